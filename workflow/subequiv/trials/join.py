"""The columns that an analysis can use: the data's own, then those of the joined file, matched by patient."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.errors import InputError, quoted
from subequiv.findings import files
from subequiv.findings.finding import Finding
from subequiv.tables.column import Column, Mask
from subequiv.tables.interpret import read_column, with_values
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.table import Table, no_such_column
from subequiv.tables.values import fold, same_level, show
from subequiv.trials.arm_columns import name_in_adsl
from subequiv.trials.data_options import DataOptions
from subequiv.trials.identity import patients
from subequiv.trials.identity.keys import key_texts, without_zeros

_AGREEMENT = 0.9
"""Two files' columns mean the same if they agree for this share of the patients who have a value in both."""


@dataclass(frozen=True)
class AddedRows:
    """These rows follow the data's own: first patients who have other rows there, then those of the joined file."""

    data_rows: NDArray[np.int64]
    """Each patient of the first kind has this row of the data, among others."""
    rows_with_value: Callable[[Column], NDArray[np.int64]]
    """For a column of the data, this gives the row that holds each such patient's value, or -1."""
    joined_rows: NDArray[np.int64]
    """Each patient of the second kind has this row of the joined file."""
    response: str
    """This column stays empty in all of them."""


class Columns:
    """This hands out columns by name and remembers them, so that only what the analysis uses is reported on."""

    def __init__(self, data: Table, joined: Table | None, options: DataOptions) -> None:
        self.data, self.joined, self.options = data, joined, options
        self.tables = [data] if joined is None else [data, joined]
        self._columns: dict[tuple[bool, int], Column] = {}
        self._levels: dict[str, Levels] = {}
        self.key = options.id or ("USUBJID",)
        self.rows = data.rows
        """Every column has this many rows: the data's own, then any that were added."""
        self._added: AddedRows | None = None
        self._partner = np.full(data.rows, -1) if joined is None else _partners(data, joined, self.key, options)

    def has(self, name: str) -> bool:
        return any(table.has(name) for table in self.tables)

    def get(self, name: str, flag: str) -> Column:
        found = self._find(name, flag)
        if found not in self._columns:
            self._columns[found] = self.peek(name, flag)
        return self._columns[found]

    def peek(self, name: str, flag: str = "its name") -> Column:
        """Return a column to check the rows by, which the analysis does not use and the result does not report on."""
        own, place = self._find(name, flag)
        if (own, place) in self._columns:
            return self._columns[own, place]
        return self._read(own, place)

    def _read(self, own: bool, place: int) -> Column:
        column = read_column(self.tables[0 if own else 1], place, self.options)
        if self._added is None:
            return column if own else column.take(self._partner)
        if column.name == self._added.response:
            in_data = np.arange(self.data.rows) if own else self._partner[: self.data.rows]
            return column.take(np.append(in_data, np.full(self.rows - self.data.rows, -1)))
        return self._with_added_rows(column, self._added) if own else column.take(self._partner)

    def only_in_joined(self) -> NDArray[np.int64]:
        """Return the rows of the joined file that name a patient who has no row in the data."""
        if self.joined is None:
            return np.empty(0, dtype=np.int64)
        key = [read_column(self.joined, self.joined.place(name, "--id"), self.options) for name in self.key]
        return np.setdiff1d(np.flatnonzero(np.all([part.present for part in key], axis=0)), self._partner)

    def add_rows(self, added: AddedRows) -> None:
        """Lengthen every column. One that was handed out before must be asked for again."""
        self._added = added
        self._partner = np.concatenate([self._partner, self._partner[added.data_rows], added.joined_rows])
        self.rows = len(self._partner)
        had_levels, self._levels = self._levels, {}
        for found, short in self._columns.items():
            self._columns[found] = replace(self._read(*found), findings=short.findings)
            if short.name in had_levels:
                self.levels(self._columns[found])

    @property
    def from_joined_alone(self) -> Mask:
        """Return the added rows whose patients have no row in the data."""
        count = 0 if self._added is None else len(self._added.joined_rows)
        return np.arange(self.rows) >= self.rows - count

    def beyond_reach(self, column: Column) -> Mask:
        """Return the rows whose patients are not in the column's file, unless the other file gives their values."""
        if column.table is not self.data:
            return self._partner < 0
        if self.from_joined_alone.any() and self._twin(column) is not None:
            return np.zeros(self.rows, dtype=bool)
        return self.from_joined_alone

    def _with_added_rows(self, column: Column, added: AddedRows) -> Column:
        sources = [np.arange(self.data.rows), added.rows_with_value(column), np.full(len(added.joined_rows), -1)]
        longer = column.take(np.concatenate(sources))
        twin = None if self.joined is None else self._twin(longer)
        if twin is None:
            return longer
        is_filled = (np.arange(self.rows) >= self.data.rows) & ~longer.present & twin.present
        rows = np.flatnonzero(is_filled)
        if self.identifies(column):
            values = [twin.text(code) for code in twin.codes[rows]]
        else:
            values = _in_our_terms(longer, twin, rows)
        unknown = np.where(self.from_joined_alone, ~twin.present & ~twin.blank, ~longer.present & ~longer.blank)
        return replace(with_values(longer, rows, values), unknown=unknown & ~is_filled)

    def _twin(self, column: Column) -> Column | None:
        """Return the joined file's column that says the same as this one of the data, if there is one."""
        assert self.joined is not None
        name = next((name for name in (column.name, name_in_adsl(column.name)) if self.joined.has(name)), None)
        if name is None:
            return None
        twin = read_column(self.joined, self.joined.place(name, "--join"), self.options).take(self._partner)
        if self.identifies(column):
            return twin
        both = column.present & twin.present & ~self.from_joined_alone
        agreeing = (both & ~differing_rows(column, twin)).sum()
        return twin if both.any() and agreeing >= _AGREEMENT * both.sum() else None

    def _find(self, name: str, flag: str) -> tuple[bool, int]:
        table = next((table for table in self.tables if table.has(name)), None)
        if table is None:
            raise no_such_column(name, flag, self.tables)
        return table is self.data, table.place(name, flag)

    def levels(self, column: Column) -> Levels:
        if column.name not in self._levels:
            codes = fold(column.name) in map(fold, self.options.categorical)
            self._levels[column.name] = read_levels(column, codes)
        return self._levels[column.name]

    def identifies(self, column: Column) -> bool:
        return patients.names_a_patient(column.name, self.key)

    def findings(self, rows: Mask) -> list[Finding]:
        """Report on the files and the columns in use. `rows` pass the filters on the data's own columns."""
        findings = [finding for table in self.tables for finding in table.findings]
        for column in self._columns.values():
            if not self.identifies(column):
                findings += sorted(column.findings, key=lambda finding: finding.text)
                if column.name in self._levels:
                    findings += self._levels[column.name].findings
        if self.joined is not None:
            added = [column.name for (own, _), column in self._columns.items() if not own]
            findings.append(files.joined_file(self.joined.name, list(self.key), added))
            findings += self._unmatched(self.joined, rows) + self._disagreements(self.joined, rows)
        return findings

    def _unmatched(self, joined: Table, rows: Mask) -> list[Finding]:
        partners = self._partner[rows]
        lacking = int((rows & (self._partner < 0))[: self.data.rows].sum())
        spare = joined.rows - len(np.unique(partners[partners >= 0]))
        findings = []
        if lacking:
            findings.append(files.patients_only_in_data(self.data.name, joined.name, lacking))
        if spare:
            findings.append(files.patients_only_in_joined_file(self.data.name, joined.name, spare))
        return findings

    def _disagreements(self, joined: Table, rows: Mask) -> list[Finding]:
        findings = []
        for (own, _), column in self._columns.items():
            if own and joined.has(column.name) and fold(column.name) not in map(fold, self.key):
                other = read_column(joined, joined.place(column.name, "--join"), self.options).take(self._partner)
                count = int((rows & (self._partner >= 0) & differing_rows(column, other))[: self.data.rows].sum())
                if count:
                    findings.append(files.files_disagree(self.data.name, joined.name, column.name, count))
        return findings


def _hold_numbers(*columns: Column) -> bool:
    return not any((column.present & np.isnan(column.numbers)).any() for column in columns)


def _in_our_terms(ours: Column, theirs: Column, rows: NDArray[np.int64]) -> list[str]:
    """Return their values in these rows, spelt as our file stores them."""
    if _hold_numbers(ours, theirs):
        return [show(number) for number in theirs.numbers[rows]]
    left, right = read_levels(ours), read_levels(theirs)
    stored = dict(zip(left.names, left.stored, strict=True))
    spelling = {}
    for code in np.unique(right.codes[rows]):
        level = same_level(right.names[code], right.stored[code], left.names, left.other_names)
        spelling[code] = right.names[code] if level is None else stored[level]
    return [spelling[code] for code in right.codes[rows]]


def differing_rows(ours: Column, theirs: Column) -> Mask:
    """Return the rows in which two columns mean different things. A value differs from a missing one."""
    if _hold_numbers(ours, theirs):
        return ~np.isclose(ours.numbers, theirs.numbers, rtol=1e-7, atol=0, equal_nan=True)
    left, right = read_levels(ours), read_levels(theirs)
    places = {name: place for place, name in enumerate(left.names)}
    recode = [
        places[name] if name in places else places.get(same_level(name, stored, left.names, left.other_names) or "", -2)
        for name, stored in zip(right.names, right.stored, strict=True)
    ]
    return np.asarray(np.array([*recode, -1])[right.codes] != left.codes)


def _partners(data: Table, joined: Table, key: tuple[str, ...], options: DataOptions) -> NDArray[np.int64]:
    """Return for each row of the data the same patient's row in the joined file, or -1."""
    for table, name in product((data, joined), key):
        if not table.has(name):
            raise InputError(
                f"--join matches patients by {name}, which {table.name} does not have. Name the patient key that both "
                f"files share with --id. Its columns are {quoted(table.names, 40)}."
            )
    ours, theirs = (
        [read_column(table, table.place(name, "--id"), options) for name in key] for table in (data, joined)
    )
    everyone = patients.PatientKey(theirs, np.all([part.present for part in theirs], axis=0), options)
    if everyone.twice.any():
        raise InputError(
            f"--join needs one row for each patient, as in ADSL, but some have several: "
            f"{theirs[-1].cite(everyone.twice)}. Give the file of endpoints first and the file of patients to --join, "
            "or repeat --id for a key of several columns."
        )
    between = pa.scalar("\t", pa.large_string())  # which no value holds
    left, right = (
        pc.binary_join_element_wise(*parts, between) for parts in zip(*map(_comparable, ours, theirs), strict=True)
    )
    found = np.asarray(pc.index_in(left, right, skip_nulls=True).fill_null(-1).to_numpy(), dtype=np.int64)
    if (found < 0).all():
        raise InputError(
            f"--join: no patient of {data.name} is in {joined.name}. {' and '.join(key)} looks like "
            f"{quoted(left.drop_null()[:2].to_pylist())} in one and {quoted(right.drop_null()[:2].to_pylist())} in the "
            "other. Check the files, or name another key with --id."
        )
    return found


def _comparable(ours: Column, theirs: Column) -> list[pa.Array]:
    """Return both files' keys without leading zeros, unless those tell patients apart."""
    full = [key_texts(ours), key_texts(theirs)]
    bare = [without_zeros(keys) for keys in full]
    return bare if list(map(_distinct, bare)) == list(map(_distinct, full)) else full


def _distinct(keys: pa.Array) -> int:
    return int(pc.count_distinct(keys).as_py())
