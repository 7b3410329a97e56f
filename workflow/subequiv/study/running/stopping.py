"""A run ends at once. Threads cannot be interrupted and every write is atomic, so only a cluster needs telling."""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from subequiv.study.snakemake_adapter import Cluster
from subequiv.support.files import write_file

_INTERRUPTED = "Interrupted. Finished work is kept; run the same command to go on."
SECONDS_FOR_A_SUBMISSION = 20


def _leave(message: str, status: int) -> NoReturn:
    # A signal may arrive in the middle of a print, so this writes past Python's streams, below any progress line.
    with suppress(OSError):
        os.write(2, f"\n{message}\n".encode())
    os._exit(status)


def on_signals(leave: Callable[[str, int], None] = _leave) -> None:
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, lambda number, _: leave(_INTERRUPTED, 128 + number))


class ClusterGuard:
    """The guard ends a run on a signal or a refused submission, and first cancels the run's jobs."""

    def __init__(self, cluster: Cluster, log: Path) -> None:
        self._cluster = cluster
        self._log = log
        self._submitting = threading.Lock()
        self._ending = threading.Lock()

    def start(self) -> None:
        self._cluster.report_to(self)
        on_signals(self._end)

    def is_ending(self) -> bool:
        return self._ending.locked()

    def submit(self, submission: Callable[[], None]) -> None:
        with self._submitting:
            if not self.is_ending():
                submission()

    def refused(self, reason: str, full_text: str) -> None:
        with suppress(OSError):
            write_file(self._log, full_text + "\n")
        self._end(f"Error: A job could not be submitted. {reason}\nMend that and run again; see {self._log}.", 2)

    def _end(self, message: str, status: int) -> None:
        """End in a thread of its own, because the caller may hold what a submission under way needs."""
        if self._ending.acquire(blocking=False):
            threading.Thread(target=self._cancel_and_leave, args=(message, status)).start()

    def _cancel_and_leave(self, message: str, status: int) -> None:
        self._submitting.acquire(timeout=SECONDS_FOR_A_SUBMISSION)
        try:
            self._cluster.cancel_jobs()
        except Exception as error:
            message += f"\nSome jobs may still be running. {error}"
        _leave(message, status)
