"""Warnings and notes on how a model fits the data."""

from subequiv.errors import quoted
from subequiv.findings.finding import Words, note, warning
from subequiv.support.shell import shell_word


def redundancy(partners: list[str]) -> str:
    """Why a term adds nothing to a model, given the earlier terms that determine it."""
    if partners:
        return f"is collinear with {quoted(partners)}"
    return "does not vary among the patients at risk in any stratum"


@warning
def redundant_covariate(term: str, partners: list[str]) -> Words:
    return Words(f"The covariate {term!r} {redundancy(partners)}, so it was left out of the model.")


@note
def covariate_without_events(covariate: str, levels: list[str]) -> Words:
    return Words(
        f"There are no events where {covariate} is {quoted(levels)}. The treatment effects are the limit in which "
        "those patients carry no risk; they still count in the totals and prevalences."
    )


@note
def covariate_apart_in_time(covariate: str, levels: list[str]) -> Words:
    return Words(
        f"Where {covariate} is {quoted(levels)}, all events come before or after the other patients' follow-up. The "
        "treatment effects are the limit in which those patients are a stratum of their own."
    )


@note
def covariate_decides_response(covariate: str, levels: list[str]) -> Words:
    return Words(
        f"Where {covariate} is {quoted(levels)}, nobody has a response, or everybody has. The treatment effects are "
        "the limit in which that is certain for those patients."
    )


@warning
def heavy_ties(rule: str, share: float, beyond_efron: bool) -> Words:
    """`share` is the part of a risk set that is tied with a typical event."""
    if beyond_efron:
        advice = "Use the model for events that are seen only at visits (--ties grouped)."
    else:
        advice = "Efron's rule is more exact (--ties efron)."
    return Words(
        f"Event times are heavily tied. {rule.capitalize()}'s rule then shrinks differences between effects, and "
        '"consistent" errs more often than alpha, in large trials too.',
        advice,
    )


@warning
def hazards_not_checked() -> Words:
    return Words("Proportional hazards could not be checked: the events are too few or too heavily tied.")


@warning
def hazards_of_levels_not_proportional() -> Words:
    return Words(
        "The proportional-hazards check fails for the levels themselves: their risks change differently over time, "
        "which can distort the comparison of effects.",
        "Give each level its own baseline hazard with --by-level, and then check again. --strata does that too, but "
        "changes the model of every other variable.",
    )


@warning
def effects_averaged_over_unlike_times() -> Words:
    return Words(
        "The treatment's effect seems to change over time, and some subgroups have their events earlier than others. "
        "Their hazard ratios then average over different times, which can hide a difference or create one.",
        "Compare them at equal times, with a baseline hazard for each arm (--arm-baselines).",
    )


@warning
def covariate_slopes_differ(covariates: list[str], along_modifier: bool) -> Words:
    names = " and ".join(covariates)
    differs = "change along the modifier" if along_modifier else "differ between the levels"
    rest = f"seems to {differs}. The model assumes that it does not, which can distort the comparison of effects."
    return Words(
        f"The effect of {names} on the outcome {rest}",
        f"Let it {differs} (--by-level).",
        shared_meaning=f"A covariate's effect on the outcome {rest}",
        detail=f"the effect of {names}",
    )


@warning
def study_not_in_model(column: str, studies: int, role: str | None) -> Words:
    """`role` is the option that would put the study into the model, if the estimand has one."""
    name = shell_word(column)
    or_else = f" That is safer than putting the study into the model (--{role} {name})." if role else ""
    return Words(
        f"The model ignores that the patients come from {studies:,} studies ({column}). If these differ in risk and "
        "in the share treated, that can hide a difference between subgroups or create one.",
        f"Compare within each study (--by-trial {name}).{or_else}",
    )


@warning
def treated_share_differs(lowest: float, highest: float) -> Words:
    opening = "The share of patients who were treated differs between the subgroups by more than chance explains"
    shares = f"from {lowest:.0%} to {highest:.0%}"
    rest = "That happens when trials are stacked or a variable was measured after treatment began; either can mislead."
    return Words(
        f"{opening}, {shares}. {rest}",
        "Check that the variable is from baseline, and name any column of trials with --by-trial.",
        shared_meaning=f"{opening}. {rest}",
        detail=shares,
    )


@warning
def exposures_differ(ratio: float) -> Words:
    risk = "If the treatment's effect changes over time, that can hide a difference between them, and no check sees it."
    return Words(
        f"One level's mean exposure is {ratio:.1f} times another's. {risk}",
        "Count the events over a period that all levels share, or analyse their times with --entry.",
        shared_meaning=f"The levels differ in their mean exposure, by these factors. {risk}",
        detail=f"{ratio:.1f}",
    )


@warning
def treatment_effect_changes() -> Words:
    return Words(
        "The proportional-hazards check fails for the treatment: its effect seems to change over time, so one hazard "
        "ratio may be a poor summary.",
        "Compare the levels period by period (--periods), or by restricted mean survival time (--estimand rmst), "
        "which does not need that assumption.",
    )


@warning
def covariate_effect_changes(covariates: list[str]) -> Words:
    names = " and ".join(covariates)
    opening = "The proportional-hazards check fails for a covariate:"
    return Words(
        f"{opening} the effect of {names} seems to change over time.",
        "Stratify by it, in groups, instead of adjusting for it (--strata).",
        shared_meaning=f"{opening} its effect seems to change over time.",
        detail=f"the effect of {names}",
    )


@warning
def other_outcomes_censored(statuses: list[str], allows_for_competing: bool) -> Words:
    """`allows_for_competing` says whether the estimand can take competing events."""
    meaning = (
        f"The status has other kinds of outcome ({quoted(statuses)}), and patients with any of them count as censored."
    )
    if allows_for_competing:
        return Words(meaning, "If they can no longer have the event, name them as competing events (--competing).")
    return Words(
        f"{meaning} If they are competing events, that changes the meaning, to a world in which these cannot happen.",
        "The cumulative incidence allows for them (--estimand incidence, with --competing).",
    )


@warning
def variance_understated(safer_variance: str) -> Words:
    return Words(
        'Some arms vary more than the model allows, so its standard errors are too small, and both "consistent" and '
        '"relevantly different" err more often than alpha.',
        f"Let each arm have its own variance (--variance {safer_variance}).",
    )


@warning
def dispersion_at_boundary() -> Words:
    return Words("The dispersion is at its boundary: the counts vary no more than Poisson's, so that model was fitted.")


@warning
def target_outside_trial_range(covariate: str, share: float) -> Words:
    consequence = f"a value of {covariate} outside the trial's range, so the prevalence rests on extrapolation."
    return Words(
        f"Poor overlap: {share:.0%} of the target sample have {consequence}",
        "Check that both files use the same unit.",
        shared_meaning=f"Poor overlap: part of the target sample has {consequence}",
        detail=f"{share:.0%} of the target sample",
    )


@warning
def target_weights_uneven(patients: int, effective_patients: float) -> Words:
    opening = "Poor overlap: weighted to the target sample, the trial's"
    count = f"{patients:,} patients count as about {effective_patients:,.0f}"
    consequence = (
        "The prevalence rests on few patients, and comparisons with the population effect can then err more often "
        "than alpha."
    )
    return Words(
        f"{opening} {count}. {consequence}",
        "Use fewer target covariates, or a target closer to the trial.",
        shared_meaning=f"{opening} patients count as far fewer. {consequence}",
        detail=count,
    )
