"""Simulated trials one at a time through the stages of `analyze` themselves, which serves any analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from subequiv.analysis.chosen_tests import sliced
from subequiv.analysis.fitting import TrialFit, VariableFit, fit_tested
from subequiv.analysis.prevalences import Alternative, VariablePrevalence, estimate_prevalences
from subequiv.errors import InputError
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import number_of
from subequiv.inference.estimates import Estimates
from subequiv.simulation.designs.columns import SUBGROUP
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import target_of, trials_of
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.fitting.fits import (
    BY_ESTIMATE,
    PRESPECIFIED,
    SAFER,
    SLICE,
    Fits,
    with_all_levels,
    without_estimates,
)
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.trials.trial import Source, TargetSample, Trial

_NO_FILE = Source("target", "", "", 0, None)


def _estimates(effects: Any, found: VariablePrevalence | Alternative) -> Estimates | None:
    if found.covariance is None:
        return None
    return Estimates(np.array(effects), np.array(found.prevalences), np.array(found.covariance))


def _fits(fit: VariableFit, shares: VariablePrevalence) -> Iterator[tuple[int, str | None, Estimates | None]]:
    """Yield each fit with its purpose, and the only hypothesis that it concerns."""
    whole = _estimates([level.effect for level in fit.tested], shares)
    yield PRESPECIFIED, None, whole
    if whole and fit.slices:
        yield SLICE, None, sliced(whole, fit.slices)
    for other in shares.alternatives:
        estimates = _estimates(other.effects, other)
        estimates = sliced(estimates, other.slices) if estimates and other.slices else estimates
        yield BY_ESTIMATE if other.doubt.by_estimate else SAFER, other.hypothesis, estimates


def _columns(estimates: Estimates | None, fit: VariableFit) -> Fits:
    if estimates is None:
        return without_estimates(1, len(fit.levels))
    tested = np.array([level.tested for level in fit.levels])
    return with_all_levels(np.atleast_2d(estimates.effects), estimates.prevalences, estimates.covariance, tested)


def _counts(fit: VariableFit) -> Fits:
    arms = [arm for level in fit.levels for arm in (level.control, level.treated) if arm is not None]
    return {
        "responders": np.array([[arm.events for arm in arms]], dtype=float),
        "cell_patients": np.array([[arm.patients for arm in arms]], dtype=float),
    }


def _analysed(
    trial: Trial, target: TargetSample | None, settings: FitSettings, explained: bool
) -> tuple[VariableFit, VariablePrevalence]:
    fit, influences = fit_tested(trial, SUBGROUP, settings, explained)
    if influences is None:
        return fit, VariablePrevalence(SUBGROUP)
    try:
        found = estimate_prevalences(trial, TrialFit(fit.levels[0], [fit]), {SUBGROUP: influences}, target, settings)
    except InputError as error:  # such as samples that do not overlap, for which `analyze` gives no verdict either
        return fit, VariablePrevalence(SUBGROUP, reason=str(error))
    return fit, found.variables[0]


def analysed_trials(
    design: Design, settings: FitSettings, seed: int, start: int, stop: int, explained: bool = True
) -> Iterator[tuple[VariableFit, VariablePrevalence]]:
    """Only a trial that is `explained` has the warnings and notes of its fit."""
    settings = settings.for_design(design)
    for replicate, columns in enumerate(trials_of(design, seed, start, stop), start):
        sample = pd.DataFrame(target_of(design, seed, replicate)) if settings.transports(design) else None
        target = None if sample is None else TargetSample(sample, _NO_FILE)
        yield _analysed(as_trial(columns, design, settings), target, settings, explained)


def general_fits(design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> Fits:
    labels, parts = [], []
    trials = analysed_trials(design, settings, seed, start, stop, explained=False)
    for replicate, (fit, shares) in enumerate(trials, start):
        patients, events = (sum(getattr(level, name) for level in fit.levels) for name in ("patients", "events"))
        counts = _counts(fit) if ESTIMANDS[settings.estimand].risk_scale else {}
        for purpose, hypothesis, estimates in _fits(fit, shares):
            parts.append(_columns(estimates, fit) | counts)
            step = fit.step if estimates else 0.0
            labels += [(replicate, purpose, number_of(hypothesis), patients, events, step)] * len(parts[-1]["effects"])
    names = ("replicate", "purpose", "hypothesis", "patients", "events", "step")
    table = {name: np.array(values) for name, values in zip(names, zip(*labels, strict=True), strict=True)}
    return table | {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
