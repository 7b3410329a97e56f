"""Comparisons with the population, with the standard error taken on the null boundary (our extension).

The prevalences' error counts in proportion to the differences between levels. Algorithm 2 takes these at their
estimates, which are smallest in just the trials that pass by luck.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from subequiv.inference.comparisons import Comparisons
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import ContrastTest, Method
from subequiv.inference.roots import first_crossing
from subequiv.support.arrays import Booleans, Floats


@dataclass(frozen=True)
class BoundaryTest:
    """Tests one level against the population, or all of them if `level` is `None`. `least` is as in `ContrastTest`."""

    method: Method
    comparisons: Comparisons
    level: int | None
    least: Floats | float = 0.0

    def at(self, margin: float) -> ContrastTest:
        contrasts = self.comparisons.on_boundary(margin)
        return ContrastTest(self.method, contrasts if self.level is None else contrasts.only(self.level), self.least)

    def p_value(self, margin: float) -> Floats:
        return self.at(margin).p_value(margin)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        return self.at(margin).statistic(margin)

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return self.at(margin).critical_value(margin, alpha)

    def smallest_margin(self, alpha: float) -> Floats:
        """The result is NaN where the prevalence is so uncertain that no margin passes."""

        def one(effects: Floats, prevalences: Floats, covariance: Floats, least: float) -> Floats:
            own = Estimates(effects, prevalences, covariance, self.comparisons.estimates.df)
            test = replace(self, comparisons=Comparisons(own), least=least)
            start = test.at(0.0).contrasts
            guess = np.max(np.abs(start.estimate) + (1 - ndtri(alpha)) * start.se)
            return first_crossing(np.vectorize(lambda m: alpha - test.p_value(m), otypes=[float]), guess)

        estimates = self.comparisons.estimates
        parts = estimates.effects, estimates.prevalences, estimates.covariance, self.least
        return np.vectorize(one, signature="(k),(k),(c,c),()->()")(*parts)

    def reverse_p_value(self, margin: float) -> Floats:
        return self.at(margin).reverse_p_value(margin)
