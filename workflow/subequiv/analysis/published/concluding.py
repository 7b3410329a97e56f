"""The tests from published numbers. Effects and prevalences count as uncorrelated, as they are in large trials."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from subequiv.analysis.checks import run_checks, with_checks
from subequiv.analysis.family import assemble, each_must_pass
from subequiv.analysis.levels import claims
from subequiv.analysis.published.options import WITHOUT_HORIZON, PublishedOptions
from subequiv.analysis.results import Analysis, Level
from subequiv.analysis.testing import conclude_variable, estimates_of
from subequiv.errors import InputError
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.findings.finding import Finding, texts
from subequiv.findings.published import interval_like_a_ratio, lopsided_interval, table_calibrated_apart
from subequiv.tables.values import match

LOPSIDED = 0.2
DIVERGED_SE = 10.0
"""On the log scale. One event in each cell gives about 2; a fit that ran off to infinity reports hundreds."""


class Published(NamedTuple):
    """One variable. The levels have no effects if only their `interaction` is known."""

    levels: list[Level]
    variances: list[float]
    patients: int | None = None
    """From whom the prevalences were estimated; without it they count as known."""
    interaction: float | None = None
    reason: str | None = None
    findings: tuple[Finding, ...] = ()


def from_interval(
    name: str, place: str, numbers: tuple[float, float, float], options: PublishedOptions
) -> tuple[Level, list[Finding]]:
    """A level from an estimate and its interval. `place` says where they stood."""
    ratio = ESTIMANDS[options.estimand].ratio
    effect, lower, upper = map(math.log, numbers) if ratio else numbers
    if not lower < effect < upper:
        own = "HR" if ratio else "ESTIMATE"
        raise InputError(f"{place} takes {own} LOWER UPPER with LOWER < {own} < UPPER, not {numbers}. Check the order.")
    if fault := ESTIMANDS[options.estimand].margin_fault(abs(effect), WITHOUT_HORIZON):
        raise InputError(f"In {place}, the size of the effect, {abs(effect):g}, must be {fault}. Convert the numbers.")
    findings, skew = [], abs(upper + lower - 2 * effect) / (upper - lower)
    if (
        not ratio
        and lower > 0
        and skew > 0.05
        and abs(math.log(upper * lower / effect**2)) < skew * math.log(upper / lower) / 3
    ):
        findings.append(interval_like_a_ratio(place))
    elif skew > LOPSIDED:
        findings.append(lopsided_interval(place, ratio))
    se = (upper - lower) / (2 * float(ndtri(0.5 + options.confidence / 2)))
    return Level(level=name, effect=effect, se=se), findings


def _divergence(variances: list[float], options: PublishedOptions) -> str | None:
    se = math.sqrt(sum(sorted(variances)[-2:]))
    if se <= DIVERGED_SE * max(1, options.given_margin or 0) or not ESTIMANDS[options.estimand].ratio:
        return None
    return (
        f"A standard error of {se:.4g} for the interaction is what software reports when there is no finite estimate, "
        "as when one arm of a subgroup has no events. Check the fit that gave it."
    )


def _covariance(published: Published) -> list[list[float]]:
    count = len(published.levels)
    covariance = np.diag([*published.variances, *[0.0] * count])
    if published.patients:
        shares = np.array([level.prevalence for level in published.levels])
        covariance[count:, count:] = (np.diag(shares) - np.outer(shares, shares)) / published.patients
    return covariance.tolist()


def with_shares(levels: list[Level], shares: list[float], patients: int | None) -> list[Level]:
    return [
        replace(level, prevalence=share, prevalence_se=math.sqrt(share * (1 - share) / patients) if patients else 0.0)
        for level, share in zip(levels, shares, strict=True)
    ]


def conclude_variables(
    variables: dict[str, Published], options: PublishedOptions, warnings: list[str], overall: Level | None = None
) -> Analysis:
    names = {variable: [level.level for level in each.levels] for variable, each in variables.items()}
    narrowed, subgroups = claims(names, options, lambda variable, typed: match(typed, names[variable], {})), []
    for variable, own in narrowed:
        each = variables[variable]
        reason = each.reason or _divergence(each.variances, options)
        estimates = None if reason else estimates_of(each.levels, _covariance(each), each.interaction)
        result = conclude_variable(variable, each.levels, estimates, reason, own)
        if estimates:
            result = with_checks(result, run_checks(names[variable], estimates, [], 0.0, own))
        subgroups.append(replace(result, warnings=[*result.warnings, *texts("warning", each.findings)]))
    weighted = any(each.levels[0].prevalence is not None for each in variables.values())
    source = "trial" if any(each.patients for each in variables.values()) else "known" if weighted else "none"
    rest: dict[str, Any] = {"adjust": [], "strata": [], "target_covariates": [], "reading": None, "overall": overall}
    model = ModelOptions(estimand=options.estimand)
    if options.method == "calibrated" and len(variables) > 1:
        warnings = [*warnings, table_calibrated_apart().text]
    findings = [Finding(kind="published", severity="warning", meaning=text) for text in warnings]
    return assemble(
        subgroups, each_must_pass(subgroups), model, narrowed[0][1], options, findings, prevalence_source=source, **rest
    )


def conclude_published(options: PublishedOptions) -> Analysis:
    """Two levels, from an interaction with its standard error or from two ratios with intervals."""
    options.check_numbers(table=False)
    levels, variances, warnings = [Level(level="0"), Level(level="1")], [0.0, (options.se or 1) ** 2], []
    if options.hr0 and options.hr1:
        for index, numbers in enumerate((options.hr0, options.hr1)):
            levels[index], doubts = from_interval(str(index), f"--hr{index}", numbers, options)
            variances[index] = (levels[index].se or 0) ** 2
            warnings += texts("warning", doubts)
    if share := options.prevalence:
        levels = with_shares(levels, [1 - share, share], options.patients)
        if options.patients:
            second = round(share * options.patients)
            levels = [replace(levels[0], patients=options.patients - second), replace(levels[1], patients=second)]
    return conclude_variables(
        {"subgroup": Published(levels, variances, options.patients, options.estimate)}, options, warnings
    )
