"""The checks on one trial's "consistent" (our extension): the headline test in each safer analysis, as results."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.prevalences import Alternative
from subequiv.analysis.results import Check, SubgroupResult
from subequiv.analysis.testing import finite
from subequiv.findings.doubt import Doubt
from subequiv.inference.confirmation import TestedClaim, confirmed, supports
from subequiv.inference.estimates import Estimates
from subequiv.models.fit import Slices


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


def run_checks(
    names: list[str],
    estimates: Estimates,
    alternatives: Sequence[Alternative],
    step: float,
    options: TestOptions,
    slices: Slices | None = None,
) -> list[Check]:
    """The checks in each safer fit, and then by each safer test. `names` are those of the tested levels."""
    checks = []
    for other in alternatives:
        if other.hypothesis not in (None, options.hypothesis):
            continue
        if other.effects is None:
            checks.append(check_of(other.doubt, reason=other.reason))
        else:
            theirs = Estimates(np.array(other.effects), np.array(other.prevalences), np.array(other.covariance))
            checks.append(check_of(other.doubt, headline_claim(theirs, names, options, step, other.slices)))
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
