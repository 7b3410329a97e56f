"""Verdicts in words, for the terminal and the reports alike."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from subequiv.findings.finding import findings_of, has_kind
from subequiv.findings.verdicts import nothing_to_retain
from subequiv.inference.best_case import LITTLE_INFORMATION
from subequiv.report.tables import Tone
from subequiv.report.wording import words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Check, SubgroupResult

NOT_CONFIRMED = "not confirmed"
NO_MARGIN = "No margin was given, so consistency is neither shown nor refuted."
MOST_NAMES = 6
_TONES: dict[str, Tone] = {
    "consistent": "consistent",
    NOT_CONFIRMED: "not-confirmed",
    "relevantly different": "relevantly-different",
    "inconclusive": "inconclusive",
    "not estimable": "not-estimable",
    "no margin": "inconclusive",
}


def shown(verdict: str, confirmed: bool | None) -> str:
    """A "consistent" that a check does not support is never headlined as one."""
    return NOT_CONFIRMED if confirmed is False else verdict


def adjusted(subgroup: SubgroupResult) -> str:
    """The verdict to quote for a variable. Holm's adjustment changes nothing if it is the only one."""
    return shown(subgroup.holm_verdict, subgroup.holm_confirmed)


def label(verdict: str, little_information: bool) -> str:
    return verdict.capitalize() + ("†" if verdict == "consistent" and little_information else "")


def spelt_out(verdict: str, little_information: bool) -> str:
    """The same as `label`, for places where no footnote explains a dagger."""
    if verdict == "consistent" and little_information:
        return "Consistent, on little information"
    return verdict.capitalize()


def variable_label(subgroup: SubgroupResult) -> str:
    return label(adjusted(subgroup), subgroup.headline.little_information)


def tone(verdict: str, little_information: bool = False, signal: bool = False) -> Tone:
    """Choose the colour of a verdict as it is `shown`. A weak pass and a signal take the colour of a doubt."""
    weak_pass = verdict == "consistent" and little_information
    if weak_pass or (signal and verdict != "relevantly different"):
        return "not-confirmed"
    return _TONES[verdict]


def variable_tone(subgroup: SubgroupResult) -> Tone:
    return tone(adjusted(subgroup), subgroup.headline.little_information, bool(subgroup.signal))


def headline_tone(analysis: Analysis) -> Tone:
    signal = any(subgroup.signal for subgroup in analysis.subgroups)
    return tone(shown(analysis.verdict, analysis.confirmed), rests_on_little(analysis), signal)


def rests_on_little(analysis: Analysis) -> bool:
    """A claim for all that passes only by calibration is judged by its own best-case power too."""
    each = [subgroup.headline for subgroup in analysis.subgroups]
    weak = analysis.best_case_power is not None and analysis.best_case_power < LITTLE_INFORMATION
    return any(test.little_information for test in each) or (weak and not all(test.consistent for test in each))


def headline(analysis: Analysis) -> str:
    return spelt_out(shown(analysis.verdict, analysis.confirmed), rests_on_little(analysis))


def separate(analysis: Analysis) -> str:
    """Give the caution that follows a pass, with its leading space. A claim of retention includes the benefit."""
    return " Whether the treatment works is a separate question." if analysis.retain is None else ""


def names(variables: list[str]) -> str:
    more = len(variables) - MOST_NAMES
    return listed(variables if more < 2 else [*variables[:MOST_NAMES], f"{more} more"])


def check_sentence(check: Check, alpha: float) -> str:
    if not check.analysis:
        return f"{words.capitalised(check.sign)}. No safer analysis can allow for that."
    p = numbers.p_phrase(check.p_value, alpha)
    if check.p_value is None:
        finding = f"gives no result. {check.reason or ''}".rstrip()
    elif check.by_estimate:
        finding = (
            f"estimates {'every difference within' if check.supports else 'a difference beyond'} the margin ({p})."
        )
    else:
        finding = f"{'agrees' if check.supports else 'does not show consistency'} ({p})."
    option = f" ({check.option})" if check.option else ""
    return f"{words.capitalised(check.sign)}. The safer analysis {check.analysis}{option} {finding}"


def doubt_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """The check that supports a "consistent" least."""
    worst = max(subgroup.checks, key=lambda check: (not check.supports, not check.by_estimate, check.p_value or 2))
    withdrawn = " That does not stand after Holm’s adjustment." if worst.supports else ""
    return check_sentence(worst, analysis.alpha) + withdrawn


def _both_p_values(alone: float | None, after_holm: float | None, analysis: Analysis) -> str:
    """With several variables there are two p-values, and each says which it is."""
    unadjusted = numbers.p_phrase(alone, analysis.alpha)
    if len(analysis.subgroups) == 1:
        return unadjusted
    return f"Holm-adjusted {numbers.p_phrase(after_holm, analysis.alpha)}; unadjusted {unadjusted}"


def has_nothing_to_retain(subgroup: SubgroupResult) -> bool:
    return has_kind(findings_of(subgroup), nothing_to_retain)


def _finding(subgroup: SubgroupResult, analysis: Analysis) -> str:
    test, hypothesis, terms = subgroup.headline, words.hypothesis(analysis), words.variable_terms(subgroup, analysis)
    within = f"{hypothesis.statement(terms)} ({_both_p_values(test.p_value, subgroup.holm_p_value, analysis)})"
    if subgroup.verdict == "not estimable":
        cause = subgroup.reason or "The effect in the reference level is not clearly away from zero."
        return f"{cause} Consistency is neither shown nor refuted."
    if subgroup.verdict == "no margin":
        return NO_MARGIN
    if subgroup.confirmed is False:
        doubt = doubt_sentence(subgroup, analysis)
        return f"The prespecified test finds that {within}, but a check does not confirm it. {doubt}"
    if subgroup.verdict == "consistent" and test.little_information:
        return f"On little information, the test finds that {within}. This is weak evidence.{separate(analysis)}"
    if subgroup.verdict == "consistent":
        return f"The data show that {within}.{separate(analysis)}"
    if subgroup.verdict == "relevantly different":
        reverse = _both_p_values(test.reverse_p_value, subgroup.holm_reverse_p_value, analysis)
        return f"The data show that {hypothesis.opposite(terms)} (reverse test, {reverse})."
    if has_nothing_to_retain(subgroup):
        return f"The data do not show that {within}."
    otherwise = "the opposite" if hypothesis.one_sided else "a larger difference"
    return f"The data do not show that {within}. Nor do they show {otherwise}."


def allowance(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """A margin on the distance from the population admits a larger one between levels."""
    if subgroup.allowed_difference is None:
        return ""
    two = len(subgroup.tested_levels) == 2
    between = (
        "that level and the others"
        if subgroup.headline.level and not two
        else "the levels"
        if subgroup.levels
        else "two values"
    )
    return f"This margin allows {between} to differ by {words.margin_phrase(subgroup.allowed_difference, analysis)}."


def covered_share(subgroup: SubgroupResult) -> float | None:
    """The share of the trial's patients that the verdict is about, if that is worth saying."""
    if subgroup.coverage is None and not words.many_lack(subgroup):
        return None
    return (subgroup.coverage or 1.0) * (subgroup.recorded or 1.0)


def coverage(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """What the verdict leaves out: patients who lack the variable, and levels that were not tested."""
    return f"{_recorded(subgroup)} {untested_levels(subgroup, analysis)}".strip()


def _recorded(subgroup: SubgroupResult) -> str:
    if not words.many_lack(subgroup):
        return ""
    return (
        f"The result covers only the {numbers.percent(subgroup.recorded, 1)} of patients whose "
        f"{words.variable_name(subgroup)} is recorded{' and compared within their trial' if subgroup.trials else ''}."
    )


def untested_levels(subgroup: SubgroupResult, analysis: Analysis) -> str:
    if subgroup.coverage is None:
        return ""
    tested, others = ([level.level for level in subgroup.levels if level.tested == side] for side in (True, False))
    share = f"{numbers.percent(subgroup.coverage, 1)} of {'those' if words.many_lack(subgroup) else 'the'} patients"
    if subgroup.population_coverage is not None:
        share += f" in the trial, and {numbers.percent(subgroup.population_coverage, 1)} of the target population"
    return (
        f"The verdict covers {listed(tested)}: {share}. It says "
        f"nothing of {names(others)}, with fewer than {analysis.min_events:,} {words.counted(analysis)}."
    )


def along_curve(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """Where the test is decided, and for a modifier where each value is consistent with the population."""
    if (curve := subgroup.curve) is None:
        return ""
    if curve.kind == "periods":
        return f"The test is decided in the period {words.periods(analysis)[curve.deciding[0]]}."
    if curve.kind == "times":
        return (
            f"The test is decided at about {words.time_phrase(float(f'{curve.at[curve.deciding[0]]:.3g}'), analysis)}."
        )
    places = listed(f"{curve.at[place]:,.4g}" for place in curve.deciding)
    decided = f"The test is decided {'between' if len(curve.deciding) > 1 else 'at'} {places}."
    if analysis.margin is None:
        return decided
    if not (stretches := listed(f"from {low:,.4g} to {high:,.4g}" for low, high in curve.consistent_ranges)):
        return f"{decided} No value, taken on its own, is shown to be consistent with the population."
    return f"{decided} Taken on its own, and unchecked, each value {stretches} is consistent with the population."


def scope(subgroup: SubgroupResult, analysis: Analysis) -> str:
    post_hoc = "This variable was not prespecified, so its verdict is exploratory." if subgroup.post_hoc else ""
    return " ".join(filter(None, [coverage(subgroup, analysis), along_curve(subgroup, analysis), post_hoc]))


def _adjusted_finding(subgroup: SubgroupResult, analysis: Analysis) -> str:
    text = f"{_finding(subgroup, analysis)} {allowance(subgroup, analysis)}".rstrip()
    if adjusted(subgroup) == shown(subgroup.verdict, subgroup.confirmed):
        return text
    if subgroup.holm_confirmed is False:
        return f"The prespecified test passes, but a check does not confirm it. {doubt_sentence(subgroup, analysis)}"
    forward = subgroup.verdict == "consistent"
    test = subgroup.headline
    p_values = (
        (test.p_value, subgroup.holm_p_value) if forward else (test.reverse_p_value, subgroup.holm_reverse_p_value)
    )
    alone, together = (numbers.p_phrase(p_value, analysis.alpha) for p_value in p_values)
    return (
        f"On its own the {'test' if forward else 'reverse test'} would pass (unadjusted {alone}), but not after "
        f"Holm’s adjustment for {len(analysis.subgroups)} {words.family(analysis)}s ({together})."
    )


def sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """The sentences that follow the word of `adjusted`."""
    return f"{_adjusted_finding(subgroup, analysis)} {scope(subgroup, analysis)}".rstrip()


def passes_only_alone(subgroup: SubgroupResult) -> bool:
    """Tell whether a confirmed pass is lost to Holm's adjustment."""
    return bool(subgroup.confirmed) and subgroup.holm_verdict != "consistent"


def tost_margin(subgroup: SubgroupResult) -> float | None:
    return subgroup.interval_test.smallest_margin


def least_retained(subgroup: SubgroupResult) -> float | None:
    """The share of the overall benefit that every level of the claim is shown to retain."""
    claimed = [level for level in subgroup.tested_levels if subgroup.headline.level in (None, level.level)]
    bounds = [level.retained_at_least for level in claimed if level.retained_at_least is not None]
    return min(bounds) if bounds and len(bounds) == len(claimed) else None


def retained_text(share: float | None) -> str:
    """A lower bound is rounded down."""
    return numbers.MISSING if share is None else f"{math.floor(100 * share):,}%"


def _retention_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    least = least_retained(subgroup)
    if least is None and (not subgroup.estimable or has_nothing_to_retain(subgroup)):
        return ""
    if least is None:
        unshown = "The overall benefit" if analysis.non_inferiority is None else "Overall non-inferiority"
        return f"{unshown} is not shown, so no share that a level retains can be given."
    who = "some level" if subgroup.headline.level is None else "this level"
    share = "none" if least <= 0 else f"as little as {retained_text(least)}"
    among = " in these patients" if words.many_lack(subgroup) else ""
    return f"The data leave it possible that {who} retains {share} of {words.overall_benefit(analysis)}{among}."


def smallest_margin_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """What the data leave possible. The interval's bound leads, since another test's can lie well inside it."""

    def phrase(margin: float | None) -> str:
        return words.margin_phrase(words.rounded_up(margin, analysis, analysis.hypothesis), analysis)

    if analysis.retain is not None:
        return _retention_sentence(subgroup, analysis)
    smallest, bound = subgroup.headline.smallest_margin, tost_margin(subgroup)
    if smallest is None:
        return ""
    if bound == 0:
        return "This level is shown to do better than the population, so it passes at every margin."
    if bound is None:
        possible = "The data set no bound on the difference"
    else:
        terms = replace(words.variable_terms(subgroup, analysis), margin=phrase(bound))
        possible = f"The data leave it possible that {words.hypothesis(analysis).bound(terms)}"
    if words.hypothesis(analysis).one_sided:
        return f"{possible} (one-sided {100 * (1 - analysis.alpha):g}% bound)."
    possible += f" ({numbers.confidence(analysis.alpha)} interval, as in TOST)."
    if analysis.method == "tost" or phrase(smallest) == phrase(bound):
        return possible
    test = f"The {words.METHOD_NAMES[analysis.method]} test"
    if smallest == 0:
        return f"{possible} {test} passes at every margin, since the estimates are so nearly equal."
    return f"{possible} {test} passes from {phrase(smallest)}."


def _shown_for_all(analysis: Analysis) -> str:
    """Completes "the data show that ..."."""
    if words.hypothesis(analysis).one_sided:
        terms = words.claim_terms(analysis, "the levels of every variable", "every named subgroup")
        claim = words.hypothesis(analysis).statement(terms)
    elif words.names_levels(analysis):
        claim = "the treatment effect is consistent with the population in every named subgroup"
    else:
        claim = "the treatment effect is consistent across every variable"
    if any(each.coverage is not None for each in analysis.subgroups):
        claim += ", as far as its levels were tested"
    if any(words.many_lack(each) for each in analysis.subgroups):
        claim += ", among the patients in whom it is recorded"
    return claim


def differences_shown(analysis: Analysis) -> str:
    """Name the variables for which the reverse test passes, each with its p-value."""
    different = [
        f"{words.claim_name(each, analysis)} ({numbers.p_phrase(each.holm_reverse_p_value, analysis.alpha)})"
        for each in analysis.subgroups
        if each.holm_verdict == "relevantly different"
    ]
    what = "the opposite of the claim" if words.hypothesis(analysis).one_sided else "a difference beyond the margin"
    adjusted = ", after Holm’s adjustment," if len(analysis.subgroups) > 1 else ""
    return f"The reverse test{adjusted} shows {what} for {listed(different)}." if different else ""


def claim_for_all(analysis: Analysis) -> str:
    """The sentences on several variables together, which follow the word of `headline`."""
    if analysis.verdict == "no margin":
        return NO_MARGIN
    p = numbers.p_phrase(analysis.p_value, analysis.alpha)
    everywhere = f"{_shown_for_all(analysis)} ({p})"
    if analysis.confirmed is False:
        doubted = names([words.claim_name(each, analysis) for each in analysis.subgroups if each.confirmed is False])
        where = f" for {doubted}" if doubted else ""
        return f"The prespecified test finds that {everywhere}, but a check does not confirm it{where}."
    if analysis.verdict == "consistent" and rests_on_little(analysis):
        return f"On little information, the test finds that {everywhere}. This is weak evidence.{separate(analysis)}"
    if analysis.verdict == "consistent":
        return f"The data show that {everywhere}.{separate(analysis)}"
    if words.hypothesis(analysis).one_sided:
        claim = f"The data do not show that {_shown_for_all(analysis)}"
    else:
        claim = f"The data do not show consistency across all {words.family(analysis)}s at once"
    if analysis.verdict == "relevantly different":
        return f"{claim}. {differences_shown(analysis)}"
    untested = [words.claim_name(each, analysis) for each in analysis.subgroups if each.headline.p_value is None]
    if untested:
        return f"{claim}, since {names(untested)} cannot be tested."
    return f"{claim}." if analysis.p_value is None else f"{claim} ({p})."
