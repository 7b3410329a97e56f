"""Findings and doubts about estimates from several trials, imputed copies or other software."""

from collections.abc import Sequence
from dataclasses import replace

from subequiv.findings.doubt import Doubt, doubt
from subequiv.findings.finding import Finding, Words, note, warning
from subequiv.support import number_text as numbers
from subequiv.support.number_text import p_phrase
from subequiv.support.shell import shell_word
from subequiv.support.terminal_text import listed

MOST_NAMED = 6
WITHIN = "within"
"""This fact is added to a finding about some trials or imputations, and says which."""


@doubt
def few_degrees_of_freedom(df: float, corrections: Sequence[str]) -> Doubt:
    """With Student's t the folded test is Anderson and Hauck's, which is liberal when there is little information."""
    return Doubt(
        sign=f"a standard error is itself uncertain, with {df:.0f} degrees of freedom",
        analysis="by two one-sided tests",
        option=" ".join(["--method tost", *(f"--correction {name}" for name in corrections)]),
        options={"method": "tost", "correction": tuple(corrections)},
    )


@doubt
def trials_differ(p_value: float, trials: list[str]) -> Doubt:
    return Doubt(
        sign=(
            f"the trials disagree (Cochran’s Q, {p_phrase(p_value)}), and the estimate of {_named('trial', trials)} "
            "does not meet the claim"
        ),
        analysis="",
        option="",
    )


@doubt
def studies_mix_levels_unequally(column: str) -> Doubt:
    return Doubt(
        sign="the patients come from several studies, which differ in their mix of the levels",
        analysis="that compares the levels only within each study",
        option=f"--by-trial {shell_word(column)}",
    )


@doubt
def trials_left_out(trials: list[str]) -> Doubt:
    return Doubt(
        sign=(
            f"some effects in {_named('trial', trials)} could not be estimated, and those that are left out may be the "
            "most extreme"
        ),
        analysis="",
        option="",
    )


@doubt
def weights_are_uncertain(factor: float) -> Doubt:
    return Doubt(
        sign="the trials are so small that their weights are uncertain",
        analysis="with the variance widened by Meier’s factor",
        option="",
    )


def _named(noun: str, names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        return f"{noun}s {', '.join(names[:MOST_NAMED])} and {len(names) - MOST_NAMED:,} more"
    return f"{noun} {names[0]}" if len(names) == 1 else f"{noun}s {listed(names)}"


def within_parts(finding: Finding, noun: str, names: list[str]) -> Finding:
    """Return the finding of the first of these trials or imputations, as one about the whole analysis."""
    where = f"In {noun} {names[0]}"
    if len(names) > 1:
        others = _named(noun, names[1:]) if noun == "trial" else f"{len(names) - 1:,} more"
        where += f", and likewise in {others}"
    return replace(
        finding,
        facts=finding.facts | {WITHIN: {"noun": noun, "names": names}},
        meaning=f"{where}: {finding.meaning}",
        shared_meaning=finding.shared_meaning and f"In some {noun}s: {finding.shared_meaning}",
        detail=finding.detail and f"{finding.detail}, in {noun} {names[0]}",
    )


@warning
def trials_give_nothing(trials: list[str], among: int) -> Words:
    named = f"trial {trials[0]}" if len(trials) == 1 else f"trials {listed(trials)}"
    counted = "The levels’ counts and shares are of those alone."
    return Words(
        f"No comparison of levels comes from {named}, so the result rests on {among - len(trials)} of {among} trials. "
        f"{counted}",
        shared_meaning=f"No comparison of levels comes from some trials, so the result rests on the others. {counted}",
        detail=f"none from {listed(trials)}",
    )


@warning
def trials_lack_levels(variable: str, lacking: dict[str, list[str]]) -> Words:
    detail = "; ".join(f"trial {trial} has none for {listed(levels)}" for trial, levels in lacking.items())
    return Words(
        f"Not every trial has an effect for each level of {variable}: {detail}. Such a trial informs only the "
        "comparisons of its other levels.",
        shared_meaning="Not every trial has an effect for each level. Such a trial informs only its other levels.",
        detail=detail,
    )


@warning
def trials_disagree(p_value: float) -> Words:
    opening = "The trials disagree on how the levels differ"
    consequence = "The combined result is about their mean, which can hide a difference in one of them."
    return Words(
        f"{opening} (Cochran’s Q, {p_phrase(p_value)}). {consequence}",
        shared_meaning=f"{opening} (Cochran’s Q). {consequence}",
        detail=p_phrase(p_value),
    )


@warning
def too_few_copies(copies: int, share: float, needed: int) -> Words:
    consequence = "Another set of imputations could give a noticeably different p-value."
    return Words(
        f"{copies} imputations are too few when {share:.0%} of a difference’s variance is due to missing data; about "
        f"{needed} are needed. {consequence}",
        "Impute more copies.",
        shared_meaning=f"{copies} imputations are too few for the information that is missing. {consequence}",
        detail=f"{share:.0%} of the variance, for which about {needed} are needed",
    )


@warning
def one_imputed_copy(column: str, copy: str) -> Words:
    return Words(
        f"Only one imputed copy of the data was analysed ({column} = {copy}). Its imputed values count as observed, so "
        "the standard errors are too small.",
        f"Give all copies, and add --imputation {shell_word(column)}.",
    )


@note
def imputed_copies(column: str, copies: int, has_original: bool) -> Words:
    original = " Copy 0 holds the data before imputation, and was left out." if has_original else ""
    return Words(
        f"The data are {copies:,} imputed copies, numbered in {column}.{original} Each was analysed on its own, and "
        "the results were combined by Rubin’s rules. Rows are counted in one copy, and patients and events as the mean "
        "over the copies."
    )


@note
def trials_combined(column: str, trials: list[str]) -> Words:
    return Words(
        f"There are {len(trials):,} trials in {column}. Each one that can be fitted has its own model, and levels are "
        "compared only within trials. Counts, means and curves by arm pool the trials, and are only descriptions."
    )


@note
def several_studies(column: str, studies: int) -> Words:
    return Words(
        f"The patients come from {studies:,} studies ({column}), and are analysed in one model.",
        f"To compare the levels within each study and then combine the studies, add --by-trial {shell_word(column)}.",
    )


@note
def trials_of_table(trials: list[str]) -> Words:
    return Words(f"The trials are {listed(trials)}. Levels are compared only within trials.")


@warning
def sums_of_trials(names: list[str]) -> Words:
    return Words(
        f"The rows of {listed(names)} seem to sum up the trials, and were left out.",
        "If that is a trial of its own, give it a fuller name.",
    )


@warning
def trial_repeats_others(trial: str, others: list[str], is_counted: bool) -> Words:
    """`is_counted` says whether its numbers of patients show that too."""
    if is_counted:
        return Words(
            f"The rows of {trial} have the patients and pooled estimates of {listed(others)}, and were left out."
        )
    return Words(
        f"The rows of {trial} have the pooled estimates of {listed(others)}, and were left out.",
        "If that is a trial of its own, give each row’s number under 'patients'.",
    )


@note
def covariance_given(file: str) -> Words:
    return Words(f"The covariance of the levels’ estimates is from {file}.")


@warning
def covariance_lacking(parts: list[dict[str, str]]) -> Words:
    """Each part has a variable, and a trial that may be empty."""
    names = (f"{part['variable']} in trial {part['trial']}" if part["trial"] else part["variable"] for part in parts)
    return Words(f"No covariance was given for {listed(names)}, so those levels’ estimates count as independent.")


@warning
def planned_together(patients: list[int]) -> Words:
    return Words(
        f"This is the power of {len(patients)} trials together, with {listed(f'{each:,}' for each in patients)} "
        "patients. They are taken to have the information of one trial of that total size, which holds if they share "
        "this design and these true differences, and each has enough events in every arm of every level."
    )


@doubt
def imputation_evens_out() -> Doubt:
    return Doubt(
        sign="the levels differ more without the imputed values, as when the imputation model has no interaction",
        analysis="of the patients whose outcome and level were not imputed",
        option="",
    )


@doubt
def sparse_trials_weigh_much(share: float) -> Doubt:
    return Doubt(
        sign=(
            f"{share:.0%} of the weight is on trials with very few responders or non-responders in some arm, where "
            "fewer by chance give a smaller difference and more weight"
        ),
        analysis="",
        option="",
    )


@warning
def imputation_unchecked(is_unmatched: bool) -> Words:
    """`is_unmatched` says that the copies' rows cannot be matched. Otherwise too few patients have nothing imputed."""
    cause, advice = "too few patients are the same in all copies", "Check that the key given to --id names patients."
    if is_unmatched:
        cause, advice = "the copies’ rows cannot be matched by patient", "Name the patients’ key with --id."
    return Words(
        f"The result could not be checked against the patients with nothing imputed, since {cause}. So it would go "
        "unnoticed if the imputation had made the levels look alike.",
        advice,
    )


@warning
def imputation_partly_checked() -> Words:
    return Words(
        "Some imputed values are probably the same in all copies, and then pass for observed ones. So it might go "
        "unnoticed if the imputation had made the levels look alike.",
        "Include the data before imputation as copy 0, with the patients’ key, or make more copies.",
    )


@doubt
def levels_are_placed() -> Doubt:
    return Doubt(
        sign=(
            "each level’s effect is placed by the trials’ overall effects, which misleads if the trials differ in "
            "their effects and in their mix of levels"
        ),
        analysis="with each level’s own estimates pooled over all trials that have it",
        option="",
    )


def _own_effects(effects: dict[str, list[float]], ratio: bool) -> str:
    """Each level has its effect and the limits of its interval, on the scale of the tests."""
    texts = []
    for level, values in effects.items():
        effect, lower, upper = (numbers.ratio(value) if ratio else numbers.small(value, 2) for value in values)
        texts.append(f"{effect} (95% CI {lower} to {upper}) for {level}")
    return listed(texts)


@warning
def own_effects_differ(effects: dict[str, list[float]], ratio: bool) -> Words:
    opening = "The trials differ in their overall effects and in their mix of levels"
    rest = (
        "The effects that are shown give the differences within trials; do not read them as each level’s own benefit."
    )
    own = _own_effects(effects, ratio)
    return Words(
        f"{opening}. Pooled over all trials that have the level, its own estimates give {own}, which is far from what "
        f"is shown. {rest}",
        shared_meaning=f"{opening}, so some levels’ own pooled estimates are far from what is shown. {rest}",
        detail=own,
    )


@warning
def own_effects_show_harm(effects: dict[str, list[float]], ratio: bool) -> Words:
    opening = (
        "A level’s own estimates, pooled over all trials that have it, show a harm that its combined effect does not"
    )
    own = _own_effects(effects, ratio)
    return Words(f"{opening}: {own}.", shared_meaning=f"{opening}.", detail=own)


@warning
def treated_share_differs_within_trial(lowest: float, highest: float) -> Words:
    opening = "The share of patients who were treated differs between the subgroups by more than chance explains"
    shares = f"from {lowest:.0%} to {highest:.0%}"
    rest = (
        "That happens when the allocation changed or a variable was measured after treatment began; either can mislead."
    )
    return Words(
        f"{opening}, {shares}. {rest}",
        "Check that the variable is from baseline, and that the trial had one allocation ratio throughout.",
        shared_meaning=f"{opening}. {rest}",
        detail=shares,
    )
