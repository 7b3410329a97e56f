"""Names the values of a public result, so that a reference value can say which one it is about."""

from itertools import combinations
from math import exp
from statistics import NormalDist
from typing import Any

from subequiv.analysis.results import Analysis, Level, SubgroupResult
from subequiv.planning.results import PlanningResult, PowerRow, RegionalShare, SizeRow

Values = dict[str, float | str | None]
Z_95 = NormalDist().inv_cdf(0.975)
LARGEST_LOG_RATIO = 700
"""The exponential of a larger number overflows."""


def p_value_name(hypothesis: str, method: str) -> str:
    """The name of a test about one level goes on with that level."""
    return f"p-value of {hypothesis} by {method}"


def _in_level(level: str | None) -> str:
    return "" if level is None else f" in {level}"


def _medians(level: Level, name: str) -> Values:
    values: Values = {}
    for side, arm in (("control", level.control), ("treated", level.treated)):
        if arm is None:
            continue
        times = {"Median": arm.median, "Lower limit of the median": arm.median_lower}
        times["Upper limit of the median"] = arm.median_upper
        for what, time in times.items():
            values[f"{what} in the {side} arm of {name}"] = "not reached" if time is None else time
    return values


def _of_whole_trial(overall: Level) -> Values:
    values: Values = {
        "Patients": overall.patients,
        "Events": overall.events,
        "Overall effect": overall.effect,
        "Overall standard error": overall.se,
    }
    if overall.effect is not None and overall.se is not None:
        log_ratios = {
            "Overall ratio": overall.effect,
            "Overall ratio's lower limit": overall.effect - Z_95 * overall.se,
            "Overall ratio's upper limit": overall.effect + Z_95 * overall.se,
        }
        values |= {name: exp(value) for name, value in log_ratios.items() if value < LARGEST_LOG_RATIO}
    return values | _medians(overall, "the whole trial")


def _of_level(level: Level) -> Values:
    name = level.level
    return _medians(level, name) | {
        f"Effect in {name}": level.effect,
        f"Standard error in {name}": level.se,
        f"Degrees of freedom in {name}": level.df,
        f"Missing information in {name}": level.missing_information,
        f"Prevalence of {name}": level.prevalence,
        f"Standard error of the prevalence of {name}": level.prevalence_se,
        f"Share retained in {name}": level.retained,
        f"Lower bound of the share retained in {name}": level.retained_at_least,
    }


def _of_covariance(result: SubgroupResult) -> Values:
    """The matrix is that of the levels' effects, and then of their prevalences."""
    matrix, names = result.covariance, [level.level for level in result.tested_levels]
    if matrix is None:
        return {}
    values: Values = {
        f"Covariance of the effects in {names[first]} and {names[second]}": matrix[first][second]
        for first, second in combinations(range(len(names)), 2)
    }
    if len(names) == 2 and len(matrix) == 4:
        values["Covariance of the interaction and the prevalence"] = matrix[1][3] - matrix[0][3]
    return values


def _of_model(result: SubgroupResult) -> Values:
    values: Values = {
        "Interaction": result.interaction.estimate,
        "Standard error of the interaction": result.interaction.se,
        "p-value of the interaction test": result.interaction.p_value,
    }
    for level in result.levels:
        values |= _of_level(level)
    for contrast in result.contrasts:
        pair = f"{contrast.level} minus {contrast.against or 'the population'}"
        values[f"Effect in {pair}"] = contrast.estimate
        values[f"Standard error of {pair}"] = contrast.se
        values[f"Degrees of freedom of {pair}"] = contrast.df
        values[f"Missing information of {pair}"] = contrast.missing_information
    for place, check in enumerate(result.proportional_hazards, 1):
        terms = "all terms" if place == len(result.proportional_hazards) else f"term {place}"
        values[f"p-value of proportional hazards for {terms}"] = check.p_value
    if result.curve is not None and result.curve.kind == "modifier":
        for at, effect in zip(result.curve.at, result.curve.effects[0].estimates, strict=True):
            values[f"Effect at {at:g}"] = effect
    if result.heterogeneity is not None:
        values["Cochran's Q"] = result.heterogeneity.q
        values["p-value of Cochran's Q"] = result.heterogeneity.p_value
    return values | _of_covariance(result)


def _of_tests(result: SubgroupResult) -> Values:
    values: Values = {
        "Test statistic": result.headline.statistic,
        "Critical value": result.headline.critical_value,
        "Smallest margin": result.headline.smallest_margin,
        "p-value of the reverse test": result.headline.reverse_p_value,
    }
    for test in result.tests:
        values[p_value_name(test.hypothesis, test.method) + _in_level(test.level)] = test.p_value
    return values


def _of_analysis(analysis: Analysis) -> Values:
    """Names without a variable are about the first one."""
    values: Values = {"Verdict": analysis.verdict, "p-value for all variables": analysis.p_value}
    for result in analysis.subgroups:
        values[f"Holm's p-value for {result.variable}"] = result.holm_p_value
    if analysis.overall is not None:
        values |= _of_whole_trial(analysis.overall)
    return values | _of_model(analysis.subgroups[0]) | _of_tests(analysis.subgroups[0])


def _of_plan(plan: PlanningResult[Any]) -> Values:
    values: Values = {}
    for row in plan.tests:
        test = f"{row.hypothesis} by {row.method}{_in_level(row.level)}"
        if isinstance(row, PowerRow):
            values[f"Power of {test}"] = row.power
            values[f"Simulated power of {test}"] = row.simulated_power
        if isinstance(row, SizeRow):
            values[f"Patients for {test}"] = row.patients
    if isinstance(plan, RegionalShare):
        shares = {(each.name, each.scale, each.condition): each.share for each in plan.criteria}
        values["Share for Method 1 on the log scale"] = shares.get(("method_1", "log", "alone"))
    return values


def values_of(result: Analysis | PlanningResult[Any]) -> Values:
    """A value that the result does not have is `None`, or has no name here."""
    return _of_analysis(result) if isinstance(result, Analysis) else _of_plan(result)
