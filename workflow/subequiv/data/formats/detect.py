"""Choose a reader by what a file holds, whatever its name says."""

import os
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from subequiv.data import limits
from subequiv.data.formats import encoding
from subequiv.data.formats.columnar import read_frame, read_parquet
from subequiv.data.formats.content import read_content
from subequiv.data.formats.delimited import read_delimited
from subequiv.data.table import Request, Table
from subequiv.errors import InputError

_ISOLATED = {
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]",
    "spss": rb"\$FL[23]",
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "r": rb"RD[XAB][23]\n|[XB]\n(\0\0\0[\x02\x03]|[\x02\x03]\0\0\0)|A\r?\n[23]\r?\n[0-9]{6}",
}
_NOT_DATA = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\*\*COMPRESSED\*\*": "a PROC CPORT file, which only SAS can open",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS format catalogue",
    rb"version https://git-lfs": "a Git LFS pointer (run git lfs pull)",
    rb"(?i)\s*<(\?xml|!doctype|html|table)": "an HTML or XML page",
    rb"SQLite format": "an SQLite database",
    rb"ARROW1|FEA1": "a Feather file",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive that must be unpacked first",
    rb"(?s).{257}ustar": "a tar archive, which must be unpacked first",
}
_FORMATS = "delimited text, Excel, SAS (xpt, sas7bdat), Dataset-JSON, Parquet, Stata, SPSS, RDS or RData"


def read_table(source: Path | pd.DataFrame, request: Request) -> Table:
    if isinstance(source, pd.DataFrame):
        table = read_frame(source, request)
    elif isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path.expanduser fails on Excel's ~$ lock files)
        request = replace(request, name=os.fsencode(path.name).decode(errors="replace"))
        content = read_content(path)
        table = _read_bytes(content.data, request)
        table.sha256 = content.sha256
        table.format += "".join(f", {layer}" for layer in content.compression)
    else:
        raise InputError(f"The data must be a path or a pandas DataFrame, not {type(source).__name__}.")
    if request.sheet is not None and table.sheet is None:
        raise InputError(f"{request.sheet_flag} does not apply: {table.name} holds one table ({table.format}).")
    limits.check_shape(table.name, table.rows, len(table.names))
    if not table.rows or not table.names:
        raise InputError(f"There are no rows of data in {table.name}. Check that it is the right file, and complete.")
    return table


def _read_bytes(data: bytes, request: Request) -> Table:
    if not data:
        raise InputError(f"{request.name} is empty. Export the data again.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        return read_parquet(data, request)
    if data.startswith(b"HEADER RECORD*******LIB"):
        from subequiv.data.formats.xport import read_xport

        return read_xport(data, request)
    for reader, mark in _ISOLATED.items():
        if re.match(mark, data):
            from subequiv.data.formats.isolated import read_isolated

            return read_isolated(reader, data, request)
    what = next((what for mark, what in _NOT_DATA.items() if re.match(mark, data)), None)
    head = data[:4096]
    binary = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 or head.count(0) > len(head) * 0.6
    if what or (binary and not encoding.marked(data)):
        raise InputError(f"{request.name} is {what or 'damaged, or binary data of an unknown kind'}. Give {_FORMATS}.")
    text, warnings = encoding.as_utf8(data, request)
    if re.match(rb'\s*(\{\s*("|\}|$)|\[\s*([\[{\]]|$))', text):
        from subequiv.data.formats.dataset_json import read_json

        table = read_json(text, request)
    else:
        table = read_delimited(text, request)
    table.warnings[:0] = warnings
    return table
