"""Signs that a Cox model does not fit the data, with their warnings and safer fits."""

import numpy as np

from subequiv.findings.doubt import Doubt
from subequiv.models.cells import Cells
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.models.proportional_hazards import HazardsCheck, Trends
from subequiv.support.shell import shell_word
from subequiv.support.terminal_text import exact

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


def ties_warnings(share: float, ties: str) -> list[str]:
    if share <= HEAVILY_TIED[ties]:
        return []
    cure = (
        "Use the model for events that are seen only at visits (--ties grouped)."
        if share > HEAVILY_TIED["efron"]
        else "Efron's rule is more exact (--ties efron)."
    )
    return [
        f"Event times are heavily tied. {ties.capitalize()}'s rule then shrinks differences between effects, and "
        f'"consistent" errs more often than alpha, in large trials too. {cure}'
    ]


def ties_doubts(share: float, ties: str) -> list[Doubt]:
    if share <= TIED or ties == "grouped":
        return []
    analysis = "by the model for events that are seen only at visits"
    return [
        Doubt(sign="many events share a time", analysis=analysis, option="--ties grouped", options={"ties": "grouped"})
    ]


def failing(fit: CoxFit, checks: list[HazardsCheck], role: str) -> list[str]:
    terms = {column.term for column in fit.columns if column.role == role}
    return [check.term for check in checks if check.p_value < HAZARDS_LEVEL and check.term in terms]


def hazards_warnings(fit: CoxFit, checks: list[HazardsCheck]) -> list[str]:
    """Each names the cheapest cure: a baseline hazard of their own for the groups that need one, else another scale."""
    if not checks:
        return ["Proportional hazards could not be checked: the events are too few or too heavily tied."]
    own, covariates, effects = (failing(fit, checks, role) for role in ("subgroup", "covariate", "effect"))
    overall = checks[-1].p_value < HAZARDS_LEVEL
    if own:
        return [
            "The proportional-hazards check fails for the levels themselves: their risks change differently over time, "
            "which can distort the comparison of effects. Stratifying by the variable (--strata) gives each level its "
            f"own baseline hazard. Add --strata {shell_word(own[0])}{', then check again' if effects else ''}."
        ]
    if effects or (overall and not covariates):
        return [
            "The proportional-hazards check fails for the treatment: its effect seems to change over time, so one "
            "hazard ratio may be a poor summary. Compare the levels period by period (--periods), or by restricted "
            "mean survival time (--estimand rmst), which does not need that assumption."
        ]
    if overall:
        return [
            f"The proportional-hazards check fails for a covariate: the effect of {' and '.join(covariates)} seems to "
            "change over time. Stratify by it, in groups, instead of adjusting for it (--strata)."
        ]
    return []


def baseline_doubts(fit: CoxFit, checks: list[HazardsCheck]) -> list[Doubt]:
    shared = next((column.term for column in fit.columns if column.role == "subgroup"), None)
    if shared is None or (checks and not failing(fit, checks, "subgroup")):
        return []
    return [
        Doubt(
            sign="the levels' risks change differently over time" if checks else "proportional hazards are unchecked",
            analysis="with a baseline hazard for each level",
            option=f"--strata {shell_word(shared)}",
            stratified=True,
        )
    ]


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
    return [
        Doubt(
            sign="the difference between the levels' effects changes over time",
            analysis="with hazard ratios for an early and a late period",
            option=f"--periods {exact(end)}",
            options={"periods": (end,)},
            by_estimate=True,
        )
    ]
