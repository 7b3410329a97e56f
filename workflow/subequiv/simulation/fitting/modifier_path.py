"""Simulated trials through the analysis of a continuous modifier, and their rates.

Its table has a row for each fit, with `replicate`, `purpose`, `patients` and `events` as in `Fits`. Then come the
`knots` and the fields of `SplineEffects` but the basis, each padded with NaN to the size that five knots give.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import chdtrc

from subequiv.analysis.modifier import Modifier, SplineEffects, points
from subequiv.analysis.modifier_fit import fit_modifier
from subequiv.analysis.modifier_tests import ROWS, spline_test
from subequiv.errors import InputError
from subequiv.inference.curves import SplineTest
from subequiv.models.splines import basis
from subequiv.simulation.designs import modifier_shapes
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trials_of
from subequiv.simulation.fitting.fits import PRESPECIFIED, SAFER, Fits
from subequiv.simulation.fitting.general_path import as_trial
from subequiv.simulation.rates.four_cells import CONVENTION, Diagnostics, Name, Rates, name_of, position
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial

_SIZES = {"knots": 5, "coefficients": 5, "covariance": 25, "mean": 4, "mean_variance": 1}
_NOT_SIGNIFICANT = name_of(CONVENTION, None, "interaction_not_significant")


def splines_of(trial: Trial, settings: FitSettings) -> Iterator[SplineEffects | None]:
    """The prespecified one, and then those that its checks call for."""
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


def _spline(fits: Fits, row: int, at: Floats) -> SplineEffects | None:
    knots, coefficients, covariance, mean, variance = (fits[name][row][~np.isnan(fits[name][row])] for name in _SIZES)
    if not len(knots):
        return None
    covariance = covariance.reshape(len(knots), -1)
    return SplineEffects(
        coefficients.tolist(), covariance.tolist(), basis(at, knots).tolist(), mean.tolist(), variance[0]
    )


def _tests(effects: SplineEffects) -> dict[Name, SplineTest]:
    shared = {hypothesis: spline_test(effects, hypothesis, "tost").contrasts for hypothesis in ("between", "joint")}
    return {
        name_of(*row): SplineTest("tost" if row.method == "tost" else "folded", shared[row.hypothesis]) for row in ROWS
    }


def _verdicts(splines: list[SplineEffects | None], analysis: SimulatedAnalysis) -> Iterator[tuple[str, Name]]:
    """Those that one trial gets."""
    (own, *safer), margin, alpha = splines, analysis.effect_margin, analysis.alpha
    if own is None:
        return
    others = [None if effects is None else _tests(effects) for effects in safer]
    for name, test in _tests(own).items():
        if test.p_value(margin) < alpha:
            yield "consistent", name
            if all(tests and tests[name].p_value(margin) < alpha for tests in others):
                yield "confirmed", name
        elif test.reverse_p_value(margin) < alpha:
            yield "different", name
    slopes = np.array(own.coefficients[1:])
    if chdtrc(len(slopes), slopes @ np.linalg.solve(np.array(own.covariance)[1:, 1:], slopes)) >= alpha:
        yield "consistent", _NOT_SIGNIFICANT


def _difference(effects: SplineEffects | None, low: int, high: int) -> tuple[float, float]:
    """Between two points of the range, with its standard error."""
    if effects is None:
        return np.nan, np.nan
    weights = np.append(0, np.subtract(effects.basis[high], effects.basis[low]))
    return weights @ effects.coefficients, np.sqrt(weights @ effects.covariance @ weights)


def modifier_rates(blocks: Iterable[Fits], design: Design, analysis: SimulatedAnalysis) -> Rates:
    """The truth is that of the design's curve, whether or not the spline can follow it."""
    at = points(analysis)
    curve = modifier_shapes.log_factor(design, at)
    mean = modifier_shapes.log_factor(design, (np.arange(100_000) + 0.5) * modifier_shapes.TOP / 100_000).mean()
    low, high = sorted(np.argsort(curve, kind="stable")[[0, -1]])
    diagnostics = Diagnostics(curve[high] - curve[low], design.censors)
    counts, trials = defaultdict[str, Counter[Name]](Counter), 0
    for fits in blocks:
        first, differences = np.flatnonzero(fits["purpose"] == PRESPECIFIED), []
        for rows in np.split(np.arange(len(fits["purpose"])), first[1:]):
            splines = [_spline(fits, row, at) for row in rows]
            differences.append(_difference(splines[0], low, high))
            for verdict, name in _verdicts(splines, analysis):
                counts[verdict][name] += 1
        estimates = dict(zip(("interaction", "se"), np.transpose(differences), strict=True))
        diagnostics.add(estimates | {name: fits[name][first].astype(float) for name in ("patients", "events")})
        trials += len(first)
    sizes = {"between": np.ptp(curve), "joint": np.abs(curve - mean).max(), CONVENTION: np.ptp(curve)}
    names = [name_of(*row) for row in ROWS]
    return Rates(
        replicates=trials,
        consistent={name: counts["consistent"][name] / trials for name in (*names, _NOT_SIGNIFICANT)},
        confirmed={name: counts["confirmed"][name] / trials for name in names},
        different={name: counts["different"][name] / trials for name in names},
        truth={name: position(sizes[name[0]] / analysis.effect_margin) for name in (*names, _NOT_SIGNIFICANT)},
        diagnostics=diagnostics.result(),
        notes=[],
    )
