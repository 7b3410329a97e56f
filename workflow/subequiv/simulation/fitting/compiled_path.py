"""The analyses that need only counts at each event, fitted by compiled code."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtri

from subequiv.estimands import sparse
from subequiv.estimands.cox_doubts import HAZARDS_LEVEL, STRICT_HAZARDS_LEVEL, change_level
from subequiv.hypotheses.registry import number_of
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import cohorts_of
from subequiv.simulation.fitting.fits import (
    BY_ESTIMATE,
    PRESPECIFIED,
    SAFER,
    Fits,
    in_order,
    joined,
    upper_triangle,
)
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.arrays import Floats

if TYPE_CHECKING:
    from subequiv.simulation.fitting.level_results import Results

_KNOWN = {"estimand", "horizon", "ties", "strata", "min_events"}
"""Any other option, a future one too, takes the general path."""


def is_compiled(design: Design, settings: FitSettings) -> bool:
    if settings.changes.keys() - _KNOWN or settings.transports(design) or design.endpoint_settings:
        return False
    if settings.estimand == "hr":  # without visits no times are tied, and Efron's and Breslow's rules agree
        return design.visit_interval is None and settings.ties != "grouped"
    return settings.estimand in ("rmst", "milestone")


def _critical_values(levels: int) -> Floats:
    """For each number of levels, the chi-squares at which the checks of proportional hazards fail."""
    each = [(HAZARDS_LEVEL, change_level(count), STRICT_HAZARDS_LEVEL) for count in range(levels + 1)]
    return chdtri(np.arange(levels + 1)[:, None] - 1, np.array(each))


def _as_table(out: Results, start: int, with_steps: bool) -> Fits:
    from subequiv.simulation.fitting.level_results import EARLY, LATE, MAIN, STRATIFIED

    trials, slots = np.nonzero(out.made & out.made[:, [MAIN]])
    effects, patients, levels = out.effects[trials, slots], out.patients[trials], out.effects.shape[-1]
    modelled = patients * np.repeat(np.isfinite(effects), 2, axis=1)
    size = np.maximum(modelled.sum(axis=1), 1)[:, None]
    shares = (modelled[:, ::2] + modelled[:, 1::2]) / size
    covariance = np.zeros((len(trials), 2 * levels, 2 * levels))
    covariance[:, :levels] = out.covariance[trials, slots]
    covariance[:, :levels, levels:] /= size[..., None]
    covariance[:, levels:, levels:] = (shares / size)[..., None] * (np.eye(levels) - shares[:, None])
    purposes = np.empty(out.made.shape[1], dtype=int)
    purposes[[MAIN, STRATIFIED, EARLY, LATE]] = PRESPECIFIED, SAFER, BY_ESTIMATE, BY_ESTIMATE
    smallest_cell = np.where(modelled > 0, modelled, np.inf).min(axis=1)
    return {
        "replicate": trials + start,
        "purpose": purposes[slots],
        "hypothesis": np.full(len(trials), number_of(None)),
        "patients": patients.sum(axis=1),
        "events": out.events[trials].sum(axis=1),
        "step": np.where(with_steps & (out.losses[trials] < sparse.FEW), 0.5 / smallest_cell, 0),
        "effects": effects,
        "prevalences": shares,
        "covariance": upper_triangle(covariance),
    }


def compiled_fits(design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> Fits:
    from subequiv.simulation.fitting import entry_points
    from subequiv.simulation.fitting.level_results import MAIN, Results

    out, critical = Results.empty(stop - start, design.levels), _critical_values(design.levels)
    min_events = settings.min_events or 0
    for first, cohorts in cohorts_of(design, seed, start, stop):
        if settings.estimand == "hr":
            entry_points.cox(cohorts, min_events, bool(settings.strata), critical, out, first - start)
        else:
            entry_points.curves(cohorts, min_events, settings.horizon, settings.estimand == "rmst", out, first - start)
    fits = _as_table(out, start, with_steps=settings.estimand == "milestone")
    if not (unusual := (np.flatnonzero(~out.made[:, MAIN]) + start).tolist()):
        return fits
    from subequiv.simulation.fitting.general_path import general_fits

    return in_order(joined([fits, *(general_fits(design, settings, seed, each, each + 1) for each in unusual)]))
