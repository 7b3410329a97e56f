"""What tells the rows of one patient apart: an endpoint, a reader or a visit, or intervals of follow-up."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.tables.column import Column, Mask
from subequiv.tables.file_options import FileOptions
from subequiv.tables.interpret import read_column
from subequiv.tables.table import Table
from subequiv.tables.values import fold
from subequiv.trials import blanks
from subequiv.trials.identity.key_search import likeliest_columns
from subequiv.trials.identity.likeness import Codes, combined, varies_within

TIME_NAME = re.compile(r"time|days?$|months?$|years?$|weeks?$|fol(low|$)|^aval$")
STATUS_NAME = re.compile(r"status|event|cens|cnsr|dea(d|th)$|died|stat$|^dthfl$")
_OF_OTHER_PERIODS = re.compile(
    r"^aw(lo|hi|target|tdiff)$|^(anr|a\d+)(lo|hi)$|window|^win[ _.]?(lo|hi|start|end|from|to)"  # windows and ranges
    r"|^(ex|ec|cm|ae)(st|en)d|^(trt|tr\d\d|ap\d\d|aper|aph|ph\d+)[se]d[ty]"  # CDISC's episodes, periods and phases
    r"|dose|dosing|cycle|episode|^(trt|treat(ment)?|drug|rx)[ _.]?(start|stop|end|from|to)"
)
_MOST_STATUSES = 12


def repeated(patients: Codes, rows: Mask) -> Mask:
    """Return the rows, among `rows`, of patients who have several."""
    known = rows & (patients >= 0)
    found = np.zeros(len(patients), dtype=bool)
    found[known] = pd.Series(patients[known]).duplicated(keep=False).to_numpy()
    return found


def readable_columns(table: Table, options: FileOptions, most: int = 200) -> Iterator[Column]:
    for place in sorted(likeliest_columns(table, most)):
        with suppress(InputError):
            yield read_column(table, place, options)


def separating_columns(columns: list[Column], patients: Codes, twice: Mask, most: int = 50) -> list[Column]:
    """Return columns of at most `most` values that tell each patient's rows apart, those with the fewest first."""
    few = sorted((column for column in columns if len(column.used(twice)) <= most), key=lambda c: len(c.used(twice)))
    return [column for column in few if not repeated(combined(patients, column.codes), twice).any()]


@dataclass(frozen=True)
class Intervals:
    """These two columns give each patient's rows intervals that come one after the other."""

    start: str
    stop: str
    joined: float
    """This share of later intervals starts where the one before stops, or a day later."""


def start_and_stop(columns: list[Column], patients: Codes, twice: Mask) -> Intervals | None:
    rows = np.flatnonzero(twice & np.isin(patients, pd.unique(patients[twice])[:500]))
    moments = {column.name: _moments(column, rows) for column in columns}
    varying = [name for name, values in moments.items() if np.isfinite(values).mean() > 0.9 and np.nanstd(values) > 0]
    found = []
    for start, stop in permutations(varying, 2):
        starts, stops = moments[start], moments[stop]
        if (starts > stops).any() or (starts < stops).mean() < 0.8:
            continue
        order = np.lexsort((stops, starts, patients[rows]))
        same = patients[rows][order[1:]] == patients[rows][order[:-1]]
        gaps = (starts[order[1:]] - stops[order[:-1]])[same]
        if (gaps >= 0).mean() > 0.9:
            found.append(Intervals(start, stop, float(np.isin(gaps, (0, 1)).mean())))
    return max(found, key=lambda each: each.joined, default=None)


def follow_up_intervals(
    columns: list[Column], patients: Codes, twice: Mask, outcomes: Collection[str]
) -> Intervals | None:
    """Return the intervals of start-stop rows, each of which has its own status. `outcomes` are named by the user.

    Visit windows and treatment episodes follow one another too, but they carry no events: any outcome beside them is
    the whole patient's, repeated in each row.
    """
    possible = [each for each in columns if each.name in outcomes or not _OF_OTHER_PERIODS.search(fold(each.name))]
    intervals = start_and_stop(possible, patients, twice)
    if intervals is None:
        return None
    others = [column for column in possible if column.name not in (intervals.start, intervals.stop)]
    changing = {column.name for column in others if varies_within(patients, column.codes, twice).any()}
    few_values = [column for column in others if len(column.used(twice)) <= _MOST_STATUSES]
    statuses = [each.name for each in few_values if each.name in outcomes or STATUS_NAME.search(fold(each.name))]
    flags = [column for column in few_values if column.name in changing and blanks.is_flag(column)]
    if changing.intersection(statuses):
        return intervals
    if not statuses:
        return intervals if flags else None
    # The status is the same in all of a patient's rows. A table such as R's tmerge makes keeps it beside the real one.
    stop = next(column for column in possible if column.name == intervals.stop)
    if any(_marks_last_rows(flag, stop, patients, twice) for flag in flags):
        return intervals
    times = [each.name for each in others if each.name in outcomes or TIME_NAME.search(fold(each.name))]
    return intervals if changing.issuperset(set(times) - set(statuses)) else None


def _marks_last_rows(flag: Column, stop: Column, patients: Codes, twice: Mask) -> bool:
    """Return whether a flag has one value in all rows but each patient's last, as a terminal event has."""
    rows = np.flatnonzero(twice)
    rows = rows[np.lexsort((_moments(stop, rows), patients[rows]))]
    earlier = rows[:-1][patients[rows[:-1]] == patients[rows[1:]]]
    last = np.setdiff1d(rows, earlier)
    return len(np.unique(flag.codes[earlier])) == 1 and len(np.unique(flag.codes[last])) > 1


def _moments(column: Column, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    numbers = column.numbers[rows]
    if column.texts is None or np.isfinite(numbers).any():
        return np.where(np.isfinite(numbers), numbers, np.nan)
    texts = pd.Series([column.text(code) if code >= 0 else None for code in column.codes[rows]], dtype=object)
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    return np.asarray((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1), dtype=np.float64)
