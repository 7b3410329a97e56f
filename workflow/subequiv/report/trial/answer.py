"""A trial's first screen: the question, its answer, what the data show of each variable, and the warnings."""

from collections.abc import Callable

from subequiv.analysis.crosscheck import CrossCheck
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.findings.finding import Finding, kind_of, only
from subequiv.findings.patients import incomplete_rows
from subequiv.findings.verdicts import other_tests_pass_weakly, second_fit_disagrees
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Paragraph
from subequiv.report.content import TrialContent
from subequiv.report.text import true_minus
from subequiv.report.trial.analysis_set import TABULATED, lacks_only_outcomes
from subequiv.report.trial.pictures.picture import arm_values, sentences
from subequiv.report.wording import answer_words, verdict_words, warning_words, words
from subequiv.report.wording.for_reader import for_reader
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import counted

NO_VERDICT = "No verdict"
_TESTS = {
    "folded": "the folded normal test",
    "tost": "TOST",
    "calibrated": "the calibrated test",
    "one-sided": "a one-sided test",
}


def with_signals(verdict: str, signals: int, reassures: bool) -> str:
    """Add the signals to a headline, since the verdict alone would hide them."""
    if not signals:
        return verdict
    found = "a signal" if signals == 1 else counted(signals, "signal")
    return f"{verdict}, {'but with' if reassures else 'with'} {found} to follow up"


def _headline(analysis: Analysis) -> str:
    verdict = NO_VERDICT if analysis.verdict == "no margin" else verdict_words.headline(analysis)
    if len(analysis.subgroups) == 1 and analysis.verdict == "inconclusive":
        if answer_words.group_of(analysis.subgroups[0]) == answer_words.TOO_LITTLE:
            verdict += ", on too little information"
    elif len(analysis.subgroups) > 1 and analysis.verdict != "no margin":
        verdict = f"All {words.family(analysis)}s together: {verdict.lower()}"
    passed = verdict_words.shown(analysis.verdict, analysis.confirmed) == "consistent"
    return with_signals(verdict, len(answer_words.signals(analysis)), reassures=passed)


def _smallest_margin(analysis: Analysis) -> str:
    """The smallest margin at which every variable would pass."""

    def text(margin: float | None) -> str:
        return words.smallest_margin_on_scale(margin, analysis, analysis.hypothesis)

    if analysis.smallest_margin is None:
        return ""
    by_tost = list(map(verdict_words.tost_margin, analysis.subgroups))
    if analysis.method in ("tost", "one-sided") or None in by_tost:
        return text(analysis.smallest_margin)
    return f"{text(analysis.smallest_margin)} (TOST: {text(max(margin or 0 for margin in by_tost))})"


def _margin_facts(analysis: Analysis) -> dict[str, str]:
    if analysis.retain is not None:
        return {"Share of the benefit to retain": f"{100 * analysis.retain:g}%" if analysis.retain else "Above 0%"}
    if analysis.verdict == "no margin":
        return {"Margin": "None given"}
    if words.hypothesis(analysis).own_scale:
        found = {"Margin": numbers.number(analysis.subgroups[0].headline.margin)}
    elif words.ratios(analysis):
        found = {f"Margin, as a {words.contrast_name(analysis).lower()}": words.margin_on_scale(analysis)}
    else:
        found = {"Margin": words.capitalised(words.margin_phrase(analysis.margin, analysis))}
    if analysis.admitted_effects:
        beyond = "harm" if analysis.non_inferiority is None else "inferiority"
        harm = f", which includes {beyond}" if answer_words.admits_harm(analysis) else ""
        label = f"{words.effect_heading(analysis)} that it admits in a level"
        found[label] = true_minus(answer_words.admitted(analysis)) + harm
    return found | {"Smallest margin that passes": _smallest_margin(analysis)}


def _facts(analysis: Analysis) -> dict[str, str]:
    found = _margin_facts(analysis)
    if analysis.non_inferiority is not None:
        found["Non-inferiority limit"] = true_minus(f"{analysis.non_inferiority:g}")
    if overall := analysis.overall:
        estimand = words.estimand(analysis)
        if overall.effect is not None:
            found[f"Overall {estimand.effect} (95% CI)"] = true_minus(words.effect_with_interval(overall, analysis))
        counts = {words.counted_heading(analysis): overall.events, "Patients": overall.patients}
        found |= {label: f"{count:,}" for label, count in reversed(counts.items()) if count is not None}
    return {label: value for label, value in found.items() if value}


def _prespecified(analysis: Analysis) -> str:
    if analysis.verdict == "no margin":
        return (
            "No hypothesis was prespecified or tested. Choosing a hypothesis or a margin after seeing these data voids "
            "the error rate of its test."
        )
    return (
        f"The prespecified hypothesis is “{words.hypothesis_title(analysis)}”, decided by {_TESTS[analysis.method]} at "
        f"α = {analysis.alpha:g}. Choosing the hypothesis, its limit or the test after seeing the data voids that "
        "error rate."
    )


def _note(content: TrialContent) -> str:
    analysis = content.analysis
    parts = [_prespecified(analysis)]
    if analysis.reading:
        if analysis.reading.endpoint and not content.endpoint:
            parts.append(f"Endpoint: {analysis.reading.endpoint}.")
        parts.append("Treated: {}. Control: {}.".format(*arm_values(analysis)))
    if not words.ratios(analysis):
        measure = words.estimand(analysis).measure(words.terms(analysis))
        parts.append(f"An effect is the difference, treated minus control, in {measure}.")
    return sentences(*parts)


def _text(analysis: Analysis) -> str:
    if len(analysis.subgroups) > 1:
        return verdict_words.claim_for_all(analysis)
    (subgroup,) = analysis.subgroups
    return sentences(
        verdict_words.sentence(subgroup, analysis), verdict_words.smallest_margin_sentence(subgroup, analysis)
    )


def answer(content: TrialContent) -> AnswerBlock:
    analysis, facts = content.analysis, _facts(content.analysis)
    if content.design:
        facts["Data"] = "Simulated patients"
    return AnswerBlock(
        question=answer_words.question(analysis),
        verdict=_headline(analysis),
        tone=verdict_words.headline_tone(analysis),
        text=_text(for_reader(analysis)),
        facts=list(facts.items()),
        note=_note(content),
    )


def summary(opening: AnswerBlock, analysis: Analysis) -> str:
    """Give the answer for an overview, where the groups of variables cannot follow it."""
    if len(analysis.subgroups) == 1:
        signals = [answer_words.signal_sentence(each, analysis) for each in answer_words.signals(analysis)]
        return sentences(opening.text, *signals)
    groups = [
        f"{group}: {verdict_words.names([words.claim_name(each, analysis) for each in subgroups])}."
        for group, subgroups in answer_words.grouped(analysis).items()
    ]
    return sentences(opening.text, *groups)


def _member(subgroup: SubgroupResult, analysis: Analysis) -> str:
    """Name a variable with its bound, and with whatever its group's heading does not say of its verdict."""
    verdict, bound = verdict_words.adjusted(subgroup), answer_words.possible(subgroup, analysis)
    remarks = [true_minus(bound)] if bound != numbers.MISSING else []
    if verdict in (verdict_words.NOT_CONFIRMED, "relevantly different", "not estimable"):
        remarks.append(verdict)
    elif not remarks:
        remarks.append("no bound")
    if verdict == "consistent" and subgroup.headline.little_information:
        remarks.append("on little information")
    if verdict == "consistent" and subgroup.signal:
        remarks.append("with a signal")
    return f"{words.claim_name(subgroup, analysis)} ({'; '.join(remarks)})"


def _groups(analysis: Analysis) -> list[Block]:
    if len(analysis.subgroups) == 1:
        return []
    blocks: list[Block] = []
    for group, subgroups in answer_words.grouped(analysis).items():
        members = ", ".join(_member(subgroup, analysis) for subgroup in subgroups)
        blocks.append(Paragraph(f"({answer_words.group_meaning(group, analysis)}): {members}.", lead=group))
    holm = "" if analysis.verdict == "no margin" else "The verdicts are after Holm’s adjustment; the bounds are not."
    return [*blocks, Paragraph(sentences(f"In brackets: {answer_words.possible_meaning(analysis)}.", holm), "note")]


def _signals(analysis: Analysis) -> list[Block]:
    """Each signal has its variable's rationale beside it. The other rationales follow."""
    blocks: list[Block] = []
    for subgroup in answer_words.signals(analysis):
        rationale = f"Rationale: {subgroup.rationale}" if subgroup.rationale else ""
        blocks.append(Paragraph(sentences(answer_words.signal_sentence(subgroup, analysis), rationale), lead="Signal."))
    if chance := answer_words.chance_sentence(analysis):
        blocks.append(Paragraph(chance))
    others = {words.variable_name(each): each.rationale for each in analysis.subgroups if not each.signal}
    return blocks + [Paragraph(text, lead=f"Rationale for {name}:") for name, text in others.items() if text]


def _confirmations(analysis: Analysis) -> list[Block]:
    """A pass that was doubted and then confirmed says so, or the warning about that doubt would seem to stand."""
    checked = [each for each in analysis.subgroups if each.holm_confirmed and each.checks]
    if not checked:
        return []
    signs = "; ".join(dict.fromkeys(check.sign for each in checked for check in each.checks))
    names = verdict_words.names([words.claim_name(each, analysis) for each in checked])
    return [Paragraph(f"Safer analyses confirm the pass for {names}, which was in doubt ({signs}).", lead="Checks.")]


def what_the_data_show(analysis: Analysis) -> list[Block]:
    return _groups(analysis) + _signals(analysis) + _confirmations(analysis)


def shown_warnings(analysis: Analysis, crosscheck: CrossCheck | None = None) -> list[Finding]:
    """Give the warnings that bear on the verdicts. The tables of missing data and of all tests have the rest."""
    checks = crosscheck.variables if crosscheck else []
    more = [second_fit_disagrees(each.note).about(each.variable) for each in checks if each.status == "disagrees"]
    elsewhere: list[Callable[..., Finding]] = [*TABULATED, other_tests_pass_weakly]
    if lacks_only_outcomes(analysis):
        elsewhere.append(incomplete_rows)
    findings = only("warning", [*warning_words.all_findings(for_reader(analysis)), *more])
    return [finding for finding in findings if finding.kind not in map(kind_of, elsewhere)]


def warning_texts(analysis: Analysis, crosscheck: CrossCheck | None = None) -> list[str]:
    return warning_words.warnings(for_reader(analysis), shown_warnings(analysis, crosscheck))


def warnings(content: TrialContent) -> list[Block]:
    found = warning_texts(content.analysis, content.crosscheck)
    return [Bullets(found, "warnings")] if found else []
