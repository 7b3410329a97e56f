"""The rows below a header, from a text file or a sheet, as columns and without those that are no patients."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.findings.files import RowContent, rows_without_patient
from subequiv.findings.finding import Finding
from subequiv.tables import limits
from subequiv.tables.formats.header import HEAD, Row, count_numbers, filled
from subequiv.tables.values import fold

_ROWS_AT_ONCE = 300
"""A block has so few rows that they are gone before the garbage collector looks at them twice."""
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?")


def collect(rows: Iterable[Row], width: int, name: str) -> tuple[list[pa.ChunkedArray], NDArray[np.int64]]:
    """Turn rows of equal width into columns of text, and the rows' numbers. Only a block is held as Python objects."""
    limits.check_shape(name, 0, width)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    numbers = [np.empty(0, dtype=np.int64)]
    rows, count = iter(rows), 0
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        count += len(block)
        limits.check_cells(name, count, width)
        numbers.append(np.array([number for number, _ in block], dtype=np.int64))
        for chunk, cells in zip(chunks, zip(*(cells for _, cells in block), strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.concatenate(numbers)


def drop_other_rows(
    names: Sequence[str], columns: list[pa.ChunkedArray], numbers: NDArray[np.int64], name: str
) -> tuple[list[pa.ChunkedArray], NDArray[np.int64], list[Finding]]:
    """Leave out units below the header, repeats of the header and a last row of totals, with a warning for each."""
    if len(numbers) < 3:
        return columns, numbers, []
    other_rows: dict[RowContent, list[int]] = {
        "header": _repeated_headers(names, columns),
        "units": [0] if _starts_with_units(columns) else [],
        "totals": [-1] if _ends_with_totals(columns) else [],
    }
    keep = np.ones(len(numbers), dtype=bool)
    findings = []
    for content, rows in other_rows.items():
        if keep[rows].any():
            keep[rows] = False
            findings.append(rows_without_patient(name, numbers[rows].tolist(), content))
    if findings:
        columns = [column.filter(pa.array(keep)) for column in columns]
    return columns, numbers[keep], findings


def _repeated_headers(names: Sequence[str], columns: list[pa.ChunkedArray]) -> list[int]:
    """Return the rows that repeat the header, as in pasted files. A lone column may have its own name as a value."""
    same = np.full(len(columns[0]), filled(names) > 1)
    for name, column in zip(names, columns, strict=True):
        if same.any():
            same &= pc.equal(pc.utf8_trim(column, " \ufeff"), name.strip()).to_numpy()
    return [int(row) for row in np.flatnonzero(same)]


def is_unique(column: pa.ChunkedArray, row: int) -> bool:
    return bool(pc.sum(pc.equal(column, column[row])).as_py() == 1)


def _starts_with_units(columns: list[pa.ChunkedArray]) -> bool:
    """Return whether the first row has no number, has words above numbers, and shares no value with a patient."""
    heads = [(column, column[:HEAD].to_pylist()) for column in columns if column[0].as_py().strip()]
    return (
        not count_numbers([head[0] for _, head in heads])
        and any(count_numbers(head) > filled(head) / 2 for _, head in heads)
        and all(is_unique(column, 0) for column, _ in heads)
    )


def _ends_with_totals(columns: list[pa.ChunkedArray]) -> bool:
    """Return whether the last row begins with `Total`, and that is not an ordinary value of its column."""
    first = next((column for column in columns if column[-1].as_py().strip()), None)
    return first is not None and _TOTAL.fullmatch(fold(first[-1].as_py())) is not None and is_unique(first, -1)
