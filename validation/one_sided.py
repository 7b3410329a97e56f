"""The one-sided claims and the signals, on whole simulated trials: errors, the power formula, and what chance gives.

Writes reports/validation/one-sided.md. Exits with 1 if a confirmed "consistent" errs clearly too often, if the formula
is far from the simulated power, or if chance gives clearly more or fewer signals than an analysis says it would.
"""

import sys
from collections.abc import Iterator
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from error_rates import CLEARLY, OUTPUT, error, liberal, percent, table

import subequiv
from subequiv.simulation.designs.design import Design
from subequiv.simulation.rates.true_claims import TrueClaims
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.files import write_file

SEED = 2026
REPLICATES, LARGE_REPLICATES, SLOW_REPLICATES = 10_000, 4000, 2000
LARGE = 1000
FORMULA_LIMIT = 0.03
Settings = dict[str, Any]
TRIAL: Settings = {"time_unit": "years", "accrual": 2, "study_end": 2.5, "yearly_rate": 0.6}


class Line(NamedTuple):
    """This is a row of a table, and whether its figures are within their limits."""

    cells: dict[str, str]
    holds: bool


# Type I error


class Null(NamedTuple):
    """This is a design on a claim's null boundary. `claim` may leave the margin or the share to `_on_boundary`."""

    name: str
    sizes: tuple[int, ...]
    design: Settings
    claim: Settings
    replicates: int = REPLICATES


def _cox(shares: list[float], hazard_ratios: list[float]) -> Settings:
    return TRIAL | {"shares": shares, "treatment_hrs": hazard_ratios}


def _response(endpoint: str, control: float, treated: list[float]) -> Settings:
    return {"endpoint": endpoint, "shares": [0.7, 0.3], "control_means": control, "treated_means": treated}


NO_WORSE: Settings = {"hypothesis": "no-worse"}
RETENTION: Settings = {"hypothesis": "retention"}
ANY_BENEFIT = RETENTION | {"retain": 0}
RISKS: Settings = {"estimand": "risk-difference", "benefit": "higher"}
ODDS: Settings = {"estimand": "odds-ratio", "benefit": "higher"}
MEANS: Settings = {"estimand": "mean-difference", "benefit": "higher"}
RMST: Settings = {"estimand": "rmst", "horizon": 1.2}
TARGET: Settings = {"covariate_means": [0, 1], "target_shift": 0.5}
BOTH = (
    Null("Cox, the worse level is 25%", (200, 2000), _cox([0.75, 0.25], [0.4, 0.8]), {}),
    Null("Cox, the named level is 90%", (400, 2000), _cox([0.1, 0.9], [0.2, 0.8]), {"level": 1}),
    Null("Cox, one of four levels", (400, 2000), _cox([0.4, 0.3, 0.2, 0.1], [0.4, 0.4, 0.8, 0.4]), {"level": 2}),
    Null("Cox, a target population", (400,), _cox([0.7, 0.3], [0.4, 0.8]) | TARGET, {}, SLOW_REPLICATES),
    Null("RMST", (200, 2000), _cox([0.7, 0.3], [0.3, 0.8]), RMST),
    Null("Risk difference", (130, 1500), _response("binary", 0.3, [0.7, 0.4]), RISKS),
    Null("Risk ratio", (130, 1500), _response("binary", 0.3, [0.7, 0.4]), RISKS | {"estimand": "risk-ratio"}),
    Null("Odds ratio", (130, 1500), _response("binary", 0.3, [0.7, 0.4]), ODDS),
    Null("Mean difference", (60, 1500), _response("measurement", 0, [1.2, 0.3]), MEANS),
)
NULLS = (
    *(each._replace(claim=NO_WORSE | each.claim) for each in BOTH),
    *(each._replace(claim=RETENTION | each.claim) for each in BOTH),
    Null("Cox, no effect in a level of 25%", (200, 2000), _cox([0.75, 0.25], [0.4, 1]), ANY_BENEFIT),
    Null("Risk difference, none in a level", (130, 1500), _response("binary", 0.3, [0.7, 0.3]), ANY_BENEFIT | RISKS),
    Null(
        "Cox, a level of 25% on the non-inferiority limit of 1.5",
        (200, 2000),
        _cox([0.75, 0.25], [0.7, 1.5]),
        ANY_BENEFIT | {"non_inferiority": 1.5},
    ),
    Null(
        "Cox, benefit counted from a limit of 1.5",
        (200, 2000),
        _cox([0.75, 0.25], [0.7, 1.2]),
        RETENTION | {"non_inferiority": 1.5},
    ),
    Null(
        "Risk difference at 90%, a level on the limit of -0.1",
        (300, 1500),
        _response("binary", 0.9, [0.95, 0.8]),
        ANY_BENEFIT | RISKS | {"non_inferiority": -0.1},
    ),
    Null(
        "Cox, the named level benefits and the population does not",
        (200, 2000),
        _cox([0.5, 0.5], [2, 0.5]),
        RETENTION | {"retain": 0.5, "level": 1},
    ),
)


def _on_boundary(design: Design, claim: Settings) -> SimulatedAnalysis:
    """Give the claim the margin, or the share to retain, that its worst level just misses."""
    if "retain" in claim:
        return SimulatedAnalysis(**claim)
    setting = "retain" if claim["hypothesis"] == "retention" else "margin"
    provisional = SimulatedAnalysis(**claim | {setting: 0.5})
    truth = TrueClaims.of(design, provisional)
    benefits = (provisional.side_of_benefit or 0) * (truth.overall - provisional.no_benefit)
    worst, overall = benefits.min(), benefits @ truth.shares
    return SimulatedAnalysis(**claim | {setting: float(worst / overall if setting == "retain" else overall - worst)})


def _claim_words(analysis: SimulatedAnalysis) -> str:
    size = analysis.given_margin if analysis.retain is None else analysis.retain
    return f"{analysis.hypothesis}, {size:.2f}"


def _errors() -> Iterator[Line]:
    for null in NULLS:
        for patients in null.sizes:
            design = Design(patients=patients, **null.design)
            analysis = _on_boundary(design, null.claim)
            trials = min(null.replicates, LARGE_REPLICATES) if patients > LARGE else null.replicates
            rates = simulate_rates(design, analysis, trials, SEED, cores=1)
            test = analysis.hypothesis, analysis.one_level or "", analysis.method
            if rates.truth[test] != "boundary":
                sys.exit(f"In {null.name!r}, the truth is {rates.truth[test]}. Correct its effects.")
            cells = {"Setting": null.name, "Claim": _claim_words(analysis), "Patients": f"{patients:,}"}
            cells["Consistent"] = error(rates.consistent[test], trials)
            cells["And confirmed"] = error(rates.confirmed[test], trials)
            cells["Different"] = error(rates.different[test], trials)
            yield Line(cells, not liberal(rates.confirmed[test], trials))


# The power formula

PLANS = {
    "Two levels, one of 25%": _cox([0.75, 0.25], [0.64, 0.64]),
    "Unequal effects, 2:1, fixed sizes": _cox([0.5, 0.5], [0.6, 0.66]) | {"allocation": 2, "subgroup_sizes": "fixed"},
    "Three unequal effects": _cox([0.5, 0.3, 0.2], [0.6, 0.7, 0.55]),
    "Five equal levels": _cox([0.2] * 5, [0.64] * 5),
}
PLANNED_CLAIMS = {
    "no-worse, 1.25": NO_WORSE | {"margin_hr": 1.25},
    "retention, 0.4": RETENTION | {"retain": 0.4},
    "retention, 0": ANY_BENEFIT,
    "retention, 0.6, limit 1.3": RETENTION | {"retain": 0.6, "non_inferiority": 1.3},
}
POWERS = (0.5, 0.8)


def _formula_gap(design: Settings, claim: Settings, power: float) -> float:
    """Give the formula's power minus the simulated one, for the claim about all levels at the size that is planned."""
    patients = subequiv.sample_size(design=design, power=power, **claim).tests[0].patients
    test = subequiv.power(design=design, patients=patients, simulate=LARGE_REPLICATES, seed=SEED, **claim).tests[0]
    assert test.power is not None
    assert test.simulated_power is not None
    return test.power - test.simulated_power


def _formula() -> Iterator[Line]:
    for name, design in PLANS.items():
        gaps = {
            title: max((_formula_gap(design, claim, power) for power in POWERS), key=abs)
            for title, claim in PLANNED_CLAIMS.items()
        }
        cells = {"Design": name} | {title: f"{gap:+.3f}" for title, gap in gaps.items()}
        yield Line(cells, max(map(abs, gaps.values())) <= FORMULA_LIMIT)


# Signals

SIGNAL_PATIENTS = 1000
SIGNAL_HAZARD_RATIO = 0.9
"""The effect is so small that a level can show harm by chance, which is the second kind of signal."""
SHARES = ([0.4, 0.3, 0.2, 0.1], [0.5, 0.3, 0.2], [0.6, 0.25, 0.15], *([0.5, 0.5], [0.7, 0.3]) * 3, [0.85, 0.15])
KINSHIP = 0.3
"""The variables are cuts of normal scores, which all have this correlation with each other."""


def _with_idle_variables(replicate: int, variables: int) -> subequiv.Analysis:
    """Analyse one trial by variables that have nothing to do with its outcome."""
    design = TRIAL | {"patients": SIGNAL_PATIENTS, "treatment_hr": SIGNAL_HAZARD_RATIO, "subgroup_hr": 1}
    trial = subequiv.simulate_trial(seed=SEED, replicate=replicate, **design)
    random = np.random.default_rng([SEED, replicate])
    common = sqrt(KINSHIP) * random.standard_normal(SIGNAL_PATIENTS)
    names = [f"variable{number}" for number in range(variables)]
    for name, shares in zip(names, SHARES, strict=False):
        scores = common + sqrt(1 - KINSHIP) * random.standard_normal(SIGNAL_PATIENTS)
        trial[name] = pd.qcut(scores, [0, *np.cumsum(shares)[:-1], 1], labels=False)
    return subequiv.analyze(trial, time="time", event="event", treatment="treatment", control=0, subgroup=names)


def _signals_of(analysis: subequiv.Analysis) -> tuple[int, float, bool]:
    """Give the signals, the number expected, and whether a level deviates beyond the limit."""
    largest = max(abs(level.deviation or 0) for variable in analysis.subgroups for level in variable.levels)
    assert analysis.expected_signals is not None
    assert analysis.deviation_limit is not None
    signals = sum(bool(variable.signal) for variable in analysis.subgroups)
    return signals, analysis.expected_signals, largest > analysis.deviation_limit


def _signals() -> Iterator[Line]:
    for variables, trials in ((1, 2000), (10, 1000)):
        found = [_signals_of(_with_idle_variables(each, variables)) for each in range(trials)]
        signals, expected, beyond = np.transpose(found)
        cells = {"Variables": str(variables), "Trials": f"{trials:,}"}
        cells["Trials with a signal"] = percent(float(np.mean(signals > 0)), trials)
        cells["Signals in a trial"] = f"{signals.mean():.3f} ({signals.std() / sqrt(trials):.3f})"
        cells["`expected_signals`"] = f"{expected.mean():.3f}"
        cells["Beyond `deviation_limit`"] = error(beyond.mean(), trials)
        excess = signals - expected
        as_expected = abs(excess.mean()) <= CLEARLY * excess.std() / sqrt(trials)
        yield Line(cells, as_expected and not liberal(beyond.mean(), trials))


def main() -> int:
    errors, formula, signals = list(_errors()), list(_formula()), list(_signals())
    parts = [
        "# One-sided claims and signals",
        "Written by `validation/one_sided.py`. Figures are as in [the other tables](README.md).",
        "## Type I error",
        "Each claim has its margin (on the log scale for ratios) or its share to retain on the null boundary. There "
        f"are {REPLICATES:,} trials, or {LARGE_REPLICATES:,} of over {LARGE:,} patients, and {SLOW_REPLICATES:,} with "
        "a target population.",
        table([line.cells for line in errors], 2),
        "## The power formula",
        f"Each entry is the larger difference, formula minus {LARGE_REPLICATES:,} simulated trials, at the sizes that "
        "`sample-size` gives for 50 and 80% power.",
        table([line.cells for line in formula], 1),
        "## Signals by chance",
        f"The trials have {SIGNAL_PATIENTS:,} patients and a hazard ratio of {SIGNAL_HAZARD_RATIO:g}. The first "
        "variable has four levels and the others two or three. They are correlated, and do not bear on the outcome.",
        table([line.cells for line in signals], 0),
    ]
    write_file(OUTPUT / "one-sided.md", "\n\n".join(parts) + "\n")
    faults = [line.cells for line in [*errors, *formula, *signals] if not line.holds]
    print("\n".join(f"Beyond its limit: {cells}" for cells in faults) or "Every figure is within its limit.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
