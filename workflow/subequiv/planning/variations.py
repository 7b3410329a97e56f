"""A design with one thing changed."""

import math
from fractions import Fraction

import numpy as np

from subequiv.simulation.designs.design import Design


def resized(design: Design, size: int) -> Design:
    """`size` counts patients, or events if they set the date of the analysis; patients then follow in proportion."""
    if design.events is None:
        return design.model_copy(update={"patients": size})
    patients = math.ceil(Fraction(size * design.patients, design.events))
    return design.model_copy(update={"events": size, "patients": patients})


def with_share(design: Design, level: int, share: float) -> Design:
    """The other levels keep their proportions."""
    planned = design.level_shares
    if share == planned[level]:
        return design
    shares = [round(each * (1 - share) / (1 - planned[level]), 12) for each in planned]
    shares[level] = share
    if design.levels == 2 and not design.shares:
        return design.model_copy(update={"prevalence": shares[1]})
    return design.model_copy(update={"shares": tuple(shares)})


def ratio_to_others(design: Design, level: int) -> float:
    """Give that level's hazard ratio over the others' geometric mean, weighted by their shares."""
    if design.levels == 2 and level == 1 and not design.treatment_hrs:
        return design.hr_ratio
    effects, weights = np.log(design.level_effects), np.delete(design.level_shares, level)
    return float(np.exp(effects[level] - np.average(np.delete(effects, level), weights=weights)).round(12))


def with_ratio(design: Design, level: int, ratio: float) -> Design:
    """The others keep their hazard ratios."""
    if design.levels == 2 and level == 1 and not design.treatment_hrs:
        return design.model_copy(update={"hr_ratio": ratio})
    effects = list(design.level_effects)
    effects[level] *= ratio / ratio_to_others(design, level)
    return design.model_copy(update={"treatment_hrs": tuple(effects)})
