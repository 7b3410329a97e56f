"""Where a claim lies among the effects of a forest plot.

A claim is about differences between effects, so its lines are placed by estimates, and are only a guide to the eye.
"""

import math

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.report.trial.pictures.picture import sentences, side_of_harm
from subequiv.report.wording import words


def non_inferiority(analysis: Analysis) -> float | None:
    """Give the non-inferiority limit on the scale of the effects."""
    if analysis.non_inferiority is not None and words.ratios(analysis):
        return math.log(analysis.non_inferiority)
    return analysis.non_inferiority


def _retention_line(population: float, analysis: Analysis) -> list[float]:
    """No share of a benefit can be drawn where there is none. A share of 0 lies on a line that is drawn anyway."""
    no_benefit, harm = non_inferiority(analysis) or 0.0, side_of_harm(analysis) or 0
    if not analysis.retain or harm * (population - no_benefit) >= 0:
        return []
    return [no_benefit + analysis.retain * (population - no_benefit)]


def _ratio_lines(subgroup: SubgroupResult, analysis: Analysis) -> list[float]:
    reference = next((level.effect for level in subgroup.levels if level.level == analysis.reference), None)
    if reference is None or analysis.ratio_margin is None or subgroup.headline.p_value is None:
        return []
    return [reference * (1 + analysis.ratio_centre + side * analysis.ratio_margin) for side in (-1, 1)]


def _estimates(subgroup: SubgroupResult) -> list[float]:
    if subgroup.curve is not None and not subgroup.levels:
        return subgroup.curve.effects[0].estimates
    return [level.effect for level in subgroup.tested_levels if level.effect is not None]


def lines_of(subgroup: SubgroupResult, analysis: Analysis) -> list[float]:
    """Give the effects at which this variable's claim has its lines."""
    hypothesis, margin, population = words.hypothesis(analysis), subgroup.headline.margin, subgroup.population_effect
    estimates = _estimates(subgroup)
    # A claim about every period or time is not about the effects that the forest plot shows.
    about_other_effects = subgroup.curve is not None and subgroup.curve.kind != "modifier"
    if margin is None or not subgroup.estimable or not estimates or about_other_effects:
        return []
    if not hypothesis.against_population:
        if hypothesis.own_scale:
            return _ratio_lines(subgroup, analysis)
        if not hypothesis.compares_all(len(subgroup.tested_levels)):
            return []
        # Lines on either side of the overall effect would seem to admit levels that are two margins apart.
        middle = (min(estimates) + max(estimates)) / 2
        return [middle - margin / 2, middle + margin / 2]
    if population is None:
        return []
    if hypothesis.own_scale:
        return _retention_line(population, analysis)
    if hypothesis.one_sided:
        return [population + (side_of_harm(analysis) or 0) * margin]
    return [population - margin, population + margin]


def by_level(variable: SubgroupResult, analysis: Analysis) -> dict[str | None, list[float]]:
    """Give the lines for each level that a claim is about. A modifier has no levels, and has them under `None`."""
    if not variable.levels:
        return {None: lines_of(variable, analysis)}
    found: dict[str | None, list[float]] = {}
    for claim in analysis.subgroups:
        if claim.variable == variable.variable:
            claimed = [level for level in claim.tested_levels if claim.headline.level in (None, level.level)]
            found |= {level.level: lines_of(claim, analysis) for level in claimed}
    return found


def places(analysis: Analysis) -> list[float]:
    """List every line, so that the axis can hold them."""
    limit = non_inferiority(analysis)
    found = [at for subgroup in analysis.subgroups for at in lines_of(subgroup, analysis)]
    return found if limit is None else [*found, limit]


def name(analysis: Analysis) -> str:
    """Name the lines in a legend."""
    hypothesis = words.hypothesis(analysis)
    if analysis.retain is not None:
        return f"{100 * analysis.retain:g}% of {words.overall_benefit(analysis)}"
    if hypothesis.own_scale:
        return "Margin around the reference level"
    if not hypothesis.against_population:
        return f"Width of the margin ({words.margin_on_scale(analysis)})"
    return f"Margin ({words.margin_on_scale(analysis)}) from the population’s effect"


def _meaning(analysis: Analysis) -> str:
    hypothesis = words.hypothesis(analysis)
    margin = words.margin_phrase(analysis.subgroups[0].headline.margin, analysis)
    if analysis.retain is not None:
        counted = "" if analysis.non_inferiority is None else ", counted from that limit"
        return f"The orange line is the effect that keeps {margin} of the population’s estimated benefit{counted}."
    if hypothesis.own_scale:
        return f"The orange lines mark the margin, {margin}, at that level’s estimate."
    if hypothesis.one_sided:
        return f"The orange line is worse than the population’s estimated effect by the margin, {margin}."
    if hypothesis.against_population:
        return f"The orange lines lie at the margin, {margin}, on either side of the population’s estimated effect."
    return (
        f"A variable’s two orange lines are one margin apart ({margin}) and centred on its estimates: the claim is "
        "that its true effects fit within that width, wherever it lies."
    )


def explanation(analysis: Analysis) -> str:
    """Say in a caption what the lines are, and what they are not."""
    limit, parts = analysis.non_inferiority, []
    if limit is not None:
        parts.append(f"The dotted line is the non-inferiority limit, {limit:g}.")
    if analysis.retain == 0:
        line = "the line of no effect" if limit is None else "that limit"
        parts.append(
            f"The claim is that the true effects lie on the favourable side of {line}; the one-sided tests decide "
            "that, not these two-sided intervals."
        )
    if any(lines_of(subgroup, analysis) for subgroup in analysis.subgroups):
        parts.append(_meaning(analysis))
        parts.append(
            "Such a line is placed by estimates and is no limit for a level’s own interval. The test is of "
            "differences between effects, so only the verdict says whether the claim is shown."
        )
    return sentences(*parts)
