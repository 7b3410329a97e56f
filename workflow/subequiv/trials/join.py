"""The columns that an analysis can use: the data's own, then those of the joined file, matched by patient."""

from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.errors import InputError, quoted
from subequiv.findings import files
from subequiv.findings.finding import Finding
from subequiv.tables.column import Column, Mask
from subequiv.tables.interpret import read_column
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.table import Table, no_such_column
from subequiv.tables.values import fold, same_level
from subequiv.trials.data_options import DataOptions
from subequiv.trials.identity import patients
from subequiv.trials.identity.keys import key_texts, without_zeros


class Columns:
    """This hands out columns by name and remembers them, so that only what the analysis uses is reported on."""

    def __init__(self, data: Table, joined: Table | None, options: DataOptions) -> None:
        self.data, self.joined, self.options = data, joined, options
        self.tables = [data] if joined is None else [data, joined]
        self._columns: dict[tuple[bool, int], Column] = {}
        self._levels: dict[str, Levels] = {}
        self.key = options.id or ("USUBJID",)
        if joined is not None:
            self._partner = _partners(data, joined, self.key, options)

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
        column = read_column(self.tables[0 if own else 1], place, self.options)
        return column if own else column.take(self._partner)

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
        lacking, spare = int((partners < 0).sum()), joined.rows - len(np.unique(partners[partners >= 0]))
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
                count = int((rows & (self._partner >= 0) & _differ(column, other)).sum())
                if count:
                    findings.append(files.files_disagree(self.data.name, joined.name, column.name, count))
        return findings


def _differ(ours: Column, theirs: Column) -> Mask:
    if not any((column.present & np.isnan(column.numbers)).any() for column in (ours, theirs)):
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
