"""Hand a file or a data frame to its reader."""

import os
import struct
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.tables import limits
from subequiv.tables.formats.data_frame import ArrowFrame, read_arrow_frame, read_frame
from subequiv.tables.formats.decoding import as_utf8
from subequiv.tables.formats.own_process import Reader, read_apart, read_here
from subequiv.tables.formats.signatures import identify
from subequiv.tables.formats.unpacking import read_content
from subequiv.tables.table import Request, Table

READERS = {
    "text": Reader("delimited", "read_delimited", "delimited text"),
    "json": Reader("dataset_json", "read_json", "JSON", (ValueError, RecursionError)),
    "parquet": Reader("parquet", "read_parquet", "Parquet"),
    "xport": Reader("sas_transport", "read_xport", "a SAS transport file", (ValueError, struct.error)),
    "sas7bdat": Reader("sas_stata_spss", "read_sas7bdat", "a SAS data set", apart=True),
    "stata": Reader("sas_stata_spss", "read_stata", "a Stata file", apart=True),
    "spss": Reader("sas_stata_spss", "read_spss", "an SPSS file", apart=True),
    "workbook": Reader("workbook", "read_workbook", "a workbook", apart=True),
    "r": Reader("r_data", "read_r", "an R data file", apart=True),
}
"""The keys are the kinds of file that `signatures.identify` finds."""


@dataclass(frozen=True)
class FileInMemory:
    """This is the content of a file that is on no disk, such as a data frame that R has sent."""

    name: str
    content: bytes = field(repr=False)


def read_table(source: Path | pd.DataFrame | ArrowFrame | FileInMemory, request: Request) -> Table:
    if isinstance(source, pd.DataFrame):
        table = read_frame(source, request)
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on Excel's ~$ lock files)
        request = replace(request, name=os.fsencode(path.name).decode(errors="replace"))
        content = read_content(path)
        table = _read(content.kind, content.data, request)
        table.sha256 = content.sha256
        table.format += "".join(f", {layer}" for layer in content.compression)
    elif isinstance(source, FileInMemory):
        table = _read(identify(source.content, source.name), source.content, replace(request, name=source.name))
    elif isinstance(source, ArrowFrame):
        table = read_arrow_frame(source, request)
    else:
        kind = f"{type(source).__module__.partition('.')[0]}.{type(source).__name__}".removeprefix("builtins.")
        remedy = " Call its collect() first." if hasattr(source, "collect") else ""
        given = f"--{request.role}" if request.secondary else "The data"
        raise InputError(f"{given} must be a path, or a data frame of pandas, polars or Arrow, not a {kind}.{remedy}")
    if request.sheet is not None and table.sheet is None:
        raise InputError(f"{request.sheet_flag} does not apply: {table.name} holds one table ({table.format}).")
    limits.check_shape(table.name, table.rows, len(table.names))
    if not table.rows or not table.names:
        raise InputError(f"There are no rows of data in {table.name}. Check that it is the right file, and complete.")
    table.secondary = request.secondary
    return table


def _read(kind: str, data: bytes, request: Request) -> Table:
    findings: list[Finding] = []
    if kind in ("text", "json"):
        data, findings = as_utf8(data, request)
        # Only now can UTF-16 be told to be JSON, or not data at all.
        kind = "json" if identify(data, request.name) == "json" else "text"
    reader = READERS[kind]
    table = read_apart(reader, data, request) if reader.apart else read_here(reader, data, request)
    table.findings = findings + table.findings
    return table
