"""Findings about the rates of a simulation."""

from subequiv.findings.finding import Words, note


@note
def calibrated_once() -> Words:
    return Words(
        "The calibrated test was calibrated once for each scenario, at the mean covariance of its first trials. A real "
        "analysis calibrates it for its own trial."
    )


@note
def trials_left_levels_out() -> Words:
    return Words(
        "Some trials left levels out for having too few events. Their verdicts are about the other levels alone."
    )
