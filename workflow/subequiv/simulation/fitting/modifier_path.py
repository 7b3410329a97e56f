"""Simulated trials through the analysis of a continuous modifier.

Its table has a row for each fit, with `replicate`, `purpose`, `patients` and `events` as in `Fits`. Then come the
`knots` and the fields of `SplineEffects` but the basis, each padded with NaN to the size that five knots give.
"""

from collections.abc import Iterator

import numpy as np

from subequiv.analysis.modifier import Modifier, SplineEffects
from subequiv.analysis.modifier_fit import fit_modifier
from subequiv.errors import InputError
from subequiv.models.splines import basis
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trials_of
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.fitting.fits import PRESPECIFIED, SAFER, Fits
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial

_SIZES = {"knots": 5, "coefficients": 5, "covariance": 25, "mean": 4, "mean_variance": 1}


def splines_of(trial: Trial, settings: FitSettings) -> Iterator[SplineEffects | None]:
    """The prespecified curve, and then those that its checks call for."""
    try:
        fit = fit_modifier(trial, settings)
    except InputError:  # the range reaches beyond this trial's patients, so `analyze` gives no verdict
        yield None
    else:
        yield from (fit.effects, *(safer.effects for safer in fit.safer))


def _padded(effects: SplineEffects | None, trial: Trial) -> Fits:
    row = {name: np.full(size, np.nan) for name, size in _SIZES.items()}
    if effects:
        terms = len(effects.coefficients)
        knots = Modifier.of(trial).knots(terms if terms > 2 else 0)
        for name, padded in row.items():
            values = np.ravel(np.asarray(knots if name == "knots" else getattr(effects, name)))
            padded[: len(values)] = values
    return row


def modifier_fits(design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> Fits:
    settings, rows = settings.for_design(design), []
    for replicate, columns in enumerate(trials_of(design, seed, start, stop), start):
        trial = as_trial(columns, design, settings)
        counts = {"replicate": replicate, "patients": design.patients, "events": trial.event.sum()}
        for place, effects in enumerate(splines_of(trial, settings)):
            rows.append({**counts, "purpose": SAFER if place else PRESPECIFIED, **_padded(effects, trial)})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def spline_in(fits: Fits, row: int, at: Floats) -> SplineEffects | None:
    knots, coefficients, covariance, mean, variance = (fits[name][row][~np.isnan(fits[name][row])] for name in _SIZES)
    if not len(knots):
        return None
    covariance = covariance.reshape(len(knots), -1)
    return SplineEffects(
        coefficients.tolist(), covariance.tolist(), basis(at, knots).tolist(), mean.tolist(), variance[0]
    )
