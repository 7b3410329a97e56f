"""Logistic, linear and negative binomial models of arm, level, their interaction and covariates (our extension).

One fit serves a real trial and a stack of simulated ones.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from subequiv.findings.finding import Finding
from subequiv.findings.models import covariate_decides_response
from subequiv.models.cells import Cells
from subequiv.models.families import Family, Observations, maximum_of, risks_of
from subequiv.models.fit import Estimate, NotEstimableError, symmetric
from subequiv.models.newton import DivergenceError
from subequiv.models.robust import Variance, sandwich
from subequiv.models.stacks import has_no_estimate, is_unusual
from subequiv.models.terms import (
    DesignColumn,
    MonotoneError,
    as_matrix,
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
    """The last K give the levels' effects."""
    design: Floats
    fitted: Booleans
    """The other rows are in a covariate level whose coefficient is infinite, so it predicts their own response."""
    coefficients: Floats
    inverse: Floats
    """The inverse of the information, for a residual variance of 1."""
    residuals: Floats
    """Each row's derivative of the log-likelihood in its predictor."""
    scale: Floats
    """The residual variance of a linear model; else 1."""
    dispersion: Floats
    findings: list[Finding]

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

    def mean_risks(self, treated: bool) -> tuple[Floats, Floats]:
        """Return each level's mean predicted risk if all its patients were in one arm, and a table of influences."""
        cells, levels = self.cells, len(self.cells.levels)
        members = (cells.table(cells.level)[..., None, :] == np.arange(levels)[:, None]).astype(float)
        shares = members / members.sum(axis=-1, keepdims=True)
        design = self.design.copy()
        design[..., -levels:, :] = effect_weights(levels).T @ members if treated else 0
        predicted = risks_of(self.coefficients[..., None, :] @ design)
        if not self.fitted.all():
            predicted = np.where(self.fitted, predicted, cells.event)
        risks = np.vecdot(shares, predicted)
        gradients = (shares * (predicted * (1 - predicted))) @ design.mT
        return risks, shares * (predicted - risks[..., None]) + self._influence_on(gradients)


def _set_apart(cells: Cells, covariates: pd.DataFrame, family: Family) -> tuple[Booleans, dict[str, list[str]]]:
    """Return the rows to fit, and the covariate levels that are left out because nobody or everybody responds.

    A stack is not searched: the fit of such a trial diverges, and the trial is then fitted alone.
    """
    fitted = np.ones(len(cells.event), dtype=bool)
    found: dict[str, list[str]] = {}
    searching = family != "linear" and cells.stack is None
    while searching:
        searching = False
        for name, level, group in covariate_groups(covariates):
            own = cells.event[group & fitted]
            is_certain = not own.any() or (family == "logistic" and own.all())
            if is_certain and 0 < len(own) < fitted.sum():
                found.setdefault(name, []).append(level)
                fitted, searching = fitted & ~group, True
    return fitted, found


def _require_variation(cells: Cells, family: Family) -> None:
    assert cells.response is not None
    cells.require_patients()
    if family == "logistic":
        faults = {
            "There are no responders": cells.events == 0,
            "There are only responders": cells.events == cells.patients,
        }
    elif family == "linear":
        faults = {"The response does not vary": cells.highest(cells.response) == -cells.highest(-cells.response)}
    else:
        faults = {"Every count is 0": cells.events == 0}
    for fault, where in faults.items():
        if has_no_estimate(where.any(axis=-1)):
            raise NotEstimableError(f"{fault} in {cells.names(where)}, so the effect or its variance has no estimate.")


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


def fit_regression(cells: Cells, covariates: pd.DataFrame, family: Family) -> Regression:
    _require_variation(cells, family)
    fitted, apart = _set_apart(cells, covariates, family)
    columns = [DesignColumn("", "intercept", np.ones(len(fitted)), "subgroup"), *interaction_columns(cells, covariates)]
    design = cells.table(as_matrix(columns))
    if apart:
        used = cells.take(fitted)
        _require_variation(used, family)
        data = _observations(design[:, fitted], used)
    else:
        used, data = cells, _observations(design, cells)
    kept, findings = identified(columns, data.gram, data.response.shape[-1], set(apart))
    if len(kept) < len(columns):
        columns, design, data = [columns[index] for index in kept], design[kept], _observations(data.design[kept], used)
    try:
        best = maximum_of(family, data, _start(used, family, len(columns)))
    except DivergenceError as error:
        # The cells alone have a finite fit, so the other columns only follow a covariate that separates.
        diverging = [columns[index] for index in error.columns]
        raise MonotoneError([column for column in diverging if column.role == "covariate"] or diverging) from None
    scale = np.ones(cells.trials)
    if family == "linear":
        scale = _residual_variance(best.slopes, data.response, len(columns))
    residuals = best.slopes
    if apart:
        residuals = np.zeros(len(fitted))
        residuals[fitted] = best.slopes
    findings += [covariate_decides_response(name, levels) for name, levels in apart.items()]
    inverse = np.asarray(np.linalg.inv(best.information))
    return Regression(
        cells, columns, design, fitted, best.coefficients, inverse, residuals, scale, best.dispersion, findings
    )
