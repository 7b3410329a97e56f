"""Tables: rounded text for the page, and the unrounded records behind it for CSV."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

Record = Mapping[str, Any]
Role = Literal["", "heading", "level"]
"""A heading stands in bold over its levels, which are indented."""
MOST_ROWS = 250
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


class SheetColumn(NamedTuple):
    header: str
    cell: Callable[[Any], str]
    numeric: bool = True
    above: tuple[str, ...] = ()
    """Headers that it shares with its neighbours, outermost first."""
    quiet: bool = False
    """In grey, for numbers that are given only for comparison."""
    toned: bool = False
    """Its cells start with a verdict, and take its colour."""


class Span(NamedTuple):
    text: str
    columns: int
    numeric: bool


class SheetLine(NamedTuple):
    cells: list[str]
    opens_group: bool
    strong: bool
    role: Role = ""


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
    records: list[Any]
    columns: list[SheetColumn]
    grouped: int = 0
    """How many leading columns are left blank where they repeat the line above."""
    strong: Callable[[Any], bool] | None = None
    role: Callable[[Any], Role] | None = None

    @property
    def omitted(self) -> int:
        return max(len(self.records) - MOST_ROWS, 0)

    def headers(self) -> list[list[Span]]:
        depth = max(len(column.above) for column in self.columns)
        paths = [("",) * (depth - len(column.above)) + column.above for column in self.columns]
        shared = [
            [Span(path[-1], len(list(run)), True) for path, run in groupby(path[: row + 1] for path in paths)]
            for row in range(depth)
        ]
        return [*shared, [Span(column.header, 1, column.numeric) for column in self.columns]]

    def lines(self, most: int | None = MOST_ROWS) -> list[SheetLine]:
        lines: list[SheetLine] = []
        previous: list[str] = []
        for record in self.records[:most]:
            cells = [column.cell(record) for column in self.columns]
            repeated = sum(cells[:end] == previous[:end] for end in range(1, self.grouped + 1))
            strong = self.strong is not None and self.strong(record)
            role = self.role(record) if self.role else ""
            opens = role == "heading" or (self.grouped > 0 and not repeated)
            lines.append(SheetLine([""] * repeated + cells[repeated:], opens, strong, role))
            previous = cells
        return lines

    def grid(self, most: int | None = MOST_ROWS) -> Grid:
        looks = [Look(column.numeric, column.quiet, column.toned) for column in self.columns]
        return Grid(self.headers(), self.lines(most), looks, self.grouped > 0 or self.role is not None)


def _field(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def to_csv(records: list[Record]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_field, keys))
    writer.writerows([_field(record.get(key)) for key in keys] for record in records)
    return stream.getvalue()
