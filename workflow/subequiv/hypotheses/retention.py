"""The hypothesis that each level keeps a share of the population's benefit (our extension)."""

import numpy as np

from subequiv.errors import InputError
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import Claim, ClaimTerms, Settings
from subequiv.hypotheses.one_sided import OneSided, benefits_of, where
from subequiv.inference.one_sided import RetentionTest
from subequiv.support.arrays import Floats


def _benefit(terms: ClaimTerms) -> str:
    counted = f", counted from the non-inferiority limit of {terms.limit}" if terms.limit else ""
    return f"the benefit in {terms.population}{counted}"


def _is_better(terms: ClaimTerms) -> str:
    """Completes "the treatment is ...", for the claim that any benefit is kept."""
    return f"non-inferior, at the limit of {terms.limit}," if terms.limit else "of benefit"


class Retention(OneSided):
    name = "retention"
    own_scale = True
    depends_on_place = True
    formula_options = (*OneSided.formula_options, "retain")

    def check_options(self, options: ClaimOptions) -> None:
        if options.hypothesis == self.name and options.retain is None:
            raise InputError(
                "--hypothesis retention needs --retain, the share of the benefit to keep, such as 0.5",
                options=("hypothesis", "retain"),
            )
        if options.hypothesis != self.name and options.retain is not None:
            raise InputError(
                "--retain belongs to --hypothesis retention; add that, or remove --retain",
                options=("retain", "hypothesis"),
            )
        super().check_options(options)

    def margin(self, options: ClaimOptions) -> float | None:
        return options.retain

    def test(self, claim: Claim) -> RetentionTest:
        return RetentionTest(benefits_of(claim), claim.level, "boundary" in claim.options.correction, claim.least)

    def reach(self, claim: Claim, margin: float) -> Floats:
        """The least surplus is measured against the largest benefit, since the margin is no distance."""
        benefits = benefits_of(claim)
        least = RetentionTest(benefits, claim.level).surpluses(margin).estimate.min(axis=-1)
        return 1 - least / np.maximum(np.abs(benefits.effects).max(axis=-1), 1e-12)

    def leans_on_shares(self, claim: Claim) -> bool:
        """The prevalences play no part in the claim of a benefit in every level."""
        return bool(claim.options.retain)

    def title(self, level: str | None) -> str:
        return "Every level retains the benefit" if not level else f"Level {level} retains the benefit"

    def own_margin_words(self, size: float, settings: Settings) -> str:
        return f"{100 * size:g}%"

    def statement(self, terms: ClaimTerms) -> str:
        if not terms.size:
            return f"the treatment is {_is_better(terms)} in {where(terms)}"
        return f"{where(terms)} retains more than {terms.margin} of {_benefit(terms)}"

    def opposite(self, terms: ClaimTerms) -> str:
        some = where(terms, "at least one")
        if terms.size:
            return f"{some} retains less than {terms.margin} of {_benefit(terms)}"
        worse = f"worse than the limit of {terms.limit}" if terms.limit else "harmful"
        return f"the treatment is {_is_better(terms)} in {terms.population}, but {worse} in {some}"

    def question(self, terms: ClaimTerms) -> str:
        if not terms.size:
            return f"is the treatment {_is_better(terms)} in {where(terms)}"
        return f"does {where(terms)} retain more than {terms.margin} of {_benefit(terms)}"

    def own_methods_text(self, terms: ClaimTerms, settings: Settings, method: str, opening: str) -> list[str]:
        scale = f" Benefit was measured on the scale of the log {terms.effect}." if terms.logged and terms.size else ""
        overall = " and one for the overall benefit" if terms.size else ""
        return [
            f"Consistency was defined to mean that {self.statement(terms)}.{scale}",
            f"{opening} a one-sided Wald test for each level{overall}, with variances by the delta method.",
        ]
