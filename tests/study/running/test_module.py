"""Within another Snakemake workflow."""

import json
import subprocess
import sys

import pytest
import yaml

from running import ROOT, small_grid, subequiv, write_study
from subequiv import load_example

TRIAL = {"data": "made.csv", "time": "time", "event": "cens", "treatment": "horTh", "control": "no", "margin_hr": 2}
TRIAL |= {"subgroup": "menostat", "target": "raw.csv", "target_covariate": "pnodes"}
MODULE = f"""
module subequiv:
    snakefile: {str(ROOT / "Snakefile")!r}
    prefix: "inner"
"""
USE = "use rule * from subequiv as subequiv_*\n"
HOST = f"""
configfile: "host.yaml"
rule all:
    input: "inner/results/provenance", "own.txt"
rule prepare:
    input: "raw.csv"
    output: "made.csv"
    shell: "cp {{input}} {{output}}"
rule own:
    output: touch("own.txt")
onstart:
    print("the host has started")
{MODULE}    config: config["consistency"]
{USE}
use rule fit from subequiv as subequiv_fit with:
    resources: mem_mb=1234
"""


def snakemake(folder, *options, status=0):
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *options]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.slow
def test_a_hosts_study_runs_under_its_prefix_from_data_that_the_host_makes(tmp_path):
    study = {"trials": {"t": TRIAL}, "simulations": {"grid": small_grid(grid={"patients": [100]})}}
    # Unquoted, Snakemake reads this arm's name as false.
    (tmp_path / "host.yaml").write_text(yaml.safe_dump({"other": 1, "consistency": study}).replace("'no'", "no"))
    (tmp_path / "Snakefile").write_text(HOST)
    load_example("gbsg2").to_csv(tmp_path / "raw.csv", index=False)
    assert "the host has started" in snakemake(tmp_path, "--force-use-threads")
    analysis = json.loads((tmp_path / "inner/results/trials/t/analysis.json").read_text("utf-8"))
    assert (analysis["reading"]["control"], analysis["reading"]["rows_used"]) == ("no", 686)
    assert (tmp_path / "own.txt").exists()
    assert not [name for name in ("results", "reports", "logs", ".subequiv") if (tmp_path / name).exists()]
    assert "Nothing to be done" in snakemake(tmp_path, "--dry-run")
    subequiv("archive", tmp_path / "inner", "--output", tmp_path / "a.zip", "--include-data")

    # By default a host gives each job a process of its own.
    summary = tmp_path / "inner/results/simulations/grid/summary.csv"
    honest = summary.read_text()
    summary.write_text("edited")
    snakemake(tmp_path, summary.relative_to(tmp_path))
    assert summary.read_text() == honest


@pytest.mark.parametrize(
    "snakefile",
    [
        f'{MODULE}    config: {{"study": "study.yaml"}}\n{USE}',
        f'{MODULE}    config: {{"simulations": {{"mine": {small_grid()}}}}}\n{USE}',
        f'configfile: "study.yaml"\ninclude: {str(ROOT / "Snakefile")!r}\n',
    ],
    ids=["file", "values", "include"],
)
def test_the_hosts_study_is_planned_and_not_the_demonstration(tmp_path, snakefile):
    write_study(tmp_path, simulations={"mine": small_grid()})
    (tmp_path / "Snakefile").write_text(snakefile)
    said = snakemake(tmp_path, "--dry-run", "all" if "include" in snakefile else "subequiv_all")
    assert "results/simulations/mine/summary.csv" in said
    assert "results/trials" not in said


def test_a_module_without_a_study_is_refused(tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE + USE)
    assert "was given no study" in snakemake(tmp_path, "--dry-run", status=2)
