"""One run at a time in a directory. The system frees the lock when its process ends, however it ends."""

import errno
import sys
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from subequiv.errors import InputError
from subequiv.study.stores.ledger import STATE

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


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
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        print(
            f"Warning: the file system of {directory} has no locks, so a second run there cannot be kept out. "
            "Start only one at a time.",
            file=sys.stderr,
        )
    return lock


def hold(directory: Path) -> None:
    """Until this process ends."""
    _acquire(directory.resolve())
