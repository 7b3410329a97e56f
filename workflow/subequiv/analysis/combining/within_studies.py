"""The check that levels are also consistent within the studies of a file that was analysed as one (our extension).

If the studies differ in their treatment effect and in their mix of levels, a pooled model takes the difference between
the studies for one between the levels, even if it is stratified by study. That can cancel a true difference.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from subequiv.analysis.analysis_options import PrevalenceOptions
from subequiv.analysis.combining.fits import fit_parts, prevalences_of_parts
from subequiv.analysis.combining.stacked import combined_variables
from subequiv.analysis.evidence import Evidence, SaferEvidence
from subequiv.analysis.prevalences import Prevalences
from subequiv.errors import InputError
from subequiv.estimands.model_data import first_rows
from subequiv.estimands.registry import ModelOptions
from subequiv.findings.combining import studies_mix_levels_unequally
from subequiv.inference.combining import linked_groups
from subequiv.models.hazard_ratios import stratum_index
from subequiv.models.terms import categorical
from subequiv.support.arrays import Integers
from subequiv.trials.parts import copies_of
from subequiv.trials.trial import Trial

MIX_LEVEL = 0.05


def mix_p_value(counts: Integers) -> float:
    """Return the p-value of Pearson's test that the studies, which are the rows, have the same mix of levels.

    Levels that no chain of studies links cannot be compared within studies, so each linked group is a table of its own.
    """
    group = linked_groups([np.flatnonzero(study) for study in counts if study.any()], counts.shape[1])
    chi_square, df = 0.0, 0
    for each in np.unique(group):
        own = counts[:, group == each]
        own = own[own.any(axis=1)]
        expected = np.outer(own.sum(axis=1), own.sum(axis=0)) / own.sum()
        chi_square += float(((own - expected) ** 2 / expected).sum())
        df += (own.shape[0] - 1) * (own.shape[1] - 1)
    return float(chdtrc(df, chi_square)) if df else 1.0


def _mix_differs(trial: Trial, evidence: Evidence) -> bool:
    assert trial.study is not None
    study = categorical(trial.study)
    level = categorical(trial.subgroups[evidence.variable]).set_categories(evidence.names).codes
    patients = first_rows(trial, level >= 0)
    counts = np.zeros((len(study.categories), len(evidence.names)), dtype=np.intp)
    np.add.at(counts, (study.codes[patients], level[patients]), 1)
    return mix_p_value(counts) < MIX_LEVEL


def _by_study(trial: Trial, study: pd.Series) -> Trial:
    """Return the trial as --by-trial reads it. Any trials that it has already are split by study."""
    if trial.trials is not None:
        both = stratum_index(pd.DataFrame({"trial": trial.trials, "study": study}), len(study))
        study = pd.Series(pd.Categorical((both + 1).astype(str)), name=study.name)
    return replace(trial, trials=study, study=None)


def _within_studies(
    trial: Trial, study: pd.Series, planned: Evidence, prevalences: Prevalences, options: ModelOptions
) -> SaferEvidence:
    doubt = studies_mix_levels_unequally(str(study.name))
    trial = replace(_by_study(trial, study), subgroups=trial.subgroups[[planned.variable]], modifier=None)
    try:
        # Trials are combined with one effect for each level. What holds in every period must hold on average too.
        fit, influences = fit_parts(trial, options.model_copy(update={"periods": ()}))
    except InputError as error:
        return SaferEvidence(doubt, reason=str(error))
    shares = prevalences_of_parts(trial, fit, influences, None, PrevalenceOptions())
    if prevalences.source != "trial":
        shares = replace(shares, known={planned.variable: [level.prevalence or 0.0 for level in planned.levels]})
    (within,) = combined_variables(fit, shares)
    return SaferEvidence(doubt, within.estimates, within.reason)


def checked_within_studies(
    trial: Trial, variables: list[Evidence], prevalences: Prevalences, options: ModelOptions
) -> list[Evidence]:
    """Add the analysis of --by-trial to the safer ones of each variable whose mix of levels differs by study."""
    if trial.study is None:
        return variables
    one_copy, checked = copies_of(trial)[0].patients, []
    for each in variables:
        if each.estimates is not None and _mix_differs(one_copy, each):
            each = replace(each, safer=[*each.safer, _within_studies(trial, trial.study, each, prevalences, options)])
        checked.append(each)
    return checked
