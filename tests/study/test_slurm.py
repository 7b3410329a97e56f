"""On a real cluster, which .ci/run starts."""

import subprocess
import time

import pytest

from running import COMMAND, cached, rates, small_grid, tables, write_study

pytestmark = pytest.mark.slurm
GRID = small_grid(replicates=2500, grid={"patients": [3000, 4000, 5000], "hr_ratio": [1 + n / 10 for n in range(10)]})
TRIAL = {"design": {"patients": 500}, "margin_hr": 2}
QUICKLY = ["--slurm-status-command", "squeue", "--seconds-between-status-checks", "2"]
QUICKLY += ["--slurm-init-seconds-before-status-checks", "2"]


def queue(folder, states):
    command = [
        "squeue",
        "--noheader",
        "--states",
        states,
        "--Format",
        "JobID:|,State:|,MinMemory:|,TimeLimit:|,WorkDir:",
    ]
    rows = [line.split("|") for line in subprocess.check_output(command, text=True).splitlines()]
    return [row for row in rows if row[-1] == str(folder)]


def test_a_cluster_gives_the_local_numbers_even_if_a_job_is_cancelled(tmp_path):
    folder = tmp_path / "cluster"
    study = write_study(folder, trials={"t": TRIAL}, simulations={"grid": GRID})
    command = [*COMMAND, "run", study, "--directory", folder, "--profile", "slurm", "--partition", "local"]
    with subprocess.Popen([*command, "--account", "trials", "--jobs", "2", *QUICKLY]) as process:
        while not cached(folder):
            assert process.poll() is None
            time.sleep(0.05)
        kept = cached(folder)
        subprocess.run(["scancel", *(row[0] for row in queue(folder, "running"))], check=True)
    assert process.returncode == 0
    jobs = queue(folder, "all")
    assert "CANCELLED" in {row[1] for row in jobs}
    assert len(jobs) <= 6  # two batches for 30 scenarios, the trial, the tables, and up to two retries
    assert cached(folder).items() >= kept.items()
    assert tables(folder) == rates(tmp_path / "local", GRID)
    assert (folder / "reports" / "index.html").is_file()
