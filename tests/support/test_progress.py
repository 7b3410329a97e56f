"""The progress line, as a terminal would show it."""

import io
import os
import subprocess
import sys
import time

import pytest

from subequiv.support import progress
from subequiv.support.progress import ProgressLine, no_progress, say


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(output):
    """Return the lines that are left once each carriage return has had its effect."""
    lines = []
    for line in output.split("\n"):
        visible = ""
        for part in line.split("\r"):
            visible = part + visible[len(part) :]
        lines.append(visible.rstrip())
    return lines


def wait_for(stream, text):
    deadline = time.monotonic() + 30
    while text not in shown(stream.getvalue())[-1]:
        assert time.monotonic() < deadline, stream.getvalue()
        time.sleep(0.001)


@pytest.fixture
def attach(monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BEFORE_FIRST_LINE", 0)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0.001)
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LOG_LINES", 0.001)

    def attached(stream):
        for name in ("stdout", "stderr", "__stderr__"):
            monkeypatch.setattr(sys, name, stream)
        return stream

    return attached


def test_output_never_runs_into_the_line_and_nothing_of_it_is_left(attach):
    terminal = attach(Terminal())
    with ProgressLine():
        wait_for(terminal, "Working")
        print("one", end="")
        time.sleep(0.02)
        print(" line")
        wait_for(terminal, "Working")
        say("two")
        wait_for(terminal, "Working")
    assert shown(terminal.getvalue()) == ["one line", "two", ""]
    assert sys.stdout is terminal


def test_an_inner_line_takes_the_outer_ones_place_until_it_stops(attach):
    terminal = attach(Terminal())
    with ProgressLine():
        with ProgressLine(lambda seconds: "Half"):
            wait_for(terminal, "Half")
            drawn = len(terminal.getvalue())
            time.sleep(0.02)
            assert "Working" not in terminal.getvalue()[drawn:]
            assert shown(terminal.getvalue()) == ["Half"]
        wait_for(terminal, "Working")
        with no_progress():
            time.sleep(0.02)
            assert shown(terminal.getvalue()) == [""]


def test_a_line_is_cut_to_the_terminals_width(attach, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    terminal = attach(Terminal())
    with ProgressLine(lambda seconds: "x" * 100):
        wait_for(terminal, "x")
        assert shown(terminal.getvalue()) == ["x" * 19]


def test_quick_work_shows_nothing(attach, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BEFORE_FIRST_LINE", 60)
    terminal = attach(Terminal())
    with ProgressLine():
        time.sleep(0.02)
    assert terminal.getvalue() == ""


def test_a_log_gets_whole_lines_and_only_on_request(attach):
    log = attach(io.StringIO())
    with ProgressLine(), ProgressLine(lambda seconds: "Half", in_logs=True):
        while log.getvalue().count("\n") < 2:
            time.sleep(0.001)
    assert set(log.getvalue().split("\n")) == {"Half", ""}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_any_command_shows_progress_on_a_real_terminal_and_keeps_its_output_clean():
    program = """
import time
from subequiv import cli
from subequiv.support import progress
progress.SECONDS_BEFORE_FIRST_LINE, progress.SECONDS_BETWEEN_LINES = 0, 0.01
cli.app = lambda **_: time.sleep(0.3) or print("answer")
cli.main()
"""
    ours, theirs = os.openpty()
    done = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=theirs, text=True)
    os.write(theirs, b"$")
    written = b""
    while not written.endswith(b"$"):
        written += os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    assert (done.returncode, done.stdout) == (0, "answer\n")
    assert b"Working; 1 s so far" in written
    assert shown(written.decode()) == ["$"]
