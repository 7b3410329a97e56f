"""Memory and run time for cluster jobs, from their size. Each retry asks for more."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from subequiv.study.running.plan import RunPlan

BASE_MB = 1000
SLOWER = 5
"""A node may be this many times slower than a laptop."""

Size = Callable[[RunPlan, Any], tuple[float, float]]
"""A size is the megabytes beyond the libraries' own, and the seconds of work."""


def batch(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    chunks = plan.batches[wildcards.batch]
    return max(chunk.megabytes for chunk in chunks), sum(chunk.seconds for chunk in chunks)


def grid(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    scenarios, entry = plan.study.scenarios[wildcards.name], plan.study.settings.simulations[wildcards.name]
    seconds_per_scenario = 0.02
    if entry.analysis and entry.analysis.get("method") == "calibrated":
        seconds_per_scenario += 10
    # Testing a block takes about a second, whatever its trials are like.
    seconds_per_trial = [1 / each.trials_at_once for each in scenarios]
    seconds = len(scenarios) * seconds_per_scenario + sum(seconds_per_trial) * entry.replicates
    return len(scenarios) * 0.1, seconds


def _megabytes(paths: list[Path]) -> float:
    return sum(path.stat().st_size for path in paths if path.exists()) / 1e6  # a host's rule may have yet to make it


def trial(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    """A compressed file can grow some twenty times when it is read."""
    entry, study = plan.study.of_patients.get(wildcards.name), plan.study
    if entry is None:
        return 0.0, 1.0  # A table of estimates is small.
    paths = [study.path(typed) for place, typed in study.inputs() if place[:2] == ("trials", wildcards.name)]
    megabytes = _megabytes(paths)
    if entry.design:
        megabytes += 50e-6 * entry.design.patients
    return 20 * megabytes, (1 + megabytes) * len(entry.subgroup)


def shared_file(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    megabytes = _megabytes([plan.study.path(plan.study.shared_file(wildcards.trial, wildcards.table).typed)])
    return 20 * megabytes, megabytes


def memory(plan: RunPlan, size: Size) -> Callable[..., int]:
    return lambda wildcards, attempt: attempt * math.ceil(BASE_MB + size(plan, wildcards)[0])


def minutes(plan: RunPlan, size: Size) -> Callable[..., int]:
    return lambda wildcards, attempt: attempt * math.ceil(3 + SLOWER * size(plan, wildcards)[1] / 60)
