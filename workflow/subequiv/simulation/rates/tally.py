"""Simulated trials to their rates, whichever simulator made them."""

from collections.abc import Iterable

from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import Fits
from subequiv.simulation.rates.rates import Rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis


def rates_of(blocks: Iterable[Fits], design: Design, analysis: SimulatedAnalysis, scaled: bool = False) -> Rates:
    """`scaled` is as in `Criteria`. Each kind is imported when it is needed, since every job loads this file."""
    if analysis.modifier:
        from subequiv.simulation.rates.modifier import modifier_rates

        return modifier_rates(blocks, design, analysis)
    from subequiv.simulation.rates.levels import level_rates

    return level_rates(blocks, design, analysis, scaled)
