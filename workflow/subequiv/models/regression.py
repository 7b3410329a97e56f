"""Logistic, linear and negative binomial models of arm, level, their interaction and covariates (our extension)."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.special import digamma, expit

from subequiv.findings.finding import Finding
from subequiv.findings.models import covariate_decides_response
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NotEstimableError
from subequiv.models.robust import Variance, sandwich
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

Family = Literal["logistic", "linear", "negative binomial"]
DISPERSIONS = (1e-6, 1e6)


@dataclass(frozen=True)
class Regression:
    cells: Cells
    columns: list[DesignColumn]
    """The last K give the levels' effects."""
    fitted: Booleans
    """The others are in a covariate level whose coefficient is infinite, so their own response is what it predicts."""
    coefficients: Floats
    inverse: Floats
    """Of the information, for a residual variance of 1."""
    residuals: Floats
    """Each row's derivative of the log-likelihood in its predictor."""
    scale: float
    """The residual variance of a linear model; else 1."""
    dispersion: float
    findings: list[Finding]

    def influence_on(self, gradients: Floats) -> Floats:
        """On the quantities whose gradients in the coefficients are the rows of `gradients`."""
        return self.residuals[:, None] * (as_matrix(self.columns) @ (self.inverse @ gradients.T))

    def effects(self, variance: Variance) -> Estimate:
        levels = len(self.cells.levels)
        weights = np.hstack([np.zeros((levels, len(self.columns) - levels)), effect_weights(levels)])
        influence, covariance = self.influence_on(weights), self.scale * weights @ self.inverse @ weights.T
        if variance != "model":
            covariance = sandwich(influence, self.cells, variance)
        return Estimate(weights @ self.coefficients, (covariance + covariance.T) / 2, influence, self.findings)

    def risks(self) -> tuple[Floats, Floats]:
        """For each cell, the mean predicted risk of its level's patients in its arm, and each row's influence on it."""
        cells, design, levels = self.cells, as_matrix(self.columns), len(self.cells.levels)
        members = (cells.level[:, None] == np.arange(levels)).astype(float)
        shares, risks, influence = (
            members / members.sum(axis=0),
            np.empty(2 * levels),
            np.empty((len(design), 2 * levels)),
        )
        for arm in (0, 1):
            design[:, -levels:] = arm * members @ effect_weights(levels)
            predicted = np.where(self.fitted, expit(design @ self.coefficients), cells.event)
            risks[arm::2] = predicted @ shares
            gradients = (shares.T * (predicted * (1 - predicted))) @ design
            influence[:, arm::2] = shares * (predicted[:, None] - risks[arm::2]) + self.influence_on(gradients)
        return risks, influence


def _set_apart(cells: Cells, covariates: pd.DataFrame, family: Family) -> tuple[Booleans, dict[str, list[str]]]:
    """The rows to fit, without covariate levels in which nobody responds, or everybody does."""
    fitted, found, searching = np.ones(len(cells.event), dtype=bool), dict[str, list[str]](), family != "linear"
    while searching:
        searching = False
        for name, level, group in covariate_groups(covariates):
            own = cells.event[group & fitted]
            if 0 < len(own) < fitted.sum() and (not own.any() or (family == "logistic" and own.all())):
                found.setdefault(name, []).append(level)
                fitted, searching = fitted & ~group, True
    return fitted, found


def _require_variation(cells: Cells, family: Family) -> None:
    assert cells.response is not None
    cells.require_patients()
    lowest, highest = np.full(len(cells.patients), np.inf), np.full(len(cells.patients), -np.inf)
    np.minimum.at(lowest, cells.index, cells.response)
    np.maximum.at(highest, cells.index, cells.response)
    faults = {
        "logistic": {"There are no responders": highest == 0, "There are only responders": lowest == 1},
        "linear": {"The response does not vary": lowest == highest},
        "negative binomial": {"Every count is 0": highest == 0},
    }[family]
    for fault, where in faults.items():
        if where.any():
            raise NotEstimableError(f"{fault} in {cells.names(where)}, so the effect or its variance has no estimate.")


def _glm(
    design: Floats, response: Floats, family: Any, offset: Floats | None = None, start: Floats | None = None
) -> Floats:
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings(action="ignore"):  # separation is judged afterwards
        return np.asarray(
            GLM(response, design, family, offset).fit(start, tol=1e-10, tol_criterion="params", maxiter=50).params
        )


def _dispersion(counts: Floats, means: Floats) -> float:
    """By maximum likelihood, given the means; 0 at the boundary, where the counts vary no more than Poisson's."""
    from scipy.optimize import brentq

    def slope(log_dispersion: float) -> float:
        size = np.exp(-log_dispersion)
        parts = digamma(counts + size) - digamma(size) - np.log1p(means / size) + (means - counts) / (size + means)
        return -float(parts.sum())

    lowest, highest = np.log(DISPERSIONS)
    if ((counts - means) ** 2 - counts).sum() <= 0 or slope(lowest) <= 0:
        return 0.0
    return float(np.exp(highest if slope(highest) > 0 else brentq(slope, lowest, highest, xtol=1e-10)))


def _negative_binomial(design: Floats, counts: Floats, exposure: Floats) -> tuple[Floats, float]:
    """The coefficients and the dispersion in turn, as `glm.nb` in R finds them."""
    from statsmodels.genmod import families

    coefficients, dispersion = _glm(design, counts, families.Poisson(), np.log(exposure)), 0.0
    for _ in range(50):
        previous, dispersion = dispersion, _dispersion(counts, exposure * np.exp(design @ coefficients))
        if abs(dispersion - previous) <= 1e-7 * dispersion + 1e-9:
            return coefficients, dispersion
        family = families.NegativeBinomial(alpha=dispersion) if dispersion else families.Poisson()
        coefficients = _glm(design, counts, family, np.log(exposure), coefficients)
    raise NotEstimableError(
        "The negative binomial model does not converge. Check the counts and exposures for outliers."
    )


def by_statsmodels(design: Floats, cells: Cells, family: Family) -> tuple[Floats, float]:
    """The coefficients, and the dispersion of counts."""
    assert cells.response is not None
    if family == "linear":
        from statsmodels.regression.linear_model import OLS

        return np.asarray(OLS(cells.response, design).fit().params), 0.0
    if family == "logistic":
        from statsmodels.genmod.families import Binomial

        return _glm(design, cells.response, Binomial()), 0.0
    return _negative_binomial(design, cells.response, cells.time)


def _derivatives(predictor: Floats, cells: Cells, family: Family, dispersion: float) -> tuple[Floats, Floats]:
    """Each row's slope of the log-likelihood in its predictor, and its expected information."""
    assert cells.response is not None
    if family == "linear":
        return cells.response - predictor, np.ones(len(predictor))
    if family == "logistic":
        return cells.response - expit(predictor), expit(predictor) * expit(-predictor)
    means = cells.time * np.exp(predictor)
    return (cells.response - means) / (1 + dispersion * means), means / (1 + dispersion * means)


def _inverse(columns: list[DesignColumn], design: Floats, slopes: Floats, weights: Floats) -> Floats:
    """Under separation the information fades in some direction, while Newton's step in it keeps its size."""
    information, whiten = (design.T * weights) @ design, np.linalg.inv(np.linalg.cholesky(design.T @ design))
    sizes, directions = np.linalg.eigh(whiten @ information @ whiten.T)
    if sizes[0] < 1e-10 * max(sizes[-1], 1) or np.abs(np.linalg.solve(information, slopes @ design)).max() > 1e-3:
        direction = np.abs(whiten.T @ directions[:, 0])[1:]
        raise MonotoneError([columns[1 + index] for index in np.flatnonzero(direction >= 0.02 * direction.max())])
    return np.asarray(np.linalg.inv(information))


def fit_regression(
    cells: Cells,
    covariates: pd.DataFrame,
    family: Family,
    solver: Callable[[Floats, Cells, Family], tuple[Floats, float]] = by_statsmodels,
) -> Regression:
    _require_variation(cells, family)
    fitted, apart = _set_apart(cells, covariates, family)
    used = cells.take(fitted)
    if apart:
        _require_variation(used, family)
    columns = [DesignColumn("", "intercept", np.ones(len(fitted)), "subgroup"), *interaction_columns(cells, covariates)]
    design = as_matrix(columns)[fitted]
    kept, dropped = identified(columns, design.T @ design, len(design), set(apart))
    columns, design = [columns[index] for index in kept], design[:, kept]
    try:
        coefficients, dispersion = solver(design, used, family)
    except (ValueError, np.linalg.LinAlgError):  # statsmodels' word for weights that are no longer finite
        raise NotEstimableError(
            "The model does not converge. Check the data for outliers, or adjust for less."
        ) from None
    slopes, weights = _derivatives(design @ coefficients, used, family, dispersion)
    scale = 1.0
    if family == "linear":
        if len(design) == len(columns) or slopes @ slopes <= 1e-16 * len(design) * np.var(np.asarray(used.response)):
            raise NotEstimableError("The model predicts every response exactly, so there is no variance to estimate.")
        scale = float(slopes @ slopes) / (len(design) - len(columns))
    residuals = np.zeros(len(fitted))
    residuals[fitted] = slopes
    notes = [covariate_decides_response(name, levels) for name, levels in apart.items()]
    inverse = (
        np.asarray(np.linalg.inv(design.T @ design))
        if family == "linear"
        else _inverse(columns, design, slopes, weights)
    )
    return Regression(cells, columns, fitted, coefficients, inverse, residuals, scale, dispersion, dropped + notes)
