"""Ending a run at once. Threads cannot be interrupted and every write is atomic, so only a cluster needs telling."""

import os
import re
import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from subequiv.support.files import write_file

_INTERRUPTED = "\nInterrupted. Finished work is kept; run the same command to go on."


def _leave(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        os.write(2, f"{message}\n".encode())
    os._exit(status)


def on_signals(leave: Any = _leave) -> None:
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, lambda number, _: leave(_INTERRUPTED, 128 + number))


class Submissions:
    """Stands between Snakemake and a cluster's executor, which by itself waits for ever on a group job that it could
    not submit, drops sbatch's message, and lets its jobs run on after SIGTERM.
    """

    def __init__(self, executor: Any, log: Path) -> None:
        self._executor, self._log = executor, log
        self._active: dict[Any, Any] = {}
        self._submitting, self._ending = threading.Lock(), threading.Lock()
        self._own = {}
        for name in ("run_job", "report_job_submission", "report_job_success", "report_job_error"):
            self._own[name] = getattr(executor, name)
            setattr(executor, name, getattr(self, name))
        on_signals(self._end)

    def run_job(self, job: Any) -> None:
        with self._submitting:
            try:
                if not self._ending.locked():
                    self._own["run_job"](job)
            except Exception as error:
                # The SLURM plugin's handler fails on a group job, and so hides the error that it was handling.
                self._refused(str(error.__context__ if isinstance(error, AttributeError) else error))

    def report_job_submission(self, info: Any, *more: Any, **named: Any) -> None:
        self._active[info.job] = info
        self._own["report_job_submission"](info, *more, **named)

    def report_job_success(self, info: Any) -> None:
        self._active.pop(info.job, None)
        self._own["report_job_success"](info)

    def report_job_error(self, info: Any, msg: str | None = None, **named: Any) -> None:
        if info.job not in self._active:
            self._refused(msg or "no reason was given")
        elif not self._ending.locked():
            self._active.pop(info.job, None)
            self._own["report_job_error"](info, msg, **named)

    def _refused(self, said: str) -> None:
        with suppress(OSError):
            write_file(self._log, said + "\n")
        words = re.split(r"\s*sbatch call:", said)[0].strip()
        self._end(f"Error: A job could not be submitted. {words}\nMend that and run again; see {self._log}.", 2)

    def _end(self, message: str, status: int) -> None:
        """In a thread of its own, because the caller may hold what a submission under way needs."""
        if self._ending.acquire(blocking=False):
            threading.Thread(target=self._cancel_and_leave, args=(message, status)).start()

    def _cancel_and_leave(self, message: str, status: int) -> None:
        self._submitting.acquire(timeout=20)
        try:
            self._executor.cancel_jobs(list(self._active.values()))
        except Exception as error:
            message += f"\nSome jobs may still be running. {error}"
        _leave(message, status)
