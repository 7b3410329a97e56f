"""The Cox fit of treatment, subgroup and interaction, compiled.

With two binary covariates the likelihood depends only on how many of each cell are at risk at each event.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subequiv.simulation.compiled.compiling import compiled, vectorised
from subequiv.simulation.compiled.sorting import Keys, Space, sort, space_for
from subequiv.simulation.drawing.generator import CENSORED, MEMBER, NOT_ENROLLED, TREATED
from subequiv.support.arrays import Booleans, Floats

COLUMNS = ("effect", "interaction", "se", "prevalence", "covariance", "patients", "events")
"""Subgroup 0's log hazard ratio; the interaction with its standard error; subgroup 1's share; and the covariance of
interaction and share. All but the share and the counts are NaN when there is no finite estimate.
"""

Table = NDArray[np.int32]


class Scratch(NamedTuple):
    space: Space
    at_risk: Table
    event_cell: Table
    reaches: Booleans


@compiled
def scratch_for(size: int) -> Scratch:
    return Scratch(space_for(size), np.empty((4, size), np.int32), np.empty(size, np.int32), np.empty((4, 4), np.bool_))


@compiled
def _risk_table(keys: Keys, at_risk: Table, event_cell: Table) -> int:
    """Fill in each cell's number at risk at each event, from the last event back. Return the number of events."""
    treated = members = both = 0
    row = np.uint64(0)
    for index in range(len(keys)):
        key = keys[np.uint64(len(keys) - 1 - index)]
        cell = key & (MEMBER | TREATED)
        treated += (key & TREATED) != 0
        members += (key & MEMBER) != 0
        both += cell == MEMBER + TREATED
        # A row is written for every patient and kept only for an event, because a branch would often be mispredicted.
        at_risk[0, row] = index + 1 - treated - members + both
        at_risk[1, row] = treated - both
        at_risk[2, row] = members - both
        at_risk[3, row] = both
        event_cell[row] = cell
        row += np.uint64((key & CENSORED) == 0)
    return int(np.int64(row))


@compiled
def _is_finite(at_risk: Table, event_cell: Table, events: int, reaches: Booleans) -> bool:
    """Whether every cell reaches every other through "has an event while that cell is at risk"."""
    reaches[:] = False
    cells_seen = 0
    for row in range(events - 1, -1, -1):
        cell = event_cell[row]
        if not reaches[cell, cell]:  # This is the cell's first event, at which the most patients are at risk.
            for other in range(4):
                reaches[cell, other] = at_risk[other, row] > 0
            cells_seen += 1
            if cells_seen == 4:
                break
    if cells_seen == 4 and min(at_risk[0, row], at_risk[1, row], at_risk[2, row], at_risk[3, row]) > 0:
        return True  # As in most trials, all cells are still at risk when the last one has its first event.
    for via in range(4):
        for cell in range(4):
            for other in range(4):
                reaches[cell, other] |= reaches[cell, via] & reaches[via, other]
    return bool(reaches.all())


@vectorised
def _observed(event_cell: Table, events: int) -> tuple[float, float, float]:
    first = second = third = 0.0
    for row in range(events):
        first += event_cell[row] == 1
        second += event_cell[row] == 2
        third += event_cell[row] == 3
    return first, second, third


@vectorised
def _moments(at_risk: Table, event_cell: Table, events: int, r1: float, r2: float, r3: float) -> tuple[float, ...]:
    """Sum the chances that cells 1 to 3 have each event (e), their products (s), and those in subgroup 1's (m)."""
    e1 = e2 = e3 = s11 = s12 = s13 = s22 = s23 = s33 = m1 = m2 = m3 = 0.0
    for row in range(events):
        w1, w2, w3 = r1 * at_risk[1, row], r2 * at_risk[2, row], r3 * at_risk[3, row]
        share = 1 / (at_risk[0, row] + w1 + w2 + w3)
        p1, p2, p3, member = w1 * share, w2 * share, w3 * share, 1.0 if event_cell[row] >= 2 else 0.0
        e1, e2, e3 = e1 + p1, e2 + p2, e3 + p3
        s11, s12, s13 = s11 + p1 * p1, s12 + p1 * p2, s13 + p1 * p3
        s22, s23, s33 = s22 + p2 * p2, s23 + p2 * p3, s33 + p3 * p3
        m1, m2, m3 = m1 + member * p1, m2 + member * p2, m3 + member * p3
    return e1, e2, e3, s11, s12, s13, s22, s23, s33, m1, m2, m3


@compiled
def _newton(at_risk: Table, event_cell: Table, events: int) -> tuple[float, float, float, float]:
    """Return the effect, the interaction, its variance, and the sum of its Schoenfeld influences over subgroup 1.

    The unknowns are the log hazards of cells 1 to 3 against cell 0.
    """
    o1, o2, o3 = _observed(event_cell, events)
    b1 = b2 = b3 = 0.0
    for iteration in range(500):
        sums = _moments(at_risk, event_cell, events, math.exp(b1), math.exp(b2), math.exp(b3))
        e1, e2, e3, s11, s12, s13, s22, s23, s33, m1, m2, m3 = sums
        if iteration == 0:  # observed over expected events is a good start
            base = math.log((events - o1 - o2 - o3) / (events - e1 - e2 - e3))
            b1, b2, b3 = math.log(o1 / e1) - base, math.log(o2 / e2) - base, math.log(o3 / e3) - base
            continue
        i11, i22, i33 = e1 - s11, e2 - s22, e3 - s33
        c11, c12, c13 = i22 * i33 - s23 * s23, s12 * i33 + s13 * s23, s12 * s23 + s13 * i22
        c22, c23, c33 = i11 * i33 - s13 * s13, i11 * s23 + s12 * s13, i11 * i22 - s12 * s12
        scale = 1 / (i11 * c11 - s12 * c12 - s13 * c13)
        u1, u2, u3 = (o1 - e1) * scale, (o2 - e2) * scale, (o3 - e3) * scale
        d1, d2, d3 = c11 * u1 + c12 * u2 + c13 * u3, c12 * u1 + c22 * u2 + c23 * u3, c13 * u1 + c23 * u2 + c33 * u3
        spread = max(d1, d2, d3, 0.0) - min(d1, d2, d3, 0.0)
        if spread < 1e-9:
            v1, v2, v3 = (c13 - c11 - c12) * scale, (c23 - c12 - c22) * scale, (c33 - c13 - c23) * scale
            return b1 + d1, b3 + d3 - b2 - d2 - b1 - d1, v3 - v2 - v1, v2 * (o2 - m2) + v3 * (o3 - m3) - v1 * m1
        # The curvature changes by at most exp(spread) along a step, so this length always raises the likelihood.
        length = math.log1p(spread) / spread
        b1, b2, b3 = b1 + length * d1, b2 + length * d2, b3 + length * d3
    return np.nan, np.nan, np.nan, np.nan


@compiled
def fit(time: Floats, code: NDArray[np.uint8], scratch: Scratch, row: Floats) -> None:
    """Fill `row` with `COLUMNS`. The codes are those of `generator.py`."""
    at_risk, event_cell = scratch.at_risk, scratch.event_cell
    events = _risk_table(sort(time, code, scratch.space), at_risk, event_cell)
    patients = members = 0
    for i in range(len(code)):
        is_enrolled, is_member = (code[i] & NOT_ENROLLED) == 0, (code[i] & MEMBER) != 0
        patients += is_enrolled
        members += is_enrolled & is_member
    effect = interaction = variance = influence = np.nan
    if _is_finite(at_risk, event_cell, events, scratch.reaches):
        effect, interaction, variance, influence = _newton(at_risk, event_cell, events)
    row[0], row[1], row[2] = effect, interaction, math.sqrt(variance)
    row[3], row[4], row[5], row[6] = members / patients, influence / patients, patients, events
