"""The Cox model of treatment, subgroup and their interaction, with covariates and strata."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.cox import BlockedLikelihood, PartialLikelihood, RiskBlock, Ties
from subequiv.models.fit import Estimate, symmetric
from subequiv.models.grouped_times import GroupedLikelihood
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.models.newton import DivergenceError, maximize
from subequiv.models.robust import Variance, sandwich
from subequiv.models.slopes import SlopeTests, slope_products, slope_tests
from subequiv.models.stacks import Stack, is_unusual
from subequiv.models.terms import (
    DesignColumn,
    MonotoneError,
    as_matrix,
    categorical,
    identified,
)
from subequiv.models.unbounded import Limit, limit_of
from subequiv.support.arrays import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd


def _without_gaps(numbers: Integers) -> Integers:
    if numbers.max() >= len(numbers):
        return np.unique(numbers, return_inverse=True)[1]
    return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]  # Counting is far quicker than sorting.


def stratum_index(strata: pd.DataFrame, patients: int) -> Integers:
    index = np.zeros(patients, dtype=np.intp)
    for _, values in strata.items():
        codes, count = categorical(values).codes, len(categorical(values).categories)
        index = _without_gaps(index * count + codes)
    return index


class CoxFit(NamedTuple):
    effects: Estimate
    """The coefficients of the columns whose role is "effect", or the levels' log hazard ratios made of them."""
    columns: list[DesignColumn]
    coefficients: Floats
    limit: Limit
    time_trend: Callable[[], tuple[Floats, Floats]]
    """It gives the score and information of `PartialLikelihood.time_trend`, on the Kaplan-Meier scale of time."""
    slopes: Callable[[], SlopeTests] = dict
    """It gives the tests of the covariates' slopes, if the fit was asked for them."""
    ordinary: CoxFit | None = None
    """A model with a baseline hazard for each arm takes its mean effect from this fit."""


def _time_trend(
    likelihood: PartialLikelihood | BlockedLikelihood, coefficients: Floats, cells: Cells
) -> tuple[Floats, Floats]:
    assert isinstance(likelihood, PartialLikelihood), "A model by periods is not checked for trends."
    curve = KaplanMeier.of(cells.time, cells.event, cells.entry)
    transformed = 1 - curve.at(likelihood.sets.event_times, just_before=True)
    return likelihood.time_trend(coefficients, transformed - transformed.mean())


def solver_serves(ties: Ties, variance: Variance, times_are_tied: bool) -> bool:
    """Whether a `StackSolver` can make this fit. Without tied times, Efron's and Breslow's rules agree."""
    return ties != "grouped" and variance == "model" and not times_are_tied


def _fit_stack(
    cells: Cells, stack: Stack, columns: list[DesignColumn], stratum: Integers, products: list[DesignColumn]
) -> CoxFit:
    count = sum(column.role == "effect" for column in columns)
    design = as_matrix(columns + products)
    solved = stack.solver.cox(stack.starts, cells.time, cells.event, stratum, design, count, len(products))
    is_unusual(~solved.found)
    covariance = symmetric(solved.covariance[:, -count:, -count:])
    effects = Estimate(solved.coefficients[:, -count:], covariance, solved.influence)
    trend = solved.trend_score, solved.trend_information
    slopes = partial(slope_tests, products, solved.probe_score, solved.probe_information)
    return CoxFit(effects, columns, solved.coefficients, Limit(stratum, set(), []), lambda: trend, slopes)


def _likelihood(cells: Cells, columns: list[DesignColumn], stratum: Integers, ties: Ties) -> PartialLikelihood:
    kind = GroupedLikelihood if ties == "grouped" else PartialLikelihood
    return kind(cells.time, cells.event, as_matrix(columns), stratum, ties, cells.entry, cells.weights)


def _likelihood_by_period(
    cells: Cells, columns: list[DesignColumn], stratum: Integers, ties: Ties
) -> BlockedLikelihood:
    blocks = []
    for period in np.unique(np.asarray(cells.period)):
        rows = np.flatnonzero(cells.period == period)
        places = [place for place, column in enumerate(columns) if column.values[rows].any()]
        own = [columns[place]._replace(values=columns[place].values[rows]) for place in places]
        blocks.append(RiskBlock(rows, np.array(places), _likelihood(cells.take(rows), own, stratum[rows], ties)))
    return BlockedLikelihood(blocks)


def _slopes(
    fit: CoxFit, cells: Cells, along: Sequence[DesignColumn], of_strata: Sequence[DesignColumn], ties: Ties
) -> SlopeTests:
    products = slope_products([*fit.columns, *of_strata], along)
    if not products:
        return {}
    wider = _likelihood(cells, fit.columns + products, fit.limit.stratum, ties)
    at_fit = wider.evaluate(np.append(fit.coefficients, np.zeros(len(products))))
    return slope_tests(products, at_fit.score[len(fit.columns) :], at_fit.information)


def _fit(cells: Cells, columns: list[DesignColumn], limit: Limit, ties: Ties, variance: Variance) -> CoxFit:
    build = _likelihood if cells.period is None else _likelihood_by_period
    likelihood = build(cells, columns, limit.stratum, ties)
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
    spread = np.asarray(np.linalg.solve(best.information, np.eye(len(columns))[:, chosen]))
    influence = likelihood.influence(coefficients, "schoenfeld" if variance == "model" else "score", spread)
    covariance = spread[chosen] if variance == "model" else sandwich(influence, cells, variance)
    effects = Estimate(coefficients[chosen], symmetric(covariance), influence, dropped + limit.findings)
    return CoxFit(effects, columns, coefficients, limit, partial(_time_trend, likelihood, coefficients, cells))


def fit_columns(
    cells: Cells,
    columns: list[DesignColumn],
    covariates: pd.DataFrame,
    strata: pd.DataFrame,
    ties: Ties,
    variance: Variance,
    tests_slopes: bool = False,
    of_strata: Sequence[DesignColumn] = (),
) -> CoxFit:
    """Fit any Cox model. The effects' `columns` come last, and only those of the `covariates` may be infinite.

    `of_strata` are the `stratum_columns`, which are not fitted but are tested with the covariates' slopes.
    """
    along = [column for column in columns if tests_slopes and column.role == "subgroup"]
    stratum = stratum_index(strata, len(cells.time))
    if cells.stack is not None and solver_serves(ties, variance, cells.stack.solver.times_are_tied):
        # Strata by the variable stand in for its own terms.
        needed = [column for column in columns if column.role != "subgroup" or column.term not in strata.columns]
        return _fit_stack(cells, cells.stack, needed, stratum, slope_products([*needed, *of_strata], along))
    cells.require_one_trial()
    try:
        fit = _fit(cells, columns, Limit(stratum, set(), []), ties, variance)
    except MonotoneError:
        limit = limit_of(cells, covariates, stratum)
        if not limit.covariates:
            raise
        fit = _fit(cells, columns, limit, ties, variance)
    return fit._replace(slopes=partial(_slopes, fit, cells, along, of_strata, ties))
