"""Simulated trials through the stages of `analyze` themselves, which serves any analysis."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from subequiv.analysis.chosen_tests import sliced
from subequiv.analysis.fitting import TrialFit, VariableFit, fit_tested
from subequiv.analysis.levels import known_shares
from subequiv.analysis.prevalences import Alternative, VariablePrevalence, estimate_prevalences
from subequiv.errors import InputError
from subequiv.hypotheses.registry import number_of
from subequiv.inference.estimates import Estimates
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.endpoint_generator import COMPETING, Columns
from subequiv.simulation.drawing.trials import COVARIATE, MODIFIER, SUBGROUP, target_of, trials_of
from subequiv.simulation.fitting.fits import BY_ESTIMATE, PRESPECIFIED, SAFER, SLICE, Fits, upper_triangle
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Reading, Source, TargetSample, Trial

_NOT_READ = Reading([], 0, 0, 0, 0, 0, {}, "time", "", "treatment", "0", ["1"], modifier=MODIFIER)
_NO_FILE = Source("target", "", "", 0, None)


@lru_cache(maxsize=1)
def _no_columns(patients: int) -> pd.DataFrame:
    return pd.DataFrame(index=pd.RangeIndex(patients))


@cache
def _levels_type(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(names))


@cache
def _header(name: str) -> pd.Index:
    return pd.Index([name])


def _frame(name: str, values: Any) -> pd.DataFrame:
    """pandas would take longer to make the indexes anew than a fit takes for an iteration."""
    return pd.DataFrame(values, _no_columns(len(values)).index, _header(name), copy=False)


def _outcome(columns: Columns, design: Design) -> dict[str, Any]:
    """As fields of a `Trial`."""
    fields = {"entry": columns.get("start"), "weights": columns.get("weight")}
    if design.clusters:
        fields["cluster"] = columns["cluster"] - 1
    if design.endpoint == "recurrent":
        fields = {"patient": columns["patient"] - 1, "cluster": columns["patient"] - 1} | fields
    if design.competing_rate:
        fields["competing"] = columns["event"] == COMPETING
    if design.outcome == "time":
        return fields | {"time": columns["time"], "event": columns["event"] == 1}
    response = columns["response"].astype(float)
    time = columns.get("exposure", np.ones(len(response)))
    return fields | {"time": time, "event": response > 0, "response": response}


def as_trial(columns: Columns, design: Design, settings: FitSettings) -> Trial:
    """What reading the exported trial with these settings would give, at a small part of the cost."""
    levels = pd.Categorical.from_codes(columns[SUBGROUP], dtype=_levels_type(tuple(design.level_names)), validate=False)
    subgroups, nothing = _frame(SUBGROUP, levels), _no_columns(len(levels))
    covariate = _frame(COVARIATE, columns[COVARIATE]) if settings.adjust or settings.transports(design) else nothing
    return Trial(
        treated=columns["treatment"] == 1,
        subgroups=subgroups,
        covariates=covariate if settings.adjust else nothing,
        strata=subgroups if settings.strata else nothing,
        target_covariates=covariate if settings.transports(design) else nothing,
        reading=_NOT_READ,
        modifier=columns[MODIFIER] if settings.modifier else None,
        **_outcome(columns, design),
    )


def known_prevalences(design: Design, settings: FitSettings) -> Floats:
    nobody = defaultdict[str, Any](lambda: np.zeros(0, dtype=int))
    return known_shares(as_trial(nobody, design, settings), settings.prevalence)[SUBGROUP]


def _estimates(effects: Any, found: VariablePrevalence | Alternative) -> Estimates | None:
    if found.covariance is None:
        return None
    return Estimates(np.array(effects), np.array(found.prevalences), np.array(found.covariance))


def _fits(fit: VariableFit, shares: VariablePrevalence) -> Iterator[tuple[int, str | None, Estimates | None]]:
    """Each with its purpose, and the only hypothesis that it concerns."""
    whole = _estimates([level.effect for level in fit.tested], shares)
    yield PRESPECIFIED, None, whole
    if whole and fit.slices:
        yield SLICE, None, sliced(whole, fit.slices)
    for other in shares.alternatives:
        estimates = _estimates(other.effects, other)
        estimates = sliced(estimates, other.slices) if estimates and other.slices else estimates
        yield BY_ESTIMATE if other.doubt.by_estimate else SAFER, other.hypothesis, estimates


def _columns(estimates: Estimates | None, fit: VariableFit) -> Fits:
    """With places for the levels that were left out."""
    levels, count = len(fit.levels), 1 if estimates is None else estimates.effects.size // estimates.levels
    effects, prevalences = np.full((count, levels), np.nan), np.zeros((count, levels))
    covariance = np.zeros((count, 2 * levels, 2 * levels))
    if estimates:
        tested = np.flatnonzero([level.tested for level in fit.levels])
        both = np.append(tested, tested + levels)
        effects[:, tested], prevalences[:, tested] = estimates.effects, estimates.prevalences
        covariance[:, both[:, None], both] = estimates.covariance
    return {"effects": effects, "prevalences": prevalences, "covariance": upper_triangle(covariance)}


def _analysed(
    trial: Trial, target: TargetSample | None, settings: FitSettings
) -> tuple[VariableFit, VariablePrevalence]:
    fit, influences = fit_tested(trial, SUBGROUP, settings)
    if influences is None:
        return fit, VariablePrevalence(SUBGROUP)
    try:
        found = estimate_prevalences(trial, TrialFit(fit.levels[0], [fit]), {SUBGROUP: influences}, target, settings)
    except InputError as error:  # such as samples that do not overlap, for which `analyze` gives no verdict either
        return fit, VariablePrevalence(SUBGROUP, reason=str(error))
    return fit, found.variables[0]


def analysed_trials(
    design: Design, settings: FitSettings, seed: int, start: int, stop: int
) -> Iterator[tuple[VariableFit, VariablePrevalence]]:
    settings = settings.for_design(design)
    for replicate, columns in enumerate(trials_of(design, seed, start, stop), start):
        sample = pd.DataFrame(target_of(design, seed, replicate)) if settings.transports(design) else None
        target = None if sample is None else TargetSample(sample, _NO_FILE)
        yield _analysed(as_trial(columns, design, settings), target, settings)


def general_fits(design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> Fits:
    labels, parts = [], []
    for replicate, (fit, shares) in enumerate(analysed_trials(design, settings, seed, start, stop), start):
        patients, events = (sum(getattr(level, name) for level in fit.levels) for name in ("patients", "events"))
        for purpose, hypothesis, estimates in _fits(fit, shares):
            parts.append(_columns(estimates, fit))
            step = fit.step if estimates else 0.0
            labels += [(replicate, purpose, number_of(hypothesis), patients, events, step)] * len(parts[-1]["effects"])
    names = ("replicate", "purpose", "hypothesis", "patients", "events", "step")
    table = {name: np.array(values) for name, values in zip(names, zip(*labels, strict=True), strict=True)}
    return table | {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
