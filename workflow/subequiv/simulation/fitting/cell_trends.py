"""The check of proportional hazards of `check_hazards`, compiled for the model with a hazard for each cell."""

import numpy as np
from numba import njit

from subequiv.simulation.fitting.cell_cox import CellModel
from subequiv.simulation.fitting.small_matrices import chi_squares, row_products, row_sum
from subequiv.support.arrays import Floats

_compiled = njit(nogil=True, error_model="numpy")
_vectorised = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


@_vectorised
def set_time_scale(model: CellModel, cells: int, events: int) -> None:
    """One minus the Kaplan-Meier curve of all patients just before each event, centred."""
    scale, survival, total = model.time_scale, 1.0, 0.0
    scale[:events] = 0
    for cell in range(cells):
        for event in range(events):
            scale[event] += model.at_risk[cell, event]
    for event in range(events):
        scale[event] = 1 - 1 / scale[event]
    for event in range(events - 1, -1, -1):
        scale[event], survival = 1 - survival, survival * scale[event]
        total += scale[event]
    for event in range(events):
        scale[event] -= total / events


@_vectorised
def trends(model: CellModel, cells: int, events: int, room: Floats) -> tuple[Floats, Floats]:
    """After a fit: the score for a trend in each cell's log hazard, and its information. `room` is like `chances`."""
    scale, score = model.time_scale, np.zeros(cells)
    mixed, information = np.empty((cells, cells + 4)), np.zeros((cells, cells + 4))
    for event in range(events):
        score[model.event_cell[event]] += scale[event]
    for cell in range(1, cells):
        for event in range(events):
            room[cell, event] = scale[event] * model.chances[cell, event]
    for cell in range(1, cells):
        row_products(room, model.chances, cell, cell + 1, events, mixed)
        row_products(room, room, cell, cell + 1, events, information)
        expected, squared = row_sum(room, cell, events), 0.0
        for event in range(events):
            squared += scale[event] * room[cell, event]
        score[cell] -= expected
        for other in range(1, cell + 1):
            mixed[cell, other] = mixed[other, cell] = (other == cell) * expected - mixed[cell, other]
            information[cell, other] = (other == cell) * squared - information[cell, other]
    pull = np.zeros(cells)
    for cell in range(1, cells):  # less what the constant terms account for
        for other in range(1, cells):
            pull[other] = 0
            for via in range(1, cells):
                pull[other] += mixed[cell, via] * model.covariance[other, via]
        for other in range(1, cell + 1):
            for via in range(1, cells):
                information[cell, other] -= pull[via] * mixed[other, via]
            information[other, cell] = information[cell, other]
    information[0], information[:, 0] = 0, 0
    return score, information


@_compiled
def _as_terms(by_cell: Floats, levels: int, by_term: Floats) -> None:
    """The model's columns are those of the later levels, the treatment, and their products."""
    by_term[levels - 1] = by_cell[1]
    for level in range(1, levels):
        by_term[level - 1] = by_cell[2 * level] + by_cell[2 * level + 1]
        by_term[levels - 1] += by_cell[2 * level + 1]
        by_term[levels - 1 + level] = by_cell[2 * level + 1]


@_compiled
def trend_statistics(score: Floats, information: Floats, stratified: bool) -> tuple[float, float, float]:
    """Of the subgroup's own term, of the interaction, and of the interaction when all others may have a trend too."""
    levels, terms = len(score) // 2, len(score) - 1
    scores, halfway, matrix = np.empty(terms), np.empty((len(score), terms)), np.empty((terms, terms))
    _as_terms(score, levels, scores)
    for cell in range(len(score)):
        _as_terms(information[cell], levels, halfway[cell])
    for term in range(terms):
        _as_terms(halfway[:, term].copy(), levels, matrix[term])
    growing = chi_squares(scores, matrix, levels - 1 if stratified else 0)
    own = 0.0 if stratified else growing[levels - 2]
    return own, chi_squares(scores, matrix, levels)[-1], growing[-1] - growing[levels - 1]
