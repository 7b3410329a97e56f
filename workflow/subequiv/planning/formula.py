"""Power from the expected information, and the designs and analyses for which that holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subequiv.analysis.chosen_tests import LevelsClaim
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.power import nominal_level, power
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.estimates import Estimates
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
_OPTIONS = {"hypothesis", "level", "method", "strata", "benefit", "non_inferiority", *MarginOptions.model_fields}
_CALIBRATED_POINTS = 6


def uncovered(design: Design, analysis: SimulatedAnalysis) -> list[str]:
    """Name the settings and options for which there is no formula."""
    tested = [hypothesis for hypothesis in HYPOTHESES.values() if hypothesis.is_tested(analysis)]
    settings = design.model_dump(exclude_defaults=True).keys() - _SETTINGS
    options = analysis.model_dump(exclude_defaults=True).keys() - _OPTIONS
    for hypothesis in tested:
        options -= set(hypothesis.formula_options)
    if analysis.strata or len(set(design.level_shapes or ())) == 1:  # hazards are then proportional where they must be
        settings.discard("level_shapes")
    if analysis.ties == "breslow":  # without visits no times are tied
        options.discard("ties")
    if not options and not all(hypothesis.has_formula for hypothesis in tested):
        options.add("hypothesis")
    return sorted(settings) + sorted(options)


def claim_about(row: Row, truth: Estimates, options: ClaimOptions) -> LevelsClaim:
    """Make the row's claim about a design's true effects."""
    return LevelsClaim.of(row, Comparisons(truth), [str(level) for level in range(truth.levels)], options)


def _by_interaction(row: Row, design: Design) -> bool:
    """Tell whether the finer formula for two levels applies."""
    return design.levels == 2 and HYPOTHESES[row.hypothesis].supporting


def power_of(
    row: Row, information: Information, patients: ArrayLike, margin: ArrayLike, options: ClaimOptions
) -> Floats:
    """`patients` and `margin` broadcast against each other. The margin in `options` is not used."""
    if _by_interaction(row, information.design):
        return two_level_power(row, information, patients, margin, options.alpha)
    hypothesis = HYPOTHESES[row.hypothesis]

    def one(size: float, bound: float) -> float:
        # A one-sided test turns at an estimate nearer to no effect, whose counts of events are not more uneven.
        truth = information.expected(size, tested=not hypothesis.one_sided)
        if hypothesis.supporting:  # these have no options of their own, and may need calibrating
            chance = power(truth, row, bound, options.alpha)
        else:
            chance = hypothesis.power(claim_about(row, truth, options).claim, bound, options.alpha)
        return information.estimable(size) * chance

    return np.vectorize(one, otypes=[float])(patients, margin)


class CurvePoint(NamedTuple):
    """One trial along a power curve."""

    information: Information
    patients: float
    margin: float


def _calibrated_curve(row: Row, points: Sequence[CurvePoint], planned: int, alpha: float) -> Floats:
    """Calibration is slow, so it is done at a few points, the `planned` one among them, and interpolated."""
    truths = [point.information.expected(point.patients) for point in points]
    # The level changes fastest at the start, where sizes and margins are smallest.
    places = np.linspace(0, 1, _CALIBRATED_POINTS) ** 1.5 * (len(points) - 1)
    anchors = np.union1d(places.round(), planned).astype(int)
    known = [nominal_level(truths[each], row, points[each].margin, alpha) for each in anchors]
    levels = np.exp(np.interp(range(len(points)), anchors, np.log(known)))
    powers = [
        power(truth, row, point.margin, alpha, level) * point.information.estimable(point.patients)
        for truth, point, level in zip(truths, points, levels, strict=True)
    ]
    return np.array(powers)


def power_curve(row: Row, points: Sequence[CurvePoint], planned: int, options: ClaimOptions) -> Floats:
    """Give the power at points that change smoothly. `planned` is the place of the plan itself among them."""
    first = points[0].information
    if row.method == "calibrated" and HYPOTHESES[row.hypothesis].is_calibrated(first.design.levels):
        return _calibrated_curve(row, points, planned, options.alpha)
    if all(point.information is first for point in points):
        return power_of(row, first, [point.patients for point in points], [point.margin for point in points], options)
    return np.array([power_of(row, *point, options) for point in points])
