"""The chapter that sets a main analysis beside its sensitivity analyses: sentences, one table and one plot."""

from collections.abc import Iterator
from functools import partial

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Bullets, Paragraph
from subequiv.report.charts.sketch import PENS
from subequiv.report.composer import Composer
from subequiv.report.content import SensitivityContent, TrialContent
from subequiv.report.sensitivity import holding
from subequiv.report.sensitivity.differences import differences
from subequiv.report.sensitivity.holding import compare, share_a_scale
from subequiv.report.sensitivity.plot import Named, side_by_side_plots
from subequiv.report.tables import Record, Sheet, SheetColumn, Tone
from subequiv.report.trial import entries, marks, tables
from subequiv.report.trial.answer import shown_warnings
from subequiv.report.trial.claim_scope import ClaimKey, claim_label, claims_of
from subequiv.report.trial.endpoints import TOGETHER
from subequiv.report.wording import answer_words, verdict_words, warning_words, words
from subequiv.report.wording.for_reader import for_reader
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

TITLE = "Sensitivity analyses"
MAIN = "Main analysis"
MOST_BESIDE = len(PENS) - 1
"""More sensitivity analyses than this take a further table and plot, which repeat the main analysis."""
_PATIENTS, _OVERALL, _FINDING = "Patients", "Overall effect (95% CI)", "Finding"
_Row = str | ClaimKey


def _name(other: SensitivityContent) -> str:
    return words.capitalised(other.name.replace("_", " "))


def _paragraph(main: Analysis, other: SensitivityContent) -> Paragraph:
    described = (other.description or "").strip()
    if described and not described.endswith((".", "!", "?")):
        described += "."
    sentences = [described, differences(main, other), holding.holding_sentence(main, other.analysis)]
    return Paragraph(" ".join(filter(None, sentences)), lead=f"{_name(other)}.")


def _doubts(content: TrialContent, other: SensitivityContent) -> list[str]:
    """List the failed checks, and those kinds of warning that the main analysis does not have for the same variable."""
    analysis = for_reader(other.analysis)
    known = {(finding.kind, finding.variable) for finding in shown_warnings(content.analysis, content.crosscheck)}
    own = [each for each in shown_warnings(other.analysis, other.crosscheck) if (each.kind, each.variable) not in known]
    texts = []
    for subgroup in analysis.subgroups:
        if verdict_words.adjusted(subgroup) == verdict_words.NOT_CONFIRMED:
            texts.append(
                f"{claim_label(subgroup)} is not confirmed. {verdict_words.doubt_sentence(subgroup, analysis)}"
            )
        elif subgroup.reason:
            texts.append(f"{claim_label(subgroup)}: {subgroup.reason}")
    return [f"{_name(other)}: {text}" for text in (*texts, *warning_words.merged(own, analysis))]


def _claim_cell(main: Analysis, analysis: Analysis, key: ClaimKey) -> str:
    subgroup = claims_of(analysis).get(key)
    if subgroup is None:
        is_analysed = any(other.variable == key.variable for other in claims_of(analysis))
        return "Another claim" if is_analysed else "Not analysed"
    lines = [verdict_words.variable_label(subgroup)] if subgroup.verdict != "no margin" else []
    if subgroup.estimable:
        lines.append(f"{answer_words.possible_heading(analysis)} {answer_words.possible(subgroup, analysis)}")
        lines.append("Signal" if subgroup.signal else "No signal")
    if verdict_words.covered_share(subgroup):
        lines.append(marks.covered(subgroup))
    changes = None if analysis is main else compare(main, analysis).by_claim.get(key)
    if changes is not None:
        lines.append("Finding changes" if changes else "Finding holds")
    return "\n".join(lines)


def _cell(main: Analysis, analysis: Analysis, row: _Row) -> str:
    overall = analysis.overall
    if isinstance(row, ClaimKey):
        return _claim_cell(main, analysis, row)
    if row == _PATIENTS:
        return numbers.count(overall.patients if overall else None)
    if row == _OVERALL:
        effect = entries.effect(overall, analysis) if overall else numbers.MISSING
        return effect if share_a_scale(main, analysis) else f"{words.effect_heading(analysis)} {effect}"
    if row == TOGETHER:
        shown = verdict_words.shown(analysis.verdict, analysis.confirmed)
        return verdict_words.label(shown, verdict_words.rests_on_little(analysis))
    found = compare(main, analysis)
    if analysis is main or not found.by_claim:
        return numbers.MISSING
    return "Holds" if found.holds else "Changes"


def _tone(analysis: Analysis, row: _Row) -> Tone:
    if row == TOGETHER:
        return verdict_words.headline_tone(analysis)
    subgroup = claims_of(analysis).get(row) if isinstance(row, ClaimKey) else None
    return verdict_words.variable_tone(subgroup) if subgroup else ""


def _sheet(analyses: Named) -> Sheet:
    main = analyses[0][1]
    labels: dict[_Row, str] = {_FINDING: _FINDING, _PATIENTS: _PATIENTS}
    labels[_OVERALL] = f"Overall {words.estimand(main).effect} (95% CI)"
    if any(len(each.subgroups) > 1 and each.verdict != "no margin" for _, each in analyses):
        labels[TOGETHER] = TOGETHER
    for _, analysis in analyses:
        for key, subgroup in claims_of(analysis).items():
            labels.setdefault(key, claim_label(subgroup))
    columns = [
        SheetColumn(name, partial(_cell, main, analysis), numeric=False, tone=partial(_tone, analysis))
        for name, analysis in analyses
    ]
    first = SheetColumn("Result", labels.__getitem__, numeric=False)
    return Sheet(list(labels), [first, *columns], strong=lambda row: row == _FINDING)


def _footnotes(analyses: Named) -> list[str]:
    main, every = analyses[0][1], [analysis for _, analysis in analyses]
    if main.verdict == "no margin":
        rule = f"its signals are the same and its bound is at most {holding.WIDER - 1:.0%} wider"
        rule += " on the log scale" if words.ratios(main) else ""
    else:
        rule = "its verdict and its signals are the same"
    several = any(len(each.subgroups) > 1 and each.verdict != "no margin" for each in every)
    return [
        f"A finding holds if {rule}, and the overall effect does not clearly change sides.",
        "An open question that stays open is no evidence of consistency.",
        *dict.fromkeys(map(answer_words.possible_key, every)),
        "Verdicts are after Holm’s adjustment for the variables of their own analysis." if several else "",
        marks.weak_pass_note(subgroup.headline for each in every for subgroup in each.subgroups),
    ]


def _verdict_records(analyses: Named) -> Iterator[Record]:
    main = analyses[0][1]
    for name, analysis in analyses:
        changes = {} if analysis is main else compare(main, analysis).by_claim
        for key, record in zip(claims_of(analysis), tables.verdicts_sheet(analysis).records, strict=True):
            holds = not changes[key] if key in changes else None
            yield {"analysis": name, **record, "finding_holds": holds, "changes": "; ".join(changes.get(key, []))}


def _plots(composer: Composer, analyses: Named, title: str) -> list[Block]:
    drawn = [(name, each) for name, each in analyses if share_a_scale(analyses[0][1], each)]
    caption = "Each level’s effect with its 95% interval, in the order of the key."
    if others := [name for name, _ in analyses if name not in dict(drawn)]:
        caption += f" Not drawn, since the effect is on another scale: {listed(others)}."
    return composer.figures("sensitivity-plot", title, caption, side_by_side_plots(drawn)) if len(drawn) > 1 else []


def sensitivity_summary(content: TrialContent) -> list[Block]:
    """An endpoint has none, since the overview of all endpoints says it."""
    others = {_name(other): other.analysis for other in content.sensitivity}
    if not others or content.endpoint:
        return []
    return [Paragraph(holding.holding_line(content.analysis, others), lead=f"{TITLE}.")]


def sensitivity_chapter(composer: Composer, content: TrialContent) -> list[Block]:
    main = content.analysis
    if not content.sensitivity:
        return []
    opening = "These analyses test how robust the finding is, and enter no claim. The main analysis’s warnings are"
    blocks: list[Block] = [Paragraph(f"{opening} not repeated for them.")]
    blocks += [_paragraph(main, other) for other in content.sensitivity]
    if doubts := [text for other in content.sensitivity for text in _doubts(content, other)]:
        blocks.append(Bullets(doubts, "warnings"))
    named = [(_name(other), other.analysis) for other in content.sensitivity]
    every = [(MAIN, main), *named]
    composer.table("sensitivity-verdicts", "Findings in each sensitivity analysis", list(_verdict_records(every)))
    effects: list[Record] = [{"analysis": name, **row} for name, each in every for row in tables.effect_records(each)]
    composer.table("sensitivity-effects", "Effects in each sensitivity analysis", effects)
    for start in range(0, len(named), MOST_BESIDE):
        analyses = [(MAIN, main), *named[start : start + MOST_BESIDE]]
        which = "further sensitivity analyses" if start else "the sensitivity analyses"
        title = f"Findings in {which}, beside the main analysis"
        blocks.append(composer.tabulation("sensitivity-table", title, _sheet(analyses), *_footnotes(analyses)))
        blocks += _plots(composer, analyses, f"Effects in {which}, beside the main analysis")
    return composer.chapter(TITLE, blocks)


def sensitivity_advice(content: TrialContent) -> list[Block]:
    blocks: list[Block] = []
    for other in content.sensitivity:
        if reasons := [
            f"{_name(other)}, {claim_label(each)}: {each.reason}" for each in other.analysis.subgroups if each.reason
        ]:
            blocks.append(Bullets(reasons))
        blocks.append(Paragraph(f"This command repeats the sensitivity analysis “{_name(other)}”:"))
        blocks.append(Paragraph(other.command, "command"))
    return blocks
