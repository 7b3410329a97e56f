"""Which path an analysis takes and roughly what a trial costs on it, for cutting the work into parts."""

from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.registry import ESTIMANDS
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import FitSettings

_STACKED_OPTIONS = {*FitOptions.model_fields, "estimand", "adjust", "strata", "min_events", "prevalence"}
"""An estimand sees those of `FitOptions` itself. Any option that is not here, a future one too, rules out stacks."""


def is_stacked(design: Design, settings: FitSettings) -> bool:
    """Whether the trials can be fitted many at a time. A stack has independent patients, followed from time 0."""
    if settings.changes.keys() - _STACKED_OPTIONS or settings.transports(design) or design.clusters:
        return False
    if design.outcome == "time" and design.endpoint_settings:
        return False
    estimand = ESTIMANDS[settings.estimand]
    if estimand.fits_levels_apart(settings):
        return False
    return estimand.fits_stacks(settings, times_are_tied=design.visit_interval is not None)


def seconds_each(design: Design, settings: FitSettings) -> float:
    """Return the time that a trial takes on one core."""
    fits = 1 + len(settings.periods)
    if design.endpoint in ("count", "recurrent"):
        fits += 3
    if is_stacked(design, settings):
        return (2e-5 + design.patients * (1e-7 + 6e-9 * design.levels**2)) * fits
    if settings.transports(design) or settings.modifier:
        fits += 1
    return (2e-3 + 1e-6 * design.patients * design.levels) * fits


def trials_at_once(design: Design, settings: FitSettings) -> int:
    """The covariances of this many trials take a few megabytes."""
    if settings.modifier:
        return 2000
    rows = design.patients if ESTIMANDS[settings.estimand].over_time else 1 + len(settings.periods)
    return max(1, 100_000 // (rows * design.levels**2))
