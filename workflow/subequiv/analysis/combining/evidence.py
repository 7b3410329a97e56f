"""The one step that combines evidence (our extension), whether its parts were fitted here or read from a table.

A check is combined as the planned analysis is, so that a doubt about any part bears on the combined verdict.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from subequiv.analysis.chosen_tests import sliced
from subequiv.analysis.evidence import Evidence, SaferEvidence, TrialsEvidence
from subequiv.analysis.results import Heterogeneity, Level
from subequiv.estimands.response_signs import UNDERSTATED
from subequiv.findings import combining as said
from subequiv.findings.finding import Finding, kind_of
from subequiv.findings.models import treated_share_differs
from subequiv.inference import combining
from subequiv.inference.combining import AcrossTrials, TrialEstimates
from subequiv.inference.estimates import Estimates, between_levels, of_trials
from subequiv.inference.student import MOST_DF
from subequiv.models.fit import NotEstimableError, Slices
from subequiv.support.arrays import Floats
from subequiv.support.terminal_text import listed

MOST_LEFT_OUT = 0.05
"""A level may have this share of its events in trials that could not estimate its effect."""
COPIES_FOR_ALL_MISSING = 100
"""The copies should be at least this many times the fraction of missing information (White, Royston and Wood, 2011)."""

EVENED_OUT = 1.0
"""Imputation is doubted if it shrinks a difference by this many standard errors of what chance would change."""

Combine = Callable[[Mapping[str, Estimates]], Estimates]
"""This combines some estimates of each named part. It raises `NotEstimableError`."""


def _combined_slices(own: Mapping[str, SaferEvidence], combine: Combine) -> Slices | None:
    """Each period is combined on its own, over the parts that have periods."""
    from scipy.linalg import block_diag

    having = {name: each.slices for name, each in own.items() if each.slices}
    if not having:
        return None
    stacks = {name: sliced(each.estimates, each.slices) for name, each in own.items() if each.estimates and each.slices}
    first = next(iter(having.values()))
    periods = [
        combine({name: of_trials(stack, period) for name, stack in stacks.items()})
        for period in range(len(first.effects))
    ]
    covariances = [each.effect_covariance for each in periods]
    return replace(
        first,
        effects=[each.effects.tolist() for each in periods],
        covariances=[each.tolist() for each in covariances],
        joint_covariance=block_diag(*covariances).tolist(),
    )


def _combined_check(
    own: Mapping[str, SaferEvidence], planned: Mapping[str, Estimates], combine: Combine
) -> SaferEvidence:
    """A part without this safer analysis had no need of it, and enters with its planned estimates."""
    for name, each in own.items():
        if each.estimates is None:
            return replace(each, reason=each.reason and f"In {name}: {each.reason}")
    first = next(iter(own.values()))
    safer = {name: each.estimates for name, each in own.items() if each.estimates}
    try:
        return replace(first, estimates=combine({**planned, **safer}), slices=_combined_slices(own, combine))
    except NotEstimableError as error:
        return replace(first, estimates=None, slices=None, reason=str(error))


def _combined_checks(parts: Mapping[str, Evidence], combine: Combine) -> list[SaferEvidence]:
    planned = {name: part.estimates for name, part in parts.items() if part.estimates}
    by_check: dict[tuple[str, str | None], dict[str, SaferEvidence]] = {}
    for name in planned:
        for each in parts[name].safer:
            by_check.setdefault((each.doubt.analysis or each.doubt.kind, each.hypothesis), {})[name] = each
    return [_combined_check(own, planned, combine) for own in by_check.values()]


def _findings_of_parts(parts: Mapping[str, Evidence], noun: str) -> list[Finding]:
    """Give each kind of finding once, as the first part that has it words it, and say which others have it."""
    by_kind: dict[str, dict[str, Finding]] = {}
    for name, part in parts.items():
        for finding in part.findings:
            by_kind.setdefault(finding.kind, {}).setdefault(name, finding)
    found = []
    for own in by_kind.values():
        first = next(iter(own.values()))
        holds_for_all = len(own) == len(parts) and all(finding == first for finding in own.values())
        found.append(first if holds_for_all else said.within_parts(first, noun, list(own)))
    return found


def _with_findings_for_one_trial(trial: Evidence) -> Evidence:
    """One of several trials cannot itself be a stack of trials, so its warnings must not suggest that."""
    findings = [
        said.treated_share_differs_within_trial(**finding.facts).about(finding.variable)
        if finding.kind == kind_of(treated_share_differs)
        else finding
        for finding in trial.findings
    ]
    return replace(trial, findings=findings)


def _with_estimates(levels: list[Level], estimates: Estimates, with_shares: bool) -> list[Level]:
    errors, filled = np.sqrt(np.maximum(np.diag(estimates.covariance), 0)).tolist(), {}
    for place, level in enumerate(level for level in levels if level.tested):
        level = replace(level, effect=float(estimates.effects[place]), se=errors[place])
        if with_shares:
            share, share_se = float(estimates.prevalences[place]), errors[estimates.levels + place]
            level = replace(level, prevalence=share, prevalence_se=share_se)
        filled[level.level] = level
    return [filled.get(level.level, level) for level in levels]


def too_few_copies(estimates: Estimates) -> list[Finding]:
    """The differences between levels count, since the verdict is about them."""
    freedom, between = estimates.freedom, between_levels(estimates)
    if freedom is None or freedom.copies is None:
        return []
    # The share is free of the small-sample term, which would ask for more copies when nothing at all is missing.
    share = float(freedom.share_imputed(between.weights, estimates.covariance).max())
    needed = int(np.ceil(COPIES_FOR_ALL_MISSING * share))
    return [said.too_few_copies(freedom.copies, share, needed)] if freedom.copies < needed else []


def _is_evened_out(pooled: Estimates, observed: Estimates | None) -> bool:
    """Return whether imputation shrinks a difference between levels by more than the information that it adds explains.

    As in Hausman's test, the variance of that change is the difference of the two variances. To it comes the chance
    that is in a finite number of copies.
    """
    freedom = pooled.freedom
    if observed is None or freedom is None or freedom.copies is None:
        return False
    with_all, without = between_levels(pooled), between_levels(observed)
    of_copies = with_all.se**2 * freedom.share_imputed(with_all.weights, pooled.covariance) / (freedom.copies + 1)
    variance = np.maximum(without.se**2 - with_all.se**2 + of_copies, 0) + of_copies
    shrinkage = np.sign(without.estimate) * (without.estimate - with_all.estimate)
    return bool(np.any(shrinkage > EVENED_OUT * np.sqrt(variance)))


def over_copies(levels: list[Level], copies: Mapping[str, Evidence]) -> Evidence:
    """Combine imputed copies. `levels` have the counts. One copy without estimates leaves the whole without any."""
    first = next(iter(copies.values()))
    for name, copy in copies.items():
        if copy.estimates is None:
            in_all = all(other.reason == copy.reason for other in copies.values())
            reason = copy.reason if in_all else f"In imputation {name}: {copy.reason}"
            return Evidence(variable=first.variable, levels=levels, reason=reason)
    residual_df = min((copy.residual_df for copy in copies.values() if copy.residual_df), default=None)

    def combine(own: Mapping[str, Estimates]) -> Estimates:
        if len(own) < len(copies):
            raise NotEstimableError("Some imputed copies have no such estimates.")
        return combining.over_copies(list(own.values()), residual_df)

    estimates = combine({name: copy.estimates for name, copy in copies.items() if copy.estimates})
    safer = [
        each
        for each in _combined_checks({f"imputation {name}": copy for name, copy in copies.items()}, combine)
        if each.doubt.kind != kind_of(said.imputation_evens_out) or _is_evened_out(estimates, each.estimates)
    ]
    covered = [copy.covered for copy in copies.values() if copy.covered is not None]
    return Evidence(
        variable=first.variable,
        levels=_with_estimates(levels, estimates, with_shares=True),
        estimates=estimates,
        safer=safer,
        step=max(copy.step for copy in copies.values()),
        findings=_findings_of_parts(copies, "imputation"),
        covered=float(np.mean(covered)) if covered else None,
        residual_df=residual_df,
    )


def _has_shares(trials: Mapping[str, Evidence]) -> bool:
    return all(level.prevalence is not None for trial in trials.values() for level in trial.tested)


def _least_squares(
    names: list[str], trials: Mapping[str, Evidence], known_shares: Floats | None, own: Mapping[str, Estimates]
) -> AcrossTrials:
    """Combine `own`, which are these trials' planned or safer estimates."""
    parts = []
    for name, estimates in own.items():
        trial = trials[name]
        size = float(sum(level.patients or 0 for level in trial.tested))
        if not _has_shares(trials):
            # Without counts of patients, levels and trials count by their precision. That places the levels' effects,
            # and plays no part in their differences.
            precisions, covariance = 1 / np.diag(estimates.effect_covariance), estimates.covariance.copy()
            size = float(precisions.sum())
            covariance[estimates.levels :] = covariance[:, estimates.levels :] = 0
            estimates = replace(estimates, prevalences=precisions / size, covariance=covariance)
        parts.append(TrialEstimates(estimates, np.array([names.index(level) for level in trial.names]), size))
    if unlinked := combining.unlinked_levels([part.places for part in parts], len(names)):
        raise NotEstimableError(
            f"Levels are compared only within trials, and no trial compares {listed(names[at] for at in unlinked)} "
            "with the other levels."
        )
    return combining.across_trials(parts, len(names), known_shares)


def _has_both_arms(level: Level) -> bool:
    return all(arm is None or arm.patients > 0 for arm in (level.control, level.treated))


def _left_out_check(names: list[str], trials: Mapping[str, Evidence]) -> list[SaferEvidence]:
    """An effect is not estimable when it is extreme, so leaving such trials out can make the levels look alike."""
    used, left_out, where = dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0), {}
    for name, trial in trials.items():
        present = [level for level in trial.levels if level.level in names and _has_both_arms(level)]
        for level in present if len(present) > 1 else []:
            size = level.patients if level.events is None else level.events
            if level.tested and trial.estimates is not None:
                used[level.level] += size or 0
            elif size != 0:
                left_out[level.level] += np.inf if size is None else size
                where[name] = True
    if any(left_out[level] > MOST_LEFT_OUT / (1 - MOST_LEFT_OUT) * used[level] for level in names):
        return [SaferEvidence(said.trials_left_out(list(where)))]
    return []


def _estimated_weights_check(fitted: AcrossTrials, giving: Mapping[str, Evidence]) -> list[SaferEvidence]:
    def df_of(trial: Evidence) -> float:
        freedom = trial.estimates.freedom if trial.estimates else None
        return trial.residual_df or (min(freedom.levels) if freedom else MOST_DF)

    factor = combining.meier_factor(fitted.weights, np.array([df_of(trial) for trial in giving.values()]))
    if factor < UNDERSTATED:
        return []
    widened = replace(fitted.estimates, covariance=factor * fitted.estimates.covariance)
    return [SaferEvidence(said.weights_are_uncertain(factor), widened)]


def _own_effects(names: list[str], trial: Evidence) -> tuple[list[int], Floats, Floats]:
    """Return the places of the levels that have an effect in this trial, those effects and their covariance.

    A trial that compares no levels may still have the effect of one.
    """
    if trial.estimates is not None:
        return [names.index(name) for name in trial.names], trial.estimates.effects, trial.estimates.effect_covariance
    known = [level for level in trial.tested if level.level in names and level.effect is not None and level.se]
    effects, errors = np.array([[level.effect, level.se] for level in known], dtype=float).reshape(-1, 2).T
    return [names.index(level.level) for level in known], effects, np.diag(errors**2)


def _own_effects_check(names: list[str], trials: Mapping[str, Evidence], placed: Estimates) -> list[SaferEvidence]:
    """Least squares gives a level the benefit of trials in which it is rare or absent. Its own estimates do not.

    The population stays the same. Its shares count as uncorrelated with the effects, as they are in large trials.
    """
    each = [own for own in (_own_effects(names, trial) for trial in trials.values()) if own[0]]
    if len(each) < 2:
        return []
    count = len(names)
    effects, of_effects = combining.each_level_pooled(each, count)
    covariance = np.zeros_like(placed.covariance)
    covariance[:count, :count], covariance[count:, count:] = of_effects, placed.covariance[count:, count:]
    own = replace(placed, effects=effects, covariance=covariance)
    if placed.freedom is not None:
        own = replace(own, df=placed.freedom.for_other_effects())
    return [SaferEvidence(said.levels_are_placed(), own, about_place=True)]


def _what_trials_lack(variable: str, names: list[str], trials: Mapping[str, Evidence]) -> list[Finding]:
    nothing = [name for name, trial in trials.items() if trial.estimates is None]
    lacking = {
        name: [level for level in names if level not in trial.names]
        for name, trial in trials.items()
        if trial.estimates is not None and len(trial.names) < len(names)
    }
    findings = []
    if nothing:
        findings.append(said.trials_give_nothing(nothing, len(trials)))
    if lacking:
        findings.append(said.trials_lack_levels(variable, lacking))
    return [finding.about(variable) for finding in findings]


def across_trials(levels: list[Level], trials: Mapping[str, Evidence], known_shares: Floats | None = None) -> Evidence:
    """Combine trials. `levels` have the counts of all trials, and a trial's tested levels are those that it gives."""
    variable, names = next(iter(trials.values())).variable, [level.level for level in levels if level.tested]
    giving = {name: trial for name, trial in trials.items() if trial.estimates is not None}
    lacks = _what_trials_lack(variable, names, trials)
    blank = Evidence(variable=variable, levels=levels, trials=TrialsEvidence(each=dict(trials)))
    if not giving:
        name, first = next(iter(trials.items()))
        return replace(blank, reason=f"No trial compares two levels. In trial {name}: {first.reason}")
    try:
        planned = {name: trial.estimates for name, trial in giving.items() if trial.estimates}
        fitted = _least_squares(names, giving, known_shares, planned)
    except NotEstimableError as error:
        return replace(blank, reason=str(error), findings=lacks)

    labelled = {f"trial {name}": trial for name, trial in giving.items()}
    least_squares = partial(_least_squares, names, labelled, known_shares)
    safer = _combined_checks(labelled, lambda own: least_squares(own).estimates)
    agreement = TrialsEvidence(each=dict(trials), weights=dict(zip(giving, fitted.weights.tolist(), strict=True)))
    if fitted.q_df:
        cochran = Heterogeneity(q=fitted.q, df=fitted.q_df, p_value=float(chdtrc(fitted.q_df, fitted.q)))
        agreement = replace(agreement, heterogeneity=cochran)
        if agreement.disagree:
            lacks.append(said.trials_disagree(cochran.p_value).about(variable))
    safer += _estimated_weights_check(fitted, giving) + _left_out_check(names, trials)
    safer += _own_effects_check(names, trials, fitted.estimates)
    reworded = {name: _with_findings_for_one_trial(trial) for name, trial in giving.items()}
    residual_df = [trial.residual_df for trial in giving.values() if trial.residual_df]
    return Evidence(
        variable=variable,
        levels=_with_estimates(levels, fitted.estimates, _has_shares(giving)),
        estimates=fitted.estimates,
        safer=safer,
        step=float(np.max(fitted.weights * [trial.step for trial in giving.values()])),
        findings=[*lacks, *_findings_of_parts(reworded, "trial")],
        residual_df=sum(residual_df) or None,
        trials=agreement,
    )


def of_imputed_trials(
    levels: list[Level], trials: Mapping[str, Mapping[str, Evidence]], known_shares: Floats | None
) -> Evidence:
    """Combine the trials within each copy, and then the copies. `trials` has each trial's copies.

    In that order, Rubin's rules also see what the trials' imputations have in common.
    """
    pooled = {name: over_copies(next(iter(own.values())).levels, own) for name, own in trials.items()}
    shown = across_trials(levels, pooled, known_shares)
    if shown.estimates is None:
        return shown
    copies = {}
    for copy in next(iter(trials.values())):
        # A trial that gives nothing in one copy must give nothing in all.
        own = {name: trials[name][copy] for name in pooled}
        own |= {name: replace(own[name], estimates=None) for name, each in pooled.items() if each.estimates is None}
        copies[copy] = across_trials(levels, own, known_shares)
    return replace(over_copies(levels, copies), findings=shown.findings, trials=shown.trials)


def mean_of_trials(overall: Level, trials: list[Level]) -> Level:
    """Give `overall` the inverse-variance mean of the effects of those trials that have one."""
    known = [level for level in trials if level.effect is not None and level.se]
    if not known:
        return overall
    effects, errors = np.array([[level.effect, level.se] for level in known]).T
    weights = combining.inverse_variance_weights(errors)
    df = min((level.df for level in known if level.df is not None), default=None)
    return replace(overall, effect=float(weights @ effects), se=float(np.sqrt(weights**2 @ errors**2)), df=df)
