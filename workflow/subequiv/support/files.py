"""Files are written atomically, never over one that is protected, and known by their checksums."""

import hashlib
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from subequiv.errors import InputError

PARTIAL_SUFFIX = ".partial"
MOST_NAMED_FILES = 5


def _is_held_open(path: Path) -> bool:
    """Windows lets nobody rename a file that Word or Excel has open, not even to its own name."""
    if sys.platform != "win32":
        return False
    try:
        path.rename(path)
    except PermissionError:
        return True
    return False


def _obstacle(path: Path) -> str | None:
    """Say why no file can be put at `path`, with the remedy, or return `None` if one can."""
    if path.is_dir():
        return f"{path} is a folder, where a file is to be written. Move it, or choose another name."
    if path.exists():
        # The system would let us replace a read-only file, and lets root write any, so we read its mode ourselves.
        if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
            return f"{path} is read-only, so it is not replaced. Move it, or make it writable."
        if _is_held_open(path):
            return f"{path} is open in another program, such as Word. Close it, and run the same command again."
    folder = next((folder for folder in path.parents if folder.exists()), None)
    if folder is None:
        return f"{path} cannot be written, because its drive does not exist. Choose another place."
    if not folder.is_dir():
        return f"{path} cannot be written, because {folder} is a file. Move that, or choose another place."
    if not os.access(folder, os.W_OK):
        return f"{path} cannot be written, because its folder is read-only. Make that writable, or choose another."
    return None


def check_writable(paths: Iterable[Path]) -> None:
    """Refuse files that cannot be written, replaced or removed. Call this before the work, so that none is lost."""
    obstacles = [obstacle for obstacle in map(_obstacle, dict.fromkeys(paths)) if obstacle]
    if not obstacles:
        return
    lines = obstacles[:MOST_NAMED_FILES]
    if len(obstacles) > len(lines):
        lines.append(f"In all, {len(obstacles):,} files cannot be written.")
    raise InputError("\n".join(lines))


def files_within(paths: Iterable[Path]) -> list[Path]:
    """List the files that exist among `paths` or in folders among them. A link to a folder is not followed."""
    files = []
    for path in paths:
        if path.is_file():
            files.append(path)
        elif path.is_dir() and not path.is_symlink():
            files += files_within(sorted(path.iterdir()))
    return files


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name[:80]}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        check_writable([path])  # it may have been opened or protected while the work went on
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Write atomically; text is UTF-8 with the same line ends on every system."""
    with atomic(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def shortest(path: Path, directory: Path) -> Path:
    """Make a path relative to `directory` if it lies within, so that both can be moved together, or else absolute."""
    path, directory = path.absolute(), directory.absolute()
    return path.relative_to(directory) if path.is_relative_to(directory) else path
