"""The last stage: effects and prevalences to verdicts, for each variable and for all together."""

from dataclasses import replace
from functools import partial

import numpy as np

from subequiv.analysis.analysis_options import AnalysisOptions, TestOptions
from subequiv.analysis.checks import check_of, confirms, run_checks, wider_bounds, with_checks
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.family import ClaimForAll, assemble, each_must_pass
from subequiv.analysis.fitting import TrialFit, VariableFit
from subequiv.analysis.levels import claims
from subequiv.analysis.modifier_tests import conclude_modifier
from subequiv.analysis.prevalences import Prevalences, VariablePrevalence
from subequiv.analysis.results import Analysis, Check, Level, SubgroupResult
from subequiv.analysis.testing import conclude_variable, estimates_of, finite
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.claim_doubts import too_little_power
from subequiv.findings.finding import findings_of, kind_of, only, with_findings
from subequiv.findings.verdicts import calibrated_apart
from subequiv.hypotheses.all_variables import MOST_CONTRASTS, AllVariablesTest
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.inference.confirmation import power_objections
from subequiv.inference.estimates import Estimates
from subequiv.trials.trial import Reading, Trial, find_level


def _levels(fit: VariableFit, shares: VariablePrevalence) -> list[Level]:
    parts = zip(fit.tested, shares.prevalences or [], shares.standard_errors or [], strict=False)
    found = {level.level: replace(level, prevalence=share, prevalence_se=se) for level, share, se in parts}
    return [found.get(level.level, level) for level in fit.levels]


def _estimates(fit: VariableFit, shares: VariablePrevalence) -> Estimates:
    return estimates_of([level for level in _levels(fit, shares) if level.tested], shares.covariance or [], None)


def _checks(fit: VariableFit, shares: VariablePrevalence, options: TestOptions) -> list[Check]:
    names = [level.level for level in fit.tested]
    return run_checks(names, _estimates(fit, shares), shares.alternatives, fit.step, options, fit.slices)


def _variable(fit: VariableFit, shares: VariablePrevalence, options: TestOptions) -> SubgroupResult:
    estimates, reason = _estimates(fit, shares) if shares.covariance else None, fit.reason or shares.reason
    result = conclude_variable(fit.variable, _levels(fit, shares), estimates, reason, options, fit.step, fit.slices)
    if estimates:
        result = with_checks(result, _checks(fit, shares, options))
    result = replace(result, proportional_hazards=fit.proportional_hazards, population_coverage=shares.covered)
    wider = wider_bounds(result, shares.alternatives, options, ESTIMANDS[options.estimand].ratio)
    return with_findings(result, only("warning", [*result.findings, *findings_of(fit), *findings_of(shares), *wider]))


def _recorded(subgroup: SubgroupResult, overall: Level, reading: Reading) -> float | None:
    """Those who lack the only variable of an analysis were left out in reading, and are not among `overall`."""
    patients = sum(level.patients or 0 for level in subgroup.levels) if subgroup.levels else subgroup.patients
    everybody = (overall.patients or 0) + reading.missing.get(subgroup.variable, 0)
    if patients is None or patients >= everybody:
        return None
    return patients / everybody


def _calibrated_for_all(fit: TrialFit, prevalences: Prevalences, options: TestOptions) -> ClaimForAll:
    """The checks are repeated with the folded test, at the level to which the calibration raises it."""
    pairs, margin = list(zip(fit.variables, prevalences.variables, strict=True)), options.effect_margin
    test = AllVariablesTest(
        [_estimates(*pair) for pair in pairs],
        np.array(prevalences.across_variables),
        options.hypothesis,
        [each.step if "steps" in options.correction else 0.0 for each in fit.variables],
    )

    level = test.nominal_level(margin, options.alpha)
    power = test.best_case_power(margin, level)
    corrections = (*options.correction, "boundary")
    raised = options.model_copy(update={"method": "folded", "alpha": level, "correction": corrections})

    def confirmed() -> bool:
        within = all(
            headline_claim(own, [level.level for level in each.tested], options).within_margin()
            for own, each in zip(test.variables, fit.variables, strict=True)
        )
        checks = [check for pair in pairs for check in _checks(*pair, raised)]
        # The power that counts is that of the claim for all, against alpha itself and not the raised level.
        checks = [check for check in checks if check.kind != kind_of(too_little_power)]
        checks += [check_of(*objection) for objection in power_objections(np.array(power), options.alpha)]
        return within and confirms(checks)

    p_value = finite(test.p_value(margin))
    return ClaimForAll(p_value, finite(test.smallest_margin(options.alpha)), confirmed, finite(power))


def conclude(trial: Trial, fit: TrialFit, prevalences: Prevalences, options: AnalysisOptions) -> Analysis:
    stages = {each.variable: (each, shares) for each, shares in zip(fit.variables, prevalences.variables, strict=True)}
    tested = {each.variable: [level.level for level in each.tested] for each in fit.variables}
    narrowed = claims(tested, options, partial(find_level, trial))
    subgroups = [_variable(*stages[variable], own) for variable, own in narrowed]
    notes = [note for variable in fit.variables for note in only("note", findings_of(variable))]
    if fit.modifier:
        subgroups.append(conclude_modifier(fit.modifier, options))
        notes += only("note", findings_of(fit.modifier))
    subgroups = [
        replace(
            each, label=trial.reading.labels.get(each.variable), recorded=_recorded(each, fit.overall, trial.reading)
        )
        for each in subgroups
    ]
    for_all = each_must_pass(subgroups)
    if options.method == "calibrated" and len(subgroups) > 1 and for_all.p_value is not None:
        contrasts = sum(len(levels) * (len(levels) - 1) // 2 for levels in tested.values())
        named_levels = HYPOTHESES[options.hypothesis].takes_level
        if prevalences.across_variables and not named_levels and contrasts <= MOST_CONTRASTS:
            for_all = _calibrated_for_all(fit, prevalences, options)
        else:
            notes.append(calibrated_apart())
    reading = trial.reading
    if prevalences.target:
        reading = replace(reading, sources=[*reading.sources, prevalences.target])
    findings = [*findings_of(trial.reading), *findings_of(prevalences), *notes]
    reading = with_findings(reading, findings)
    return assemble(
        subgroups,
        for_all,
        options,
        narrowed[0][1] if narrowed else options,
        options,
        only("warning", findings),
        across_variables=prevalences.across_variables,
        adjust=list(trial.covariates.columns),
        strata=list(trial.strata.columns),
        prevalence_source=prevalences.source,
        target_covariates=list(trial.target_covariates.columns),
        reading=reading,
        overall=fit.overall,
    )
