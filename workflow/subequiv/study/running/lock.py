"""A directory has one run at a time. The system frees the lock when its process ends, however it ends."""

import errno
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from subequiv.errors import InputError
from subequiv.findings import runs
from subequiv.study.stores.ledger import STATE
from subequiv.support.progress import say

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
        say(runs.as_line(runs.no_file_locks(str(directory))))
    return lock


def hold(directory: Path) -> None:
    """Take the directory's lock, and keep it until this process ends."""
    _acquire(directory.resolve())
