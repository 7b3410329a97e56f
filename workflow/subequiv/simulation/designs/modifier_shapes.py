"""How a design's hazard ratio depends on its modifier, which is uniform from 0 to 100."""

import math

import numpy as np

from subequiv.simulation.designs.columns import TOP
from subequiv.simulation.designs.design import Design
from subequiv.support.arrays import Floats


def log_factor(design: Design, values: Floats) -> Floats:
    """Return the logarithm of the hazard ratio at these values over `treatment_hr`."""
    shapes = {
        "straight": values / TOP,
        "u-shaped": (2 * values / TOP - 1) ** 2,
        "threshold": np.where(values >= (design.modifier_threshold or TOP / 2), 1.0, 0.0),
    }
    return np.asarray(math.log(design.modifier_ratio or 1) * shapes[design.modifier_shape or "straight"])


def level_edges(design: Design) -> Floats:
    """Each level is a stretch of the modifier, as long as its share."""
    return TOP * np.append(0, np.cumsum(design.level_shares))
