"""Wording that a plan's page and its text share."""

from collections.abc import Mapping
from typing import Any

from subequiv.estimands.estimand import Estimand
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import ClaimTerms
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.planning.results import Criterion, MarginMeaning, RegionalShare, ShareRow
from subequiv.report.wording import claims
from subequiv.support import number_text as numbers

CONDITIONS = {"alone": "alone", "and_significant": "and significant", "given_significant": "given significant"}
_CHOOSE_ROWS = ("hypothesis", "level", "method")


def estimand_of(analysis: Mapping[str, Any] | None) -> Estimand:
    return ESTIMANDS[(analysis or {}).get("estimand", ModelOptions.model_fields["estimand"].default)]


def analysis_line(analysis: Mapping[str, Any] | None) -> str:
    """List the options that differ from their defaults."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return ", ".join(map(text, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    options = {name: value for name, value in (analysis or {}).items() if name not in _CHOOSE_ROWS}
    return "; ".join(f"{name.replace('_', ' ')} {text(value)}" for name, value in options.items())


def _scale_name(scale: str | None, answer: RegionalShare) -> str:
    """Name Method 1's scale, such as "1 - HR". An effect that is no ratio has one scale, which needs no name."""
    initials = "".join(word[0] for word in estimand_of(answer.analysis).effect.split()).upper()
    if scale == "reduction":
        return f"1 - {initials}" if answer.benefit == "lower" else f"{initials} - 1"
    return f"log {initials}" if scale == "log" else ""


def criterion_name(criterion: Criterion, answer: RegionalShare) -> str:
    if criterion.name == "overall":
        return "Overall effect significant"
    method, scale = f"Method {criterion.name[-1]}", _scale_name(criterion.scale, answer)
    return f"{method}, on {scale}" if scale else method


def condition_name(criterion: Criterion) -> str:
    return "" if criterion.name == "overall" else CONDITIONS[criterion.condition]


def criteria_key(answer: RegionalShare) -> str:
    scale = ""
    if any(criterion.scale == "reduction" for criterion in answer.criteria):
        scale = f"; its usual scale is {_scale_name('reduction', answer)}"
    key = (
        f"Method 1: level {answer.region} keeps at least {100 * answer.retain:g}% of the overall effect{scale}. "
        f"Method 2: every level’s estimate shows a benefit, which is a {answer.benefit} "
        f"{estimand_of(answer.analysis).effect}. The overall effect is the levels’ inverse-variance mean, tested "
        f"one-sided at {answer.overall_alpha:g}. Neither method controls the rate of false claims."
    )
    limit = (answer.analysis or {}).get("non_inferiority")
    if limit is None:
        return key
    counted = "divided by" if estimand_of(answer.analysis).ratio else "counted from"
    return f"{key} Every effect here is {counted} the non-inferiority limit of {limit:g}."


def target_phrase(power: float) -> str:
    return f"{100 * power:g}% power"


def share_percent(share: float | None) -> str:
    return numbers.percent(share, 1)


def shares_found(test: ShareRow) -> str:
    if test.share is None:
        return f"none; best {share_percent(test.best_share)}"
    if test.largest_share is None:
        return f"{share_percent(test.share)} or more"
    return f"{share_percent(test.share)} to {share_percent(test.largest_share)}"


def chance_of(criterion: Criterion) -> float | None:
    return criterion.simulated_chance if criterion.chance is None else criterion.chance


def leading_method(hypothesis: str, analysis: Mapping[str, Any] | None) -> str:
    return claims.deciding_method(hypothesis, (analysis or {}).get("method", "folded"))


def leading_tests(answer: RegionalShare) -> list[ShareRow]:
    """Choose one test for each claim."""
    return [test for test in answer.tests if test.method == leading_method(test.hypothesis, answer.analysis)]


def margin_words(margin: float, analysis: Mapping[str, Any] | None, noun: str = "factor") -> str:
    """Word a margin that is on the scale of the effect. `noun` is what to call it if it is a ratio."""
    if estimand_of(analysis).ratio:
        return f"a {noun} of {numbers.margin_ratio(margin)}"
    return f"{margin:,.6g}"


def meaning_of_margin(meaning: MarginMeaning | None, analysis: Mapping[str, Any] | None) -> str:
    """Say what share of the assumed effect the margin retains."""
    if meaning is None:
        return ""
    estimand, limit = estimand_of(analysis), (analysis or {}).get("non_inferiority")

    def shown(effect: float) -> str:
        return numbers.ratio(effect) if estimand.ratio else f"{float(f'{round(effect, 9):.3g}'):z,g}"

    assumed = f"assumed overall {estimand.effect} of {shown(meaning.assumed_effect)}"
    counted = "" if limit is None else f", counted from the non-inferiority limit of {limit:g}"
    if meaning.retained is None:
        return f"The {assumed} is no benefit{counted}, so the margin has none to retain."
    opening = f"At the {assumed}, a level that is worse by the margin has {shown(meaning.admitted_effect)}"
    if meaning.retained <= 0:
        return f"{opening}, and retains none of the benefit{counted}."
    scale = " on the log scale" if estimand.ratio else ""
    return f"{opening}, and retains {numbers.percent(meaning.retained)} of the benefit{scale}{counted}."


def statement(claim: claims.ClaimName, levels: int, margin: float | None, analysis: Mapping[str, Any] | None) -> str:
    """Word what a plan's trial is to show, to complete "the power to show that ..."."""
    name, level = claim
    hypothesis, estimand = HYPOTHESES[name], estimand_of(analysis)
    changed = dict(analysis or {})
    options = ClaimOptions.model_construct().model_copy(update=changed)
    if hypothesis.own_scale or margin is None:
        margin = hypothesis.margin(options) or 0.0
        margin_text = hypothesis.own_margin_words(margin, options)
    else:
        margin_text = margin_words(margin, analysis)
    all_levels = "the two levels" if levels == 2 else f"the {levels} levels"
    if levels > 2 and claims.compares_levels(name):
        all_levels = f"any two of {all_levels}"
    terms = ClaimTerms(
        effect=estimand.effect,
        logged=estimand.ratio,
        margin=margin_text,
        levels=all_levels,
        level=f"level {level}" if level else "",
        size=margin,
        named=bool(level),
        limit="" if options.non_inferiority is None else f"{options.non_inferiority:g}",
        values="of the modifier’s range" if "modifier" in changed else "",
    )
    return hypothesis.statement(terms)
