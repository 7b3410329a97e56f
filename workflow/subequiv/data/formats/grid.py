"""Rows of text cells, from a text file or a sheet, to a table: finds the header and passes over what is not data."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.data import limits
from subequiv.data.table import Request
from subequiv.data.values import fold, is_number
from subequiv.errors import InputError

Row = tuple[int, Sequence[str]]
"""The row's number in the file, and its cells."""
HEAD = 100
"""The header is looked for among this many rows that are not empty."""
_CELLS_AT_ONCE = 50_000
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?")


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def find_header(head: Sequence[Row], request: Request) -> int:
    """The place of the row with most of the expected names; failing that, the first full row of words."""
    widest = max(filled(cells) for _, cells in head)
    hits = [request.hits(cells) for _, cells in head]
    full = [place for place, (_, cells) in enumerate(head) if filled(cells) > 0.6 * widest]
    wordy = (place for place in full if sum(map(is_number, head[place][1])) <= filled(head[place][1]) / 2)
    first = next(wordy, full[0] if full else 0)
    best = hits.index(max(hits))
    # One stray cell that equals a column's name must not turn the rows above it into titles.
    return best if hits[best] > 1 or (hits[best] == 1 and best in full and best <= first + 1) else first


def title_notes(head: Sequence[Row], header: int, name: str) -> list[str]:
    """Titles are passed over, but rows like the data's are patients who would be lost."""
    width = filled(head[header][1])
    for number, cells in head[:header]:
        if filled(cells) >= max(width - 1, 3) and sum(map(is_number, cells)) > 1:
            raise InputError(
                f"{name} has data in row {number}, above the column names in row {head[header][0]}. "
                "Move the names to the top, and keep one table in the file or sheet."
            )
    return [f"The column names of {name} are in row {head[header][0]}; what is above was passed over."] * (header > 0)


def collect(rows: Iterable[Row], width: int, name: str) -> tuple[list[pa.ChunkedArray], NDArray[np.int64]]:
    """Columns of text and the rows' numbers, from rows of equal width. Only a block is held as Python objects."""
    limits.check_shape(name, 0, width)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    numbers = [np.empty(0, dtype=np.int64)]
    rows, count = iter(rows), 0
    while block := list(islice(rows, max(_CELLS_AT_ONCE // width, 200))):
        count += len(block)
        limits.check_shape(name, count)
        numbers.append(np.array([number for number, _ in block], dtype=np.int64))
        for chunk, cells in zip(chunks, zip(*(cells for _, cells in block), strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.concatenate(numbers)


def drop_totals(
    columns: list[pa.ChunkedArray], numbers: NDArray[np.int64], name: str
) -> tuple[list[pa.ChunkedArray], NDArray[np.int64], list[str]]:
    """Leave out a last row that begins with `Total`, unless that is an ordinary value of its column."""
    first = next((column for column in columns if len(numbers) > 2 and column[-1].as_py().strip()), None)
    if first is None or not _TOTAL.fullmatch(fold(first[-1].as_py())) or pc.sum(pc.equal(first, first[-1])).as_py() > 1:
        return columns, numbers, []
    warning = f"Row {numbers[-1]} of {name} begins with {first[-1].as_py()!r}, and was not read as a patient."
    return [column[:-1] for column in columns], numbers[:-1], [warning]
