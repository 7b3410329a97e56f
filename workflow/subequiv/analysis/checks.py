"""The checks on one trial's "consistent" (our extension): the headline test in each safer analysis, as results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.chosen_tests import LevelsClaim, headline_claim
from subequiv.analysis.prevalences import Alternative
from subequiv.analysis.results import Check, SubgroupResult
from subequiv.analysis.testing import finite
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.findings.verdicts import safer_bound_is_wider
from subequiv.hypotheses.registry import HYPOTHESES, concerns
from subequiv.inference.confirmation import TestedClaim, confirmed, supports
from subequiv.inference.estimates import Estimates
from subequiv.models.fit import Slices

NOTABLY_WIDER = 1.1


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


def _claim_in(other: Alternative, names: list[str], options: TestOptions, step: float) -> LevelsClaim:
    theirs = Estimates(np.array(other.effects), np.array(other.prevalences), np.array(other.covariance))
    return headline_claim(theirs, names, options, step, other.slices)


def wider_bounds(
    result: SubgroupResult, alternatives: Sequence[Alternative], options: TestOptions, ratio: bool
) -> list[Finding]:
    """Without a margin there is no pass to check, but a safer analysis may leave more possible than the bound says."""
    if result.verdict != "no margin":
        return []
    names, found = [level.level for level in result.tested_levels], []
    by_interval = options.model_copy(update={"method": result.interval_test.method})
    for other in alternatives:
        if other.effects is None or other.doubt.by_estimate or not concerns(other.hypothesis, options.hypothesis):
            continue
        bound = finite(_claim_in(other, names, by_interval, result.step).test.smallest_margin(options.alpha))
        if bound is not None and bound > NOTABLY_WIDER * (result.interval_test.smallest_margin or 0):
            doubt = other.doubt
            found.append(safer_bound_is_wider(doubt.sign, doubt.analysis, doubt.option, bound, ratio))
    return [finding.about(result.variable) for finding in found]


def run_checks(
    names: list[str],
    estimates: Estimates,
    alternatives: Sequence[Alternative],
    step: float,
    options: TestOptions,
    slices: Slices | None = None,
) -> list[Check]:
    """The checks in each safer fit, and then by each safer test. `names` are those of the tested levels."""
    checks: list[Check] = []
    if HYPOTHESES[options.hypothesis].margin(options) is None:
        return checks
    for other in alternatives:
        if not concerns(other.hypothesis, options.hypothesis):
            continue
        if other.effects is None:
            checks.append(check_of(other.doubt, reason=other.reason))
        else:
            checks.append(check_of(other.doubt, _claim_in(other, names, options, step)))
    own = headline_claim(estimates, names, options, step, slices)
    return checks + [check_of(doubt, safer) for doubt, safer in own.safer_tests()]


def confirms(checks: Sequence[Check]) -> bool:
    """Whether these checks confirm a "consistent"."""
    supported = np.array([check.supports for check in checks], dtype=bool)
    return bool(confirmed(np.array([True]), supported, np.zeros(len(checks), dtype=np.intp))[0])


def with_checks(result: SubgroupResult, checks: list[Check]) -> SubgroupResult:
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
