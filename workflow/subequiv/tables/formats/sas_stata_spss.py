"""SAS data sets, Stata and SPSS files, through pyreadstat."""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import pyarrow as pa
import pyreadstat

from subequiv.findings.files import ends_within_labels
from subequiv.tables import limits
from subequiv.tables.formats.decoding import decode_all
from subequiv.tables.formats.display_formats import with_sas_format, with_stata_or_spss_format
from subequiv.tables.table import RawColumn, Request, Table
from subequiv.tables.values import show


def read_sas7bdat(data: bytes, request: Request) -> Table:
    return _read(pyreadstat.read_sas7bdat, "SAS data set", data, request)


def read_stata(data: bytes, request: Request) -> Table:
    # The value labels come last, so a file could lose them and keep all its rows.
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data[-4096:]:
        raise ValueError("its end is missing")
    unicode = re.match(rb"<stata_dta><header><release>(?!117)", data) is not None
    table = _read(pyreadstat.read_dta, "Stata", data, request, declared=unicode)
    absent = {name for place in range(len(table.names)) if (name := table.fetch(place).absent_labels)}
    if not data.startswith(b"<stata_dta>") and any(_ends_within_labels(data, name) for name in absent):
        table.findings.append(ends_within_labels(request.name))
    return table


def _ends_within_labels(data: bytes, name: str) -> bool:
    """Return whether a label set is cut short. Before Stata 13 only its stated length can show that."""
    at = data.rfind(name.encode() + b"\0")
    length = int.from_bytes(data[at - 4 : at], "big" if data[1] == 1 else "little")
    return at > 4 and 8 <= length < 1 << 20 and at + 36 + length > len(data)


def read_spss(data: bytes, request: Request) -> Table:
    return _read(pyreadstat.read_sav, "SPSS", data, request)


def _read(reader: Callable[..., Any], kind: str, data: bytes, request: Request, declared: bool = True) -> Table:
    if declared and (request.options.encoding is None or request.secondary):
        # The declared encoding may be wrong. If the fault is another, the second attempt raises it again.
        with suppress(UnicodeError, pyreadstat.ReadstatError):
            return _table(kind, *_parse(reader, data, request, None), request, str)
    # Latin-1 hands every byte over unchanged, to be decoded as in any other format.
    values, meta = _parse(reader, data, request, "ISO-8859-1")
    labels = [text for each in meta.variable_value_labels.values() for pair in each.items() for text in pair]
    words = [values[name] for name in meta.column_names if meta.readstat_variable_types[name] == "string"]
    found = dict.fromkeys(chain(meta.column_names, meta.column_labels, labels, *words))
    texts = [text for text in found if isinstance(text, str) and not text.isascii()]
    decoded, findings = decode_all([text.encode("latin-1") for text in texts], request)
    mended = dict(zip(texts, decoded, strict=True))
    table = _table(kind, values, meta, request, lambda text: mended.get(text, text))
    table.findings += findings
    return table


def _parse(reader: Callable[..., Any], data: bytes, request: Request, code_page: str | None) -> tuple[Any, Any]:
    settings = {"encoding": code_page, "output_format": "dict", "disable_datetime_conversion": True}
    header = reader(io.BytesIO(data), metadataonly=True, **settings)[1]
    limits.check_cells(request.name, header.number_rows or 0, header.number_columns)
    values, meta = reader(io.BytesIO(data), user_missing=True, **settings)
    if header.number_rows and {header.number_rows} != {meta.number_rows, *map(len, values.values())}:
        raise ValueError(f"it does not hold the {header.number_rows:,} rows that it declares")
    if data.endswith(b"\0" * 512) and not any(value for each in values.values() for value in each[-1:]):
        raise ValueError("it ends in zero bytes, as an interrupted copy does")
    return values, meta


def _table(kind: str, values: Any, meta: Any, request: Request, mend: Callable[[str], str]) -> Table:
    columns = [_column(values.pop(name), name, meta, mend) for name in meta.column_names]
    # pyreadstat renames the second of two columns with one name, which would hide the clash.
    names = [mend(re.sub(r"_duplicated[0-9]+$", "", name)) for name in meta.column_names]
    labels = [mend(label or "") for label in meta.column_labels]
    return Table(request.name, kind, names, len(columns[0].values) if columns else 0, columns.__getitem__, labels)


def _coded_missing(values: Any, name: str, meta: Any) -> list[int]:
    """Return the rows with a missing code. SPSS declares ranges; SAS and Stata put a letter among numbers."""
    if spans := [(span["lo"], span["hi"]) for span in meta.missing_ranges.get(name, ())]:
        return [row for row, each in enumerate(values) if each is not None and any(a <= each <= b for a, b in spans)]
    return [row for row, each in enumerate(values) if isinstance(each, str)] if name in meta.missing_user_values else []


def _column(values: Any, name: str, meta: Any, mend: Callable[[str], str]) -> RawColumn:
    text = meta.readstat_variable_types[name] == "string"
    labels = {
        mend(code) if isinstance(code, str) else show(code): mend(str(label))
        for code, label in meta.variable_value_labels.get(name, {}).items()
    }
    if coded := _coded_missing(values, name, meta):
        values = list(values)
        for row in coded:
            values[row] = None
    if text:
        values = [mend(value) if isinstance(value, str) else None for value in values]
    array = pa.array(values, pa.large_string() if text else pa.float64(), from_pandas=True)
    raw = RawColumn(array, value_labels=labels, declared_text=text, coded_missing=coded)
    form = meta.original_variable_types.get(name) or ""
    if meta.file_format == "sas7bdat":
        return with_sas_format(raw, form)
    absent = None if labels or text else meta.variable_to_label.get(name)
    return replace(with_stata_or_spss_format(raw, form), absent_labels=absent)
