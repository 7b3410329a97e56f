"""The checks of a Cox model against a waning effect, unlike slopes and stacked trials, and what all checks cost.

Writes reports/validation/survival-checks.md. It exits with 1 if a wrong "consistent" is confirmed clearly too often, or
if too many right ones are marked.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import sqrt
from typing import Any

import numpy as np
import pandas as pd
from error_rates import ALPHA, CLEARLY, MOST_MARKED, OUTPUT

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.checks import confirms, run_checks
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.combining.within_studies import checked_within_studies
from subequiv.analysis.evidence import Evidence
from subequiv.analysis.fitting import TrialFit, fit_tested
from subequiv.analysis.prevalences import estimate_prevalences
from subequiv.simulation.designs.columns import COVARIATE, SUBGROUP
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS, FitSettings, SimulatedAnalysis
from subequiv.support.arrays import Floats, Integers
from subequiv.support.files import write_file

SEED, MARGIN, HAZARD = 2026, 1.5, 0.3
Columns = dict[str, Any]
Draw = Callable[[np.random.Generator], Columns]


def _columns(level: Integers, treated: Integers, time: Floats, end: Floats, **others: Any) -> Columns:
    return {SUBGROUP: level, "treatment": treated, "time": np.minimum(time, end), "event": time <= end, **others}


def waning(
    rng: np.random.Generator, early: float, late: float, short: bool = True, risk: float = 1, ratio: float = MARGIN
) -> Columns:
    """The hazard ratio changes after a year. The second level has `ratio` times that, and `risk` times the hazard."""
    level, treated = rng.integers(2, size=(2, 3000))
    hazard = HAZARD * risk**level * ratio ** (level * treated)
    before, after, total = hazard * early**treated, hazard * late**treated, rng.exponential(size=3000)
    time = np.where(total < before, total / before, 1 + (total - before) / after)
    return _columns(level, treated, time, np.where(short & (level == 1), 1, rng.uniform(2, 4, 3000)))


def unlike_slopes(rng: np.random.Generator) -> Columns:
    (level, treated), covariate = rng.integers(2, size=(2, 2000)), rng.normal(size=2000)
    hazard = HAZARD * (0.5 * MARGIN**level) ** treated * 2.5 ** (covariate * (1 - level))
    return _columns(level, treated, rng.exponential(1 / hazard), rng.uniform(2, 4, 2000), **{COVARIATE: covariate})


def stacked(rng: np.random.Generator) -> Columns:
    """The second trial is 2:1 and has twice the hazard. Nine in ten of its patients are in the first level."""
    study = rng.integers(2, size=3000)
    level = (rng.random(3000) < np.where(study == 1, 0.1, 0.5)).astype(int)
    treated = (rng.random(3000) < np.where(study == 1, 2 / 3, 1 / 2)).astype(int)
    hazard = HAZARD * 2.0**study * (0.5 * MARGIN**level) ** treated
    return _columns(level, treated, rng.exponential(1 / hazard), rng.uniform(2, 4, 3000), study=study)


def stratified(rng: np.random.Generator, strata: int, patients: int = 2000, alike: bool = False) -> Columns:
    """The strata's log hazards run from -1.1 to 1.1.

    If they act `alike`, they do so in both levels, the effects are equal, and one level has twice the hazard.
    Otherwise they act only in the second level, and the effects are on the margin.
    """
    (level, treated), stratum = rng.integers(2, size=(2, patients)), rng.integers(strata, size=patients)
    risk = np.exp(np.linspace(-1.1, 1.1, strata))[stratum]
    hazard = risk * 2.0**level * 0.7**treated if alike else risk**level * (0.67 / MARGIN**level) ** treated
    return _columns(level, treated, rng.exponential(1 / (HAZARD * hazard)), rng.uniform(2, 4, patients), strata=stratum)


def unlike_studies(rng: np.random.Generator) -> Columns:
    """The second level is 35% of one trial and 65% of the other, whose hazard ratios are a third lower."""
    study, treated = rng.integers(2, size=(2, 3000))
    level = (rng.random(3000) < np.where(study == 1, 0.65, 0.35)).astype(int)
    hazard = HAZARD * (0.82 * MARGIN**level * 0.67**study) ** treated
    return _columns(level, treated, rng.exponential(1 / hazard), rng.uniform(2, 4, 3000), study=study)


ADJUSTED = {"adjust": COVARIATE}
ON_THE_MARGIN: dict[str, tuple[Draw, dict[str, Any]]] = {
    "0.50 then 0.85, one level followed for a year": (partial(waning, early=0.5, late=0.85), {}),
    "0.55 then 0.72, one level followed for a year": (partial(waning, early=0.55, late=0.72), {}),
    "0.50 then 0.85, six times the hazard in one level": (
        partial(waning, early=0.5, late=0.85, short=False, risk=6),
        {},
    ),
    "The first, with `--by-level`": (partial(waning, early=0.5, late=0.85), {"by_level": True}),
    "The first, with `--arm-baselines`": (partial(waning, early=0.5, late=0.85), {"arm_baselines": True}),
    "A covariate's hazard ratio is 2.5 in one level and 1 in the other": (unlike_slopes, ADJUSTED),
    "The same, stratified by the subgroup": (unlike_slopes, ADJUSTED | {"strata": SUBGROUP}),
    "Two stacked trials": (stacked, {}),
    "Two strata whose hazards differ ninefold in one level alone": (partial(stratified, strata=2), {}),
    "The same over 100 strata": (partial(stratified, strata=100), {}),
    "Two stacked trials that differ in their effect and their mix of levels": (unlike_studies, {}),
}
STRATIFIED = {
    f"{strata} strata, {patients} patients": partial(stratified, strata=strata, patients=patients, alike=True)
    for strata, patients in ((2, 1000), (8, 1000), (100, 2000))
}
COSTLY: dict[str, tuple[Draw, dict[str, Any]]] = {
    "A constant effect, one level followed for a year": (partial(waning, early=0.7, late=0.7, ratio=1), {}),
    "100 strata of ten patients": (partial(stratified, strata=100, patients=1000, alike=True), {}),
}
TIMES = {"time_unit": "years", "accrual": 2, "study_end": 4, "yearly_rate": HAZARD, "treatment_hr": 0.7}
TWO, FOUR = TIMES | {"prevalence": 0.4, "subgroup_hr": 1}, TIMES | {"shares": [0.4, 0.3, 0.2, 0.1]}
WELL_BEHAVED: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Two levels": (TWO | {"patients": 1000}, {}),
    "Two levels, larger": (TWO | {"patients": 2000}, {}),
    "Twice the hazard in one level": (TWO | {"patients": 1000, "subgroup_hr": 2}, {}),
    "Stratified by the subgroup": (TWO | {"patients": 1000}, {"strata": SUBGROUP}),
    "Adjusted": (TWO | {"patients": 1000, "covariate_hr": 2}, ADJUSTED),
    "Adjusted, `--by-level`": (TWO | {"patients": 1000, "covariate_hr": 2}, ADJUSTED | {"by_level": True}),
    "Four levels, adjusted": (FOUR | {"patients": 4000, "covariate_hr": 2}, ADJUSTED),
}


def _analysed_rates(draw: Draw, given: dict[str, Any], trials: int) -> tuple[float, float]:
    """Return the shares of consistent and of confirmed trials. The simulator's designs cannot express these."""
    rng, settings = np.random.default_rng(SEED), FitSettings(**given)
    options = AnalysisOptions(**SIMULATED_COLUMNS, **given, margin_hr=MARGIN)  # type: ignore[arg-type]
    design, consistent, confirmed = Design(patients=1000), 0, 0
    for _ in range(trials):
        columns = draw(rng)
        trial = as_trial(columns, design, settings)
        if "study" in columns:
            trial = replace(trial, study=pd.Series(pd.Categorical(columns["study"]), name="STUDYID"))
        if "strata" in columns:
            trial = replace(trial, strata=pd.DataFrame({"stratum": pd.Categorical(columns["strata"])}))
        fit, influences = fit_tested(trial, SUBGROUP, options, explained=False)
        assert influences is not None
        shares = estimate_prevalences(trial, TrialFit(fit.levels[0], [fit]), {SUBGROUP: influences}, None, options)
        evidence = Evidence.of(fit, shares.variables[0])
        assert evidence.estimates is not None
        if headline_claim(evidence.estimates, evidence.names, options).passes():
            consistent += 1
            (evidence,) = checked_within_studies(trial, [evidence], shares, options)
            confirmed += confirms(run_checks(evidence, options))
    return consistent / trials, confirmed / trials


def _simulated_rates(design: dict[str, Any], given: dict[str, Any], trials: int) -> tuple[float, float]:
    rates = simulate_rates(Design(**design), SimulatedAnalysis(margin_hr=MARGIN, **given), trials, SEED, cores=1)
    name = next(name for name in rates.confirmed if name[0] == "between" and name[-1] == "folded")
    return rates.consistent[name], rates.confirmed[name]


def _shown(rate: float, trials: float) -> str:
    return f"{100 * rate:.1f} ({100 * sqrt(rate * (1 - rate) / trials):.1f})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000, help="in each setting; the simulator's get 2.5 times that")
    trials, failed = parser.parse_args().trials, []
    lines = ["# Checks of a Cox model", "", "Written by `validation/survival_checks.py`, which has the designs."]
    more = 5 * trials // 2
    lines += [f"Percentages of {trials:,} trials, with their Monte Carlo errors."]
    lines += [f"The well-behaved rows without a number of strata have {more:,}."]

    def add(*cells: str) -> None:
        lines.append(f"| {' | '.join(cells)} |")
        print(lines[-1], flush=True)

    lines += ["", "| Truth on the margin | Consistent | And confirmed |", "|---|--:|--:|"]
    for name, (draw, given) in ON_THE_MARGIN.items():
        consistent, confirmed = _analysed_rates(draw, given, trials)
        add(name, _shown(consistent, trials), _shown(confirmed, trials))
        if confirmed > ALPHA + CLEARLY * sqrt(ALPHA * (1 - ALPHA) / trials):
            failed.append(name)
    lines += ["", "| Equal effects | Power | Right verdicts that are marked |", "|---|--:|--:|"]
    well_behaved = [(name, partial(_simulated_rates, *setting), more) for name, setting in WELL_BEHAVED.items()]
    well_behaved += [(name, partial(_analysed_rates, draw, {}), trials) for name, draw in STRATIFIED.items()]
    for name, rates, count in well_behaved:
        power, confirmed = rates(count)
        add(name, _shown(power, count), _shown(1 - confirmed / power, count * power))
        if 1 - confirmed / power > MOST_MARKED:
            failed.append(name)
    for name, (draw, given) in COSTLY.items():
        power, confirmed = _analysed_rates(draw, given, trials)
        add(f"Not well-behaved: {name.lower()}", _shown(power, trials), _shown(1 - confirmed / power, trials * power))
    write_file(OUTPUT / "survival-checks.md", "\n".join(lines) + "\n")
    for name in failed:
        print(f"Too high: {name}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
