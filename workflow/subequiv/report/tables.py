"""Tables: rounded text for the page, and the unrounded records behind it for CSV."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

from subequiv.report.text import printable

Record = Mapping[str, Any]
Role = Literal["", "heading", "level"]
"""A heading stands in bold over its levels, which are indented."""
Tone = Literal["", "consistent", "not-confirmed", "relevantly-different", "inconclusive", "not-estimable"]
"""The colour of a verdict, by the name of its class on the page. It is empty where there is no verdict."""
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


class SheetColumn(NamedTuple):
    header: str
    cell: Callable[[Any], str]
    numeric: bool = True
    above: tuple[str, ...] = ()
    """The headers that the column shares with its neighbours, outermost first."""
    quiet: bool = False
    """A quiet column is grey, for numbers that are given only for comparison."""
    tone: Callable[[Any], Tone] | None = None
    """This gives each cell its colour, in a column whose cells start with a verdict."""


class Span(NamedTuple):
    text: str
    columns: int
    numeric: bool


class SheetLine(NamedTuple):
    cells: list[str]
    opens_group: bool
    strong: bool
    role: Role = ""
    tones: tuple[Tone, ...] = ()
    """The colour of each cell."""


class Look(NamedTuple):
    numeric: bool
    quiet: bool
    toned: bool


@dataclass(frozen=True)
class Grid:
    """A table as it is shown. A cell may have several lines."""

    headers: list[list[Span]]
    lines: list[SheetLine]
    looks: list[Look]
    grouped: bool


@dataclass(frozen=True)
class Sheet:
    """Records, and the columns that turn each of them into a line of text."""

    records: list[Any]
    columns: list[SheetColumn]
    grouped: int = 0
    """How many leading columns are left blank where they repeat the line above."""
    strong: Callable[[Any], bool] | None = None
    role: Callable[[Any], Role] | None = None

    def headers(self) -> list[list[Span]]:
        depth = max(len(column.above) for column in self.columns)
        paths = [("",) * (depth - len(column.above)) + column.above for column in self.columns]
        rows = []
        for row in range(depth):
            # Neighbours share a header only if they also share those above it.
            runs = groupby(path[: row + 1] for path in paths)
            rows.append([Span(path[-1], len(list(run)), numeric=True) for path, run in runs])
        rows.append([Span(column.header, 1, column.numeric) for column in self.columns])
        return rows

    def lines(self) -> list[SheetLine]:
        lines: list[SheetLine] = []
        previous: list[str] = []
        for record in self.records:
            cells = [column.cell(record) for column in self.columns]
            repeated = sum(cells[:end] == previous[:end] for end in range(1, self.grouped + 1))
            strong = self.strong is not None and self.strong(record)
            role = self.role(record) if self.role else ""
            opens = role == "heading" or (self.grouped > 0 and not repeated)
            tones = tuple(column.tone(record) if column.tone else "" for column in self.columns)
            lines.append(SheetLine([""] * repeated + cells[repeated:], opens, strong, role, tones))
            previous = cells
        return lines

    def grid(self) -> Grid:
        looks = [Look(column.numeric, column.quiet, column.tone is not None) for column in self.columns]
        return Grid(self.headers(), self.lines(), looks, self.grouped > 0 or self.role is not None)


def _field(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _FORMULA.match(value) or _FORMULA.match(text) else text


def to_csv(records: list[Record]) -> str:
    """Write records as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_field, keys))
    writer.writerows([_field(record.get(key)) for key in keys] for record in records)
    return stream.getvalue()
