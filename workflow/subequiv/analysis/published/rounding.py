"""Printed numbers are rounded. A "consistent" is confirmed only if no values that round to them would fail."""

from dataclasses import replace
from itertools import product

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.checks import check_of, with_checks
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.evidence import Evidence
from subequiv.analysis.published.estimates import End, Published, Unrounded
from subequiv.analysis.results import SubgroupResult
from subequiv.findings import published
from subequiv.findings.finding import findings_of, with_findings
from subequiv.inference.estimates import Estimates
from subequiv.inference.verdicts import holm

_ENDS: tuple[End, ...] = ("least", "most")
_ALIKE = 1e-14
"""Combining trials leaves this much between effects that are printed alike in each."""
_SLOW_TESTS = 3
"""A calibrated or bootstrapped test is run on this many extremes, those that the quick test finds worst."""


def _extremes(variable: Published) -> list[Estimates]:
    """The unrounded values that are hardest on some claim.

    Every claim sets one level against another, or against a mean of all. So one level goes to one end of its range and
    the others to their other end, or all go to the same end. Small errors can be the worse ones, as large ones can.
    Several trials all move alike.
    """
    names = [level.level for level in variable.levels]
    raised = {frozenset[str](), frozenset(names)}
    for name in names:
        raised |= {frozenset([name]), frozenset(names) - {name}}
    moves, extremes = sorted({-variable.share_rounding, variable.share_rounding}), []
    for high, se, move in product(sorted(raised, key=sorted), _ENDS, moves):
        taken = Unrounded({name: "most" if name in high else "least" for name in names}, se, move)
        if (estimates := variable.evidence("", taken).estimates) is not None:
            extremes.append(estimates)
    return extremes


def worst_p_value(variable: Published, options: TestOptions) -> float:
    """The headline test's largest p-value for values that round to the printed ones. It is 1 if some have none."""
    names, extremes = [level.level for level in variable.levels], _extremes(variable)
    quick_method = "folded" if options.method == "calibrated" else options.method
    quick = options.model_copy(update={"method": quick_method, "bootstrap": None})

    def p_value(estimates: Estimates, test: TestOptions) -> float:
        return float(np.nan_to_num(headline_claim(estimates, names, test).p_value(), nan=1.0))

    extremes.sort(key=lambda estimates: p_value(estimates, quick))
    return max(p_value(estimates, options) for estimates in extremes[-_SLOW_TESTS:])


def with_rounding_checks(
    results: list[SubgroupResult], worst: list[float | None], alpha: float
) -> list[SubgroupResult]:
    """Mark each "consistent" that rounding decides, on its own or after Holm's adjustment."""
    as_printed = holm([result.headline.p_value for result in results])
    checked = []
    for result, own, printed, adjusted in zip(results, worst, as_printed, holm(worst), strict=True):
        decides_after_holm = printed is not None and adjusted is not None and printed < alpha <= adjusted
        if result.verdict == "consistent" and own is not None and (own >= alpha or decides_after_holm):
            check = replace(check_of(published.rounded_numbers(own)), p_value=own, supports=own < alpha)
            finding = published.rounding_decides(own, after_holm=own < alpha).about(result.variable)
            result = with_findings(with_checks(result, [*result.checks, check]), [*findings_of(result), finding])
        checked.append(result)
    return checked


def set_apart(variable: Published, as_printed: Evidence) -> Evidence | None:
    """If all effects are printed alike: the evidence with one of them half a printed digit from the others.

    The folded test asks how rarely estimates would be so close. Equal ones would give p = 0 at any margin.
    """
    if as_printed.estimates is None or np.ptp(as_printed.estimates.effects) > _ALIKE:
        return None
    apart = variable.evidence(as_printed.variable, Unrounded({as_printed.names[-1]: "most"}))
    return replace(as_printed, estimates=apart.estimates)
