"""Results in words, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from subequiv.estimands.estimand import Estimand, Terms
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.patients import MANY_LACKING
from subequiv.hypotheses.hypothesis import ClaimTerms, Hypothesis
from subequiv.hypotheses.registry import DEFAULT, HYPOTHESES
from subequiv.inference.student import quantile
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
METHOD_NAMES = {"folded": "folded normal", "tost": "TOST", "calibrated": "calibrated", "one-sided": "one-sided"}
METHOD_MEANINGS = {
    "folded": "the folded normal test",
    "tost": "two one-sided tests",
    "calibrated": "a test calibrated for many levels",
    "one-sided": "a one-sided test",
}
ANY_MARGIN = "Any margin passes"
"""This stands for a smallest margin of 0."""


def estimand(analysis: Analysis) -> Estimand:
    return ESTIMANDS[analysis.estimand]


def hypothesis(analysis: Analysis) -> Hypothesis:
    return HYPOTHESES[analysis.hypothesis]


def ratios(analysis: Analysis) -> bool:
    return estimand(analysis).ratio


def label_of(column: str, analysis: Analysis) -> str:
    return analysis.reading.labels.get(column, column) if analysis.reading else column


def response_name(analysis: Analysis) -> str | None:
    """Give the user's name for a yes-or-no response, which may be a death as well as a cure."""
    reading = analysis.reading
    if reading is None or reading.response is None or estimand(analysis).outcome != "binary":
        return None
    return reading.endpoint or label_of(reading.response, analysis)


def counted(analysis: Analysis) -> str:
    """Name what is counted in an arm, to follow a number."""
    if estimand(analysis).outcome != "binary":
        return estimand(analysis).counted
    name = response_name(analysis)
    return f"patients with “{name}”" if name else "events"


def counted_heading(analysis: Analysis) -> str:
    """Name what is counted in an arm, over a column."""
    return response_name(analysis) or counted(analysis).capitalize()


def variable_name(subgroup: SubgroupResult) -> str:
    return subgroup.label or subgroup.variable


def level_phrase(variable: str, level: str) -> str:
    """Name a level after its variable. A cut's level has a sign of its own, as in "Age <65"."""
    return f"{variable} {level}" if level.startswith(("<", ">", "≤", "≥")) else f"{variable} = {level}"


def claim_name(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """What a verdict is about: a variable, or one of several overlapping subgroups."""
    name = variable_name(subgroup)
    if subgroup.headline.level is not None and len(analysis.subgroups) > 1:
        name = level_phrase(name, subgroup.headline.level)
    return f"{name} (post hoc)" if subgroup.post_hoc else name


def names_levels(analysis: Analysis) -> bool:
    """Whether the claims are about named levels, and not about all levels of a variable."""
    return any(each.headline.level is not None for each in analysis.subgroups)


def family(analysis: Analysis) -> str:
    """The noun for one of several claims."""
    return "subgroup" if names_levels(analysis) else "variable"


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
    """This is `None` where nothing says so: a response may be good or bad."""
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
        by_level=analysis.by_level,
        arm_baselines=analysis.arm_baselines,
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def methods_key(methods: Iterable[str]) -> str:
    """Say what the names of these methods stand for, unless a name says it itself."""
    named = [method for method in dict.fromkeys(methods) if method != "one-sided" and method in METHOD_MEANINGS]
    meanings = "; ".join(f"{method} = {METHOD_MEANINGS[method]}" for method in named)
    return f"Methods: {meanings}." if named else ""


def hypothesis_name(hypothesis: str, level: str | None) -> str:
    return HYPOTHESES[hypothesis].title(level)


def hypothesis_title(analysis: Analysis) -> str:
    """Name the prespecified hypothesis, which may be about a few named levels."""
    levels = dict.fromkeys(each.headline.level for each in analysis.subgroups if each.headline.level is not None)
    if analysis.retain == 0:
        claimed = "Benefit" if analysis.non_inferiority is None else "Non-inferiority"
        return f"{claimed} in level {listed(levels, 'or')}" if levels else f"{claimed} in every level"
    return hypothesis_name(analysis.hypothesis, listed(levels, "or") if levels else None)


def test_name(hypothesis: str, level: str | None, subgroup: SubgroupResult) -> str:
    """A modifier has values in place of levels."""
    name = hypothesis_name(hypothesis, level)
    return name if subgroup.levels else name.replace("levels", "values")


def on_scale(value: float | None, analysis: Analysis, hypothesis: str = DEFAULT) -> str:
    """An effect or margin as users think of it: log hazard ratios become ratios."""
    if HYPOTHESES[hypothesis].own_scale:
        return numbers.number(value)
    if ratios(analysis):
        return numbers.ratio(value)
    return numbers.number(value, decimals(analysis))


def decimals(analysis: Analysis) -> int:
    """The decimals of a difference, which are enough for three figures of the margin, or else of the bounds."""
    errors = [contrast.se for each in analysis.subgroups for contrast in each.contrasts]
    size = analysis.margin or 2 * min(errors, default=0.5)
    return max(0, 2 - math.floor(math.log10(size)))


def effect_margin(analysis: Analysis) -> float:
    """The margin, for code that runs only when there is one."""
    assert analysis.margin is not None
    return analysis.margin


def margin_on_scale(analysis: Analysis) -> str:
    """The prespecified margin as it was given, so that 1.625 is not rounded."""
    if analysis.margin is None:
        return "none"
    if not ratios(analysis):
        return f"{analysis.margin:,.6g}"
    return numbers.margin_ratio(analysis.margin)


def rounded_up(margin: float | None, analysis: Analysis, hypothesis: str) -> float | None:
    """The margin, rounded up to the digits shown: the test would fail at a smallest margin that was rounded down."""
    if margin is None:
        return None
    own_scale = HYPOTHESES[hypothesis].own_scale
    if ratios(analysis) and not own_scale:
        return math.log(math.ceil(100 * math.exp(min(margin, 100))) / 100)
    steps = 10 ** (2 if own_scale else decimals(analysis))
    return math.ceil(steps * margin) / steps


def smallest_margin_on_scale(value: float | None, analysis: Analysis, hypothesis: str) -> str:
    return ANY_MARGIN if value == 0 else on_scale(rounded_up(value, analysis, hypothesis), analysis, hypothesis)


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
    return own.get(estimand(analysis).outcome, f"{counted_heading(analysis)}/patients")


def arm_summary(arm: Arm | None, analysis: Analysis) -> str:
    """The text that stands under `arm_heading`."""
    if arm and estimand(analysis).outcome == "measurement":
        return f"{numbers.number(arm.mean, decimals(analysis))} ({arm.patients:,})"
    if arm and estimand(analysis).outcome == "count":
        return f"{arm.events:,}/{exposure(arm)}"
    return events_of_patients(arm)


def ends_95(estimate: float, se: float, df: float | None = None) -> tuple[float, float]:
    reach = se * (Z_95 if df is None else float(quantile(0.975, df)))
    return estimate - reach, estimate + reach


def with_95(estimate: float, se: float, analysis: Analysis) -> str:
    return with_interval(estimate, *ends_95(estimate, se), analysis)


def interval_95(level: Level) -> tuple[float, float] | None:
    return None if level.effect is None or level.se is None else ends_95(level.effect, level.se, level.df)


def with_interval(estimate: float | None, lower: float, upper: float, analysis: Analysis) -> str:
    return f"{on_scale(estimate, analysis)} ({on_scale(lower, analysis)} to {on_scale(upper, analysis)})"


def effect_with_interval(level: Level, analysis: Analysis) -> str:
    ends = interval_95(level)
    return with_interval(level.effect, *ends, analysis) if ends else numbers.MISSING


def margin_phrase(value: float | None, analysis: Analysis) -> str:
    if value is None:
        return "none"
    if hypothesis(analysis).own_scale:
        return hypothesis(analysis).own_margin_words(value, analysis)
    size = margin_on_scale(analysis) if value == analysis.margin else on_scale(value, analysis)
    return estimand(analysis).margin_words.format(size=size, unit=terms(analysis).unit)


def claim_terms(analysis: Analysis, levels: str, level: str = "each of them") -> ClaimTerms:
    """The words for the headline claim about these levels, or about this one."""
    when = ""
    if analysis.periods:
        when = f", in each of {len(analysis.periods) + 1} periods,"
    elif estimand(analysis).over_time:
        when = f", at every time up to {terms(analysis).horizon.removeprefix('time ')},"
    return ClaimTerms(
        effect=estimand(analysis).effect if ratios(analysis) else "treatment effect",
        logged=ratios(analysis),
        margin=margin_phrase(analysis.subgroups[0].headline.margin, analysis),
        levels=levels,
        level=level,
        size=analysis.subgroups[0].headline.margin,
        named=names_levels(analysis),
        limit="" if analysis.non_inferiority is None else f"{analysis.non_inferiority:g}",
        when=when,
    )


def many_lack(subgroup: SubgroupResult) -> bool:
    """Tell whether so many patients lack the variable that its verdict says what share it covers."""
    return subgroup.recorded is not None and subgroup.recorded <= 1 - MANY_LACKING


def overall_benefit(analysis: Analysis) -> str:
    """Name that of which a level retains a share."""
    if analysis.non_inferiority is None:
        return "the overall benefit"
    return "the overall distance from the non-inferiority limit"


def variable_terms(subgroup: SubgroupResult, analysis: Analysis) -> ClaimTerms:
    """The words for the headline claim about one variable."""
    name, curve = variable_name(subgroup), subgroup.curve
    found = claim_terms(analysis, f"the levels of {name}", level_phrase(name, str(subgroup.headline.level)))
    if curve and curve.kind == "modifier":
        return replace(found, values=f"of {name} from {curve.at[0]:,g} to {curve.at[-1]:,g}")
    if not subgroup.levels:
        return replace(found, values=f"in a range of {name}")
    if many_lack(subgroup):
        found = replace(found, population=f"all patients whose {name} is recorded")
    if subgroup.coverage is not None:
        found = replace(found, levels=f"the tested levels of {name}", population="the population of the tested levels")
    if subgroup.variable == "subgroup" and len(subgroup.levels) == 2:  # Published numbers come without a name.
        found = replace(found, levels="the two subgroups")
    return found


def agreement_sentence(agreement: Agreement) -> str:
    return (
        f"{agreement.close:,} of {agreement.rates:,} rates are within {CLOSE} standard errors of the published ones, "
        f"and the mean absolute difference is {agreement.mean_absolute_difference:.4f}."
    )
