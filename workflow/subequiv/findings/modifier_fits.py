"""Warnings on the fit of a continuous modifier's curve."""

from subequiv.findings.finding import Words, warning


@warning
def knots_coincide(modifier: str) -> Words:
    return Words(
        f"So many patients share a value of {modifier} that the usual knots coincide. They were placed at the "
        "quantiles of its different values instead."
    )


@warning
def modifier_skewed(modifier: str, lowest: float, highest: float, median: float) -> Words:
    """The numbers are rounded to the four digits that are shown."""
    return Words(
        f"{modifier} is skewed or has outliers: it runs from {lowest:,.4g} to {highest:,.4g}, with a median of "
        f"{median:,.4g}. The far values can flatten the curve.",
        "Check them, and consider a log scale.",
    )


@warning
def range_ends_among_few(modifier: str, ends: list[float]) -> Words:
    shown = " and ".join(f"{end:.15g}" for end in ends)
    return Words(
        f"Under 1% of the patients lie at or beyond {shown}, where the range of {modifier} ends. The effect there is "
        "the curve's straight continuation, which few patients can contradict."
    )


@warning
def range_holds_few(share: float) -> Words:
    return Words(f"The range holds {share:.0%} of the patients. The verdict says nothing about the others.")


@warning
def few_events_for_curve(events: int, terms: int, least: int) -> Words:
    return Words(
        f"There are too few events for this curve: {events} in one arm, for {terms} terms. With fewer than {least} "
        "for each, the tests may be far off.",
        "Plan a stiffer curve (--knots).",
    )


@warning
def curve_averages_over_time() -> Words:
    return Words(
        "The proportional-hazards check fails for the treatment: its effect seems to change over time, so the curve "
        "is an average over the follow-up."
    )
