"""Power from the expected information, and the designs and analyses for which that holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subequiv.hypotheses.power import nominal_level, power
from subequiv.hypotheses.registry import Row
from subequiv.planning.information import Information
from subequiv.planning.two_levels import two_level_power
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.four_cell_settings import FourCellSettings
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.arrays import Floats
from subequiv.support.margins import MarginOptions

# What is covered is listed, so that a setting that comes later is refused and never ignored.
_SETTINGS = {"shares", "treatment_hrs", "level_hrs", "level_medians", "level_starts", "arm_sizes"}
_SETTINGS |= FourCellSettings.model_fields.keys() - {"delay"}
_OPTIONS = {"hypothesis", "level", "method", "strata", *MarginOptions.model_fields}
_CALIBRATED_POINTS = 6


def uncovered(design: Design, analysis: SimulatedAnalysis) -> list[str]:
    """The names of the settings and options for which there is no formula."""
    settings = design.model_dump(exclude_defaults=True).keys() - _SETTINGS
    options = analysis.model_dump(exclude_defaults=True).keys() - _OPTIONS
    if analysis.strata or len(set(design.level_shapes or ())) == 1:  # hazards are then proportional where they must be
        settings.discard("level_shapes")
    if analysis.ties == "breslow":  # without visits no times are tied
        options.discard("ties")
    return sorted(settings) + sorted(options)


def power_of(row: Row, information: Information, patients: ArrayLike, margin: ArrayLike, alpha: float) -> Floats:
    """`patients` and `margin` broadcast against each other."""
    if information.design.levels == 2:
        return two_level_power(row, information, patients, margin, alpha)

    def one(size: float, bound: float) -> float:
        return information.estimable(size) * power(information.expected(size), row, bound, alpha)

    return np.vectorize(one, otypes=[float])(patients, margin)


class Case(NamedTuple):
    information: Information
    patients: float
    margin: float


def power_curve(row: Row, cases: Sequence[Case], planned: int, alpha: float) -> Floats:
    """Along cases that change smoothly. Calibration is slow, so it is interpolated between a few, `planned` too."""
    first = cases[0].information
    if first.design.levels == 2 and all(case.information is first for case in cases):
        return power_of(row, first, [case.patients for case in cases], [case.margin for case in cases], alpha)
    if row.method != "calibrated" or row.hypothesis == "subgroup" or first.design.levels == 2:
        return np.array([power_of(row, *case, alpha) for case in cases])
    truths = [case.information.expected(case.patients) for case in cases]
    # The level changes fastest at the start, where sizes and margins are smallest.
    anchors = np.union1d((np.linspace(0, 1, _CALIBRATED_POINTS) ** 1.5 * (len(cases) - 1)).round(), planned).astype(int)
    known = [nominal_level(truths[each], row, cases[each].margin, alpha) for each in anchors]
    levels = np.exp(np.interp(range(len(cases)), anchors, np.log(known)))
    found = [power(truth, row, case.margin, alpha, at) for truth, case, at in zip(truths, cases, levels, strict=True)]
    return np.array(found) * [case.information.estimable(case.patients) for case in cases]
