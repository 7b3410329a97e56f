"""What a file holds, column by column, read exactly as an analysis would read it."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import columns as said
from subequiv.findings.finding import Finding, unique, with_findings
from subequiv.findings.patients import arms_as_received, stset_used
from subequiv.tables import limits, missing
from subequiv.tables.column import Column
from subequiv.tables.dates import holds_dates
from subequiv.tables.file_options import FileOptions
from subequiv.tables.formats.readers import read_table
from subequiv.tables.interpret import read_column
from subequiv.tables.levels import read_levels
from subequiv.tables.table import Request
from subequiv.trials import blanks
from subequiv.trials.identity import patients
from subequiv.trials.inspecting.proposal import Proposal, find_patients, propose, received_arms_alone
from subequiv.trials.subgroups.variables import MOST_CODES

Kind = Literal["number", "text", "categories", "date", "patient key", "empty", "unreadable"]
_ADAM_NAMES = ("USUBJID", "PARAMCD", "AVAL", "CNSR", "TRTP", "TRT01P", "ARM")
"""These names find the header row and the sheet, as the columns that the user names do in an analysis."""


@dataclass(frozen=True)
class Value:
    value: str
    label: str | None
    rows: int


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    label: str | None
    kind: Kind
    missing: int = 0
    distinct: int = 0
    values: list[Value] = field(default_factory=list)
    """Categories list every value here, and other text its commonest few."""
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Inspection:
    file: str
    format: str
    rows: int
    columns: list[ColumnSummary]
    notes: list[str]
    warnings: list[str]
    proposal: Proposal
    findings: list[Finding] = field(default_factory=list)


@limits.within_memory()
def inspect_file(path: Path, options: FileOptions) -> Inspection:
    table = read_table(path, Request(path.name, options, options.sheet, expected_names=_ADAM_NAMES))
    missing.check_columns(options, [table])
    findings = list(table.findings)
    summaries, usable, dates = [], [], []
    for place, name in enumerate(table.names):
        label = (table.labels[place] or None) if table.labels else None
        try:
            column = read_column(table, place, options)
            if name:
                table.place(name, "its name")
        except InputError as error:
            summaries.append(ColumnSummary(name, label, "unreadable"))
            findings.append(said.unreadable_column(name, str(error)))
            continue
        summaries.append(_summarise(column, label))
        findings += column.findings
        if holds_dates(column):
            dates.append(name)
        if name and summaries[-1].kind in ("number", "categories"):
            usable.append(column)
    found = find_patients(table, usable, options)
    if found is not None and found.twice.any():
        findings.append(patients.describe_repeats(found))
        place = table.names.index(found.key.name)
        summaries[place] = replace(summaries[place], kind="patient key", values=[], minimum=None, maximum=None)
        usable = [column for column in usable if column.name != found.key.name]
    if flags := [column.name for column in usable if _is_yes_or_blank(column)]:
        findings.append(said.flags_with_blanks(flags))
    if received := received_arms_alone(table):
        findings.append(arms_as_received(received[0], None, None))
    if table.has("_st") or table.has("_t0"):
        findings.append(stset_used())
    proposal = propose(os.fspath(path), table, usable, found, dates, options)
    inspection = Inspection(table.name, table.format, table.rows, summaries, [], [], proposal)
    return with_findings(inspection, unique(findings))


def _is_yes_or_blank(column: Column) -> bool:
    levels = blanks.lone_value(column)
    return levels is not None and blanks.is_tick(levels.stored[0])


def _summarise(column: Column, label: str | None) -> ColumnSummary:
    used, is_key = column.used(), patients.looks_like_id(column.name)
    name, absent = column.name, int((~column.present).sum())
    if not len(used):
        return ColumnSummary(name, label, "empty", absent)
    if is_key or column.raw.kind in ("date", "duration"):
        return ColumnSummary(name, label, "patient key" if is_key else "date", absent, len(used))
    numbers = column.parsed.numbers[used]
    numeric = bool(np.isfinite(numbers).all())
    if numeric and column.parsed.doubtful is not None:
        column.findings.append(said.unclear_decimal_mark(name))
    if not numeric and np.isfinite(numbers).mean() > 0.8:
        strays = np.flatnonzero(column.present & ~np.isfinite(column.numbers))
        text, place = column.text(column.codes[strays[0]])[:60], column.locate(int(strays[0]))
        column.findings.append(said.text_among_numbers(name, text, place, len(strays)))
    if len(used) <= (MOST_CODES if numeric else limits.LEVELS):
        levels = read_levels(column)
        column.findings.extend(levels.findings)
        counts = np.bincount(levels.codes[column.present])
        values = [
            Value(stored, None if shown == stored else shown, int(count))
            for stored, shown, count in zip(levels.stored, levels.names, counts, strict=True)
        ]
        return ColumnSummary(name, label, "categories", absent, len(values), values)
    if numeric:
        return ColumnSummary(name, label, "number", absent, len(used), [], float(numbers.min()), float(numbers.max()))
    counts = np.bincount(column.codes[column.present])
    values = [Value(column.text(code), None, int(counts[code])) for code in np.argsort(-counts, kind="stable")[:3]]
    return ColumnSummary(name, label, "text", absent, len(used), values)
