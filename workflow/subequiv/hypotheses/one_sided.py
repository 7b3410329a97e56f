"""What the one-sided hypotheses share (our extension)."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.claim_doubts import estimated_shares, one_sided_in_steps
from subequiv.findings.doubt import Doubt
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Hypothesis
from subequiv.inference.best_case import DRAWS
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import Test
from subequiv.inference.one_sided import OneSidedTest, as_benefits
from subequiv.inference.proportions import NullEdges
from subequiv.support.arrays import Floats


def benefits_of(claim: Claim) -> Estimates:
    side = claim.options.side_of_benefit
    assert side is not None
    return as_benefits(claim.estimates, side, claim.options.no_benefit)


def where(terms: ClaimTerms, how_many: str = "each") -> str:
    return terms.level if terms.named else f"{how_many} of {terms.levels}"


class OneSided(Hypothesis):
    against_population = True
    takes_level = True
    for_slices = False
    one_sided = True
    methods = ("one-sided",)
    has_formula = True
    formula_options: ClassVar[tuple[str, ...]] = ("correction",)

    def check_options(self, options: ClaimOptions) -> None:
        if options.hypothesis == self.name and options.side_of_benefit is None:
            raise InputError(
                f"--hypothesis {self.name} needs to know which effects favour the treatment: add --benefit lower or "
                "--benefit higher",
                options=("hypothesis", "benefit"),
            )

    def claimed_levels(self, levels: int) -> list[int | None]:
        return [None, *range(levels)]

    @abstractmethod
    def test(self, claim: Claim) -> OneSidedTest: ...

    def null_edges(self, claim: Claim, margin: float) -> NullEdges:
        surpluses, side = self.test(claim).surpluses(margin), claim.options.side_of_benefit
        assert side is not None
        return NullEdges(side * surpluses.weights, -surpluses.estimate)

    def leans_on_shares(self, claim: Claim) -> bool:
        return True

    def doubts(self, claim: Claim) -> list[Doubt]:
        levels, corrections, doubts = claim.estimates.levels, claim.options.correction, []
        shares_are_estimated = claim.estimates.covariance[..., levels:, levels:].any()
        if self.leans_on_shares(claim) and shares_are_estimated and "boundary" not in corrections:
            doubts.append(estimated_shares(corrections))
        if np.any(claim.step) and "steps" not in corrections:
            doubts.append(one_sided_in_steps(corrections))
        return doubts

    def best_case_power(self, claim: Claim, test: Test, margin: float, alpha: float, draws: int = DRAWS) -> Floats:
        return self.test(claim).best_case_power(margin, alpha, draws)

    def least_power(self, claim: Claim, margin: float, alpha: float) -> Floats:
        return self.test(claim).least_power(margin, alpha)

    def power(self, claim: Claim, margin: float, level: float) -> float:
        return self.test(claim).power(margin, level)

    def sides(self, level: str | None) -> str:
        return "a level and the population" if not level else f"level {level} and the population"

    def comparison(self, terms: ClaimTerms) -> str:
        return f"the {terms.effect} in {where(terms)} and that in {terms.population}"
