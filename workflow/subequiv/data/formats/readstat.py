"""SAS data sets, Stata and SPSS files, through pyreadstat."""

import io
from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyreadstat

from subequiv.data import limits
from subequiv.data.formats import encoding
from subequiv.data.formats.dates import is_date
from subequiv.data.table import RawColumn, Request, Table
from subequiv.data.values import show
from subequiv.errors import InputError


def read_sas7bdat(data: bytes, request: Request) -> Table:
    return _read(pyreadstat.read_sas7bdat, "SAS data set", data, request)


def read_stata(data: bytes, request: Request) -> Table:
    # The value labels come last, so a file could lose them and keep all its rows.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-4096:]:
        raise ValueError("its end is missing")
    return _read(pyreadstat.read_dta, "Stata", data, request)


def read_spss(data: bytes, request: Request) -> Table:
    return _read(pyreadstat.read_sav, "SPSS", data, request)


def _read(reader: Callable[..., Any], kind: str, data: bytes, request: Request) -> Table:
    given = request.options.encoding
    try:
        return _read_as(reader, kind, data, request, None if given is None else _iconv_name(given))
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeError) and not any(
            word in str(error) for word in ("encoding", "character set")
        ):
            raise
        if given is not None:
            raise InputError(f"The text in {request.name} is not {given}. Correct --encoding, or omit it.") from error
    table = _read_as(reader, kind, data, request, "WINDOWS-1252")
    table.warnings.append(encoding.guessed(request.name, "cp1252"))
    return table


def _iconv_name(name: str) -> str:
    known = encoding.codec(name).upper().replace("_", "-")
    return {"UTF-8-SIG": "UTF-8"}.get(known, known.replace("ISO8859", "ISO-8859"))


def _read_as(reader: Callable[..., Any], kind: str, data: bytes, request: Request, code_page: str | None) -> Table:
    settings = {"encoding": code_page, "output_format": "dict", "disable_datetime_conversion": True}
    header = reader(io.BytesIO(data), metadataonly=True, **settings)[1]
    limits.check_cells(request.name, header.number_rows or 0, header.number_columns)
    values, meta = reader(io.BytesIO(data), **settings)
    columns = [_column(values.pop(name), name, meta) for name in meta.column_names]
    rows = len(columns[0].values) if columns else 0
    if header.number_rows and {header.number_rows} != {meta.number_rows, *(len(each.values) for each in columns)}:
        raise ValueError(f"it has {min(rows, meta.number_rows):,} of {header.number_rows:,} rows")
    # pyreadstat renames the second of two columns with one name, which would hide the clash.
    names = [name.partition("_duplicated")[0] if name[-12:-1] == "_duplicated" else name for name in meta.column_names]
    return Table(request.name, kind, names, rows, columns.__getitem__, [label or "" for label in meta.column_labels])


def _column(values: Any, name: str, meta: Any) -> RawColumn:
    text = meta.readstat_variable_types[name] == "string"
    labels = {
        code if isinstance(code, str) else show(code): str(label)
        for code, label in meta.variable_value_labels.get(name, {}).items()
    }
    return RawColumn(
        pa.array(values, pa.large_string() if text else pa.float64(), from_pandas=True),
        "date" if is_date(meta.original_variable_types.get(name) or "") else "plain",
        value_labels=labels,
        declared_text=text,
    )
