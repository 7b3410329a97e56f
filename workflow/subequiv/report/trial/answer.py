"""The question that a trial's analysis asked, and the facts that stand beside its answer."""

from subequiv.analysis.results import Analysis
from subequiv.findings.verdicts import second_fit_disagrees
from subequiv.report.blocks import AnswerBlock, Block, Bullets
from subequiv.report.content import TrialContent
from subequiv.report.text import true_minus
from subequiv.report.trial.pictures.picture import arm_values, sentences
from subequiv.report.wording import answer_words, verdict_words, warning_words, words
from subequiv.support import number_text as numbers

_TESTS = {
    "folded": "the folded normal test",
    "tost": "TOST",
    "calibrated": "the calibrated test (our extension)",
    "one-sided": "a one-sided test (our extension)",
}


def _smallest_margin(analysis: Analysis) -> str:
    """The smallest margin at which every variable would pass."""

    def text(margin: float | None) -> str:
        return words.smallest_margin_on_scale(margin, analysis, analysis.hypothesis)

    if analysis.smallest_margin is None:
        return ""
    by_tost = list(map(verdict_words.tost_margin, analysis.subgroups))
    if analysis.method == "tost" or None in by_tost:
        return text(analysis.smallest_margin)
    return f"{text(analysis.smallest_margin)} (TOST: {text(max(margin or 0 for margin in by_tost))})"


def _facts(analysis: Analysis) -> dict[str, str]:
    if words.hypothesis(analysis).own_scale:
        found = {"Margin": numbers.number(analysis.subgroups[0].headline.margin)}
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
    analysis, facts = content.analysis, _facts(content.analysis)
    if content.design:
        facts["Data"] = "Simulated patients"
    return AnswerBlock(
        question=answer_words.question(analysis),
        verdict=verdict_words.headline(analysis),
        text=words.relabelled(verdict_words.answer(analysis), analysis),
        facts=list(facts.items()),
        note=_note(content),
    )


def warnings(content: TrialContent) -> list[Block]:
    analysis, checks = content.analysis, content.crosscheck.variables if content.crosscheck else []
    disagreeing = [check for check in checks if check.status == "disagrees"]
    found = warning_words.warnings(
        analysis, [second_fit_disagrees(each.note).about(each.variable) for each in disagreeing]
    )
    return [Bullets([words.relabelled(warning, analysis) for warning in found], "warnings")] if found else []
