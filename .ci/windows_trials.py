"""What a user on Windows does, with the installed wheel. .ci/windows runs this under Wine."""

# Tests need no annotations.
# ruff: noqa: ANN001, ANN002, ANN003, ANN201, ANN202

import ctypes
import json
import subprocess
import sys
import time
import zipfile
from contextlib import suppress

import psutil
import pytest
import yaml

COMMAND = [sys.executable, "-m", "subequiv"]
ANALYSIS = ["--time", "time", "--event", "cens", "--treatment", "horTh", "--control", "no", "--subgroup", "menostat"]
# Each endpoint is fitted in a worker, and so is each batch of a simulation with an analysis.
TRIAL = {
    "data": "gbsg2.csv",
    "treatment": "horTh",
    "control": "no",
    "subgroup": "menostat",
    "endpoints": {
        "recurrence": {"time": "time", "event": "cens", "margin_hr": 2},
        "size": {"response": "tsize", "estimand": "mean-difference", "margin": 8},
    },
}
SIMULATION = {
    "seed": 1,
    "margin": 60,
    "design": {"censoring": 0.5},
    "grid": {"patients": [200, 300]},
    "analysis": {"estimand": "rmst", "horizon": 300},
}
SECONDS_TO_DIE = 10

# Wine starts its desktop when a program first needs one. Started by a command, it would hold that command's pipes open.
ctypes.windll.user32.GetDesktopWindow()


def subequiv(*arguments, status=0):
    done = subprocess.run([*COMMAND, *arguments], input="", capture_output=True, text=True, timeout=1200)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder whose name has a space and an accent, as a user's home may."""
    folder = tmp_path / "étude 1"
    folder.mkdir()
    monkeypatch.chdir(folder)
    subequiv("example", "gbsg2", "--output", "gbsg2.csv")
    return folder


def write_study(folder, replicates, **sections):
    study = {"simulations": {"grid": SIMULATION | {"replicates": replicates}}, **sections}
    (folder / "study.yaml").write_text(yaml.safe_dump(study), "utf-8")


def test_an_analysis_gives_the_effects_of_coxph_and_a_page(folder):
    done = subequiv("analyze", "gbsg2.csv", *ANALYSIS, "--margin-hr", "2", "--json", "--report", "report.html")
    (subgroup,) = json.loads(done.stdout)["subgroups"]
    # From coxph(Surv(time, cens) ~ menostat + menostat:horTh) in R.
    expected = {"Post": -0.389035133, "Pre": -0.427459346}
    assert {level["level"]: level["effect"] for level in subgroup["levels"]} == pytest.approx(expected, abs=1e-7)
    assert "Forest plot" in (folder / "report.html").read_text("utf-8")


def test_a_labelled_file_is_read_in_a_process_of_its_own():
    subequiv("example", "gbsg2", "--output", "gbsg2.sav")
    assert "Menopausal status: CONSISTENT" in subequiv("analyze", "gbsg2.sav", *ANALYSIS, "--margin-hr", "2").stdout


def test_a_report_that_another_process_holds_open_is_refused_and_kept(folder):
    report = folder / "report.docx"
    report.write_text("The earlier report")
    arguments = ["analyze", "gbsg2.csv", *ANALYSIS, "--margin-hr", "2", "--report", report.name]
    # Like Word, Python opens a file without letting others rename or delete it.
    with report.open():
        assert "open in another program" in subequiv(*arguments, status=2).stderr
    assert report.read_text() == "The earlier report"
    subequiv(*arguments)
    assert zipfile.is_zipfile(report)


def test_a_study_runs_with_workers_and_its_archive_is_recomputed(folder):
    write_study(folder, 40, trials={"gbsg2": TRIAL})
    assert "CONSISTENT" in subequiv("run", "study.yaml", "--cores", "2").stdout
    assert (folder / "reports" / "index.html").stat().st_size > 100_000
    assert "Nothing to be done" in subequiv("run", "study.yaml", "--dry-run").stdout
    subequiv("archive", "--output", "study.zip")
    said = subequiv("verify", "study.zip", "--rerun", "--cores", "2").stdout
    assert "recomputed results equal the archived ones." in said


def survivors_of_kill(command, is_working, folder):
    """Start the command, kill it alone as the Task Manager would, and list the processes that it leaves behind."""
    log = folder / "killed.log"
    with log.open("w") as stream:
        process = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream)
    workers = []
    try:
        deadline = time.monotonic() + 600
        while not is_working():
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.5)
        workers = process.children(recursive=True)
        assert workers
        process.kill()
        return psutil.wait_procs(workers, timeout=SECONDS_TO_DIE)[1]
    finally:
        for each in [process, *workers]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def test_no_worker_outlives_a_killed_run_and_the_next_run_starts(folder):
    def has_results():
        return any(folder.glob("results/scenarios/*/*.parquet"))

    write_study(folder, 300_000)
    assert survivors_of_kill([*COMMAND, "run", "study.yaml", "--cores", "2"], has_results, folder) == []
    write_study(folder, 20)
    subequiv("run", "study.yaml", "results/simulations/grid/summary.csv", "--cores", "2")
    assert (folder / "results/simulations/grid/summary.csv").is_file()


def test_a_worker_in_the_midst_of_long_work_dies_with_its_caller(folder):
    """A simulation's worker would soon find its pipe closed. One with a long analysis must notice by itself."""
    work = "import pathlib, time; pathlib.Path('working').touch(); time.sleep(600)"
    program = f"from subequiv.simulation.workers import in_worker; in_worker(exec, {work!r})"
    assert survivors_of_kill([sys.executable, "-c", program], (folder / "working").exists, folder) == []


def test_the_installation_qualifies(folder):
    subequiv("qualify", "--report", "qualification.html")
    assert "Windows" in (folder / "qualification.html").read_text("utf-8")
