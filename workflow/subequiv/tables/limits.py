"""How large an input may be. Each limit is far above any real trial."""

from collections.abc import Iterator
from contextlib import contextmanager

from subequiv.errors import InputError

BYTES = 1024**3
"""One file may have this size, before and after decompression."""
JSON_BYTES = 512 * 1024**2
"""A single JSON document may have this size. Parsing it takes about ten times as much."""
ROWS = 5_000_000
COLUMNS = 20_000
LEVELS = 100
"""A subgroup variable or a categorical covariate may have this many levels."""
STRATA = 10_000
"""One stratification variable may have this many levels."""
VALUES = 50_000
"""Any other column that is read as categories, such as one in --where, may have this many different values."""
CELLS = 100_000_000
"""Rows times columns may reach this in formats that are read whole: all but SAS transport, Parquet and frames."""
LINE = 16 * 1024**2
"""One line of delimited text may have this many bytes."""
_TITLE_LINES = 100


def check_bytes(name: str, size: int) -> None:
    if size > BYTES:
        raise InputError(
            f"{name} holds more than the limit of {BYTES / 1024**3:g} GiB (counted after decompression). "
            "Save only the rows and columns that the analysis needs."
        )


def check_document(name: str, size: int) -> None:
    if size > JSON_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {JSON_BYTES // 1024**2} MiB for one JSON document. "
            "Save it as NDJSON, or only the endpoint to be analysed."
        )


def check_shape(name: str, rows: int, columns: int = 0) -> None:
    if rows > ROWS:
        raise InputError(f"{name} has more than the limit of {ROWS:,} rows. Save only the endpoint to be analysed.")
    if columns > COLUMNS:
        raise InputError(f"{name} has more than the limit of {COLUMNS:,} columns. Save only those that are needed.")


def check_lines(name: str, lines: int, columns: int = 0) -> None:
    """Check the size of text that has not been parsed yet, whose header and titles are among the lines."""
    check_cells(name, lines - _TITLE_LINES, columns)


def check_line_length(name: str, length: int) -> None:
    if length >= LINE:
        raise InputError(
            f"{name} has a line longer than the limit of {LINE // 1024**2} MiB, so it is not a table. Check the file."
        )


def check_cells(name: str, rows: int, columns: int) -> None:
    check_shape(name, rows, columns)
    if rows * columns > CELLS:
        raise InputError(
            f"{name} has {columns:,} columns and more than the limit of {CELLS:,} cells. "
            "Save only the rows and columns that the analysis needs."
        )


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a lack of memory into a refusal. A file below the limits can still be too much for a small machine."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "There is not enough memory to read the data. Allow more, or save only the rows and columns that the "
            "analysis needs."
        ) from None
