"""The checks on a "consistent" (our extension): the headline test in each safer analysis that a sign calls for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.chosen_tests import headline_p_values, within_margin
from subequiv.analysis.prevalences import Alternative
from subequiv.analysis.results import Check, SubgroupResult
from subequiv.analysis.testing import finite
from subequiv.findings.doubt import Doubt
from subequiv.inference.estimates import Estimates
from subequiv.models.fit import Slices

_CORRECTIONS = {
    "boundary": Doubt(
        sign="the levels' shares are estimated, and their error counts most when the difference is at the margin",
        analysis="with the standard error taken at the margin",
        option="--correction boundary",
    ),
    "steps": Doubt(
        sign="the estimates move in steps and can be equal by chance",
        analysis="that counts a difference as at least half a step",
        option="--correction steps",
    ),
}
_BY_TOST = replace(_CORRECTIONS["steps"], analysis="by two one-sided tests", option="--method tost")
BEYOND_MARGIN = Doubt(
    sign="calibration can pass a large difference when some levels are very small",
    analysis="without calibration",
    option="--method folded",
    by_estimate=True,
)
"""Tiny levels raise that level so much that a precise difference beyond the margin can pass."""


def safer_tests(estimates: Estimates, step: float, options: TestOptions) -> Iterator[tuple[Doubt, TestOptions]]:
    on_boundary = (options.hypothesis, estimates.levels) == ("joint", 2) and options.method != "tost"
    on_boundary |= options.method == "calibrated"
    uncertain = estimates.covariance[..., estimates.levels :, estimates.levels :].any()
    signs = {
        "boundary": options.hypothesis in ("subgroup", "joint") and uncertain and not on_boundary,
        "steps": step > 0 and options.hypothesis != "ratio",
    }
    for name, sign in signs.items():
        if sign and name not in options.correction:
            yield _CORRECTIONS[name], options.model_copy(update={"correction": (*options.correction, name)})
    if step > 0 and options.hypothesis == "ratio" and options.method != "tost":
        yield _BY_TOST, options.model_copy(update={"method": "tost"})


def check_of(doubt: Doubt, p_value: float | None, alpha: float, reason: str | None = None) -> Check:
    return Check(
        sign=doubt.sign,
        analysis=doubt.analysis,
        option=doubt.option,
        p_value=p_value,
        supports=p_value is not None and p_value < alpha,
        reason=reason,
        by_estimate=doubt.by_estimate,
    )


def run_checks(
    names: list[str],
    estimates: Estimates,
    alternatives: Sequence[Alternative],
    step: float,
    options: TestOptions,
    slices: Slices | None = None,
) -> list[Check]:
    """`names` are those of the tested levels."""
    checks = []
    for other in (each for each in alternatives if each.hypothesis in (None, options.hypothesis)):
        if other.reason is not None:
            checks.append(check_of(other.doubt, None, options.alpha, other.reason))
            continue
        theirs = Estimates(np.array(other.effects), np.array(other.prevalences), np.array(other.covariance))
        check = check_of(
            other.doubt, finite(headline_p_values(theirs, names, options, step, other.slices)), options.alpha
        )
        if check.by_estimate:
            check = replace(check, supports=within_margin(theirs, names, options, other.slices))
        checks.append(check)
    for doubt, safer in safer_tests(estimates, step, options):
        checks.append(check_of(doubt, finite(headline_p_values(estimates, names, safer, step, slices)), options.alpha))
    if options.method == "calibrated" and not within_margin(estimates, names, options, slices):
        folded = headline_p_values(estimates, names, options.model_copy(update={"method": "folded"}), step, slices)
        checks.append(replace(check_of(BEYOND_MARGIN, finite(folded), options.alpha), supports=False))
    return checks


def with_checks(result: SubgroupResult, checks: list[Check]) -> SubgroupResult:
    confirmed = all(check.supports for check in checks) if result.verdict == "consistent" else None
    return replace(result, checks=checks, confirmed=confirmed)


def safest_p_value(result: SubgroupResult) -> float | None:
    """The largest of the headline's and its checks'; `None` if one of them has none."""
    p_values = [result.headline.p_value]
    p_values += [
        None if check.by_estimate else check.p_value
        for check in result.checks
        if not (check.by_estimate and check.supports)
    ]
    return None if None in p_values else max(p or 0 for p in p_values)
