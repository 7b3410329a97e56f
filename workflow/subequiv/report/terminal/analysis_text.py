"""An analysis as plain text, for terminals and notebooks."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

from subequiv.analysis.small_arms import discreet
from subequiv.report.wording import answer_words, trial_words, verdict_words, warning_words, words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed, paragraph, table

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Curve, Level, SubgroupResult, TestResult
    from subequiv.trials.trial import Reading

_CORRECTIONS = {
    "boundary": "the standard error taken at the margin",
    "steps": "a continuity correction",
    "score": "the variance of a score test",
}
_PREVALENCES = {
    "trial": "estimated from the trial",
    "known": "taken as known",
    "outcome-model": "estimated for the target sample by a model",
    "ipsw": "estimated for the target sample by weighting",
}


def _reading(reading: Reading) -> list[str]:
    kind = "exposure" if reading.response else "time"
    unit = f", in {reading.time_unit}" if reading.time_unit else ""
    time = f"{kind} is {reading.time}{unit}" if reading.time else ""
    facts = {
        "Data": "; ".join(f"{source.name} ({source.format})" for source in reading.sources),
        "Filters": "; ".join(reading.filters),
        "Rows": words.rows_text(reading),
        "Endpoint": reading.endpoint or "",
        "Outcome": "; ".join(filter(None, [time, reading.event_rule])),
        "Arms": f"{reading.treatment}: {', '.join(reading.treated)} (treated) against {reading.control} (control)",
    }
    labelled = [*facts.items(), *(("Note", note) for note in reading.notes)]
    return [paragraph(text, f"{label:<9}") for label, text in labelled if text]


def _retains(level: Level) -> str:
    if level.retained is None:
        return numbers.MISSING
    return f"{level.retained:z,.0%} ({verdict_words.retained_text(level.retained_at_least)})"


def _levels(subgroup: SubgroupResult, analysis: Analysis) -> str:
    heading = words.arm_heading(analysis)
    columns: dict[str, Callable[[Level], str]] = {
        "Level": lambda level: level.level + (" (not tested)" if not level.tested else ""),
        f"{heading}: treated": lambda level: words.arm_summary(level.treated, analysis),
        "control": lambda level: words.arm_summary(level.control, analysis),
        f"{words.effect_heading(analysis)} (95% CI)": lambda level: words.effect_with_interval(level, analysis),
        "Shrunken": lambda level: words.on_scale(level.shrunken_effect, analysis),
        "Prevalence": lambda level: numbers.percent(level.prevalence, 1),
        "Retains (at least)": _retains,
    }
    cells = {header: [cell(level) for level in subgroup.levels] for header, cell in columns.items()}
    cells = {header: column for header, column in cells.items() if set(column) != {numbers.MISSING}}
    return table(list(cells), list(zip(*cells.values(), strict=True)))


def _along_curve(curve: Curve, subgroup: SubgroupResult, analysis: Analysis) -> str:
    """The effects in each period, or at a few values or times."""
    first = {"modifier": words.variable_name(subgroup), "periods": "Period", "times": "Time"}[curve.kind]
    effect = f"{words.effect_heading(analysis)} (95% CI)"
    header = [first, *(effect if line.level is None else line.level for line in curve.effects)]
    rows = [
        [text, *(words.with_95(line.estimates[place], line.se[place], analysis) for line in curve.effects)]
        for place, text in words.curve_places(curve, analysis).items()
    ]
    return table(header, rows)


def _sources(subgroup: SubgroupResult, analysis: Analysis) -> list[str]:
    """Each trial's differences beside the combined ones, and how uncertain the standard errors are."""
    lines, sentences = [], [trial_words.freedom_sentence(subgroup)]
    if subgroup.trials and subgroup.estimable:
        pairs = trial_words.shown_pairs(subgroup)
        columns = [trial_words.differences(subgroup, pair) for pair in pairs]
        rows = [
            [row[0].label, row[0].weight, *(each.estimate(analysis) for each in row)]
            for row in zip(*columns, strict=True)
        ]
        heading = paragraph(f"{trial_words.estimate_heading(analysis)} between levels:", "  ")
        lines = ["", heading, table(["Trial", "Weight", *map(trial_words.pair_name, pairs)], rows)]
        sentences.append(trial_words.agreement_sentence(subgroup))
    sentences += trial_words.left_out_sentences(subgroup)
    return [*lines, *(paragraph(sentence, "  ") for sentence in sentences if sentence)]


def _passes(test: TestResult, subgroup: SubgroupResult) -> str:
    if test.margin is None:
        return numbers.MISSING
    if test == subgroup.headline and subgroup.confirmed is False:
        return verdict_words.NOT_CONFIRMED
    return ("yes (weak)" if test.little_information else "yes") if test.consistent else "not shown"


def _tests(subgroup: SubgroupResult, analysis: Analysis) -> str:
    header = ["Hypothesis", "Method", "Statistic", "Critical", "p-value", "Consistent", "Smallest margin", "Best power"]
    rows = [
        [
            " ".join(filter(None, [test.hypothesis, test.level])),
            test.method + ("*" if test == subgroup.headline else ""),
            numbers.number(test.statistic, 3),
            numbers.number(test.critical_value, 3),
            numbers.p_value(test.p_value, analysis.alpha),
            _passes(test, subgroup),
            words.smallest_margin_on_scale(test.smallest_margin, analysis, test.hypothesis),
            numbers.percent(test.best_case_power),
        ]
        for test in subgroup.tests
    ]
    filled = [place for place in range(len(header)) if any(row[place] != numbers.MISSING for row in rows)]
    return table([header[place] for place in filled], [[row[place] for place in filled] for row in rows], left=2)


def _warnings(warnings: list[str], label: str = "  Warning: ") -> list[str]:
    return [paragraph(warning, label) for warning in warnings]


def _verdict(subgroup: SubgroupResult, analysis: Analysis) -> list[str]:
    verdict = verdict_words.adjusted(subgroup)
    weak = ", on little information" if verdict == "consistent" and subgroup.headline.little_information else ""
    if answer_words.group_of(subgroup) == answer_words.TOO_LITTLE and verdict == "inconclusive":
        weak = ", on too little information"
    if verdict == "no margin":
        weak = ", so no verdict"
    if subgroup.signal:
        weak += ", with a signal to follow up"
    sentences = (verdict_words.sentence(subgroup, analysis), verdict_words.smallest_margin_sentence(subgroup, analysis))
    return [
        paragraph(f"{words.claim_name(subgroup, analysis)}: {verdict.upper()}{weak}"),
        paragraph(" ".join(sentences), "  "),
    ]


def _details(subgroup: SubgroupResult, analysis: Analysis) -> list[str]:
    lines = []
    if any(level.patients or level.effect is not None for level in subgroup.levels):
        lines += ["", _levels(subgroup, analysis)]
    lines += _sources(subgroup, analysis)
    if subgroup.curve:
        lines += ["", _along_curve(subgroup.curve, subgroup, analysis)]
    if subgroup.estimable:
        classical = numbers.p_phrase(subgroup.interaction.p_value)
        test = "Interaction test" if subgroup.coverage is None else "Interaction test of the tested levels"
        lines += ["", _tests(subgroup, analysis), "", f"  {test}, which cannot show consistency: {classical}"]
    if subgroup.proportional_hazards:
        check = numbers.p_phrase(subgroup.proportional_hazards[-1].p_value, 0.05)
        lines.append(f"  Check of proportional hazards (global): {check}")
    if subgroup.verdict == "consistent":
        lines += [
            paragraph(verdict_words.check_sentence(check, analysis.alpha), "  Check: ") for check in subgroup.checks
        ]
    return lines


def _signals(analysis: Analysis) -> list[str]:
    lines = [
        paragraph(answer_words.signal_sentence(each, analysis), "  Signal: ") for each in answer_words.signals(analysis)
    ]
    lines += [paragraph(rationale, "  Rationale: ") for rationale in answer_words.rationales(analysis)]
    context = f"{answer_words.chance_sentence(analysis)} {answer_words.margin_sentence(analysis)}".strip()
    return [*lines, paragraph(context, "  ")] if context else lines


def _missing_information(subgroup: SubgroupResult) -> str:
    worst = trial_words.missing_information(subgroup)
    return numbers.percent(worst.missing_information if worst else None)


def _grouped_table(analysis: Analysis) -> str:
    def verdict(subgroup: SubgroupResult) -> str:
        shown = verdict_words.adjusted(subgroup)
        if verdict_words.passes_only_alone(subgroup):
            return f"{shown} (passes alone)"
        return f"{shown} (weak)" if shown == "consistent" and subgroup.headline.little_information else shown

    columns: dict[str, Callable[[SubgroupResult], str]] = {
        words.family(analysis).capitalize(): lambda each: f"  {words.claim_name(each, analysis)}"
    }
    if analysis.verdict != "no margin":
        columns["Verdict after Holm"] = verdict
        columns["Holm p"] = lambda each: numbers.p_value(each.holm_p_value, analysis.alpha)
        columns["p alone"] = lambda each: numbers.p_value(each.headline.p_value, analysis.alpha)
    columns[answer_words.possible_heading(analysis)] = lambda each: answer_words.possible(each, analysis)
    if any(each.allowed_difference is not None for each in analysis.subgroups):
        columns["Margin between levels"] = lambda each: words.on_scale(each.allowed_difference, analysis)
    if any(each.trials for each in analysis.subgroups):
        columns["Trials differ"] = lambda each: (
            numbers.p_phrase(each.heterogeneity.p_value) if each.heterogeneity else ""
        )
    if any(map(trial_words.missing_information, analysis.subgroups)):
        columns["Missing info."] = _missing_information
    groups = answer_words.grouped(analysis)
    rows = [[cell(subgroup) for cell in columns.values()] for subgroups in groups.values() for subgroup in subgroups]
    headings, place = {}, 0
    for group, subgroups in groups.items():
        headings[place] = f"{group}: {answer_words.group_meaning(group, analysis)}"
        place += len(subgroups)
    return table(list(columns), rows, left=1 if analysis.verdict == "no margin" else 2, headings=headings)


def _summary(analysis: Analysis) -> list[str]:
    """The answer for several variables."""
    verdict = verdict_words.shown(analysis.verdict, analysis.confirmed)
    weak = ", on little information" if verdict == "consistent" and verdict_words.rests_on_little(analysis) else ""
    if verdict == "no margin":
        weak = ", so no verdict"
    overall = ""
    if analysis.overall and analysis.overall.effect is not None:
        effect = words.effect_with_interval(analysis.overall, analysis)
        overall = f" The overall {words.estimand(analysis).effect} is {effect}."
    return [
        f"All {len(analysis.subgroups)} {words.family(analysis)}s together: {verdict.upper()}{weak}",
        paragraph(f"{answer_words.question(analysis)} {verdict_words.claim_for_all(analysis)}{overall}", "  "),
        "",
        _grouped_table(analysis),
        paragraph(answer_words.possible_key(analysis), "  "),
        "",
    ]


def _settings(analysis: Analysis, with_tables: bool) -> list[str]:
    lines = []
    if analysis.reading:
        model = words.estimand(analysis).model_line(words.terms(analysis))
        lines = [*_reading(analysis.reading), paragraph(model, "Model    ")]
    else:
        lines = [paragraph(note, "Note     ") for note in warning_words.notes(analysis)]
    return [
        *lines,
        paragraph(_margin_line(analysis), "Margin   "),
        paragraph(_test_line(analysis, with_tables), "Test     "),
    ]


def _margin_line(analysis: Analysis) -> str:
    parts = []
    if analysis.margin is not None and words.ratios(analysis):
        parts.append(f"a ratio of {words.margin_on_scale(analysis)} ({analysis.margin:.3f} on the log scale)")
    elif analysis.margin is not None:
        parts.append(words.margin_on_scale(analysis))
    if analysis.retain is not None:
        parts.append(f"more than {100 * analysis.retain:g}% of {words.overall_benefit(analysis)} must be retained")
    if not parts:
        parts.append("not given, so there is no verdict" if analysis.verdict == "no margin" else "not given")
    if analysis.non_inferiority is not None:
        parts.append(f"benefit is counted from the non-inferiority limit of {analysis.non_inferiority:g}")
    return "; ".join(parts)


def _test_line(analysis: Analysis, with_tables: bool) -> str:
    test = f"{words.hypothesis_title(analysis)}, by {words.METHOD_MEANINGS[analysis.method]}"
    if analysis.correction:
        test += f" with {listed(_CORRECTIONS[name] for name in analysis.correction)}"
    sentences = [f"{test}, at alpha {analysis.alpha:g}."]
    if words.hypothesis(analysis).one_sided and analysis.benefit is None:
        side, other = ("lower", "higher") if words.lower_is_better(analysis) else ("higher", "lower")
        effect = words.estimand(analysis).effect
        sentences.append(f"A {side} {effect} is taken to be better; if it is worse, add --benefit {other}.")
    uses_prevalences = with_tables or words.hypothesis(analysis).against_population
    if uses_prevalences and analysis.prevalence_source in _PREVALENCES:
        sentences.append(f"The levels' prevalences are {_PREVALENCES[analysis.prevalence_source]}.")
    return " ".join(sentences)


def _names_key(tests: list[TestResult]) -> str:
    """Say what the names of the hypotheses and methods in the table of tests stand for."""
    titles = {test.hypothesis: words.hypothesis_name(test.hypothesis, None).lower() for test in tests}
    hypotheses = "; ".join(f"{name} = {title}" for name, title in titles.items())
    return f"Hypotheses: {hypotheses}. {words.methods_key(test.method for test in tests)}"


def _columns_key(tests: list[TestResult], analysis: Analysis) -> str:
    sentences = []
    if any(test.smallest_margin is not None for test in tests):
        sentences.append("A test passes at every margin above its smallest margin.")
    if any(test.smallest_margin == 0 for test in tests):
        sentences.append(
            f"'{words.ANY_MARGIN}' means only that the estimate is very near no difference; TOST's margin shows how "
            "precise it is."
        )
    if analysis.verdict != "no margin":
        sentences.append("Best power is the chance of passing if the effects were identical.")
        if any(test.consistent and test.little_information for test in tests):
            sentences.append("A weak pass rests on little information.")
        if words.ratios(analysis):
            sentences.append("Statistics are on the log scale, margins are ratios.")
        if analysis.reference is not None:
            sentences.append(f"In the ratio rows, both are multiples of the effect in level {analysis.reference}.")
    if any(level.retained is not None for subgroup in analysis.subgroups for level in subgroup.levels):
        whole = words.overall_benefit(analysis)
        sentences.append(f"Retains is a level's share of {whole}, with its lower confidence bound.")
    return " ".join(sentences)


def _key(analysis: Analysis) -> list[str]:
    tests = [test for subgroup in analysis.subgroups if subgroup.estimable for test in subgroup.tests]
    if not tests:
        return []
    decides = "would decide the verdict, given a margin" if analysis.verdict == "no margin" else "decides the verdict"
    keys = filter(None, [_names_key(tests), _columns_key(tests, analysis)])
    return ["", f"* This test {decides}.", *(paragraph(key, "  ") for key in keys)]


def verdicts_text(analysis: Analysis, indent: str = "  ") -> str:
    """The answer and its warnings alone."""
    lines = _summary(analysis) if len(analysis.subgroups) > 1 else _verdict(analysis.subgroups[0], analysis)
    return textwrap.indent(
        "\n".join([*lines, *_signals(analysis), *_warnings(warning_words.warnings(analysis))]).rstrip(), indent
    )


def analysis_text(analysis: Analysis, details: bool = False) -> str:
    """The answer comes first, then how the data were read, so that both are on the first screen."""
    analysis = discreet(analysis)
    lines = [verdicts_text(analysis, ""), "", *_settings(analysis, details or len(analysis.subgroups) == 1)]
    if len(analysis.subgroups) == 1:
        return "\n".join([*lines, *_details(analysis.subgroups[0], analysis), *_key(analysis)])
    if not details:
        return "\n".join(
            [*lines, "", "For each variable's effects and tests, add --details (in Python: to_text(details=True))."]
        )
    everyones = set.intersection(*(set(subgroup.warnings) for subgroup in analysis.subgroups))
    for subgroup in analysis.subgroups:
        own = [warning for warning in subgroup.warnings if warning not in everyones]
        lines += ["", *_verdict(subgroup, analysis), *_warnings(own), *_details(subgroup, analysis)]
    return "\n".join([*lines, *_key(analysis)])
