"""Warnings for data on which the normal approximation is doubtful; docs/validation.md has the measured error rates."""

import numpy as np

from subequiv.estimands.signs import Sign
from subequiv.findings import model_doubts, sparse_data
from subequiv.findings.finding import Finding
from subequiv.findings.sparse_data import NamedCells
from subequiv.models.cells import Cells
from subequiv.models.robust import effective_units
from subequiv.support.arrays import Booleans

FEW = 10
"""It counts events in a cell or for each term, patients at risk at the horizon, or those censored before it."""
COARSE_CELL = 500
FEW_UNITS = 40
"""With fewer effective patients or clusters in a cell, a robust variance is noticeably too small."""
VERY_FEW_UNITS = 15
"""Below this it is warned of, since only a "consistent" is checked."""


def scarce(cells: Cells, counted: Booleans) -> NamedCells:
    """The cells that have few of the counted rows."""
    return cells.named(cells.count(counted) < FEW)


def few_events(cells: Cells, counted: Booleans, noun: str = "events") -> list[Finding]:
    few = scarce(cells, counted)
    return [sparse_data.few_in_cells(cells.shown_as, few, FEW, noun)] if few else []


def many_terms(cells: Cells, terms: int, events: int, noun: str = "events") -> list[Finding]:
    """`terms` leaves out an intercept."""
    if terms < 2 * len(cells.levels) or events >= FEW * terms:
        return []
    return [sparse_data.many_terms(terms, events, FEW, noun)]


def very_few_units(cells: Cells) -> list[Finding]:
    """The warning applies to a robust variance."""
    few = cells.named(effective_units(cells) < VERY_FEW_UNITS)
    return [sparse_data.very_few_units(cells.shown_as, few)] if few else []


def has_few_units(cells: Cells) -> Booleans:
    return np.asarray(effective_units(cells).min(axis=-1) < FEW_UNITS)


def few_units_sign(cells: Cells) -> Sign:
    """The sign applies to a robust variance."""
    return Sign(has_few_units(cells), model_doubts.few_units)
