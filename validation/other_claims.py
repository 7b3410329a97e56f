"""What a study file cannot express, on the simulator's trials: other weights, several variables, covariates.

Writes reports/validation/other-claims.md, and exits with 1 if "consistent" errs clearly too often.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import log
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from error_rates import ALPHA, OUTPUT, error, liberal, table

from subequiv.analysis.fitting import fit_tested
from subequiv.hypotheses.outcomes import weighted_test
from subequiv.hypotheses.registry import Row, build_tests
from subequiv.inference.estimates import Estimates
from subequiv.inference.verdicts import all_consistent_p_value, holm
from subequiv.inference.weighted import Weight
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.truth import DesignTruth
from subequiv.simulation.drawing.trials import trials_of
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.fitting.fits import PRESPECIFIED, estimates_in
from subequiv.simulation.running import fit_trials
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.arrays import Floats
from subequiv.support.files import write_file
from subequiv.trials.trial import Trial

SEED, REPLICATES = 2026, 2000
MARGIN, SHARE = log(2), 0.3
TRIAL: dict[str, Any] = {"time_unit": "years", "accrual": 2, "study_end": 2.5, "yearly_rate": 0.6}
PLAIN = TRIAL | {"prevalence": SHARE, "subgroup_hr": 1, "treatment_hr": 0.6, "hr_ratio": 2}
WEIGHTS = {
    "Weight √p": Weight(function=np.sqrt, derivative=lambda p: 0.5 / np.sqrt(p)),
    "A weight with a kink at the true share": Weight(function=lambda p: SHARE + abs(p - SHARE), kinks=(SHARE,)),
}


class Errors(NamedTuple):
    claim: str
    patients: int
    p_values: Floats
    reverse_p_values: Floats | None


def _estimates(design: Design, replicates: int) -> Estimates:
    fits = fit_trials(design, FitSettings(), SEED, 0, replicates)
    estimated = (fits["purpose"] == PRESPECIFIED) & np.isfinite(fits["effects"]).all(axis=1)
    return estimates_in(fits, np.flatnonzero(estimated), np.arange(design.levels))


def _weights(patients: int) -> Iterator[Errors]:
    estimates = _estimates(Design(patients=patients, **PLAIN), 5 * REPLICATES)
    for name, weight in WEIGHTS.items():
        test = weighted_test(estimates, weight, margin=float(weight.function(np.array(SHARE))) * MARGIN, alpha=ALPHA)
        yield Errors(name, patients, test.p_value, test.reverse_p_value)


def _between(design: Design, settings: FitSettings, margin: float, changed: Callable[[Trial], Trial]) -> Floats:
    """The p-values and the reverse ones, each with a row for each trial and a column for each binary variable."""
    found = []
    for columns in trials_of(design, SEED, 0, REPLICATES):
        trial = changed(as_trial(columns, design, settings))
        for variable in trial.subgroups:
            fit = fit_tested(trial, variable, settings)[0]
            first, second = (level.effect or 0 for level in fit.levels)
            variance = np.array([-1, 1]) @ fit.covariance @ [-1, 1] if fit.covariance else np.nan
            found.append((second - first, np.sqrt(variance)))
    interaction, se = np.reshape(found, (REPLICATES, -1, 2)).transpose(2, 0, 1)
    test = build_tests(Estimates.from_interaction(interaction, se, 0.5))[Row("between", None, "folded")]
    return np.array([test.p_value(margin), test.reverse_p_value(margin)])


def _crossed(trial: Trial) -> Trial:
    """Reads each bit of the level as a variable of its own."""
    levels = trial.subgroups["subgroup"].cat
    bits = range(len(levels.categories).bit_length() - 1)
    variables = {str(bit): pd.Categorical.from_codes(levels.codes.to_numpy() >> bit & 1, ["0", "1"]) for bit in bits}
    return replace(trial, subgroups=pd.DataFrame(variables))


def _combined(p_values: Floats, combine: Callable[[list[float | None]], float | None]) -> Floats:
    return np.array([combine([None if np.isnan(p) else p for p in trial]) for trial in p_values], dtype=float)


def _least_by_holm(p_values: list[float | None]) -> float | None:
    return min((p for p in holm(p_values) if p is not None), default=None)


def _several_variables(patients: int) -> Iterator[Errors]:
    # On the RMST scale, a variable's true effects are plain means over the other variables' levels.
    each_matters = Design(patients=patients, treatment_hrs=[0.37 * 2 ** k.bit_count() for k in range(8)], **TRIAL)
    effects = np.diff(DesignTruth(each_matters).restricted_means(1.2))[::2]
    margin = abs(np.diff(effects.reshape(4, 2).mean(axis=0))[0])
    both = _between(each_matters, FitSettings(estimand="rmst", horizon=1.2), margin, _crossed)
    forward, reverse = (_combined(each, _least_by_holm) for each in both)
    yield Errors("Any of three variables by Holm's method (RMST)", patients, forward, reverse)
    first_matters = Design(patients=patients, treatment_hrs=[0.6, 1.2] * 2, **TRIAL)
    p_values = _between(first_matters, FitSettings(), MARGIN, _crossed)[0]
    yield Errors("Both of two variables", patients, _combined(p_values, all_consistent_p_value), None)


def _many_covariates(patients: int) -> Errors:
    random = np.random.default_rng(SEED)

    def with_noise(trial: Trial) -> Trial:
        return replace(trial, covariates=pd.DataFrame(random.random((patients, 12))))

    forward, reverse = _between(Design(patients=patients, **PLAIN), FitSettings(), MARGIN, with_noise)[..., 0]
    return Errors("Twelve covariates without an effect", patients, forward, reverse)


def _firth() -> Errors:
    """Not an analysis that we offer. In the exponential model, the penalty adds half an event to each cell."""
    rare = {"yearly_rate": 0.03, "prevalence": 0.01, "treatment_hr": 1, "subgroup_sizes": "fixed", "arm_sizes": "fixed"}
    design, found = Design(patients=2000, **PLAIN | rare), []
    for trial in trials_of(design, SEED, 0, REPLICATES):
        cell = 2 * trial["subgroup"] + trial["treatment"]
        events, exposure = np.bincount(cell, trial["event"]) + 0.5, np.bincount(cell, trial["time"])
        found.append((np.log(events / exposure) @ [1, -1, -1, 1], np.sqrt(np.sum(1 / events))))
    interaction, se = np.transpose(found)
    test = build_tests(Estimates.from_interaction(interaction, se, 0.5))[Row("between", None, "folded")]
    return Errors("Firth's penalty in a level of 20 patients, which we refuse", 2000, test.p_value(MARGIN), None)


def _error(p_values: Floats | None) -> str:
    return "–" if p_values is None else error(float(np.mean(p_values < ALPHA)), len(p_values))


def main() -> int:
    found = [errors for patients in (80, 200, 2000) for errors in _weights(patients)]
    found += [errors for patients in (200, 2000) for errors in _several_variables(patients)]
    found = sorted([*found, _many_covariates(200)], key=lambda errors: errors.claim)
    lines = [
        {"Claim": claim, "Patients": f"{patients:,}", "Consistent": _error(forward), "Different": _error(reverse)}
        for claim, patients, forward, reverse in [*found, _firth()]
    ]
    parts = [
        "# Other claims",
        "Written by `validation/other_claims.py`. Figures are as in [the other tables](README.md), for the folded test "
        "on the null boundary. Twelve covariates in so small a trial always get a warning.",
        table(lines, 1),
    ]
    write_file(OUTPUT / "other-claims.md", "\n\n".join(parts) + "\n")
    too_often = any(liberal(float(np.mean(each.p_values < ALPHA)), len(each.p_values)) for each in found)
    return int(too_often)


if __name__ == "__main__":
    sys.exit(main())
