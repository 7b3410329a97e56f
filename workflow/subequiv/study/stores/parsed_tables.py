"""A parsed file as Parquet, from which each endpoint reads the columns that it needs."""

import json
import stat
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from subequiv.errors import InputError
from subequiv.findings.finding import Finding, findings_of, texts
from subequiv.support.files import atomic
from subequiv.tables.table import RawColumn, Table

FORMAT_VERSION = 1
_KEY = b"subequiv"
_ROW_NUMBERS = "row_numbers"


def _plain_fields(record: Table | RawColumn, *but: str) -> dict[str, Any]:
    """Return the record's fields for JSON, except those named. Its findings come last, after their texts."""
    names = [field.name for field in fields(record) if field.name not in (*but, "findings")]
    return {name: getattr(record, name) for name in names} | _stored_findings(record.findings)


def _stored_findings(findings: Sequence[Finding]) -> dict[str, Any]:
    return {
        "notes": texts("note", findings),
        "warnings": texts("warning", findings),
        "findings": [asdict(finding) for finding in findings],
    }


def _restored_fields(stored: dict[str, Any]) -> dict[str, Any]:
    """Undo `_plain_fields`. An earlier release stored texts alone, and at most one `warning` for a column."""
    rest = dict(stored)
    single = rest.pop("warning", None)
    said = SimpleNamespace(
        notes=rest.pop("notes", []),
        warnings=rest.pop("warnings", [single] if single else []),
        findings=[Finding(**finding) for finding in rest.pop("findings", [])],
    )
    return rest | {"findings": findings_of(said)}


def write_parsed(table: Table, path: Path, source: Path) -> None:
    """Store the table. It holds all that `source` does, so it gets no permission that `source` denies others."""
    arrays = {} if table.row_numbers is None else {_ROW_NUMBERS: pa.array(table.row_numbers)}
    columns: list[dict[str, Any]] = []
    for place in range(len(table.names)):
        try:
            column = table.fetch(place)
        except InputError as error:  # It does no harm unless an endpoint uses this column.
            columns.append({"fault": str(error)})
            continue
        columns.append(_plain_fields(column, "values") | {"quoted": column.quoted()})
        if column.kind != "nested":
            arrays[str(place)] = column.values
    details = {"version": FORMAT_VERSION, "table": _plain_fields(table, "fetch", _ROW_NUMBERS), "columns": columns}
    with atomic(path) as scratch:
        scratch.touch(stat.S_IMODE(source.stat().st_mode) & 0o066 | 0o600)
        with scratch.open("wb") as stream:
            content = pa.table(arrays, metadata={_KEY: json.dumps(details)})
            pq.write_table(content, stream, write_page_checksum=True)


def read_parsed(path: Path) -> Table:
    damaged = InputError(f"{path} is damaged or from another version of subequiv. Delete it and run the study again.")
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
        details = json.loads((file.schema_arrow.metadata or {})[_KEY])
    except (OSError, pa.ArrowException, KeyError, ValueError) as error:
        raise damaged from error
    if details.get("version") != FORMAT_VERSION:
        raise damaged

    def values(name: str) -> pa.ChunkedArray:
        try:
            return file.read([name], use_threads=False).column(0)
        except (OSError, pa.ArrowException) as error:
            raise damaged from error

    def fetch(place: int) -> RawColumn:
        column = details["columns"][place]
        if "fault" in column:
            raise InputError(column["fault"])
        stored = pa.array([], pa.string()) if column["kind"] == "nested" else values(str(place))
        described = _restored_fields(column)
        described["quoted"] = lambda: column["quoted"]
        return RawColumn(stored, **described)

    numbers = np.asarray(values(_ROW_NUMBERS)) if _ROW_NUMBERS in file.schema_arrow.names else None
    return Table(**_restored_fields(details["table"]), fetch=fetch, row_numbers=numbers)
