"""Simulations under several analyses, beside the same simulations as R loops. About five minutes.

Our time covers drawing, fitting, the checks, and every test of every hypothesis. Run this on an idle machine.
"""

import argparse
import math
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
TIMES = {"time_unit": "months", "median": 18, "accrual": 18, "study_end": 36, "treatment_hr": 0.8, "subgroup_hr": 1}
TWO_LEVELS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "adjusted-cox": (TIMES | {"covariate_hr": 1.5}, {"adjust": "covariate"}),
    "odds-ratio": ({"endpoint": "binary", "control_means": 0.3, "treated_means": 0.45}, {"estimand": "odds-ratio"}),
    "mean-difference": (
        {"endpoint": "measurement", "control_means": 0, "treated_means": 0.3, "covariate_slope": 0.5},
        {"estimand": "mean-difference", "adjust": "covariate"},
    ),
    "rate-ratio": (
        {"endpoint": "count", "control_means": 2, "treated_means": 1.4, "dispersion": 0.8}
        | {"time_unit": "years", "accrual": 0, "study_end": 1},
        {"estimand": "rate-ratio"},
    ),
}
"""The designs and analyses of r-general.R."""


def case(name: str, patients: int) -> tuple[Design, SimulatedAnalysis]:
    if name in TWO_LEVELS:
        design, analysis = TWO_LEVELS[name]
        return Design(patients=patients, prevalence=0.3, **design), SimulatedAnalysis(margin=math.log(2), **analysis)
    covariate_hr = 1.5 if "adjust" in ANALYSES[name] else None
    return Design(patients=patients, covariate_hr=covariate_hr, **DESIGN), SimulatedAnalysis(**ANALYSES[name])


def simulate(name: str, patients: int, replicates: int, cores: int) -> tuple[float, float]:
    """Return the milliseconds for each trial, of this process's CPU time and on the clock."""
    design, analysis = case(name, patients)
    started = time.process_time(), time.perf_counter()
    simulate_rates(design, analysis, replicates, 1, cores)
    cpu, wall = time.process_time() - started[0], time.perf_counter() - started[1]
    return 1000 * cpu / replicates, 1000 * wall / replicates


def replicates_for(name: str, patients: int, seconds: float) -> int:
    simulate(name, patients, 2, 1)  # compiles and imports
    return round(1000 * seconds / simulate(name, patients, 500, 1)[0])


def r_figures(script: str, *arguments: object) -> list[float]:
    """Return the milliseconds for each trial that an R script prints, or nothing if R is not installed."""
    if shutil.which("Rscript") is None:
        return []
    command = ["Rscript", str(Path(__file__).with_name(script)), *map(str, arguments)]
    return [float(line) for line in subprocess.check_output(command, text=True).split()]


def compare_two_levels(names: list[str], seconds: float) -> None:
    """Each ratio is between neighbours in time, since a shared machine's speed drifts."""
    print("| Analysis | Milliseconds for a trial | R, in times that |")
    print("|---|--:|--:|")
    for name in names:
        replicates, times, ratios = replicates_for(name, SIZES[0], seconds), [], []
        for _ in range(ROUNDS):
            times.append(simulate(name, SIZES[0], replicates, 1)[0])
            ratios += [theirs / times[-1] for theirs in r_figures("r-general.R", name, seconds)]
        print(f"| {name} | {median(times):.2g} | {_spread(ratios) if ratios else '–'} |", flush=True)


def compare_four_levels(names: list[str], seconds: float) -> None:
    print("| Analysis | Patients | Milliseconds for a trial | R without the checks, in times that | R with them |")
    print("|---|--:|--:|--:|--:|")
    for name in names:
        for patients in SIZES:
            ours = simulate(name, patients, replicates_for(name, patients, seconds), 1)[0]
            ratios = [f"{theirs / ours:.3g}" for theirs in r_figures("r-analyses.R", name, patients, seconds)]
            ratios += ["–", "–"]
            print(f"| {name} | {patients:,} | {ours:.3g} | {ratios[0]} | {ratios[1]} |", flush=True)


def _spread(values: list[float]) -> str:
    return f"{median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def on_all_cores() -> None:
    """The work must be long enough to repay the start of the worker processes."""
    cores, name, gains = available_cores(), "adjusted-cox", []
    replicates = replicates_for(name, SIZES[0], 10)
    for _ in range(3):
        every = simulate(name, SIZES[0], replicates * cores, cores)[1]
        gains.append(simulate(name, SIZES[0], replicates, 1)[1] / every)
    print(f"{name}: {cores} cores, with their start, are {_spread(gains)} times as fast as one", flush=True)


def memory() -> None:
    for replicates in (30_000, 300_000):
        simulate("odds-ratio", SIZES[0], replicates, 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"Peak memory after {replicates:,} replicates: {peak:.0f} megabytes", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"compare only these with R, of {', '.join(TWO_LEVELS | ANALYSES)}")
    parser.add_argument("--seconds", type=float, default=2, help="of each measurement")
    options = parser.parse_args()
    if not options.names:
        memory()
    names = options.names or list(TWO_LEVELS | ANALYSES)
    compare_two_levels([name for name in names if name in TWO_LEVELS], options.seconds)
    compare_four_levels([name for name in names if name not in TWO_LEVELS], options.seconds)
    if not options.names:
        on_all_cores()


if __name__ == "__main__":
    main()
