"""The Cox model of treatment, subgroup and their interaction, with covariates and strata."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.cox import PartialLikelihood, Ties
from subequiv.models.fit import Estimate
from subequiv.models.grouped_times import GroupedLikelihood
from subequiv.models.newton import DivergenceError, maximize
from subequiv.models.robust import Variance, sandwich
from subequiv.models.terms import (
    DesignColumn,
    MonotoneError,
    as_matrix,
    effect_weights,
    identified,
    interaction_columns,
)
from subequiv.models.unbounded import Limit, limit_of
from subequiv.support.arrays import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd


def stratum_index(strata: pd.DataFrame, patients: int) -> Integers:
    index = np.zeros(patients, dtype=np.intp)
    for _, values in strata.items():
        combined = index * len(values.cat.categories) + values.cat.codes.to_numpy(np.intp)
        index = np.unique(combined, return_inverse=True)[1]
    return index


class CoxFit(NamedTuple):
    effects: Estimate
    """The coefficients of the columns whose role is "effect", or the levels' log hazard ratios made of them."""
    columns: list[DesignColumn]
    likelihood: PartialLikelihood
    coefficients: Floats
    limit: Limit


def _fit(cells: Cells, columns: list[DesignColumn], limit: Limit, ties: Ties, variance: Variance) -> CoxFit:
    kind = GroupedLikelihood if ties == "grouped" else PartialLikelihood
    likelihood = kind(cells.time, cells.event, as_matrix(columns), limit.stratum, ties, cells.entry, cells.weights)
    start = likelihood.evaluate(np.zeros(len(columns)))
    kept, dropped = identified(columns, start.information, cells.event.sum(), limit.covariates)
    if len(kept) < len(columns):
        likelihood.keep_columns(kept)
        columns, start = [columns[index] for index in kept], likelihood.evaluate(np.zeros(len(kept)))
    try:
        coefficients, best = maximize(likelihood.evaluate, start)
    except DivergenceError as error:
        raise MonotoneError([columns[index] for index in error.columns]) from None
    chosen = [index for index, column in enumerate(columns) if column.role == "effect"]
    spread = np.linalg.solve(best.information, np.eye(len(columns))[:, chosen])
    influence = likelihood.residuals(coefficients, "schoenfeld" if variance == "model" else "score") @ spread
    covariance = spread[chosen] if variance == "model" else sandwich(influence, cells, variance)
    effects = Estimate(coefficients[chosen], (covariance + covariance.T) / 2, influence, dropped + limit.findings)
    return CoxFit(effects, columns, likelihood, coefficients, limit)


def fit_columns(
    cells: Cells,
    columns: list[DesignColumn],
    covariates: pd.DataFrame,
    strata: pd.DataFrame,
    ties: Ties,
    variance: Variance,
) -> CoxFit:
    """Any Cox model. `columns` include those of the `covariates`, whose coefficients alone may be infinite."""
    stratum = stratum_index(strata, len(cells.time))
    try:
        return _fit(cells, columns, Limit(stratum, set(), []), ties, variance)
    except MonotoneError:
        if not (limit := limit_of(cells, covariates, stratum)).covariates:
            raise
    return _fit(cells, columns, limit, ties, variance)


def fit_cox(cells: Cells, covariates: pd.DataFrame, strata: pd.DataFrame, ties: Ties, variance: Variance) -> CoxFit:
    """The log hazard ratio in each level."""
    cells.require_events()
    if strata.columns.empty and cells.entry is None:
        cells.require_overlap()
    fit = fit_columns(cells, interaction_columns(cells, covariates), covariates, strata, ties, variance)
    return fit._replace(effects=fit.effects.combined(effect_weights(len(cells.levels))))
