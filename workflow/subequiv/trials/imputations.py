"""Files that stack the completed copies of a multiple imputation: recognising them, and taking each copy's rows."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from subequiv.errors import InputError, quoted
from subequiv.findings import combining as said
from subequiv.findings.finding import Finding, kind_of
from subequiv.findings.outcomes import imputed_rows
from subequiv.support.arrays import Integers
from subequiv.support.shell import shell_word
from subequiv.tables.column import Column, Mask
from subequiv.tables.interpret import read_column
from subequiv.tables.table import RawColumn, Table, no_such_column
from subequiv.tables.values import fold, show
from subequiv.trials.data_options import DataOptions
from subequiv.trials.expressions import parse_condition
from subequiv.trials.filters import apply_filters
from subequiv.trials.identity.keys import key_texts
from subequiv.trials.identity.patients import looks_like_id
from subequiv.trials.identity.repeated_rows import readable_columns
from subequiv.trials.join import Columns
from subequiv.trials.selection import Selection

MOST_COPIES = 1000
_MANY_VALUES = 20
_OF_SOFTWARE = re.compile(r"x?_imputation_|imputation_|x?_mi_m|x?_mj|x?[._]imp")
"""These are the names of SAS, SPSS, Stata and mice, also as R and SAS rewrite them on import."""
_LIKELY = re.compile(r"_?(imputation|imput|impute|imp|mi)[ _.]?(n|no|nr|num|number|id|m|index)?_?")
_PATIENT_NUMBER = re.compile(r"x?\.id|x?_id|x?_mi_id")
_CARRIED = re.compile(r"ocf|oc$|^wc$|^bc$|wov|nri|worst|best|baseline")
"""These types of derived rows are single imputations, whose uncertainty the copies do not show."""


def _filtered_rows(table: Table, options: DataOptions) -> Mask:
    """Return the rows that pass the filters on this table's own columns."""
    columns = Columns(table, None, options)
    own = tuple(entry for entry in options.where if table.has(parse_condition(entry, table.has)[0]))
    return apply_filters(columns, own).rows


def _numbers_copies(column: Column) -> bool:
    """Return whether a column runs 1, 2, 3 and so on, with as many rows for each. A flag or a score does not."""
    numbers = column.numbers[column.present]
    values, counts = np.unique(numbers[numbers != 0], return_counts=True)
    return (
        len(values) > 1 and np.array_equal(values, 1 + np.arange(len(values))) and np.ptp(counts) == 0 < counts[0] - 1
    )


def check_not_stacked(tables: list[Table], options: DataOptions) -> list[Finding]:
    """Refuse imputed copies that nobody named, whatever --id says. Their rows would count as so many more patients."""
    findings = []
    for table in tables:
        for place, name in enumerate(table.names):
            is_certain = _OF_SOFTWARE.fullmatch(fold(name)) is not None
            if not is_certain and not _LIKELY.fullmatch(fold(name)):
                continue
            try:
                column = read_column(table, place, options)
            except InputError:  # The analysis does not need the column, so its faults must not stop it.
                continue
            if not is_certain and not (_numbers_copies(column) and _repeats_patients(column, options)):
                continue
            values = [column.text(code) for code in column.used(_filtered_rows(table, options))]
            if len(values) > 1:
                raise InputError(
                    f"{table.name} stacks imputed copies of its patients, numbered in {name}. Analysed as one trial, "
                    f"they would make every standard error far too small. Add --imputation {shell_word(name)} to "
                    "combine them by Rubin's rules.",
                    options=("imputation",),
                )
            if values and values != ["0"]:
                findings.append(said.one_imputed_copy(name, values[0]))
    return findings


def _repeats_patients(column: Column, options: DataOptions) -> bool:
    """Return whether the first two copies have just the same values in a column of many, such as a key or an age."""
    first, second = (np.flatnonzero(column.numbers == number) for number in (1, 2))
    for other in readable_columns(column.table, options):
        ours, theirs = np.sort(other.codes[first]), np.sort(other.codes[second])
        if len(np.unique(ours)) > min(_MANY_VALUES, len(ours) / 2) and np.array_equal(ours, theirs):
            return True
    return False


def _is_original(column: Column, options: DataOptions, first_copy: Mask) -> bool:
    """Return whether copy 0 holds the data before imputation. Python's programs number the first completed copy so."""
    zero = column.numbers == 0
    if zero.sum() > first_copy.sum():
        raise InputError(
            f"In {column.table.name}, copy 0 has {zero.sum():,} rows and the next only {first_copy.sum():,}, so the "
            "copies are not whole. Give every patient a row in each; in Stata, run `mi convert flong` first."
        )
    if _OF_SOFTWARE.fullmatch(fold(column.name)) or zero.sum() < first_copy.sum():
        return True
    others = readable_columns(column.table, options)
    return any(other.present[zero].sum() < other.present[first_copy].sum() for other in others)


def _rows_by_copy(column: Column, options: DataOptions) -> tuple[dict[str, Mask], Mask | None]:
    """Return each copy that passes the filters with all its rows, and the rows of any original beside them."""
    filtered = _filtered_rows(column.table, options)
    if (unnumbered := filtered & ~column.present).any():
        raise InputError(
            f"--imputation: {column.cite(unnumbered)}. Every row needs the number of its copy, and each copy all "
            "patients. Remove other rows with --where."
        )
    if len(column.used()) > MOST_COPIES + 1:
        raise InputError(f"--imputation {column.name} has over {MOST_COPIES:,} values. Name the copies' numbers.")
    numbers = column.numbers
    if np.isfinite(numbers[column.present]).all():
        every = {show(number): numbers == number for number in np.unique(numbers[column.present])}
    else:
        every = {column.text(code): column.codes == code for code in pd.unique(column.codes[column.present])}
    others = [rows for name, rows in every.items() if name != "0"]
    has_original = "0" in every and bool(others) and _is_original(column, options, others[0])
    original = every.pop("0") if has_original else None
    return {name: rows for name, rows in every.items() if (rows & filtered).any()}, original


def _of_rows(table: Table, fetch: Callable[[int], RawColumn], chosen: Mask) -> Table:
    rows = np.flatnonzero(chosen)

    def fetch_own(place: int) -> RawColumn:
        raw = fetch(place)
        if raw.kind == "nested":
            return raw
        coded_missing = np.flatnonzero(np.isin(rows, raw.coded_missing)).tolist()
        return replace(raw, values=raw.values.take(rows), coded_missing=coded_missing)

    numbers = rows + 1 if table.row_numbers is None else table.row_numbers[rows]
    return replace(table, rows=len(rows), fetch=fetch_own, row_numbers=numbers)


@dataclass(frozen=True)
class Copies:
    column: str
    tables: dict[str, list[Table]]
    """Each copy has its rows of the data, and then of any joined file. A file without the column is given whole."""
    original: list[Table] | None
    """These are the same for the data before imputation, if the file has them."""
    options: DataOptions
    """These read one copy, so they leave the copy's number out of the key and the filters."""


def find_copies(tables: list[Table], options: DataOptions) -> Copies:
    name = str(options.imputation)
    stacked = [table for table in tables if table.has(name)]
    if not stacked:
        raise no_such_column(name, "--imputation", tables)
    columns = [read_column(table, table.place(name, "--imputation"), options) for table in stacked]
    found = [_rows_by_copy(column, options) for column in columns]
    names = list(found[0][0])
    if len(names) < 2:
        raise InputError(
            f"Rubin's rules need at least two completed copies, but --imputation {columns[0].name} numbers "
            f"{quoted(names) or 'none'}. Give the file with all copies."
        )
    if list(found[-1][0]) != names:
        raise InputError(f"{tables[0].name} and {tables[1].name} do not have the same copies in {columns[0].name}.")
    by_copy, original = {copy: list(tables) for copy in names}, list(tables)
    for table, (rows, original_rows) in zip(stacked, found, strict=True):
        fetch, place = cache(table.fetch), 0 if table is tables[0] else 1
        for copy in names:
            by_copy[copy][place] = _of_rows(table, fetch, rows[copy])
        if original_rows is not None:
            original[place] = _of_rows(table, fetch, original_rows)
    has_original = found[0][1] is not None
    key = tuple(part for part in options.id if fold(part) != fold(name))
    where = tuple(entry for entry in options.where if fold(parse_condition(entry, stacked[0].has)[0]) != fold(name))
    of_one_copy = options.model_copy(update={"id": key, "where": where})
    return Copies(columns[0].name, by_copy, original if has_original else None, of_one_copy)


def _is_unsorted(texts: list[str | None]) -> bool:
    """Whether the values often rise and often fall. A sorted column is alike in copies of quite different orders."""
    neighbours = list(pairwise(text or "" for text in texts))
    rises, falls = (
        sum(first < second for first, second in neighbours),
        sum(first > second for first, second in neighbours),
    )
    return min(rises, falls) > len(texts) / 10


@dataclass(frozen=True)
class Roll:
    """The patients of one copy."""

    arms: Counter[bool]
    keys: Counter[tuple[object, ...]]
    """Each patient's key with the arm. It is empty if the file has no key."""
    is_guessed: bool
    rows: list[tuple[object, ...]]
    """Each analysed row's key with the arm."""
    orders: set[tuple[str, int]]
    """Without a named key, this has each column by which the rows are not sorted, with a hash of its values."""

    @classmethod
    def of(cls, columns: Columns, chosen: Selection) -> "Roll":
        named = [name for name in columns.key if columns.has(name)]
        names = columns.data.names
        guessed = [name for name in names if looks_like_id(name) or _PATIENT_NUMBER.fullmatch(fold(name))]
        rows = np.flatnonzero(chosen.rows)
        parts = [key_texts(columns.peek(name)).take(rows).to_pylist() for name in named or guessed[:1]]
        arms = chosen.arms.treated[rows].tolist()
        keys, firsts = list(zip(*parts, arms, strict=True)), np.flatnonzero(chosen.first_rows[rows])
        patients = Counter(keys[row] for row in firsts) if parts else Counter()
        orders = set()
        for name in [] if named else names:
            with suppress(InputError):  # A column that the analysis does not use may be unreadable or named twice.
                texts = key_texts(columns.peek(name)).take(rows).to_pylist()
                if _is_unsorted(texts):
                    orders.add((name, hash(tuple(texts))))
        return cls(Counter(arms[row] for row in firsts), patients, not named, keys, orders)

    def shares_keys_with(self, other: "Roll") -> bool:
        """A column that nobody named, and that shares no value between copies, numbers the rows of the whole file."""
        return bool(self.keys) and not (self.is_guessed and self.keys.keys().isdisjoint(other.keys))

    def differing(self, other: "Roll") -> int:
        """Count the patients who are not in both copies, or not in the same arm."""
        if self.shares_keys_with(other):
            return max((self.keys - other.keys).total(), (other.keys - self.keys).total())
        return max((self.arms - other.arms).total(), (other.arms - self.arms).total())


def check_same_patients(rolls: dict[str, Roll]) -> None:
    (first_name, first), *others = rolls.items()
    for name, roll in others:
        if count := first.differing(roll):
            raise InputError(
                f"Imputations {first_name} and {name} do not have the same patients in the same arms: they analyse "
                f"{first.arms.total():,} and {roll.arms.total():,}, of whom {count:,} differ. Each copy must hold "
                "every patient, and --where must not select by an imputed value."
            )


def matched_patients(rolls: list[Roll]) -> Integers | None:
    """Number the rows of all copies by their patient. Without a key, a complete column must show one order."""
    first = rolls[0]
    if all(first.shares_keys_with(roll) for roll in rolls):
        numbers: dict[tuple[object, ...], int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for roll in rolls for key in roll.rows], dtype=np.intp)
    arms = [[key[-1] for key in roll.rows] for roll in rolls]
    is_one_order = all(own == arms[0] for own in arms) and set.intersection(*(roll.orders for roll in rolls))
    return np.tile(np.arange(len(arms[0])), len(rolls)) if is_one_order else None


def observed_rows(columns: Columns, original: Selection, rolls: list[Roll]) -> pd.DataFrame | None:
    """Return `Trial.observed`, if a key matches the patients of the original with those of the copies."""
    roll = Roll.of(columns, original)
    if not all(roll.shares_keys_with(other) for other in rolls):
        return None
    observed = {}
    for variable in original.roles.subgroups:
        known = set(compress(roll.rows, variable.present[original.rows]))
        observed[variable.name] = [key in known for other in rolls for key in other.rows]
    return pd.DataFrame(observed)


def holds_for_copies(finding: Finding) -> bool:
    """Rows that are marked as imputed no longer count as observed, unless one value was carried into all copies."""
    if finding.kind != kind_of(imputed_rows):
        return True
    return any(_CARRIED.search(fold(kind)) for kind in finding.facts["types"])
