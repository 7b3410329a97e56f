"""Findings about what a verdict might be taken to mean."""

import math
from typing import TypedDict

from subequiv.findings.finding import Words, note, warning
from subequiv.support import number_text


class EffectScale(TypedDict):
    """How effects are shown. A `ratio` is stored as its logarithm, but the non-inferiority limit as it was given."""

    name: str
    ratio: bool
    non_inferiority: float | None


def _shown(effect: float, ratio: bool) -> str:
    return number_text.ratio(effect) if ratio else f"{float(f'{effect:.3g}'):z,g}"


@warning
def little_information(best_case_power: float, passed: bool) -> Words:
    chance = "below 1%" if best_case_power < 0.01 else f"{best_case_power:.0%}"
    only = chance if best_case_power < 0.01 else f"only {chance}"
    opening = (
        "There is little information: even if the effects were identical, the chance of showing consistency at this "
        "margin would be"
    )
    if passed:
        consequence = "A test can pass by luck with so few data, so this verdict is weak evidence."
    else:
        consequence = "It would take a larger trial to show it."
    return Words(
        f"{opening} {only}. {consequence}",
        shared_meaning=f"{opening} only as shown. {consequence}",
        detail=f"chance {chance}",
    )


@warning
def other_tests_pass_weakly() -> Words:
    return Words("Some other tests pass on little information (best-case power below 50%): weak evidence.")


@warning
def opposite_directions(variable: str, lowest: str, highest: str, clearly: bool) -> Words:
    both = f"{variable} = {lowest} and {variable} = {highest}"
    if clearly:
        how = f"{both} clearly favour different arms"
    else:
        how = f"{both} favour different arms, and the interaction test finds a difference"
    return Words(
        f'This "consistent" covers effects in opposite directions: {how}. The margin is wide enough to admit that, so '
        "do not read the verdict as a benefit in every level."
    )


@warning
def other_hypothesis_differs(hypothesis: str, level: str | None, sides: str) -> Words:
    return Words(
        f"Another hypothesis is relevantly different: the difference between {sides} is shown to exceed its margin. "
        'This "consistent" holds only for the claim that was chosen.'
    )


@warning
def unclear_reference_effect(reference: str, standard_errors: float) -> Words:
    return Words(
        f"The ratio hypothesis gets no verdict: the effect in the reference level {reference} is not clearly away "
        f"from zero (by {standard_errors:g} standard errors)."
    )


@warning
def margin_looks_like_a_ratio(margin: float) -> Words:
    factor = math.exp(min(margin, 100))
    meaning = f"The margin {margin:g} is on the log scale, so it lets the ratios differ by a factor of {factor:.2g}."
    if margin == 1:
        return Words(meaning, "To give it as a ratio, use --margin-hr or --margin-ratio.")
    meant = max(margin, 1 / margin)
    return Words(
        meaning, f"If you meant a ratio of {margin:g}, give --margin-hr {meant:.4g} or --margin-ratio {meant:.4g}."
    )


@warning
def no_overall_benefit(effect: float, interval: list[float], scale: EffectScale, claims_benefit: bool = False) -> Words:
    estimate, lower, upper = (_shown(each, scale["ratio"]) for each in (effect, *interval))
    shown = "benefit" if scale["non_inferiority"] is None else "non-inferiority"
    overall = f"its {scale['name']} is {estimate} (95% CI {lower} to {upper})"
    found = f"The trial as a whole does not show {shown}: {overall}."
    if claims_benefit:
        return Words(f"{found} A claim for its levels cannot stand in for that.")
    return Words(f"{found} Levels can be consistent with that while the treatment helps in none of them.")


@warning
def overall_harm(effect: float, interval: list[float], scale: EffectScale) -> Words:
    estimate, lower, upper = (_shown(each, scale["ratio"]) for each in (effect, *interval))
    limit = scale["non_inferiority"]
    shown = "harm" if limit is None else f"an effect beyond the non-inferiority limit of {limit:g}"
    return Words(
        f"The trial as a whole does not show benefit, but {shown}: its {scale['name']} is {estimate} (95% CI {lower} "
        f"to {upper}).",
        "If that surprises you, check which arm is the control.",
    )


@warning
def nothing_to_retain(non_inferiority: float | None) -> Words:
    side = "on the side of harm" if non_inferiority is None else "beyond the non-inferiority limit"
    return Words(f"The overall estimate lies {side}, so there is no benefit that every level could retain.")


@warning
def margin_admits_harm(effect: float, admitted: float, scale: EffectScale) -> Words:
    limit = scale["non_inferiority"]
    harm = "harm" if limit is None else f"beyond the non-inferiority limit of {limit:g}"
    return Words(
        f"At the overall {scale['name']} of {_shown(effect, scale['ratio'])}, the margin admits "
        f"{_shown(admitted, scale['ratio'])} in a level, which is {harm}. A pass at this margin does not rule that "
        "out.",
        "To ask whether every level benefits, plan --hypothesis retention.",
    )


@warning
def margin_admits_both_directions(effect: float, admitted: list[float], scale: EffectScale) -> Words:
    overall, lowest, highest = (_shown(each, scale["ratio"]) for each in (effect, *admitted))
    return Words(
        f"At the overall {scale['name']} of {overall}, the margin admits {lowest} to {highest} in a level: effects in "
        "both directions, one of which is harm. A pass at this margin does not rule that out.",
        "Say which is the benefit with --benefit.",
    )


@warning
def safer_bound_is_wider(sign: str, analysis: str, option: str, bound: float, ratio: bool) -> Words:
    size = f"a factor of {_shown(bound, True)}" if ratio else _shown(bound, False)
    opening = f"The bound may be too narrow, since {sign}. The safer analysis {analysis} leaves"
    return Words(
        f"{opening} a difference of up to {size} possible.",
        f"Add {option}." if option else "",
        shared_meaning=f"{opening} differences of up to these sizes possible.",
        detail=size,
    )


@warning
def curve_overstates_step() -> Words:
    return Words("This verdict is about the fitted curve. Where the effect changes in one step, a curve overstates it.")


@warning
def curve_can_hide_shape(knots: int) -> Words:
    if knots:
        curve, hidden, safer_knots = f"A curve with {knots} knots", "a step near an end of the range", 5
    else:
        curve, hidden, safer_knots = "A straight line", "a U-shape or a step", 3
    return Words(
        f'This "consistent" holds if the effect follows the planned curve. {curve} can hide {hidden}.',
        f"If that is plausible, plan a more flexible one (--knots {safer_knots}).",
    )


@note
def calibrated_apart() -> Words:
    return Words("Each variable was calibrated on its own, and the claim for all needs each to pass.")


@warning
def second_fit_disagrees(note: str) -> Words:
    return Words(note)
