"""CDISC Dataset-JSON 1.0 and 1.1, whole or as NDJSON; also a plain list of records."""

import io
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from subequiv.errors import InputError
from subequiv.tables import limits
from subequiv.tables.formats.display_formats import with_sas_format
from subequiv.tables.formats.typed_columns import as_text, from_objects
from subequiv.tables.table import RawColumn, Request, Table, choose_member

_NUMERIC = ("integer", "float", "double", "decimal")
_DATED = ("date", "datetime", "time")
_BLOCK = 5000


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(key for key in found if keys.count(key) > 1)!r} is given twice")
    return found


_decode = json.JSONDecoder(object_pairs_hook=_unique).decode


def _lines(data: bytes) -> Iterator[Any]:
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), 1):
        try:
            if line.strip():
                yield _decode(line)
        except json.JSONDecodeError as error:
            raise ValueError(f"{error.msg}: line {number} column {error.colno}") from error


def read_json(data: bytes, request: Request) -> Table:
    lines = _lines(data)
    try:
        document = next(lines, None)
    except ValueError:  # The first line is not complete in itself, so this is one document over many lines.
        limits.check_document(request.name, len(data))
        document, lines = _decode(data.decode()), iter(())
    second = list(islice(lines, 1))
    rest = chain(second, lines) if second else None
    if isinstance(document, dict) and ("clinicalData" in document or "referenceData" in document):
        return _version_1_0(document, request)
    if isinstance(document, dict) and "columns" in document and {"rows", "records"} & set(document):
        if rest is not None and document.get("rows"):
            raise ValueError("more follows the end of the data set")
        kind = "Dataset-JSON 1.1" if rest is None else "Dataset-JSON 1.1 (NDJSON)"
        return _data_set(document, document["columns"], rest or _list(document.get("rows", []), "rows"), kind, request)
    return _records(document if rest is None else chain([document], rest), request)


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{what} is not a list")
    return value


def _names(columns: Any) -> list[str]:
    if not all(isinstance(each, dict) and isinstance(each.get("name"), str) for each in _list(columns, "columns")):
        raise ValueError("a column has no name")
    return [as_text(column["name"]) for column in columns]


def _version_1_0(document: dict[str, Any], request: Request) -> Table:
    parts = [document.get(part) for part in ("clinicalData", "referenceData")]
    groups = [part.get("itemGroupData") for part in parts if isinstance(part, dict)]
    sets = [each for group in groups if isinstance(group, dict) for each in group.values() if isinstance(each, dict)]
    members = [(as_text(each.get("name")), _names(each.get("items"))) for each in sets]
    place, findings = choose_member(request, members, "data set")
    chosen = sets[place]
    table = _data_set(chosen, chosen["items"], _list(chosen.get("itemData"), "itemData"), "Dataset-JSON 1.0", request)
    table.sheet, table.findings = members[place][0], findings
    return table


def _data_set(header: dict[str, Any], columns: Any, rows: Iterable[Any], kind: str, request: Request) -> Table:
    names, declared = _names(columns), header.get("records")
    limits.check_cells(request.name, declared if isinstance(declared, int) else 0, len(names))
    blocks: list[list[RawColumn]] = [[] for _ in names]
    rows, count = iter(rows), 0
    while block := list(islice(rows, _BLOCK)):
        for number, row in enumerate(block, count + 1):
            if not isinstance(row, list) or len(row) != len(names):
                raise ValueError(f"row {number} does not have one value for each of the {len(names)} columns")
        count += len(block)
        limits.check_cells(request.name, count, len(names))
        for parts, values in zip(blocks, zip(*block, strict=True), strict=True):
            parts.append(from_objects(values))
    if declared is not None and str(declared).strip().removesuffix(".0") != str(count):
        raise ValueError(f"it declares {declared} records but holds {count}")

    def fetch(place: int) -> RawColumn:
        raw, column = _combine(blocks[place]), columns[place]
        type_name = column.get("dataType", column.get("type"))
        if raw.kind == "plain" and type_name in _DATED:
            return replace(raw, kind="date")
        if raw.kind == "plain" and type_name in _NUMERIC:
            raw = replace(raw, values=_without_thousands(raw.values), declared_text=False, has_fractions=True)
        return with_sas_format(raw, str(column.get("displayFormat") or ""))

    return Table(request.name, kind, names, count, fetch, [as_text(column.get("label")) for column in columns])


def _without_thousands(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Remove commas between thousands. A column with a value such as 1,5 breaks the standard, and is left in doubt."""
    if pa.types.is_floating(values.type):
        return values
    with_comma = values.filter(pc.match_substring(values, ","))
    grouped = pc.match_substring_regex(with_comma, r"^\s*[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?\s*$")
    return pc.replace_substring(values, ",", "") if pc.all(grouped).as_py() else values


def _combine(parts: list[RawColumn]) -> RawColumn:
    """Join a column's blocks, of which some may be all numbers or all null while others hold text."""
    if nested := [part for part in parts if part.kind == "nested"]:
        return nested[0]
    texts = [part for part in parts if not pa.types.is_floating(part.values.type)]
    if not texts:
        return RawColumn(pa.chunked_array([part.values for part in parts], pa.float64()))
    values = pa.chunked_array([part.values.cast(pa.large_string()) for part in parts])
    filled = [part for part in parts if part.values.null_count < len(part.values)]
    # Stored numbers in any block become texts with a point, which --decimal must not read as thousands.
    stored = any(part.has_fractions or pa.types.is_floating(part.values.type) for part in filled)
    return replace(texts[0], values=values, has_fractions=stored)


def _records(records: Any, request: Request) -> Table:
    rows = list(islice(records, limits.ROWS + 1)) if isinstance(records, list | Iterator) else None
    if rows is None or not all(isinstance(row, dict) for row in rows):
        raise InputError(
            f"{request.name} is JSON, but neither Dataset-JSON (with columns and rows, or clinicalData) nor a list "
            "with one object for each row. Export it as one of those."
        )
    keys = list(dict.fromkeys(key for row in rows for key in row))

    def fetch(place: int) -> RawColumn:
        return from_objects(row.get(keys[place]) for row in rows)

    return Table(request.name, "JSON records", [as_text(key) for key in keys], len(rows), fetch)
