"""From the fits and prevalences of a stacked file's parts to the evidence of the whole."""

from dataclasses import replace

import numpy as np

from subequiv.analysis.combining.evidence import (
    across_trials,
    mean_of_trials,
    of_imputed_trials,
    over_copies,
    too_few_copies,
)
from subequiv.analysis.combining.fits import StackedFit, StackedPrevalences
from subequiv.analysis.evidence import Evidence, SaferEvidence
from subequiv.analysis.prevalences import VariablePrevalence
from subequiv.analysis.results import Level
from subequiv.inference.combining import rubins_rules
from subequiv.inference.student import MOST_DF, DegreesOfFreedom, missing_information


def _parts(fit: StackedFit, prevalences: StackedPrevalences, index: int) -> dict[str, dict[str, Evidence]]:
    """Return one variable's evidence by trial and then by copy. The only trial or copy has an empty name."""
    found: dict[str, dict[str, Evidence]] = {}
    for part, shares in zip(fit.parts, prevalences.parts, strict=True):
        own = part.fit.variables[index]
        blank = VariablePrevalence(own.variable)
        evidence = Evidence.of(own, next((each for each in shares.variables if each.variable == own.variable), blank))
        evidence = replace(evidence, residual_df=part.residual_df.get(own.variable))
        found.setdefault(part.trial or "", {})[part.copy or ""] = evidence
    return found


def _combined(fit: StackedFit, prevalences: StackedPrevalences, index: int) -> Evidence:
    whole, parts = fit.variables[index], _parts(fit, prevalences, index)
    if whole.reason:
        return Evidence(variable=whole.variable, levels=whole.levels, reason=whole.reason)
    known, covered = None, None
    if whole.variable in prevalences.known:
        known = np.array(prevalences.known[whole.variable])[[level.tested for level in whole.levels]]
        covered = float(known.sum()) if len(known) < len(whole.levels) else None
        known /= known.sum()
    if fit.parts[0].trial is None:
        found = over_copies(whole.levels, parts[""])
    elif fit.parts[0].copy is None:
        trials = {name: own[""] for name, own in parts.items()}
        found = replace(across_trials(whole.levels, trials, known), covered=covered)
    else:
        found = replace(of_imputed_trials(whole.levels, parts, known), covered=covered)
    if found.estimates is None:
        return found
    few_copies = [each.about(whole.variable) for each in too_few_copies(found.estimates)]
    return replace(
        found,
        safer=[*found.safer, *(SaferEvidence(each.doubt, reason=each.reason) for each in whole.safer)],
        findings=[*found.findings, *few_copies, *whole.findings],
    )


def combined_variables(fit: StackedFit, prevalences: StackedPrevalences) -> list[Evidence]:
    return [_combined(fit, prevalences, index) for index in range(len(fit.variables))]


def combined_overall(fit: StackedFit) -> Level:
    by_copy: dict[str | None, list[Level]] = {}
    for part in fit.parts:
        by_copy.setdefault(part.copy, []).append(part.fit.overall)
    copies = [mean_of_trials(fit.overall, trials) for trials in by_copy.values()]
    if len(copies) == 1:
        return copies[0]
    if any(level.effect is None for level in copies):
        return fit.overall
    effects, errors = np.array([[level.effect, level.se] for level in copies]).T
    pooled = rubins_rules(effects[:, None], errors[:, None, None] ** 2)
    # The model without a subgroup has a few more residual degrees of freedom than any variable's.
    complete = sum(max(part.residual_df.values(), default=0) for part in fit.parts) / len(copies)
    freedom, itself = DegreesOfFreedom([complete or MOST_DF], len(copies), pooled.between.tolist()), np.ones((1, 1))
    df, share = freedom.of(itself, pooled.covariance), freedom.share_imputed(itself, pooled.covariance)
    return replace(
        fit.overall,
        effect=pooled.values.item(),
        se=float(np.sqrt(pooled.covariance.item())),
        df=df.item(),
        missing_information=missing_information(share, df).item(),
    )
