"""A file's bytes, decompressed, with the limits checked before much memory is spent."""

import bz2
import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from subequiv.errors import InputError, quoted, suggestion
from subequiv.tables import limits
from subequiv.tables.formats.signatures import identify
from subequiv.tables.table import as_damage

_BLOCK = 1 << 20
_KEPT_BLOCKS = 64
_OPENERS: dict[str, Callable[..., Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_COMPRESSED = (*_OPENERS, "zlib", "zip")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_FAULTS = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


@dataclass(frozen=True)
class Content:
    data: bytes
    kind: str
    sha256: str
    compression: list[str]


def read_content(path: Path) -> Content:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the data file in it.")
        if not path.exists():
            near = suggestion(path.name, (each.name for each in path.parent.iterdir())) if path.parent.is_dir() else ""
            raise InputError(f"The file {path} does not exist.{near or ' Check the path.'}")
        if not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save the data to a file and name that.")
        limits.check_bytes(path.name, path.stat().st_size)
        data = _gather(path.name, lambda: _blocks(path.open("rb")))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be opened: {cause}. Check the path and its permissions.") from error
    checksum = hashlib.sha256(data).hexdigest()
    layers: list[str] = []
    while (kind := identify(data, path.name)) in _COMPRESSED:
        with as_damage(path.name, "a workbook or zip file" if kind == "zip" else f"a {kind} file", *_FAULTS):
            unpack = _unpacker(path.name, data, kind)
            if unpack is None:
                return Content(data, "workbook", checksum, layers)
            if len(layers) == 2:
                raise InputError(f"{path.name} is compressed several times over. Unpack it first.")
            data = _gather(path.name, unpack)
        layers.append(kind)
    return Content(data, kind, checksum, layers)


def _unpacker(name: str, data: bytes, kind: str) -> Callable[[], Iterator[bytes]] | None:
    """Return a function that yields the unpacked blocks afresh, or None for a workbook, whose reader unpacks it."""
    if kind == "zlib":
        return lambda: _inflate(data)
    if kind != "zip":
        return lambda: _blocks(_OPENERS[kind](io.BytesIO(data)))
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(name, sum(member.file_size for member in archive.infolist()))
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return None
    members = [each for each in archive.infolist() if not each.is_dir() and not each.filename.startswith("__MACOSX/")]
    if len(members) != 1:
        held = quoted(member.filename for member in members) or "nothing"
        raise InputError(
            f"{name} is a zip archive, not a workbook, and holds {held}. Unpack it and name the data file."
        )
    if members[0].flag_bits & 1:
        raise InputError(f"{name} is protected by a password. Unpack it first.")
    return lambda: _blocks(archive.open(members[0]))


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        while block := stream.read(_BLOCK):
            yield block


def _inflate(data: bytes) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for start in range(0, len(data), 4096):  # Deflate expands at most about a thousandfold.
        yield inflater.decompress(data[start : start + 4096])
    if not inflater.eof or inflater.unused_data:
        raise EOFError("the compressed data do not end where the file does")


def _gather(name: str, blocks: Callable[[], Iterator[bytes]]) -> bytes:
    """Join the blocks. A large input is measured first without being kept, so that refusing it takes no memory."""
    kept: list[bytes] = []
    size = lines = unbroken = 0
    kind = None
    for block in filter(None, blocks()):
        kind = kind or identify(block, name)
        size += len(block)
        limits.check_bytes(name, size)
        if kind in ("text", "json"):
            ends = block.count(b"\n") or block.count(b"\r")
            lines += ends
            unbroken = 0 if ends else unbroken + len(block)
            if kind == "text":
                limits.check_line_length(name, unbroken)
            else:
                limits.check_document(name, unbroken)
            # The lines of a JSON document are not rows, but anything larger can only be NDJSON.
            if kind == "text" or size > limits.JSON_BYTES:
                limits.check_lines(name, lines)
        if size <= _KEPT_BLOCKS * _BLOCK:
            kept.append(block)
    if size <= _KEPT_BLOCKS * _BLOCK:
        return b"".join(kept)
    kept.clear()
    whole = io.BytesIO()
    whole.writelines(blocks())
    return whole.getvalue()
