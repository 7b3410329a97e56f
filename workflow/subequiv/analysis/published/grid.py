"""A table's cells as they were typed.

The readers of trials drop indents, refuse short rows, and leave out a last row that begins with Total. All three carry
meaning in a forest plot, so text and workbooks are taken apart here. Other formats come from the usual readers.
"""

import csv
import io
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from subequiv.analysis.published.cell_text import StoredNumber, holds
from subequiv.analysis.published.headings import role_of
from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.tables.file_options import FileOptions
from subequiv.tables.formats.decoding import as_utf8
from subequiv.tables.formats.header import HEAD
from subequiv.tables.formats.readers import read_table
from subequiv.tables.formats.signatures import identify
from subequiv.tables.formats.unpacking import read_content
from subequiv.tables.table import Request, Table
from subequiv.tables.values import show, tidy

MOST_ROWS = 5000
_RUN_OF_SPACES = "  "
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", _RUN_OF_SPACES: "space", " ": "space"}
"""In the order in which they are tried: each may occur inside the cells of a table that an earlier one separates."""
_EXPECTED_LAYOUT = """
Each level needs a row with its estimate and interval, under a row with the variable's name:
  Subgroup,Patients,Hazard ratio (95% CI)
  Sex,,
    Men,4100,0.78 (0.66 to 0.92)
    Women,1400,0.90 (0.63 to 1.29)
Or give the columns variable, level, estimate, lower, upper and perhaps patients."""


class UnclearLayoutError(InputError):
    """The refusal of a table whose layout cannot be read with certainty. It shows a layout that can."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return self.cause + _EXPECTED_LAYOUT


class GridRow(NamedTuple):
    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [tidy(cell) for cell in self.cells if tidy(cell)]

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def has_numbers(self) -> bool:
        """Whether the row has an estimate with its interval, or a number in a cell after the first."""
        has_estimate = any(holds(cell, "estimate and interval") for cell in self.cells)
        return has_estimate or any(holds(cell, "number") for cell in self.cells[1:])


@dataclass(frozen=True)
class TextGrid:
    """The rows of a table that are not empty. They may differ in length."""

    name: str
    format: str
    rows: list[GridRow]
    findings: list[Finding]
    separator: str | None = None

    @property
    def noun(self) -> str:
        return "line" if self.separator else "row"

    def locate(self, row: GridRow) -> str:
        return f"{self.noun} {row.number} of {self.name}"


class _ForestRequest(Request):
    def hits(self, cells: Sequence[str]) -> int:
        """A forest plot's sheet and header are known by the kinds of their headings, not by fixed names."""
        return len({role_of(cell) for cell in cells} - {None})


def _check_length(name: str, rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{name} has over {MOST_ROWS:,} rows, too many for a forest plot. "
            "For patients' data, use `subequiv analyze`."
        )


def _rejoined(cells: list[str]) -> list[str]:
    """Mend an interval such as (0.66, 0.92) that was cut at its comma or semicolon for lack of quotation marks."""
    joined: list[str] = []
    for cell in cells:
        is_open = bool(joined) and re.search(r"[(\[][^()\[\]]*$", joined[-1])
        if is_open and re.match(r"[^()\[\]]*[)\]]", cell):
            joined[-1] += f", {cell}"
        else:
            joined.append(cell)
    return joined


def _split(lines: list[str], separator: str) -> list[GridRow]:
    if separator == _RUN_OF_SPACES:
        lines, separator = [re.sub(r"(?<=\S) {2,}(?=\S)", "\t", line) for line in lines], "\t"
    elif separator == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, start = [], 0
    for cells in reader:
        if any(map(tidy, cells)):
            indent = len(lines[start]) - len(lines[start].lstrip(" "))
            cells[0] = " " * indent + cells[0]
            rows.append(GridRow(start + 1, _rejoined(cells) if separator in ",;" else cells))
        start = reader.line_num
    return rows


def _separator(lines: list[str], given: str | None) -> str:
    """The separator that was given, or the first that yields a known heading and a good part of the numbers."""
    if given is not None:
        mark = ({word: mark for mark, word in _SEPARATORS.items()} | {"\\t": "\t"}).get(given.lower(), given)
        if len(mark) != 1 or mark in '"\r\n' or mark.isalnum():
            raise InputError(f"--delimiter {given!r} must be one mark, or one of comma, semicolon, tab, pipe, space.")
        return mark
    numeric, headed = {}, []
    for separator in _SEPARATORS:
        rows = [row for row in _split(lines[: 2 * HEAD], separator) if len(row.filled) > 1]
        numeric[separator] = sum(row.has_numbers for row in rows)
        if separator != " " and any(role_of(cell) for row in rows for cell in row.cells):
            headed.append(separator)
    most = max((numeric[separator] for separator in headed), default=0)
    if not most and numeric[" "] and "\t" not in headed:
        return " "
    return next((separator for separator in headed if numeric[separator] >= most / 2), ",")


def _from_text(data: bytes, request: Request) -> TextGrid:
    if request.sheet is not None:
        raise InputError(f"--sheet does not apply: {request.name} holds one table (text).")
    data, findings = as_utf8(data, request)
    _check_length(request.name, max(data.count(b"\n"), data.count(b"\r")))
    text = data.decode(errors="replace").removesuffix("\x1a")
    given = request.options.delimiter
    if declared := re.match(r'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        text, given = text[declared.end() :], given or declared[1]
    lines = list(io.StringIO(text, newline=""))
    try:
        separator = _separator(lines, given)
        rows = _split(lines, separator)
    except csv.Error as error:
        raise InputError(
            f"{request.name} cannot be read as a table ({error}). Check that it is the right file."
        ) from None
    for row in rows:
        if any(re.search(r"[\r\n]", cell) and re.search(rf"{re.escape(separator)}-?\d", cell) for cell in row.cells):
            raise InputError(
                f"{request.name} has a stray or unclosed quotation mark in line {row.number}. Remove or close it."
            )
    kind = f"{_SEPARATORS.get(separator, repr(separator))}-separated text"
    return TextGrid(request.name, kind, rows, findings, separator)


def _as_cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if math.isnan(value) else StoredNumber(show(value))
    return "" if value is None else str(value)


def _from_sheet(data: bytes, table: Table) -> TextGrid:
    """`table` is the same sheet from the usual reader, which has chosen it and shown that it can be opened safely."""
    from python_calamine import CalamineWorkbook

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(table.sheet or "")
    rows = [GridRow(index + 1, list(map(_as_cell, cells))) for index, cells in enumerate(sheet.iter_rows())]
    return TextGrid(table.name, f"workbook, sheet {table.sheet!r}", [row for row in rows if row.filled], [])


def _from_columns(table: Table) -> TextGrid:
    columns = []
    for place in range(len(table.names)):
        raw = table.fetch(place)
        cells = [""] * table.rows if raw.kind == "nested" else list(map(_as_cell, raw.values.to_pylist()))
        if raw.has_fractions:
            cells = [StoredNumber(cell) if re.fullmatch(r"-?\d+\.\d+", cell) else cell for cell in cells]
        columns.append([raw.value_labels.get(cell, cell) for cell in cells])
    body = [GridRow(index + 1, list(cells)) for index, cells in enumerate(zip(*columns, strict=True))]
    rows = [GridRow(0, table.names), *body]
    return TextGrid(table.name, table.format, [row for row in rows if row.filled], list(table.findings))


def read_grid(source: Path | pd.DataFrame, options: FileOptions) -> TextGrid:
    content, name = None, "the data frame"
    if isinstance(source, Path):
        content = read_content(Path(os.path.expanduser(source)))  # noqa: PTH111 (as `read_table` does)
        name = os.fsencode(source.name).decode(errors="replace")
    request = _ForestRequest(name, options, options.sheet)
    if content and content.kind == "text" and identify(as_utf8(content.data, request)[0], name) != "json":
        return _from_text(content.data, request)
    table = read_table(source, request)
    _check_length(name, table.rows)
    return _from_sheet(content.data, table) if content and content.kind == "workbook" else _from_columns(table)
