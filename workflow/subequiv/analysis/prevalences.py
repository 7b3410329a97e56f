"""The second stage: each variable's prevalences, and their joint covariance with its effects."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from subequiv.analysis.analysis_options import PrevalenceOptions
from subequiv.analysis.fitting import TrialFit, VariableFit
from subequiv.analysis.levels import known_shares
from subequiv.errors import InputError
from subequiv.estimands.model_data import first_rows, in_trial
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, findings_of, has_kind, with_findings
from subequiv.findings.known_checks import is_new
from subequiv.findings.model_doubts import poor_overlap
from subequiv.findings.models import target_outside_trial_range, target_weights_uneven
from subequiv.hypotheses.all_variables import MOST_EFFECTS
from subequiv.hypotheses.joint import Joint
from subequiv.models import prevalence
from subequiv.models.fit import Estimate, NotEstimableError, Slices, joint_covariance
from subequiv.models.terms import categorical
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Source, TargetSample, Trial


@dataclass(frozen=True)
class Alternative:
    """The estimates of a safer analysis, or the `reason` why it has none."""

    doubt: Doubt
    effects: list[float] | None = None
    prevalences: list[float] | None = None
    covariance: list[list[float]] | None = None
    reason: str | None = None
    hypothesis: str | None = None
    """It is set if the doubt concerns only one."""
    slices: Slices | None = None


@dataclass(frozen=True)
class VariablePrevalence:
    variable: str
    prevalences: list[float] | None = None
    standard_errors: list[float] | None = None
    covariance: list[list[float]] | None = None
    """It covers the effects and then the prevalences, and is `None` when either is not estimable."""
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    covered: float | None = None
    """The tested levels' share of a population other than the trial's, if some level is not tested."""
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Prevalences:
    source: str
    variables: list[VariablePrevalence]
    target: Source | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    across_variables: list[list[float]] | None = None
    """The covariance of all variables' effects, one variable after another, if each has some and they are few."""
    findings: list[Finding] = field(default_factory=list)


def _alternative(doubt: Doubt, effects: Estimate, shares: Estimate, hypothesis: str | None = None) -> Alternative:
    covariance = joint_covariance(effects, shares).tolist()
    return Alternative(
        doubt, effects.values.tolist(), shares.values.tolist(), covariance, None, hypothesis, effects.slices
    )


def with_prevalences(
    fit: VariableFit,
    influences: Floats | None,
    shares: Estimate,
    by_outcome_model: Callable[[], Estimate] | None = None,
) -> VariablePrevalence:
    """`by_outcome_model` gives the safer shares, if these come from weights."""
    errors = np.sqrt(np.diag(shares.covariance)).tolist()
    findings = [finding.about(fit.variable) for finding in shares.findings]
    result = with_findings(VariablePrevalence(fit.variable, shares.values.tolist(), errors), findings)
    if influences is None:
        return result
    each, alternatives = iter(influences), []
    effects = Estimate(
        np.array([level.effect for level in fit.tested]), np.array(fit.covariance), next(each), slices=fit.slices
    )
    for safer in fit.safer:
        if safer.effects is None:
            alternatives.append(Alternative(safer.doubt, reason=safer.reason))
        else:
            other = Estimate(np.array(safer.effects), np.array(safer.covariance), next(each), slices=safer.slices)
            alternatives.append(_alternative(safer.doubt, other, shares))
    overlap_is_poor = has_kind(findings, target_outside_trial_range) or has_kind(findings, target_weights_uneven)
    if by_outcome_model and overlap_is_poor:
        try:
            alternatives.append(_alternative(poor_overlap(), effects, by_outcome_model(), Joint.name))
        except (NotEstimableError, InputError) as error:
            alternatives.append(Alternative(poor_overlap(), reason=str(error), hypothesis=Joint.name))
    alternatives.sort(key=lambda alternative: is_new(alternative.doubt))
    return replace(result, covariance=joint_covariance(effects, shares).tolist(), alternatives=alternatives)


def _shares(
    trial: Trial, fit: VariableFit, known: Floats | None, target: TargetSample | None, method: prevalence.TargetMethod
) -> tuple[Estimate, float]:
    """Return the shares among the tested levels, and the part of the population that these levels make.

    The others are estimated as one, since each alone may be too small for a model.
    """
    tested = np.array([level.tested for level in fit.levels])
    codes = categorical(trial.subgroups[fit.variable]).codes
    rows, count = first_rows(trial, codes >= 0), int(tested.sum())
    level = np.where(tested, np.cumsum(tested) - 1, count)[codes[rows]]
    levels = count if tested.all() else count + 1
    if known is not None:
        shares = prevalence.known(known[tested] / known[tested].sum(), len(level))
    elif target is None:
        shares = prevalence.from_trial(level, levels, None if trial.weights is None else trial.weights[rows])
    else:
        shares = prevalence.transported(level, levels, trial.target_covariates[rows], target.covariates, method)
    covered = known[tested].sum() if known is not None else shares.values[:count].sum()
    shares = prevalence.among_first(shares, count)
    influence = in_trial(trial, rows, shares.influence)
    clustered = influence.T @ influence - shares.influence.T @ shares.influence if trial.cluster is not None else 0
    return replace(shares, covariance=shares.covariance + clustered, influence=influence), float(covered)


def _by_outcome_model(estimate: Callable[[prevalence.TargetMethod], tuple[Estimate, float]]) -> Estimate:
    return estimate("outcome-model")[0]


def _across_variables(fit: TrialFit, influences: dict[str, Floats]) -> list[list[float]] | None:
    if len(influences) < max(2, len(fit.variables)) or sum(len(each.tested) for each in fit.variables) > MOST_EFFECTS:
        return None
    joined = np.hstack([influences[each.variable][0] for each in fit.variables])
    return (joined.T @ joined).tolist()


def estimate_prevalences(
    trial: Trial, fit: TrialFit, influences: dict[str, Floats], target: TargetSample | None, options: PrevalenceOptions
) -> Prevalences:
    known = known_shares(trial, options.prevalence) if options.prevalence else {}
    is_other_population = bool(known) or target is not None or trial.weights is not None
    variables = []
    for variable in fit.variables:
        estimate = partial(_shares, trial, variable, known.get(variable.variable), target)
        safer = partial(_by_outcome_model, estimate) if options.target_method == "ipsw" else None
        try:
            shares, covered = estimate(options.target_method)
            own = with_prevalences(variable, influences.get(variable.variable), shares, safer)
            if is_other_population and len(variable.tested) < len(variable.levels):
                own = replace(own, covered=covered)
            variables.append(own)
        except NotEstimableError as error:
            variables.append(VariablePrevalence(variable.variable, reason=str(error)))
    found = Prevalences("known" if known else "trial", variables, across_variables=_across_variables(fit, influences))
    if target is None:
        return found
    return with_findings(replace(found, source=options.target_method, target=target.source), findings_of(target))
