"""The Cox model of treatment, subgroup and their interaction, with covariates and strata."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from subequiv.arrays import Floats, Integers
from subequiv.errors import quoted
from subequiv.estimation.cells import Cells
from subequiv.estimation.cox import PartialLikelihood, Ties
from subequiv.estimation.fit import Estimate, NotEstimableError
from subequiv.estimation.kaplan_meier import KaplanMeier
from subequiv.estimation.newton import DivergenceError, Evaluation, aliased_columns, maximize
from subequiv.estimation.terms import Column, as_matrix, covariate_columns

Variance = Literal["model", "robust"]


@dataclass(frozen=True)
class HazardsCheck:
    """A row of R's `cox.zph`: the score test that a term's effect changes with time. The last is "GLOBAL"."""

    term: str
    chi_square: float
    df: int
    p_value: float


def stratum_index(strata: pd.DataFrame) -> Integers:
    if strata.columns.empty:
        return np.zeros(len(strata), dtype=np.intp)
    return strata.groupby(list(strata.columns), observed=True).ngroup().to_numpy()


def _model_columns(cells: Cells, covariates: pd.DataFrame) -> list[Column]:
    """As R codes `subgroup + covariates + treatment + treatment:subgroup`; the last K columns give the effects."""
    variable, treated = str(cells.variable), cells.treated.astype(float)
    levels = [
        Column(variable, f"{variable} = {level}", (cells.level == index).astype(float))
        for index, level in enumerate(cells.levels)
    ][1:]
    products = [Column(f"treatment × {variable}", f"treatment × {c.name}", treated * c.values) for c in levels]
    return [*levels, *covariate_columns(covariates), Column("treatment", "treatment", treated), *products]


def effect_weights(levels: int, columns: int) -> Floats:
    """Each level's log hazard ratio as a combination of the coefficients."""
    weights = np.zeros((levels, columns))
    weights[:, -levels:] = np.eye(levels)
    weights[:, -levels] = 1
    return weights


def _identified(columns: list[Column], information: Floats, cells: Cells) -> tuple[list[int], list[str]]:
    """The columns to keep. A redundant covariate is dropped, as R does; a redundant treatment term is fatal."""
    levels, warnings = len(cells.levels), []
    aliased = aliased_columns(information, cells.events.sum())
    for index, partners in aliased.items():
        cause = (
            f"is collinear with {quoted(columns[partner].name for partner in partners)}"
            if partners
            else "does not vary among the patients at risk in any stratum"
        )
        if index >= len(columns) - levels:
            raise NotEstimableError(f"The term {columns[index].name!r} {cause}. Remove that covariate or stratum.")
        if index >= levels - 1:  # strata may stand in for the subgroup's own terms without comment
            warnings.append(f"The covariate {columns[index].name!r} {cause}, so it was left out of the model.")
    return [index for index in range(len(columns)) if index not in aliased], warnings


class Model(NamedTuple):
    columns: list[Column]
    likelihood: PartialLikelihood
    at_zero: Evaluation
    warnings: list[str]


def identified_model(cells: Cells, covariates: pd.DataFrame, strata: pd.DataFrame, ties: Ties) -> Model:
    columns = _model_columns(cells, covariates)
    likelihood = PartialLikelihood(cells.time, cells.event, as_matrix(columns), stratum_index(strata), ties)
    start = likelihood.evaluate(np.zeros(len(columns)))
    kept, warnings = _identified(columns, start.information, cells)
    if len(kept) < len(columns):
        likelihood.keep_columns(kept)
        columns, start = [columns[index] for index in kept], likelihood.evaluate(np.zeros(len(kept)))
    return Model(columns, likelihood, start, warnings)


def _check_hazards(
    likelihood: PartialLikelihood, coefficients: Floats, terms: list[str], cells: Cells
) -> list[HazardsCheck]:
    transformed = 1 - KaplanMeier.of(cells.time, cells.event).at(likelihood.event_times, just_before=True)
    score, information = likelihood.time_trend(coefficients, transformed - transformed.mean())
    if aliased_columns(information, cells.events.sum()):  # too few distinct event times to estimate a trend
        return []
    size = len(terms)
    mixed = information[size:, :size]
    remaining = information[size:, size:] - mixed @ np.linalg.solve(information[:size, :size], mixed)
    groups = [(term, np.flatnonzero(np.array(terms) == term)) for term in dict.fromkeys(terms)]
    checks = []
    for term, chosen in [*groups, ("GLOBAL", np.arange(size))]:
        statistic = float(score[chosen] @ np.linalg.solve(remaining[np.ix_(chosen, chosen)], score[chosen]))
        checks.append(HazardsCheck(term, statistic, len(chosen), float(chdtrc(len(chosen), statistic))))
    return checks


def log_hazard_ratios(
    cells: Cells, covariates: pd.DataFrame, strata: pd.DataFrame, ties: Ties, variance: Variance
) -> tuple[Estimate, list[HazardsCheck]]:
    cells.require_events()
    if strata.columns.empty:
        cells.require_overlap()
    columns, likelihood, start, warnings = identified_model(cells, covariates, strata, ties)
    try:
        coefficients, best = maximize(likelihood.evaluate, start)
    except DivergenceError as error:
        raise NotEstimableError(
            f"The likelihood is monotone in {quoted(columns[index].name for index in error.columns)}: the "
            "coefficient goes to infinity. Pool sparse levels, or simplify the covariates and strata."
        ) from None
    weights = effect_weights(len(cells.levels), len(columns))
    spread = np.linalg.solve(best.information, weights.T)
    influence = likelihood.residuals(coefficients, "score" if variance == "robust" else "schoenfeld") @ spread
    covariance = influence.T @ influence if variance == "robust" else weights @ spread
    checks = _check_hazards(likelihood, coefficients, [column.term for column in columns], cells)
    return Estimate(weights @ coefficients, (covariance + covariance.T) / 2, influence, warnings), checks
