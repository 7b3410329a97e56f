"""What a report adds to `subequiv analyze`, in times the same command without one, from start-up to its last line.

The measure is CPU time, and the target is at most 1.5.

By default the trial is simulated, with the size of DIG: 6,800 patients, a third with an event, and 15 variables. For
your own trial, give the arguments of `analyze`.
"""

import subprocess
import sys
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

PATIENTS, ROUNDS = 6800, 15
TARGET = 1.5
LEVELS = (*[2] * 10, 3, 4, 4, 4, 4)
OUTPUTS = {"None": None, "HTML, with its files": "report.html", "Word": "report.docx"}


def _simulated(path: Path) -> list[str]:
    random = np.random.default_rng(1)
    arm = random.integers(2, size=PATIENTS)
    event, censoring = random.exponential(np.where(arm, 3600, 2800)), random.uniform(800, 1750, PATIENTS)
    outcome = {"arm": arm, "days": np.ceil(np.minimum(event, censoring)), "died": event <= censoring}
    variables = {f"v{number}": random.integers(levels, size=PATIENTS) for number, levels in enumerate(LEVELS)}
    pd.DataFrame(outcome | variables).to_csv(path, index=False)
    model = ["--time", "days", "--event", "died", "--treatment", "arm", "--control", "0", "--margin-hr", "1.6"]
    return [str(path), *model, *(f"--subgroup={name}" for name in variables)]


def _seconds(arguments: list[str]) -> float:
    before = getrusage(RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "subequiv", "analyze", *arguments], check=True, stdout=subprocess.DEVNULL)
    after = getrusage(RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with TemporaryDirectory() as folder:
        arguments = sys.argv[1:] or _simulated(Path(folder, "trial.csv"))
        reports = [["--report", str(Path(folder, name))] if name else [] for name in OUTPUTS.values()]
        rounds = np.array([[_seconds(arguments + report) for report in reports] for _ in range(ROUNDS)])
    print("| Report | CPU seconds | Added, in times the analysis | Range | Target |\n|---|--:|--:|--:|---|")
    for name, seconds in zip(OUTPUTS, rounds.T, strict=True):
        added = seconds / rounds[:, 0] - 1
        target = "met" if median(added) <= TARGET else "missed"
        ratios = f"{median(added):.2f} | {min(added):.2f} to {max(added):.2f} | {target}"
        print(f"| {name} | {median(seconds):.1f} | {ratios if OUTPUTS[name] else '– | – | –'} |")


if __name__ == "__main__":
    main()
