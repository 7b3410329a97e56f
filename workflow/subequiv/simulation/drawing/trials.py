"""Simulated trials as patients. Each depends on the design, the seed and its own number alone."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from subequiv.simulation.designs.columns import COVARIATE, SUBGROUP
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.simulation.drawing.endpoint_generator import Columns, draw_trials
from subequiv.simulation.drawing.seeding import seeds_of
from subequiv.support.arrays import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd

ROWS_AT_ONCE = 20_000
"""Trials that are wanted one at a time are drawn in stacks of about this size."""


@lru_cache(maxsize=64)
def _entropy(design: Design, seed: int) -> int:
    return int.from_bytes(design.digest(seed), "little")


def _first_events(design: Design, seed: int, replicates: Integers) -> tuple[Integers, Columns]:
    from subequiv.simulation.drawing.level_generator import CENSORED, NOT_ENROLLED, Cohorts, draw_cohorts, tables_of
    from subequiv.simulation.drawing.stream import stream_at

    settings, levels = tables_of(design)
    shape = (len(replicates), design.patients)
    cohorts = Cohorts(np.empty(shape), np.empty(shape, np.uint8), np.empty(shape), np.empty(shape))
    # Consecutive replicates follow each other in the stream, so they are drawn in one go.
    jumps = np.flatnonzero(np.diff(replicates) != 1) + 1
    for first, stop in pairwise([0, *jumps, len(replicates)]):
        stream = stream_at(_entropy(design, seed), int(replicates[first]) * design.patients * levels.words)
        draw_cohorts(stream, settings, levels, Cohorts._make(each[first:stop] for each in cohorts))
    cell = cohorts.code % CENSORED
    columns: Columns = {
        "patient": np.tile(np.arange(1, design.patients + 1, dtype=np.int32), len(cell)),
        "treatment": cell % 2,
        SUBGROUP: cell // 2,
        "entry": cohorts.entry,
        "time": cohorts.time,
        "event": cohorts.code < CENSORED,
    }
    if design.has_covariate:
        columns[COVARIATE] = cohorts.covariate
    is_enrolled = cohorts.code != NOT_ENROLLED
    if is_enrolled.all():
        return np.full(len(cell), design.patients), {name: values.ravel() for name, values in columns.items()}
    rows = np.flatnonzero(is_enrolled)
    return is_enrolled.sum(axis=1), {name: values.ravel()[rows] for name, values in columns.items()}


def draw_stack(design: Design, seed: int, replicates: Integers) -> tuple[Integers, Columns]:
    """Return each replicate's number of rows, and the rows of one after another. Only this chooses a generator.

    Flags and levels may have a smaller type than in an exported trial.
    """
    if not design.endpoint_settings:
        return _first_events(design, seed, replicates)
    from subequiv.simulation.drawing.draws import Draws

    return draw_trials(design, Draws(seeds_of(_entropy(design, seed), replicates, 1)))


def _kept_apart(time: Floats, cell: Integers, event: Integers) -> Floats:
    """Move times that a Cox fit would merge as rounding error just far enough to keep the compiled fits' order."""
    from subequiv.models.cox import rounding_tolerance

    ordered = np.sort(time)
    if np.diff(ordered).min(initial=np.inf) > 2 * rounding_tolerance(ordered):  # as in most trials
        return time
    # Times that differ only in their last eight bits are put in the order of their cells, with the censored ones last.
    rank = np.where(event == 1, cell, 128)
    keys, place = np.unique(time.view(np.int64) // 256 * 256 + rank, return_inverse=True)
    distinct = np.empty(len(keys))
    distinct[place] = time
    ramp = 2 * rounding_tolerance(distinct) * np.arange(len(keys))
    floor = np.maximum.accumulate(distinct - ramp)
    return np.where(floor > distinct - ramp, floor + ramp, distinct)[place]


def trials_of(design: Design, seed: int, start: int, stop: int) -> Iterator[Columns]:
    """Yield replicates `start` to `stop` - 1 one at a time, as they are exported."""
    has_exact_times = not design.endpoint_settings and not design.visit_interval
    at_once = max(1, ROWS_AT_ONCE // design.patients)
    for first in range(start, stop, at_once):
        sizes, columns = draw_stack(design, seed, np.array(range(first, min(first + at_once, stop))))
        for name, values in columns.items():
            if values.dtype != float:
                columns[name] = values.astype(np.int64)
        for end, size in zip(np.cumsum(sizes), sizes, strict=True):
            own = {name: values[end - size : end] for name, values in columns.items()}
            if has_exact_times and size > 0:
                own["time"] = _kept_apart(own["time"], 2 * own[SUBGROUP] + own["treatment"], own["event"])
            yield own


def target_of(design: Design, seed: int, replicate: int) -> Columns:
    process = resolve(design)
    random = np.random.default_rng(np.random.SeedSequence(_entropy(design, seed), spawn_key=(replicate,)))
    return {COVARIATE: process.covariate.target_sample(process.shares, design.target_size, random)}


def trial_frame(design: Design, seed: int, replicate: int) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(next(trials_of(design, seed, replicate, replicate + 1)))
