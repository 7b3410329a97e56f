"""What kind of file this is, judged by its first bytes and never by its name."""

import re

from subequiv.errors import InputError
from subequiv.support.code_pages import marked

_MARKS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zlib": rb"\x78[\x01\x9c\xda]|\x78\x5e(?![ -~]{8})",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]",
    "spss": rb"\$FL[23]",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "r": rb"RD[XAB][23]\r?\n|[XB]\n(\0\0\0[\x02\x03]|[\x02\x03]\0\0\0)|A\r?\n[23]\r?\n[0-9]{6}",
    "json": rb'(\xef\xbb\xbf)?\s*(\{\s*("|\}|$)|\[\s*([\[{\]]|$))',
}
_NOT_DATA = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "an RTF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\*\*COMPRESSED\*\*": "a PROC CPORT file, which only SAS can open",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS format catalogue",
    rb"(?s).{40}ASCII SPSS PORT FILE": "an SPSS portable file",
    rb"version https://git-lfs": "a Git LFS pointer (run git lfs pull)",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "HTML or XML (Excel may be able to save it as xlsx)",
    rb"SQLite format": "an SQLite database",
    rb"ARROW1|FEA1": "a Feather file",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive that must be unpacked first",
    rb"(?s).{257}ustar[\0 ]": "a tar archive, which must be unpacked first",
}
_FORMATS = "delimited text, Excel, SAS (xpt, sas7bdat), Dataset-JSON, Parquet, Stata, SPSS, RDS or RData"


def identify(data: bytes, name: str) -> str:
    """Return one of the keys of `_MARKS`, or "text". Anything else is refused."""
    head = data[:4096]
    if not head:
        raise InputError(f"{name} is empty. Export the data again.")
    if kind := next((kind for kind, mark in _MARKS.items() if re.match(mark, head)), None):
        return kind
    what = next((what for mark, what in _NOT_DATA.items() if re.match(mark, head)), None)
    binary = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 or head.count(0) > len(head) * 0.6
    if what or (binary and not marked(head)):
        raise InputError(f"{name} is {what or 'damaged, or binary data of an unknown kind'}. Give {_FORMATS}.")
    return "text"
