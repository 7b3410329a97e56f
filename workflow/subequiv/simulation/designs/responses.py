"""The means and spreads of a design's response."""

import numpy as np
from scipy.special import expit, logit

from subequiv.simulation.designs.design import Design
from subequiv.support.arrays import Floats, Integers


def _by_cell(design: Design, control: tuple[float, ...] | None, treated: tuple[float, ...] | None) -> Floats:
    return np.column_stack([design.each_level(control, 1.0), design.each_level(treated or control, 1.0)]).ravel()


def cell_sds(design: Design) -> Floats:
    return _by_cell(design, design.control_sds, design.treated_sds)


def cell_means(design: Design, cell: Integers, covariate: Floats | float) -> Floats:
    """Return the mean of patients in these cells with this covariate. A count's is for one year."""
    stated = _by_cell(design, design.control_means, design.treated_means)
    change = design.covariate_slope * covariate if design.covariate_slope else 0.0
    if design.endpoint == "binary" and not design.covariate_slope:  # Each cell's is then worked out just once.
        means = expit(logit(stated))[cell]
    elif design.endpoint == "binary":
        means = expit(logit(stated)[cell] + change)
    elif design.endpoint == "count":
        means = stated[cell] * np.exp(change)
    else:
        means = stated[cell] + change
    return np.broadcast_to(means, np.broadcast_shapes(np.shape(cell), np.shape(covariate)))
