"""The effect that a design assumes in the whole population, and what a margin means beside it."""

import math

import numpy as np

from subequiv.planning.formula import uncovered
from subequiv.planning.results import MarginMeaning
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis

NO_EFFECT = 1e-9
"""A true effect below this size is the rounding error of none."""


def assumed_effect(design: Design, analysis: SimulatedAnalysis) -> float:
    """Give the levels' true effects, weighted by their shares. The result is NaN if they have no single true value."""
    if not uncovered(design, analysis):
        return float(np.log(design.level_effects) @ design.level_shares)
    from subequiv.simulation.rates.true_claims import TrueClaims

    truth = TrueClaims.of(design, analysis)
    return float(truth.overall @ truth.shares)


def margin_meaning(effect: float, analysis: SimulatedAnalysis) -> MarginMeaning | None:
    """Say what becomes of the assumed `effect` in a level that is worse by the margin."""
    if math.isnan(effect):
        return None
    # Where the side of benefit is unknown, a planned effect is taken to lie on it.
    side = analysis.side_of_benefit or math.copysign(1, effect)
    benefit = side * (effect - analysis.no_benefit)
    return MarginMeaning(
        assumed_effect=effect,
        admitted_effect=effect - side * analysis.effect_margin,
        retained=1 - analysis.effect_margin / benefit if benefit > NO_EFFECT else None,
    )
