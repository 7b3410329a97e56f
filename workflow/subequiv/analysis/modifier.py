"""A continuous modifier's values, and the Cox model with its spline (our extension)."""

from dataclasses import dataclass, replace

import numpy as np

from subequiv.estimands.hazard_ratio import fit_cox
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ModelOptions
from subequiv.models.cells import Cells
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.splines import QUANTILES, basis, spline_columns
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial

POINTS = 101


@dataclass(frozen=True)
class SplineEffects:
    """`coefficients` are those of treatment and then of its products with the columns of `basis`."""

    coefficients: list[float]
    covariance: list[list[float]]
    basis: list[list[float]]
    """It has a row for each point of the range."""
    mean: list[float]
    """This is the mean of the basis over the patients."""
    mean_variance: float
    """Sampling the patients adds this to the variance of their mean effect."""


@dataclass(frozen=True)
class Modifier:
    name: str
    data: ModelData
    values: Floats
    """Each row of `data` has one."""

    @classmethod
    def of(cls, trial: Trial) -> "Modifier":
        values, name = np.asarray(trial.modifier), str(trial.reading.modifier)
        data = ModelData.of_rows(trial, ~np.isnan(values), name)
        return cls(name, data, values[data.rows])

    @property
    def of_patients(self) -> Floats:
        return self.values if self.data.cells.first is None else self.values[self.data.cells.first]

    def tied(self, count: int) -> bool:
        return not (np.diff(np.quantile(self.of_patients, QUANTILES[count])) > 0).all()

    def knots(self, count: int) -> Floats | None:
        """If too many patients share a value, knots go among the different values. There are none if those are few."""
        distinct = np.unique(self.values)
        if len(distinct) < len(QUANTILES[count]):
            return None
        return np.quantile(distinct if self.tied(count) else self.of_patients, QUANTILES[count])

    @property
    def skewness(self) -> float:
        deviations = self.of_patients - self.of_patients.mean()
        return abs(float(np.mean(deviations**3) / np.mean(deviations**2) ** 1.5))

    def cox(self, options: ModelOptions, tests_slopes: bool = False) -> CoxFit:
        data, terms = self.data, basis(self.values, np.asarray(self.knots(options.knots)))
        data.cells.require_events()
        columns = spline_columns(data.cells, self.name, terms, data.covariates, varying_slopes=options.by_level)
        return fit_cox(data, columns, options, tests_slopes)

    def effects(self, fit: CoxFit, options: ModelOptions) -> SplineEffects:
        cells, knots = self.data.cells, np.asarray(self.knots(options.knots))
        shares = np.ones(len(self.values)) if cells.weights is None else cells.weights
        if cells.first is not None:
            shares = np.where(cells.first, shares, 0)
        shares, terms = shares / shares.sum(), basis(self.values, knots)
        deviations = shares * ((terms - shares @ terms) @ fit.effects.values[1:])
        deviations = deviations if cells.unit is None else np.bincount(cells.unit, deviations)
        at = basis(points(options), knots)
        values, covariance = fit.effects.values.tolist(), fit.effects.covariance.tolist()
        return SplineEffects(values, covariance, at.tolist(), (shares @ terms).tolist(), float(deviations @ deviations))

    def thirds(self) -> list[float]:
        return sorted({float(f"{cut:.3g}") for cut in np.quantile(self.of_patients, [1 / 3, 2 / 3])})

    def in_thirds(self) -> Cells:
        """Return the cells with the thirds as levels, for the signs that compare levels."""
        third = np.unique(np.searchsorted(self.thirds(), self.values, "right"), return_inverse=True)[1]
        return replace(self.data.cells, levels=[str(each) for each in range(third.max() + 1)], level=third)

    def stratified(self) -> "Modifier":
        import pandas as pd

        strata = self.data.strata.copy()
        strata[f"thirds of {self.name}"] = pd.Categorical(np.searchsorted(self.thirds(), self.values, "right"))
        return replace(self, data=replace(self.data, strata=strata))

    def during(self, start: float, end: float) -> "Modifier":
        """Only the events of one period count. All rows stay, and with them the knots and the population."""
        cells = self.data.cells
        inside = (cells.time > start) & (cells.time <= end)
        return replace(self, data=replace(self.data, cells=replace(cells, event=cells.event & inside)))


def points(options: ModelOptions) -> Floats:
    assert options.range is not None
    return np.linspace(*options.range, POINTS)
