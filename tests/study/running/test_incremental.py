"""A rerun simulates only what is new, and gives what a fresh run gives."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

from running import ROOT, SUMMARY, cached, rates, run, small_grid, stamps, subequiv, tables, write_study
from subequiv import analyze
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    rates(folder, small_grid(), "--cores", 1)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_the_summary_has_the_documented_columns(finished):
    summary = pd.read_csv(finished / SUMMARY)
    assert " ".join(summary) == "patients hr_ratio hypothesis level method rate mcse not_estimable replicates"
    assert summary.groupby("hypothesis").size().to_dict() == {
        "between": 8,
        "subgroup": 16,
        "joint": 8,
        "convention": 16,
    }


def test_a_grown_study_simulates_only_the_additions_and_equals_a_fresh_one(folder, tmp_path):
    before, grown = cached(folder), small_grid(replicates=500, grid={"patients": [100, 200, 300], "hr_ratio": [1, 2]})
    assert rates(folder, grown, "--cores", 1) == rates(tmp_path / "fresh", grown, "--cores", 2)
    added = [name.rpartition("/")[2].rpartition("-")[0] for name, _ in cached(folder).items() - before.items()]
    assert sorted(added) == ["0-500"] * 2 + ["300-500"] * 4
    assert rates(folder, small_grid()) == rates(tmp_path / "fresh", small_grid())


def test_other_criteria_and_another_order_simulate_nothing_and_leave_nothing_stale(folder, tmp_path):
    before, changed = cached(folder), small_grid(alpha=0.1, grid={"hr_ratio": [2.0, 1], "patients": [200, 100]})
    shutil.rmtree(folder / ".snakemake")
    assert rates(folder, changed) == rates(tmp_path / "fresh", changed)
    assert cached(folder) == before


def test_a_dry_run_says_what_changed_and_changes_nothing(folder):
    write_study(folder, simulations={"grid": small_grid(seed=99)})
    before = stamps(folder, "[!.]*/**/*"), stamps(folder, ".subequiv/**/*")
    done = run(folder, "--dry-run")
    assert "grid (grid_tests): seed was 7 and is now 99" in done.stdout + done.stderr
    assert "Not in the cache: 1,200 trials of 4 scenarios" in done.stdout + done.stderr
    assert (stamps(folder, "[!.]*/**/*"), stamps(folder, ".subequiv/**/*")) == before


def test_touch_deletes_nothing_and_does_not_make_a_stale_result_current(folder, finished):
    write_study(folder, simulations={"grid": small_grid(margin_hr=3)})
    assert "changes dates only" in run(folder, "--touch").stderr
    assert tables(folder) == tables(finished)
    assert "--touch" not in run(folder, SUMMARY).stderr
    assert tables(folder) != tables(finished)


def test_forceall_says_that_it_reuses_the_cache(folder):
    before, summary = cached(folder), stamps(folder, SUMMARY)
    assert "Cached scenarios are reused" in run(folder, SUMMARY, "--forceall").stderr
    assert cached(folder) == before
    assert stamps(folder, SUMMARY) != summary


def test_snakemake_finds_no_lint_and_parsing_writes_nothing(tmp_path):
    write_study(tmp_path, simulations={"grid": small_grid()})
    assert "good condition" in run(tmp_path, "--lint").stderr
    assert {path.name for path in tmp_path.iterdir()} <= {"study.yaml", ".snakemake"}


def test_an_edited_result_is_made_again(folder, finished):
    (folder / SUMMARY).write_text("edited")
    assert rates(folder, small_grid()) == tables(finished)


def test_plain_snakemake_does_the_same(finished, tmp_path):
    write_study(tmp_path, simulations={"grid": small_grid()})
    options = ["--cores", "2", "--configfile", tmp_path / "study.yaml", "--directory", tmp_path]
    subprocess.run([sys.executable, "-m", "snakemake", SUMMARY, *options], cwd=ROOT, check=True, capture_output=True)
    assert tables(tmp_path) == tables(finished)


def test_an_exported_replicate_has_the_cached_estimate(finished, tmp_path):
    export = ["export", finished / "study.yaml", "grid", "--output", tmp_path / "one.csv", "--replicate", 123]
    assert "--scenario hr_ratio=1" in subequiv(*export, "--scenario", "patients=200", status=2).stderr
    subequiv(*export, "--scenario", "patients=200", "--scenario", "hr_ratio=2")
    key = pd.read_csv((finished / SUMMARY).with_name("scenarios.csv"))["scenario"].iloc[-1]
    row = pd.read_parquet(finished / "results" / "scenarios" / key).set_index("replicate").loc[123]
    fit = analyze(tmp_path / "one.csv", margin_hr=2, **SIMULATED_COLUMNS).subgroups[0].interaction
    assert (fit.estimate, fit.se) == pytest.approx((row["interaction"], row["se"]), rel=1e-9)
