"""Calendar dates, as days since 1970. Whether the day or the month comes first is proved by the data or refused."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.findings.naming import value_option
from subequiv.tables.column import Column, Mask
from subequiv.tables.table import Clock

Days = NDArray[np.float64]
_FIRST_DAY = datetime.date(1970, 1, 1).toordinal()
_CLOCKS: dict[Clock, tuple[int, int]] = {  # steps in a day, and the day on which the count starts
    "SAS days": (1, -3653),
    "SAS seconds": (86_400, -3653),
    "Stata milliseconds": (86_400_000, -3653),
    "SPSS seconds": (86_400, -141_428),
    "R days": (1, 0),
    "R seconds": (86_400, 0),
}
_PLAUSIBLE = (-25_202, 47_482)
"""Dates run from 1901 to 2099. Beyond them lie the stand-ins for an unknown date, such as 9999-12-31."""
_TIME_OF_DAY = r"(?:[Tt :,] ?\d{1,2}(?::\d\d[\d:.,]*)? ?(?:[AaPp][Mm])? ?(?:Z|UTC|[+-][\d:]+)?)?"
_YEAR_FIRST = re.compile(r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d))" + _TIME_OF_DAY)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})" + _TIME_OF_DAY)
_SHORT_YEAR = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d?" + _TIME_OF_DAY)
_DAY_AND_WORD = re.compile(r"(?P<day>\d\d?)[-/. ]*(?P<word>[A-Za-z]+)[-/., ]*(?P<year>\d{4}|\d\d)" + _TIME_OF_DAY)
_WORD_AND_DAY = re.compile(r"(?P<word>[A-Za-z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})" + _TIME_OF_DAY)
_MONTHS = "january february march april may june july august september october november december"
_REMEDY = "Write the dates as YYYY-MM-DD"


def _day(year: int, month: int, day: int) -> float:
    try:
        return datetime.date(year, month, day).toordinal() - _FIRST_DAY
    except ValueError:
        return np.nan


def day_of(text: str, day_first: bool | None = None) -> float:
    """Return the day, or NaN unless the text is a whole date. A date such as 03/04/2020 needs `day_first`."""
    if found := _YEAR_FIRST.fullmatch(text):
        return _day(*(int(part) for part in found.groups() if part))
    if (found := _YEAR_LAST.fullmatch(text)) and day_first is not None:
        first, second, year = map(int, found.groups())
        return _day(year, second, first) if day_first else _day(year, first, second)
    if (found := _DAY_AND_WORD.fullmatch(text) or _WORD_AND_DAY.fullmatch(text)) and len(found["word"]) > 2:
        word, year = found["word"].lower(), int(found["year"])
        month = next((at for at, name in enumerate(_MONTHS.split(), 1) if name.startswith(word)), 0)
        if year < 100:
            year += 1900 if year >= 60 else 2000
        return _day(year, month, int(found["day"]))
    return np.nan


def holds_dates(column: Column) -> bool:
    texts = (column.text(code) for code in column.used()[:20])
    written = column.texts is not None and any(not each.isdecimal() and day_of(each, True) > -np.inf for each in texts)
    return column.raw.kind == "date" or written


def read_dates(columns: Sequence[Column], rows: Mask) -> list[Days]:
    """Return each column's day in every row. Refuse anything in `rows` that is neither a date nor missing."""
    day_first = _order(columns)
    return [_checked(column, np.append(_distinct_days(column, day_first), np.nan), rows) for column in columns]


def _order(columns: Sequence[Column]) -> bool | None:
    """Return whether the day comes first in dates such as 03/04/2020; `None` if there are none."""
    proofs: dict[bool, str] = {}
    example = None
    for column in columns:
        texts = {} if column.texts is None else {code: column.text(code) for code in column.used()}
        parts = {code: found for code, text in texts.items() if (found := _YEAR_LAST.fullmatch(text))}
        if parts and any(map(_YEAR_FIRST.fullmatch, texts.values())):
            raise InputError(
                f"{column.cite(np.isin(column.codes, list(parts)))}, while other rows start with the year. A "
                f"spreadsheet may have swapped the day and the month in those. Check them. {_REMEDY}."
            )
        for code, found in parts.items():
            example = example or column.cite(column.codes == code)
            for day_first, part in ((True, found[1]), (False, found[2])):
                if int(part) > 12 and day_first not in proofs:
                    proofs[day_first] = column.cite(column.codes == code)
    if len(proofs) == 2:
        raise InputError(f"Dates have the day first and the month first: {'; '.join(proofs.values())}. {_REMEDY}.")
    if example and not proofs:
        raise InputError(f"{example}, which is ambiguous: no date shows whether the day comes first. {_REMEDY}.")
    return next(iter(proofs), None)


def _distinct_days(column: Column, day_first: bool | None) -> Days:
    numbers = column.parsed.numbers
    if column.raw.clock is None:
        return np.array([day_of(column.text(code), day_first) for code in range(len(numbers))])
    steps, start = _CLOCKS[column.raw.clock]
    # R counts in UTC, where local midnight is one time of day in winter and another in summer.
    midnights = column.raw.clock == "R seconds" and len(np.unique(numbers[column.used()] % steps)) <= 2
    rounding = 0.5 if midnights else 0.0
    days = np.floor(numbers / steps + rounding) + start
    if column.texts is not None:  # --blank puts written dates among the stored ones.
        for code in np.flatnonzero(np.isnan(numbers)):
            days[code] = day_of(column.text(code), day_first)
    return days


def _checked(column: Column, distinct: Days, rows: Mask) -> Days:
    days = distinct[column.codes]
    faulty = rows & column.present & ~((days >= _PLAUSIBLE[0]) & (days <= _PLAUSIBLE[1]))
    if faulty.any() and _SHORT_YEAR.fullmatch(column.text(column.codes[faulty.argmax()])):
        raise InputError(f"{column.cite(faulty)}, in which any of the parts could be the year. {_REMEDY}.")
    if faulty.any():
        unknown = value_option("--missing", column.name, column.text(column.codes[faulty.argmax()])[:60])
        raise InputError(
            f"{column.cite(faulty)}, which is not a whole date from 1901 to 2099. {_REMEDY}, or add {unknown} if it "
            "means missing. A number is a date only if its file gives it a date format."
        )
    return days
