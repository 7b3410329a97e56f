"""This finds one simulated trial of a study."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from subequiv.errors import InputError, quoted, suggestion
from subequiv.simulation.drawing.trials import target_of, trial_frame
from subequiv.simulation.scenario import Scenario, scenario_of
from subequiv.simulation.simulated_analysis import column_options
from subequiv.study.definition.endpoints import split_path, split_sensitivity
from subequiv.study.definition.scenarios import analysis_of, grid_value, grid_values, with_settings
from subequiv.study.definition.study import Study
from subequiv.support.settings_file import read_settings


class Exported(NamedTuple):
    patients: pd.DataFrame
    target: pd.DataFrame | None
    options: dict[str, Any]
    """These are options of `analyze`. For an entry under `trials` they only name the columns."""


def _chosen(scenarios: list[Scenario], grid: list[str], assignments: list[str]) -> Scenario:
    values = grid_values(scenarios, grid)
    given = {}
    for text in assignments:
        setting, _, value = text.partition("=")
        given[setting] = value
    if unknown := [setting for setting in given if setting not in grid]:
        raise InputError(f"--scenario: the grid has no {quoted(unknown)}. Its settings are {quoted(grid) or 'none'}.")
    if open_settings := [setting for setting in grid if len(values[setting]) > 1 and setting not in given]:
        needed = " ".join(f"--scenario {setting}={values[setting][0]}" for setting in open_settings)
        raise InputError(f"Several scenarios fit. Add a value for each setting that varies, such as: {needed}")
    scenario = with_settings(scenarios[0], given, lambda location: " ".join(["--scenario", *map(str, location[:1])]))
    for setting in given:
        if grid_value(scenario, setting) not in values[setting]:
            raise InputError(f"--scenario: {setting} is one of {quoted(values[setting])} here, not {given[setting]!r}.")
    return scenario


def simulated_trial(study_file: Path, name: str, assignments: list[str], replicate: int) -> Exported:
    study = Study.of(read_settings(study_file))
    mains = {path: trial for path, trial in study.analyses.items() if split_sensitivity(path)[1] is None}
    designed = {
        split_path(path)[0]: trial for path, trial in study.of_patients.items() if path in mains and trial.design
    }
    trials = {key: scenario_of(trial.design, trial.seed) for key, trial in designed.items() if trial.design}
    if name in trials and not (name in study.scenarios and (assignments or replicate)):
        scenario, count = _chosen([trials[name]], [], assignments), 1
        estimand = designed[name].estimand
        options = dict[str, Any](column_options(scenario.design, estimand))
        if scenario.design.outcome != "time":
            options["estimand"] = estimand
    elif name in study.scenarios:
        entry = study.settings.simulations[name]
        scenario, count = _chosen(study.scenarios[name], list(entry.grid), assignments), entry.replicates
        options = analysis_of(entry).for_analyze(scenario.design)
    else:
        names = [*study.scenarios, *trials]
        raise InputError(
            f"{study_file.name} simulates {quoted(names) or 'nothing'}, not {name!r}.{suggestion(name, names)}"
        )
    if not 0 <= replicate < count:
        raise InputError(f"--replicate must lie between 0 and {count - 1:,} here, not {replicate:,}.")
    design, seed = scenario.design, scenario.seed
    target = pd.DataFrame(target_of(design, seed, replicate)) if design.has_target else None
    return Exported(trial_frame(design, seed, replicate), target, options)
