"""SAS transport files, versions 5 and 8 (SAS technical note TS-140).

The format stores no row count, and the usual libraries read a cut file, or a second member, as rows without a word.
Checking for both takes the whole layout, so the columns are read here too; the tests compare them with pyreadstat's.
"""

import math
import re
import struct
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from subequiv.tables.formats.decoding import decode_all
from subequiv.tables.formats.display_formats import with_sas_format
from subequiv.tables.table import RawColumn, Request, Table, choose_member

_CARD = 80
_HEADER = b"HEADER RECORD*******"
_MEMBER = re.compile(rb"HEADER RECORD\*{7}(MEMBER |MEMBV8 ) HEADER RECORD")


@dataclass
class _SasVariable:
    name: bytes
    label: bytes
    format: bytes
    numeric: bool
    length: int
    offset: int


@dataclass(frozen=True)
class _Member:
    name: str
    version: int
    variables: list[_SasVariable]
    cells: NDArray[np.uint8]
    """Each observation has one row of bytes."""


def read_xport(data: bytes, request: Request) -> Table:
    starts = [found.start() for found in _MEMBER.finditer(data) if found.start() % _CARD == 0]
    if not starts or starts[0] != 3 * _CARD:
        raise ValueError("it has no data set")
    members = [_member(data, start, end) for start, end in pairwise([*starts, len(data)])]
    names = [(each.name, [variable.name.decode("latin-1") for variable in each.variables]) for each in members]
    chosen, why_chosen = choose_member(request, names, "data set")
    member = members[chosen]

    def fetch(place: int) -> RawColumn:
        variable = member.variables[place]
        cells = member.cells[:, variable.offset : variable.offset + variable.length]
        if variable.numeric:
            numbers = _numbers(cells)
            coded_missing = np.flatnonzero(np.isnan(numbers) & (cells[:, 0] != ord("."))).tolist()
            raw = RawColumn(pa.array(numbers, from_pandas=True), coded_missing=coded_missing)
            return with_sas_format(raw, variable.format.decode("latin-1"))
        buffer = pa.py_buffer(np.ascontiguousarray(cells))
        coded = pa.Array.from_buffers(pa.binary(variable.length), len(cells), [None, buffer]).dictionary_encode()
        texts, findings = decode_all([text.rstrip(b" \0") for text in coded.dictionary.to_pylist()], request)
        return RawColumn(pa.array(texts, pa.large_string()).take(coded.indices), declared_text=True, findings=findings)

    own_names = decode_all([variable.name for variable in member.variables], request)[0]
    labels = decode_all([variable.label for variable in member.variables], request)[0]
    kind = f"SAS transport v{member.version}"
    return Table(
        request.name, kind, own_names, len(member.cells), fetch, labels, sheet=member.name, findings=why_chosen
    )


def _whole_cards(length: int) -> int:
    """Round a number of bytes up to whole cards."""
    return math.ceil(length / _CARD) * _CARD


def _card(data: bytes, at: int, *kinds: bytes) -> bytes:
    card = data[at : at + _CARD]
    if len(card) < _CARD or not card.startswith(tuple(_HEADER + kind for kind in kinds)):
        raise ValueError(f"its {kinds[0].decode()} header is missing")
    return card


def _member(data: bytes, start: int, end: int) -> _Member:
    first = _card(data, start, b"MEMB")
    version, size = 8 if b"MEMBV8" in first else 5, 136 if first[75:78] == b"136" else 140
    name = data[start + 2 * _CARD + 8 : start + 2 * _CARD + (40 if version == 8 else 16)]
    count = int(_card(data, start + 4 * _CARD, b"NAMESTR", b"NAMSTV8")[48:58])
    at = start + 5 * _CARD
    if not 0 < count <= (end - at) // size:
        raise ValueError("its list of variables is incomplete")
    variables = [_variable(data[place : place + size], version) for place in range(at, at + count * size, size)]
    at += _whole_cards(count * size)
    if data.startswith(_HEADER + b"LABELV", at):
        at = _long_labels(data, at, variables)
    declared = _card(data, at, b"OBS")[48:63].strip()
    width = _lay_out(variables)
    cells = _observations(data, at + _CARD, end, width)
    if version == 8 and declared.isdigit() and int(declared) > len(cells):
        raise ValueError(f"it has {len(cells):,} of {int(declared):,} rows")
    return _Member(name.decode("latin-1").strip(), version, variables, cells)


def _variable(record: bytes, version: int) -> _SasVariable:
    kind, _, length, _, name, label, form = struct.unpack_from(">HHHH8s40s8s", record)
    if kind not in (1, 2) or length == 0 or (kind == 1 and not 2 <= length <= 8):
        raise ValueError("a variable has an impossible type or length")
    name = (record[88:120].strip(b" \0") if version == 8 else b"") or name.strip(b" \0")
    return _SasVariable(name, label.strip(b" \0"), form, kind == 1, length, struct.unpack_from(">I", record, 84)[0])


def _lay_out(variables: list[_SasVariable]) -> int:
    """Check that the variables fill a row exactly, and return its width."""
    in_order = sorted(variables, key=lambda variable: variable.offset)
    *offsets, width = accumulate((variable.length for variable in in_order), initial=0)
    if any(variable.offset for variable in variables) and offsets != [variable.offset for variable in in_order]:
        raise ValueError("its variables overlap")
    for variable, offset in zip(in_order, offsets, strict=True):
        variable.offset = offset  # Some writers leave every position at zero.
    return width


def _long_labels(data: bytes, at: int, variables: list[_SasVariable]) -> int:
    """Read the labels over 40 characters, which version 8 lists apart. Return where the next header starts."""
    card = _card(data, at, b"LABELV")
    layout = struct.Struct(">5H" if b"LABELV9" in card else ">3H")
    at += _CARD
    for _ in range(min(int(card[48:].split()[0] if card[48:].split() else 0), len(variables))):
        number, name, label, *formats = layout.unpack_from(data, at)
        at += layout.size + name
        if 1 <= number <= len(variables):
            variables[number - 1].label = data[at : at + label]
        at += label + sum(formats)
    return _whole_cards(at)


def _observations(data: bytes, start: int, end: int, width: int) -> NDArray[np.uint8]:
    rows, spare = divmod(end - start, width)
    if (end - start) % _CARD or spare >= _CARD or data[end - spare : end].strip(b" \0"):
        raise ValueError("it ends in the middle of a row")
    if data.endswith(b"\0" * max(512, 2 * width), start, end):
        raise ValueError("it ends in zero bytes")
    # Blanks fill the last card, and would be taken for rows that are shorter than a card.
    while rows:
        last = start + (rows - 1) * width
        if end - last >= _CARD or data[last:end].strip(b" "):
            break
        rows -= 1
    return np.frombuffer(data, np.uint8, rows * width, start).reshape(rows, width)


def _numbers(cells: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Convert IBM's floating point: a sign, a power of 16 and a 56-bit fraction, which may be stored short."""
    padded = np.zeros((len(cells), 8), dtype=np.uint8)
    padded[:, : cells.shape[1]] = cells
    first = padded[:, 0].astype(np.int32)
    fraction = padded.view(">u8").ravel() & np.uint64(2**56 - 1)
    sign = np.where(first >= 128, -1, 1)
    power_of_16 = first % 128 - 64
    numbers = sign * np.ldexp(fraction.astype(np.float64), 4 * power_of_16 - 56)
    missing = (fraction == 0) & np.isin(first, list(b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
    return np.where(missing, np.nan, numbers)
