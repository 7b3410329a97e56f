"""Results in words, for the terminal and the report alike."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

from subequiv.estimands.estimand import Estimand, Terms
from subequiv.estimands.registry import ESTIMANDS
from subequiv.models.kaplan_meier import Z_95
from subequiv.models.periods import period_names
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Arm, Curve, Level, SubgroupResult
    from subequiv.report.finished import Agreement
    from subequiv.trials.trial import Reading

CLOSE = 3.5
"""Standard errors within which a simulated rate agrees with a published one."""
METHOD_NAMES = {"folded": "folded normal", "tost": "TOST", "calibrated": "calibrated"}


def estimand(analysis: Analysis) -> Estimand:
    return ESTIMANDS[analysis.estimand]


def ratios(analysis: Analysis) -> bool:
    return estimand(analysis).ratio


def label_of(column: str, analysis: Analysis) -> str:
    return analysis.reading.labels.get(column, column) if analysis.reading else column


def relabelled(text: str, analysis: Analysis) -> str:
    """A message of the analysis names a level as "SEX = F". This gives it the variable's label."""
    labels = {each.variable: each.label for each in analysis.subgroups if each.label}
    names = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    return re.sub(rf"(?<!\S)({names})(?= = )", lambda found: labels[found[0]], text) if labels else text


def variable_name(subgroup: SubgroupResult) -> str:
    return subgroup.label or subgroup.variable


def claim_name(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """What a verdict is about: a variable, or one of several overlapping subgroups."""
    named = subgroup.headline.level is not None and len(analysis.subgroups) > 1
    return variable_name(subgroup) + f" = {subgroup.headline.level}" * named + " (post hoc)" * subgroup.post_hoc


def family(analysis: Analysis) -> str:
    """The noun for one of several claims."""
    return "subgroup" if analysis.hypothesis == "subgroup" else "variable"


def time_unit(analysis: Analysis) -> str:
    return (analysis.reading.time_unit if analysis.reading else None) or ""


def time_phrase(time: float, analysis: Analysis) -> str:
    unit = time_unit(analysis)
    return f"{time:,g} {unit.removesuffix('s') if time == 1 else unit}" if unit else f"time {time:,g}"


def periods(analysis: Analysis) -> list[str]:
    return period_names(analysis.periods, time_unit(analysis)) if analysis.periods else []


def evenly_along(curve: Curve) -> list[int]:
    """Five places from one end to the other."""
    return sorted({round(step * (len(curve.at) - 1) / 4) for step in range(5)})


def curve_places(curve: Curve, analysis: Analysis) -> dict[int, str]:
    """Every period, or a few values or times with those that decide, by their places."""
    if curve.kind == "periods":
        return dict(enumerate(periods(analysis)))
    if curve.kind == "modifier":
        return {place: f"{curve.at[place]:,.4g}" for place in sorted({*evenly_along(curve), *curve.deciding})}
    places = sorted({*evenly_along(curve)[1:], *curve.deciding})
    return {place: time_phrase(float(f"{curve.at[place]:.4g}"), analysis) for place in places}


def rows_text(reading: Reading) -> str:
    left = {
        "filtered out": reading.rows_filtered,
        "in other arms": reading.rows_other_arms,
        "left out for a missing value": reading.rows_missing,
    }
    rows = "".join(f", {count:,} {why}" for why, count in left.items() if count)
    return f"{reading.rows_read:,} read{rows}, {reading.rows_used:,} analysed"


def lower_is_better(analysis: Analysis) -> bool | None:
    """`None` where nothing says so: a response may be good or bad."""
    if analysis.benefit:
        return analysis.benefit == "lower"
    return estimand(analysis).lower_is_better


def _rows_clause(analysis: Analysis) -> str:
    if analysis.reading is None:
        return ""
    reading = analysis.reading
    parts = {"at risk from": reading.entry, "clustered by": reading.cluster, "weighted by": reading.weights}
    return "".join(f", {how} {label_of(column, analysis)}" for how, column in parts.items() if column)


def terms(analysis: Analysis) -> Terms:
    return Terms(
        variables=listed(dict.fromkeys(variable_name(each) for each in analysis.subgroups if each.levels)),
        several=len({each.variable for each in analysis.subgroups if each.levels}) > 1,
        adjust=listed(label_of(column, analysis) for column in analysis.adjust),
        strata=listed(label_of(column, analysis) for column in analysis.strata),
        ties=analysis.ties,
        variance=analysis.variance,
        horizon="the horizon" if analysis.horizon is None else time_phrase(analysis.horizon, analysis),
        unit=time_unit(analysis) or "units of time",
        periods=listed(periods(analysis)),
        rows=_rows_clause(analysis),
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def hypothesis_name(hypothesis: str, level: str | None) -> str:
    if hypothesis == "subgroup":
        return f"{'Named levels' if level is None else f'Level {level}'} against the population"
    names = {"between": "Between levels", "joint": "All levels against the population", "ratio": "Ratio of effects"}
    return names[hypothesis]


def test_name(hypothesis: str, level: str | None, subgroup: SubgroupResult) -> str:
    """A modifier has values in place of levels."""
    name = hypothesis_name(hypothesis, level)
    return name if subgroup.levels else name.replace("levels", "values")


def on_scale(value: float | None, analysis: Analysis, hypothesis: str = "between") -> str:
    """An effect or margin as users think of it: log hazard ratios become ratios."""
    if hypothesis == "ratio":
        return numbers.number(value)
    if ratios(analysis):
        return numbers.ratio(value)
    return numbers.number(value, decimals(analysis))


def decimals(analysis: Analysis) -> int:
    """Of a difference: enough for three figures of the margin."""
    return max(0, 2 - math.floor(math.log10(analysis.margin)))


def margin_on_scale(analysis: Analysis) -> str:
    """The prespecified margin as it was given, so that 1.625 is not rounded."""
    if not ratios(analysis):
        return f"{analysis.margin:,.6g}"
    return numbers.margin_ratio(analysis.margin)


def rounded_up(margin: float | None, analysis: Analysis, hypothesis: str) -> float | None:
    """To the digits shown, since the test would fail at a smallest margin that was rounded down."""
    if margin is None:
        return None
    if hypothesis != "ratio" and ratios(analysis):
        return math.log(math.ceil(100 * math.exp(min(margin, 100))) / 100)
    steps = 10 ** (2 if hypothesis == "ratio" else decimals(analysis))
    return math.ceil(steps * margin) / steps


def smallest_margin_on_scale(value: float | None, analysis: Analysis, hypothesis: str) -> str:
    return "Any" if value == 0 else on_scale(rounded_up(value, analysis, hypothesis), analysis, hypothesis)


def effect_heading(analysis: Analysis) -> str:
    return capitalised(estimand(analysis).effect)


def effect_name(analysis: Analysis) -> str:
    return effect_heading(analysis) + ("" if analysis.horizon is None else f" at {terms(analysis).horizon}")


def contrast_name(analysis: Analysis) -> str:
    return f"Ratio of {estimand(analysis).effect}s" if ratios(analysis) else "Difference between treatment effects"


def events_of_patients(arm: Arm | None) -> str:
    return f"{arm.events:,}/{arm.patients:,}" if arm else numbers.MISSING


def exposure(arm: Arm) -> str:
    return numbers.MISSING if arm.exposure is None else f"{arm.exposure:,.{0 if arm.exposure >= 100 else 1}f}"


def arm_heading(analysis: Analysis) -> str:
    own = {"measurement": "Mean (patients)", "count": "Events/exposure"}
    return own.get(estimand(analysis).outcome, f"{estimand(analysis).counted.capitalize()}/patients")


def arm_summary(arm: Arm | None, analysis: Analysis) -> str:
    """Under `arm_heading`."""
    if arm and estimand(analysis).outcome == "measurement":
        return f"{numbers.number(arm.mean, decimals(analysis))} ({arm.patients:,})"
    if arm and estimand(analysis).outcome == "count":
        return f"{arm.events:,}/{exposure(arm)}"
    return events_of_patients(arm)


def ends_95(estimate: float, se: float) -> tuple[float, float]:
    return estimate - Z_95 * se, estimate + Z_95 * se


def with_95(estimate: float, se: float, analysis: Analysis) -> str:
    return with_interval(estimate, *ends_95(estimate, se), analysis)


def interval_95(level: Level) -> tuple[float, float] | None:
    return None if level.effect is None or level.se is None else ends_95(level.effect, level.se)


def with_interval(estimate: float | None, lower: float, upper: float, analysis: Analysis) -> str:
    return f"{on_scale(estimate, analysis)} ({on_scale(lower, analysis)} to {on_scale(upper, analysis)})"


def effect_with_interval(level: Level, analysis: Analysis) -> str:
    ends = interval_95(level)
    return with_interval(level.effect, *ends, analysis) if ends else numbers.MISSING


def margin_phrase(value: float | None, analysis: Analysis) -> str:
    if analysis.hypothesis == "ratio":
        expected = (
            f", apart from an assumed difference of {analysis.ratio_centre:g} times that effect"
            if analysis.ratio_centre
            else ""
        )
        return f"{numbers.number(value)} times the effect in level {analysis.reference}{expected}"
    size = margin_on_scale(analysis) if value == analysis.margin else on_scale(value, analysis)
    return estimand(analysis).margin_words.format(size=size, unit=terms(analysis).unit)


def comparison(levels: str, analysis: Analysis, level: str = "each of them", whole: bool = True) -> str:
    """What the headline test compares; "differ by less than ..." completes it."""
    ratio = "log " * (analysis.hypothesis == "ratio") + estimand(analysis).effect
    effect, when = ratio if ratios(analysis) else "treatment effect", ""
    if analysis.periods:
        when = f", in each of {len(analysis.periods) + 1} periods,"
    elif estimand(analysis).over_time:
        when = f", at every time up to {terms(analysis).horizon.removeprefix('time ')},"
    population = "the whole population" if whole else "the population of the tested levels"
    if analysis.hypothesis == "subgroup":
        return f"the {effect}s in {level} and in {population}{when}"
    if analysis.hypothesis == "joint":
        return f"the {effect} in each of {levels} and that in {population}{when}"
    return f"the {effect}s in {levels}{when}"


def claim(subgroup: SubgroupResult, analysis: Analysis) -> str:
    name, curve = variable_name(subgroup), subgroup.curve
    if curve and curve.kind == "modifier":
        values, effect = f"{name} from {curve.at[0]:,g} to {curve.at[-1]:,g}", estimand(analysis).effect
        if analysis.hypothesis == "joint":
            return f"the {effect} at each value of {values} and that in the whole population"
        return f"the {effect}s at any two values of {values}"
    unnamed = subgroup.variable == "subgroup" and len(subgroup.levels) == 2
    levels = "the two subgroups" if unnamed else f"the {'tested ' * (subgroup.coverage is not None)}levels of {name}"
    return comparison(levels, analysis, f"{name} = {subgroup.headline.level}", subgroup.coverage is None)


def agreement_sentence(agreement: Agreement) -> str:
    return (
        f"{agreement.close:,} of {agreement.rates:,} rates are within {CLOSE} standard errors of the published ones, "
        f"and the mean absolute difference is {agreement.mean_absolute_difference:.4f}."
    )
