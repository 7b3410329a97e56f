"""The hypothesis that no level does materially worse than the population (our extension)."""

from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Settings
from subequiv.hypotheses.one_sided import OneSided, benefits_of, where
from subequiv.inference.one_sided import NoWorseTest
from subequiv.support.arrays import Floats


class NoWorse(OneSided):
    name = "no-worse"

    def test(self, claim: Claim) -> NoWorseTest:
        return NoWorseTest(benefits_of(claim), claim.level, "boundary" in claim.options.correction, claim.least)

    def reach(self, claim: Claim, margin: float) -> Floats:
        return -NoWorseTest(benefits_of(claim), claim.level).surpluses(0.0).estimate.min(axis=-1) / margin

    def title(self, level: str | None) -> str:
        return "No level worse than the population" if not level else f"Level {level} no worse than the population"

    def statement(self, terms: ClaimTerms) -> str:
        return (
            f"the {terms.effect} in {where(terms)} is worse than that in {terms.population} by less than "
            f"{terms.margin}, if at all"
        )

    def opposite(self, terms: ClaimTerms) -> str:
        return (
            f"the {terms.effect} in {where(terms, 'at least one')} is worse than that in {terms.population} by more "
            f"than {terms.margin}"
        )

    def question(self, terms: ClaimTerms) -> str:
        return (
            f"is the {terms.effect} in {where(terms)} worse than that in {terms.population} by less than "
            f"{terms.margin}, if at all"
        )

    def bound(self, terms: ClaimTerms) -> str:
        return (
            f"the {terms.effect} in {where(terms, 'one')} is worse than that in {terms.population} by up to "
            f"{terms.margin}"
        )

    def own_methods_text(self, terms: ClaimTerms, settings: Settings, method: str, opening: str) -> list[str]:
        return [
            f"Consistency was defined to mean that {self.statement(terms)}. A level could do better by any amount.",
            f"{opening} a one-sided Wald test for each level, with variances by the delta method.",
        ]
