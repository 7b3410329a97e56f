"""Kills, damage, a full disk and two runs at once."""

import resource
import signal
import subprocess
import time

import pytest

from running import COMMAND, SUMMARY, cached, rates, run, small_grid, tables, write_study

GRID = small_grid(replicates=1500, grid={"patients": [1500, 2500], "hr_ratio": [1, 1.2, 1.4, 1.6, 1.8, 2]})


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return rates(tmp_path_factory.mktemp("undisturbed"), GRID)


def started(folder):
    study = write_study(folder, simulations={"grid": GRID})
    command = [*COMMAND, "run", study, SUMMARY, "--directory", folder, "--cores", "1"]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for(process, happened):
    while not happened():
        assert process.poll() is None or happened()
        time.sleep(0.002)


@pytest.mark.slow
def test_killed_runs_keep_their_work_and_end_with_the_same_numbers(tmp_path, expected):
    moments = [
        (signal.SIGKILL, lambda: any(tmp_path.glob(".subequiv/plans/*.json"))),
        (signal.SIGKILL, lambda: len(cached(tmp_path)) >= 2),
        (signal.SIGINT, lambda: len(cached(tmp_path)) >= 5),
        (signal.SIGTERM, lambda: len(cached(tmp_path)) >= 7),
        (signal.SIGKILL, lambda: (tmp_path / SUMMARY).with_name("tallies.json").exists()),
    ]
    kept = {}
    for kind, moment in moments:
        with started(tmp_path) as process:
            wait_for(process, moment)
            process.send_signal(kind)
        assert cached(tmp_path).items() >= kept.items()
        kept = cached(tmp_path)
    assert rates(tmp_path, GRID) == expected
    assert cached(tmp_path) == kept


@pytest.mark.slow
def test_a_second_run_is_told_to_wait_and_a_truncated_file_is_made_again(tmp_path, expected):
    with started(tmp_path) as first:
        wait_for(first, lambda: cached(tmp_path))
        first.send_signal(signal.SIGSTOP)
        try:
            assert "Another run is at work" in run(tmp_path, status=2).stderr
        finally:
            first.send_signal(signal.SIGCONT)
    assert (first.returncode, tables(tmp_path)) == (0, expected)

    before = cached(tmp_path)
    victim = tmp_path / min(before)
    victim.write_bytes(victim.read_bytes()[:5000])
    assert f"{victim.name} is damaged" in run(tmp_path, SUMMARY).stderr
    assert tables(tmp_path) == expected
    assert [name for name, _ in cached(tmp_path).items() - before.items()] == [min(before)]


@pytest.mark.parametrize("room", [1000, 30_000])
def test_a_full_disk_is_named_and_leaves_no_damage(tmp_path, expected, room):
    """A limit on file size fails writes part-way, as a full disk does, and needs no root."""
    write_study(tmp_path, simulations={"grid": GRID})
    done = run(tmp_path, SUMMARY, status=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert "The disk is full" in done.stderr
    assert not cached(tmp_path)
    assert rates(tmp_path, GRID) == expected
