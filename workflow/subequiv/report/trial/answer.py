"""The question that a trial's analysis asked, and the facts that stand beside its answer."""

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import AnswerBlock, Block, Bullets
from subequiv.report.content import TrialContent
from subequiv.report.text import true_minus
from subequiv.report.trial.pictures.picture import arm_values, sentences
from subequiv.report.wording import verdict_words, warning_words, words
from subequiv.support import number_text as numbers

_TESTS = {"folded": "the folded normal test", "tost": "TOST", "calibrated": "the calibrated test (our extension)"}


def _question(analysis: Analysis) -> str:
    first = analysis.subgroups[0]
    margin = words.margin_phrase(first.headline.margin, analysis)
    if len(analysis.subgroups) == 1:
        return f"Do {words.claim(first, analysis)} differ by less than {margin}?"
    levels = "its levels" if all(each.levels for each in analysis.subgroups) else "its levels or values"
    kind = "named subgroups" if words.family(analysis) == "subgroup" else "subgroup variables"
    compared = words.comparison(levels, analysis, "that subgroup")
    return f"For each of {len(analysis.subgroups)} {kind}, do {compared} differ by less than {margin}?"


def _smallest_margin(analysis: Analysis) -> str:
    """At which every variable would pass."""

    def text(margin: float | None) -> str:
        return words.smallest_margin_on_scale(margin, analysis, analysis.hypothesis)

    if analysis.smallest_margin is None:
        return ""
    by_tost = list(map(verdict_words.tost_margin, analysis.subgroups))
    if analysis.method == "tost" or None in by_tost:
        return text(analysis.smallest_margin)
    return f"{text(analysis.smallest_margin)} (TOST: {text(max(margin or 0 for margin in by_tost))})"


def _facts(analysis: Analysis) -> dict[str, str]:
    if analysis.hypothesis == "ratio":
        found = {"Margin": numbers.number(analysis.ratio_margin)}
    elif words.ratios(analysis):
        found = {f"Margin, as a {words.contrast_name(analysis).lower()}": words.margin_on_scale(analysis)}
    else:
        found = {"Margin": words.capitalised(words.margin_phrase(analysis.margin, analysis))}
    found["Smallest margin that passes"] = _smallest_margin(analysis)
    if overall := analysis.overall:
        estimand = words.estimand(analysis)
        if overall.effect is not None:
            found[f"Overall {estimand.effect} (95% CI)"] = true_minus(words.effect_with_interval(overall, analysis))
        counts = {estimand.counted.capitalize(): overall.events, "Patients": overall.patients}
        found |= {label: f"{count:,}" for label, count in reversed(counts.items()) if count is not None}
    return {label: value for label, value in found.items() if value}


def _note(content: TrialContent) -> str:
    analysis = content.analysis
    parts = [f"The deciding test is {_TESTS[analysis.method]} at α = {analysis.alpha:g}."]
    if len(analysis.subgroups) == 1:
        parts.append(verdict_words.smallest_margin_sentence(analysis.subgroups[0], analysis))
    if analysis.reading:
        if analysis.reading.endpoint and not content.endpoint:
            parts.append(f"Endpoint: {analysis.reading.endpoint}.")
        parts.append("Treated: {}. Control: {}.".format(*arm_values(analysis)))
    if not words.ratios(analysis):
        measure = words.estimand(analysis).measure(words.terms(analysis))
        parts.append(f"An effect is the difference, treated minus control, in {measure} (our extension).")
    return sentences(*parts)


def answer(content: TrialContent) -> AnswerBlock:
    analysis = content.analysis
    return AnswerBlock(
        question=_question(analysis),
        verdict=verdict_words.headline(analysis),
        text=words.relabelled(verdict_words.answer(analysis), analysis),
        facts=list(_facts(analysis).items()) + [("Data", "Simulated patients")] * bool(content.design),
        note=_note(content),
    )


def warnings(content: TrialContent) -> list[Block]:
    analysis, checks = content.analysis, content.crosscheck.variables if content.crosscheck else []
    found = warning_words.warnings(analysis, [(c.variable, c.note) for c in checks if c.status == "disagrees"])
    return [Bullets([words.relabelled(warning, analysis) for warning in found], "warnings")] if found else []
