"""Processes for work that holds the interpreter's lock, so that a thread can hand it over and wait.

`multiprocessing` would run the caller's script again in each, or fork a process that has threads. loky's
workers outlive a killed parent, all start at once, and need named semaphores, which a kill leaves behind.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

Result = TypeVar("Result")
_idle: list[subprocess.Popen[bytes]] = []


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _worker() -> subprocess.Popen[bytes]:
    with suppress(IndexError):
        return _idle.pop()
    paths = os.pathsep.join(path for path in sys.path if path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.communicate()


@atexit.register
def end_workers() -> None:
    """End the workers that are idle."""
    with suppress(IndexError):
        while True:
            _end(_idle.pop())


def in_worker(function: Callable[..., Result], *arguments: Any) -> Result:
    """There are as many workers as threads that have called this at the same time."""
    worker = _worker()
    assert worker.stdin
    assert worker.stdout
    try:
        pickle.dump((function, arguments), worker.stdin)
        worker.stdin.flush()
        result, error = pickle.load(worker.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _end(worker)
        raise RuntimeError("A working process was stopped, perhaps for lack of memory. Run it again.") from None
    _idle.append(worker)
    if error:
        raise error
    return result


def _die_with(caller: int) -> None:
    """Work that outlived a killed run could write its files into the next one.

    `os.getppid` would not do: on Windows it stays the same when the parent dies, and may name a launcher.
    """
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    os._exit(1)


def _serve(caller: int) -> None:
    """Answer calls until the pipe closes, as it does when the caller dies."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_die_with, args=(caller,), daemon=True).start()
    with suppress(EOFError, BrokenPipeError), os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # Whatever a library prints must not mix with the answers.
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer: tuple[Any, Exception | None] = function(*arguments), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
