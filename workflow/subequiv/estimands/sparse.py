"""Warnings for data on which the normal approximation is doubtful; docs/validation.md has the measured error rates."""

import numpy as np

from subequiv.findings.doubt import Doubt
from subequiv.models.cells import Cells
from subequiv.models.robust import effective_units
from subequiv.support.arrays import Booleans

FEW = 10
"""Events in a cell or for each model term, patients at risk at the horizon, or patients censored before it."""
COARSE_CELL = 500
FEW_UNITS = 40
"""Effective patients or clusters in a cell, below which a robust variance is noticeably too small."""
VERY_FEW_UNITS = 15
"""Below this it is warned of, since only a "consistent" is checked."""


def few_in_cells(cells: Cells, counted: Booleans) -> str:
    """The cells with few of the counted rows, in words; empty if there is none."""
    few = np.bincount(cells.index[counted], minlength=2 * len(cells.levels)) < FEW
    return cells.names(few) if few.any() else ""


def few_events(cells: Cells, counted: Booleans, consequence: str = "", noun: str = "events") -> list[str]:
    if not (names := few_in_cells(cells, counted)):
        return []
    return [
        f"There are fewer than {FEW} {noun} in {names}. The tests rest on a large-sample approximation, which may be "
        f"poor here.{consequence and ' '}{consequence}"
    ]


def many_terms(cells: Cells, terms: int, events: int, noun: str = "events") -> list[str]:
    """`terms` leaves out an intercept."""
    if terms < 2 * len(cells.levels) or events >= FEW * terms:
        return []
    return [
        f"The model has {terms} terms for {events} {noun}. With fewer than {FEW} {noun} for each, effects are "
        'exaggerated and "relevantly different" errs more often than alpha. Adjust for fewer covariates.'
    ]


def coarse_steps(cells: Cells, opening: str = "The") -> list[str]:
    if cells.patients.min() >= COARSE_CELL:
        return []
    return [
        f"{opening} estimates are proportions that move in steps and can be equal by chance. The folded test can then "
        "err more often than alpha, up to twice as often with small cells of equal size. Counting a difference as at "
        "least half a step cures this (--correction steps)."
    ]


def very_few_units(cells: Cells) -> list[str]:
    """For a robust variance."""
    if not (few := effective_units(cells) < VERY_FEW_UNITS).any():
        return []
    return [
        f"Few patients or clusters carry the information in {cells.names(few)}. The robust standard errors are then "
        "too small, and either verdict errs more often than alpha. Widen them (--variance small-sample)."
    ]


def few_units(cells: Cells) -> list[Doubt]:
    """For a robust variance."""
    if effective_units(cells).min() >= FEW_UNITS:
        return []
    return [
        Doubt(
            sign="few patients or clusters carry the information in some arm, so its variance is uncertain",
            analysis="with the variance widened for small samples",
            option="--variance small-sample",
            options={"variance": "small-sample"},
        )
    ]
