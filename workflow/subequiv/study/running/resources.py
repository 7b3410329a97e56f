"""Memory and run time for cluster jobs, from their size. Each retry asks for more."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from subequiv.simulation.costs import trials_at_once
from subequiv.study.running.plan import RunPlan

BASE_MB = 1000
SLOWER = 5
"""How much slower than a laptop a node may be."""

Size = Callable[[RunPlan, Any], tuple[float, float]]
"""Megabytes beyond the libraries' own, and seconds of work."""


def batch(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    chunks = plan.batches[wildcards.batch]
    return max(chunk.megabytes for chunk in chunks), sum(chunk.seconds for chunk in chunks)


def grid(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    scenarios, entry = plan.study.scenarios[wildcards.name], plan.study.settings.simulations[wildcards.name]
    calibrating = 10 * ((entry.analysis or {}).get("method") == "calibrated")
    # Testing a block takes about a second, whatever its trials are like.
    each = [1 / trials_at_once(each.design, each.fit) if each.fit else 3e-6 for each in scenarios]
    return len(scenarios) * 0.1, len(scenarios) * (0.02 + calibrating) + sum(each) * entry.replicates


def _megabytes(paths: list[Path]) -> float:
    return sum(path.stat().st_size for path in paths if path.exists()) / 1e6  # a host's rule may have yet to make it


def trial(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    """A compressed file can grow some twenty times when it is read."""
    entry, study = plan.study.analyses[wildcards.name], plan.study
    paths = [study.path(typed) for place, typed in study.inputs() if place[:2] == ("trials", wildcards.name)]
    megabytes = _megabytes(paths) + (50e-6 * entry.design.patients if entry.design else 0)
    return 20 * megabytes, (1 + megabytes) * len(entry.subgroup)


def shared_file(plan: RunPlan, wildcards: Any) -> tuple[float, float]:
    megabytes = _megabytes([plan.study.path(plan.study.shared_file(wildcards.trial, wildcards.table).typed)])
    return 20 * megabytes, megabytes


def memory(plan: RunPlan, size: Size) -> Callable[..., int]:
    return lambda wildcards, attempt: attempt * math.ceil(BASE_MB + size(plan, wildcards)[0])


def minutes(plan: RunPlan, size: Size) -> Callable[..., int]:
    return lambda wildcards, attempt: attempt * math.ceil(3 + SLOWER * size(plan, wildcards)[1] / 60)
