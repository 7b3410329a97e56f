"""Simulations of four levels under several analyses, beside the same simulations as R loops. About five minutes.

Our time covers drawing, fitting, the checks, and every test of every hypothesis. Run this on an idle machine.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from subequiv.simulation.designs.design import Design
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.simulation.workers import available_cores

SIZES, ROUNDS = (800, 5000), 5
DESIGN: dict[str, Any] = {"shares": [0.4, 0.3, 0.2, 0.1], "treatment_hr": 0.8, "dropout_rate": 0.005}
DESIGN |= {"time_unit": "months", "median": 18, "accrual": 18, "study_end": 36}
ANALYSES: dict[str, dict[str, Any]] = {
    "cox": {"margin_hr": 2},
    "stratified": {"margin_hr": 2, "strata": "subgroup"},
    "rmst": {"margin": 2, "estimand": "rmst", "horizon": 12},
    "milestone": {"margin": 0.2, "estimand": "milestone", "horizon": 12},
    "adjusted": {"margin_hr": 2, "adjust": "covariate"},
}
GENERAL = "adjusted"


def simulate(name: str, patients: int, replicates: int, cores: int) -> tuple[float, float]:
    """Milliseconds for each trial, of this process's CPU time and on the clock."""
    design = Design(patients=patients, covariate_hr=1.5 if name == GENERAL else None, **DESIGN)
    started = time.process_time(), time.perf_counter()
    simulate_rates(design, SimulatedAnalysis(**ANALYSES[name]), replicates, 1, cores)
    cpu, wall = time.process_time() - started[0], time.perf_counter() - started[1]
    return 1000 * cpu / replicates, 1000 * wall / replicates


def replicates_for(name: str, patients: int, seconds: float) -> int:
    simulate(name, patients, 2, 1)  # compiles and imports
    return round(1000 * seconds / simulate(name, patients, 20 if name == GENERAL else 1000, 1)[0])


def r_milliseconds(name: str, patients: int, seconds: float) -> list[float]:
    """Without the checks and, for a Cox model, with them."""
    if shutil.which("Rscript") is None:
        return []
    command = ["Rscript", str(Path(__file__).with_name("r-analyses.R")), name, str(patients), str(seconds)]
    return [float(line) for line in subprocess.check_output(command, text=True).split()]


def compare(names: list[str], seconds: float) -> None:
    print("| Analysis | Patients | Milliseconds for a trial | R without the checks, in times that | R with them |")
    print("|---|--:|--:|--:|--:|")
    for name in names:
        for patients in SIZES:
            ours = simulate(name, patients, replicates_for(name, patients, seconds), 1)[0]
            ratios = [f"{theirs / ours:.3g}" for theirs in r_milliseconds(name, patients, seconds)] + ["–"] * 2
            print(f"| {name} | {patients:,} | {ours:.3g} | {ratios[0]} | {ratios[1]} |", flush=True)


def _spread(values: list[float]) -> str:
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def on_all_cores(seconds: float) -> None:
    cores = available_cores()
    for name in ("cox", GENERAL):
        replicates = replicates_for(name, SIZES[0], seconds * cores * (5 if name == GENERAL else 1))
        against_one, against_r = [], []
        for _ in range(ROUNDS):
            every = simulate(name, SIZES[0], replicates, cores)[1]
            against_one.append(simulate(name, SIZES[0], replicates // cores, 1)[1] / every)
            against_r += [theirs / every for theirs in r_milliseconds(name, SIZES[0], seconds)[1:]]
        speed = f"{_spread(against_one)} times as fast as one" + (
            f", {_spread(against_r)} times R" if against_r else ""
        )
        print(f"{name}: {cores} cores, with their start, are {speed}", flush=True)


def memory() -> None:
    for replicates in (20_000, 200_000):
        simulate("cox", SIZES[0], replicates, 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"Peak memory after {replicates:,} replicates: {peak:.0f} megabytes", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"compare only these with R, of {', '.join(ANALYSES)}")
    parser.add_argument("--seconds", type=float, default=2, help="of each measurement")
    options = parser.parse_args()
    if not options.names:
        memory()
    compare(options.names or list(ANALYSES), options.seconds)
    if not options.names:
        on_all_cores(options.seconds)


if __name__ == "__main__":
    main()
