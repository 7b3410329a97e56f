"""The paper's third hypothesis: the effect in every level differs from the population's by less than the margin."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Hypothesis
from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.normal import ContrastTest, Test, plain_method
from subequiv.inference.weighted import LARGER_SHARE, WeightedTest


def _algorithm_3(claim: Claim) -> WeightedTest:
    test = WeightedTest.of(claim.estimates, LARGER_SHARE)
    test = replace(test, interaction=np.maximum(test.interaction, claim.least))
    if claim.method == "folded" and claim.options.bootstrap is not None:
        return test.by_bootstrap(claim.options.bootstrap, claim.options.seed)
    return test


class Joint(Hypothesis):
    name = "joint"
    against_population = True
    for_modifier = True
    methods = ("tost", "folded", "calibrated")
    supporting = True
    has_formula = True

    def test(self, claim: Claim) -> Test:
        if self.is_algorithm_3(claim.method, claim.estimates.levels):
            return _algorithm_3(claim)
        if claim.method == "calibrated":
            return CalibratedTest(True, claim.estimates, claim.least)
        if "boundary" in claim.options.correction:
            return BoundaryTest(plain_method(claim.method), claim.comparisons, None, claim.least)
        return ContrastTest(plain_method(claim.method), self.contrasts(claim), claim.least)

    def is_algorithm_3(self, method: str, levels: int) -> bool:
        return levels == 2 and method != "tost"

    def two_level_weight(self, level: int | None, prevalence: float) -> float:
        return max(prevalence, 1 - prevalence)

    def allowed_difference(self, margin: float, shares: Mapping[str, float], level: str | None) -> float | None:
        """This is between the two smallest levels, or between any two values of a modifier, which has no shares."""
        second_smallest = sorted(shares.values())[1] if shares else 0.0
        return margin / max(0.5, second_smallest)

    def title(self, level: str | None) -> str:
        return "All levels against the population"

    def sides(self, level: str | None) -> str:
        return "a level and the population"

    def comparison(self, terms: ClaimTerms) -> str:
        if terms.values:
            return f"the {terms.effect} at each value {terms.values} and that in {terms.population}"
        return f"the {terms.effect} in each of {terms.levels} and that in {terms.population}{terms.when}"
