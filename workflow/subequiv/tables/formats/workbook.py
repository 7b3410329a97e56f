"""Excel and OpenDocument workbooks, through python-calamine."""

import datetime
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.tables import limits
from subequiv.tables.formats.header import HEAD, Row, header_findings, read_header
from subequiv.tables.formats.text_rows import collect, drop_other_rows
from subequiv.tables.formats.typed_columns import as_text
from subequiv.tables.table import RawColumn, Request, Table, choose_member


def read_workbook(data: bytes, request: Request) -> Table:
    try:
        if not data.startswith(b"PK") and "EncryptedPackage".encode("utf-16-le") in data:
            raise PasswordError
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError as error:
        raise InputError(f"{request.name} is protected by a password. Save a copy without one.") from error
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    named: list[Finding] = []
    if request.sheet is not None:
        place, named = choose_member(request, [(name, ()) for name in names], "sheet")
        names = [names[place]]
    sheets = [_sheet(book, name, request) for name in names]
    heads = []
    for sheet in sheets:
        if head := [_texts(row) for row in islice(_cells(sheet, request), HEAD)]:
            heads.append((sheet, head))
    members = [(sheet.name, read_header(head, request).names) for sheet, head in heads]
    if request.sheet is not None and not heads:
        raise InputError(
            f"The sheet {names[0]!r} of {request.name} is empty. Choose another with {request.sheet_flag}."
        )
    place, chosen = choose_member(request, members, "sheet")
    return _read_sheet(*heads[place], request, named or chosen)


def _sheet(book: CalamineWorkbook, name: str, request: Request) -> CalamineSheet:
    try:
        return book.get_sheet_by_name(name)
    except CalamineError as error:
        if "limit" not in str(error):  # The library has one class for this fault and for damage.
            raise
        raise InputError(
            f"The sheet {name!r} of {request.name} spans more than the limit of {limits.CELLS:,} cells. Delete any "
            "stray cell far from the table, or copy the table to a new workbook."
        ) from error


def _texts(row: tuple[int, list[Any]]) -> Row:
    return row[0], [as_text(cell) for cell in row[1]]


def _cells(sheet: CalamineSheet, request: Request) -> Iterator[tuple[int, list[Any]]]:
    """Yield the rows that are not empty. A cell merged down a column gives its value to every row that it spans."""
    if sheet.start is None or sheet.end is None:
        return
    limits.check_cells(request.name, sheet.height, sheet.width)
    top, left = sheet.start
    merged: dict[int, list[tuple[int, int]]] = {}
    for (first, column), (last, other) in sheet.merged_cell_ranges or ():
        if column == other and 0 <= column - left < sheet.width:
            merged.setdefault(first, []).append((column - left, last))
    spanning: dict[int, tuple[int, Any]] = {}
    for index, cells in enumerate(sheet.iter_rows()):
        if index < top or not any(cell != "" and str(cell).strip() for cell in cells):
            continue
        for column, (last, value) in spanning.items():
            if index <= last:
                cells[column] = value
        spanning |= {column: (last, cells[column]) for column, last in merged.get(index, ())}
        yield index + 1, cells


def _read_sheet(sheet: CalamineSheet, head: list[Row], request: Request, findings: list[Finding]) -> Table:
    header = read_header(head, request)
    findings = findings + header_findings(head, header, request.name)
    names = header.names
    types: list[set[type]] = [set() for _ in names]

    def body() -> Iterator[Row]:
        for number, cells in islice(_cells(sheet, request), header.last + 1, None):
            for seen, cell in zip(types, cells, strict=True):
                if cell != "":
                    seen.add(int if isinstance(cell, float) and cell.is_integer() else type(cell))
            yield _texts((number, cells))

    texts, numbers = collect(body(), len(names), request.name)
    texts, numbers, dropped = drop_other_rows(names, texts, numbers, request.name)
    columns = [_column(values, seen) for values, seen in zip(texts, types, strict=True)]
    table = Table(request.name, "workbook", names, len(numbers), columns.__getitem__, other_names=header.other_names)
    return replace(table, row_numbers=numbers, sheet=sheet.name, findings=findings + dropped)


def _column(values: pa.ChunkedArray, types: set[type]) -> RawColumn:
    if types <= {int, float}:
        return RawColumn(pc.if_else(pc.equal(values, ""), None, values).cast(pa.float64()))
    dated = types <= {datetime.date, datetime.datetime, datetime.time, datetime.timedelta}
    return RawColumn(values, "date" if dated else "plain", has_fractions=float in types, text_cells=types == {str})
