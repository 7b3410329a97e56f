"""The means and spreads of a design's response."""

import numpy as np
from scipy.special import expit, logit

from subequiv.simulation.designs.design import Design
from subequiv.support.arrays import Floats, Integers


def _by_cell(design: Design, control: tuple[float, ...] | None, treated: tuple[float, ...] | None) -> Floats:
    return np.column_stack([design.each_level(control, 1), design.each_level(treated or control, 1)]).ravel()


def cell_sds(design: Design) -> Floats:
    return _by_cell(design, design.control_sds, design.treated_sds)


def cell_means(design: Design, cell: Integers, covariate: Floats | float) -> Floats:
    """Of patients in these cells with this covariate. A count's is for one year."""
    stated = _by_cell(design, design.control_means, design.treated_means)[cell]
    change = (design.covariate_slope or 0) * covariate
    if design.endpoint == "binary":
        return np.asarray(expit(logit(stated) + change))
    return np.asarray(stated * np.exp(change) if design.endpoint == "count" else stated + change)
