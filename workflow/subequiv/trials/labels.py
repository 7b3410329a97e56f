"""The words for variables, the endpoint and the unit of time: the user's, else the file's own."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np

from subequiv.errors import InputError
from subequiv.tables.column import Column, Mask
from subequiv.tables.dates import read_dates
from subequiv.tables.levels import read_levels
from subequiv.tables.values import fold, tidy
from subequiv.trials.data_options import DataOptions
from subequiv.trials.join import Columns
from subequiv.trials.outcomes.outcome import RowOutcomes
from subequiv.trials.subgroups.groupings import Groupings, Variable

_UNIT = "(hour|day|week|month|year)"
# A unit after a number, as in "survival at 5 years", names a horizon and not the column's unit.
_IN_WORDS = re.compile(rf"[(\[]{_UNIT}s?[)\]]|\bin {_UNIT}s\b|^{_UNIT}s (?:to|from|of|since|until|till)\b|, {_UNIT}s$")
_IN_NAME = re.compile(rf"(?<![0-9])(?<![0-9][_. ]){_UNIT}s?$|^{_UNIT}s(?![a-z])")
_SAYS_NOTHING = re.compile(r"analysis value.*|censor.*|change from baseline|percent change from baseline")


def _file_label(columns: Columns, name: str) -> str:
    found = (table.labels[table.place(name, "--label")] for table in columns.tables if table.labels and table.has(name))
    return next(filter(None, map(tidy, found)), "")


def given_labels(groupings: Groupings, options: DataOptions) -> dict[str, str]:
    given = {}
    for entry in options.label:
        typed, text = groupings.split(entry, "=", "--label", "COLUMN=TEXT")
        name = groupings.columns.peek(typed).name if groupings.columns.has(typed) else groupings.find(typed) or typed
        given[name] = tidy(text) or name
    return given


def variable_labels(
    columns: Columns, given: dict[str, str], variables: list[Variable], others: list[Column]
) -> dict[str, str]:
    """Return the labels that differ from their names. No two `variables` get the same label."""

    def of_column(name: str) -> str:
        return given.get(name) or _file_label(columns, name) or name

    def of_variable(variable: Variable) -> str:
        parts = (given.get(part.name) or of_column(part.columns[0].name) for part in variable.parts)
        return given.get(variable.name) or " by ".join(parts)

    labels = {variable.name: of_variable(variable) for variable in variables}
    counts = Counter(map(fold, labels.values()))
    for variable in (each for each in variables if counts[fold(labels[each.name])] > 1):
        label, bare = labels[variable.name], " by ".join(column.name for column in variable.columns)
        labels[variable.name] = variable.name if label == bare else f"{label} ({variable.name})"
    labels = {column.name: of_column(column.name) for column in others} | labels
    return {name: label for name, label in labels.items() if label != name}


def _only_value(columns: Columns, name: str, rows: Mask) -> str:
    with suppress(InputError):
        levels = read_levels(columns.peek(name))
        used = levels.used(rows)
        if len(used) == 1:
            return levels.names[used[0]]
    return ""


def endpoint_name(columns: Columns, given: dict[str, str], outcome: RowOutcomes, rows: Mask) -> str | None:
    """Return the label of the status or the response, or ADaM's PARAM."""
    column = (outcome.columns.get("response") or outcome.columns["status"]).name
    label = _file_label(columns, column)
    own = "" if _SAYS_NOTHING.fullmatch(fold(label)) else label
    adam = fold(column) in ("cnsr", "aval", "avalc", "chg", "pchg") or fold(column).startswith(("crit", "avalca"))
    parameter = _only_value(columns, "PARAM", rows) if adam else ""
    return given.get(column) or parameter or own or None


def time_unit(columns: Columns, outcome: RowOutcomes, rows: Mask) -> str | None:
    column = outcome.columns.get("time") or outcome.columns.get("exposure")
    if column is None:
        return None
    if "start" in outcome.columns:
        return "days"
    adam = fold(column.name) == "aval"
    texts = [_file_label(columns, column.name)]
    if adam:
        if stated := re.fullmatch(f"{_UNIT}s?", fold(_only_value(columns, "AVALU", rows))):
            return f"{stated[1]}s"
        texts.append(_only_value(columns, "PARAM", rows))
    found = [*(_IN_WORDS.search(fold(text)) for text in texts), _IN_NAME.search(fold(column.name))]
    units = {unit for match in found if match for unit in match.groups() if unit}
    if len(units) == 1:
        return f"{units.pop()}s"
    return "days" if adam and _counts_days(columns, outcome, rows) else None


def _counts_days(columns: Columns, outcome: RowOutcomes, rows: Mask) -> bool:
    with suppress(InputError):
        first, last = read_dates([columns.peek("STARTDT"), columns.peek("ADT")], rows)
        return bool(np.isin((outcome.time - (last - first))[rows], (0, 1)).all())
    return False
