"""This opens an archive that may be damaged, and checks its files against their checksums."""

import lzma
import shutil
import stat
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import bagit

from subequiv.errors import InputError
from subequiv.study.archives.packing import FORMAT_VERSION, VERSION_TAG
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.manifest import MANIFEST, PATIENT_LEVEL, Manifest
from subequiv.support.files import sha256

MOST_FILES = 2_000_000
MOST_GROWTH = 500
_UNREADABLE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)
_TAGS = ("bag-info.txt", "manifest-sha256.txt", "tagmanifest-sha256.txt")


@dataclass(frozen=True)
class Opened:
    payload: Path
    files: int
    faults: list[str]


def _refusal(archive: Path, cause: str) -> InputError:
    return InputError(f"{archive.name} {cause}. Get an intact copy, or make it again with `subequiv archive`.")


def _check_members(archive: Path, members: list[zipfile.ZipInfo], into: Path) -> None:
    seen = set()
    for member in members:
        # Windows' rules are the stricter ones: either slash separates, and a drive is a root.
        path = PureWindowsPath(member.filename)
        unix_mode = member.external_attr >> 16  # a zip file keeps it in the upper 16 bits
        if path.anchor or ".." in path.parts or not path.parts or stat.S_ISLNK(unix_mode):
            raise _refusal(archive, f"is unsafe: {member.filename!r} is a link or leaves the archive's directory")
        if path.parts in seen:
            raise _refusal(archive, f"is unsafe: it holds {member.filename!r} twice")
        seen.add(path.parts)
    if both := seen & {parts[:end] for parts in seen for end in range(1, len(parts))}:
        raise _refusal(archive, f"is unsafe: {'/'.join(both.pop())!r} is both a file and a folder")
    size = sum(member.file_size for member in members)
    if len(members) > MOST_FILES or size > MOST_GROWTH * archive.stat().st_size:
        raise _refusal(archive, f"is unsafe: it would unpack to {len(members):,} files of {size:,} bytes")
    if size > shutil.disk_usage(into).free:
        raise InputError(f"Checking {archive.name} needs {size:,} bytes in {into.parent}. Free some, or set TMPDIR.")


def _extract(archive: Path, into: Path) -> None:
    with archive.open("rb") as stream:
        try:
            content = zipfile.ZipFile(stream)
        except (*_UNREADABLE, OSError):
            raise _refusal(archive, "is damaged, cut short or not a zip file") from None
        members = [member for member in content.infolist() if not member.filename.endswith("/")]
        _check_members(archive, members, into)
        for member in members:
            # What cannot be read whole shows up by its name, as altered or missing.
            with suppress(*_UNREADABLE):
                content.extract(member, into)


def _bag(archive: Path, into: Path) -> bagit.Bag:
    roots = [path.parent for path in (*into.glob("bagit.txt"), *into.glob("*/bagit.txt"))]
    if len(roots) != 1:
        raise _refusal(archive, "is damaged, cut short or not a subequiv archive: it has no bagit.txt")
    try:
        bag = bagit.Bag(str(roots[0]))
    except (bagit.BagError, ValueError, LookupError, TypeError) as error:
        raise _refusal(archive, f"has damaged or unsafe BagIt files ({str(error).replace(str(into), '')})") from None
    version = str(bag.info.get(VERSION_TAG, ""))
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(f"{archive.name} has format version {version}, from a later subequiv. Upgrade to read it.")
    if not version and not (roots[0] / "data" / MANIFEST).is_file():
        raise _refusal(archive, "is a BagIt bag but not a subequiv archive")
    return bag


def open_archive(archive: Path, into: Path) -> Opened:
    """bagit's own validation stops at a wrong total size, before it names any file."""
    _extract(archive, into)
    bag = _bag(archive, into)
    root = Path(bag.path)
    found = {path.relative_to(root).as_posix(): sha256(path) for path in root.rglob("*") if path.is_file()}
    listed = [(Path(name).as_posix(), hashes.get("sha256")) for name, hashes in bag.entries.items()]
    with suppress(InputError, FileNotFoundError, UnicodeDecodeError):  # the run's own record must agree too
        recorded = read_record(Manifest, root / "data" / MANIFEST).files
        kept = (name for name in recorded if f"data/{name}" in found or Path(name).name not in PATIENT_LEVEL)
        listed += [(f"data/{name}", recorded[name]) for name in kept]
    needed = {*_TAGS, f"data/{MANIFEST.as_posix()}", *(name for name, _ in listed)}
    beside = [path.relative_to(into) for path in into.rglob("*") if path.is_file() and not path.is_relative_to(root)]
    faults = [
        *(f"missing: {name}" for name in needed - found.keys()),
        *(f"altered: {name}" for name, checksum in listed if found.get(name, checksum) != checksum),
        *(f"added: {name}" for name in (*(found.keys() - needed), *beside)),
    ]
    return Opened(root / "data", len(found), sorted(set(faults)))
