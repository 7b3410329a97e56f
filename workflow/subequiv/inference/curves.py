"""Claims that hold at every point of a curve (our extension): intersection-union over many contrasts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from subequiv.inference.best_case import best_case_power
from subequiv.inference.estimates import Contrasts, Estimates, delta_method_se, of_trials
from subequiv.inference.normal import ContrastTest, Method, Test
from subequiv.support.arrays import Booleans, Floats

NO_VARIANCE = 1e-20
"""Stands in for a variance of 0, so that a contrast with no variance and no difference passes."""


@dataclass(frozen=True)
class SlicedTest:
    """One trial's test in each slice of time. The slices run along the first axis of `estimates`."""

    build: Callable[[Estimates], Test]
    estimates: Estimates

    @cached_property
    def _all(self) -> Test:
        return self.build(self.estimates)

    def slice(self, index: int) -> Estimates:
        return of_trials(self.estimates, index)

    def deciding(self, margin: float) -> int:
        """P-values that have rounded to 0 or 1 no longer order the slices; their statistics still do."""
        return int(np.lexsort((self._all.statistic(margin), self._all.p_value(margin)))[-1])

    def p_value(self, margin: float) -> Floats:
        return self._all.p_value(margin).max()

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        return self._all.statistic(margin)[self.deciding(margin)]

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return self.build(self.slice(self.deciding(margin))).critical_value(margin, alpha)

    def smallest_margin(self, alpha: float) -> Floats:
        """Widened for the slice that fails worst until none fails, which spares a search in each of thousands."""
        margin = np.array(0.0)
        while self.p_value(wider := float(margin) * (1 + 1e-9) + 1e-12) >= alpha:
            found = self.build(self.slice(self.deciding(wider))).smallest_margin(alpha)
            if not found > margin:
                return np.maximum(found, margin)
            margin = found
        return margin

    def reverse_p_value(self, margin: float) -> Floats:
        each = self._all.reverse_p_value(margin)
        return np.minimum(1, len(each) * each.min())


@dataclass(frozen=True)
class SplineTest(ContrastTest):
    """Many contrasts of a few coefficients."""

    def reverse_p_value(self, margin: float) -> Floats:
        """Scheffe's bound holds for all their combinations at once, and is far below Bonferroni's for thousands."""
        beyond = np.max((np.abs(self.contrasts.estimate) - margin) / self.contrasts.se)
        scheffe = chdtrc(self.contrasts.weights.shape[-1], np.maximum(beyond, 0) ** 2)
        return np.minimum(super().reverse_p_value(margin), scheffe)


def power_if_flat(method: Method, weights: Floats, covariance: Floats, margin: float, alpha: float) -> Floats:
    """The best-case power of the claim that all contrasts `weights` of estimates with this covariance pass."""
    size = max(len(covariance), 3)  # two estimates would be taken for two levels
    weights, joint = np.pad(weights, ((0, 0), (0, size - len(covariance)))), np.zeros((2 * size, 2 * size))
    joint[: len(covariance), : len(covariance)] = covariance
    flat = Estimates(np.zeros(size), np.full(size, 1 / size), joint)
    se = delta_method_se(weights, flat.effect_covariance)
    varies = np.isfinite(se)
    test = ContrastTest(method, Contrasts(np.zeros(varies.sum()), se[varies], weights[varies]))
    return best_case_power(test, flat, margin, alpha)
