"""Double programming: the same effects from other software, wherever it can fit the same model."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from subequiv.analysis.fitting import TrialFit, VariableFit
from subequiv.analysis.modifier import Modifier, SplineEffects
from subequiv.analysis.modifier_fit import ModifierFit
from subequiv.estimands.estimand import Quantities
from subequiv.estimands.hazard_ratio import second_cox_fit
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.models.fit import NoSecondFitError
from subequiv.models.other_software import starts_from_ours
from subequiv.trials.trial import Trial

TOLERANCE = 1e-3
"""It is in units of our standard error; lifelines stops iterating earlier than we do."""
MOST_PATIENTS = 100_000
_SILENCING = threading.Lock()
"""Python's filters of warnings are global, so threads that silenced the libraries at once would leave them off."""


@dataclass(frozen=True)
class Comparison:
    level: str
    quantity: Literal["effect", "se"]
    subequiv: float
    lifelines: float
    """The second fit's value, whichever `VariableCheck.software` made it."""


@dataclass(frozen=True)
class VariableCheck:
    variable: str
    status: Literal["agrees", "disagrees", "skipped"]
    note: str
    """A whole sentence: how close the fits are, or why there is no comparison."""
    comparisons: list[Comparison] = field(default_factory=list)
    software: str | None = None


@dataclass(frozen=True)
class CrossCheck:
    variables: list[VariableCheck]
    from_ours: bool = False
    """Whether a second Cox fit starts from our estimates."""


def _ours(fit: VariableFit) -> Quantities:
    """Return what the tests rest on: the levels' effects, or those in every slice of time."""
    if fit.slices is None:
        return {
            "effect": np.array([each.effect for each in fit.tested]),
            "se": np.array([each.se for each in fit.tested]),
        }
    variances = np.diagonal(np.array(fit.slices.covariances), axis1=1, axis2=2)
    return {"effect": np.ravel(fit.slices.effects), "se": np.sqrt(np.maximum(variances, 1e-18)).ravel()}


def _second_spline(trial: Trial, effects: SplineEffects, options: ModelOptions) -> tuple[str, Quantities]:
    modifier = Modifier.of(trial)
    return second_cox_fit(modifier.data.cells, modifier.cox(options), np.eye(len(effects.coefficients)), options)


def _compared(
    variable: str, ours: Quantities, names: list[str], second_fit: Callable[[], tuple[str, Quantities]]
) -> VariableCheck:
    """The values are listed side by side if they have `names`."""
    try:
        with _SILENCING, warnings.catch_warnings(action="ignore"):
            software, theirs = second_fit()
    except NoSecondFitError as error:
        return VariableCheck(variable, "skipped", str(error))
    except (ValueError, np.linalg.LinAlgError):  # lifelines' ConvergenceError is a ValueError
        return VariableCheck(variable, "skipped", "The second fit did not converge.")
    largest = max(float(np.max(np.abs(ours[name] - values) / ours["se"])) for name, values in theirs.items())
    comparisons = [
        Comparison(level, name, float(ours[name][index]), float(values[index]))
        for index, level in enumerate(names)
        for name, values in theirs.items()
    ]
    compared = "Effects and standard errors" if "se" in theirs else "Effects (standard errors are not compared)"
    if largest <= TOLERANCE:
        note = f"{compared} agree with {software} to within {TOLERANCE:g} standard errors."
        return VariableCheck(variable, "agrees", note, comparisons, software)
    note = f"{compared} differ from {software} by up to {largest:.2g} standard errors. Check the fit before using it."
    return VariableCheck(variable, "disagrees", note, comparisons, software)


def _check(trial: Trial, fit: VariableFit | ModifierFit, options: ModelOptions) -> VariableCheck:
    if fit.reason:
        return VariableCheck(fit.variable, "skipped", "There is no finite estimate to compare.")
    if len(trial.time) > MOST_PATIENTS:
        return VariableCheck(fit.variable, "skipped", f"The second fit is made for up to {MOST_PATIENTS:,} patients.")
    if isinstance(fit, ModifierFit):
        assert fit.effects is not None
        ours: Quantities = {
            "effect": np.array(fit.effects.coefficients),
            "se": np.sqrt(np.diag(fit.effects.covariance)),
        }
        return _compared(fit.variable, ours, [], partial(_second_spline, trial, fit.effects, options))
    names = [level.level for level in fit.tested]
    data = ModelData.of(trial, fit.variable, names)
    second_fit = partial(ESTIMANDS[options.estimand].planned_second_fit, data, options)
    return _compared(fit.variable, _ours(fit), [] if fit.slices else names, second_fit)


def cross_check(trial: Trial, fit: TrialFit, options: ModelOptions) -> CrossCheck:
    fits: list[VariableFit | ModifierFit] = [*fit.variables, *([fit.modifier] if fit.modifier else [])]
    return CrossCheck([_check(trial, each, options) for each in fits], starts_from_ours())
