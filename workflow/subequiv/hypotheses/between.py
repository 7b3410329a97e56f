"""The paper's first hypothesis: the effects in any two levels differ by less than the margin."""

from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Hypothesis
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.normal import ContrastTest, Test, plain_method


class Between(Hypothesis):
    name = "between"
    for_modifier = True
    methods = ("tost", "folded", "calibrated")
    supporting = True
    has_formula = True

    def test(self, claim: Claim) -> Test:
        if claim.method == "calibrated" and claim.estimates.levels > 2:
            return CalibratedTest(False, claim.estimates, claim.least)
        return ContrastTest(plain_method(claim.method), self.contrasts(claim), claim.least)

    def title(self, level: str | None) -> str:
        return "Between levels"

    def comparison(self, terms: ClaimTerms) -> str:
        if terms.values:
            return f"the {terms.effect}s at any two values {terms.values}"
        return f"the {terms.effect}s in {terms.levels}{terms.when}"
