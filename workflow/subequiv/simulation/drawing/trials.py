"""Simulated trials as patients. Each depends on the design, the seed and its own number alone."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.simulation.drawing.endpoint_generator import Columns, draw_trial
from subequiv.support.arrays import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd

    from subequiv.simulation.drawing.level_generator import Cohorts

COHORT_PATIENTS = 60_000
"""Drawn at once: few enough to stay in the processor's cache until they are fitted."""
COVARIATE = "covariate"
SUBGROUP = "subgroup"
MODIFIER = "modifier"


@lru_cache(maxsize=64)
def _entropy(design: Design, seed: int) -> int:
    return int.from_bytes(design.digest(seed), "little")


def cohorts_of(design: Design, seed: int, start: int, stop: int) -> Iterator[tuple[int, Cohorts]]:
    """Replicates `start` to `stop` - 1 in parts, each after its first number. A part overwrites the last one."""
    from subequiv.simulation.drawing.generator import Settings
    from subequiv.simulation.drawing.level_generator import Cohorts, LevelTables
    from subequiv.simulation.drawing.stream import stream_at
    from subequiv.simulation.fitting.entry_points import draw

    settings, levels = Settings.of(design), LevelTables.of(design)
    stream = stream_at(_entropy(design, seed), start * design.patients * levels.words)
    shape = (max(1, min(COHORT_PATIENTS // design.patients, stop - start)), design.patients)
    space = Cohorts(np.empty(shape), np.empty(shape, np.uint8), np.empty(shape), np.empty(shape))
    for first in range(start, stop, shape[0]):
        cohorts = Cohorts._make(each[: stop - first] for each in space)
        draw(stream, settings, levels, cohorts)
        yield first, cohorts


def _kept_apart(time: Floats, order: Integers) -> Floats:
    """Move times that a Cox fit would merge as rounding error just far enough to keep the compiled fits' order."""
    from subequiv.models.cox import rounding_tolerance

    ordered = np.sort(time)
    if np.diff(ordered).min(initial=np.inf) > 2 * rounding_tolerance(ordered):  # as in most trials
        return time
    keys, place = np.unique(time.view(np.int64) & ~255 | order, return_inverse=True)
    distinct = np.empty(len(keys))
    distinct[place] = time
    ramp = 2 * rounding_tolerance(distinct) * np.arange(len(keys))
    floor = np.maximum.accumulate(distinct - ramp)
    return np.where(floor > distinct - ramp, floor + ramp, distinct)[place]


def columns_of(design: Design, cohorts: Cohorts, row: int) -> Columns:
    from subequiv.simulation.drawing.level_generator import CELL, CENSORED, NOT_ENROLLED

    enrolled = np.flatnonzero(cohorts.code[row] != NOT_ENROLLED)
    time, code = cohorts.time[row, enrolled], cohorts.code[row, enrolled].astype(np.intp)
    columns = {
        "patient": enrolled + 1,
        "treatment": code & 1,
        SUBGROUP: (code & CELL) >> 1,
        "entry": cohorts.entry[row, enrolled],
        "time": time if design.visit_interval or not len(time) else _kept_apart(time, np.minimum(code, CENSORED)),
        "event": (code < CENSORED).astype(np.int64),
    }
    return columns | ({COVARIATE: cohorts.covariate[row, enrolled]} if design.has_covariate else {})


def _generator(design: Design, seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(_entropy(design, seed), spawn_key=key))


def trials_of(design: Design, seed: int, start: int, stop: int) -> Iterator[Columns]:
    """All that the general path knows of how patients are made: another kind of outcome is other columns."""
    if design.endpoint_settings:
        yield from (draw_trial(design, _generator(design, seed, replicate, 1)) for replicate in range(start, stop))
        return
    for _, cohorts in cohorts_of(design, seed, start, stop):
        for row in range(len(cohorts.code)):
            yield columns_of(design, cohorts, row)


def target_of(design: Design, seed: int, replicate: int) -> Columns:
    process, random = resolve(design), _generator(design, seed, replicate)
    return {COVARIATE: process.covariate.target_sample(process.shares, design.target_size, random)}


def trial_frame(design: Design, seed: int, replicate: int) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(next(trials_of(design, seed, replicate, replicate + 1)))
