"""A flag for each setting of a design. Values go on as text, for `Design` to check as it does those of a file."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from subequiv.cli.flags import flag

Command = TypeVar("Command", bound=Callable[..., None])

DESIGN_FLAGS = {
    "Patients": {
        "patients": ("N", "Patients in all."),
        "prevalence": ("P", "The share of subgroup 1; 0.5 by default."),
        "subgroup_sizes": ("KIND", "random (default) or fixed."),
        "allocation": ("R", "Treated patients for each control patient; 1 by default."),
    },
    "True effects": {
        "hr_ratio": ("R", "Subgroup 1's treatment hazard ratio over subgroup 0's; 1 by default."),
        "treatment_hr": ("HR", "Treated against control in subgroup 0; 0.82 by default."),
        "subgroup_hr": ("HR", "Subgroup 1 against 0 under control; 0.82 by default."),
        "delay": ("T", "Time from entry until the treatment acts. Simulation only."),
    },
    "Control hazard in subgroup 0": {
        "time_unit": ("UNIT", "Of every time T: days (default), months or years."),
        "median": ("T", "Median time to event; exponential unless a shape is given."),
        "yearly_rate": ("R[,R...]", "Or: events per patient-year; several for a piecewise hazard."),
        "rate_changes": ("T[,T...]", "The times from entry at which that rate changes."),
        "weibull_scale": ("A", "Or: A in the cumulative hazard A t^K; 0.002 in days by default."),
        "weibull_shape": ("K", "1.2 by default, or 1 with a median."),
    },
    "Accrual and analysis": {
        "accrual": ("T[,T...]", "Length of accrual, or of each of its periods; 365 days by default."),
        "accrual_rates": ("R[,R...]", "The relative rate of entry in each period."),
        "follow_up_beta": ("A,B", "Or: entry such that follow-up is Beta(A, B) over its range."),
        "study_end": ("T", "Time of the analysis, from the first entry; 730 days by default."),
        "events": ("N", "Or: analyse at this number of events."),
    },
    "Dropout (none by default)": {
        "yearly_dropout": ("P", "The share that drops out within a year."),
        "dropout_rate": ("R", "Or: its hazard for each unit of time."),
        "censoring": ("P", "Or: as much as makes this share censored in all."),
    },
}


def with_design_flags(command: Command) -> Command:
    """Put the flags in place of the command's `**settings`, in the signature from which Typer builds it."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    added: dict[str, Any] = {
        name: Annotated[str | None, flag(panel, *words)]
        for panel, flags in DESIGN_FLAGS.items()
        for name, words in flags.items()
    }
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in added.items()]
    command.__signature__ = signature.replace(parameters=[*own, *parameters])  # type: ignore[attr-defined]
    return command
