"""Who was analysed, in words, and the table of what was missing."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from subequiv.analysis.results import Analysis
from subequiv.findings.finding import Finding, findings_of, has_kind, kind_of
from subequiv.findings.outcomes import missing_responses, missing_responses_by_level
from subequiv.findings.patients import ByArm, patients_lack_every_variable, patients_lack_variable
from subequiv.report.blocks import Block
from subequiv.report.composer import Composer
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import for_reader, warning_words, words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

EVERYBODY = "all analysed patients"
TABULATED: tuple[Callable[..., Finding], ...] = (patients_lack_variable, missing_responses_by_level)
"""These warnings would take a paragraph for each variable, and the table has all that they say."""
_CONDITION = re.compile(r"(.+?)(!=|[<>]=?|=)(.*)")
_SIGNS = {"!=": "≠", "<=": "≤", ">=": "≥"}
_ADAM_SETS = {
    "itt": "intention-to-treat set",
    "mitt": "modified intention-to-treat set",
    "fas": "full analysis set",
    "rand": "randomised set",
    "saf": "safety set",
    "pprot": "per-protocol set",
    "eff": "efficacy set",
    "compl": "completers’ set",
    "enrl": "enrolled set",
}
_ADAM_FLAG = re.compile(f"({'|'.join(_ADAM_SETS)})[rp]?f[ln]")
_ADAM_VISIT = re.compile("a?visit")
_ADAM_RECORDS = re.compile(r"param(cd|n)?|parcat\d|anl\d\df[ln]|dtype")
"""These columns choose among a patient's records, and not among patients."""


class _Selection(NamedTuple):
    sets: list[str]
    conditions: list[str]
    visits: list[str]


def _selection(analysis: Analysis) -> _Selection:
    found, labels = _Selection([], [], []), for_reader.labels(analysis)
    for condition in analysis.reading.filters if analysis.reading else []:
        parts = _CONDITION.fullmatch(condition)
        if parts is None:
            found.conditions.append(condition)
            continue
        column, sign, value = parts.groups()
        flag = _ADAM_FLAG.fullmatch(column.casefold())
        if flag and sign == "=" and value.casefold() in ("y", "yes", "1"):
            found.sets.append(_ADAM_SETS[flag[1]])
        elif _ADAM_VISIT.fullmatch(column.casefold()) and sign == "=" and not value.isdigit():
            found.visits.append(value)
        elif not _ADAM_RECORDS.fullmatch(column.casefold()):
            found.conditions.append(f"{labels.get(column, column)} {_SIGNS.get(sign, sign)} {value or 'blank'}")
    return found


def population(analysis: Analysis) -> str:
    """Name the patients that the filters chose, such as "safety set, patients with Age ≥ 65"."""
    if analysis.reading is None:
        return "published results"
    sets, conditions, visits = _selection(analysis)
    parts = sets if len(sets) < 2 else [f"patients who are in {listed(f'the {name}' for name in sets)}"]
    if conditions:
        parts.append(f"patients with {listed(conditions)}")
    return ", ".join([*(parts or [EVERYBODY]), *(f"at {visit}" for visit in visits)])


def lacks_only_outcomes(analysis: Analysis) -> bool:
    """Tell whether every row that was left out lacks the response, of which a finding of its own then speaks."""
    reading = analysis.reading
    if reading is None or not has_kind(findings_of(reading), missing_responses):
        return False
    return set(reading.missing) == {reading.response}


def _missing_records(endpoint: str, analysis: Analysis) -> list[Record]:
    if (reading := analysis.reading) is None:
        return []
    labels = for_reader.labels(analysis)
    whole, by_variable, by_level = [], [], []

    def record(missing: str, left_out_of: str, counts: ByArm) -> Record:
        rows = counts["treated"] + counts["control"]
        return {"endpoint": endpoint, "missing": missing, "left_out_of": left_out_of, "total": rows, **counts}

    for finding in warning_words.all_findings(analysis):
        facts = finding.facts
        if finding.kind == kind_of(missing_responses):
            whole.append(record(labels.get(facts["column"], facts["column"]), "All analyses", facts["lacking"]))
        elif finding.kind == kind_of(patients_lack_variable):
            by_variable.append(
                record(labels.get(facts["variable"], facts["variable"]), "Its analysis", facts["lacking"])
            )
        elif finding.kind == kind_of(missing_responses_by_level):
            name = labels.get(facts["variable"], facts["variable"])
            for level, counts in facts["lacking"].items():
                by_level.append(record(f"Outcome, in {words.level_phrase(name, level)}", "All analyses", counts))
        elif finding.kind == kind_of(patients_lack_every_variable):
            names = [labels.get(variable, variable) for variable in facts["variables"]]
            name = names[0] if len(names) == 1 else "Every subgroup variable"
            whole.append(record(name, "All analyses", facts["lacking"]))
    counted = [each["missing"] for each in whole]
    for column, rows in reading.missing.items():
        if (name := labels.get(column, column)) not in counted:
            whole.append({"endpoint": endpoint, "missing": name, "left_out_of": "All analyses", "total": rows})
    records = [*whole, *by_variable, *by_level]
    return [each for place, each in enumerate(records) if each not in records[:place]]


def _arm_column(arm: str) -> SheetColumn:
    def text(row: Record) -> str:
        if not row.get(f"of_{arm}"):
            return numbers.MISSING
        return f"{row[arm]:,}/{row[f'of_{arm}']:,} ({100 * row[arm] / row[f'of_{arm}']:.1f})"

    return SheetColumn(f"{words.capitalised(arm)}\nn/N (%)", text)


def missing_data(composer: Composer, analyses: Mapping[str, Analysis]) -> list[Block]:
    """Make one table for all endpoints, which are by the names to show. It is left out if nothing is missing."""
    records = [record for name, analysis in analyses.items() for record in _missing_records(name, analysis)]
    if not records:
        return []
    leading = [SheetColumn("Endpoint", lambda row: row["endpoint"], numeric=False)] if len(analyses) > 1 else []
    columns = [
        *leading,
        SheetColumn("Missing value", lambda row: row["missing"], numeric=False),
        SheetColumn("Total", lambda row: numbers.count(row["total"])),
        _arm_column("treated"),
        _arm_column("control"),
        SheetColumn("Left out of", lambda row: row["left_out_of"], numeric=False),
    ]
    note = "A patient can count in several rows."
    return [composer.tabulation("missing-data", "Missing data", Sheet(records, columns, grouped=len(leading)), note)]
