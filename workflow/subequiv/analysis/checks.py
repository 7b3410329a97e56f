"""The checks on one trial's "consistent" (our extension): the headline test in each safer analysis, as results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.chosen_tests import LevelsClaim, headline_claim
from subequiv.analysis.evidence import DISAGREEMENT, Evidence, SaferEvidence, TrialsEvidence
from subequiv.analysis.results import Check, SubgroupResult
from subequiv.analysis.testing import finite, proportions_of
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.combining import (
    own_effects_differ,
    own_effects_show_harm,
    sparse_trials_weigh_much,
    trials_differ,
)
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.findings.known_checks import is_new
from subequiv.findings.verdicts import safer_bound_is_wider
from subequiv.hypotheses.registry import HYPOTHESES, concerns
from subequiv.inference.confirmation import TestedClaim, confirmed, supports
from subequiv.inference.estimates import Estimates
from subequiv.inference.signals import SIGNAL_LEVEL
from subequiv.inference.student import quantile
from subequiv.support.arrays import Booleans, Floats

NOTABLY_WIDER = 1.1
SPARSE = 5
"""A trial is sparse if some arm of a level has fewer responders or non-responders."""
MOST_SPARSE_WEIGHT = 0.25


def check_of(doubt: Doubt, safer: TestedClaim | None = None, reason: str | None = None) -> Check:
    """`safer` is the claim in the safer analysis. There is none if that failed for a `reason`, or does not exist."""
    return Check(
        sign=doubt.sign,
        analysis=doubt.analysis,
        option=doubt.option,
        p_value=None if safer is None else finite(safer.p_value()),
        supports=safer is not None and bool(supports(safer, doubt.by_estimate)),
        reason=reason,
        by_estimate=doubt.by_estimate,
        kind=doubt.kind,
        facts=doubt.facts,
    )


def _bears_on_claim(other: SaferEvidence, options: TestOptions) -> bool:
    if other.about_place:
        return HYPOTHESES[options.hypothesis].depends_on_place
    return concerns(other.hypothesis, options.hypothesis)


def _claim_in(other: SaferEvidence, evidence: Evidence, options: TestOptions) -> LevelsClaim | None:
    if other.estimates is None:
        return None
    proportions = proportions_of(evidence.tested, options.estimand)
    return headline_claim(other.estimates, evidence.names, options, evidence.step, other.slices, proportions)


def wider_bounds(result: SubgroupResult, evidence: Evidence, options: TestOptions) -> list[Finding]:
    """Without a margin there is no pass to check, but a safer analysis may leave more possible than the bound says."""
    if result.verdict != "no margin":
        return []
    by_interval, found = options.model_copy(update={"method": result.interval_test.method}), []
    for other in evidence.safer:
        doubt, claim = other.doubt, _claim_in(other, evidence, by_interval)
        if claim is None or doubt.by_estimate or not _bears_on_claim(other, options):
            continue
        bound = finite(claim.test.smallest_margin(options.alpha))
        if bound is not None and bound > NOTABLY_WIDER * (result.interval_test.smallest_margin or 0):
            ratio = ESTIMANDS[options.estimand].ratio
            found.append(safer_bound_is_wider(doubt.sign, doubt.analysis, doubt.option, bound, ratio))
    return [finding.about(result.variable) for finding in found]


def _intervals(estimates: Estimates) -> Floats:
    """Return a row for each level, with its effect and the limits of its 95% interval."""
    errors = np.sqrt(np.diag(estimates.effect_covariance))
    reach = -quantile(SIGNAL_LEVEL / 2, estimates.df_of(np.eye(estimates.levels))) * errors
    return np.column_stack([estimates.effects, estimates.effects - reach, estimates.effects + reach])


def _are_far_apart(shown: Estimates, own: Estimates) -> Booleans:
    """Mark the levels whose two effects differ by over a standard error, and by more than they would if trials agreed.

    The own estimates would then be the efficient ones, so the gap's variance is the difference of the two (Hausman).
    """
    of_shown, of_own = np.diag(shown.effect_covariance), np.diag(own.effect_covariance)
    by_chance = -quantile(DISAGREEMENT / 2, None) * np.sqrt(np.maximum(of_shown - of_own, 0))
    return np.abs(shown.effects - own.effects) > np.maximum(by_chance, np.sqrt(of_own))


def _show_harm(estimates: Estimates, side: int | None) -> Booleans:
    if side is None:
        return np.zeros(estimates.levels, dtype=bool)
    return np.max(side * _intervals(estimates), axis=1) < 0


def misplaced_levels(evidence: Evidence, options: TestOptions) -> list[Finding]:
    """Warn where a level's own estimates, pooled over the trials, say something else than the effect that is shown."""
    shown, own = evidence.estimates, next((other.estimates for other in evidence.safer if other.about_place), None)
    if shown is None or own is None:
        return []
    ratio, side, intervals = ESTIMANDS[options.estimand].ratio, options.side_of_benefit, _intervals(own)

    def of_levels(marked: Booleans) -> dict[str, list[float]]:
        return {evidence.names[place]: intervals[place].tolist() for place in np.flatnonzero(marked)}

    found = []
    if harmed := of_levels(_show_harm(own, side) & ~_show_harm(shown, side)):
        found.append(own_effects_show_harm(harmed, ratio))
    if far := of_levels(_are_far_apart(shown, own)):
        found.append(own_effects_differ(far, ratio))
    return [finding.about(evidence.variable) for finding in found]


def _is_beyond_margin(trial: Evidence, options: TestOptions) -> bool:
    """Whether the claim is false of one trial's own estimates. A trial that lacks the claim's levels has no say."""
    needed = [*options.level, *HYPOTHESES[options.hypothesis].needed_levels(options)]
    if trial.estimates is None or not set(needed) <= set(trial.names):
        return False
    return not headline_claim(trial.estimates, trial.names, options).within_margin()


def _agreement_checks(trials: TrialsEvidence | None, options: TestOptions) -> list[Check]:
    """The combined claim is about the trials' mean, in which differences in opposite directions cancel."""
    if trials is None or trials.heterogeneity is None or not trials.disagree:
        return []
    beyond = [name for name, trial in trials.each.items() if _is_beyond_margin(trial, options)]
    return [check_of(trials_differ(trials.heterogeneity.p_value, beyond))] if beyond else []


def _sparse_trial_checks(trials: TrialsEvidence | None, options: TestOptions) -> list[Check]:
    """A risk difference's variance falls with the risks, so the weights favour trials that are short of responders."""
    if trials is None or len(trials.weights) < 2 or ESTIMANDS[options.estimand].risk_scale != "difference":
        return []
    share = 0.0
    for name, weight in trials.weights.items():
        arms = [arm for level in trials.each[name].tested for arm in (level.control, level.treated) if arm]
        if any(min(arm.events, arm.patients - arm.events) < SPARSE for arm in arms):
            share += weight
    return [check_of(sparse_trials_weigh_much(share))] if share > MOST_SPARSE_WEIGHT else []


def run_checks(evidence: Evidence, options: TestOptions) -> list[Check]:
    """The checks in each safer fit, then by each safer test, and then of the agreement of any trials."""
    if evidence.estimates is None or HYPOTHESES[options.hypothesis].margin(options) is None:
        return []
    checks = [
        check_of(other.doubt, _claim_in(other, evidence, options), other.reason)
        for other in evidence.safer
        if _bears_on_claim(other, options)
    ]
    proportions = proportions_of(evidence.tested, options.estimand)
    own = headline_claim(evidence.estimates, evidence.names, options, evidence.step, evidence.slices, proportions)
    checks += [check_of(doubt, safer) for doubt, safer in own.safer_tests()]
    return checks + _agreement_checks(evidence.trials, options) + _sparse_trial_checks(evidence.trials, options)


def confirms(checks: Sequence[Check]) -> bool:
    """Whether these checks confirm a "consistent"."""
    supported = np.array([check.supports for check in checks], dtype=bool)
    return bool(confirmed(np.array([True]), supported, np.zeros(len(checks), dtype=np.intp))[0])


def with_checks(result: SubgroupResult, checks: list[Check]) -> SubgroupResult:
    checks = sorted(checks, key=is_new)
    return replace(result, checks=checks, confirmed=confirms(checks) if result.verdict == "consistent" else None)


def safest_p_value(result: SubgroupResult) -> float | None:
    """The level above which the result would be consistent and confirmed, for Holm's adjustment; `None` if at none."""
    p_values = [result.headline.p_value]
    for check in result.checks:
        if not check.by_estimate:
            p_values.append(check.p_value)
        elif not check.supports:
            return None
    known = [p_value for p_value in p_values if p_value is not None]
    return max(known) if len(known) == len(p_values) else None
