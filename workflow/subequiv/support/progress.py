"""One line on the terminal shows that work goes on. It is erased before anything else is printed."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, Self, TextIO

SECONDS_BEFORE_FIRST_LINE = 2
SECONDS_BETWEEN_LINES = 0.5
SECONDS_BETWEEN_LOG_LINES = 10


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def _time_so_far(seconds: float) -> str:
    return f"Working; {duration(seconds)} so far"


def _on_terminal() -> bool:
    return sys.__stderr__ is not None and sys.__stderr__.isatty()


class _Screen:
    """The screen knows what stands on its last line. It uses no control sequence, so that every terminal follows."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._drawn_width = 0
        self._within_line = False

    def draw(self, text: str) -> None:
        """Put `text` in the place of the last progress, unless other output has left a line unfinished."""
        # A line that wrapped could not be erased.
        text = text[: shutil.get_terminal_size().columns - 1]
        with self.lock, suppress(OSError):  # work goes on when its terminal is gone
            if not self._within_line:
                print("\r" + text.ljust(self._drawn_width), end="", file=sys.__stderr__, flush=True)
                self._drawn_width = len(text)

    def erase(self) -> None:
        with self.lock, suppress(OSError):
            if self._drawn_width:
                print("\r" + " " * self._drawn_width + "\r", end="", file=sys.__stderr__, flush=True)
                self._drawn_width = 0

    def write(self, stream: TextIO, text: str) -> int:
        with self.lock:
            self.erase()
            written = stream.write(text)
            if text:
                self._within_line = not text.endswith("\n")
            return written


class _ErasingStream:
    """This stands in for standard output or error, so that what is printed never runs into the progress line."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return _screen.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


_screen = _Screen()
_started_lines: list["ProgressLine"] = []


def say(text: str) -> None:
    """Print a line on the real standard error, even while `sys.stderr` is redirected."""
    stream = sys.__stderr__ or sys.stderr
    _screen.write(stream, text + "\n")
    stream.flush()


class ProgressLine:
    """A line that is shown on a terminal from `start` to `stop`, or within a `with` block, once the work has lasted.

    `describe` makes its text from the seconds since the start. Every command runs under one such line, and work that
    knows how far it has come starts another, which takes the first one's place until it stops. With `in_logs`, whole
    lines are printed now and then where standard error is no terminal.
    """

    def __init__(self, describe: Callable[[float], str] = _time_so_far, in_logs: bool = False) -> None:
        self._describe = describe
        self._in_logs = in_logs
        self._start_time = 0.0
        self._stopped = threading.Event()
        self._undo = ExitStack()

    def start(self) -> None:
        self._start_time = time.monotonic()
        if _on_terminal():
            if not _started_lines:
                self._watch_other_output()
            _started_lines.append(self)
            self._undo.callback(_started_lines.remove, self)
            self._undo.callback(_screen.erase)
            self._in_background(self._keep_drawing)
        elif self._in_logs:
            self._in_background(self._keep_logging)

    def stop(self) -> None:
        self._stopped.set()
        self._undo.close()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _watch_other_output(self) -> None:
        output: Any = _ErasingStream(sys.stdout)
        errors: Any = _ErasingStream(sys.stderr)
        self._undo.enter_context(redirect_stdout(output))
        self._undo.enter_context(redirect_stderr(errors))

    def _in_background(self, work: Callable[[], None]) -> None:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        self._undo.callback(thread.join)

    def _seconds(self) -> float:
        return time.monotonic() - self._start_time

    def _keep_drawing(self) -> None:
        while not self._stopped.wait(SECONDS_BETWEEN_LINES):
            if _started_lines[0]._seconds() < SECONDS_BEFORE_FIRST_LINE:
                continue
            text = self._describe(self._seconds())
            with _screen.lock:
                if text and _started_lines[-1] is self:
                    _screen.draw(text)

    def _keep_logging(self) -> None:
        # A log gets ever fewer lines, so that a run of hours does not fill pages.
        while not self._stopped.wait(max(SECONDS_BETWEEN_LOG_LINES, self._seconds() / 4)):
            say(self._describe(self._seconds()))


@contextmanager
def no_progress() -> Iterator[None]:
    """Draw nothing within this block, so that another process can show its own progress."""
    with ProgressLine(lambda seconds: ""):
        _screen.erase()
        yield
