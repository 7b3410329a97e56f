"""Mantel and Haenszel's odds ratio, risk ratio and risk difference over the strata of each level (our extension).

Everything here takes one trial or a stack. Each measure is a function of the strata's two-by-two tables.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NotEstimableError
from subequiv.models.robust import Variance, sandwich
from subequiv.models.stacks import has_no_estimate
from subequiv.support.arrays import Booleans, Floats, Integers


class Tables(NamedTuple):
    """These are the four counts of each table, with their usual letters. The last two axes are levels and strata."""

    d: Floats
    """Controls without a response."""
    c: Floats
    """Controls with a response."""
    b: Floats
    """Treated patients without a response."""
    a: Floats
    """Treated patients with a response."""

    @property
    def treated(self) -> Floats:
        return self.a + self.b

    @property
    def controls(self) -> Floats:
        return self.c + self.d

    @property
    def size(self) -> Floats:
        """An empty stratum counts as 1, so that it adds 0 to every sum."""
        return np.maximum(self.treated + self.controls, 1)

    @property
    def has_both_arms(self) -> Booleans:
        return (self.treated > 0) & (self.controls > 0)


class PooledStrata(NamedTuple):
    """This holds each level's effect and variance, and the effect's derivative in each count of its tables."""

    effects: Floats
    variances: Floats
    slopes: Tables


Measure = Callable[[Tables], PooledStrata]


def _over_strata(values: Floats) -> Floats:
    return np.asarray(values.sum(axis=-1, keepdims=True))


def _slopes(tables: Tables, terms: Floats, products: Tables) -> Floats:
    """Return the derivatives of terms that are a product over the table's size, given those of the products."""
    return np.asarray((np.array(products) - terms) / tables.size)


def odds_ratio(tables: Tables) -> PooledStrata:
    """The effect is the logarithm, and its variance is that of Robins, Breslow and Greenland."""
    d, c, b, a = tables
    size, none = tables.size, np.zeros_like(a)
    above, below = a * d / size, b * c / size
    top, bottom = _over_strata(above), _over_strata(below)
    variances = ((a + d) / top + (b + c) / bottom) / size * (above / top + below / bottom) / 2
    slopes = _slopes(tables, above, Tables(d=a, c=none, b=none, a=d)) / top
    slopes -= _slopes(tables, below, Tables(d=none, c=b, b=c, a=none)) / bottom
    return PooledStrata(np.log(top / bottom)[..., 0], variances.sum(axis=-1), Tables(*slopes))


def risk_ratio(tables: Tables) -> PooledStrata:
    """The effect is the logarithm, and its variance is that of Greenland and Robins."""
    c, a, treated, controls, size = tables.c, tables.a, tables.treated, tables.controls, tables.size
    none = np.zeros_like(a)
    above, below = a * controls / size, c * treated / size
    top, bottom = _over_strata(above), _over_strata(below)
    variances = (treated * controls * (a + c) - a * c * size) / size**2 / (top * bottom)
    slopes = _slopes(tables, above, Tables(d=a, c=a, b=none, a=controls)) / top
    slopes -= _slopes(tables, below, Tables(d=none, c=treated, b=c, a=c)) / bottom
    return PooledStrata(np.log(top / bottom)[..., 0], variances.sum(axis=-1), Tables(*slopes))


def risk_difference(tables: Tables) -> PooledStrata:
    """The variance is Sato's."""
    d, c, b, a = tables
    treated, controls, size = tables.treated, tables.controls, tables.size
    above, weights = (a * d - b * c) / size, treated * controls / size
    weight = _over_strata(weights)
    effects = _over_strata(above) / weight
    first = (treated**2 * c - controls**2 * a + treated * controls * (controls - treated) / 2) / size**2
    second = (a * d + b * c) / (2 * size)
    slopes = _slopes(tables, above, Tables(d=a, c=-b, b=-c, a=d))
    slopes -= effects * _slopes(tables, weights, Tables(d=treated, c=treated, b=controls, a=controls))
    return PooledStrata(
        effects[..., 0], ((effects * first + second) / weight**2).sum(axis=-1), Tables(*slopes / weight)
    )


class StratifiedCells:
    """It counts the patients of each level and stratum. `stratum` numbers each row's, from 0."""

    def __init__(self, cells: Cells, stratum: Integers) -> None:
        self.cells = cells
        shape = (*cells.trials, len(cells.levels), int(stratum.max()) + 1)
        trial = 0 if cells.stack is None else cells.stack.trial
        table = (trial * shape[-2] + cells.level) * shape[-1] + stratum
        self._place = (2 * cells.treated + cells.event) * math.prod(shape) + table
        counts = np.bincount(self._place, minlength=4 * math.prod(shape))
        self.tables = Tables(*counts.reshape(4, *shape).astype(float))

    @property
    def in_one_armed_strata(self) -> Integers:
        """Count each level's patients whose stratum lacks the other arm, and who therefore add nothing."""
        tables = self.tables
        return np.where(tables.has_both_arms, 0, tables.treated + tables.controls).sum(axis=-1).astype(np.intp)

    def _require(self, fine: Booleans, fault: str) -> None:
        if has_no_estimate(~fine.all(axis=-1)):
            cells = self.cells
            place = "" if cells.variable is None else f" of {cells.shown_as} = {cells.levels[int(fine.argmin())]}"
            raise NotEstimableError(
                f"Within the strata{place}, {fault}, so Mantel and Haenszel's effect or its variance has no estimate. "
                "Use fewer or coarser strata (--strata)."
            )

    def effects(self, measure: Measure, variance: Variance) -> Estimate:
        """The influences are the delta method's, scaled so that their squares sum to the measure's own variance.

        The two agree in large strata, but only the measure's own holds in many small ones.
        """
        cells = self.cells
        self._require(np.asarray(self.tables.has_both_arms.any(axis=-1)), "no stratum has patients of both arms")
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = measure(self.tables)
            slopes = np.array(pooled.slopes)
            squares = (np.array(self.tables) * slopes**2).sum(axis=(0, -1))
        is_finite = np.isfinite(pooled.effects) & (pooled.variances > 1e-20) & (squares > 1e-20)
        self._require(is_finite, "the responses vary too little")
        slopes *= np.sqrt(pooled.variances / squares)[..., None]
        influence = np.zeros((len(cells.levels), len(cells.level))).T
        influence[np.arange(len(influence)), cells.level] = slopes.ravel()[self._place]
        return Estimate(pooled.effects, sandwich(influence, cells, variance), influence)
