"""What the compiled fits for any number of levels share.

They give what the estimands give, and tests hold them to that. A trial that is at all unusual is left to those.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from subequiv.simulation.drawing.generator import Codes
from subequiv.simulation.drawing.level_generator import CENSORED, NOT_ENROLLED
from subequiv.support.arrays import Booleans, Floats, Integers

MAIN, STRATIFIED, EARLY, LATE = SLOTS = range(4)
"""The fits that a trial can have: the prespecified one, and those that its checks call for."""
_compiled = njit(nogil=True, error_model="numpy")


class Results(NamedTuple):
    """A row for each trial. The second axis of `made`, `effects` and `covariance` runs over the `SLOTS`."""

    made: Booleans
    """Even `MAIN` is false for a trial that is left to the estimands."""
    patients: Integers
    events: Integers
    """Both for each cell."""
    effects: Floats
    covariance: Floats
    """Of each effect with the effects, and then with the levels' numbers of patients."""
    losses: Integers
    """The censored patients who change a curve before the horizon."""

    @classmethod
    def empty(cls, trials: int, levels: int) -> "Results":
        shape = (trials, len(SLOTS))
        made = np.tile(np.array(SLOTS) == MAIN, (trials, 1))
        patients, events = np.zeros((2, trials, 2 * levels), np.intp)
        effects, covariance = np.full((*shape, levels), np.nan), np.zeros((*shape, levels, 2 * levels))
        return cls(made, patients, events, effects, covariance, np.zeros(trials, np.intp))


@_compiled
def time_of(key: int | np.int64) -> float:
    return float(np.int64(key & ~NOT_ENROLLED).view(np.float64))


@_compiled
def keep_levels(code: Codes, min_events: int, patients: Integers, events: Integers) -> Integers:
    """Counts each cell. Returns the levels that stay in the model, and numbers their cells anew in `code`."""
    counts = np.zeros(NOT_ENROLLED + 1, np.intp)
    for each in code:
        counts[each] += 1
    for cell in range(len(events)):
        events[cell], patients[cell] = counts[cell], counts[cell] + counts[cell + CENSORED]
    kept = np.flatnonzero(events[::2] + events[1::2] >= min_events)
    if 2 * len(kept) < len(events):
        counts[:] = NOT_ENROLLED
        for cell in range(2 * len(kept)):
            old = 2 * kept[cell >> 1] + (cell & 1)
            counts[old], counts[old + CENSORED] = cell, cell + CENSORED
        for i in range(len(code)):
            code[i] = counts[code[i]]
    return kept
