"""A data frame: one of pandas, or any that hands over its columns as Arrow does, such as one of polars."""

from typing import Any, Protocol, runtime_checkable

import pandas as pd
import pyarrow as pa

from subequiv.errors import InputError
from subequiv.tables.formats.typed_columns import NESTED, as_text, from_arrow, from_objects
from subequiv.tables.table import RawColumn, Request, Table


@runtime_checkable
class ArrowFrame(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


def read_arrow_frame(frame: ArrowFrame, request: Request) -> Table:
    try:
        table = pa.table(frame)
    except (pa.ArrowException, TypeError):
        raise InputError(f"{request.name.capitalize()} has no named columns. Give a whole data frame.") from None
    labels = [(field.metadata or {}).get(b"label", b"").decode(errors="replace") for field in table.schema]

    def fetch(place: int) -> RawColumn:
        values = table.column(place)
        if pa.types.is_nested(values.type):
            return NESTED
        if pa.types.is_dictionary(values.type) and pa.types.is_string_view(values.type.value_type):
            # polars keeps its categories as views, which Arrow cannot look up.
            values = values.cast(pa.dictionary(values.type.index_type, pa.large_string(), values.type.ordered))
        return from_arrow(values)

    return Table(request.name, "data frame", list(table.column_names), table.num_rows, fetch, labels)


def _from_series(series: pd.Series) -> RawColumn:
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = [as_text(level) for level in series.cat.categories]
        codes = series.cat.codes.to_numpy()
        values = pa.array(levels, pa.large_string()).take(pa.array(codes, mask=codes < 0))
        return RawColumn(values, "factor", order=levels, declared_text=True)
    if series.dtype == object or isinstance(series.dtype, pd.PeriodDtype | pd.IntervalDtype | pd.SparseDtype):
        return from_objects(series.tolist())
    try:
        return from_arrow(pa.array(series, from_pandas=True))
    except (pa.ArrowException, UnicodeError):
        return from_objects(series.tolist())


def read_frame(frame: pd.DataFrame, request: Request) -> Table:
    if frame.columns.nlevels > 1:
        raise InputError(f"{request.name.capitalize()} has several levels of column names. Flatten them to one.")
    # A named index, such as USUBJID, is data too.
    levels = [place for place, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    names = [as_text(name) for name in (*frame.columns, *(frame.index.names[place] for place in levels))]

    def fetch(place: int) -> RawColumn:
        if place < frame.shape[1]:
            return _from_series(frame.iloc[:, place])
        return _from_series(pd.Series(frame.index.get_level_values(levels[place - frame.shape[1]])))

    return Table(request.name, "data frame", names, len(frame), fetch)
