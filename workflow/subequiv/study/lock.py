"""One run at a time in a directory. The system frees the lock when its process ends, however it ends."""

from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from subequiv.errors import InputError
from subequiv.study.ledger import STATE


@cache
def _acquire(directory: Path) -> BaseFileLock:
    (directory / STATE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / STATE / "lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another run is at work in {directory}. Wait for it to end and run the same command again, or choose "
            "another --directory."
        ) from None
    return lock


def hold(directory: Path) -> None:
    """Until this process ends."""
    _acquire(directory.resolve())
