"""Patients who have no row to hold a response: none at the chosen visit, or none in one of two joined files.

Each of them gets a row after the data's own, with what the files say of that patient. Without `--absent` such rows
only serve to count who is missing. With it they are analysed.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.outcomes import absent_patients_unplaced
from subequiv.tables import limits
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import read_levels
from subequiv.tables.values import fold
from subequiv.trials import blanks, populations
from subequiv.trials.filters import Filtered, passing
from subequiv.trials.identity.keys import key_codes
from subequiv.trials.identity.likeness import Codes, is_personal, varies_within
from subequiv.trials.join import AddedRows, Columns
from subequiv.trials.roles import Roles

_OF_PARAMETER = re.compile(r"param(cd|n|typ)?|parcat\d+n?|basetype|[a-z]{2}testcd")
_OF_RECORD = re.compile(
    r"a?visit[ _.]?(n|no|num|number|name)?|atptn?|time[ _.]?point|week|anl\d\df[ln]|dtype|ablf[ln]|ad[ty]|aperiodc?"
    r"|aphasen?|avalu|(ontrt|lvot|pre|fup)f[ln]"
)
_SOME_PATIENTS = 0.1
"""A filter that parts the rows of at most this share of patients is on a trait that drifts, such as weight."""


@dataclass(frozen=True)
class Absence:
    """The masks cover the data's rows and then the added ones."""

    filtered: Filtered
    """With `--absent`, the added rows of the analysed population pass here in place of their patients' own."""
    rows: Mask
    """These added rows stand for patients who pass the filters on patients."""
    replaced: Mask
    """These rows of the data pass the filters, but the joined file has no response for them."""
    record_filters: list[str]
    """The filters on these columns choose among a patient's rows. All others choose patients."""
    findings: list[Finding]


def nobody_absent(filtered: Filtered) -> Absence:
    nobody = np.zeros_like(filtered.rows)
    return Absence(filtered, nobody, nobody, [], [])


def add_absent_patients(
    columns: Columns, roles: Roles, filtered: Filtered, patients: Codes, response: Column
) -> Absence:
    """Give `columns` a row for each patient without one. `patients` has the key of every row of the data."""
    filters = {name: passes for name, passes in filtered.columns.items() if name != response.name}
    same_parameter = _all_of((filters[name] for name in filters if _OF_PARAMETER.fullmatch(fold(name))), patients)
    of_parameter = np.where(same_parameter, patients, -1)
    on_records = [name for name in filters if _chooses_records(columns.peek(name), filters[name], of_parameter)]
    has_response_row = _all_of((filters[name] for name in on_records), patients)
    if response.source_rows is not None:
        has_response_row &= response.source_rows >= 0
    of_absent = (patients >= 0) & ~np.isin(patients, patients[has_response_row])
    only_joined = columns.only_in_joined() if response.table is columns.data else np.empty(0, dtype=np.int64)
    if not of_absent.any() and not only_joined.size:
        return nobody_absent(filtered)

    other_rows = _OtherRows(patients, of_absent, same_parameter)
    if columns.options.absent is not None and of_absent.any():
        _refuse_changing_columns(columns, roles, other_rows)
    columns.add_rows(AddedRows(other_rows.first, other_rows.with_value, only_joined, response.name))
    added = np.arange(columns.rows) >= columns.data.rows

    # A filter on the response's own file that removes none of its rows says nothing about who belongs.
    on_patients = [
        name for name in filters if name not in on_records and not _removes_nothing(columns, name, filters, response)
    ]
    population, findings = _population(columns, roles, filtered, on_patients, added, response)
    replaced = _lengthened(filtered.rows & of_absent, columns)
    rows, before_join = _lengthened(filtered.rows, columns), _lengthened(filtered.before_join, columns)
    if columns.options.absent is not None:
        population &= _in_arms_of(rows, columns, roles)
        rows = (rows & ~replaced) | population
        before_join = (before_join & ~_lengthened(of_absent, columns)) | population
    by_column = {name: _lengthened(passes, columns) for name, passes in filtered.columns.items()}
    longer = replace(filtered, rows=rows, before_join=before_join, columns=by_column)
    return Absence(longer, population, replaced, on_records, findings)


def _all_of(masks: Iterable[Mask], patients: Codes) -> Mask:
    return np.asarray(np.all([np.ones(len(patients), dtype=bool), *masks], axis=0))


def _lengthened(mask: Mask, columns: Columns) -> Mask:
    """Return a mask of the data's rows with `False` for the added ones."""
    return np.append(mask[: columns.data.rows], np.zeros(columns.rows - columns.data.rows, dtype=bool))


def describes_record(name: str) -> bool:
    return bool(_OF_PARAMETER.fullmatch(fold(name)) or _OF_RECORD.fullmatch(fold(name)))


def _is_baseline(name: str) -> bool:
    return fold(name).startswith("base")


def _blank_is_unknown(column: Column, passes: Mask) -> bool:
    """In a flag, a blank says no. Where other values pass and fail, it only means that the row lacks the value."""
    return not blanks.is_flag(column) and not passes[column.present].all() and not passes[~column.present].any()


def _chooses_records(column: Column, passes: Mask, patients: Codes) -> bool:
    """Return whether a filter chooses among a patient's rows, as one on the visit does, and not among patients.

    `patients` is -1 in the rows of other parameters, where a value such as the baseline is another one.
    """
    name = column.name
    if describes_record(name):
        return True
    if is_personal(name) or _is_baseline(name) or populations.names_a_population(name):
        return False
    known = patients >= 0
    if _blank_is_unknown(column, passes):
        known &= column.present
    rows, passed = np.bincount(patients[known]), np.bincount(patients[known], passes[known])
    could_be_parted = (rows > 1) & (passed > 0)
    parted = could_be_parted & (passed < rows)
    return bool(parted.sum() > _SOME_PATIENTS * could_be_parted.sum())


def _removes_nothing(columns: Columns, name: str, filters: dict[str, Mask], response: Column) -> bool:
    """Return whether the response's file alone has the filtered column, and every row of that file passes."""
    if any(table.has(name) for table in columns.tables if table is not response.table):
        return False
    in_file = slice(None) if response.source_rows is None else response.source_rows >= 0
    return bool(filters[name][in_file].all())


class _OtherRows:
    """This finds what an absent patient's other rows say of that patient."""

    def __init__(self, patients: Codes, of_absent: Mask, same_parameter: Mask) -> None:
        self.patients, self.of_absent, self.same_parameter = patients, of_absent, same_parameter
        rows = np.flatnonzero(of_absent)
        self.keys, places = np.unique(patients[rows], return_index=True)
        self.first = rows[places]

    def with_value(self, column: Column) -> NDArray[np.int64]:
        """Return the row that gives each absent patient's value in a column of the data, or -1."""
        if describes_record(column.name):
            return np.full(len(self.keys), -1)
        usable = self.of_absent
        # A baseline value, like any that differs between a patient's rows, may belong to another parameter.
        if _is_baseline(column.name) or self.changes(column, column.present).any():
            usable = usable & self.same_parameter
        with_value = self._first_of(usable & column.present)
        return np.where(with_value >= 0, with_value, self._first_of(usable))

    def changes(self, column: Column, rows: Mask) -> Mask:
        """Return those of the rows whose value differs from their patient's first, by more than its spelling."""
        few_values = len(column.used()) <= limits.LEVELS
        return varies_within(self.patients, read_levels(column).codes if few_values else key_codes(column), rows)

    def _first_of(self, marked: Mask) -> NDArray[np.int64]:
        rows = np.flatnonzero(marked)
        keys, places = np.unique(self.patients[rows], return_index=True)
        first = np.full(len(self.keys), -1)
        first[np.searchsorted(self.keys, keys)] = rows[places]
        return first


def _refuse_changing_columns(columns: Columns, roles: Roles, other_rows: _OtherRows) -> None:
    """Refuse to analyse a value from another visit, in a column whose values depend on the visit."""
    exposure = columns.get(columns.options.exposure, "--exposure") if columns.options.exposure else None
    named = [("--treatment", roles.arm.columns[0]), *roles.baseline]
    for flag, column in (*named, ("--cluster", roles.cluster), ("--weights", roles.weights), ("--exposure", exposure)):
        if column is None:
            continue
        changed = other_rows.changes(column, column.present & other_rows.same_parameter)
        if changed.any():
            raise InputError(
                f"{flag} {column.name} changes between the rows of a patient: {column.cite(changed)}. So --absent "
                "cannot tell its value for a patient who has no row. Correct it, or name a column that holds the "
                "value at baseline."
            )


def _population(
    columns: Columns, roles: Roles, filtered: Filtered, on_patients: list[str], added: Mask, response: Column
) -> tuple[Mask, list[Finding]]:
    """Return the added rows that pass the filters on patients, and report those of whom too little is known."""
    population = added.copy()
    unknown: dict[str, Mask] = {}
    for name in on_patients:
        unknown[name] = _out_of_reach(columns, columns.get(name, "--where"), response)
        population &= passing(columns, filtered, name) | unknown[name]
    arm = columns.get(roles.arm.name, "--treatment")
    unknown[arm.name] = _out_of_reach(columns, arm, response)
    population &= arm.present | unknown[arm.name]
    if columns.options.absent is not None:  # Without it, a patient whose level is unknown can still be counted by arm.
        tested = [column.name for flag, column in roles.baseline if flag in ("--subgroup", "--modifier")]
        unknown |= {name: _out_of_reach(columns, columns.get(name, "--subgroup"), response) for name in tested}

    lacking = [name for name, rows in unknown.items() if (rows & population).any()]
    if not lacking:
        return population, []
    unplaced = population & np.any([unknown[name] for name in lacking], axis=0)
    other_file = next(table for table in columns.tables if table is not response.table)
    finding = absent_patients_unplaced(response.table.name, other_file.name, int(unplaced.sum()), lacking)
    if columns.options.absent is not None:
        raise InputError(finding.text)
    return population & ~unplaced, [finding]


def _out_of_reach(columns: Columns, column: Column, response: Column) -> Mask:
    """Return the rows of patients who are not in the response's file at all, if only that file has the column."""
    if column.table is not response.table:
        return np.zeros(columns.rows, dtype=bool)
    return columns.beyond_reach(column)


def _in_arms_of(rows: Mask, columns: Columns, roles: Roles) -> Mask:
    """Return the rows in any arm that occurs among `rows`. A file of all patients also lists screen failures."""
    arms = columns.levels(columns.get(roles.arm.name, "--treatment")).codes
    return np.isin(arms, arms[rows])
