"""RDS and RData files, through rdata's parser.

Its converter is not used: it drops value labels and dates, keeps one of two columns with the same name, and fails
on a workspace that also holds a model or a function.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectInfo, RObjectType, parse_data

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.support.code_pages import is_utf8
from subequiv.tables import limits
from subequiv.tables.formats.decoding import decode_all
from subequiv.tables.formats.display_formats import with_sas_format
from subequiv.tables.formats.typed_columns import NESTED, from_arrow
from subequiv.tables.table import RawColumn, Request, Table, choose_member
from subequiv.tables.values import show

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONGEST_SECONDS = 1e10
"""Times further from 1970 stand in for an unknown one, and Python's calendar may not reach them."""


def _sequence(state: RObject) -> tuple[RObjectInfo, Any]:
    """Expand a compact sequence. rdata's own expansion of `n:1` drops two values."""
    length, start, step = state.value.astype(np.int64)
    return replace(state.info, type=RObjectType.INT), start + step * np.arange(length)


_COMPACT_FORMS = {**DEFAULT_ALTREP_MAP, b"compact_intseq": _sequence}


def read_r(data: bytes, request: Request) -> Table:
    workspace = data.startswith(b"RD")
    try:
        top = parse_data(data, extension=".rda" if workspace else ".rds", altrep_constructor_dict=_COMPACT_FORMS).object
    except (NotImplementedError, KeyError) as error:
        raise InputError(
            f"{request.name} is damaged, or holds a kind of R object that cannot be read ({str(error)[:80]}). Save the "
            "trial alone, with saveRDS(as.data.frame(x), file, version = 2)."
        ) from error
    reader = _RDataReader(request)
    frames = [
        frame for name, value in (_pairs(top) if workspace else [("", top)]) for frame in reader.frames(name, value)
    ]
    if not frames:
        raise InputError(f"{request.name} holds no data frame. Save the trial with saveRDS(as.data.frame(x), file).")
    members = [(name, reader.attribute(frame, "names")) for name, frame in frames]
    place, findings = choose_member(request, members, "data frame")
    (name, frame), names = frames[place], members[place][1]
    limits.check_shape(request.name, 0, len(names))
    columns = [reader.column(value) for value in frame.value]
    lengths = {len(column.values) for column in columns if column.kind != "nested"}
    if len(lengths) > 1 or len(columns) != len(names):
        raise ValueError("its columns differ in length")
    labels = [" ".join(reader.attribute(value, "label")) for value in frame.value]
    kind = "RData" if workspace else "RDS"
    rows = max(lengths, default=0)
    return Table(request.name, kind, names, rows, columns.__getitem__, labels, sheet=name or None, findings=findings)


def _pairs(pairs: RObject | None) -> Iterator[tuple[str, RObject]]:
    while pairs is not None and pairs.info.type == RObjectType.LIST:
        tag = pairs.tag and (pairs.tag.referenced_object or pairs.tag)
        value, pairs = pairs.value
        yield tag.value.value.decode(errors="replace") if tag else "", value.referenced_object or value


class _RDataReader:
    def __init__(self, request: Request) -> None:
        self.request = request

    def frames(self, name: str, value: RObject) -> list[tuple[str, RObject]]:
        """Return the object itself if it is a data frame, or the data frames of a plain list."""
        if value.info.type != RObjectType.VEC:
            return []
        classes = self.attribute(value, "class")
        if classes and classes != ["list"]:
            return [(name, value)] if "data.frame" in classes else []
        names = self.attribute(value, "names") or [str(place + 1) for place in range(len(value.value))]
        inner = zip(names, value.value, strict=True)
        return [(part, each) for part, each in inner if "data.frame" in self.attribute(each, "class")]

    def attribute(self, value: RObject, name: str) -> list[str]:
        found = dict(_pairs(value.attributes)).get(name)
        return [text or "" for text in self.strings(found)[0]] if found and found.info.type == RObjectType.STR else []

    def strings(self, value: RObject) -> tuple[list[str | None], list[Finding]]:
        stored = [
            each.value.decode("latin-1").encode() if each.value and each.info.gp & CharFlags.LATIN1 else each.value
            for each in value.value
        ]
        distinct = [text for text in dict.fromkeys(stored) if text is not None]
        # R marks most text as UTF-8; only what it leaves unmarked can be in a code page.
        foreign = [text for text in distinct if not is_utf8(text)]
        decoded, findings = decode_all(foreign, self.request)
        texts = dict(zip(foreign, decoded, strict=True))
        texts |= {text: text.decode() for text in distinct if text not in texts}
        return [texts.get(text) for text in stored], findings

    def column(self, value: RObject) -> RawColumn:
        attributes, classes = dict(_pairs(value.attributes)), self.attribute(value, "class")
        if "dim" in attributes and np.prod(attributes["dim"].value[1:]) != 1:
            return NESTED
        if "factor" in classes:
            levels, findings = self.strings(attributes["levels"])
            values = pa.array(levels, pa.large_string()).take(_array(value.value - 1))
            order = [level for level in levels if level is not None]
            return RawColumn(values, "factor", order=order, declared_text=True, findings=findings)
        raw = self.plain(value, "integer64" in classes)
        if "Date" in classes:
            return replace(raw, kind="date", clock="R days")
        if "POSIXct" in classes:
            zone = next(iter(self.attribute(value, "tzone")), "")
            return replace(raw, values=_on_local_clock(raw.values, zone), kind="date", clock="R seconds")
        if "labels" in attributes:  # As haven keeps the value labels of SAS, Stata and SPSS.
            codes = self.plain(attributes["labels"]).values.to_pylist()
            pairs = zip(codes, self.attribute(attributes["labels"], "names"), strict=False)
            labels = {code if isinstance(code, str) else show(code): label for code, label in pairs if code is not None}
            raw = replace(raw, value_labels=labels)
        else:
            raw = with_sas_format(raw, "".join(self.attribute(value, "format.sas")))
        return self.without_user_missing(raw, attributes)

    def plain(self, value: RObject, integer64: bool = False) -> RawColumn:
        if value.info.type == RObjectType.STR:
            texts, findings = self.strings(value)
            return RawColumn(pa.array(texts, pa.large_string()), declared_text=True, findings=findings)
        if value.info.type not in (RObjectType.LGL, RObjectType.INT, RObjectType.REAL):
            return NESTED
        if integer64:  # bit64 keeps its integers in the bits of doubles.
            return from_arrow(_array(np.ma.masked_equal(value.value.view(np.int64), np.iinfo(np.int64).min)))
        return from_arrow(_array(value.value))

    def without_user_missing(self, raw: RawColumn, attributes: dict[str, RObject]) -> RawColumn:
        """Make SPSS's declared missing codes missing, as R's `is.na` does."""
        if not {"na_values", "na_range"} & set(attributes):
            return raw
        listed = set(self.plain(attributes["na_values"]).values.to_pylist()) if "na_values" in attributes else set()
        span = attributes["na_range"].value if "na_range" in attributes else None
        kept = [
            None if each is None or each in listed or (span is not None and span[0] <= each <= span[1]) else each
            for each in raw.values.to_pylist()
        ]
        values = pa.array(kept, raw.values.type)
        coded = np.flatnonzero(np.asarray(values.is_null()) & np.asarray(raw.values.is_valid()))
        return replace(raw, values=values, coded_missing=coded.tolist())


def _on_local_clock(seconds: pa.Array, zone: str) -> pa.Array:
    """R counts in UTC, but shows a time, and so its day, in the column's own time zone. Many columns name none."""
    try:
        local = ZoneInfo(zone)
    except (ValueError, OSError, ZoneInfoNotFoundError):
        return seconds

    def shifted(count: float | None) -> float | None:
        if count is None or not abs(count) < _LONGEST_SECONDS:
            return count
        offset = (_EPOCH + timedelta(seconds=count)).astimezone(local).utcoffset()
        return count + (offset.total_seconds() if offset else 0)

    return pa.array([shifted(count) for count in seconds.to_pylist()], pa.float64())


def _array(values: Any) -> pa.Array:
    absent = np.ma.getmaskarray(values) | (np.ma.getdata(values) != np.ma.getdata(values))
    return pa.array(np.ma.getdata(values), mask=absent)
