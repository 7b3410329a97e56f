"""How large an input may be. Each limit is far above any real trial."""

from subequiv.errors import InputError

BYTES = 2 * 1024**3
"""Of one file, before and after decompression."""
JSON_BYTES = 512 * 1024**2
"""Of a single JSON document, which takes about ten times its size to parse."""
ROWS = 5_000_000
COLUMNS = 20_000
LEVELS = 100
"""Of a subgroup variable or a categorical covariate."""
STRATA = 10_000
"""Levels of one stratification variable."""
CELLS = 200_000_000
"""Rows times columns, for the formats that are read whole: Excel, sas7bdat, Stata and SPSS."""


def check_bytes(name: str, size: int) -> None:
    if size > BYTES:
        raise InputError(
            f"{name} holds more than the limit of {BYTES / 1024**3:g} GiB (counted after decompression). "
            "Save only the rows and columns that the analysis needs."
        )


def check_shape(name: str, rows: int, columns: int = 0) -> None:
    if rows > ROWS:
        raise InputError(f"{name} has more than the limit of {ROWS:,} rows. Save only the endpoint to be analysed.")
    if columns > COLUMNS:
        raise InputError(f"{name} has more than the limit of {COLUMNS:,} columns. Save only those that are needed.")


def check_cells(name: str, rows: int, columns: int) -> None:
    check_shape(name, rows, columns)
    if rows * columns > CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows by {columns:,} columns, more than the limit of {CELLS:,} cells. "
            "Save only the rows and columns that the analysis needs."
        )
