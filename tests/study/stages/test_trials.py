"""Trials through the whole workflow."""

import json
import os
import shutil
import zipfile

import pytest

from running import run, stamps, subequiv, write_study
from subequiv import analyze, load_example

OPTIONS = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "subgroup": "menostat"}
TARGET = {"target_covariate": ["pnodes"], "margin_hr": 2}
DATA = "my {data} $HOME.csv"
ANALYSIS = "results/trials/größe/analysis.json"


def write(folder, **changes):
    write_study(folder, trials={"größe": OPTIONS | TARGET | {"data": DATA, "target": "target.csv"} | changes})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    write(folder)
    load_example("gbsg2").to_csv(folder / DATA, index=False)
    load_example("gbsg2").head(300).to_csv(folder / "target.csv", index=False)
    said = run(folder).stdout
    assert "menostat: CONSISTENT" in said
    assert f"For Word: {folder / 'reports' / 'trials' / 'größe' / 'report.docx'}\n" in said
    assert said.endswith(f"Report: {folder / 'reports' / 'index.html'}\n")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "moved")


def rerun(folder, *options):
    """The rules that ran."""
    before = stamps(folder, "logs/**/*.log")
    run(folder, *options)
    return {name.rpartition("/")[2][:-4] for name, _ in stamps(folder, "logs/**/*.log").items() - before.items()}


def test_the_workflow_gives_what_analyze_gives(finished):
    direct = analyze(finished / DATA, target=finished / "target.csv", **OPTIONS, **TARGET)
    assert json.loads((finished / ANALYSIS).read_text("utf-8")) == json.loads(direct.to_json())
    assert '"agrees"' in (finished / ANALYSIS).with_name("crosscheck.json").read_text("utf-8")
    assert "größe,menostat,Post," in (finished / ANALYSIS).with_name("results.csv").read_text("utf-8")
    assert zipfile.is_zipfile(finished / "reports/trials/größe/report.docx")


def test_a_changed_margin_reruns_the_tests_and_the_report_only(folder):
    assert rerun(folder, ANALYSIS) == set()
    write(folder, margin_hr=1.2)
    assert rerun(folder) == {"tests", "trial_charts", "results_table", "page", "provenance"}
    assert json.loads((folder / ANALYSIS).read_text("utf-8"))["verdict"] == "inconclusive"
    assert rerun(folder) == set()


def test_changed_data_are_noticed_whatever_their_date(folder):
    load_example("gbsg2").tail(600).to_csv(folder / DATA, index=False)
    os.utime(folder / DATA, (0, 0))
    os.utime(folder / "results/trials/größe/trial.parquet", (2**32, 2**32))
    run(folder, ANALYSIS)
    assert json.loads((folder / ANALYSIS).read_text("utf-8"))["reading"]["rows_read"] == 600


def test_a_rule_shows_its_data_file_and_a_new_date_alone_reruns_nothing(folder):
    os.utime(folder / "target.csv")
    assert rerun(folder, ANALYSIS) == set()
    load_example("gbsg2").head(200).to_csv(folder / "target.csv", index=False)
    os.utime(folder / "target.csv", (0, 0))
    done = run(folder, "--dry-run")
    assert "input: target.csv, results/trials/größe/trial.parquet" in done.stdout + done.stderr
    assert "größe (ingest_target): target.csv has changed" in done.stdout + done.stderr
    os.utime(folder / "target.csv", (2**32, 2**32))
    assert rerun(folder, ANALYSIS) == {"ingest_target", "prevalence", "tests"}


def test_bad_input_in_a_job_is_one_message_and_leaves_no_stale_verdict(folder):
    write(folder, control="Placebo")
    message = run(folder, status=2).stderr
    assert message.startswith("Error: größe (ingest):")
    assert message.count("\n") == 1
    assert not (folder / ANALYSIS).exists()
    assert not (folder / "reports" / "index.html").exists()


def test_protected_reports_are_named_before_anything_is_deleted(folder):
    protected = [folder / "reports" / "trials" / "größe" / "report.docx", folder / "reports" / "index.html"]
    for path in protected:
        path.chmod(0o444)
    write(folder, margin_hr=1.5)
    before = stamps(folder, "re*/**/*")
    said = run(folder, status=2).stderr
    assert all(f"{path} is read-only" in said for path in protected)
    assert stamps(folder, "re*/**/*") == before


def test_snakemakes_own_report_has_our_captions(finished, tmp_path):
    run(finished, "--report", tmp_path / "snakemake.html")
    assert "independent fit with lifelines" in (tmp_path / "snakemake.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--no-such-thing"], "unrecognized arguments"),
        (["--config", "seed=1"], "from its file alone"),
        (["--account", "x"], "Add --profile slurm"),
        (["--profile", "slurm", "--account", "a;b"], "not the name of a SLURM account"),
        (["--cores", "many"], "cores"),
        (["--default-storage-provider", "s3"], "a file system that all its jobs share"),
        (["--report", "reports"], "is a folder"),
    ],
)
def test_wrong_options_are_refused(finished, options, message):
    assert message in run(finished, *options, status=2).stderr


@pytest.mark.slow
def test_the_starter_study_runs_and_is_not_overwritten(tmp_path):
    subequiv("init", cwd=tmp_path)
    assert "exists already" in subequiv("init", tmp_path, status=2).stderr
    subequiv("run", cwd=tmp_path)
    page = (tmp_path / "reports" / "index.html").read_text("utf-8")
    assert all(name in page for name in ("gbsg2", "next_trial", "power"))
