"""Simulated trials as estimates, or one of them as patients."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from subequiv.arrays import Floats
from subequiv.simulation.design import Design

if TYPE_CHECKING:
    import pandas as pd

SIMULATOR_VERSION = 1
"""Part of every cache key. Raise it when a design and seed give other numbers; a test watches for that."""
BLOCK_PATIENTS = 40_000

Replicates = dict[str, Floats]
"""For each of the kernel's columns, a value for each trial."""


def simulate(design: Design, seed: int, start: int, stop: int) -> Replicates:
    """Replicates `start` to `stop` - 1. Each depends on the design, the seed and its own number alone."""
    from subequiv.simulation.generator import Generator
    from subequiv.simulation.kernel import COLUMNS, fit_trials

    generator, results = Generator(design, seed, start), np.empty((stop - start, len(COLUMNS)))
    block = max(1, BLOCK_PATIENTS // design.patients)
    for first in range(0, len(results), block):
        rows = results[first : first + block]
        patients = generator.draw(len(rows))
        fit_trials(patients.time, patients.code, rows)
    return dict(zip(COLUMNS, results.T.copy(), strict=True))


def _kept_apart(time: Floats, code: Floats) -> Floats:
    """Move times that a Cox fit would merge as rounding error just far enough to keep the kernel's order."""
    from subequiv.estimation.cox import rounding_tolerance

    keys, place = np.unique(time.view(np.int64) & ~15 | np.minimum(code, 4).astype(np.int64), return_inverse=True)
    distinct = np.empty(len(keys))
    distinct[place] = time
    ramp = 2 * rounding_tolerance(distinct) * np.arange(len(keys))
    floor = np.maximum.accumulate(distinct - ramp)
    return np.where(floor > distinct - ramp, floor + ramp, distinct)[place]


def trial_frame(design: Design, seed: int, replicate: int) -> pd.DataFrame:
    import pandas as pd

    from subequiv.simulation.generator import CENSORED, NOT_ENROLLED, Generator

    time, code, entry = (values[0] for values in Generator(design, seed, replicate).draw(1))
    enrolled = np.flatnonzero(code < NOT_ENROLLED)
    time, code = time[enrolled], code[enrolled].astype(np.int64)
    return pd.DataFrame(
        {
            "patient": enrolled + 1,
            "treatment": code & 1,
            "subgroup": code >> 1 & 1,
            "entry": entry[enrolled],
            "time": _kept_apart(time, code),
            "event": (code < CENSORED).astype(np.int64),
        }
    )
