"""One variable with two levels, from an interaction with its standard error or from two ratios with intervals."""

from dataclasses import replace
from decimal import Decimal

from subequiv.analysis.published.concluding import conclude_variables
from subequiv.analysis.published.estimates import (
    PrintedEffect,
    PublishedVariable,
    Rounded,
    as_rounded,
    decimals,
    from_interval,
    level_of,
    rounded_to,
    with_shares,
)
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.results import Analysis
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.finding import Finding
from subequiv.support.terminal_text import exact

_EXACT_ZERO = Rounded(0.0, 0.0, 0.0)
_USUAL_DECIMALS = 2
"""An option loses the last zero of 0.10 or 0.50. Up to this many decimals are restored."""


def _from_interaction(estimate: float, se: float, logged: bool) -> list[PrintedEffect]:
    numbers = [Decimal(exact(estimate)), Decimal(exact(se))]
    most = max(map(decimals, numbers))
    # A log ratio is not printed with fewer than two decimals, and an estimate of 0 has no digits of its own to go by.
    restored = _USUAL_DECIMALS if logged else min(most, _USUAL_DECIMALS)
    if estimate == 0:
        restored = max(restored, most)
    rounded = [rounded_to(number, max(decimals(number), restored)) for number in numbers]
    return [PrintedEffect(_EXACT_ZERO, _EXACT_ZERO), PrintedEffect(*rounded)]


def _from_ratios(ratios: list[float], options: PublishedOptions) -> tuple[list[PrintedEffect], list[Finding]]:
    (numbers,) = as_rounded([[Decimal(exact(ratio)) for ratio in ratios]])
    printed, findings = [], []
    for flag, own in (("--hr0", numbers[:3]), ("--hr1", numbers[3:])):
        effect, own_findings = from_interval(own, flag, ESTIMANDS[options.estimand], options.confidence)
        printed.append(effect)
        findings += own_findings
    return printed, findings


def _with_prevalence(variable: PublishedVariable, share: float, patients: int | None) -> PublishedVariable:
    levels = with_shares(variable.levels, [1 - share, share], patients)
    if not patients:
        return replace(variable, levels=levels)
    second = round(share * patients)
    levels = [replace(levels[0], patients=patients - second), replace(levels[1], patients=second)]
    rounded = rounded_to(Decimal(exact(share)), max(decimals(Decimal(exact(share))), _USUAL_DECIMALS))
    return replace(variable, levels=levels, patients=patients, share_rounding=rounded.most - share)


def conclude_published(options: PublishedOptions) -> Analysis:
    options.check_numbers(table=False)
    findings: list[Finding] = []
    if options.hr0 and options.hr1:
        printed, findings = _from_ratios([*options.hr0, *options.hr1], options)
        levels = [level_of("0", printed[0]), level_of("1", printed[1])]
    else:
        assert options.estimate is not None
        assert options.se is not None
        printed = _from_interaction(options.estimate, options.se, ESTIMANDS[options.estimand].ratio)
        levels = [level_of("0", None), level_of("1", None)]
    variable = PublishedVariable(levels=levels, printed=printed)
    if options.prevalence:
        variable = _with_prevalence(variable, options.prevalence, options.patients)
    return conclude_variables({"subgroup": variable}, options, findings)
