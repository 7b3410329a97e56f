"""A column of Arrow or Python values, from any format that has types, as numbers or text."""

import datetime
import math
import numbers
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from subequiv.tables.table import RawColumn

NESTED = RawColumn(pa.array([], pa.string()), "nested")


def from_arrow(values: pa.Array | pa.ChunkedArray) -> RawColumn:
    kind, types = values.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        return from_arrow(values.cast(kind.storage_type))
    if types.is_dictionary(kind):
        chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
        order = [as_text(value) for chunk in chunks for value in chunk.dictionary.drop_null().to_pylist()]
        plain = from_arrow(values.cast(kind.value_type))
        return replace(plain, kind="factor", order=order) if plain.kind == "plain" else plain
    if types.is_boolean(kind):
        return RawColumn(pc.if_else(values, "True", "False"), "factor")
    if types.is_integer(kind) and (pc.max(pc.abs(values.cast(pa.float64(), safe=False))).as_py() or 0) >= 2**53:
        return RawColumn(values.cast(pa.large_string()))  # Long identifiers would merge as floats.
    if types.is_decimal(kind):
        return RawColumn(values.cast(pa.string()).cast(pa.float64()))
    if types.is_integer(kind) or types.is_floating(kind) or types.is_null(kind):
        return RawColumn(values.cast(pa.float64()))
    if types.is_duration(kind):
        return RawColumn(values.cast(pa.int64()).cast(pa.float64(), safe=False), "duration")
    if types.is_temporal(kind):
        return RawColumn(pa.array([as_text(value) for value in values.to_pylist()], pa.large_string()), "date")
    try:
        text = values.cast(pa.large_string())
        text.validate(full=True)
    except pa.ArrowException:
        return NESTED
    return RawColumn(text, declared_text=True)


def _is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or value is pd.NA or value is pd.NaT


def as_text(value: Any) -> str:
    if _is_missing(value):
        return ""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() else repr(float(value))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    # JSON can spell half of a character, which could not be printed.
    return str(value).encode(errors="backslashreplace").decode()


def from_objects(values: Iterable[Any]) -> RawColumn:
    """Make a column of Python values, which need not share a type."""
    cells = [None if _is_missing(value) else value for value in values]
    kinds = {type(cell) for cell in cells} - {type(None)}
    if any(issubclass(kind, list | tuple | dict | set | np.ndarray) for kind in kinds):
        return NESTED
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        try:
            return from_arrow(pa.array(cells))
        except (pa.ArrowException, OverflowError, UnicodeError):
            pass  # Numbers too long for 64 bits, or broken characters: kept as text below.
    kind: Literal["plain", "date", "duration"] = "plain"
    if all(issubclass(each, datetime.timedelta | np.timedelta64) for each in kinds):
        kind = "duration"
    elif all(issubclass(each, datetime.date | datetime.time | np.datetime64) for each in kinds):
        kind = "date"
    has_numbers = any(issubclass(each, numbers.Number) for each in kinds)
    fractions = any(isinstance(cell, float | Decimal) and not float(cell).is_integer() for cell in cells)
    texts = pa.array(map(as_text, cells), pa.large_string())
    return RawColumn(texts, kind, declared_text=not has_numbers, has_fractions=fractions)
