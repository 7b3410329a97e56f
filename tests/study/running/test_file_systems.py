"""File systems that are slow to show a file, have no locks, or cannot be written."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from running import run, small_grid, write_study
from subequiv import InputError
from subequiv.study.running import lock
from subequiv.study.stores import ledger
from subequiv.study.stores.ledger import Ledger, LedgerEntry


@pytest.mark.parametrize("earlier", [None, LedgerEntry({}, {}, {"charts/old.svg": "0"})])
def test_a_late_ledger_entry_is_waited_for_and_never_passed_over(tmp_path, monkeypatch, earlier):
    book, results = Ledger(tmp_path), [tmp_path / "section.json", tmp_path / "charts"]
    results[1].mkdir()
    for name in ("section.json", "charts/forest.svg"):
        (tmp_path / name).write_text(name)
    entry = LedgerEntry({}, {}, book.checksums(results))
    (tmp_path / "charts" / "patients.csv").write_text("a user's own")
    if earlier:
        book.record(results[0], earlier)
    with pytest.raises(InputError, match=r"section\.json.*--latency-wait"):
        book.settled(results, seconds=0)
    monkeypatch.setattr(ledger.time, "sleep", lambda _: book.record(results[0], entry))
    assert list(book.settled(results, seconds=60)[1]) == ["section.json", "charts/forest.svg"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_locks_a_run_goes_on_with_a_warning(tmp_path, monkeypatch, capfd, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    lock.hold(tmp_path)
    assert "has no locks" in capfd.readouterr().err


def test_the_simulator_loads_with_nowhere_to_write_its_cache():
    """Root may write anywhere, so numba is left with no place to try."""
    program = """
from numba.core.caching import CacheImpl
CacheImpl._locator_classes = []
from subequiv.simulation.fitting.loop import run_trials
print(run_trials.stats.cache_path, run_trials.targetoptions["nogil"])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "None True\n"


def test_a_dry_run_needs_no_home_directory(tmp_path):
    write_study(tmp_path, simulations={"grid": small_grid()})
    environment = os.environ | {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
    assert "rule simulate" in run(tmp_path, "--dry-run", env=environment).stdout
