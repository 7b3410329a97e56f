"""Counts and descriptions of a stacked file. They are of patients, never of the rows of all copies."""

from dataclasses import replace

import numpy as np

from subequiv.analysis.curves import SurvivalCurves, SurvivalSteps, has_curves, survival_curves
from subequiv.analysis.results import Arm, Level
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.inference.combining import rubins_rules
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial


def _level(name: str, control: Arm, treated: Arm, tested: bool = True) -> Level:
    patients, events = control.patients + treated.patients, control.events + treated.events
    return Level(level=name, patients=patients, events=events, control=control, treated=treated, tested=tested)


def counted_levels(trial: Trial, variable: str, options: ModelOptions) -> list[Level]:
    """Return all the variable's levels, also those that this part of the file lacks."""
    names = list(trial.subgroups[variable].cat.categories)
    arms = [Arm(patients=0, events=0)] * (2 * len(names))
    if trial.subgroups[variable].notna().any():
        cells = ModelData.of(trial, variable).cells
        counts = zip(cells.patients, ESTIMANDS[options.estimand].events(cells), strict=True)
        arms = [Arm(patients=int(patients), events=int(events)) for patients, events in counts]
    return [_level(name, arms[2 * place], arms[2 * place + 1]) for place, name in enumerate(names)]


def counts_only(level: Level) -> Level:
    """A part keeps no description of its arms, since the whole less the other parts would give a small arm's."""
    control, treated = (arm and Arm(patients=arm.patients, events=arm.events) for arm in (level.control, level.treated))
    return replace(level, control=control, treated=treated)


def _whole_numbers(counts: Floats) -> list[int]:
    """Round mean counts so that they keep their sum."""
    whole = np.floor(counts + 1e-9).astype(int)
    largest_remainders = np.argsort(whole - counts, kind="stable")[: round(counts.sum()) - whole.sum()]
    whole[largest_remainders] += 1
    return whole.tolist()


def _mean(values: list[float | None] | list[int | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if len(known) == len(values) else None


def _mean_arm(copies: list[Arm], patients: int, events: int) -> Arm:
    """A median has no rule for pooling its interval, so none is given."""
    mean, mean_se, competing = _mean([arm.mean for arm in copies]), None, _mean([arm.competing for arm in copies])
    if mean is not None and all(arm.mean_se is not None for arm in copies):
        means, errors = np.array([[arm.mean, arm.mean_se] for arm in copies]).T
        mean_se = float(np.sqrt(rubins_rules(means[:, None], errors[:, None, None] ** 2).covariance.item()))
    return Arm(
        patients=patients,
        events=events,
        mean=mean,
        mean_se=mean_se,
        sd=_mean([arm.sd for arm in copies]),
        exposure=_mean([arm.exposure for arm in copies]),
        competing=None if competing is None else round(competing),
    )


def _mean_arms(by_level: list[list[Arm]]) -> list[Arm]:
    """`by_level` has one arm of each level, in every copy."""
    if len(by_level[0]) == 1:
        return [own[0] for own in by_level]
    patients = _whole_numbers(np.mean([[arm.patients for arm in own] for own in by_level], axis=1))
    events = _whole_numbers(np.mean([[arm.events for arm in own] for own in by_level], axis=1))
    return [_mean_arm(*each) for each in zip(by_level, patients, events, strict=True)]


def mean_over_copies(copies: list[list[Level]]) -> list[Level]:
    """Return the levels without effects, and with their mean counts. One is tested if it is so in every copy."""
    by_level = list(zip(*copies, strict=True))
    control = _mean_arms([[level.control for level in own if level.control] for own in by_level])
    treated = _mean_arms([[level.treated for level in own if level.treated] for own in by_level])
    return [
        _level(own[0].level, control[place], treated[place], tested=all(level.tested for level in own))
        for place, own in enumerate(by_level)
    ]


def curves_of(trial: Trial) -> SurvivalCurves | None:
    """The curves of imputed copies are those of all copies together, with the mean numbers at risk."""
    curves = survival_curves(trial)
    if curves is None or trial.copies is None:
        return curves
    copies, patients = len(trial.copies.cat.categories), {}
    for variable in trial.subgroups.columns:
        cells = ModelData.of(trial, variable).cells
        for cell, count in enumerate(cells.patients):
            patients[variable, cells.levels[cell // 2], bool(cell % 2)] = count / copies

    def of_patients(steps: SurvivalSteps) -> SurvivalSteps:
        if not has_curves(patients[steps.variable, steps.level, treated] for treated in (False, True)):
            return replace(steps, times=[], survival=[], at_risk=[])
        return replace(steps, at_risk=[round(count / copies) for count in steps.at_risk])

    return replace(curves, curves=[of_patients(steps) for steps in curves.curves])
