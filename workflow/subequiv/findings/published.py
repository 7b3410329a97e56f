"""Findings about published numbers, and about how a table of them was read."""

from subequiv.findings.finding import Words, warning


@warning
def interval_like_a_ratio(place: str) -> Words:
    return Words(
        f"The interval of {place} is symmetric on the log scale, as a ratio's is, but was read as a difference.",
        "Check --estimand.",
    )


@warning
def lopsided_interval(place: str, log_scale: bool) -> Words:
    scale = " on the log scale" if log_scale else ""
    return Words(
        f"The interval of {place} is far from symmetric{scale}, so its standard error is doubtful.",
        "Check the numbers, and that it is a Wald interval.",
    )


@warning
def level_like_a_total(level: str) -> Words:
    return Words(f"{level!r} has as many patients as the other levels together.", "If it is their total, remove it.")


@warning
def table_calibrated_apart() -> Words:
    return Words(
        "A table does not say how its variables overlap. Each variable was calibrated on its own, and the claim for "
        "all needs each to pass."
    )
