"""After a run of config/validation.yaml: write its tables to reports/validation.

Exits with 1 if a verdict errs clearly too often without a mark, or if too many right verdicts are marked.
"""

import argparse
import sys
from collections.abc import Iterator
from math import sqrt
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from subequiv.analysis.modifier_fit import fit_modifier
from subequiv.simulation.drawing.trials import trials_of
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.fitting.general_path import analysed_trials
from subequiv.simulation.rates.rates import rate_mcse
from subequiv.simulation.scenario import AnalysedScenario, Scenario
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.study.definition.scenarios import grid_value
from subequiv.study.definition.study import Study, load_study
from subequiv.study.stages.simulations import Simulation, Tallies, summary_frame
from subequiv.study.stages.stage import read_record
from subequiv.support.files import write_file
from subequiv.support.frames import write_frame

ROOT = Path(__file__).resolve().parent.parent
OUTPUT = ROOT / "reports" / "validation"
ALPHA = 0.05
CLEARLY = 3.5
"""Monte Carlo errors above alpha; among 200 rates of valid tests, one goes beyond in one run in twenty."""
MOST_MARKED = 0.04
WARNED_TRIALS = 20
NO_CURE = ("check-omitted",)
"""No check can show these faults, so the manual and the report's assumptions name them."""
TOO_STIFF = ("curve-u-line", "curve-threshold")
"""The planned curve cannot follow the truth. Each verdict gets a warning, and the manual states the cost."""
TABLES = {
    "check": ("Settings that mislead the prespecified test", "boundary"),
    "null": ("Type I error elsewhere", "boundary"),
    "other": ("Other endpoints", "boundary"),
    "curve": ("Curves: Type I error", "boundary"),
    "power": ("Curves: power", "inside"),
    "blind": ("Curves under an analysis that averages over them", "undefined"),
    "right": ("Right verdicts that are marked", "inside"),
    "sparse": ("The same in trials with little information", "inside"),
}
"""By the first word of a simulation's name: the title, and where the truth must lie."""
Row = dict[str, Any]


def _warned(scenario: Scenario) -> float:
    """Of the first trials that have an estimate. The check of proportional hazards also warns by chance."""
    design, settings = scenario.design, scenario.fit if isinstance(scenario, AnalysedScenario) else FitSettings()
    if settings.modifier:
        each = (as_trial(columns, design, settings) for columns in trials_of(design, scenario.seed, 0, WARNED_TRIALS))
        warnings = [fit_modifier(trial, settings).warnings for trial in each]
    else:
        trials = analysed_trials(design, settings, scenario.seed, 0, WARNED_TRIALS)
        warnings = [fit.warnings + shares.warnings for fit, shares in trials if shares.covariance]
    return float(np.mean([any("hazards" not in warning for warning in each) for each in warnings]))


def _shown(value: float | str) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _rows(study: Study, name: str, directory: Path) -> Iterator[Row]:
    """One for each scenario, about the test that its analysis names."""
    simulation = Simulation.of(study, name)
    analysis, kind = simulation.analysis, name.partition("-")[0]
    assert analysis
    summary = summary_frame(simulation, read_record(Tallies, directory / "results/simulations" / name / "tallies.json"))
    summary = summary[(summary.hypothesis == analysis.hypothesis) & (summary.level == (analysis.one_level or ""))]
    for scenario in simulation.scenarios:
        tests = summary[summary.scenario == scenario.key].set_index("method")
        own = tests.loc[analysis.method]
        if own.truth != TABLES[kind][1]:
            sys.exit(f"In {name}, the truth is {own.truth}. Correct its margin, and run the study again.")
        others = [
            f"{setting.replace('_', ' ')} {_shown(grid_value(scenario, setting))}"
            for setting in simulation.grid
            if setting != "patients"
        ]
        yield {
            "name": name,
            "kind": kind,
            "setting": "; ".join([study.settings.simulations[name].description or name, *others]),
            "hypothesis": analysis.hypothesis,
            "method": analysis.method,
            "patients": scenario.design.patients,
            "replicates": simulation.replicates,
            "consistent": own.rate,
            "confirmed": own.confirmed_rate,
            "tost": tests.rate["tost"],
            "different": own.different_rate,
            "not_estimable": own.not_estimable,
            "warned": _warned(scenario) if own.truth == "boundary" else np.nan,
        }


def liberal(rate: float, replicates: int) -> bool:
    return bool(rate > ALPHA + CLEARLY * sqrt(ALPHA * (1 - ALPHA) / replicates))


def percent(rate: float, replicates: float, *, bold: bool = False) -> str:
    text = f"{100 * rate:.1f} ({100 * rate_mcse(rate, round(replicates)):.2f})"
    return f"**{text}**" if bold else text


def error(rate: float, replicates: int) -> str:
    return percent(rate, replicates, bold=liberal(rate, replicates))


def table(rows: list[dict[str, str]], text_columns: int) -> str:
    rule = ["---"] * text_columns + ["--:"] * (len(rows[0]) - text_columns)
    return "\n".join(f"| {' | '.join(row)} |" for row in [list(rows[0]), rule, *(row.values() for row in rows)])


def _marked(row: Row) -> float:
    return 1 - row["confirmed"] / row["consistent"]


def _line(row: Row) -> dict[str, str]:
    count = row["replicates"]
    line = {"Setting": row["setting"], "Test": f"{row['hypothesis']}, {row['method']}"}
    line["Patients"] = f"{row['patients']:,}"
    if row["kind"] in ("right", "sparse"):
        marked = percent(_marked(row), count * row["consistent"], bold=_marked(row) > MOST_MARKED)
        return line | {"Consistent": percent(row["consistent"], count), "Of these, marked": marked}
    names = {"Consistent": "consistent", "And confirmed": "confirmed"}
    if TABLES[row["kind"]][1] != "boundary":
        return line | {header: percent(row[key], count) for header, key in names.items()}
    names |= {"By TOST": "tost", "Different": "different"}
    line |= {header: error(row[key], count) for header, key in names.items()}
    return line | {"No estimate": f"{100 * row['not_estimable']:.1f}", "Warned": f"{100 * row['warned']:.0f}"}


def _faults(row: Row) -> Iterator[str]:
    if row["kind"] == "right" and _marked(row) > MOST_MARKED:
        yield "too many right verdicts are marked"
    elif TABLES[row["kind"]][1] == "boundary" and row["name"] not in NO_CURE + TOO_STIFF:
        if liberal(row["confirmed"], row["replicates"]):
            yield "confirmed too often"
        if liberal(row["different"], row["replicates"]) and row["warned"] < 0.5:
            yield "different too often, without a warning"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, help="that of the run")
    study, directory = load_study(ROOT / "config" / "validation.yaml"), parser.parse_args().directory
    rows = [row for name in study.scenarios for row in _rows(study, name, directory)]
    parts = [
        "# Error rates",
        "Written by `validation/error_rates.py` from a run of [the study](../../config/validation.yaml), "
        "which has the designs. [Validation](../../docs/validation.md#type-i-error) discusses them, and "
        "[other-claims.md](other-claims.md) has what a design cannot express.",
        "Figures are percentages of trials, with the Monte Carlo error in brackets; [rates.csv](rates.csv) has the "
        "numbers of trials. One without an estimate makes no claim. In the first four tables the margin is the true "
        'difference, so every "consistent" and every "relevantly different" is an error. Bold ones exceed 5% by more '
        f'than {CLEARLY} errors. "Warned" is the share of the first {WARNED_TRIALS} trials, among those with an '
        "estimate, that get a warning on sparse data, ties, overlap or the variance. Beyond that, every "
        "verdict from a straight line or from 3 knots is warned of, since those cannot follow every truth.",
    ]
    for kind, (title, _) in TABLES.items():
        parts += [f"## {title}", table([_line(row) for row in rows if row["kind"] == kind], 2)]
    parts.append(
        "The calibrated test was [calibrated once](../../docs/calibrated.md#simulated-patients) for each scenario."
    )
    write_file(OUTPUT / "README.md", "\n\n".join(parts) + "\n")
    write_frame(pd.DataFrame(rows).drop(columns="kind").round(5), OUTPUT / "rates.csv")
    faults = [f"{row['name']}, {row['patients']:,} patients: {fault}" for row in rows for fault in _faults(row)]
    print("\n".join(faults) or f"None of {len(rows)} scenarios errs too often without a mark or a warning.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
