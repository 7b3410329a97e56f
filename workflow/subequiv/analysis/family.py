"""Several variables as one family of claims (our extension): Holm's adjustment, the claim for all, and the result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from subequiv.analysis.analysis_options import DisplayOptions, TestOptions
from subequiv.analysis.checks import safest_p_value
from subequiv.analysis.levels import find_variable
from subequiv.analysis.margins import admitted_effects, margin_cautions, translation_cautions
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.analysis.signals import overall_effect, with_signals
from subequiv.errors import InputError, quoted
from subequiv.estimands.registry import ModelOptions
from subequiv.findings.finding import Finding, texts
from subequiv.inference.shrinkage import shrunken
from subequiv.inference.verdicts import Verdict, all_consistent_p_value, holm, verdict
from subequiv.version import __version__


class ClaimForAll(NamedTuple):
    p_value: float | None
    smallest_margin: float | None
    confirmed: Callable[[], bool]
    best_case_power: float | None = None


def each_must_pass(subgroups: list[SubgroupResult]) -> ClaimForAll:
    margins = [subgroup.headline.smallest_margin for subgroup in subgroups]
    return ClaimForAll(
        all_consistent_p_value([subgroup.headline.p_value for subgroup in subgroups]),
        None if None in margins else max(margin or 0.0 for margin in margins),
        lambda: all(subgroup.confirmed for subgroup in subgroups),
    )


def _with_holm(subgroups: list[SubgroupResult], alpha: float) -> list[SubgroupResult]:
    forward = holm([subgroup.headline.p_value for subgroup in subgroups])
    reverse = holm([subgroup.headline.reverse_p_value for subgroup in subgroups])
    safest = holm([safest_p_value(subgroup) for subgroup in subgroups])
    adjusted = []
    for subgroup, p, q, safe in zip(subgroups, forward, reverse, safest, strict=True):
        found = "no margin" if subgroup.verdict == "no margin" else verdict(p, q, alpha)
        confirmed = (safe is not None and safe < alpha) if found == "consistent" else None
        adjusted.append(
            replace(subgroup, holm_p_value=p, holm_reverse_p_value=q, holm_verdict=found, holm_confirmed=confirmed)
        )
    return adjusted


def _with_shrinkage(subgroup: SubgroupResult, scale: float) -> SubgroupResult:
    tested = subgroup.tested_levels
    if subgroup.covariance is None or not tested or tested[0].effect is None:
        return subgroup
    covariance = np.array(subgroup.covariance)[: len(tested), : len(tested)]
    means, errors = shrunken(np.array([level.effect for level in tested]), covariance, scale)
    shown = {
        level.level: replace(level, shrunken_effect=mean, shrunken_se=se)
        for level, mean, se in zip(tested, means.tolist(), errors.tolist(), strict=True)
    }
    return replace(subgroup, levels=[shown.get(level.level, level) for level in subgroup.levels])


def _rationales(variables: list[str], given: tuple[str, ...]) -> dict[str, str]:
    """Each text is split at the first "=" that ends a variable's name, since a name such as AGE>=65 may hold one."""
    found: dict[str, str] = {}
    for text in given:
        splits = [(text[:place], text[place + 1 :]) for place, sign in enumerate(text) if sign == "="]
        named = [(find_variable(variables, name), sentence.strip()) for name, sentence in splits]
        variable, sentence = next((pair for pair in named if pair[0] is not None), (None, ""))
        if variable is None or not sentence:
            raise InputError(f"--rationale {quoted([text])} must be COL=TEXT, with one of {quoted(variables)} as COL.")
        found[variable] = f"{found.get(variable, '')} {sentence}".strip()
    return found


def _displayed(subgroups: list[SubgroupResult], display: DisplayOptions) -> list[SubgroupResult]:
    variables = list(dict.fromkeys(subgroup.variable for subgroup in subgroups))
    post_hoc = {typed: find_variable(variables, typed) for typed in display.post_hoc}
    if unknown := [typed for typed, variable in post_hoc.items() if variable is None]:
        raise InputError(f"--post-hoc {quoted(unknown)} is not among the variables. Name one of {quoted(variables)}.")
    rationales = _rationales(variables, display.rationale)
    subgroups = [
        replace(each, post_hoc=each.variable in post_hoc.values(), rationale=rationales.get(each.variable))
        for each in subgroups
    ]
    return [_with_shrinkage(each, display.shrink) for each in subgroups] if display.shrink else subgroups


def _verdict_for_all(subgroups: list[SubgroupResult], p_value: float | None, alpha: float) -> Verdict:
    if any(subgroup.verdict == "no margin" for subgroup in subgroups):
        return "no margin"
    reverse = [each.holm_reverse_p_value for each in subgroups if each.holm_reverse_p_value is not None]
    return verdict(p_value, min(reverse, default=None), alpha)


def assemble(
    subgroups: list[SubgroupResult],
    for_all: ClaimForAll,
    model: ModelOptions,
    options: TestOptions,
    display: DisplayOptions,
    findings: list[Finding],
    across_variables: list[list[float]] | None = None,
    **rest: Any,
) -> Analysis:
    """`across_variables` is the covariance of all variables' effects. `rest` are further fields of the result."""
    subgroups = _displayed(_with_holm(subgroups, options.alpha), display)
    overall = overall_effect(rest.get("overall"), subgroups)
    signals = with_signals(subgroups, overall, options.side_of_benefit, across_variables)
    findings = [*margin_cautions(options), *findings, *translation_cautions(overall, options)]
    found = _verdict_for_all(subgroups, for_all.p_value, options.alpha)
    settings = model.only(ModelOptions).model_dump(mode="json", exclude={"range", "knots"})
    settings |= options.model_dump(mode="json", include=set(TestOptions.model_fields) & set(Analysis.__annotations__))
    settings |= {"margin": options.given_margin, "level": subgroups[0].headline.level if len(subgroups) == 1 else None}
    return Analysis(
        subequiv_version=__version__,
        verdict=found,
        p_value=for_all.p_value,
        confirmed=for_all.confirmed() if found == "consistent" else None,
        smallest_margin=for_all.smallest_margin,
        best_case_power=for_all.best_case_power,
        warnings=texts("warning", findings),
        findings=findings,
        subgroups=signals.subgroups,
        shrink=display.shrink,
        expected_signals=signals.expected,
        deviation_limit=signals.deviation_limit,
        admitted_effects=admitted_effects(overall, options),
        **settings,
        **rest,
    )
