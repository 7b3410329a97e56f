"""Signs that a Cox model does not fit the data, in one trial or in a stack, and the warnings that go with them."""

import math

import numpy as np

from subequiv.estimands import sparse
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.signs import Sign
from subequiv.findings import model_doubts, models
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.models.proportional_hazards import Trends
from subequiv.support.arrays import Booleans, Floats

HAZARDS_LEVEL = 0.05
STRICT_HAZARDS_LEVEL = 0.01
MANY_LEVELS = 5
UNLIKE_TIMES = 0.15
"""The levels' events come at unlike times when their mean ranks, from 0 to 1, differ by more than this."""
TIED = 0.01
HEAVILY_TIED = {"breslow": 0.03, "efron": 0.3, "grouped": np.inf}
"""The fit is checked, and warned of, when more than these shares of a risk set are tied with a typical event.

Breslow's rule shrinks effects by about half of the share. Efron's is close until the share is large.
"""


def _tied_share(cells: Cells) -> float:
    curve = KaplanMeier.of(cells.time, cells.event, cells.entry)
    return float(np.average((curve.events - 1) / curve.at_risk, weights=curve.events))


def tied_share(cells: Cells) -> Floats:
    """Return the share of its risk set that is tied with a typical event."""
    # A censored row counts as time 0 here, which is quicker than leaving it out.
    times = np.sort(cells.table(cells.time * cells.event, padding=0), axis=-1)
    has_ties = ((times[..., 1:] == times[..., :-1]) & (times[..., 1:] > 0)).any(axis=-1)
    has_events_at_start = np.count_nonzero(times, axis=-1) < cells.events.sum(axis=-1)
    return cells.trial_by_trial(_tied_share, has_ties | has_events_at_start, otherwise=0.0)


def halfway(cells: Cells) -> float:
    """Return a round time with about half of one trial's events on each side, or NaN if there is none."""
    times = np.sort(cells.time[cells.event])
    early = times[(times > 0) & (times < times[-1])]
    if not early.size:
        return math.nan
    half = min(max(times[(len(times) - 1) // 2], early[0]), early[-1])
    share = np.searchsorted(times, half, "right") / len(times)
    for digits in range(2, 17):
        end = float(f"{half:.{digits}g}")
        if abs(np.searchsorted(times, end, "right") / len(times) - share) < 0.05 and end < times[-1]:
            return end
    return float(half)


def rank_spread(cells: Cells) -> Floats:
    """Return the largest difference between the levels' mean ranks among all event times, which run from 0 to 1."""
    events = cells.events[..., ::2] + cells.events[..., 1::2]
    total = events.sum(axis=-1, keepdims=True)
    times = cells.table(np.where(cells.event, cells.time, np.inf), padding=np.inf)
    order = np.argsort(times, axis=-1)[..., : total.max()]
    ranks = np.arange(total.max(), dtype=float)
    level = np.where(ranks < total, np.take_along_axis(cells.table(cells.level, padding=0), order, axis=-1), -1)
    if cells.stack is None:  # Tied events share their mean rank. A stack has none.
        rising = times[order]
        ranks = (np.searchsorted(rising, rising, "left") + np.searchsorted(rising, rising, "right") - 1) / 2
    sums = np.stack([(level == each) @ ranks for each in range(len(cells.levels))], axis=-1)
    means = np.where(events > 0, sums / np.maximum(events, 1), np.nan) / total
    return np.asarray(np.nanmax(means, axis=-1) - np.nanmin(means, axis=-1))


def _terms(fit: CoxFit, role: str) -> list[str]:
    return list(dict.fromkeys(column.term for column in fit.columns if column.role == role))


def fails(fit: CoxFit, trends: Trends, role: str) -> Booleans:
    """Whether the check of proportional hazards fails for a term with this role."""
    return trends.below(HAZARDS_LEVEL, _terms(fit, role))


def ties_signs(cells: Cells, options: FitOptions) -> list[Sign]:
    if options.ties == "grouped":
        return []
    return [Sign(tied_share(cells) > TIED, model_doubts.tied_times)]


def has_uneven_units(cells: Cells, options: FitOptions) -> bool:
    """Whether a robust variance rests on clusters or weights."""
    return options.variance == "robust" and (cells.unit is not None or cells.weights is not None)


def _baseline_signs(fit: CoxFit, trends: Trends) -> list[Sign]:
    own_terms = _terms(fit, "subgroup")
    if not own_terms:
        return []
    facts = {"term": own_terms[0], "adjusted": bool(_terms(fit, "covariate"))}
    if not trends.terms:
        return [Sign(True, model_doubts.baselines_unchecked, **facts)]
    return [Sign(fails(fit, trends, "subgroup"), model_doubts.baselines_differ, **facts)]


def waning_signs(cells: Cells, trends: Trends, options: FitOptions) -> list[Sign]:
    """An effect that changes over time has another average in a level whose events come earlier.

    Either half of that is a sign, because the check of proportional hazards misses changes that are enough to mislead.
    """
    if options.arm_baselines:
        return []
    changes = trends.below(HAZARDS_LEVEL, ["treatment"])
    unlike_times = rank_spread(cells) > UNLIKE_TIMES
    return [
        Sign(changes, model_doubts.effect_changes_over_time),
        Sign(unlike_times & ~changes, model_doubts.events_at_unlike_times),
    ]


def waning_warnings(cells: Cells, trends: Trends) -> list[Finding]:
    if trends.below(HAZARDS_LEVEL, ["treatment"]) and rank_spread(cells) > UNLIKE_TIMES:
        return [models.effects_averaged_over_unlike_times()]
    return []


def _period_signs(fit: CoxFit, trends: Trends, cells: Cells) -> list[Sign]:
    interaction = fit.columns[-1].term
    if interaction == "treatment":
        return []
    # Among many levels chance alone puts some period's difference beyond the margin, so nearly every false alarm
    # would mark a right verdict.
    level = HAZARDS_LEVEL if len(cells.levels) < MANY_LEVELS else HAZARDS_LEVEL / 2
    # R's test of the interaction misses a change in the reference level alone, so a stricter one joins it.
    changes = trends.below(level, [interaction]) | (trends.interaction < STRICT_HAZARDS_LEVEL)
    end = cells.trial_by_trial(halfway, changes, otherwise=math.nan)
    return [Sign(np.isfinite(end), model_doubts.difference_changes_over_time, end=end)]


def signs(data: ModelData, options: FitOptions, fit: CoxFit, trends: Trends, by_period: Cells | None) -> list[Sign]:
    """Look for every sign against the Cox model of a subgroup variable. `by_period` has the rows of --periods."""
    cells = data.cells
    found = _baseline_signs(fit, trends) + ties_signs(cells, options)
    if has_uneven_units(cells, options):
        found.append(sparse.few_units_sign(by_period or cells))
    if by_period is None:
        found += _period_signs(fit, trends, cells) + waning_signs(cells, trends, options)
    return found


def ties_warnings(cells: Cells, ties: str) -> list[Finding]:
    share = float(tied_share(cells))
    if share <= HEAVILY_TIED[ties]:
        return []
    return [models.heavy_ties(ties, share, beyond_efron=share > HEAVILY_TIED["efron"])]


def hazards_warnings(fit: CoxFit, trends: Trends) -> list[Finding]:
    """Each names the cheapest cure: a baseline hazard of their own for the groups that need one, else another scale."""
    if not trends.terms:
        return [models.hazards_not_checked()]
    treatment_fails = bool(fails(fit, trends, "effect"))
    covariates = [term for term in _terms(fit, "covariate") if trends.below(HAZARDS_LEVEL, [term])]
    fails_overall = trends.p_values[-1] < HAZARDS_LEVEL
    if fails(fit, trends, "subgroup"):
        return [models.hazards_of_levels_not_proportional()]
    if treatment_fails or (fails_overall and not covariates):
        return [models.treatment_effect_changes()]
    if fails_overall:
        return [models.covariate_effect_changes(covariates)]
    return []
