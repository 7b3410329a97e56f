"""Signs that a Cox model does not fit the data, with their warnings and safer fits."""

import numpy as np

from subequiv.findings import model_doubts, models
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.models.proportional_hazards import HazardsCheck, Trends

HAZARDS_LEVEL = 0.05
STRICT_HAZARDS_LEVEL = 0.01
MANY_LEVELS = 5
TIED = 0.01
HEAVILY_TIED = {"breslow": 0.03, "efron": 0.3, "grouped": np.inf}
"""Shares of a risk set that are tied with a typical event: from which the fit is checked, and warned of.

Breslow's rule shrinks effects by about half of the share. Efron's is close until the share is large.
"""


def tied_share(cells: Cells) -> float:
    curve = KaplanMeier.of(cells.time, cells.event, cells.entry)
    return float(np.average((curve.events - 1) / curve.at_risk, weights=curve.events))


def ties_warnings(share: float, ties: str) -> list[Finding]:
    if share <= HEAVILY_TIED[ties]:
        return []
    return [models.heavy_ties(ties, share, beyond_efron=share > HEAVILY_TIED["efron"])]


def ties_doubts(share: float, ties: str) -> list[Doubt]:
    if share <= TIED or ties == "grouped":
        return []
    return [model_doubts.tied_times()]


def failing(fit: CoxFit, checks: list[HazardsCheck], role: str) -> list[str]:
    terms = {column.term for column in fit.columns if column.role == role}
    return [check.term for check in checks if check.p_value < HAZARDS_LEVEL and check.term in terms]


def hazards_warnings(fit: CoxFit, checks: list[HazardsCheck]) -> list[Finding]:
    """Each names the cheapest cure: a baseline hazard of their own for the groups that need one, else another scale."""
    if not checks:
        return [models.hazards_not_checked()]
    own, covariates, effects = (failing(fit, checks, role) for role in ("subgroup", "covariate", "effect"))
    overall = checks[-1].p_value < HAZARDS_LEVEL
    if own:
        return [models.hazards_of_levels_not_proportional(own[0], treatment_fails_too=bool(effects))]
    if effects or (overall and not covariates):
        return [models.treatment_effect_changes()]
    if overall:
        return [models.covariate_effect_changes(covariates)]
    return []


def baseline_doubts(fit: CoxFit, checks: list[HazardsCheck]) -> list[Doubt]:
    shared = next((column.term for column in fit.columns if column.role == "subgroup"), None)
    if shared is None or (checks and not failing(fit, checks, "subgroup")):
        return []
    return [model_doubts.baselines_differ(shared) if checks else model_doubts.baselines_unchecked(shared)]


def change_level(levels: int) -> float:
    """For the interaction's check. Among many levels chance alone puts some period's difference beyond the margin, so
    nearly every false alarm would mark a right verdict.
    """
    return HAZARDS_LEVEL if levels < MANY_LEVELS else HAZARDS_LEVEL / 2


def _changes_over_time(fit: CoxFit, trends: Trends, levels: int) -> bool:
    """R's test of the interaction misses a change in the reference level alone, so a stricter one joins it."""
    interaction = fit.columns[-1].term
    fails = any(check.term == interaction and check.p_value < change_level(levels) for check in trends.checks)
    return interaction != "treatment" and (fails or trends.interaction < STRICT_HAZARDS_LEVEL)


def halfway(cells: Cells) -> float | None:
    """A round time with about half of the events on each side, if there is one."""
    times = np.sort(cells.time[cells.event])
    if not (early := times[(times > 0) & (times < times[-1])]).size:
        return None
    half = min(max(times[(len(times) - 1) // 2], early[0]), early[-1])
    rounded = (float(f"{half:.{digits}g}") for digits in range(2, 18))
    return next(
        end for end in rounded if abs(np.mean(times <= end) - np.mean(times <= half)) < 0.05 and end < times[-1]
    )


def period_doubts(fit: CoxFit, trends: Trends, cells: Cells) -> list[Doubt]:
    if not _changes_over_time(fit, trends, len(cells.levels)) or (end := halfway(cells)) is None:
        return []
    return [model_doubts.difference_changes_over_time(end)]
