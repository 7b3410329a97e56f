"""Which rows are events. The values that mean one are taken from ADaM or from the user, never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings import outcomes as said
from subequiv.findings.finding import Finding
from subequiv.findings.naming import value_option
from subequiv.tables import missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels
from subequiv.tables.table import Table
from subequiv.tables.values import fold, key, truths
from subequiv.trials import blanks
from subequiv.trials.data_options import DataOptions
from subequiv.trials.expressions import listed_values, split_pair
from subequiv.trials.join import Columns

_MOST_LISTED = 12
_CENSORING_NAME = re.compile(r"cens|cnsr")
_END_OF_FOLLOW_UP = re.compile(r"lost|ltfu|withdr|ongoing|complet|end of|administrative|cut.?off")


@dataclass(frozen=True)
class Status:
    levels: Levels
    events: list[int]
    """These levels are events."""
    known: Mask
    rule: str
    findings: list[Finding] = field(default_factory=list)
    competing: list[int] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """These values count as censored, but may be other kinds of event."""

    @property
    def column(self) -> Column:
        return self.levels.column

    @cached_property
    def event(self) -> Mask:
        return np.isin(self.levels.codes, self.events)


def is_adam(table: Table) -> bool:
    return table.has("CNSR") and any(table.has(name) for name in ("AVAL", "PARAMCD", "USUBJID"))


def read_status(columns: Columns, rows: Mask, time: Column, options: DataOptions) -> Status:
    status = _stated_status(columns, rows, options)
    levels, blank = status.levels, rows & status.column.blank
    if blanks.blank_is_censored(levels, np.isin(range(len(levels.names)), status.events), rows, rows & time.present):
        status.findings.append(said.blank_read_as_no_event(levels.column.name, int(blank.sum())))
        rule = f"{_event_clause(levels, status.events)}; a blank is censored"
        status = replace(status, known=status.known | blank, rule=rule)
    _check_follow_up_of_the_censored(status, rows, time, options.end_date is not None)
    status = _with_competing(status, rows, options.competing)
    return status if options.event is None else replace(status, others=_other_kinds(status, rows))


def _check_follow_up_of_the_censored(status: Status, rows: Mask, time: Column, dated: bool) -> None:
    """Check that the censored have a time.

    A time to death is often blank for them; the dead alone can look consistent.
    """
    censored, events = rows & status.known & ~status.event, rows & status.event
    none = time.blank if dated else time.blank | (time.numbers == 0)
    lacking = int((none & censored).sum())
    if lacking > max(2, 0.05 * rows.sum(), 0.8 * censored.sum()) and events.any() and none[events].mean() < 0.5:
        common = "end at one cut-off" if dated else "were followed equally long"
        fill = f" or, if all {common}, add {value_option('--blank', time.name, 'DATE' if dated else 'TIME')}"
        zero = (none & censored & time.present).sum() > lacking / 2
        count = f"all {lacking:,}" if lacking == censored.sum() else f"{lacking:,} of the {censored.sum():,}"
        raise InputError(
            f"{time.name} is {'0' if zero else 'blank'} for {count} patients without an event, so in effect only those "
            f"with one would be analysed. Give the {'date of' if dated else 'time to'} their last contact"
            f"{'' if zero else fill}."
        )
    lost = int((censored & (none | ~time.present)).sum())
    if not censored.any():  # Where nobody else is a survivor, a status that is left out may be that of one.
        lost += int((rows & ~status.known).sum())
    kept = int((censored & time.present & ~none).sum())
    if events.any() and lost > max(2, kept / 4) and (none | ~time.present)[events].mean() < lost / (lost + kept) / 2:
        status.findings.append(said.censored_without_follow_up(lost, kept))


def _with_competing(status: Status, rows: Mask, listed: tuple[str, ...]) -> Status:
    if not listed:
        return status
    levels, name = status.levels, status.column.name
    codes, absent = named_levels(levels, rows, ",".join(listed), "--competing")
    if both := [levels.describe(code) for code in codes if code in status.events]:
        raise InputError(f"{name} = {quoted(both)} is both the event and a competing event. Remove it from one.")
    if odd := [levels.describe(code) for code in codes if blanks.is_no(levels, code)]:
        status.findings.append(said.competing_like_censoring(name, odd))
    if absent:
        status.findings.append(said.listed_value_not_analysed(name, absent, "--competing"))
    return replace(status, competing=codes, rule=_status(levels, rows, status.events, codes).rule)


def _other_kinds(status: Status, rows: Mask) -> list[str]:
    """Return the values that may be other kinds of event. A lone value that is no event must be the censoring."""
    levels = status.levels
    censored = [code for code in levels.used(rows) if code not in (*status.events, *status.competing)]
    unclear = [code for code in censored if not blanks.is_no(levels, code)]
    names = [levels.describe(code) for code in unclear if not _END_OF_FOLLOW_UP.search(fold(levels.names[code]))]
    return names if len(censored) > 1 else []


def _stated_status(columns: Columns, rows: Mask, options: DataOptions) -> Status:
    if options.event is not None and options.censor is not None:
        raise InputError("Give --event or --censor, not both: each says on its own which rows are events.")
    adam = any(map(is_adam, columns.tables))
    if options.event is None:
        if options.censor is None and not adam:
            raise InputError(
                f"Say which rows of {columns.data.name} are events: --event COLUMN if 1 is an event, --event "
                "COLUMN=VALUE for other codes, or --censor COLUMN if 0 is an event. Outside ADaM this is never "
                f"guessed from a name. The columns are {quoted(columns.data.names, 40)}."
            )
        name = "CNSR" if options.censor is None else options.censor
        return _from_censoring(columns.levels(columns.get(name, "--censor")), rows)
    name, listed = split_pair(options.event, columns.has)
    levels = columns.levels(columns.get(name, "--event"))
    cnsr = adam and fold(name) == "cnsr"
    if listed is None:
        if cnsr:
            raise InputError(
                "--event CNSR would count censored patients as events: in ADaM, CNSR = 0 is the event. Leave --event "
                "out, or give --censor CNSR. If this file really has 1 for an event, write --event CNSR=1."
            )
        status = _from_flag(levels, rows)
        if _CENSORING_NAME.search(fold(name)):
            status.findings.append(said.event_flag_named_like_censoring(levels.column.name))
        return status
    status = _from_values(levels, rows, listed)
    if cnsr and (status.event != (levels.column.numbers == 0))[rows].any():
        status.findings.append(said.events_depart_from_adam(options.event))
    return status


def listed_codes(levels: Levels, codes: Sequence[int]) -> str:
    shown = ", ".join(map(levels.describe, codes[:_MOST_LISTED]))
    return shown if len(codes) <= _MOST_LISTED else f"{shown} and {len(codes) - _MOST_LISTED:,} more"


def clause(levels: Levels, codes: Sequence[int], for_one: str, for_several: str) -> str:
    """Return a part of a rule, such as "1, 2 are censored"."""
    return f"{listed_codes(levels, codes)} {for_one if len(codes) == 1 else for_several}"


def _event_clause(levels: Levels, events: Sequence[int]) -> str:
    if not events:
        return f"No value of {levels.column.name} is an event"
    return f"{levels.column.name} = {clause(levels, events, 'is an event', 'are events')}"


def _status(levels: Levels, rows: Mask, events: list[int], competing: Sequence[int] = ()) -> Status:
    censored = [code for code in levels.used(rows) if code not in (*events, *competing)]
    clauses = [_event_clause(levels, events)]
    if competing:
        clauses.append(clause(levels, competing, "is a competing event", "are competing events"))
    clauses.append(clause(levels, censored, "is censored", "are censored") if censored else "no row is censored")
    return Status(levels, events, levels.column.present, "; ".join(clauses))


def _name_the_values(levels: Levels, rows: Mask, why: str) -> InputError:
    name = levels.column.name
    return InputError(
        f"{name} holds {levels.listing(rows)}, {why}. Name the values that mean an event with --event {name}=VALUE "
        "(or VALUE,VALUE); all others are then censored."
    )


def _from_flag(levels: Levels, rows: Mask) -> Status:
    used = levels.used(rows)
    if len(used) < 2:  # A lone 1 might be half of a 1/2 coding, which the other rows would show.
        used, rows = list(range(len(levels.names))), np.ones_like(rows)
    meanings = truths(levels.stored[code] for code in used)
    if meanings is None:
        raise _name_the_values(levels, rows, "which is not 0/1, true/false or yes/no")
    events = [code for code, happened in zip(used, meanings, strict=True) if happened]
    if any(blanks.says_no_event(levels.names[code]) or truths([levels.names[code]]) == [False] for code in events):
        raise _name_the_values(levels, rows, "and the label of 1 says that it is not an event")
    return _status(levels, rows, events)


def _from_censoring(levels: Levels, rows: Mask) -> Status:
    column = levels.column
    meanings = truths(levels.stored)
    if meanings is None:
        numbers = column.numbers
        valid = np.isfinite(numbers) & (numbers >= 0) & (numbers == np.floor(numbers))
        if (faulty := rows & column.present & ~valid).any():
            raise InputError(
                f"{column.cite(faulty)}, but a censoring flag is 0 for an event or a positive whole number. Correct "
                f"it, or name the values that mean an event with --event {column.name}=VALUE."
            )
        meanings = [key(stored) != "0" for stored in levels.stored]
    events = [code for code, censored in enumerate(meanings) if not censored]
    if not events and levels.names:
        blanks.refuse_blank_events(levels, rows)
    if not events and levels.names and fold(column.name) != "cnsr":
        raise _name_the_values(levels, rows, "but never the 0 that --censor takes as an event")
    if any(blanks.says_no_event(levels.names[code]) for code in events):
        raise _name_the_values(levels, rows, "and the label of 0 says that it is not an event, as --censor takes it")
    status = _status(levels, rows, events)
    if fold(column.name) != "cnsr":  # ADaM numbers its reasons for censoring freely.
        censored = [levels.names[code] for code in levels.used(rows) if code not in events]
        status.findings.extend(missing.doubtful_values(column.name, censored, "censored"))
    return status


def named_levels(
    levels: Levels, rows: Mask, listed: str, flag: str, may_lack: Sequence[str] = ()
) -> tuple[list[int], list[str]]:
    """Return the levels that `V,V` names, and the values among them that no analysed patient has.

    A value that is not in the column is refused, unless the file defines it or it is one of `may_lack`.
    """
    defined = {key(text) for pair in levels.column.raw.value_labels.items() for text in pair}
    defined |= {key(text) for text in (*levels.column.raw.order, *may_lack)}
    codes: set[int] = set()
    absent: list[str] = []
    for typed in listed_values(levels, listed, flag):
        if key(typed) in defined and levels.find(typed, flag) is None:
            absent.append(typed.strip())
        else:
            codes.add(levels.require(typed, flag))
    absent += [levels.names[code] for code in sorted(codes.difference(levels.used(rows)))]
    return sorted(codes), absent


def _from_values(levels: Levels, rows: Mask, listed: str) -> Status:
    name = levels.column.name
    events, absent = named_levels(levels, rows, listed, "--event")
    status = _status(levels, rows, events)
    if absent:
        status.findings.append(said.listed_value_not_analysed(name, absent, "--event"))
    censored = [levels.names[code] for code in levels.used(rows) if code not in events]
    status.findings.extend(missing.doubtful_values(name, censored, "censored"))
    status.findings.extend(
        said.event_like_censoring(name, levels.describe(code))
        for code in events
        if blanks.says_no_event(levels.names[code])
    )
    return status
