"""Results in words, for the terminal and the report alike."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from subequiv.report import numbers

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Level, SubgroupResult

Z_95 = 1.959963984540054
METHOD_NAMES = {"folded": "folded normal", "tost": "TOST"}
EFFECT_NAMES = {"hr": "Hazard ratio", "rmst": "RMST difference", "milestone": "Survival difference"}


def hypothesis_name(hypothesis: str, level: str | None) -> str:
    if hypothesis == "subgroup":
        return f"Level {level} against the population"
    names = {"between": "Between levels", "joint": "All levels against the population", "ratio": "Ratio of effects"}
    return names[hypothesis]


def on_scale(value: float | None, analysis: Analysis, hypothesis: str = "between") -> str:
    """An effect or margin as users think of it: log hazard ratios become ratios."""
    if hypothesis == "ratio":
        return numbers.number(value)
    if analysis.estimand == "hr":
        return numbers.ratio(value)
    return numbers.number(value, max(0, 2 - math.floor(math.log10(analysis.margin))))


def effect_with_interval(level: Level, analysis: Analysis) -> str:
    if level.effect is None or level.se is None:
        return numbers.MISSING
    effect, lower, upper = (on_scale(level.effect + side * Z_95 * level.se, analysis) for side in (0, -1, 1))
    return f"{effect} ({lower} to {upper})"


def margin_phrase(value: float | None, analysis: Analysis) -> str:
    if analysis.hypothesis == "ratio":
        return f"{numbers.number(value)} times the effect in level {analysis.reference}"
    return f"{'a factor of ' if analysis.estimand == 'hr' else ''}{on_scale(value, analysis)}"


def claim(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """What the headline test compares; "differ by less than ..." completes it."""
    effect = "hazard ratio" if analysis.estimand == "hr" else "treatment effect"
    levels = f"the levels of {subgroup.variable}" if analysis.reading else "the two subgroups"
    if analysis.hypothesis == "subgroup":
        return f"the {effect}s in {subgroup.variable} = {analysis.level} and in the whole population"
    if analysis.hypothesis == "joint":
        return f"the {effect} in each of {levels} and that in the whole population"
    return f"the {'treatment effect' if analysis.hypothesis == 'ratio' else effect}s in {levels}"


def verdict_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """Follows the verdict's own word."""
    test, compared = subgroup.headline, claim(subgroup, analysis)
    margin, p = margin_phrase(test.margin, analysis), numbers.p_phrase(test.p_value, analysis.alpha)
    if subgroup.verdict == "not estimable":
        cause = subgroup.reason or "The effect in the reference level is not clearly away from zero."
        return f"{cause} Consistency is neither shown nor refuted."
    if subgroup.verdict == "consistent":
        weak = " This rests on little information." if test.little_information else ""
        return (
            f"The data show that {compared} differ by less than {margin} ({p}).{weak} "
            "Whether the treatment works is a separate question."
        )
    if subgroup.verdict == "relevantly different":
        reverse = numbers.p_phrase(test.reverse_p_value, analysis.alpha)
        return f"The data show that {compared} differ by more than {margin} (reverse test, {reverse})."
    return (
        f"The data do not show that {compared} differ by less than {margin} ({p}). "
        "Nor do they show a larger difference."
    )


def smallest_margin_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    smallest = subgroup.headline.smallest_margin
    if smallest is None:
        return ""
    if smallest == 0:
        return "The estimate is so near no difference that this test passes at every margin; see TOST's smallest margin."
    return f"The smallest margin that the data support is {margin_phrase(smallest, analysis)}."
