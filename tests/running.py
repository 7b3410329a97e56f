"""The command as users run it, in a process of its own."""

import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "subequiv"]
SUMMARY = "results/simulations/grid/summary.csv"


def subequiv(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def small_grid(**changes):
    grid = {"patients": [100, 200], "hr_ratio": [1, 2]}
    return {"seed": 7, "replicates": 300, "margin_hr": 2, "design": {"censoring": 0.5}, "grid": grid} | changes


def write_study(folder, **sections):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(sections, sort_keys=False, allow_unicode=True), "utf-8")
    return folder / "study.yaml"


def run(folder, *options, **keywords):
    return subequiv("run", folder / "study.yaml", *options, "--directory", folder, **keywords)


def rates(folder, simulation, *options):
    """Run one simulation as far as its tables, and return them."""
    write_study(folder, simulations={"grid": simulation})
    run(folder, SUMMARY, *options)
    return tables(folder)


def tables(folder):
    return [(folder / SUMMARY).with_name(name).read_text() for name in ("summary.csv", "scenarios.csv")]


def stamps(folder, pattern):
    """Changes whenever a file is written again."""
    return {path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in folder.glob(pattern)}


def cached(folder):
    return stamps(folder, "results/scenarios/*/*.parquet")
