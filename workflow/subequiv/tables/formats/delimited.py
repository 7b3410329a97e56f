"""Delimited text. Every row must have as many fields as the others: a shifted or cut row is never padded."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from subequiv.errors import InputError
from subequiv.findings.files import row_names, short_last_line
from subequiv.findings.finding import Finding
from subequiv.tables import limits
from subequiv.tables.formats.header import HEAD, Row, filled, header_findings, read_header
from subequiv.tables.formats.text_rows import collect, drop_other_rows, is_unique
from subequiv.tables.table import QUOTED_NA, RawColumn, Request, Table

_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_HEAD_BYTES = 1 << 20


def read_delimited(data: bytes, request: Request) -> Table:
    name = request.name
    data = data.removesuffix(b"\x1a")  # DOS ended its files so.
    if data.endswith(b"\0" * 64):
        raise InputError(f"{name} ends in zero bytes, as an interrupted copy does. Copy or export the file again.")
    declared = re.match(rb'"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])', data, re.IGNORECASE)
    data = data[declared.end() :] if declared else data
    delimiter = _choose_delimiter(data, request, declared[1].decode() if declared else None)
    edge = re.escape(delimiter.encode())
    if delimiter != " " and re.search(rb'" +(?:%b|\r|\n|$)' % edge, data):
        data = re.sub(rb'((?:^|[\r\n]|%b) *"[^"\r\n]*") +(?=%b|\r|\n|$)' % (edge, edge), rb"\1", data)
    # Where numbers are quoted too, quotes say nothing about what NA means.
    selective = not _quotes_everything(data, edge)
    if selective and b'"NA"' in data:
        data = re.sub(rb'(?<![^\r\n %b])"NA"(?![^\r\n%b])' % (edge, edge), f'"{QUOTED_NA}"'.encode(), data)

    rows = _rows(data, delimiter, name)
    head = list(islice(rows, HEAD))
    if not head:
        raise InputError(f"{name} is empty. Export the data again.")
    header = read_header(head, request)
    names, findings, body = header.names, header_findings(head, header, name), head[header.last + 1 :]
    widths = Counter(len(cells) for _, cells in body)
    width = len(names) if len(names) in widths or not widths else widths.most_common(1)[0][0]
    limits.check_lines(name, data.count(b"\n") or data.count(b"\r"), width)
    even = _even(chain(body, rows), width, name, delimiter)
    columns, numbers = collect(even, width, name)
    if width != len(names):
        names = _fit_names(names, columns, name, delimiter, data.startswith(b'"'), findings)
    last = numbers[-1:]
    columns, numbers, dropped = drop_other_rows(names, columns, numbers, name)
    unfinished = not data.endswith((b"\n", b"\r", b'"')) and np.array_equal(last, numbers[-1:])

    def fetch(place: int) -> RawColumn:
        cut = unfinished and place == width - 1 and _ends_short(columns[place])
        quoted = cache(lambda: selective and _is_quoted(columns[place], data, delimiter))
        return RawColumn(columns[place], quoted=quoted, findings=[short_last_line(name, names[place])] if cut else [])

    kind = f"{_NAMES.get(delimiter, repr(delimiter))}-separated text"
    others = header.other_names if width == len(header.names) else ()
    table = Table(name, kind, names, len(numbers), fetch, row_numbers=numbers, delimiter=delimiter, other_names=others)
    table.findings = findings + dropped
    return table


def _lines(data: bytes, delimiter: str, name: str) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace", newline="")
    while line := stream.readline(limits.LINE):
        if len(line) > limits.COLUMNS:
            limits.check_line_length(name, len(line))
            limits.check_shape(name, 0, 0 if delimiter == " " else line.count(delimiter))
        yield line.replace("\t", " ").strip() + "\n" if delimiter == " " else line


def _rows(data: bytes, delimiter: str, name: str, strict: bool = True) -> Iterator[Row]:
    """Yield the rows that are not empty, with the line on which each starts."""
    reader = csv.reader(_lines(data, delimiter, name), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if strict and reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error("a quoted value runs over whole rows")
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{name} has a stray or unclosed quotation mark in the row that starts on line {line} ({error}). "
                'Write a quotation mark inside a quoted value as "", or export the file again if it was cut off.'
            ) from error


def _swallows_rows(cells: Sequence[str], delimiter: str) -> bool:
    """Return whether two stray quotation marks in one column made one value out of the rows between them."""
    spanning = (cell for cell in cells if "\n" in cell or "\r" in cell)
    return delimiter != " " and any(
        cell.count(delimiter) == (len(cells) - 1) * (len((cell + ".").splitlines()) - 1) > 1 for cell in spanning
    )


def _choose_delimiter(data: bytes, request: Request, declared: str | None) -> str:
    given = request.options.delimiter
    if given is not None:
        given = ({word: mark for mark, word in _NAMES.items()} | {"\\t": "\t"}).get(given.lower(), given)
        if len(given) != 1 or given in '"\r\n' or given.isalnum() or not given.isascii():
            raise InputError(f"--delimiter {given!r} must be one mark, or one of {', '.join(_NAMES.values())}.")
        if not request.secondary or _fit(data, given, request)[1]:
            return given
    return declared or max(_NAMES, key=lambda delimiter: _fit(data, delimiter, request))


def _fit(data: bytes, delimiter: str, request: Request) -> tuple[int, float, int]:
    """Score how well a delimiter explains the first rows: expected names found, then even rows, then columns."""
    head = list(islice(_rows(data[:_HEAD_BYTES], delimiter, request.name, strict=False), HEAD))
    if not head:
        return 0, 0, 0
    header = read_header(head, request)
    names, widths = header.names, Counter(len(cells) for _, cells in head[header.last + 1 :] or head)
    width, count = widths.most_common(1)[0]
    if len(names) < 2:
        # One column, perhaps with decimal commas, if no separator explains more.
        preference = 2 if set(widths) == {1} else 0
        if delimiter == ",":
            preference += 1
        return request.hits(names), 0, preference
    evenness = count / widths.total()
    if width != len(names):
        evenness *= 0.8
    evenness /= 1 + header.first / 50  # The more rows would be titles, the less likely it is.
    if delimiter == " ":
        evenness *= 0.5
    return request.hits(names), evenness, len(names)


def _even(rows: Iterator[Row], width: int, name: str, delimiter: str) -> Iterator[Row]:
    for row in rows:
        if len(row[1]) != width:
            cause = (
                f"Put quotation marks around any value that holds a {_NAMES.get(delimiter, delimiter)}."
                if len(row[1]) > width
                else "If the file was cut off, copy it again; otherwise complete the row, or remove it if it is a note."
            )
            raise InputError(
                f"Line {row[0]} of {name} has {len(row[1])} fields where the table has {width}; it begins "
                f"{row[1][0][:30]!r}. {cause} If the separator is not {delimiter!r}, name it with --delimiter."
            )
        yield row


def _fit_names(
    names: list[str],
    columns: list[pa.ChunkedArray],
    name: str,
    delimiter: str,
    in_quotes: bool,
    findings: list[Finding],
) -> list[str]:
    """Explain a header that is longer or shorter than the rows: spare separators, or R's unnamed row names."""
    width = len(columns)
    spare = columns[len(names) :]
    if not filled(names[width:]) and all(pc.all(pc.equal(pc.utf8_trim_whitespace(c), "")).as_py() for c in spare):
        return (names + [""] * width)[:width]
    distinct = pc.count_distinct(columns[0]).as_py() == len(columns[0])
    counting = distinct and pc.all(pc.utf8_is_digit(columns[0])).as_py()
    # With bare commas, one decimal comma in every row would look just the same.
    if width == len(names) + 1 and distinct and (in_quotes or (counting and delimiter != ",")):
        findings.append(row_names(name))
        return ["", *names]
    raise InputError(
        f"The header of {name} has {len(names)} names but its rows have {width} fields. Name every column, put "
        f"quotation marks around values that hold {delimiter!r}, or name another separator with --delimiter."
    )


def _quotes_everything(data: bytes, edge: bytes) -> bool:
    head = data[:_HEAD_BYTES]
    return not re.search(rb"(?:^|[\r\n]|%b) *-?[0-9]" % edge, re.sub(rb'"[^"]*(?:"|$)', b"q", head))


def _is_quoted(column: pa.ChunkedArray, data: bytes, delimiter: str) -> bool:
    """Return whether words that need no quotation marks have them, as when R wrote the file."""
    words = [text for text in pc.unique(column[:2000]).to_pylist() if text not in ("", "NA", QUOTED_NA)]
    plain = [text for text in words if not re.search(f'["\r\n{re.escape(delimiter)}]', text)][:5]
    return bool(plain) and all(data.find(f'"{text}"'.encode(), 0, 16 * _HEAD_BYTES) >= 0 for text in plain)


def _ends_short(column: pa.ChunkedArray) -> bool:
    lengths = pc.utf8_length(column).to_numpy()
    return bool(lengths[-1] < np.median(lengths)) and is_unique(column, -1)
