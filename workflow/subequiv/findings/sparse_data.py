"""Warnings that a model has too little data for the normal approximation.

In their facts, `label` is the subgroup variable as it is shown, or `None` for the whole trial, and `cells` lists the
level and the arm of each cell that is meant.
"""

from subequiv.findings.finding import Words, warning

NamedCells = list[tuple[str, str]]
MOST_NAMED = 4


def cell_names(label: str | None, cells: NamedCells) -> str:
    """The cells in words, such as "the control arm of sex = male and the treated arm of sex = male"."""
    names = []
    for level, arm in cells[:MOST_NAMED]:
        names.append(f"the {arm} arm" if label is None else f"the {arm} arm of {label} = {level}")
    if len(cells) > MOST_NAMED:
        names.append(f"{len(cells) - MOST_NAMED} more")
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def _in_cells(sentences: str, label: str | None, cells: NamedCells, advice: str = "") -> Words:
    """The words of a warning whose `sentences` have "{cells}" where the cells are named."""
    names = cell_names(label, cells)
    return Words(sentences.format(cells=names), advice, sentences.format(cells="some arms"), f"in {names}")


def _few(least: int, counted: str) -> str:
    return (
        f"There are fewer than {least} {counted} in {{cells}}. The tests rest on a large-sample approximation, which "
        "may be poor here."
    )


@warning
def few_in_cells(label: str | None, cells: NamedCells, least: int, counted: str) -> Words:
    """`counted` names what is scarce, such as "events" or "responders"."""
    return _in_cells(_few(least, counted), label, cells)


@warning
def few_events_for_robust_variance(label: str | None, cells: NamedCells, least: int) -> Words:
    meaning = f"{_few(least, 'events')} Robust standard errors are then too small."
    return _in_cells(meaning, label, cells, "Here model-based ones are safer (--variance model).")


@warning
def few_events_before_horizon(label: str | None, cells: NamedCells, least: int) -> Words:
    return _in_cells(f"{_few(least, 'events')} They can then err a little more often than alpha.", label, cells)


@warning
def few_at_horizon(label: str | None, cells: NamedCells, least: int) -> Words:
    meaning = (
        f"Fewer than {least} patients are still at risk at the horizon in {{cells}}. The end of the curve and its "
        "standard error rest on them; an earlier horizon is safer."
    )
    return _in_cells(meaning, label, cells)


@warning
def few_events_in_period(label: str | None, cells: NamedCells, least: int, period: str) -> Words:
    return _in_cells(f"A period has few events: {period}, there are fewer than {least} in {{cells}}.", label, cells)


@warning
def very_few_units(label: str | None, cells: NamedCells) -> Words:
    meaning = (
        "Few patients or clusters carry the information in {cells}. The robust standard errors are then too small, "
        "and either verdict errs more often than alpha."
    )
    return _in_cells(meaning, label, cells, "Widen them (--variance small-sample).")


@warning
def many_terms(terms: int, events: int, least: int, counted: str) -> Words:
    consequence = (
        f'With fewer than {least} {counted} for each, effects are exaggerated and "relevantly different" errs more '
        "often than alpha."
    )
    return Words(
        f"The model has {terms} terms for {events} {counted}. {consequence}",
        "Adjust for fewer covariates.",
        shared_meaning=f"The model has many terms for its {counted}. {consequence}",
        detail=f"{terms} terms for {events} {counted}",
    )


@warning
def coarse_steps() -> Words:
    return Words(
        "Almost no patient is censored before the horizon, so the estimates are proportions that move in steps and "
        "can be equal by chance. The folded test can then err more often than alpha, up to twice as often with small "
        "cells of equal size.",
        "A continuity correction cures this (--correction steps).",
    )


@warning
def effects_from_usable_levels() -> Words:
    return Words("The effects shown come from a fit to the levels with events in both arms alone.")


@warning
def one_armed_strata(idle: int, patients: int) -> Words:
    """`idle` counts the patients whose level and stratum has nobody of the other arm."""
    count = f"{idle:,} of {patients:,} patients"
    fact = "nobody of the other arm shares their level and stratum. They add nothing to the effects"
    return Words(
        f"For {count}, {fact}, but count in the totals and prevalences.",
        "Fewer or coarser strata would use them (--strata).",
        shared_meaning=f"For some patients, {fact}, but count in the totals and prevalences.",
        detail=count,
    )
