"""A published forest plot, read from a table with a row for each level (our extension)."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from subequiv.analysis.published.concluding import Published, conclude_variables, from_interval, with_shares
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.results import Analysis, Level
from subequiv.errors import InputError, quoted
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.finding import Finding, texts
from subequiv.findings.published import level_like_a_total
from subequiv.support.terminal_text import listed
from subequiv.tables import missing
from subequiv.tables.column import Column
from subequiv.tables.file_options import FileOptions
from subequiv.tables.formats.readers import read_table
from subequiv.tables.interpret import read_column
from subequiv.tables.table import Request, Table
from subequiv.tables.values import fold, key

_OVERALL = re.compile(r"overall|total|all( (patients|participants|subjects))?")
_NOT_ESTIMABLE = ("NE", "NC", "NR", "-", "–", "Inf")


class _Row(NamedTuple):
    place: str
    variable: str
    level: str
    numbers: tuple[float, float, float]
    patients: float


def _estimate_column(table: Table, options: PublishedOptions) -> str:
    """A column named for one estimand is never read as another."""
    estimand = ESTIMANDS[options.estimand]
    for name in (*estimand.columns, "estimate"):
        if table.has(name):
            return name
    for name in table.names:
        if owners := [each.name for each in ESTIMANDS.values() if fold(name) in each.columns]:
            raise InputError(
                f"{table.name} has the column {name!r}, but the effect is to be the {estimand.effect}. Add --estimand "
                f"{listed(owners, 'or')}, or name the column 'estimate'."
            )
    return (*estimand.columns, "estimate")[0]


def _rows(table: Table, options: PublishedOptions, files: FileOptions) -> tuple[list[_Row], list[str]]:
    used: list[Column] = []

    def column(name: str, numeric: bool) -> Column:
        if numeric:
            absent = files.model_copy(update={"missing": (*files.missing, *_NOT_ESTIMABLE)})
        else:  # NA is a region here, since every row needs its level
            absent = files.model_copy(update={"not_missing": (*files.not_missing, "NA")})
        used.append(read_column(table, table.place(name, "--table"), absent))
        return used[-1]

    everywhere = np.ones(table.rows, dtype=bool)
    labels = [
        [each.raw.value_labels.get(each.text(code), each.text(code)) if code >= 0 else "" for code in each.codes]
        for each in (column("variable", False), column("level", False))
    ]
    names = [_estimate_column(table, options), "lower", "upper", *["patients"] * table.has("patients")]
    numbers = [column(name, True).quantities(everywhere).tolist() for name in names]
    numbers += [[math.nan] * table.rows] * (4 - len(numbers))
    rows = [
        _Row(table.locate(index), variable, level, (effect, lower, upper), patients)
        for index, (variable, level, effect, lower, upper, patients) in enumerate(zip(*labels, *numbers, strict=True))
    ]
    return rows, texts("warning", [*table.findings, *(finding for each in used for finding in each.findings)])


def _is_overall(row: _Row, above: list[_Row] | None) -> bool:
    """`above` are the rows so far of the variable that this one may continue. Total and ALL can be real levels."""
    if not _OVERALL.fullmatch(name := fold(row.level or row.variable)):
        return False
    if name not in ("total", "all") or _OVERALL.fullmatch(fold(row.variable)):
        return True
    if row.variable or above is None:
        return not row.variable
    if len(above) > 1 and math.isnan(row.patients):
        raise InputError(
            f"In {row.place}, {row.level!r} may be a level or the whole trial. Give a level its variable's name, and "
            "call the whole trial Overall."
        )
    return len(above) > 1 and row.patients == sum(each.patients for each in above)


def _grouped(rows: list[_Row]) -> tuple[dict[str, list[_Row]], _Row | None]:
    """A variable's name may stand only in its first row, or in a heading of its own, as in print."""
    groups: dict[str, list[_Row]] = {}
    spelling: dict[str, str] = {}
    current, overall = "", None
    for row in rows:
        if _is_overall(row, groups.get(current, []) if current else None):
            overall = row if overall is None or np.isnan(overall.numbers).all() else overall
            if row.variable:
                current = (
                    ""
                    if _OVERALL.fullmatch(fold(row.variable))
                    else spelling.setdefault(fold(row.variable), row.variable)
                )
            continue
        current = spelling.setdefault(fold(row.variable), row.variable) if row.variable else current
        if not row.level and np.isnan(row.numbers).all():
            continue
        if not current or not row.level:
            raise InputError(f"In {row.place}, the {'level' if current else 'variable'} is missing. Fill it in.")
        if key(row.level) in {key(other.level) for other in groups.get(current, [])}:
            raise InputError(
                f"{current} has the level {row.level!r} twice, again in {row.place}. Keep one endpoint's rows."
            )
        groups.setdefault(current, []).append(row)
    if lone := [variable for variable, own in groups.items() if len(own) < 2]:
        raise InputError(
            f"{quoted(lone)} has only one level, so there is nothing to compare. Add the others, or remove it."
        )
    if not groups:
        raise InputError("The table has no subgroup. Give a row for each level of each variable.")
    return groups, overall


def _level(row: _Row, name: str, options: PublishedOptions) -> tuple[Level, list[Finding]]:
    if not math.isnan(row.patients) and not (row.patients >= 1 and row.patients.is_integer()):
        raise InputError(
            f"In {row.place}, patients is {row.patients:g}. Give the level's number of patients, not a share."
        )
    patients = None if math.isnan(row.patients) else int(row.patients)
    if ESTIMANDS[options.estimand].ratio and any(number < 0 for number in row.numbers):
        raise InputError(f"In {row.place}, a ratio or its interval is negative. Give ratios, not their logarithms.")
    if np.isnan(row.numbers).any() or (ESTIMANDS[options.estimand].ratio and 0 in row.numbers):
        return Level(level=name, patients=patients), []
    level, warnings = from_interval(name, row.place, row.numbers, options)
    return replace(level, patients=patients), warnings


def _variable(variable: str, rows: list[_Row], overall: Level | None, options: PublishedOptions) -> Published:
    found = [_level(row, row.level, options) for row in rows]
    levels, warnings = [level for level, _ in found], [warning for _, own in found for warning in own]
    counts, total = [level.patients for level in levels], None
    if None not in counts:
        total = sum(filter(None, counts))
        levels = with_shares(levels, [(count or 0) / total for count in counts], total)
        if len(levels) > 2 and (whole := next((each for each in levels if 2 * (each.patients or 0) == total), None)):
            warnings.append(level_like_a_total(whole.level))
        if overall and overall.patients and total > overall.patients:
            raise InputError(
                f"The levels of {variable} have {total:,} patients, more than the trial's {overall.patients:,}. The "
                "tests need levels that do not overlap; check the numbers, or remove the overlapping rows."
            )
    elif options.hypothesis in ("subgroup", "joint"):
        raise InputError(
            f"To compare with the population, every level of {variable} needs its number under 'patients'."
        )
    else:
        levels = [replace(level, patients=None) for level in levels]
    lacking = [level.level for level in levels if level.effect is None]
    reason = (
        f"The table has no estimate with a finite interval for {variable} = {listed(lacking)}." if lacking else None
    )
    return Published(levels, [(level.se or 0) ** 2 for level in levels], total, None, reason, tuple(warnings))


def conclude_table(source: Path | pd.DataFrame, options: PublishedOptions) -> Analysis:
    options.check_numbers(table=True)
    files, expected = options.only(FileOptions), ("variable", "level", "lower", "upper")
    table = read_table(source, Request("the data frame", files, files.sheet, expected_names=expected))
    missing.check_columns(files, [table])
    rows, warnings = _rows(table, options, files)
    groups, first = _grouped(rows)
    overall = _level(first, "Overall", options)[0] if first else None
    variables = {variable: _variable(variable, own, overall, options) for variable, own in groups.items()}
    return conclude_variables(variables, options, list(dict.fromkeys(warnings)), overall)
