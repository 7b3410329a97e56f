"""The Cox model with a hazard for each cell, compiled. It needs only each cell's number at risk at each event."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from subequiv.simulation.drawing.level_generator import CELL, CENSORED
from subequiv.simulation.fitting.level_results import time_of
from subequiv.simulation.fitting.small_matrices import invert, row_products, row_sum
from subequiv.simulation.fitting.sorting import Keys
from subequiv.support.arrays import Floats, Integers

_compiled = njit(nogil=True, error_model="numpy")
_vectorised = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


class CellModel(NamedTuple):
    """Room for one fit. Tables have a row for each cell and a column for each event, from the last event back."""

    at_risk: Floats
    event_cell: Integers
    event_time: Floats
    time_scale: Floats
    """The function of time in which the check of proportional hazards looks for trends."""
    chances: Floats
    """That each cell has the event."""
    spare: Floats
    log_hazards: Floats
    """Against cell 0."""
    covariance: Floats
    observed: Floats
    score: Floats


@_compiled
def model_for(cells: int, events: int) -> CellModel:
    rows, columns = cells + 4, events + 1
    return CellModel(
        np.zeros((rows, columns)),
        np.zeros(columns, np.intp),
        np.zeros(columns),
        np.zeros(columns),
        np.zeros((rows, columns)),
        np.zeros(columns),
        np.zeros(rows),
        np.zeros((rows, rows)),
        np.zeros(rows),
        np.zeros(rows),
    )


@_compiled
def fill_risk_table(keys: Keys, cells: int, model: CellModel) -> int:
    """Returns the number of events."""
    at_risk, event_cell, counts, events = model.at_risk, model.event_cell, np.zeros(CELL + 1), 0
    for index in range(len(keys) - 1, -1, -1):
        key = keys[np.uint64(index)]
        counts[np.uint64(key & CELL)] += 1
        if not key & CENSORED:
            for cell in range(cells):
                at_risk[cell, np.uint64(events)] = counts[cell]
            event_cell[events], model.event_time[events] = key & CELL, time_of(key)
            events += 1
    return events


@_compiled
def copy_events(whole: CellModel, first: int, stop: int, cells: int, part: CellModel) -> int:
    """Some of the events as a table of their own. Returns their number."""
    for event in range(first, stop):
        part.event_cell[event - first] = whole.event_cell[event]
        for cell in range(cells):
            part.at_risk[cell, event - first] = whole.at_risk[cell, event]
    return stop - first


@_compiled
def copy_level(whole: CellModel, first: int, stop: int, level: int, part: CellModel) -> int:
    """The same for those of one level, with only its two arms at risk."""
    count = np.uint64(0)
    for index in range(first, stop):
        event = np.uint64(index)
        part.at_risk[0, count], part.at_risk[1, count] = (
            whole.at_risk[2 * level, event],
            whole.at_risk[2 * level + 1, event],
        )
        part.event_cell[count], part.time_scale[count] = whole.event_cell[event] & 1, whole.time_scale[event]
        count += np.uint64(whole.event_cell[event] >> 1 == level)
    return int(np.int64(count))


@_vectorised
def _set_chances(model: CellModel, cells: int, events: int) -> None:
    """Also sets `score` to each cell's expected events."""
    at_risk, chances, total = model.at_risk, model.chances, model.spare
    total[:events] = 0
    for cell in range(cells):
        hazard = math.exp(model.log_hazards[cell])
        for event in range(events):
            total[event] += hazard * at_risk[cell, event]
    for event in range(events):
        total[event] = 1 / total[event]
    for cell in range(cells):
        hazard = math.exp(model.log_hazards[cell])
        for event in range(events):
            chances[cell, event] = hazard * at_risk[cell, event] * total[event]
        model.score[cell] = row_sum(chances, cell, events)


@_compiled
def _set_covariance(model: CellModel, cells: int, events: int) -> bool:
    matrix = model.covariance
    for cell in range(1, cells):
        row_products(model.chances, model.chances, cell, cell + 1, events, matrix)
    for cell in range(1, cells):
        for other in range(1, cell):
            matrix[cell, other] = matrix[other, cell] = -matrix[cell, other]
        matrix[cell, cell] = model.score[cell] - matrix[cell, cell]
        matrix[cell, 0] = 0
    return invert(matrix, 1, cells)


@_compiled
def maximise(model: CellModel, cells: int, events: int) -> bool:
    """Newton's method. False if it finds no clear maximum."""
    log_hazards, observed, expected, step = model.log_hazards, model.observed, model.score, np.zeros(cells)
    log_hazards[:], observed[:] = 0, 0
    for event in range(events):
        observed[model.event_cell[event]] += 1
    _set_chances(model, cells, events)
    for cell in range(cells):  # observed over expected events is a good start
        log_hazards[cell] = math.log(observed[cell] / expected[cell] * expected[0] / observed[0])
    for _ in range(30):
        _set_chances(model, cells, events)
        if not _set_covariance(model, cells, events):
            return False
        for cell in range(1, cells):
            step[cell] = 0
            for other in range(1, cells):
                step[cell] += model.covariance[cell, other] * (observed[other] - expected[other])
        spread = step.max() - step.min()
        # The curvature changes by at most exp(spread) along a step, so this length always raises the likelihood.
        length = math.log1p(spread) / spread if spread > 0.1 else 1.0
        for cell in range(1, cells):
            log_hazards[cell] += length * step[cell]
        if spread < 1e-7:
            return True
    return False


@_compiled
def residuals_by_level(model: CellModel, levels: int, events: int) -> Floats:
    """The cells' Schoenfeld residuals, summed over the events of each level."""
    sums = np.zeros((levels, 2 * levels))
    for event in range(events):
        own = model.event_cell[event]
        sums[own >> 1, own] += 1
        for cell in range(2 * levels):
            sums[np.uint64(own >> 1), cell] -= model.chances[cell, event]
    return sums
