"""The chapter on checks: safer analyses, proportional hazards, and the second fit."""

from dataclasses import asdict

from subequiv.analysis.crosscheck import CrossCheck
from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Fold, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.trial.entries import by_variable
from subequiv.report.wording import verdict_words, words
from subequiv.support import number_text as numbers

_SAFER = (
    "Each sign is one under which the prespecified test is known to pass too often, so the test was repeated in an "
    "analysis that withstands it. A “consistent” is confirmed only if all of them support it."
)
_HAZARDS = (
    "A hazard ratio assumes that an effect stays the same over follow-up. These are score tests of that, as by cox.zph "
    "in R. A small p-value (bold) for a term with treatment, or for all terms, casts doubt on it. Restricted mean "
    "survival time and survival at a horizon do not assume it."
)


def _variable_columns(analysis: Analysis) -> list[SheetColumn]:
    return [SheetColumn("Variable", lambda row: row["label"], numeric=False)] if len(analysis.subgroups) > 1 else []


def _safer_analysis(check: Record) -> str:
    return f"One {check['analysis']}" if check["analysis"] else "There is none"


def _finding(check: Record) -> str:
    if not check["analysis"]:
        return "A pass is not confirmed"
    if check["p_value"] is None:
        return "No result"
    if check["by_estimate"]:
        return "Estimates within the margin" if check["supports"] else "An estimate beyond the margin"
    return "Shows consistency" if check["supports"] else "Does not show consistency"


def _safer_sheet(analysis: Analysis) -> Sheet:
    records = []
    for subgroup in analysis.subgroups:
        for check in subgroup.checks:
            fields = {name: value for name, value in asdict(check).items() if name not in ("kind", "facts")}
            label = words.claim_name(subgroup, analysis)
            records.append({"variable": subgroup.variable, **fields, "label": label, "kind": check.kind})
    columns = [
        *_variable_columns(analysis),
        SheetColumn("Sign", lambda row: words.capitalised(row["sign"]), numeric=False),
        SheetColumn("Safer analysis", _safer_analysis, numeric=False),
        SheetColumn("p-value", lambda row: numbers.p_value(row["p_value"], analysis.alpha)),
        SheetColumn("Finding", _finding, numeric=False),
    ]
    return Sheet(records, columns, grouped=len(_variable_columns(analysis)))


def _term(term: str, analysis: Analysis) -> str:
    parts = ["All terms"] if term == "GLOBAL" else [words.label_of(part, analysis) for part in term.split(" × ")]
    return " × ".join("Treatment" if part == "treatment" else part for part in parts)


def _hazards_sheet(analysis: Analysis) -> Sheet:
    records = [
        {"variable": subgroup.variable, **asdict(check), "label": words.variable_name(subgroup)}
        for subgroup, *_ in by_variable(analysis)
        for check in subgroup.proportional_hazards
    ]
    columns = [
        *_variable_columns(analysis),
        SheetColumn("Term", lambda row: _term(row["term"], analysis), numeric=False),
        SheetColumn("Chi-square", lambda row: numbers.number(row["chi_square"])),
        SheetColumn("df", lambda row: str(row["df"])),
        SheetColumn("p-value", lambda row: numbers.p_value(row["p_value"], 0.05)),
    ]
    return Sheet(records, columns, grouped=len(_variable_columns(analysis)), strong=lambda row: row["p_value"] < 0.05)


def _hazards(composer: Composer, analysis: Analysis) -> list[Block]:
    if not (sheet := _hazards_sheet(analysis)).records:
        return []
    table = composer.tabulation("proportional-hazards", "Proportional hazards", sheet, _HAZARDS)
    return [Fold(title="Proportional hazards, term by term", blocks=[table]) if len(analysis.subgroups) > 1 else table]


def _second_fit(composer: Composer, crosscheck: CrossCheck, analysis: Analysis) -> list[Block]:
    by_note: dict[str, list[str]] = {}
    for check in crosscheck.variables:
        by_note.setdefault(check.note, []).append(words.label_of(check.variable, analysis))
    blocks: list[Block] = [
        Paragraph(note, lead="Second fit" + (f" ({verdict_words.names(variables)})" if len(by_note) > 1 else "") + ".")
        for note, variables in by_note.items()
    ]
    records = [{"variable": v.variable, **asdict(pair)} for v in crosscheck.variables for pair in v.comparisons]
    if not records:
        return blocks
    columns = [
        SheetColumn("Variable", lambda row: words.label_of(row["variable"], analysis), numeric=False),
        SheetColumn("Level", lambda row: row["level"], numeric=False),
        SheetColumn(
            "Quantity", lambda row: "Effect" if row["quantity"] == "effect" else "Standard error", numeric=False
        ),
        SheetColumn("subequiv", lambda row: numbers.number(row["subequiv"], 6)),
        SheetColumn("Second fit", lambda row: numbers.number(row["lifelines"], 6)),
    ]
    sheet, scale = Sheet(records, columns, grouped=2), "Effects are on the log scale." if words.ratios(analysis) else ""
    by_cox = words.ratios(analysis) and any(check.software == "lifelines" for check in crosscheck.variables)
    by_cox &= crosscheck.from_ours
    start = (
        "lifelines starts from subequiv’s estimates, and stays there only if they maximise its own likelihood."
        if by_cox
        else ""
    )
    table = composer.tabulation("cross-check", "Cross-check with a second fit", sheet, scale, start)
    disagrees = any(check.status == "disagrees" for check in crosscheck.variables)
    return [*blocks, Fold(title="Both fits side by side", blocks=[table], printed=disagrees)]


def checks_chapter(composer: Composer, content: TrialContent) -> list[Block]:
    analysis = content.analysis
    blocks: list[Block] = []
    if (safer := _safer_sheet(analysis)).records:
        blocks.append(composer.tabulation("safer-analyses", "Safer analyses", safer, _SAFER))
    blocks += _hazards(composer, analysis)
    if content.crosscheck:
        blocks += _second_fit(composer, content.crosscheck, analysis)
    return composer.chapter("Checks", blocks)
