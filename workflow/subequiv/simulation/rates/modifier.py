"""The rates of claims about a continuous modifier, from tables of fitted curves."""

from collections.abc import Iterable, Iterator

import numpy as np

from subequiv.analysis.modifier import SplineEffects, points
from subequiv.analysis.modifier_tests import ROWS, ModifierClaim, spline_contrasts, spline_interaction
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.simulation.designs import modifier_shapes
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import PRESPECIFIED, Fits
from subequiv.simulation.fitting.modifier_path import spline_in
from subequiv.simulation.rates.diagnostics import Diagnostics
from subequiv.simulation.rates.rates import CONVENTION, Name, Rates, name_of, position
from subequiv.simulation.rates.verdicts import Group, VerdictCounts
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.arrays import Floats

_NOT_SIGNIFICANT = name_of(CONVENTION, None, "interaction_not_significant")


def _groups(splines: list[SplineEffects | None], analysis: SimulatedAnalysis) -> Iterator[Group]:
    """Each curve has its own knots, so it is a group of its own."""
    for place, effects in enumerate(splines):
        if effects is None:
            continue
        contrasts = {to_population: spline_contrasts(effects, to_population) for to_population in (False, True)}
        claims = {}
        for row in ROWS:
            to_population = HYPOTHESES[row.hypothesis].against_population
            claims[row] = ModifierClaim(effects, to_population, contrasts[to_population], row.method, analysis)
        yield np.array([place]), claims


def _difference(effects: SplineEffects | None, low: int, high: int) -> tuple[float, float]:
    """The difference between two points of the range, with its standard error."""
    if effects is None:
        return np.nan, np.nan
    weights = np.append(0, np.subtract(effects.basis[high], effects.basis[low]))
    return weights @ effects.coefficients, np.sqrt(weights @ effects.covariance @ weights)


def _seems_flat(effects: SplineEffects | None, alpha: float) -> bool:
    p_value = None if effects is None else spline_interaction(effects).p_value
    return p_value is not None and p_value >= alpha


def _truth(curve: Floats, design: Design, margin: float) -> dict[Name, str]:
    everyone = (np.arange(100_000) + 0.5) * modifier_shapes.TOP / 100_000
    from_population = np.abs(curve - modifier_shapes.log_factor(design, everyone).mean()).max()
    truth = {}
    for row in ROWS:
        largest = from_population if HYPOTHESES[row.hypothesis].against_population else np.ptp(curve)
        truth[name_of(*row)] = position(largest / margin)
    return truth | {_NOT_SIGNIFICANT: position(np.ptp(curve) / margin)}


def modifier_rates(blocks: Iterable[Fits], design: Design, analysis: SimulatedAnalysis) -> Rates:
    """The truth is that of the design's curve, whether or not the spline can follow it."""
    at = points(analysis)
    curve = modifier_shapes.log_factor(design, at)
    low, high = sorted(np.argsort(curve, kind="stable")[[0, -1]])
    diagnostics = Diagnostics(curve[high] - curve[low], design.censors)
    counts = VerdictCounts(ROWS, analysis.alpha)
    for fits in blocks:
        splines = [spline_in(fits, row, at) for row in range(len(fits["purpose"]))]
        counts.add(fits, _groups(splines, analysis))
        prespecified = np.flatnonzero(fits["purpose"] == PRESPECIFIED)
        counts.consistent[_NOT_SIGNIFICANT] += sum(_seems_flat(splines[row], analysis.alpha) for row in prespecified)
        interaction, se = np.transpose([_difference(splines[row], low, high) for row in prespecified])
        sizes = {name: fits[name][prespecified].astype(float) for name in ("patients", "events")}
        diagnostics.add({"interaction": interaction, "se": se} | sizes)
    return counts.rates(_truth(curve, design, analysis.effect_margin), diagnostics.result(), [])
