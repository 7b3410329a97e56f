"""The section that opens a trial with several endpoints: the claim for all, and a grid of endpoints by variables."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.estimands.hazard_ratio import TIE_RULES
from subequiv.inference.verdicts import all_consistent_p_value
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.finished import Printed, Section
from subequiv.report.sensitivity.holding import holding_line
from subequiv.report.tables import Record, Sheet, SheetColumn, Tone
from subequiv.report.text import listed, true_minus
from subequiv.report.trial import analysis_set, marks, recurrence
from subequiv.report.trial.answer import NO_VERDICT, warning_texts, with_signals
from subequiv.report.trial.claim_scope import (
    ClaimKey,
    claim_label,
    claims_of,
    limits,
    own_limits,
    shared_limits,
    shared_limits_sentence,
    with_limits,
)
from subequiv.report.trial.methods.text import joint_methods
from subequiv.report.trial.pictures.picture import arm_values
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.support import number_text as numbers

MOST_COLUMNS = 7
TOGETHER = "All variables together"
NOT_SHOWN = "Not shown for all endpoints together"
_MULTIPLICITY = (
    "Holm’s adjustment covers the variables within each endpoint. Nothing is adjusted across endpoints, so a verdict "
    "picked from several endpoints can err more often than α, unless its endpoint was singled out in advance. The "
    "claim for all endpoints needs every one to pass, and so needs no adjustment (an intersection–union test)."
)
_HOLM = "Verdicts and consistency p-values of single variables are after Holm’s adjustment within their endpoint."
Analyses = Mapping[str, Analysis]


class _Trial(NamedTuple):
    name: str
    description: str | None


def endpoint_name(key: str, analysis: Analysis) -> str:
    """Name an endpoint's section on the page. It has its key too, since two endpoints can have one label."""
    label = analysis.reading.endpoint if analysis.reading else None
    return key if not label else label if label.casefold() == key.casefold() else f"{label} ({key})"


def endpoint_label(key: str | None, analysis: Analysis) -> str:
    """Give the endpoint's label. Without one, its key or its response's column is all that names it."""
    reading = analysis.reading
    if reading and reading.endpoint:
        return reading.endpoint
    if key:
        return key.replace("_", " ")
    if reading is None:
        return ""
    return reading.response or "Time to event"


def _arms(analysis: Analysis) -> str:
    return "{} against {}".format(*arm_values(analysis)) if analysis.reading else ""


def _model(analysis: Analysis) -> str:
    terms = words.terms(analysis)
    parts = [terms.model_extras.removeprefix(", ") or "unadjusted"]
    if analysis.variance != "model":
        parts.append(f"{terms.errors} variance")
    if analysis.ties != "efron":
        parts.append(TIE_RULES[analysis.ties])
    return ", ".join(parts)


ASPECTS: dict[str, Callable[[Analysis], str]] = {
    "Arms": _arms,
    "Analysis set": analysis_set.population,
    "Model": _model,
}
"""Endpoints may differ in these, which a reader would take to be the same."""


def shown_names(analyses: Analyses) -> dict[str, str]:
    """Name each endpoint by its label. Those that share one are told apart by what differs, or else by their keys."""
    labels = {key: endpoint_label(key, analysis) for key, analysis in analyses.items()}
    names = {}
    for key, label in labels.items():
        alike = [analyses[other] for other in labels if labels[other] == label]
        aspects = [words.effect_name, *ASPECTS.values()]
        own = [aspect(analyses[key]) for aspect in aspects if len(set(map(aspect, alike))) > 1]
        names[key] = f"{label} ({'; '.join(own)})" if own else label
    taken = Counter(names.values())
    return {key: name if taken[name] == 1 else f"{name} ({key})" for key, name in names.items()}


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
    shared = shared_limits(analyses.values())
    names = {key: with_limits(key, analysis, shared) for key, analysis in analyses.items()}
    if any(words.hypothesis(analysis).one_sided for analysis in analyses.values()):
        claim += ", in the sense of its own hypothesis"
    limited = [names[key] for key, analysis in analyses.items() if limits(analysis)]
    everywhere = f" {shared_limits_sentence(analyses.values())}".rstrip()
    apart = [names[key] for key, analysis in analyses.items() if own_limits(analysis, shared)]
    scope = everywhere + (f" The claim is limited for {listed(apart)}." if apart else "")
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
    return "inconclusive", False, f"{claim}. Endpoint by endpoint, {'; '.join(parts)}.{everywhere}"


def _p_value(result: Analysis | SubgroupResult, analysis: Analysis) -> list[str]:
    """Give the p-value that the verdict rests on. A relevant difference is shown by the reverse test."""
    if isinstance(result, Analysis):
        verdict, p_value = result.verdict, result.p_value
        reverses = [each.holm_reverse_p_value for each in result.subgroups if each.holm_reverse_p_value is not None]
        reverse = min(reverses, default=None)
    else:
        verdict, p_value, reverse = result.holm_verdict, result.holm_p_value, result.holm_reverse_p_value
    if verdict == "relevantly different":
        return [f"reverse test, {numbers.p_phrase(reverse, analysis.alpha)}"]
    return [] if p_value is None else [numbers.p_phrase(p_value, analysis.alpha)]


def _cell(verdict: str, remarks: list[str]) -> str:
    return f"{verdict}\n{'; '.join(remarks)}".rstrip()


def _grid_cell(analysis: Analysis, shared: list[str], claim: ClaimKey | None) -> str:
    """The first line is the verdict. The limits that all endpoints have `shared` are left to a footnote."""
    if claim is None:
        verdict = verdict_words.label(_verdict(analysis), verdict_words.rests_on_little(analysis))
        return _cell(verdict, [*_p_value(analysis, analysis), *own_limits(analysis, shared)])
    if (subgroup := claims_of(analysis).get(claim)) is None:
        return ""
    if analysis.verdict == "no margin":
        verdict = answer_words.group_of(subgroup)
        remarks = [f"{answer_words.possible_heading(analysis).lower()} {answer_words.possible(subgroup, analysis)}"]
    else:
        verdict, remarks = verdict_words.variable_label(subgroup), _p_value(subgroup, analysis)
        if subgroup.signal:
            remarks.append("signal to follow up")
        elif subgroup.estimable and answer_words.group_of(subgroup) == answer_words.TOO_LITTLE:
            remarks.append("too little information")
    if subgroup.post_hoc:
        remarks.append("post hoc")
    if verdict_words.covered_share(subgroup):
        remarks.append(marks.covered(subgroup))
    return _cell(verdict, remarks)


def _grid_tone(analysis: Analysis, claim: ClaimKey | None) -> Tone:
    if claim is None:
        return verdict_words.headline_tone(analysis)
    subgroup = claims_of(analysis).get(claim)
    return verdict_words.variable_tone(subgroup) if subgroup else ""


def _grids(composer: Composer, analyses: Analyses) -> list[Block]:
    results: dict[ClaimKey, list[SubgroupResult]] = {}
    for analysis in analyses.values():
        for claim, subgroup in claims_of(analysis).items():
            results.setdefault(claim, []).append(subgroup)
    names: dict[ClaimKey | None, str] = {None: TOGETHER}
    for claim, (first, *_) in results.items():
        names[claim] = claim_label(first)
    unlike = [
        names[claim]
        for claim, own in results.items()
        if len({tuple(level.level for level in subgroup.levels) for subgroup in own}) > 1
    ]
    shared = shared_limits(analyses.values())
    footnotes = [
        shared_limits_sentence(analyses.values()),
        _HOLM if any(analysis.verdict != "no margin" for analysis in analyses.values()) else "",
        "An empty cell was not analysed." if any(len(own) < len(analyses) for own in results.values()) else "",
        f"The levels of {listed(unlike)} differ between endpoints." if unlike else "",
        marks.weak_pass_note(subgroup.headline for own in results.values() for subgroup in own),
    ]
    columns = [
        SheetColumn(key, partial(_grid_cell, analysis, shared), numeric=False, tone=partial(_grid_tone, analysis))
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


def _is_weak_pass(analysis: Analysis) -> bool:
    return _verdict(analysis) == "consistent" and verdict_words.rests_on_little(analysis)


def _overall(analysis: Analysis) -> str:
    effect = words.effect_with_interval(analysis.overall, analysis) if analysis.overall else numbers.MISSING
    return f"{words.effect_name(analysis)}\n{true_minus(effect)}"


def _hypothesis(analysis: Analysis) -> str:
    if analysis.verdict == "no margin":
        return "None, as no margin was given"
    margin = f"margin: {words.margin_phrase(analysis.subgroups[0].headline.margin, analysis)}"
    if analysis.retain is not None:
        margin = f"share: {100 * analysis.retain:g}%"
    limit = "" if analysis.non_inferiority is None else f"; non-inferiority limit: {analysis.non_inferiority:g}"
    return f"{words.hypothesis_title(analysis)}; {margin}{limit}; α = {analysis.alpha:g}"


def _overview(composer: Composer, analyses: Analyses) -> Block:
    """Make a row for each endpoint. What they all share is said once, in a footnote."""

    def column(header: str, text: Callable[[Analysis], str], numeric: bool = False) -> SheetColumn:
        return SheetColumn(header, lambda name: words.capitalised(text(analyses[name])), numeric)

    differing = {name: aspect for name, aspect in ASPECTS.items() if len(set(map(aspect, analyses.values()))) > 1}
    columns = [
        SheetColumn("Endpoint", str, numeric=False),
        *(SheetColumn(header, partial(_aspect_cell, aspect, analyses), False) for header, aspect in differing.items()),
        column(
            "Patients", lambda analysis: numbers.count(analysis.overall.patients if analysis.overall else None), True
        ),
        column("Overall effect\n(95% CI)", _overall),
        column("Prespecified hypothesis", _hypothesis),
        SheetColumn(
            TOGETHER,
            lambda name: _grid_cell(analyses[name], shared_limits(analyses.values()), None),
            numeric=False,
            tone=lambda name: _grid_tone(analyses[name], None),
        ),
    ]
    first = next(iter(analyses.values()))
    alike = [
        f"{name.lower()} ({aspect(first)})"
        for name, aspect in ASPECTS.items()
        if name not in differing and aspect(first)
    ]
    notes = [
        f"The endpoints differ in their {listed(name.lower() for name in differing)}." if differing else "",
        f"All endpoints have the same {listed(alike)}." if alike else "",
        shared_limits_sentence(analyses.values()),
        marks.WEAK_PASS if any(map(_is_weak_pass, analyses.values())) else "",
    ]
    return composer.tabulation("endpoints", "Overview of the endpoints", Sheet(list(analyses), columns), *notes)


def _aspect_cell(aspect: Callable[[Analysis], str], analyses: Analyses, name: str) -> str:
    return words.capitalised(aspect(analyses[name]))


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


def _sensitivity(analyses: Analyses, sensitivity: Mapping[str, Analyses]) -> list[Block]:
    blocks: list[Block] = []
    for key, shown in shown_names(analyses).items():
        if others := {name.replace("_", " "): each for name, each in sensitivity.get(key, {}).items()}:
            blocks.append(Paragraph(holding_line(analyses[key], others), lead=f"Sensitivity analyses of {shown}."))
    return blocks


def endpoints_section(
    name: str, description: str | None, analyses: Analyses, sensitivity: Mapping[str, Analyses] | None = None
) -> Section:
    """`analyses`, and their `sensitivity` analyses, are by the endpoint's key. The endpoints' own sections follow."""
    composer = Composer("Trial", _Trial(name, description))
    composer.table("verdicts", "Verdicts by endpoint and variable", _grid_records(analyses))
    named = {shown: analyses[key] for key, shown in shown_names(analyses).items()}
    opening = _opening(named)
    finding: list[Block] = [opening, *_signals(named), *_sensitivity(analyses, sensitivity or {})]
    if warned := [shown for shown, analysis in named.items() if warning_texts(analysis)]:
        which = "every endpoint" if len(warned) == len(named) else listed(warned)
        finding.append(Bullets([f"There are warnings for {which}, which stand with each one’s finding."], "warnings"))
    overview, heading, grids = (
        _overview(composer, named),
        composer.heading("Endpoints by variables"),
        _grids(composer, named),
    )
    multiplicity = _MULTIPLICITY if any(analysis.verdict != "no margin" for analysis in analyses.values()) else ""
    explained = [Paragraph(multiplicity, lead="What the adjustment covers.")] if multiplicity else []
    missing = analysis_set.missing_data(composer, named)
    section = composer.section_of([*finding, overview, heading, *explained, *grids], opening.text, opening)
    sets = set(map(analysis_set.population, analyses.values()))
    printed = Printed(
        endpoint="All endpoints",
        analysis_set=sets.pop() if len(sets) == 1 else "each in its own analysis set",
        finding=[*finding, overview, *grids],
        exhibits=[],
        methods=joint_methods(named, multiplicity, bool(sensitivity)),
        missing_data=missing,
    )
    return replace(section, printed=printed, endpoint_names=list(named))
