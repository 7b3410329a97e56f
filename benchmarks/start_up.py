"""CPU time of whole commands on a small trial, beside R's start, `read.csv`, `coxph` and `cox.zph`. Needs R.

The commands take turns, so that a machine whose speed drifts treats all alike. They run as a user's would: with no
limit on threads in the environment, and with Python's bytecode already written.
"""

import os
import subprocess
import sys
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from statistics import median
from tempfile import TemporaryDirectory

ROUNDS = 11
MOST_FOR_ANALYZE = 0.8
SUBEQUIV = [sys.executable, "-m", "subequiv"]
MODEL = ["--time=time", "--event=cens", "--treatment=horTh", "--control=no", "--subgroup=menostat", "--margin-hr=2"]
R_SCRIPT = """
library(survival)
fit <- coxph(Surv(time, cens) ~ horTh * menostat, read.csv(commandArgs(TRUE)))
summary(fit)
cox.zph(fit)
"""


def cpu_seconds(command: list[str]) -> float:
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.endswith("_NUM_THREADS") and name != "PYTHONDONTWRITEBYTECODE"
    }
    before = getrusage(RUSAGE_CHILDREN)
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)
    after = getrusage(RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(folder: Path) -> dict[str, list[float]]:
    data, script = folder / "gbsg2.csv", folder / "cox.R"
    cpu_seconds([*SUBEQUIV, "example", "gbsg2", "--output", str(data)])
    script.write_text(R_SCRIPT)
    commands = {
        "R": ["Rscript", str(script), str(data)],
        "analyze": [*SUBEQUIV, "analyze", str(data), *MODEL],
        "analyze --help": [*SUBEQUIV, "analyze", "--help"],
        "--help": [*SUBEQUIV, "--help"],
        "--version": [*SUBEQUIV, "--version"],
    }
    for command in commands.values():
        cpu_seconds(command)  # the first run writes bytecode and fills the system's file cache
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            seconds[name].append(cpu_seconds(command))
    return seconds


def main() -> None:
    with TemporaryDirectory() as folder:
        seconds = measure(Path(folder))
    ratios = {}
    print("| Command | CPU seconds | In times R's | Range |\n|---|--:|--:|--:|")
    for name, own in seconds.items():
        each_round = [ours / theirs for ours, theirs in zip(own, seconds["R"], strict=True)]
        ratios[name] = median(each_round)
        print(f"| {name} | {median(own):.2f} | {ratios[name]:.2f} | {min(each_round):.2f} to {max(each_round):.2f} |")
    if ratios["analyze"] > MOST_FOR_ANALYZE:
        sys.exit(f"`analyze` should take at most {MOST_FOR_ANALYZE} times as long as R.")


if __name__ == "__main__":
    main()
