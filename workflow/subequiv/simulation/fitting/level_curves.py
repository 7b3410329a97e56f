"""Trial after trial to its differences in RMST or in milestone survival, compiled."""

import numpy as np
from numba import njit

from subequiv.simulation.drawing.level_generator import CELL, CENSORED, NOT_ENROLLED, Cohorts
from subequiv.simulation.fitting.level_results import MAIN, Results, keep_levels, time_of
from subequiv.simulation.fitting.sorting import Keys, sort, space_for
from subequiv.support.arrays import Floats

_compiled = njit(nogil=True, error_model="numpy")


@_compiled
def _curves(keys: Keys, cells: int, horizon: float, area: bool, value: Floats, variance: Floats) -> int:
    """Each cell's survival at the horizon or area up to it, with Greenwood's variance. Returns the losses.

    It goes back from the horizon, so that both are always those of a patient who is event-free at the time reached.
    Tied events are taken one by one, which comes to the same.
    """
    end = time_of(np.float64(horizon).view(np.int64))
    at_risk, reached, index = np.zeros(CELL + 1), np.full(CELL + 1, end), len(keys) - 1
    followed, had_event, losses = np.zeros(CELL + 1, np.bool_), np.zeros(CELL + 1, np.intp), 0
    value[:], variance[:] = 0.0 if area else 1.0, 0.0
    while index >= 0 and time_of(keys[index]) > end:
        at_risk[keys[index] & CELL] += 1
        followed[keys[index] & CELL] = True
        index -= 1
    for key in keys[: index + 1][::-1]:
        cell, time = np.uint64(key & CELL), time_of(key)
        at_risk[cell] += 1
        followed[cell] |= time == end
        if key & CENSORED:
            losses += had_event[cell]
            continue
        hazard = 1 / at_risk[cell]
        after = value[cell] + area * (reached[cell] - time)
        variance[cell] = (1 - hazard) * ((1 - hazard) * variance[cell] + (after * hazard) ** 2)
        value[cell], reached[cell], had_event[cell] = (1 - hazard) * after, time, 1
    for each in range(cells):
        value[each] += area * reached[each]
        variance[each] *= followed[each]
    return losses


@_compiled
def curve_fits(cohorts: Cohorts, min_events: int, horizon: float, area: bool, out: Results, first: int) -> None:
    """The influences within a cell sum to 0, so these effects do not covary with the levels' shares."""
    space, value, variance = space_for(cohorts.time.shape[1]), np.empty(CELL + 1), np.empty(CELL + 1)
    for row in range(len(cohorts.time)):
        trial = first + row
        kept = keep_levels(cohorts.code[row], min_events, out.patients[trial], out.events[trial])
        keys = sort(cohorts.time[row], cohorts.code[row], space, NOT_ENROLLED)
        out.losses[trial] = _curves(keys, 2 * len(kept), horizon, area, value, variance)
        if len(kept) < 2 or not variance[: 2 * len(kept)].min() > 0:
            continue
        for place, level in enumerate(kept):
            out.effects[trial, MAIN, level] = value[2 * place + 1] - value[2 * place]
            out.covariance[trial, MAIN, level, level] = variance[2 * place + 1] + variance[2 * place]
