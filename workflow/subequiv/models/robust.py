"""Variances from the influences of independent units: patients, or clusters of rows."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtrit

from subequiv.models.cells import Cells
from subequiv.models.fit import NotEstimableError
from subequiv.models.stacks import has_no_estimate
from subequiv.support.arrays import Floats, Integers

Variance = Literal["model", "robust", "small-sample"]


def by_unit(influence: Floats, unit: Integers | None) -> Floats:
    """Rows run along the first axis. Without `unit`, each is one."""
    if unit is None:
        return influence
    return np.column_stack([np.bincount(unit, column) for column in influence.T])


def effective_units(cells: Cells) -> Floats:
    """Return how many units of equal weight each cell's information is worth (Kish), in its poorest period."""
    if cells.unit is None and cells.weights is None and cells.period is None:
        return (cells.events if cells.response is None else cells.patients).astype(float)
    cells.require_one_trial()
    if cells.period is not None:
        whole = replace(cells, period=None)
        return np.min([effective_units(whole.take(cells.period == each)) for each in np.unique(cells.period)], axis=0)
    mass = cells.event * (1.0 if cells.weights is None else cells.weights)
    if cells.response is not None:
        mass = np.ones(len(mass))
    unit = np.arange(len(mass)) if cells.unit is None else cells.unit
    keys, place = np.unique(unit * len(cells.patients) + cells.index, return_inverse=True)
    totals, cell = np.bincount(place, mass), keys % len(cells.patients)
    sums, squares = (np.bincount(cell, totals**power, len(cells.patients)) for power in (1, 2))
    return sums**2 / np.where(squares > 0, squares, 1)


def sandwich(influence: Floats, cells: Cells, variance: Variance) -> Floats:
    """With n effective units in the poorest cell, "small-sample" scales it as the jackknife and Student's t would."""
    summed, units = by_unit(influence, cells.unit), effective_units(cells)
    fewest, least = units.min(axis=-1), 2 if variance == "small-sample" else 1
    # The influences in a cell sum to 0, so those of a lone cluster would give no variance at all.
    if (cells.unit is not None or least > 1) and has_no_estimate(fewest < least + 1e-9):
        raise NotEstimableError(
            f"The information in {cells.names(units < least + 1e-9)} comes from too few independent patients or "
            "clusters for a robust variance."
        )
    if cells.unit is not None and np.linalg.matrix_rank(summed, 1e-6 * np.abs(summed).max()) < summed.shape[1]:
        raise NotEstimableError(
            f"There are too few clusters ({len(np.unique(cells.unit)):,}) for a robust variance of {summed.shape[1]} "
            "effects. Name a smaller unit with --cluster, or adjust for the clusters instead (--adjust)."
        )
    table = cells.table(summed)
    covariance = table @ table.mT
    if variance != "small-sample":
        return covariance
    widening = fewest / (fewest - 1) * stdtrit(2 * (fewest - 1), 0.95) / ndtri(0.95)
    return covariance * widening[..., None, None] ** 2
