"""Which rows `--where` keeps."""

import operator
from dataclasses import dataclass

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.patients import unknown_fails_filter
from subequiv.support.shell import shell_word
from subequiv.tables import dates
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import is_number, key, show
from subequiv.trials import blanks
from subequiv.trials.expressions import parse_condition
from subequiv.trials.join import Columns
from subequiv.trials.quantities import measured, snapped

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Filtered:
    rows: Mask
    before_join: Mask
    """These rows pass the filters on the data's own columns."""
    descriptions: list[str]
    columns: dict[str, Mask]
    """Each filtered column has the rows that pass its filters."""
    conditions: list[tuple[str, str, list[str]]]
    """Each condition is a column, a sign, and one value or its alternatives."""


def apply_filters(columns: Columns, where: tuple[str, ...]) -> Filtered:
    """Find the rows that pass all filters. Several values for one column are alternatives."""
    wanted: dict[tuple[str, str, str], list[str]] = {}
    for entry in where:
        name, sign, value = parse_condition(entry, columns.has)
        own_value = "" if sign == "=" else value  # Only values after "=" share an entry, as alternatives.
        wanted.setdefault((columns.get(name, "--where").name, sign, own_value), []).append(value)
    everyone = np.ones(columns.data.rows, dtype=bool)
    rows, before_join = everyone, everyone
    descriptions: list[str] = []
    by_column: dict[str, Mask] = {}
    # Comparisons come last: a column such as AVAL may hold numbers only for the chosen endpoint.
    conditions = [(name, sign, values) for (name, sign, _), values in wanted.items()]
    for name, sign, values in sorted(conditions, key=lambda condition: condition[1] != "="):
        column = columns.get(name, "--where")
        passes, named = _evaluated(columns, column, sign, values, rows)
        shown = " or ".join(named)
        if sign != "=" and values[0].strip():
            _report_unknown(column, f"{name}{sign}{shown}", rows, columns.identifies(column))
        if not (rows & passes).any():
            among = f"Where {' and '.join(descriptions)}, it" if descriptions else "It"
            raise InputError(
                f"--where {name}{sign}{shown} leaves no rows. {among} holds {_span(columns, column, rows)}."
            )
        rows, by_column[name] = rows & passes, by_column.get(name, everyone) & passes
        if column.table is columns.data:
            before_join = before_join & passes
        hidden = f"{name} is one of {len(named):,} named" if sign == "=" else f"{name}{sign}(a patient)"
        descriptions.append(hidden if columns.identifies(column) else f"{name}{sign}{shown}")
    return Filtered(rows, before_join, descriptions, by_column, conditions)


def passing(columns: Columns, filtered: Filtered, name: str) -> Mask:
    """Apply one column's filters again, once rows have been added. A value that is not a number merely fails."""
    column, unchecked = columns.get(name, "--where"), np.zeros(columns.rows, dtype=bool)
    own = [(sign, values) for filtered_name, sign, values in filtered.conditions if filtered_name == name]
    return np.asarray(np.all([_evaluated(columns, column, sign, values, unchecked)[0] for sign, values in own], axis=0))


def _evaluated(columns: Columns, column: Column, sign: str, values: list[str], checked: Mask) -> tuple[Mask, list[str]]:
    """Return the rows that meet a condition, and its values as they are shown."""
    if sign in _COMPARE:
        return _compared(column, sign, values[0].strip(), checked), [values[0].strip()]
    passes, named = _listed(columns, column, values)
    return (~passes & column.present if sign == "!=" else passes), named


def _listed(columns: Columns, column: Column, values: list[str]) -> tuple[Mask, list[str]]:
    levels = columns.levels(column)
    days = [dates.day_of(value.strip()) for value in values]
    if (
        np.isfinite(days).all()
        and any(levels.find(value, "--where") is None for value in values)
        and dates.holds_dates(column)
    ):
        return np.isin(dates.read_dates([column], column.present)[0], days), values
    for value in values:
        if value.lstrip().startswith(("<", ">", "=", "!")) and levels.find(value, "--where") is None:
            raise InputError(
                f"--where: {column.name} has no value {value!r}. It holds {levels.listing()}. A comparison is one text "
                f"with one sign, such as '{column.name}>=18' or '{column.name}=18'."
            )
    codes = list(dict.fromkeys(levels.require(value, "--where") if value.strip() else -1 for value in values))
    passes = np.isin(levels.codes, codes)
    if column.source_rows is not None:  # An unmatched patient's value is unknown, not blank.
        passes &= (column.source_rows >= 0) | column.present | column.blank
    return passes, [levels.names[code] if code >= 0 else "(blank)" for code in codes]


def _compared(column: Column, sign: str, typed: str, rows: Mask) -> Mask:
    if dates.holds_dates(column):
        values, bound = dates.read_dates([column], rows)[0], dates.day_of(typed)
        form = "a date such as 2020-03-31"
    else:
        bound, form = float(key(typed)) if is_number(typed) else np.nan, "one number, with a point for decimals"
        values = snapped(measured(column, rows, "--where", advice=" Text is compared by = or != alone."), [bound])
    if np.isnan(bound):
        raise InputError(f"--where {column.name}{sign}{typed}: after {sign}, give {form}.")
    return np.asarray(_COMPARE[sign](values, bound))


def _report_unknown(column: Column, condition: str, rows: Mask, private: bool) -> None:
    """Report rows that fail for lack of a value. SAS keeps them under `<` and `!=`, and R does not."""
    try:
        blanks.refuse_flag_or_blank(column, rows)
    except InputError as error:
        raise InputError(
            f"{error} To keep only the blank rows, write --where {shell_word(f'{column.name}=')}."
        ) from None
    if not private and (count := int((rows & ~column.present).sum())):
        column.findings.append(unknown_fails_filter(column.name, condition, count))


def _span(columns: Columns, column: Column, rows: Mask) -> str:
    numbers = column.parsed.numbers[column.used(rows)]
    if len(numbers) > 20 and np.isfinite(numbers).all() and column.raw.kind == "plain":
        return f"numbers from {show(numbers.min())} to {show(numbers.max())}"
    return columns.levels(column).listing(rows)


def check_one_endpoint(columns: Columns, rows: Mask) -> None:
    name = next((name for name in ("PARAMCD", "PARAM") if columns.has(name)), None)
    if name is None:
        return
    column = columns.get(name, "--where")
    levels = columns.levels(column)
    if (count := len(levels.used(rows))) > 1:
        raise InputError(
            f"{column.table.name} holds {count} endpoints: {column.name} is {levels.listing(rows)}. "
            f"Choose one with --where {column.name}=VALUE."
        )
