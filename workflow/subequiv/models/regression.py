"""Logistic, linear and negative binomial models of arm, level, their interaction and covariates (our extension).

One fit serves a real trial and a stack of simulated ones.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.models import covariate_decides_response
from subequiv.models.cells import Cells
from subequiv.models.families import Family, Observations, maximum_of, risks_of
from subequiv.models.fit import Estimate, NotEstimableError, symmetric
from subequiv.models.hazard_ratios import stratum_index
from subequiv.models.newton import DivergenceError
from subequiv.models.robust import Variance, sandwich
from subequiv.models.stacks import has_no_estimate, is_unusual
from subequiv.models.terms import (
    MOST_COLUMNS,
    DesignColumn,
    MonotoneError,
    as_matrix,
    covariate_columns,
    effect_weights,
    identified,
    interaction_columns,
)
from subequiv.models.unbounded import covariate_groups
from subequiv.support.arrays import Booleans, Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Regression:
    """`design` and `residuals` are laid out as `Cells.table` does it."""

    cells: Cells
    columns: list[DesignColumn]
    """The last K give the levels' effects, unless some cell is `certain`."""
    design: Floats
    fitted: Booleans
    """The other rows are in a covariate level or a cell whose coefficient is infinite."""
    coefficients: Floats
    inverse: Floats
    """The inverse of the information, for a residual variance of 1."""
    residuals: Floats
    """Each row's derivative of the log-likelihood in its predictor."""
    scale: Floats
    """The residual variance of a linear model; else 1."""
    dispersion: Floats
    findings: list[Finding]
    decided: Floats | None = None
    """If some rows are not fitted, this has the response that a row's covariates make certain, or else NaN."""
    certain: Booleans | None = None
    """It marks the cells in which all respond alike, if there are any. The other cells then have the first columns."""

    def _influence_on(self, gradients: Floats) -> Floats:
        """Each row of `gradients` belongs to a quantity, and holds its derivatives in the coefficients."""
        # The table is a view of whole columns, so that `from_table` need not copy it.
        influence = self.cells.table(np.empty((gradients.shape[-2], len(self.fitted))).T)
        np.matmul(gradients @ self.inverse, self.design, out=influence)
        influence *= self.residuals[..., None, :]
        return influence

    @cached_property
    def _effect_weights(self) -> Floats:
        levels = len(self.cells.levels)
        return np.hstack([np.zeros((levels, len(self.columns) - levels)), effect_weights(levels)])

    @cached_property
    def _effect_influence(self) -> Floats:
        return self.cells.from_table(self._influence_on(self._effect_weights))

    def effects(self, variance: Variance) -> Estimate:
        weights, influence = self._effect_weights, self._effect_influence
        if variance == "model":
            covariance = self.scale[..., None, None] * (weights @ self.inverse @ weights.T)
        else:
            covariance = sandwich(influence, self.cells, variance)
        values = np.vecdot(weights, self.coefficients[..., None, :])
        return Estimate(values, symmetric(covariance), influence, self.findings)

    def effects_with_own_variances(self) -> Estimate:
        """This serves a linear model whose levels share no term and have equally many, as if each was fitted alone."""
        cells, pooled = self.cells, self.effects("model")
        squares = cells.total(self.residuals.ravel() ** 2)
        freedom = cells.level_patients - len(self.columns) // len(cells.levels)
        if is_unusual((freedom < 1).any(axis=-1)):
            raise NotEstimableError("The model predicts a level's responses exactly, so it has no variance.")
        factors = np.sqrt((squares[..., ::2] + squares[..., 1::2]) / freedom / self.scale[..., None])
        return replace(pooled, covariance=pooled.covariance * factors[..., :, None] * factors[..., None, :])

    def _design_in_arm(self, treated: bool, members: Floats) -> Floats:
        design, levels = self.design.copy(), len(self.cells.levels)
        if self.certain is None:
            design[..., -levels:, :] = effect_weights(levels).T @ members if treated else 0
        else:
            modelled = np.flatnonzero(~self.certain)
            design[: len(modelled)] = modelled[:, None] == 2 * self.cells.level + treated
        return design

    def mean_risks(self, treated: bool) -> tuple[Floats, Floats]:
        """Return each level's mean predicted risk if all its patients were in one arm, and a table of influences."""
        cells, levels = self.cells, len(self.cells.levels)
        members = (cells.table(cells.level)[..., None, :] == np.arange(levels)[:, None]).astype(float)
        shares = members / members.sum(axis=-1, keepdims=True)
        design = self._design_in_arm(treated, members)
        predicted = risks_of(self.coefficients[..., None, :] @ design)
        if self.decided is not None:
            predicted = np.where(np.isnan(self.decided), predicted, self.decided)
        if self.certain is not None:
            cell = 2 * cells.level + treated
            predicted = np.where(self.certain[cell], cells.events[cell] > 0, predicted)
        risks = np.vecdot(shares, predicted)
        gradients = (shares * (predicted * (1 - predicted))) @ design.mT
        return risks, shares * (predicted - risks[..., None]) + self._influence_on(gradients)


class _SetApart(NamedTuple):
    fitted: Booleans
    decided: Floats | None
    """It is as in `Regression`."""
    levels: dict[str, list[str]]
    """These are the levels of each covariate in which nobody responds, or everybody."""


def _set_apart(cells: Cells, covariates: pd.DataFrame, family: Family, certain: Booleans | None) -> _SetApart:
    """Find the rows whose response is certain, by their cell or by a covariate.

    A stack is not searched: the fit of such a trial diverges, and the trial is then fitted alone.
    """
    fitted = np.ones(len(cells.event), dtype=bool) if certain is None else ~certain[cells.index]
    if family == "linear" or cells.stack is not None:
        return _SetApart(fitted, None, {})
    decided = np.full(len(fitted), np.nan)
    found: dict[str, list[str]] = {}
    searching = True
    while searching:
        searching = False
        for name, level, group in covariate_groups(covariates):
            undecided = group & np.isnan(decided)
            # A group that lies wholly in certain cells can only be judged by its responses there.
            own = cells.event[group & fitted if (group & fitted).any() else undecided]
            is_certain = not own.any() or (family == "logistic" and own.all())
            if is_certain and len(own) > 0 and (fitted & ~group).any():
                found.setdefault(name, []).append(level)
                decided[undecided] = own[0]
                fitted, searching = fitted & ~group, True
    return _SetApart(fitted, decided if found else None, found)


def _without_variation(cells: Cells, family: Family) -> dict[str, Booleans]:
    """Mark the cells that have each fault."""
    assert cells.response is not None
    if family == "logistic":
        return {
            "There are no responders": cells.events == 0,
            "There are only responders": cells.events == cells.patients,
        }
    if family == "linear" and cells.stack is not None:  # Simulated measurements are continuous, so no two agree.
        return {"The response does not vary": cells.patients == 1}
    if family == "linear":
        return {"The response does not vary": cells.highest(cells.response) == -cells.highest(-cells.response)}
    return {"Every count is 0": cells.events == 0}


def _invariant(cells: Cells, family: Family) -> Booleans:
    return np.asarray(np.any(list(_without_variation(cells, family).values()), axis=0))


def require_variation(cells: Cells, family: Family, in_one_arm: bool = False) -> None:
    """The responses must vary in every cell, or else at least `in_one_arm` of every level."""
    cells.require_patients()
    faults = _without_variation(cells, family)
    if in_one_arm:
        invariant = _invariant(cells, family)
        in_both_arms = np.repeat(invariant[..., ::2] & invariant[..., 1::2], 2, axis=-1)
        faults = {fault: where & in_both_arms for fault, where in faults.items()}
    for fault, where in faults.items():
        if has_no_estimate(where.any(axis=-1)):
            raise NotEstimableError(f"{fault} in {cells.names(where)}, so the effect or its variance has no estimate.")


def _require_variation_left(used: Cells, family: Family, certain: Booleans | None, covariates: list[str]) -> None:
    """The cells' responses vary, so if those of the `used` rows do not, the covariates are the cause."""
    lost = _invariant(used, family) if certain is None else _invariant(used, family) & ~certain
    if lost.any():
        raise NotEstimableError(
            f"The response is decided completely by {quoted(covariates)} in {used.names(lost)}, which leaves nothing "
            "to estimate the effect from. Pool the sparse levels there, or leave that covariate or stratum out."
        )


def _with_strata(covariates: pd.DataFrame, strata: pd.DataFrame | None, cells: Cells) -> tuple[pd.DataFrame, set[str]]:
    """Return the covariates after a factor with a level for each stratum, and that factor's name if there is one."""
    if strata is None or set(strata.columns) <= {cells.variable}:
        return covariates, set()
    import pandas as pd

    stratum = stratum_index(strata, len(strata))
    firsts = np.unique(stratum, return_index=True)[1]
    if len(firsts) > MOST_COLUMNS:
        raise InputError(
            f"Here the strata are a factor in the model, and {len(firsts):,} are too many; the limit is "
            f"{MOST_COLUMNS}. Give fewer or coarser variables to --strata."
        )
    names = np.array([" × ".join(map(str, row)) for row in strata.iloc[firsts].itertuples(index=False)])
    if len(set(names)) < len(names):  # The values themselves hold that sign.
        names = np.array([f"{name} ({place + 1})" for place, name in enumerate(names)])
    name = f"the stratum of {' × '.join(strata.columns)}"
    factor = pd.Categorical.from_codes(stratum, pd.Index(names))
    return pd.DataFrame({name: factor, **covariates}, index=covariates.index, copy=False), {name}


def _columns(cells: Cells, covariates: pd.DataFrame, certain: Booleans | None) -> list[DesignColumn]:
    """A certain cell has no finite coefficient. Each other cell then has a column of its own, so it needs none."""
    if certain is None:
        intercept = DesignColumn("", "intercept", np.ones(len(cells.level), dtype=bool), "subgroup")
        return [intercept, *interaction_columns(cells, covariates)]
    own = [
        DesignColumn("", cells.name(cell), cells.index == cell, "subgroup")
        for cell in np.flatnonzero(~certain).tolist()
    ]
    return own + covariate_columns(covariates)


def _require_separate_arms(columns: list[DesignColumn], gram: Floats, rows: int, certain: Booleans) -> None:
    """With a column for each cell, a covariate that stands for the treatment would pass as merely redundant."""
    modelled = np.flatnonzero(~certain)
    is_compared = (modelled % 2 == 1) & ~certain[modelled - 1]
    # Each control cell's column becomes that of its level, and the treated cell's goes last as the effect.
    change, last = np.eye(len(columns)), np.flatnonzero(is_compared).tolist()
    change[[place - 1 for place in last], last] = 1
    first = [place for place in range(len(columns)) if place not in last]
    effects = [columns[place]._replace(name=f"treatment in {columns[place].name}", role="effect") for place in last]
    change = change[first + last]
    identified([columns[place] for place in first] + effects, change @ gram @ change.T, rows, set())


def _start(cells: Cells, family: Family, columns: int) -> Floats:
    """These coefficients predict each cell's own mean. Without covariates they are the maximum, or close to it."""
    assert cells.response is not None
    if family == "logistic":
        predictors = np.log(cells.events / (cells.patients - cells.events))
    elif family == "linear":
        predictors = cells.total(cells.response) / cells.patients
    else:
        predictors = np.log(cells.total(cells.response) / cells.total(cells.time))
    control, levels = predictors[..., ::2], len(cells.levels)
    start = np.zeros((*cells.trials, columns))
    for first, values in ((0, control), (columns - levels, predictors[..., 1::2] - control)):
        start[..., first] = values[..., 0]
        start[..., first + 1 : first + levels] = values[..., 1:] - values[..., :1]
    return start


def _residual_variance(residuals: Floats, response: Floats, columns: int) -> Floats:
    rows, squares = response.shape[-1], np.vecdot(residuals, residuals)
    centred = response - response.mean(axis=-1, keepdims=True)
    if is_unusual((squares <= 1e-16 * np.vecdot(centred, centred)) | (rows == columns)):
        raise NotEstimableError("The model predicts every response exactly, so there is no variance to estimate.")
    return np.asarray(squares / (rows - columns))


def _observations(design: Floats, cells: Cells) -> Observations:
    assert cells.response is not None
    return Observations(design, cells.table(cells.response), cells.table(cells.time), design @ design.mT)


def fit_regression(
    cells: Cells,
    covariates: pd.DataFrame,
    family: Family,
    strata: pd.DataFrame | None = None,
    allow_certain: bool = False,
) -> Regression:
    """With `allow_certain`, all of one arm of a level may respond alike. Only `mean_risks` can be read then."""
    require_variation(cells, family, in_one_arm=allow_certain)
    certain = None
    if allow_certain and is_unusual(_invariant(cells, family).any(axis=-1)):
        certain = _invariant(cells, family)
    covariates, of_strata = _with_strata(covariates, strata, cells)
    fitted, decided, apart = _set_apart(cells, covariates, family, certain)
    columns, all_are_fitted = _columns(cells, covariates, certain), fitted.all()
    design = cells.table(as_matrix(columns))
    if all_are_fitted:
        used, data = cells, _observations(design, cells)
    else:
        used = cells.take(fitted)
        _require_variation_left(used, family, certain, list(apart))
        data = _observations(design[:, fitted], used)
    if certain is not None:
        _require_separate_arms(columns, data.gram, len(data.response), certain)
    kept, findings = identified(columns, data.gram, data.response.shape[-1], set(apart) | of_strata)
    if len(kept) < len(columns):
        columns, design, data = [columns[index] for index in kept], design[kept], _observations(data.design[kept], used)
    start = _start(used, family, len(columns)) if certain is None else np.zeros(len(columns))
    try:
        best = maximum_of(family, data, start)
    except DivergenceError as error:
        # The cells alone have a finite fit, so the other columns only follow a covariate that separates.
        diverging = [columns[index] for index in error.columns]
        blamed = [column for column in diverging if column.role == "covariate"]
        raise MonotoneError(
            blamed or [column for column in columns if column.role == "covariate"] or diverging
        ) from None
    scale = np.ones(cells.trials)
    if family == "linear":
        scale = _residual_variance(best.slopes, data.response, len(columns))
    residuals = best.slopes
    if not all_are_fitted:
        residuals = np.zeros(len(fitted))
        residuals[fitted] = best.slopes
    findings += [covariate_decides_response(name, levels) for name, levels in apart.items()]
    inverse = np.asarray(np.linalg.inv(best.information))
    return Regression(
        cells,
        columns,
        design,
        fitted,
        best.coefficients,
        inverse,
        residuals,
        scale,
        best.dispersion,
        findings,
        decided,
        certain,
    )
