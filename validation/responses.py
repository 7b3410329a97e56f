"""The checks on responses, and Mantel and Haenszel's estimates: wrong passes, and right ones that are marked.

Writes reports/validation/responses.md, and exits with 1 if either is clearly too frequent.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from math import log
from typing import Any
from unittest.mock import patch

import numpy as np
from error_rates import OUTPUT, error, liberal, percent, table
from scipy.special import expit, logit, ndtr, ndtri

from subequiv.models.terms import with_stratum
from subequiv.simulation import running
from subequiv.simulation.designs.columns import COVARIATE_HALVES
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting import general_path, stacked_path
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.rates.rates import name_of
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.files import write_file
from subequiv.trials.trial import Trial

SEED, REPLICATES = 2026, 10_000
MOST_MARKED = 0.04
EQUAL_CELLS: dict[str, Any] = {"subgroup_sizes": "fixed", "arm_sizes": "fixed"}
SCORE_CUTS = np.array([-0.5, 0.5])
SMALL_STRATA = 50


@dataclass(frozen=True)
class Setting:
    name: str
    design: dict[str, Any]
    analysis: dict[str, Any]
    change: Callable[[Trial], Trial] | None = field(default=None)
    """It makes of the simulator's trials what no design can express."""
    one_at_a_time: bool = False
    """A stack would give a term to every site of all its trials."""


def _as_score(trial: Trial) -> Trial:
    score = np.searchsorted(SCORE_CUTS, np.asarray(trial.response)).astype(float)
    return replace(trial, response=score, event=score > 0)


def _mean_score(mean: float) -> float:
    return float(ndtr(mean - SCORE_CUTS).sum())


def _in_small_strata(trial: Trial) -> Trial:
    codes = np.arange(len(trial.time)) % SMALL_STRATA
    return replace(trial, strata=with_stratum(trial.strata[[]], "site", codes, SMALL_STRATA))


def _in_sites_of(size: int) -> Callable[[Trial], Trial]:
    """Each site has neighbours of one level, and the same number in each arm if the design has `EQUAL_CELLS`."""

    def change(trial: Trial) -> Trial:
        codes = np.arange(len(trial.time)) // size
        return replace(trial, strata=with_stratum(trial.strata[[]], "site", codes, codes[-1] + 1))

    return change


def _binary(patients: int, control: list[float], treated: list[float], **more: Any) -> dict[str, Any]:
    shares = {"shares": [1 / len(control)] * len(control)}
    return (
        {"endpoint": "binary", "patients": patients, "control_means": control, "treated_means": treated} | shares | more
    )


def _measured(patients: int, share: float, difference: float, **more: Any) -> dict[str, Any]:
    means = {"control_means": 0, "treated_means": [0, difference]}
    return {"endpoint": "measurement", "patients": patients, "prevalence": share} | means | more


def _pooled_limit(estimand: str, control: float, treated: float, slope: float) -> float:
    """Return what Mantel and Haenszel's estimate tends to, over the two halves of a normal covariate."""
    covariate = ndtri((np.arange(20_000) + 0.5) / 20_000).reshape(2, -1)
    without, with_it = (expit(logit(risk) + slope * covariate).mean(axis=1) for risk in (control, treated))
    if estimand == "odds-ratio":
        return log(with_it @ (1 - without) / (without @ (1 - with_it)))
    return log(with_it.sum() / without.sum()) if estimand == "risk-ratio" else float((with_it - without).mean())


def _stratified_on_margin() -> Iterator[Setting]:
    for estimand in ("odds-ratio", "risk-ratio", "risk-difference"):
        name, analysis = (
            f"Mantel-Haenszel {estimand.replace('-', ' ')}",
            {"estimand": estimand, "strata": COVARIATE_HALVES},
        )
        for patients in (300, 1500):
            design = _binary(patients, [0.3, 0.3], [0.3, 0.55], covariate_slope=1)
            margin = _pooled_limit(estimand, 0.3, 0.55, slope=1)
            yield Setting(f"{name}, two prognostic strata", design, analysis | {"margin": margin})
        design, margin = _binary(400, [0.3, 0.3], [0.3, 0.55], covariate_slope=0), _pooled_limit(estimand, 0.3, 0.55, 0)
        yield Setting(f"{name}, {SMALL_STRATA} strata", design, analysis | {"margin": margin}, _in_small_strata)


def many_terms_on_margin() -> Iterator[Setting]:
    counts = {"endpoint": "count", "patients": 240, "prevalence": 0.5, "control_means": 6, "treated_means": [6, 3.6]}
    counts |= {"dispersion": 0.5, "time_unit": "years", "accrual": 0, "study_end": 1} | EQUAL_CELLS
    ratio = {"estimand": "rate-ratio", "margin": log(6 / 3.6)}
    binary = _binary(240, [0.5, 0.5], [0.5, 0.8], covariate_slope=0, **EQUAL_CELLS)
    difference = {"estimand": "risk-difference", "margin": 0.3, "adjust": "covariate"}
    for size in (4, 10, 24):
        yield Setting(f"Rate ratio, a term for each site of {size}", counts, ratio, _in_sites_of(size), True)
    yield Setting("Adjusted risk difference, a term for each site of 4", binary, difference, _in_sites_of(4), True)


def on_margin() -> Iterator[Setting]:
    rare, difference = _binary(2000, [0.02, 0.02], [0.02, 0.07]), {"estimand": "risk-difference", "margin": 0.05}
    common, ratio = _binary(400, [0.9, 0.9], [0.9, 0.6]), {"estimand": "risk-ratio", "margin": log(1.5)}
    for name, design, analysis in (
        ("Risk difference, risks 2, 2, 2 and 7%", rare, difference),
        ("Risk ratio, risks 90, 90, 90 and 60%", common, ratio),
    ):
        halved = analysis | {"margin": analysis["margin"] / 2}
        worse = "lower" if design is rare else "higher"
        yield Setting(name, design, analysis)
        yield Setting(f"{name}; `--correction score`", design, analysis | {"correction": "score"})
        yield Setting(f"{name}; `joint`", design, halved | {"hypothesis": "joint"})
        yield Setting(f"{name}; `no-worse`", design, halved | {"hypothesis": "no-worse", "benefit": worse})
    yield Setting(
        "Risk difference, 2% but for one cell of 7% in three levels",
        _binary(3000, [0.02] * 3, [0.02, 0.02, 0.07]),
        difference,
    )
    yield Setting("Risk difference, risks 8, 8, 8 and 13%", _binary(2400, [0.08, 0.08], [0.08, 0.13]), difference)
    yield Setting(
        "Risk difference with empty cells, risks 2, 2, 2 and 12%",
        _binary(400, [0.02, 0.02], [0.02, 0.12]),
        difference | {"margin": 0.1},
    )
    for patients, size in ((400, 0.1), (400, 0.25), (400, 0.45)):
        design = _measured(patients, 0.2, size, control_sds=[1, 0.4])
        name = f"Mean difference of {size:g}; a level of 20% has 0.4 times the SD"
        yield Setting(name, design, {"estimand": "mean-difference", "margin": size})
    for shift in (0.5, 0.75, 1.0, 1.5):
        margin = _mean_score(shift) - _mean_score(0)
        name, design = (
            f"Mean difference of {margin:.2f} in a score of 0, 1 or 2",
            _measured(80, 0.5, shift, **EQUAL_CELLS),
        )
        yield Setting(name, design, {"estimand": "mean-difference", "margin": margin}, _as_score)
    for size in (0.3, 0.35):
        design = _binary(80, [0.4, 0.3], [0.4, 0.3 + size], **EQUAL_CELLS)
        yield Setting(f"Risk difference of {size:g} in equal cells", design, difference | {"margin": size})
    yield from _stratified_on_margin()


def well_behaved() -> Iterator[Setting]:
    for estimand, margin in (("odds-ratio", 1.1), ("risk-ratio", 0.7), ("risk-difference", 0.25)):
        name, analysis = estimand.replace("-", " ").capitalize(), {"estimand": estimand, "margin": margin}
        design = _binary(500, [0.3, 0.3], [0.45, 0.45], covariate_slope=0.5)
        yield Setting(f"{name}, risks 30 and 45%", design, analysis)
        yield Setting(f"{name}, Mantel-Haenszel", design, analysis | {"strata": COVARIATE_HALVES})
    yield Setting(
        "Risk difference, four levels",
        _binary(1200, [0.3] * 4, [0.45] * 4),
        {"estimand": "risk-difference", "margin": 0.28},
    )
    yield Setting(
        "Risk difference, risks 8 and 10%",
        _binary(2000, [0.08] * 2, [0.1] * 2),
        {"estimand": "risk-difference", "margin": 0.07},
    )
    mean = {"estimand": "mean-difference", "margin": 0.55}
    yield Setting("Mean difference", _measured(500, 0.3, 0), mean)
    yield Setting("Mean difference of a score", _measured(500, 0.3, 0), mean | {"margin": 0.43}, _as_score)
    counts = {"endpoint": "count", "patients": 600, "prevalence": 0.3, "control_means": 2, "treated_means": 1.4}
    counts |= {"dispersion": 0.8, "time_unit": "years", "accrual": 0, "study_end": 1}
    yield Setting("Rate ratio", counts, {"estimand": "rate-ratio", "margin": 0.6})


def measured(setting: Setting, replicates: int) -> tuple[float, float]:
    """Return the shares of trials that are consistent, and that are also confirmed."""
    analysis, change = SimulatedAnalysis(**setting.analysis), setting.change
    with ExitStack() as stack:
        if setting.one_at_a_time:
            stack.enter_context(patch.object(running, "is_stacked", lambda *_: False))
        if change is not None:
            for path in (stacked_path, general_path):
                stack.enter_context(patch.object(path, "as_trial", lambda *given: change(as_trial(*given))))
        rates = simulate_rates(Design(**setting.design), analysis, replicates, SEED, cores=1)
    name = name_of(analysis.hypothesis, None, analysis.method)
    print(f"{setting.name}: {rates.consistent[name]:.4f}, confirmed {rates.confirmed[name]:.4f}", flush=True)
    return rates.consistent[name], rates.confirmed[name]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=REPLICATES)
    replicates = parser.parse_args().replicates
    fewer, right, faults = replicates // 4, [], []

    def wrong_passes(settings: Iterator[Setting], count: int) -> str:
        rows = []
        for setting in settings:
            consistent, confirmed = measured(setting, count)
            figures = {"Consistent": error(consistent, count), "And confirmed": error(confirmed, count)}
            rows.append({"Setting": setting.name, "Patients": f"{setting.design['patients']:,}"} | figures)
            if liberal(confirmed, count):
                faults.append(setting.name)
        return table(rows, 1)

    for setting in well_behaved():
        power, confirmed = measured(setting, fewer)
        marked = 1 - confirmed / power
        figures = {"Power": percent(power, fewer), "Passes marked": percent(marked, power * fewer)}
        right.append({"Setting": setting.name, "Patients": f"{setting.design['patients']:,}"} | figures)
        if marked > MOST_MARKED:
            faults.append(setting.name)
    parts = [
        "# Responses",
        "Written by `validation/responses.py`. Figures are as in [the other tables](README.md), for the folded test "
        "between levels unless a hypothesis is named.",
        f"## On the margin, in {replicates:,} trials",
        wrong_passes(on_margin(), replicates),
        f"## On the margin with many terms, in {fewer:,} trials",
        wrong_passes(many_terms_on_margin(), fewer),
        f"## With equal effects, in {fewer:,} trials",
        table(right, 1),
    ]
    write_file(OUTPUT / "responses.md", "\n\n".join(parts) + "\n")
    for name in faults:
        print(f"Too often: {name}", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
