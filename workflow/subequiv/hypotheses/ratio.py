"""The hypothesis of the paper's Remark 2.1: each level's effect, divided by the reference level's, is near 1."""

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.claim_doubts import ratio_in_steps
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.findings.verdicts import unclear_reference_effect
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import AUTHORS, Claim, ClaimTerms, Hypothesis, Settings
from subequiv.inference.normal import Test, plain_method
from subequiv.inference.proportions import NullEdges
from subequiv.inference.ratio import CLEAR_EFFECT, RatioTest
from subequiv.support.arrays import Floats


def _reference(claim: Claim) -> int:
    return claim.names.index(claim.options.reference)


class Ratio(Hypothesis):
    name = "ratio"
    own_scale = True
    depends_on_place = True
    for_slices = False
    methods = ("tost", "folded")

    def check_options(self, options: ClaimOptions) -> None:
        chosen = options.hypothesis == self.name
        if (options.reference is None) != (options.ratio_margin is None):
            raise InputError(
                "the ratio hypothesis needs both --ratio-margin and --reference, the level to divide by",
                options=("ratio_margin", "reference"),
            )
        if options.ratio_margin is None and (chosen or options.ratio_centre):
            raise InputError(
                "the ratio hypothesis needs --ratio-margin and --reference, the level to divide by",
                options=("ratio_margin", "reference"),
            )
        if chosen and options.method == "calibrated":
            raise InputError(
                "the ratio hypothesis has no calibrated test; use --method folded or tost", options=("method",)
            )

    def is_tested(self, options: ClaimOptions) -> bool:
        return options.ratio_margin is not None

    def needed_levels(self, options: ClaimOptions) -> list[str]:
        return [] if options.reference is None else [options.reference]

    def margin(self, options: ClaimOptions) -> float | None:
        return options.ratio_margin

    def test(self, claim: Claim) -> Test:
        return RatioTest.of(plain_method(claim.method), claim.estimates, _reference(claim), claim.options.ratio_centre)

    def reach(self, claim: Claim, margin: float) -> Floats:
        effects, reference = claim.estimates.effects, _reference(claim)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.delete(effects / effects[..., reference, None], reference, axis=-1)
        return np.abs(ratios - 1 - claim.options.ratio_centre).max(axis=-1) / margin

    def null_edges(self, claim: Claim, margin: float) -> NullEdges:
        """On an edge, another level's effect is a fixed multiple of the reference's."""
        each, reference = np.eye(claim.estimates.levels), _reference(claim)
        others, centre = np.delete(each, reference, axis=0), 1 + claim.options.ratio_centre
        weights = np.vstack([others - multiple * each[reference] for multiple in (centre + margin, centre - margin)])
        return NullEdges(weights, -claim.estimates.effects @ weights.T)

    def least_power(self, claim: Claim, margin: float, alpha: float) -> Floats:
        """No quick bound is known for a ratio."""
        return np.zeros(claim.estimates.effects.shape[:-1])

    def doubts(self, claim: Claim) -> list[Doubt]:
        if np.any(claim.step) and claim.method != "tost":
            return [ratio_in_steps()]
        return self.doubts_about_df(claim)

    def fewest_df(self, claim: Claim) -> float | None:
        freedom = claim.estimates.freedom
        return None if freedom is None else freedom.least(claim.estimates.covariance)

    def without_verdict(self, options: ClaimOptions) -> Finding:
        return unclear_reference_effect(str(options.reference), CLEAR_EFFECT)

    def title(self, level: str | None) -> str:
        return "Ratio of effects"

    def sides(self, level: str | None) -> str:
        return "the levels, relative to the reference effect,"

    def comparison(self, terms: ClaimTerms) -> str:
        effect = f"log {terms.effect}" if terms.logged else terms.effect
        return f"the {effect}s in {terms.levels}{terms.when}"

    def own_margin_words(self, size: float, settings: Settings) -> str:
        words = f"{size:,.2f} times the effect in level {settings.reference}"
        if settings.ratio_centre:
            words += f", apart from an assumed difference of {settings.ratio_centre:g} times that effect"
        return words

    def own_methods_text(self, terms: ClaimTerms, settings: Settings, method: str, opening: str) -> list[str]:
        effect = f"log {terms.effect}" if terms.logged else "effect"
        test = "two one-sided tests (TOST)" if method == "tost" else "a folded normal test"
        return [
            f"Consistency was defined as each other level’s {effect}, divided by that in level {settings.reference}, "
            f"lying within {settings.ratio_margin:g} of {1 + settings.ratio_centre:g}.",
            f"{opening} {test} in which, as in Fieller’s interval, each null boundary had its own standard error "
            f"({AUTHORS} state only the hypothesis). There was no verdict unless the reference effect lay "
            f"at least {CLEAR_EFFECT:g} standard errors from zero.",
        ]
