"""The first two stages for a file that stacks trials or imputed copies: they are run on each part.

All parts of a variable get the same safer fits. A sign that shows in one trial or copy is seldom confined to it, and a
bias too small for any one trial to show can still decide the combined test.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from subequiv.analysis.analysis_options import PrevalenceOptions
from subequiv.analysis.combining.counts import counted_levels, counts_only, mean_over_copies
from subequiv.analysis.fitting import SaferFit, TrialFit, VariableFit, described_levels, fit_tested, fit_trial
from subequiv.analysis.levels import known_shares
from subequiv.analysis.prevalences import Prevalences, estimate_prevalences
from subequiv.analysis.results import Level
from subequiv.estimands.model_data import ModelData, in_trial
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.estimands.signs import Sighting, doubts_from
from subequiv.findings.combining import imputation_evens_out, imputation_partly_checked, imputation_unchecked
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, with_findings
from subequiv.findings.model_doubts import ALL_TOGETHER
from subequiv.models.fit import NotEstimableError
from subequiv.models.terms import covariate_columns
from subequiv.support.arrays import Booleans, Floats
from subequiv.support.terminal_text import listed
from subequiv.trials.parts import Part, copies_of, imputed_patients, parts_of
from subequiv.trials.trial import TargetSample, Trial

Fitted = tuple[VariableFit, Floats | None]


@dataclass(frozen=True)
class PartFit:
    """A variable that the part cannot estimate has a reason. Its tested levels are those that the part gives."""

    trial: str | None
    copy: str | None
    fit: TrialFit
    residual_df: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class StackedFit(TrialFit):
    """`overall` and `variables` describe all patients, and have no effects. Those are in the parts."""

    parts: list[PartFit] = field(default_factory=list)


@dataclass(frozen=True)
class StackedPrevalences(Prevalences):
    parts: list[Prevalences] = field(default_factory=list)
    known: dict[str, list[float]] = field(default_factory=dict)
    """These are the shares of all a variable's levels, if the user gave them."""


def _key(place: int, variable: str) -> str:
    """Name the influences of a variable in the part at this place."""
    return f"{place}/{variable}"


def _with_trials_in_model(trial: Trial, options: ModelOptions) -> Trial:
    """Return the trials as one, with a baseline for each where the estimand allows that."""
    if trial.trials is None:
        return trial
    takes, column = ESTIMANDS[options.estimand].takes, {str(trial.trials.name): trial.trials}
    if "strata" in takes:
        return replace(trial, strata=trial.strata.assign(**column))
    return replace(trial, covariates=trial.covariates.assign(**column)) if "adjust" in takes else trial


def _estimable_levels(parts: list[Part], variable: str, tested: list[str], options: ModelOptions) -> list[str]:
    """Return the tested levels that have what an effect needs in all these parts, which are one trial's copies."""
    names = tested
    for part in parts:
        if not part.patients.subgroups[variable].isin(names).any():
            return []
        cells = ModelData.of(part.patients, variable, names).cells
        usable = ESTIMANDS[options.estimand].usable(cells, options)
        names = [name for name, is_usable in zip(names, usable, strict=True) if is_usable]
    return names


def _why_no_comparison(trial: Trial, variable: str, levels: list[Level]) -> str:
    reading, present = trial.reading, [level for level in levels if level.patients]
    if len(trial.treated) == 0:
        causes = [f"is in neither of the compared arms of {reading.treatment}"] if reading.rows_other_arms else []
        causes += [f"lacks {column}" for column in reading.missing]
        return f"None of its rows is analysed, since each {listed(causes, 'or') if causes else 'was left out'}."
    if trial.treated.all() or not trial.treated.any():
        return f"All its analysed patients are in one arm of {reading.treatment}."
    if not present:
        return f"No analysed patient has a value of {variable}."
    if len(present) == 1:
        return f"All its patients have {variable} = {present[0].level}."
    return "Fewer than two levels have the patients or events in both arms that an effect needs."


def _with_own_effect(level: Level, trial: Trial, variable: str, options: ModelOptions) -> Level:
    """A trial's only level is compared with none, but its effect bears on that level's own benefit."""
    data = ModelData.of(trial, variable, [level.level]).without_constant_covariates()
    try:
        estimate = ESTIMANDS[options.estimand].planned_estimate(data, options)
    except NotEstimableError:
        return level
    return replace(level, effect=estimate.values.item(), se=float(np.sqrt(estimate.covariance.item())))


def _fit_levels(trial: Trial, variable: str, names: list[str], options: ModelOptions) -> Fitted:
    """Fit these levels alone. The others are listed with their counts, as not tested."""
    levels = counted_levels(trial, variable, options)
    if len(names) < 2:
        levels = [_with_own_effect(each, trial, variable, options) if each.level in names else each for each in levels]
        return VariableFit(variable, levels, reason=_why_no_comparison(trial, variable, levels)), None
    subgroups = trial.subgroups.assign(**{variable: trial.subgroups[variable].cat.set_categories(names)})
    every_level = options.model_copy(update={"min_events": None})
    fit, influences = fit_tested(replace(trial, subgroups=subgroups), variable, every_level)
    fitted = {level.level: level for level in fit.levels}
    return replace(fit, levels=[fitted.get(each.level, replace(each, tested=False)) for each in levels]), influences


def _shared_doubts(fits: Iterable[VariableFit]) -> list[Doubt]:
    """Return a doubt for each safer analysis that any of these fits calls for, and those that cure several at once."""
    raised = [safer.doubt for fit in fits for safer in fit.safer if safer.doubt.kind != ALL_TOGETHER]
    # Of two options for one analysis the later stays, which puts the small-sample variance before the robust one.
    by_analysis = {each.analysis: each for each in sorted(raised, key=lambda each: each.option) if each.analysis}
    return doubts_from(Sighting(partial(replace, each), ()) for each in by_analysis.values())


def _safer_fit(trial: Trial, fit: VariableFit, doubt: Doubt, options: ModelOptions) -> tuple[SaferFit, Floats | None]:
    data = ModelData.of(trial, fit.variable, [level.level for level in fit.tested])
    try:
        other = ESTIMANDS[options.estimand].safer_estimate(data, options, doubt)
    except NotEstimableError as error:
        return SaferFit(doubt, reason=str(error)), None
    safer = SaferFit(doubt, other.values.tolist(), other.covariance.tolist(), slices=other.slices)
    return safer, in_trial(trial, data.rows, other.influence)


def _with_safer_fits(part: Part, fitted: Fitted, doubts: list[Doubt], options: ModelOptions) -> Fitted:
    """Give a part the safer fit of each doubt. Those that it has made already are kept."""
    fit, influences = fitted
    if influences is None:
        return fitted
    rest = iter(influences[1:])
    made = [(safer, None if safer.effects is None else next(rest)) for safer in fit.safer]
    by_analysis = {safer.doubt.analysis: (safer, influence) for safer, influence in made}
    kept = [(safer, influence) for safer, influence in made if not safer.doubt.analysis]
    for doubt in doubts:
        own = by_analysis.get(doubt.analysis)
        # Early and late are best told by each part's own follow-up.
        if own is not None and (doubt.by_estimate or own[0].doubt.options == doubt.options):
            kept.append(own)
            continue
        safer, influence = _safer_fit(part.patients, fit, doubt, options)
        # A trial that shows no such sign itself, and is too small or too short for the safer fit, keeps its own.
        if influence is not None or own is not None or part.trial is None:
            kept.append((safer, influence))
    stacked = np.stack([influences[0], *(influence for _, influence in kept if influence is not None)])
    return replace(fit, safer=[safer for safer, _ in kept]), stacked


def _with_observed_fit(part: Part, fitted: Fitted, imputed: Booleans, options: ModelOptions) -> Fitted:
    """Add the fit to the patients who are not `imputed`. Whether it is needed as a check shows only after combining."""
    (fit, influences), trial = fitted, part.patients
    if influences is None:
        return fitted
    observed = trial.subgroups[fit.variable].mask(imputed[trial.same_patient])
    trial = replace(trial, subgroups=trial.subgroups.assign(**{fit.variable: observed}))
    doubt = imputation_evens_out()
    safer, influence = SaferFit(doubt, reason="Too few patients have nothing imputed."), None
    names = [level.level for level in fit.tested]
    if _estimable_levels([part._replace(patients=trial)], fit.variable, names, options) == names:
        safer, influence = _safer_fit(trial, fit, doubt, options)
    if influence is not None:
        return replace(fit, safer=[*fit.safer, safer]), np.concatenate([influences, influence[None]])
    return (fit if part.trial is not None else replace(fit, safer=[*fit.safer, safer])), influences


def _has_observed_fit(fit: VariableFit) -> bool:
    return any(safer.doubt == imputation_evens_out() and safer.effects is not None for safer in fit.safer)


def _with_observed_fits(
    trial: Trial, parts: list[Part], fitted: list[Fitted], options: ModelOptions
) -> tuple[list[Fitted], list[Finding]]:
    """Add those fits to imputed copies, or else warn that they cannot be made."""
    if trial.copies is None:
        return fitted, []
    variable = fitted[0][0].variable
    imputed = imputed_patients(trial, variable)
    if imputed is None:
        return fitted, [imputation_unchecked(is_unmatched=True).about(variable)]
    if not imputed.patients.any():
        return fitted, []
    fitted = [_with_observed_fit(part, own, imputed.patients, options) for part, own in zip(parts, fitted, strict=True)]
    checked = {part.copy for part, (fit, _) in zip(parts, fitted, strict=True) if _has_observed_fit(fit)}
    if checked == {part.copy for part in parts}:
        return fitted, [imputation_partly_checked().about(variable)] if imputed.may_lack_many else []
    return fitted, [imputation_unchecked(is_unmatched=False).about(variable)]


def _of_compared_patients(
    trial: Trial, whole: VariableFit, parts: list[Part], fitted: list[Fitted], options: ModelOptions
) -> VariableFit:
    """Describe each tested level by those trials alone that compare it, since its share and effect rest on them."""
    if trial.trials is None:
        return whole
    variable, names = whole.variable, [level.level for level in whole.tested]
    values = trial.subgroups[variable].cat.set_categories(names)
    compared = values
    for part, (fit, _) in zip(parts, fitted, strict=True):
        given = [] if fit.reason else [level.level for level in fit.tested]
        if len(given) < len(names):
            compared = compared.mask((trial.trials == part.trial) & ~values.isin(given))
    if compared.count() == values.count() or compared.nunique() < len(names):
        return whole
    copies = copies_of(replace(trial, subgroups=compared.to_frame()))
    levels = mean_over_copies([described_levels(copy.patients, variable, options) for copy in copies])
    by_name = {level.level: level for level in levels}
    return replace(whole, levels=[by_name.get(level.level, level) for level in whole.levels])


def _unanswered(doubts: list[Doubt], wholes: list[VariableFit], parts: list[VariableFit]) -> list[SaferFit]:
    """Return the doubts that no part carries: those without a safer analysis, and those whose fit failed in all."""
    carried = {safer.doubt.analysis or safer.doubt.kind for fit in parts for safer in fit.safer}
    found = {safer.doubt.kind: safer for fit in wholes for safer in fit.safer if not safer.doubt.analysis}
    found |= {doubt.analysis: SaferFit(doubt, reason="No trial allows this fit.") for doubt in doubts}
    return [safer for name, safer in found.items() if name not in carried]


def _residual_df(trial: Trial, fit: VariableFit, options: ModelOptions) -> float | None:
    """Only a linear model of independent patients has them. Of several models, the smallest level's counts."""
    if fit.reason or trial.unit is not None or ESTIMANDS[options.estimand].outcome != "measurement":
        return None
    data = ModelData.of(trial, fit.variable, [level.level for level in fit.tested])
    others = len(covariate_columns(data.covariates)) + len(covariate_columns(data.strata))
    if options.by_level:
        return float(max(1, data.cells.level_patients.min() - 2 - others))
    return float(max(1, data.rows.sum() - 2 * len(fit.tested) - others))


def _overall(trial: Trial, options: ModelOptions) -> Level:
    if trial.treated.all() or not trial.treated.any():
        return Level(level="Overall")
    return fit_trial(replace(trial, subgroups=trial.subgroups[[]]), options)[0].overall


def _fit_variable(parts: list[Part], wholes: list[Fitted], options: ModelOptions) -> tuple[VariableFit, list[Fitted]]:
    """Return a variable's description and its fit in each part. `wholes` are its fits to all patients of each copy."""
    fits = [fit for fit, _ in wholes]
    variable, levels = fits[0].variable, mean_over_copies([fit.levels for fit in fits])
    tested, least = [level.level for level in levels if level.tested], options.min_events or 0
    if sum((level.events or 0) >= least for level in levels if level.tested) < 2:
        reason = f"Fewer than two levels have the {least:,} events that --min-events asks for."
        levels = [replace(level, tested=True) for level in levels]
        return VariableFit(variable, levels, reason=reason), [
            (VariableFit(variable, levels, reason=reason), None)
        ] * len(parts)
    if parts[0].trial is not None:
        by_trial = {part.trial: [other for other in parts if other.trial == part.trial] for part in parts}
        names = {name: _estimable_levels(own, variable, tested, options) for name, own in by_trial.items()}
        fitted = [_fit_levels(part.patients, variable, names[part.trial], options) for part in parts]
    elif all(len(fit.tested) == len(tested) for fit in fits):
        fitted = wholes
    else:
        fitted = [_fit_levels(part.patients, variable, tested, options) for part in parts]
    doubts = _shared_doubts([*fits, *(fit for fit, _ in fitted)])
    fitted = [_with_safer_fits(part, own, doubts, options) for part, own in zip(parts, fitted, strict=True)]
    return VariableFit(variable, levels, safer=_unanswered(doubts, fits, [fit for fit, _ in fitted])), fitted


def fit_parts(trial: Trial, options: ModelOptions) -> tuple[StackedFit, dict[str, Floats]]:
    """Several trials are also fitted as one, but only to describe them and to look for signs."""
    parts = parts_of(trial)
    wholes = [fit_trial(_with_trials_in_model(copy.patients, options), options) for copy in copies_of(trial)]
    described, influences = [], {}
    by_part: list[list[VariableFit]] = [[] for _ in parts]
    for index, variable in enumerate(trial.subgroups.columns):
        own = [(fit.variables[index], found.pop(variable, None)) for fit, found in wholes]
        description, fitted = _fit_variable(parts, own, options)
        fitted, findings = _with_observed_fits(trial, parts, fitted, options)
        described.append(with_findings(_of_compared_patients(trial, description, parts, fitted, options), findings))
        for place, (fit, influence) in enumerate(fitted):
            by_part[place].append(replace(fit, levels=list(map(counts_only, fit.levels)), proportional_hazards=[]))
            if influence is not None:
                influences[_key(place, variable)] = influence
    part_fits = []
    for place, (part, fits) in enumerate(zip(parts, by_part, strict=True)):
        overall = wholes[place][0].overall if part.trial is None else _overall(part.patients, options)
        df = {fit.variable: df for fit in fits if (df := _residual_df(part.patients, fit, options))}
        part_fits.append(PartFit(part.trial, part.copy, TrialFit(counts_only(overall), fits), df))
    (overall,) = mean_over_copies([[fit.overall] for fit, _ in wholes])
    return StackedFit(overall, described, parts=part_fits), influences


def prevalences_of_parts(
    trial: Trial,
    fit: StackedFit,
    influences: dict[str, Floats],
    target: TargetSample | None,
    options: PrevalenceOptions,
) -> StackedPrevalences:
    """A part has the prevalences of those variables alone that it can estimate."""
    found = []
    for place, (part, own) in enumerate(zip(parts_of(trial), fit.parts, strict=True)):
        fits = [each for each in own.fit.variables if each.reason is None]
        its = {each.variable: influences[_key(place, each.variable)] for each in fits}
        shares = estimate_prevalences(part.patients, replace(own.fit, variables=fits), its, target, options)
        found.append(replace(shares, across_variables=None))
    known = known_shares(trial, options.prevalence) if options.prevalence else {}
    return StackedPrevalences(
        **vars(replace(found[0], variables=[])),
        parts=found,
        known={variable: shares.tolist() for variable, shares in known.items()},
    )
