"""The stages of an analysis, which a study runs one by one, and all of them in one call.

A file that stacks trials or imputed copies goes through the first two part by part, and is combined in the third.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from subequiv.analysis.analysis_options import AnalysisOptions, PrevalenceOptions
from subequiv.analysis.combining.fits import StackedFit, StackedPrevalences, fit_parts, prevalences_of_parts
from subequiv.analysis.combining.second_fits import cross_check_parts
from subequiv.analysis.combining.stacked import combined_overall, combined_variables
from subequiv.analysis.combining.within_studies import checked_within_studies
from subequiv.analysis.conclusions import conclude
from subequiv.analysis.crosscheck import CrossCheck, cross_check
from subequiv.analysis.evidence import Evidence
from subequiv.analysis.fitting import TrialFit, fit_trial
from subequiv.analysis.prevalences import Prevalences, estimate_prevalences
from subequiv.analysis.results import Analysis
from subequiv.estimands.registry import ModelOptions
from subequiv.support.arrays import Floats
from subequiv.trials.load import load_target, load_trial
from subequiv.trials.trial import TargetSample, Trial

Table: TypeAlias = Path | pd.DataFrame


class Steps(NamedTuple):
    trial: Trial
    fit: TrialFit
    analysis: Analysis


def record_types(trial: Trial) -> tuple[type[TrialFit], type[Prevalences]]:
    """Return the types that the first two stages give for this trial, by which a study reads them back."""
    return (StackedFit, StackedPrevalences) if trial.is_stacked else (TrialFit, Prevalences)


def fit_stage(trial: Trial, options: ModelOptions) -> tuple[TrialFit, dict[str, Floats]]:
    return fit_parts(trial, options) if trial.is_stacked else fit_trial(trial, options)


def prevalence_stage(
    trial: Trial, fit: TrialFit, influences: dict[str, Floats], target: TargetSample | None, options: PrevalenceOptions
) -> Prevalences:
    if isinstance(fit, StackedFit):
        return prevalences_of_parts(trial, fit, influences, target, options)
    return estimate_prevalences(trial, fit, influences, target, options)


def concluding_stage(trial: Trial, fit: TrialFit, prevalences: Prevalences, options: AnalysisOptions) -> Analysis:
    if isinstance(fit, StackedFit) and isinstance(prevalences, StackedPrevalences):
        variables = combined_variables(fit, prevalences)
        fit = replace(fit, overall=combined_overall(fit))
    else:
        variables = [Evidence.of(*pair) for pair in zip(fit.variables, prevalences.variables, strict=True)]
    variables = checked_within_studies(trial, variables, prevalences, options)
    return conclude(trial, variables, fit, prevalences, options)


def second_fit_stage(trial: Trial, fit: TrialFit, options: ModelOptions) -> CrossCheck:
    return cross_check_parts(trial, fit, options) if isinstance(fit, StackedFit) else cross_check(trial, fit, options)


def run_steps(data: Table, options: AnalysisOptions, join: Table | None, target: Table | None) -> Steps:
    options.check_target(target is not None)
    trial = load_trial(data, options, join=join)
    sample = None if target is None else load_target(target, trial, options)
    fit, influences = fit_stage(trial, options)
    prevalences = prevalence_stage(trial, fit, influences, sample, options)
    return Steps(trial, fit, concluding_stage(trial, fit, prevalences, options))
