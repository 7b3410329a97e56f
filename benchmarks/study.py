"""The paper's study from a cold cache, against the same study as a loop in R and in lifelines.

CPU time is that of the whole process: Snakemake, simulation, tests and report. Run this on an idle machine.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

HERE = Path(__file__).resolve().parent
CONFIG = HERE.parent / "config"
TRIALS = 216 * 5000


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def run(study: Path, directory: Path, *options: str) -> Cost:
    command = [sys.executable, "-m", "subequiv", "run", str(study), "--directory", str(directory), *options]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - started, used.ru_utime + used.ru_stime, megabytes)


def r_milliseconds() -> dict[str, float]:
    if shutil.which("Rscript") is None:
        print("R is not installed, so its loops are left out.")
        return {}
    lines = subprocess.check_output(["Rscript", HERE / "r-baseline.R", "200"], text=True).splitlines()
    return {f"R, {name}": float(milliseconds) for name, milliseconds in map(str.split, lines)}


def lifelines_milliseconds() -> float:
    """The fit alone, without simulating or testing."""
    from lifelines import CoxPHFitter

    import subequiv

    frames = [
        subequiv.simulate_trial(seed=seed, patients=patients, censoring=censoring, prevalence=0.25, hr_ratio=1.5)
        .drop(columns=["patient", "entry"])
        .eval("product = treatment * subgroup")
        for patients in (200, 800, 5000)
        for censoring in (0.2, 0.5, 0.8)
        for seed in range(3)
    ]
    started = time.process_time()
    for frame in frames:
        CoxPHFitter().fit(frame, "time", "event")
    return 1000 * (time.process_time() - started) / len(frames)


def wide_study(path: Path) -> Path:
    grid = {"patients": list(range(200, 2200, 100)), "hr_ratio": [1 + step / 10 for step in range(20)]}
    grid["censoring"] = [0.3, 0.4, 0.5, 0.6, 0.7]
    path.write_text(yaml.safe_dump({"simulations": {"wide": {"margin_hr": 2, "grid": grid}}}))
    return path


def one_round(paper: Path, scratch: Path) -> dict[str, float]:
    """Each ratio is between neighbours in time, since a shared machine's speed drifts."""
    one = run(paper, scratch / "one", "--cores", "1")
    two = run(paper, scratch / "two", "--cores", "2")
    loops = r_milliseconds() | {"lifelines": float(subprocess.check_output([sys.executable, __file__, "--lifelines"]))}
    figures = {
        "Seconds on one core": one.wall,
        "Seconds on two cores": two.wall,
        "Speed-up from the second core": one.wall / two.wall,
        "CPU seconds on two cores": two.cpu,
        "Peak megabytes": max(one.megabytes, two.megabytes),
        "Seconds with nothing to do": run(paper, scratch / "two").wall,
        "Seconds to plan 2000 scenarios": run(wide_study(scratch / "wide.yaml"), scratch / "wide", "--dry-run").wall,
    }
    return figures | {f"{loop}, in times our CPU time": ms * TRIALS / 1000 / two.cpu for loop, ms in loops.items()}


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--tenfold", action="store_true", help="also run ten times the replicates")
    # In a process of its own, because a child's peak memory starts from its parent's.
    parser.add_argument("--lifelines", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.lifelines:
        print(lifelines_milliseconds())
        return
    with TemporaryDirectory() as name:
        scratch = Path(name)
        paper = shutil.copytree(CONFIG, scratch / "config") / "paper.yaml"
        run(CONFIG / "config.yaml", scratch / "demonstration")  # compiles the kernel, as any first run does
        rounds = [one_round(paper, scratch / str(number)) for number in range(options.rounds)]
        for figure in rounds[0]:
            values = [each[figure] for each in rounds]
            print(f"{figure}: {median(values):.2f} ({min(values):.2f} to {max(values):.2f})", flush=True)
        if options.tenfold:
            paper.write_text(paper.read_text().replace("replicates: 5000", "replicates: 50000"))
            ten = run(paper, scratch / "ten", "--cores", "2")
            ratio = ten.wall / median(each["Seconds on two cores"] for each in rounds)
            print(f"Ten times the replicates: {ratio:.1f} times the time, {ten.megabytes:.0f} megabytes")


if __name__ == "__main__":
    main()
