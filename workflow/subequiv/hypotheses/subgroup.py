"""The paper's second hypothesis: the effect in one level differs from the population's by less than the margin."""

from collections.abc import Mapping

from subequiv.errors import InputError
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Hypothesis
from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.normal import ContrastTest, Test, plain_method


class Subgroup(Hypothesis):
    name = "subgroup"
    against_population = True
    takes_level = True
    methods = ("tost", "folded", "calibrated")
    supporting = True
    has_formula = True

    def check_options(self, options: ClaimOptions) -> None:
        if options.hypothesis == self.name and not options.level:
            raise InputError(
                "--hypothesis subgroup and --level go together: name the level that decides the verdict",
                options=("hypothesis", "level"),
            )

    def claimed_levels(self, levels: int) -> list[int | None]:
        return list(range(levels))

    def test(self, claim: Claim) -> Test:
        method = plain_method(claim.method)
        if claim.method == "calibrated" or "boundary" in claim.options.correction:
            return BoundaryTest(method, claim.comparisons, claim.level, claim.least)
        return ContrastTest(method, self.contrasts(claim), claim.least)

    def two_level_weight(self, level: int | None, prevalence: float) -> float:
        return prevalence if level == 0 else 1 - prevalence

    def allowed_difference(self, margin: float, shares: Mapping[str, float], level: str | None) -> float | None:
        """This is between the level and the mean of the others."""
        return None if level is None else margin / (1 - shares[level])

    def title(self, level: str | None) -> str:
        return "Named levels against the population" if level is None else f"Level {level} against the population"

    def sides(self, level: str | None) -> str:
        return f"level {level} and the population"

    def comparison(self, terms: ClaimTerms) -> str:
        return f"the {terms.effect}s in {terms.level} and in {terms.population}{terms.when}"
