"""What a planner should know about a power, a sample size or a region's share."""

import math
from collections.abc import Sequence
from dataclasses import replace

from subequiv.errors import quoted
from subequiv.findings.finding import Finding, Words, warning
from subequiv.support import number_text as numbers

TestName = tuple[str, int | str | None, str]
"""A test is named by its hypothesis, its level and its method."""
_NO_SIZE = (
    "Passing would be an error, and no size reaches the target power; that needs a wider margin or a smaller true "
    "difference."
)
_UNRELIABLE = "With so few events the formula is unreliable and tends to overstate power."


def for_tests(finding: Finding, tests: Sequence[TestName], methods: int) -> Finding:
    """Open a finding with the tests that it concerns, as in "For between, joint (tost): ...".

    A claim's methods are named only if they are not all of the `methods`.
    """
    claims: dict[str, list[str]] = {}
    for hypothesis, level, method in tests:
        claims.setdefault(hypothesis if level is None else f"{hypothesis} {level}", []).append(method)
    names = [claim if len(own) == methods else f"{claim} ({', '.join(own)})" for claim, own in claims.items()]
    facts = {**finding.facts, "tests": claims}
    return replace(finding, facts=facts, meaning=f"For {', '.join(names)}: {finding.meaning}")


# The request


@warning
def design_file_partly_read(file: str, unread: Sequence[str], has_analysis: bool) -> Words:
    read = "`design:` and `analysis:` are" if has_analysis else "`design:` is"
    return Words(f"Only {read} read from {file}, not {quoted(unread)}.")


@warning
def given_patients_not_used() -> Words:
    return Words("The number of patients that was given is not used; `subequiv power` gives the power for it.")


@warning
def given_margin_not_used() -> Words:
    return Words("The margin that was given is not used, since retention is judged by the share to retain.")


# The date of the analysis


@warning
def analysis_before_accrual_ends(enrolled: float) -> Words:
    return Words(
        f"The events are expected before accrual ends, when {numbers.percent(enrolled)} of the patients have "
        "entered. Only those are analysed."
    )


@warning
def events_may_never_come(patients: int, most_events: float, events: int) -> Words:
    return Words(
        f"{patients:,} patients give about {most_events:,.0f} events at most, so a trial may reach {events:,} very "
        "late or never.",
        "Lower events, or add patients.",
    )


# How far the powers can be trusted


def _simulation_advice(simulated: bool) -> str:
    return "Rely on the simulated power." if simulated else "Confirm by simulation (--simulate 10000)."


@warning
def few_events_as_planned(patients: int, events: float, simulated: bool) -> Words:
    expected = f"only {math.floor(events)} events" if events >= 2 else "fewer than 2 events"
    return Words(
        f"With {patients:,} patients, one arm of one subgroup expects {expected}. {_UNRELIABLE}",
        _simulation_advice(simulated),
    )


@warning
def few_events_as_found(sought: str, reliable_events: int, simulated: bool) -> Words:
    """`sought` is "size" or "share"."""
    return Words(
        f"At the {sought} found, one arm of one subgroup expects fewer than {reliable_events} events. {_UNRELIABLE}",
        _simulation_advice(simulated),
    )


@warning
def delayed_effect_has_no_formula() -> Words:
    return Words("A delayed effect breaks proportional hazards, so there is no power formula: it is simulation only.")


@warning
def design_has_no_true_effect() -> Words:
    return Words(
        "The effect that this analysis estimates has no single true value in this design, as when a hazard ratio "
        "changes over time. The rates are those of a claim of consistency, whether or not it is right."
    )


@warning
def simulated_trials_left_a_level_out(share: float) -> Words:
    return Words(
        f"In {numbers.percent(share, 1)} of the trials a level was left out for having too few events. The power is "
        "that of a claim about the tested levels only, and it can fall as the trial grows and small levels are tested."
    )


@warning
def no_benefit_at_some_shares() -> Words:
    return Words(
        "At some shares the true overall effect is no benefit. None of those is offered for a Japanese criterion."
    )


# Why one test cannot reach the target power


def _easier_claim(retain: float | None) -> str:
    """`retain` is the share to retain, or `None` for a claim with a margin."""
    if retain is None:
        return "wider margin"
    return "smaller share to retain" if retain else "larger benefit"


@warning
def truth_outside_margin(log_difference: float | None = None, log_margin: float | None = None) -> Words:
    """There are no numbers if the plan is simulated, or if the margin is not on the scale of the effect."""
    if log_difference is None:
        return Words(f"The true difference is not inside the margin. {_NO_SIZE}")
    return Words(
        f"The true difference, a ratio of {numbers.ratio(log_difference)}, is not inside the margin of "
        f"{numbers.ratio(log_margin)}. {_NO_SIZE}"
    )


@warning
def truth_outside_margin_at_share() -> Words:
    return Words("The true difference is not inside the margin at that share, so passing would be an error.")


@warning
def share_not_retained(retain: float) -> Words:
    lacking = "has no benefit (counted from the non-inferiority limit, if there is one)"
    if retain:
        lacking = f"does not retain more than {100 * retain:g}% of an overall benefit"
    return Words(f"At the true effects a level {lacking}. Passing would be an error, which no size should make likely.")


@warning
def large_trials_find_a_difference() -> Words:
    return Words("Large trials mostly find a relevant difference, so no size reaches the target power.")


@warning
def no_margin_gives_power() -> Words:
    return Words("No margin gives this test the target power, because a subgroup is too small or has too few events.")


@warning
def no_size_gives_power(most_patients: int, simulated: bool, retain: float | None = None) -> Words:
    advice = f"A {_easier_claim(retain)}, a smaller true difference or more events for each patient would help."
    if simulated:
        advice += " The search by simulation goes no further."
    return Words(f"The target power needs more than {most_patients:,} patients.", advice)


@warning
def no_share_gives_power(retain: float | None = None) -> Words:
    return Words("No share gives the target power.", f"More patients or a {_easier_claim(retain)} would help.")
