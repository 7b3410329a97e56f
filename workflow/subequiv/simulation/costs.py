"""What a trial costs under an analysis, roughly, for cutting the work into parts."""

from subequiv.estimands.registry import ESTIMANDS
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.compiled_path import is_compiled
from subequiv.simulation.simulated_analysis import FitSettings


def seconds_each(design: Design, settings: FitSettings) -> float:
    """On one core."""
    if is_compiled(design, settings):
        return 5e-6 + design.patients * (30e-9 + 1e-9 * design.levels**2 * (settings.estimand == "hr"))
    fits = 1 + len(settings.periods) + settings.transports(design) + bool(settings.modifier)
    fits += 3 * (design.endpoint in ("count", "recurrent"))
    return (2e-3 + 1e-6 * design.patients * design.levels) * fits


def trials_at_once(design: Design, settings: FitSettings) -> int:
    """So many that their covariances take a few megabytes."""
    if settings.modifier:
        return 2000
    rows = design.patients if ESTIMANDS[settings.estimand].over_time else 1 + len(settings.periods)
    return max(1, 100_000 // (rows * design.levels**2))
