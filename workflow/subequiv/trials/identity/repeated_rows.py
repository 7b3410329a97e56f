"""What tells the rows of one patient apart: an endpoint, a reader or a visit, or intervals of follow-up."""

from collections.abc import Iterator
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
from subequiv.trials.identity.key_search import likeliest_columns
from subequiv.trials.identity.likeness import Codes, combined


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
    """These two columns cut each patient's follow-up into intervals, one after the other."""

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


def _moments(column: Column, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    numbers = column.numbers[rows]
    if column.texts is None or np.isfinite(numbers).any():
        return np.where(np.isfinite(numbers), numbers, np.nan)
    texts = pd.Series([column.text(code) if code >= 0 else None for code in column.codes[rows]], dtype=object)
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    return np.asarray((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1), dtype=np.float64)
