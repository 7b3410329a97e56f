"""Everything that is reported of a test, for one trial or an array of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from subequiv.errors import InputError
from subequiv.hypotheses.registry import build_tests
from subequiv.inference.best_case import best_case_power
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import METHODS, ContrastTest, Method, Test
from subequiv.inference.weighted import Weight, WeightedTest, weighted_contrast
from subequiv.support.arrays import Booleans, Floats


@dataclass(frozen=True)
class Outcome:
    """One test at one margin. Each attribute has a value for each trial and is computed when first read."""

    _test: Test = field(repr=False)
    _estimates: Estimates = field(repr=False)
    margin: float
    alpha: float

    def __post_init__(self) -> None:
        if not 0 < self.margin < np.inf:
            raise InputError(f"The margin must be a positive number on the scale of the effect, not {self.margin}.")
        if not 0 < self.alpha < 0.5:
            raise InputError(f"Alpha must lie between 0 and 0.5, such as 0.05, not {self.alpha}.")

    @cached_property
    def consistent(self) -> Booleans:
        return self._test.rejects(self.margin, self.alpha)

    @cached_property
    def p_value(self) -> Floats:
        return self._test.p_value(self.margin)

    @cached_property
    def statistic(self) -> Floats:
        return self._test.statistic(self.margin)

    @cached_property
    def critical_value(self) -> Floats:
        return self._test.critical_value(self.margin, self.alpha)

    @cached_property
    def smallest_margin(self) -> Floats:
        return self._test.smallest_margin(self.alpha)

    @cached_property
    def best_case_power(self) -> Floats:
        return best_case_power(self._test, self._estimates, self.margin, self.alpha)

    @cached_property
    def reverse_p_value(self) -> Floats:
        return self._test.reverse_p_value(self.margin)


def consistency_tests(
    estimates: Estimates, *, margin: float, alpha: float = 0.05, methods: Sequence[str] = METHODS
) -> dict[tuple[str, int | None, str], Outcome]:
    """The tests of the given methods, keyed by (hypothesis, index of the level or None, method).

    The methods are "tost", "folded" and "calibrated". Trials that share a covariance are calibrated once.
    """
    tests = build_tests(estimates, methods=methods)
    return {row: Outcome(test, estimates, margin, alpha) for row, test in tests.items()}


def weighted_test(
    estimates: Estimates, weight: Weight, *, margin: float, alpha: float = 0.05, method: Method = "folded"
) -> Outcome:
    """Test w(p) |b| < margin for two levels, where p is the prevalence of the second."""
    if estimates.levels != 2:
        raise InputError("A weight function needs exactly two levels; use consistency_tests for more.")
    if method not in METHODS:
        raise InputError(f"The method must be 'tost' or 'folded', not {method!r}.")
    at_estimate = weight.function(estimates.prevalences[..., 1])
    if np.any((at_estimate <= 0) | (at_estimate > 1)):
        raise InputError("The weight must lie in (0, 1] at the estimated prevalence; rescale it and the margin.")
    if weight.derivative is not None and not weight.kinks:
        return Outcome(ContrastTest(method, weighted_contrast(estimates, weight)), estimates, margin, alpha)
    if method == "tost":
        raise InputError("TOST needs a smooth weight with its derivative. Give one, or use method='folded'.")
    for kink in weight.kinks:
        before, at, after = weight.function(kink + np.array([-1e-6, 0, 1e-6]))
        if before + after - 2 * at < -1e-10:
            raise InputError(
                f"The weight's slope falls at {kink}. The test is proved valid only for kinks at which it rises, "
                "as that of max(p, 1 - p) does; choose such a weight."
            )
    return Outcome(WeightedTest.of(estimates, weight), estimates, margin, alpha)
