"""On a real cluster, which .ci/run starts."""

import os
import shutil
import signal
import subprocess
import time
from importlib import import_module

import pytest
import yaml

from running import COMMAND, SUMMARY, cached, rates, run, small_grid, tables, write_study
from subequiv import simulate_trial
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS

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


def test_a_data_files_name_stays_text_on_its_way_to_a_node(tmp_path):
    names = {"plain": "größe (final); 2.csv", "odd": "it's $HOME `id`.csv"}
    for name in names.values():
        simulate_trial(seed=1, patients=100).to_csv(tmp_path / name, index=False)
    write_study(
        tmp_path, trials={key: SIMULATED_COLUMNS | {"data": name, "margin_hr": 2} for key, name in names.items()}
    )
    targets = [f"results/trials/{key}/trial.parquet" for key in names]
    run(tmp_path, *targets, "--profile", "slurm", "--retries", 0, *QUICKLY)
    assert all((tmp_path / target).is_file() for target in targets)


def test_each_endpoint_is_a_submission_of_its_own(tmp_path):
    simulate_trial(seed=1, patients=300).to_csv(tmp_path / "d.csv", index=False)
    endpoints = {"hr": {"margin_hr": 2}, "rmst": {"estimand": "rmst", "horizon": 100, "margin": 20}}
    write_study(tmp_path, trials={"t": SIMULATED_COLUMNS | {"data": "d.csv", "endpoints": endpoints}})
    said = run(tmp_path, "--profile", "slurm", "--retries", 0, *QUICKLY).stdout
    assert all(f"\n  {name} " in said for name in endpoints)
    assert len(queue(tmp_path, "all")) == 3  # the file, and the two endpoints


def test_each_sensitivity_analysis_is_a_submission_of_its_own(tmp_path):
    sensitivity = {"robust": {"variance": "robust"}, "breslow": {"ties": "breslow"}}
    write_study(tmp_path, trials={"t": TRIAL | {"sensitivity": sensitivity}})
    assert "Sensitivity: " in run(tmp_path, "--profile", "slurm", "--retries", 0, *QUICKLY).stdout
    assert len(queue(tmp_path, "all")) == 3


def submitting(folder, *options, **keywords):
    """A simulation, and a trial, whose stages are a group job."""
    study = write_study(folder, trials={"t": TRIAL}, simulations={"grid": GRID | {"replicates": 10**6}})
    command = [*COMMAND, "run", study, "--directory", folder, "--jobs", "3", *options, *QUICKLY]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **keywords)


def ending(process):
    """Its status and message. Without our own care, these runs would wait for minutes or for ever."""
    try:
        said = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    return process.returncode, said


def stand_in(folder, name, script):
    """An environment in which `name` is that script."""
    (folder / "bin").mkdir()
    (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / "bin" / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}


def test_an_unknown_partition_ends_the_run_in_sbatchs_words(tmp_path):
    status, said = ending(submitting(tmp_path, "--profile", "slurm", "--partition", "nowhere"))
    assert status == 2
    assert "invalid partition specified: nowhere" in said
    assert "sbatch call" in (tmp_path / "logs" / "submission.log").read_text()


@pytest.mark.parametrize("target", ["results/trials/t/section.json", SUMMARY])
def test_an_unknown_account_ends_the_run_and_names_the_known_ones(tmp_path, target):
    """This cluster has no accounting."""
    environment = stand_in(tmp_path, "sacctmgr", "echo cardiology")
    status, said = ending(submitting(tmp_path, target, "--profile", "slurm", "--account", "nobody", env=environment))
    assert status == 2
    assert "nobody appears to be invalid" in said
    assert "cardiology" in said


def test_a_later_refusal_cancels_the_jobs_already_submitted(tmp_path):
    script = f'mkdir {tmp_path}/first 2>/dev/null && exec {shutil.which("sbatch")} "$@"\necho QOSMaxSubmit >&2; exit 1'
    status, said = ending(submitting(tmp_path, "--profile", "slurm", env=stand_in(tmp_path, "sbatch", script)))
    assert status == 2
    assert "QOSMaxSubmit" in said
    assert len(queue(tmp_path, "all")) == 1
    assert not queue(tmp_path, "pending,running")


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_our_jobs(tmp_path, kind):
    process = submitting(tmp_path, "--profile", "slurm")
    while not queue(tmp_path, "running"):
        assert process.poll() is None
        time.sleep(0.1)
    process.send_signal(kind)
    assert ending(process)[0] == 128 + kind
    assert not queue(tmp_path, "pending,running")


def test_a_refused_array_of_jobs_ends_the_run(tmp_path):
    if not hasattr(import_module("snakemake_executor_plugin_slurm").Executor, "run_array_jobs"):
        pytest.skip("this version of the plugin submits no arrays")
    options = ["--profile", "slurm", "--partition", "nowhere", "--slurm-array-jobs", "simulate"]
    status, said = ending(submitting(tmp_path, SUMMARY, *options))
    assert status == 2
    assert "array" in said


def test_account_and_partition_keep_a_site_profiles_other_resources(tmp_path):
    site = {
        "executor": "slurm",
        "default-resources": {"slurm_partition": "theirs", "constraint": "fast", "qos": "long"},
    }
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "config.yaml").write_text(yaml.safe_dump(site))
    environment = stand_in(tmp_path, "sbatch", "exit 1") | {"SNAKEMAKE_PROFILE": str(tmp_path / "site")}
    assert ending(submitting(tmp_path, "--partition", "local", "--account", "007", env=environment))[0] == 2
    call = (tmp_path / "logs" / "submission.log").read_text().replace("'", "").partition("--wrap")[0]
    assert all(option in call for option in ("-p local", "-A 007", "-C fast", "--qos=long"))
