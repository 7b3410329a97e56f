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
def hazards_of_levels_not_proportional(term: str, treatment_fails_too: bool) -> Words:
    then = ", then check again" if treatment_fails_too else ""
    return Words(
        "The proportional-hazards check fails for the levels themselves: their risks change differently over time, "
        "which can distort the comparison of effects.",
        "Stratifying by the variable (--strata) gives each level its own baseline hazard. "
        f"Add --strata {shell_word(term)}{then}.",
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
