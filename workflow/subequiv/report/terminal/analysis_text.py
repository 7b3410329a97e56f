"""An analysis as plain text, for terminals and notebooks."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

from subequiv.report.wording import verdict_words, warning_words, words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import paragraph, table

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Curve, Level, SubgroupResult, TestResult
    from subequiv.trials.trial import Reading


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


def _levels(subgroup: SubgroupResult, analysis: Analysis) -> str:
    heading = words.arm_heading(analysis)
    columns: dict[str, Callable[[Level], str]] = {
        "Level": lambda level: level.level + (" (not tested)" if not level.tested else ""),
        f"{heading}: treated": lambda level: words.arm_summary(level.treated, analysis),
        "control": lambda level: words.arm_summary(level.control, analysis),
        f"{words.effect_heading(analysis)} (95% CI)": lambda level: words.effect_with_interval(level, analysis),
        "Shrunken": lambda level: words.on_scale(level.shrunken_effect, analysis),
        "Prevalence": lambda level: numbers.percent(level.prevalence, 1),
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


def _passes(test: TestResult, subgroup: SubgroupResult) -> str:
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
    return table(header, rows, left=2)


def _warnings(warnings: list[str], label: str = "  Warning: ") -> list[str]:
    return [paragraph(warning, label) for warning in warnings]


def _verdict(subgroup: SubgroupResult, analysis: Analysis) -> list[str]:
    verdict = verdict_words.adjusted(subgroup)
    weak = ", on little information" if verdict == "consistent" and subgroup.headline.little_information else ""
    sentences = (verdict_words.sentence(subgroup, analysis), verdict_words.smallest_margin_sentence(subgroup, analysis))
    return [
        paragraph(f"{words.claim_name(subgroup, analysis)}: {verdict.upper()}{weak}"),
        paragraph(" ".join(sentences), "  "),
    ]


def _details(subgroup: SubgroupResult, analysis: Analysis) -> list[str]:
    lines = []
    if any(level.patients or level.effect is not None for level in subgroup.levels):
        lines += ["", _levels(subgroup, analysis)]
    if subgroup.curve:
        lines += ["", _along_curve(subgroup.curve, subgroup, analysis)]
    if subgroup.estimable:
        classical = numbers.p_phrase(subgroup.interaction.p_value)
        lines += ["", _tests(subgroup, analysis), "", f"  Interaction test, which cannot show consistency: {classical}"]
    if subgroup.proportional_hazards:
        check = numbers.p_phrase(subgroup.proportional_hazards[-1].p_value, 0.05)
        lines.append(f"  Check of proportional hazards (global): {check}")
    if subgroup.verdict == "consistent":
        lines += [
            paragraph(verdict_words.check_sentence(check, analysis.alpha), "  Check: ") for check in subgroup.checks
        ]
    return lines


def _summary(analysis: Analysis) -> list[str]:
    """The answer for several variables."""

    def margin(value: float | None) -> str:
        return words.smallest_margin_on_scale(value, analysis, analysis.hypothesis)

    columns: dict[str, Callable[[SubgroupResult], str]] = {
        words.family(analysis).capitalize(): lambda each: words.claim_name(each, analysis),
        "Verdict after Holm": lambda each: (
            verdict_words.adjusted(each)
            + (" (weak)" if verdict_words.adjusted(each) == "consistent" and each.headline.little_information else "")
        ),
        "Holm p": lambda each: numbers.p_value(each.holm_p_value, analysis.alpha),
        "p alone": lambda each: numbers.p_value(each.headline.p_value, analysis.alpha),
        "Smallest margin": lambda each: margin(each.headline.smallest_margin),
    }
    if analysis.method != "tost":
        columns["by TOST"] = lambda each: margin(verdict_words.tost_margin(each))
    if any(each.allowed_difference is not None for each in analysis.subgroups):
        columns["Levels may differ by"] = lambda each: words.on_scale(each.allowed_difference, analysis)
    rows = [[cell(subgroup) for cell in columns.values()] for subgroup in analysis.subgroups]
    verdict, comma, weak = verdict_words.headline(analysis).partition(",")
    return [
        f"All {len(rows)} {words.family(analysis)}s together: {verdict.upper()}{comma}{weak}",
        paragraph(verdict_words.answer(analysis), "  "),
        "",
        table(list(columns), rows, left=2),
        "",
    ]


def _settings(analysis: Analysis) -> list[str]:
    lines = []
    if analysis.reading:
        model = words.estimand(analysis).model_line(words.terms(analysis))
        lines = [*_reading(analysis.reading), paragraph(model, "Model    ")]
    margin = words.margin_on_scale(analysis)
    if words.ratios(analysis):
        margin = f"a ratio of {margin} ({analysis.margin:.3f} on the log scale)"
    test = f"{analysis.hypothesis} by {analysis.method}" + "".join(
        f", {name} correction" for name in analysis.correction
    )
    facts = f"{margin}; {test}; alpha {analysis.alpha:g}; prevalence: {analysis.prevalence_source}"
    return [*lines, paragraph(facts, "Margin   ")]


def _key(analysis: Analysis) -> list[str]:
    if not any(subgroup.estimable for subgroup in analysis.subgroups):
        return []
    scale = " Statistics are on the log scale, margins are ratios." if words.ratios(analysis) else ""
    if analysis.reference is not None:
        scale += f" In the ratio rows, both are multiples of the effect in level {analysis.reference}."
    key = f"Decides the verdict. Best power is the chance of passing if the effects were identical.{scale}"
    return ["", paragraph(key, "* ")]


def verdicts_text(analysis: Analysis, indent: str = "  ") -> str:
    """The answer and its warnings alone."""
    lines = _summary(analysis) if len(analysis.subgroups) > 1 else _verdict(analysis.subgroups[0], analysis)
    return textwrap.indent("\n".join([*lines, *_warnings(warning_words.warnings(analysis))]).rstrip(), indent)


def analysis_text(analysis: Analysis, details: bool = False) -> str:
    """The answer comes first, then how the data were read, so that both are on the first screen."""
    lines = [verdicts_text(analysis, ""), "", *_settings(analysis)]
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


def analysis_html(analysis: Analysis) -> str:
    return f"<pre>{html.escape(analysis_text(analysis))}</pre>"
