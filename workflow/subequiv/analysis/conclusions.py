"""The last stage: effects and prevalences to verdicts, for each variable and for all together."""

from dataclasses import replace
from functools import partial

import numpy as np

from subequiv.analysis.analysis_options import AnalysisOptions, TestOptions
from subequiv.analysis.checks import check_of, confirms, misplaced_levels, run_checks, wider_bounds, with_checks
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.evidence import Evidence, SaferEvidence, TrialsEvidence
from subequiv.analysis.family import ClaimForAll, assemble, each_must_pass
from subequiv.analysis.fitting import TrialFit
from subequiv.analysis.levels import claims
from subequiv.analysis.modifier_tests import conclude_modifier
from subequiv.analysis.prevalences import Prevalences
from subequiv.analysis.results import Analysis, Level, SubgroupResult, TrialResult
from subequiv.analysis.testing import conclude_variable, contrasts_of, finite
from subequiv.findings.claim_doubts import too_little_power
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import findings_of, has_kind, kind_of, only, with_findings
from subequiv.findings.patients import one_arm_lacks_variable, recorded_unequally
from subequiv.findings.verdicts import calibrated_apart
from subequiv.hypotheses.all_variables import MOST_CONTRASTS, AllVariablesTest
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.inference.confirmation import power_objections
from subequiv.trials.trial import Reading, Trial, find_level


def _trial_results(trials: TrialsEvidence, names: list[str], options: TestOptions) -> list[TrialResult]:
    """`names` are those of all tested levels, in whose order every trial's differences are taken."""
    results = []
    for name, trial in trials.each.items():
        own = [] if trial.estimates is None else contrasts_of(trial.estimates, trial.tested, options)
        counts = [level.patients for level in trial.tested if level.level in names and level.patients is not None]
        results.append(
            TrialResult(
                trial=name,
                patients=sum(counts) if counts else None,
                weight=trials.weights.get(name),
                contrasts=[contrast for contrast in own if contrast.against is not None],
                reason=trial.reason,
            )
        )
    return results


def conclude_evidence(evidence: Evidence, options: TestOptions) -> SubgroupResult:
    """Test one variable, and check its verdict. The result has the warnings of the evidence, but not its notes."""
    result = conclude_variable(
        evidence.variable, evidence.levels, evidence.estimates, evidence.reason, options, evidence.step, evidence.slices
    )
    result = with_checks(result, run_checks(evidence, options))
    result = replace(result, proportional_hazards=evidence.proportional_hazards, population_coverage=evidence.covered)
    if evidence.trials is not None:
        trials = _trial_results(evidence.trials, evidence.names, options)
        result = replace(result, trials=trials, heterogeneity=evidence.trials.heterogeneity)
    findings = [*result.findings, *evidence.findings, *wider_bounds(result, evidence, options)]
    findings += misplaced_levels(evidence, options)
    return with_findings(result, only("warning", findings))


def _recorded(subgroup: SubgroupResult, overall: Level, reading: Reading) -> float | None:
    """Those who lack the only variable of an analysis were left out in reading, and are not among `overall`."""
    patients = sum(level.patients or 0 for level in subgroup.levels) if subgroup.levels else subgroup.patients
    if patients is None or not overall.patients:
        return None
    kept_in_reading = reading.rows_used / (reading.rows_used + reading.missing.get(subgroup.variable, 0))
    share = kept_in_reading * patients / overall.patients
    return share if share < 1 else None


def _doubts_of_reading(variable: str, reading: Reading) -> list[Doubt]:
    """No fit can raise these doubts, since they are about patients who were left out of it."""
    own = [finding for finding in findings_of(reading) if finding.variable == variable]
    return [recorded_unequally()] if has_kind(own, one_arm_lacks_variable) else []


def _with_doubts_of_reading(evidence: Evidence, reading: Reading) -> Evidence:
    doubts = _doubts_of_reading(evidence.variable, reading)
    return replace(evidence, safer=[*evidence.safer, *map(SaferEvidence, doubts)])


def _calibrated_for_all(variables: list[Evidence], prevalences: Prevalences, options: TestOptions) -> ClaimForAll:
    """The checks are repeated with the folded test, at the level to which the calibration raises it."""
    margin = options.effect_margin
    test = AllVariablesTest(
        [each.estimates for each in variables if each.estimates],
        np.array(prevalences.across_variables),
        options.hypothesis,
        [each.step if "steps" in options.correction else 0.0 for each in variables],
    )

    level = test.nominal_level(margin, options.alpha)
    power = test.best_case_power(margin, level)
    # That test has no score correction, so leaving it out here makes it one of the checks.
    corrections = (*(name for name in options.correction if name != "score"), "boundary")
    raised = options.model_copy(update={"method": "folded", "alpha": level, "correction": corrections})

    def confirmed() -> bool:
        within = all(
            headline_claim(own, each.names, options).within_margin()
            for own, each in zip(test.variables, variables, strict=True)
        )
        checks = [check for each in variables for check in run_checks(each, raised)]
        # The power that counts is that of the claim for all, against alpha itself and not the raised level.
        checks = [check for check in checks if check.kind != kind_of(too_little_power)]
        checks += [check_of(*objection) for objection in power_objections(np.array(power), options.alpha)]
        return within and confirms(checks)

    p_value = finite(test.p_value(margin))
    return ClaimForAll(p_value, finite(test.smallest_margin(options.alpha)), confirmed, finite(power))


def conclude(
    trial: Trial, variables: list[Evidence], fit: TrialFit, prevalences: Prevalences, options: AnalysisOptions
) -> Analysis:
    """`fit` and `prevalences` give what concerns no single variable."""
    variables = [_with_doubts_of_reading(each, trial.reading) for each in variables]
    by_name = {each.variable: each for each in variables}
    tested = {each.variable: each.names for each in variables}
    narrowed = claims(tested, options, partial(find_level, trial))
    subgroups = [conclude_evidence(by_name[variable], own) for variable, own in narrowed]
    notes = [note for variable in variables for note in only("note", variable.findings)]
    if fit.modifier:
        subgroups.append(
            conclude_modifier(fit.modifier, options, _doubts_of_reading(fit.modifier.variable, trial.reading))
        )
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
            for_all = _calibrated_for_all(variables, prevalences, options)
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
