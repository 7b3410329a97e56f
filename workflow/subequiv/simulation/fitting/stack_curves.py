"""The Kaplan-Meier curve of each cell in each trial of a stack, compiled: its value at a horizon, or its area.

Tied events are taken one by one, which gives the same values, variances and influences as `models/kaplan_meier.py`.
"""

import numpy as np
from numpy.typing import NDArray

from subequiv.models.stacks import CellSummaries
from subequiv.simulation.compiled.compiling import compiled, entry_point
from subequiv.simulation.compiled.sorting import order_by_time, space_for
from subequiv.support.arrays import Booleans, Floats, Integers


@compiled
def _summarise(
    rising: NDArray[np.uint32],
    time: Floats,
    event: Booleans,
    cell: Integers,
    horizon: float,
    area: bool,
    out: CellSummaries,
) -> None:
    """`out` is that of one trial."""
    values, variances, influence = out
    cells = len(values)
    at_risk, reached = np.zeros(cells), np.full(cells, horizon)
    hazards = np.empty(len(rising))
    values[:] = 0.0 if area else 1.0
    # Going back from the horizon, the value is that of a patient who is still event-free at the time reached.
    for place in range(len(rising) - 1, -1, -1):
        row = rising[place]
        own, until = np.uint64(cell[row]), min(time[row], horizon)
        at_risk[own] += 1
        hazard = (event[row] & (time[row] <= horizon)) / at_risk[own]
        after = values[own] + (reached[own] - until if area else 0.0)
        variances[own] = (1 - hazard) * ((1 - hazard) * variances[own] + (after * hazard) ** 2)
        values[own], reached[own] = (1 - hazard) * after, until
        hazards[place], influence[row] = hazard, after * hazard
    if area:
        values += reached
    # Going forward, an event's loss is scaled by the curve, and is shared out among those who survive it.
    survival, gained = np.ones(cells), np.zeros(cells)
    for place, row in enumerate(rising):
        own, hazard = np.uint64(cell[row]), hazards[place]
        loss = survival[own] * influence[row]
        gained[own] += loss * hazard
        influence[row] = gained[own] - loss
        survival[own] *= 1 - hazard


@entry_point
def curve_summaries(
    starts: Integers, time: Floats, event: Booleans, cell: Integers, horizon: float, area: bool, out: CellSummaries
) -> None:
    """`out` must be filled with zeros."""
    space = space_for(np.diff(starts).max())
    for trial in range(len(starts) - 1):
        rows = slice(starts[trial], starts[trial + 1])
        rising = order_by_time(time[rows], event[rows], space)
        own = CellSummaries(out.values[trial], out.variances[trial], out.influence[rows])
        _summarise(rising, time[rows], event[rows], cell[rows], horizon, area, own)
