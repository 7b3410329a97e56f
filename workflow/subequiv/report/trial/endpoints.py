"""The section that opens a trial with several endpoints: the claim for all, and a grid of endpoints by variables."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.inference.verdicts import all_consistent_p_value
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.finished import Section
from subequiv.report.tables import Record, Sheet, SheetColumn, Tone
from subequiv.report.text import listed
from subequiv.report.trial import marks, recurrence
from subequiv.report.trial.answer import NO_VERDICT, with_signals
from subequiv.report.trial.claim_scope import limits, name_with_cut, with_limits
from subequiv.report.wording import answer_words, verdict_words, warning_words, words
from subequiv.support import number_text as numbers

MOST_COLUMNS = 7
TOGETHER = "All variables together"
NOT_SHOWN = "Not shown for all endpoints together"
_MULTIPLICITY = (
    "Holm’s adjustment covers the variables within each endpoint. Nothing is adjusted across endpoints, so a verdict "
    "picked from several endpoints can err more often than α, unless its endpoint was singled out in advance. The "
    "claim for all endpoints needs every one to pass, and so needs no adjustment (an intersection–union test)."
)
_HOLM = "Verdicts and consistency p-values are after Holm’s adjustment for the variables of their endpoint."
Analyses = Mapping[str, Analysis]


class _Trial(NamedTuple):
    name: str
    description: str | None


class _Claim(NamedTuple):
    """A row of the grid."""

    variable: str
    level: str | None
    continuous: bool


def endpoint_name(key: str, analysis: Analysis) -> str:
    """With its key, since two endpoints can have one label."""
    label = analysis.reading.endpoint if analysis.reading else None
    return key if not label else label if label.casefold() == key.casefold() else f"{label} ({key})"


def _verdict(analysis: Analysis) -> str:
    return verdict_words.shown(analysis.verdict, analysis.confirmed)


def _answer(analyses: Analyses) -> tuple[str, bool, str]:
    """Give the verdict on all endpoints as it is shown, whether it rests on little information, and its sentences."""
    if all(analysis.verdict == "no margin" for analysis in analyses.values()):
        return "no margin", False, verdict_words.NO_MARGIN
    alphas = {analysis.alpha for analysis in analyses.values()}
    p_value = all_consistent_p_value([analysis.p_value for analysis in analyses.values()])
    p = f" ({numbers.p_phrase(p_value, min(alphas))})" if p_value is not None and len(alphas) == 1 else ""
    claim = f"the treatment effect is consistent for every endpoint, across all that was tested for it{p}"
    names = {key: with_limits(key, analysis) for key, analysis in analyses.items()}
    if any(words.hypothesis(analysis).one_sided for analysis in analyses.values()):
        claim += ", in the sense of its own hypothesis"
    limited = [names[key] for key, analysis in analyses.items() if limits(analysis)]
    scope = f" The claim is limited for {listed(limited)}." if limited else ""
    if all(analysis.verdict == "consistent" for analysis in analyses.values()):
        if doubted := [key for key, analysis in analyses.items() if analysis.confirmed is False]:
            doubt = f"a check does not confirm it for {listed(doubted)}"
            return verdict_words.NOT_CONFIRMED, False, f"The prespecified tests find that {claim}, but {doubt}.{scope}"
        separate = max(map(verdict_words.separate, analyses.values()), key=len)
        if any(map(verdict_words.rests_on_little, analyses.values())):
            weak = f"On little information, the tests find that {claim}.{scope} This is weak evidence."
            return "consistent", True, f"{weak}{separate}"
        return "consistent", False, f"The data show that {claim}.{scope}{separate}"
    findings = {
        "relevantly different": "a difference larger than the margin is shown for {}",
        "consistent": "consistency{across} is shown for {}",
        verdict_words.NOT_CONFIRMED: "a pass is not confirmed for {}",
        "inconclusive": "neither consistency{across} nor a relevant difference is shown for {}",
        "not estimable": "some variable cannot be tested for {}",
        "no margin": "no margin was given for {}",
    }
    if any(words.hypothesis(analysis).one_sided for analysis in analyses.values()):
        findings["relevantly different"] = "the opposite of the hypothesis is shown for {}"
        findings["inconclusive"] = "neither consistency{across} nor its opposite is shown for {}"
    parts = []
    for verdict, finding in findings.items():
        if own := [names[key] for key, analysis in analyses.items() if _verdict(analysis) == verdict]:
            parts.append(
                finding.format(listed(own), across=" across all variables" if set(own).isdisjoint(limited) else "")
            )
    claim = f"The data do not show consistency for all endpoints at once{p}"
    return "inconclusive", False, f"{claim}. Endpoint by endpoint, {'; '.join(parts)}."


def _claims(analysis: Analysis) -> dict[_Claim, SubgroupResult]:
    return {_Claim(each.variable, each.headline.level, not each.levels): each for each in analysis.subgroups}


def _cell(verdict: str, p_value: float | None, alpha: float) -> str:
    return verdict if p_value is None else f"{verdict}\n{numbers.p_phrase(p_value, alpha)}"


def _grid_cell(analysis: Analysis, claim: _Claim | None) -> str:
    if claim is None:
        verdict = verdict_words.label(_verdict(analysis), verdict_words.rests_on_little(analysis))
        return "\n".join([_cell(verdict, analysis.p_value, analysis.alpha), *limits(analysis)])
    if (subgroup := _claims(analysis).get(claim)) is None:
        return ""
    if analysis.verdict == "no margin":
        bound = f"{answer_words.possible_heading(analysis).lower()} {answer_words.possible(subgroup, analysis)}"
        lines = [answer_words.group_of(subgroup), bound]
    else:
        lines = [_cell(verdict_words.variable_label(subgroup), subgroup.holm_p_value, analysis.alpha)]
        if subgroup.signal:
            lines.append("signal to follow up")
        elif answer_words.group_of(subgroup) == answer_words.TOO_LITTLE:
            lines.append("too little information")
    if subgroup.post_hoc:
        lines.append("post hoc")
    if verdict_words.covered_share(subgroup):
        lines.append(marks.covered(subgroup))
    return "\n".join(lines)


def _grid_tone(analysis: Analysis, claim: _Claim | None) -> Tone:
    if claim is None:
        return verdict_words.headline_tone(analysis)
    subgroup = _claims(analysis).get(claim)
    return verdict_words.variable_tone(subgroup) if subgroup else ""


def _grids(composer: Composer, analyses: Analyses) -> list[Block]:
    results: dict[_Claim, list[SubgroupResult]] = {}
    for analysis in analyses.values():
        for claim, subgroup in _claims(analysis).items():
            results.setdefault(claim, []).append(subgroup)
    names: dict[_Claim | None, str] = {None: TOGETHER}
    for claim, (first, *_) in results.items():
        level = f" = {claim.level}" if claim.level is not None else ""
        names[claim] = name_with_cut(first) + level + (" (continuous)" if claim.continuous else "")
    unlike = [
        names[claim]
        for claim, own in results.items()
        if len({tuple(level.level for level in subgroup.levels) for subgroup in own}) > 1
    ]
    footnotes = [
        _HOLM if any(analysis.verdict != "no margin" for analysis in analyses.values()) else "",
        "An empty cell was not analysed." if any(len(own) < len(analyses) for own in results.values()) else "",
        f"The levels of {listed(unlike)} differ between endpoints." if unlike else "",
        marks.weak_pass_note(subgroup.headline for own in results.values() for subgroup in own),
    ]
    columns = [
        SheetColumn(key, partial(_grid_cell, analysis), numeric=False, tone=partial(_grid_tone, analysis))
        for key, analysis in analyses.items()
    ]
    size = math.ceil(len(columns) / math.ceil(len(columns) / MOST_COLUMNS))
    return [
        composer.tabulation(
            "endpoints-by-variables",
            "Verdicts by endpoint and variable" + (" (further endpoints)" if start > 0 else ""),
            Sheet(
                list(names),
                [SheetColumn("Variable", names.__getitem__, numeric=False), *columns[start : start + size]],
                strong=lambda claim: claim is None,
            ),
            *footnotes,
        )
        for start in range(0, len(columns), size)
    ]


def _grid_records(analyses: Analyses) -> list[Record]:
    variables: list[Record] = [
        {
            "endpoint": key,
            "variable": subgroup.variable,
            "level": subgroup.headline.level,
            "holm_verdict": subgroup.holm_verdict,
            "holm_confirmed": subgroup.holm_confirmed,
            "holm_p_value": subgroup.holm_p_value,
            "little_information": subgroup.headline.little_information,
            "shown_verdict": verdict_words.spelt_out(
                verdict_words.adjusted(subgroup), subgroup.headline.little_information
            ),
            "coverage": subgroup.coverage,
            "post_hoc": subgroup.post_hoc,
        }
        for key, analysis in analyses.items()
        for subgroup in analysis.subgroups
    ]
    together: list[Record] = [
        {
            "endpoint": key,
            "variable": TOGETHER,
            "holm_verdict": analysis.verdict,  # This claim needs no adjustment.
            "holm_confirmed": analysis.confirmed,
            "holm_p_value": analysis.p_value,
            "little_information": verdict_words.rests_on_little(analysis),
            "shown_verdict": verdict_words.headline(analysis),
            "post_hoc": any(subgroup.post_hoc for subgroup in analysis.subgroups),
            "limits": "; ".join(limits(analysis)),
        }
        for key, analysis in analyses.items()
    ]
    subgroups = [subgroup for analysis in analyses.values() for subgroup in analysis.subgroups]
    return [
        {**record, "limits": None, "signal": subgroup.signal, "group": answer_words.group_of(subgroup)}
        for record, subgroup in zip(variables, subgroups, strict=True)
    ] + together


def _settings(analyses: Analyses) -> Sheet:
    def overall(analysis: Analysis) -> str:
        return words.effect_with_interval(analysis.overall, analysis) if analysis.overall else numbers.MISSING

    def test(analysis: Analysis) -> str:
        if analysis.verdict == "no margin":
            return "None"
        return f"{words.hypothesis_title(analysis)}; {words.METHOD_NAMES[analysis.method]}; α = {analysis.alpha:g}"

    def margin(analysis: Analysis) -> str:
        if analysis.retain is not None:
            limit = "" if analysis.non_inferiority is None else f", counted from {analysis.non_inferiority:g}"
            return (f"Retain {100 * analysis.retain:g}% of the benefit" if analysis.retain else "Any benefit") + limit
        return words.capitalised(words.margin_phrase(analysis.subgroups[0].headline.margin, analysis))

    return Sheet(
        list(analyses.items()),
        [
            SheetColumn("Endpoint", lambda row: endpoint_name(*row), numeric=False),
            SheetColumn("Patients", lambda row: numbers.count(row[1].overall and row[1].overall.patients)),
            SheetColumn("Effect", lambda row: words.effect_name(row[1]), numeric=False),
            SheetColumn("Overall (95% CI)", lambda row: overall(row[1])),
            SheetColumn("Margin", lambda row: margin(row[1]), numeric=False),
            SheetColumn("Test", lambda row: test(row[1]), numeric=False),
        ],
    )


def _opening(analyses: Analyses) -> AnswerBlock:
    verdict, weak, text = _answer(analyses)
    headline = {"inconclusive": NOT_SHOWN, "no margin": NO_VERDICT}.get(verdict, verdict_words.spelt_out(verdict, weak))
    signals = recurrence.count(analyses)
    note = "Each endpoint has its own prespecified hypothesis, given below. " if verdict != "no margin" else ""
    return AnswerBlock(
        question=f"Is the treatment effect consistent across subgroups for each of {len(analyses)} endpoints?",
        verdict=with_signals(headline, signals, reassures=verdict == "consistent"),
        tone=verdict_words.tone(verdict, weak, signal=signals > 0),
        text=text,
        facts=[],
        note=f"{note}Choosing a hypothesis or a margin after seeing the data voids the error rate of its test.",
    )


def _signals(analyses: Analyses) -> list[Block]:
    blocks: list[Block] = [Paragraph(text, lead=f"{name}.") for name, text in recurrence.signal_variables(analyses)]
    if chance := recurrence.chance_sentence(analyses):
        blocks.append(Paragraph(chance))
    return blocks


def endpoints_section(name: str, description: str | None, analyses: Analyses) -> Section:
    """`analyses` are by the endpoint's key. The endpoints' own sections follow this one."""
    composer, opening = Composer("Trial", _Trial(name, description)), _opening(analyses)
    composer.table("verdicts", "Verdicts by endpoint and variable", _grid_records(analyses))
    warned = [key for key, analysis in analyses.items() if warning_words.warnings(analysis)]
    blocks: list[Block] = [opening, *_signals(analyses)]
    if warned:
        blocks.append(Bullets([f"There are warnings for {listed(warned)}: read them below."], "warnings"))
    blocks.append(composer.heading("Endpoints by variables"))
    if any(analysis.verdict != "no margin" for analysis in analyses.values()):
        blocks.append(Paragraph(_MULTIPLICITY, lead="What the adjustment covers."))
    blocks += _grids(composer, analyses)
    blocks.append(composer.tabulation("endpoints", "Each endpoint’s effect, margin and test", _settings(analyses)))
    return composer.section_of(blocks, opening.text, opening)
