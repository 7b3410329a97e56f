"""The patient key, as named or as the data show it, and the check that each patient has one row."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import patients as said
from subequiv.findings.finding import Finding
from subequiv.findings.patients import NO_ID
from subequiv.tables.column import Column, Mask
from subequiv.tables.file_options import FileOptions
from subequiv.tables.interpret import read_column
from subequiv.tables.levels import read_levels
from subequiv.tables.table import Table
from subequiv.tables.values import fold
from subequiv.trials.identity import key_search
from subequiv.trials.identity.keys import key_codes, loose_codes
from subequiv.trials.identity.likeness import Codes, Repeats, Trait, combined, is_personal
from subequiv.trials.identity.repeated_rows import (
    Intervals,
    follow_up_intervals,
    readable_columns,
    repeated,
    separating_columns,
    start_and_stop,
)

_ID = re.compile(
    r"(u?subj(ect)?|pat(ient)?|participant|person|pt|p|record)[ _.-]?(id|identifier|no|nr|num|number)(num)?"
    r"|id|patient|subj(ect)?|participant"
)
_ROW_NUMBER = re.compile(r"id|record.*")
_SITE = re.compile(r"(site|cent(er|re)|study|trial|inst|hospital)[ _.]?(id|no|nr|num|number)?")
_VISIT = re.compile(r"visit|week|month|day|time|period|cycle|param")
_MANY_REPEATS = 8
_FEW_ROWS = 5
"""Groups that are larger than this on average are more often centres than patients."""


def looks_like_id(name: str) -> bool:
    return _ID.fullmatch(fold(name)) is not None


@dataclass(frozen=True)
class Clues:
    """Clues are what the caller knows of the columns. A key that nobody named is judged by them."""

    arm: Column | None = None
    traits: Sequence[Column] = ()
    """These are baseline characteristics. Sex and age are added by their names."""
    outcomes: Collection[str] = ()
    exact: bool = True
    """This is false if `traits` only may be such characteristics, so that only most of them need be constant."""
    response: bool = False
    """The outcome is a response, and not a time to an event."""


@dataclass(frozen=True)
class PatientKey:
    """A key of one column or several says which rows belong to one patient."""

    parts: Sequence[Column]
    rows: Mask
    options: FileOptions
    clues: Clues = Clues()
    guessed: bool = True
    """The key is neither USUBJID nor named by the user."""
    shared: Sequence[str] = ()
    """These traits show the rows of a key to be one person."""
    loose: bool = False
    """Leading zeros do not count, and a blank continues the row above, as under a merged cell."""

    @property
    def key(self) -> Column:
        return self.parts[0]

    @property
    def name(self) -> str:
        return " within ".join(part.name for part in self.parts)

    @cached_property
    def codes(self) -> Codes:
        return reduce(combined, map(loose_codes if self.loose else key_codes, self.parts))

    @cached_property
    def twice(self) -> Mask:
        """Return the rows of patients who have several."""
        return repeated(self.codes, self.rows)

    @cached_property
    def repeats(self) -> Repeats:
        return Repeats.among(self.codes, self.rows)

    @cached_property
    def columns(self) -> list[Column]:
        return list(readable_columns(self.key.table, self.options))

    @cached_property
    def separating(self) -> list[Column]:
        return separating_columns(self.columns, self.codes, self.twice)

    @cached_property
    def intervals(self) -> Intervals | None:
        """Return two columns that give a patient's rows one interval after another, whatever those are of."""
        return start_and_stop(self.columns, self.codes, self.twice)

    @cached_property
    def follow_up(self) -> Intervals | None:
        """Return the intervals if the rows are start-stop rows."""
        if self.clues.response or self.intervals is None:
            return None
        return follow_up_intervals(
            self.columns, self.codes, self.twice, self.clues.outcomes if self.clues.exact else ()
        )


def names_a_patient(name: str, key: Sequence[str]) -> bool:
    """Return whether a column's values must stay out of results. A key's study or centre need not."""
    return looks_like_id(name) or (fold(name) in map(fold, key) and not (len(key) > 1 and _SITE.fullmatch(fold(name))))


def identify(table: Table, rows: Mask, named: Sequence[str], options: FileOptions, clues: Clues) -> PatientKey | None:
    """Return the columns named, else USUBJID, else what the data show.

    A key that repeats comes before one that does not.
    """
    if list(map(fold, named)) == [NO_ID] and not table.has(NO_ID):
        return None
    search = _KeySearch(table, rows, options, clues)
    if named or table.has("USUBJID"):
        parts = [read_column(table, table.place(name, "--id"), options) for name in named or ["USUBJID"]]
        return search.loosely(
            PatientKey(sorted(parts, key=lambda part: -len(part.used())), rows, options, clues, guessed=False)
        )
    by_name = [search.by_name(place) for place, name in enumerate(table.names) if looks_like_id(name)]
    if several := next((found for found in by_name if found.twice.any()), None):
        return several
    # A bare `id` may only number the rows, but a `patient_id` that never repeats settles the matter.
    settled = (found for found in by_name if not _ROW_NUMBER.fullmatch(fold(found.key.name)) and len(found.parts) == 1)
    return next(settled, None) or search.by_data() or next(iter(by_name), None)


class _KeySearch:
    def __init__(self, table: Table, rows: Mask, options: FileOptions, clues: Clues) -> None:
        self.table, self.rows, self.options, self.clues = table, rows, options, clues
        self.arm = None if clues.arm is None else Trait(clues.arm, key_codes(clues.arm))

    @cached_property
    def traits(self) -> list[Trait]:
        columns = {column.name: column for column in self.clues.traits}
        for place in islice((at for at, name in enumerate(self.table.names) if is_personal(name)), 4):
            if (name := self.table.names[place]) not in (*columns, *self.clues.outcomes):
                with suppress(InputError):
                    columns[name] = read_column(self.table, place, self.options)
        return [Trait(column, key_codes(column)) for column in columns.values() if len(column.used(self.rows)) > 1]

    def _keyed(self, *places: int) -> PatientKey:
        return PatientKey(
            [read_column(self.table, place, self.options) for place in places], self.rows, self.options, self.clues
        )

    def loosely(self, found: PatientKey) -> PatientKey:
        """Return the key read loosely, if only then it repeats, in rows that are plainly one person."""
        loose = replace(found, loose=True)
        if found.twice.any() or not loose.twice.any() or not (shared := self._shared_traits(loose, 1e-6)):
            return found
        return replace(loose, shared=shared) if self.arm is None or loose.repeats.keeps(self.arm) else found

    def by_name(self, place: int) -> PatientKey:
        """Make a key of a column such as `id`.

        It may start again at each centre, unless its rows are plainly one person.
        """
        alone = self._keyed(place)
        if not alone.twice.any():
            return self.loosely(alone)
        sites = [at for at, name in enumerate(self.table.names) if _SITE.fullmatch(fold(name))]
        for found in (alone, *(self._keyed(place, site) for site in sites)):
            if shared := self._shared_traits(found, 1e-3):
                return PatientKey(found.parts, self.rows, self.options, self.clues, shared=shared)
        found = self._keyed(place, *sites) if sites else alone
        repeats = found.repeats
        mixed_arms = self.arm is not None and repeats.count >= _MANY_REPEATS and repeats.varies(self.arm)
        if mixed_arms and repeats.are_strangers(self.traits):
            others = [column for column in found.columns if column.name not in self.clues.outcomes]
            if centres := separating_columns(others, found.codes, found.twice, repeats.count // 4):
                return PatientKey([*found.parts, centres[0]], self.rows, self.options, self.clues)
        return found

    def by_data(self) -> PatientKey | None:
        if not self.traits:
            return None
        known = [self.arm, *self.traits] if self.clues.exact else [self.arm]
        taken = {*self.clues.outcomes, *(trait.column.name for trait in known if trait)}
        for places in islice(key_search.candidates(self.table, self.rows, self.arm, self.traits, taken), 10):
            found = self._keyed(*places)
            # Thousands of columns may be tried, so chance must be all but excluded.
            shared = self._shared_traits(found, 1e-8) if found.repeats.count >= _MANY_REPEATS else []
            if shared and self._is_no_group(found, any(map(is_personal, shared))):
                return PatientKey(found.parts, self.rows, self.options, self.clues, shared=shared)
        return None

    def _shared_traits(self, found: PatientKey, chance: float) -> list[str]:
        """Return the arm and traits that a key's rows share, if strangers would do so with at most this chance."""
        repeats, own = found.repeats, {part.name for part in found.parts}
        traits = [trait for trait in self.traits if trait.column.name not in own]
        kept = [trait for trait in traits if repeats.keeps(trait)]
        if not kept or repeats.are_strangers(traits):
            return []
        varying = sum(map(repeats.varies, traits))
        fewest = 1 if self.arm else 2
        enough = varying == 0 if self.clues.exact else len(kept) >= max(varying - 2, fewest)
        if not enough and not any(trait.personal for trait in kept):
            return []
        if self.arm and repeats.keeps(self.arm):
            kept.insert(0, self.arm)
        return [trait.column.name for trait in kept] if repeats.chance(kept) <= chance else []

    def _is_no_group(self, found: PatientKey, personal: bool) -> bool:
        """Rule out matched pairs, which share their traits but not their arm, and centres, which have many patients."""
        repeats = found.repeats
        if not (self.arm and repeats.varies(self.arm)):
            small = len(repeats.rows) <= _FEW_ROWS * repeats.keys
            if (small and (personal or self.arm or not self.clues.exact)) or (personal and found.separating):
                return True
        return found.intervals is not None and found.intervals.joined > 0.5


def describe_repeats(found: PatientKey) -> Finding:
    """Say which key repeats, what tells its rows apart, and what to do."""
    return said.several_rows(
        [part.name for part in found.parts],
        len(np.unique(found.codes[found.twice])),
        guessed=found.guessed,
        loose=found.loose,
        agree_in=list(found.shared),
        differ_in={column.name: read_levels(column).described(found.twice) for column in found.separating},
        intervals=(found.follow_up.start, found.follow_up.stop) if found.follow_up else None,
    )


def check_one_row_each(found: PatientKey | None, clustered: bool = False) -> list[Finding]:
    """Refuse a patient with several rows, which would shrink every standard error."""
    if found is None:
        return [said.rows_taken_as_patients()]
    if found.twice.any():
        first_patient = found.twice & (found.codes == found.codes[found.twice.argmax()])
        message = f"{describe_repeats(found).text} For example, {found.key.cite(first_patient)}."
        visits = any(_VISIT.search(fold(column.name)) for column in found.separating)
        if clustered and not found.intervals and not visits:
            message += f" If each row is a unit of its own, such as an eye, add --id {NO_ID}."
        raise InputError(message)
    findings = []
    if found.guessed and len(found.parts) > 1:
        findings.append(said.key_within_centre(found.name))
    if blank := int((found.rows & (found.codes < 0)).sum()):
        findings.append(said.rows_without_key(found.key.name, blank))
    return findings
