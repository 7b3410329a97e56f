"""What the data do show, for the first screen of the terminal and the reports alike (our extension)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from subequiv.findings.finding import findings_of, has_kind
from subequiv.findings.verdicts import margin_admits_both_directions, margin_admits_harm
from subequiv.inference.signals import SIGNAL_LEVEL
from subequiv.report.wording import verdict_words, words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import counted, listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Level, SubgroupResult

SHOWN = "Shown consistent"
SIGNAL = "Signal to follow up"
TOO_LITTLE = "Too little information"
OPEN = "Open"
GROUPS = (SHOWN, SIGNAL, TOO_LITTLE, OPEN)
NOT_A_VERDICT = "A signal is a reason to look, not a verdict, and the lack of one does not show consistency."


def question(analysis: Analysis) -> str:
    """What was asked, as a whole sentence."""
    hypothesis, count = words.hypothesis(analysis), len(analysis.subgroups)
    if count == 1:
        opening, terms = "", words.variable_terms(analysis.subgroups[0], analysis)
    else:
        levels = "its levels" if all(each.levels for each in analysis.subgroups) else "its levels or values"
        kind = "named subgroups" if words.names_levels(analysis) else "subgroup variables"
        opening, terms = f"for each of {count} {kind}, ", words.claim_terms(analysis, levels, "that subgroup")
    if terms.size is None:
        return words.capitalised(f"{opening}how far apart may {hypothesis.comparison(terms)} be?")
    return words.capitalised(f"{opening}{hypothesis.question(terms)}?")


def group_of(subgroup: SubgroupResult) -> str:
    """A variable that is shown consistent can have a signal too, which `signals` lists all the same."""
    verdict = verdict_words.adjusted(subgroup)
    if verdict == "consistent":
        return SHOWN
    if subgroup.signal or verdict == "relevantly different":
        return SIGNAL
    if verdict_words.has_nothing_to_retain(subgroup):
        return OPEN
    if verdict == "not estimable" or subgroup.headline.little_information:
        return TOO_LITTLE
    return OPEN


def grouped(analysis: Analysis) -> dict[str, list[SubgroupResult]]:
    """The variables under the headings that have any."""
    found = {group: [each for each in analysis.subgroups if group_of(each) == group] for group in GROUPS}
    return {group: subgroups for group, subgroups in found.items() if subgroups}


def group_meaning(group: str, analysis: Analysis) -> str:
    """A few words that follow a group's heading."""
    if group == SHOWN:
        return "the answer to the question is yes"
    if group == SIGNAL:
        are_shown = [verdict_words.adjusted(each) == "relevantly different" for each in grouped(analysis)[group]]
        if any(are_shown):
            return "the levels differ" if all(are_shown) else "the levels differ, or may"
        return "the levels may differ"
    if group == TOO_LITTLE:
        return "even equal effects would seldom pass"
    return "no signal, and no verdict" if analysis.verdict == "no margin" else "neither shown nor refuted"


def possible_heading(analysis: Analysis) -> str:
    """The heading of the column that `possible` fills."""
    if analysis.retain is not None:
        return "Retains at least"
    return "May be worse by" if words.hypothesis(analysis).one_sided else "May differ by"


def possible(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """The largest difference that the data leave possible, or for retention the least share."""
    if analysis.retain is not None:
        return verdict_words.retained_text(verdict_words.least_retained(subgroup))
    bound = words.rounded_up(subgroup.interval_test.smallest_margin, analysis, analysis.hypothesis)
    return words.on_scale(bound, analysis, analysis.hypothesis)


def possible_meaning(analysis: Analysis) -> str:
    """What the numbers of `possible` are. They are not adjusted for the number of variables."""
    one_sided = f"one-sided {100 * (1 - analysis.alpha):g}% bound"
    if analysis.retain is not None:
        return f"the share of {words.overall_benefit(analysis)} that the worst level is shown to keep ({one_sided})"
    bound = one_sided if words.hypothesis(analysis).one_sided else f"{numbers.confidence(analysis.alpha)} interval"
    as_ratio = ", as a ratio" if words.ratios(analysis) and not words.hypothesis(analysis).own_scale else ""
    if words.hypothesis(analysis).one_sided:
        return f"the largest shortfall of a level from the population that the data leave possible{as_ratio} ({bound})"
    sides = (
        "a level and the population"
        if words.hypothesis(analysis).against_population
        else words.hypothesis(analysis).sides(None)
    )
    return f"the largest difference between {sides} that the data leave possible{as_ratio} ({bound})"


def possible_key(analysis: Analysis) -> str:
    """What the column of `possible` means."""
    return f"{possible_heading(analysis)}: {possible_meaning(analysis)}."


def _side(analysis: Analysis) -> int | None:
    return {True: -1, False: 1, None: None}[words.lower_is_better(analysis)]


def signal_level(subgroup: SubgroupResult, analysis: Analysis) -> Level | None:
    """The level that a signal is about: one with a sign of harm, or else the one furthest from the population."""
    harmed = [level for level in subgroup.levels if level.level in subgroup.harmed_levels]
    if harmed:
        return max(harmed, key=lambda level: abs((level.effect or 0) / (level.se or 1)))
    levels = [level for level in subgroup.levels if level.deviation is not None]
    if len(levels) != 2:
        return max(levels, key=lambda level: abs(level.deviation or 0), default=None)
    # Two levels lie equally far from the population. The one that does worse matters, or else the one further out.
    if side := _side(analysis):
        return min(levels, key=lambda level: side * (level.deviation or 0))
    return max(levels, key=lambda level: abs((level.effect or 0) - (subgroup.population_effect or 0)))


def direction(level: Level, analysis: Analysis) -> str:
    """How a level stands against the population, as a clause after its name."""
    deviation, side = level.deviation, _side(analysis)
    if deviation is None:
        return "stands out"
    if side is None:
        return f"has a {'higher' if deviation > 0 else 'lower'} {words.estimand(analysis).effect} than the rest"
    return "does better than the rest" if side * deviation > 0 else "does worse than the rest"


def _worst_level(subgroup: SubgroupResult, named: Level, analysis: Analysis) -> Level:
    """Return the level of which harm is to be said or denied. The one that stands out most may be the best."""
    side = _side(analysis)
    if side is None or subgroup.harmed_levels:
        return named
    estimated = [level for level in subgroup.levels if level.effect is not None]
    return min(estimated, key=lambda level: side * (level.effect or 0), default=named)


def _harm(subgroup: SubgroupResult, level: Level, analysis: Analysis) -> str:
    if subgroup.harmed_levels:
        others = [name for name in subgroup.harmed_levels if name != level.level]
        also = f", as does that of {listed(others)}" if others else ""
        return f"Its interval lies wholly on the side of harm{also}."
    ends, side = words.interval_95(level), _side(analysis)
    if ends is None or level.effect is None:
        return ""
    if side is None:
        if ends[0] <= 0 <= ends[1]:
            return "Harm was not looked for, as the side of benefit was not given."
        where = f"{'above' if ends[0] > 0 else 'below'} {1 if words.ratios(analysis) else 0}"
        return f"Its interval lies wholly {where}, which may be harm: the side of benefit was not given."
    if max(side * end for end in ends) < 0:
        return "It shows harm, as the whole trial does."
    if side * level.effect < 0:
        return "Its estimate lies on the side of harm, but not its whole interval."
    return "There is no sign of harm."


def signal_sentence(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """The level, its direction and any sign of harm, with the user's own view of it."""
    name, interaction = words.variable_name(subgroup), subgroup.interaction
    test = "Interaction" if subgroup.coverage is None else "Among the tested levels, interaction"
    p_values = f"{test} {numbers.p_phrase(interaction.p_value, SIGNAL_LEVEL)}"
    if len({each.variable for each in analysis.subgroups}) > 1:
        p_values += f"; after Holm’s adjustment, {numbers.p_phrase(interaction.holm_p_value, SIGNAL_LEVEL)}"
    level = signal_level(subgroup, analysis)
    if level is None:
        parts = [f"The effect seems to vary with {name}."]
    else:
        effect = f"{words.estimand(analysis).effect} {words.effect_with_interval(level, analysis)}"
        who = words.level_phrase(name, level.level)
        parts = [f"{who} {direction(level, analysis)}: {effect}."]
        worst = _worst_level(subgroup, level, analysis)
        if worst.level != level.level:
            who = words.level_phrase(name, worst.level)
            parts.append(f"The worst estimate is that of {who}: {words.effect_with_interval(worst, analysis)}.")
        parts.append(_harm(subgroup, worst, analysis))
    if interaction.p_value is not None:
        parts.append(f"{p_values}.")
    return " ".join(filter(None, parts))


def _one_for_each_variable(analysis: Analysis) -> list[SubgroupResult]:
    return list({(each.variable, bool(each.levels)): each for each in analysis.subgroups}.values())


def signals(analysis: Analysis) -> list[SubgroupResult]:
    return [each for each in _one_for_each_variable(analysis) if each.signal]


def rationales(analysis: Analysis) -> list[str]:
    """The user's own sentences, each after its variable."""
    given = [each for each in _one_for_each_variable(analysis) if each.rationale]
    return [f"{words.variable_name(each)}: {each.rationale}" for each in given]


def chance_sentence(analysis: Analysis) -> str:
    """The signals found, beside those that chance alone would give."""
    expected, found = analysis.expected_signals, len(signals(analysis))
    if not expected:
        return ""
    variables = len(_one_for_each_variable(analysis))
    if variables == 1 and not found:
        return "There is no signal of a difference, which in itself does not show consistency."
    if variables == 1:
        often = f"{numbers.percent(expected)} of such analyses"
        return f"Chance alone gives a signal in {often}, so it is a reason to look, not a verdict."
    among = f"{counted(found, 'signal') if found else 'No signal'} among {variables} variables"
    return f"{among}; chance alone would give {expected:.1f} on average. {NOT_A_VERDICT}"


def admitted(analysis: Analysis) -> str:
    """The effects that the margin admits in a level, around the observed overall effect."""
    lowest, highest = analysis.admitted_effects
    if words.hypothesis(analysis).one_sided:
        return f"{words.on_scale(highest if _side(analysis) == -1 else lowest, analysis)} or better"
    return f"{words.on_scale(lowest, analysis)} to {words.on_scale(highest, analysis)}"


def admits_harm(analysis: Analysis) -> bool:
    findings = findings_of(analysis)
    return has_kind(findings, margin_admits_harm) or has_kind(findings, margin_admits_both_directions)


def margin_sentence(analysis: Analysis) -> str:
    """What the margin admits at the observed effect. Where that is harm, a warning says it instead."""
    if admits_harm(analysis) or not analysis.admitted_effects:
        return ""
    lowest, highest = analysis.admitted_effects
    overall = f"the overall {words.estimand(analysis).effect} of {words.on_scale((lowest + highest) / 2, analysis)}"
    return f"At {overall}, the margin admits {admitted(analysis)} in a level."
