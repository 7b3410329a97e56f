"""The settings of a trial with two levels. What is left out is as in the paper's generic trial."""

from typing import Annotated, Literal

from pydantic import Field

from subequiv.support.margins import Share
from subequiv.support.options import Count, Help, Listed, Number, Options

FEWEST = 4
"""Patients or events: one for each arm of each subgroup."""
MOST_PATIENTS = 1_000_000
PAPER_RATIO = 0.8187307530779818
"""exp(-0.2), written out because it is part of cache keys."""


Ratio = Annotated[Number, Field(ge=0.001, le=1000)]
Amount = Annotated[Number, Field(ge=1e-12, le=1e9)]
AmountOrZero = Annotated[Number, Field(ge=0, le=1e9)]
Amounts = Annotated[tuple[Amount, ...], Field(min_length=1, max_length=100), Listed]
Periods = Annotated[tuple[AmountOrZero, ...], Field(min_length=1, max_length=100), Listed]
_PATIENTS = "Patients"
_EFFECTS = "True effects"
_HAZARD = "Control hazard in subgroup 0"
_SCHEDULE = "Accrual and analysis"
_DROPOUT = "Dropout (none by default)"


class FourCellSettings(Options):
    """The simulator of two levels and the plain Cox model knows just these settings."""

    patients: Annotated[
        Count, Field(ge=FEWEST, le=MOST_PATIENTS), Help(_PATIENTS, "N", "The number of patients in the trial.")
    ]
    prevalence: Annotated[
        Number, Field(ge=0.0001, le=0.9999), Help(_PATIENTS, "P", "With two levels: the share of subgroup 1.")
    ] = 0.5
    subgroup_sizes: Annotated[
        Literal["random", "fixed"], Help(_PATIENTS, "KIND", "Whether the levels' sizes vary by chance.")
    ] = "random"
    allocation: Annotated[Ratio, Help(_PATIENTS, "R", "Treated patients for each control patient.")] = 1.0

    treatment_hr: Annotated[
        Ratio, Help(_EFFECTS, "HR", "The true hazard ratio of treatment to control in subgroup 0.")
    ] = PAPER_RATIO
    subgroup_hr: Annotated[
        Ratio, Help(_EFFECTS, "HR", "The hazard ratio of subgroup 1 to subgroup 0 under control.")
    ] = PAPER_RATIO
    hr_ratio: Annotated[Ratio, Help(_EFFECTS, "R", "Subgroup 1's treatment hazard ratio over subgroup 0's.")] = 1.0
    delay: Annotated[
        AmountOrZero, Help(_EFFECTS, "T", "Time from entry until the treatment acts. Simulation only.")
    ] = 0.0

    time_unit: Annotated[Literal["days", "months", "years"], Help(_HAZARD, "UNIT", "The unit of all times.")] = "days"
    weibull_scale: Annotated[
        Annotated[Number, Field(ge=1e-40, le=1e9)] | None,
        Help(_HAZARD, "A", "In place of --median: A in the cumulative hazard A t^K; 0.002 in days by default."),
    ] = None
    weibull_shape: Annotated[
        Annotated[Number, Field(ge=0.1, le=10)] | None,
        Help(_HAZARD, "K", "The Weibull shape; 1.2 by default, or 1 with --median."),
    ] = None
    median: Annotated[
        Amount | None, Help(_HAZARD, "T", "The median time to the event under control, in subgroup 0.")
    ] = None
    yearly_rate: Annotated[
        Amounts | None,
        Help(_HAZARD, "R[,R...]", "In place of --median: events per patient-year; several for a piecewise hazard."),
    ] = None
    rate_changes: Annotated[
        Amounts | None, Help(_HAZARD, "T[,T...]", "The times from entry at which that rate changes.")
    ] = None

    accrual: Annotated[
        Periods | None,
        Help(_SCHEDULE, "T[,T...]", "Length of accrual, or of each of its periods; 365 days by default."),
    ] = None
    accrual_rates: Annotated[
        Amounts | None, Help(_SCHEDULE, "R[,R...]", "The relative rate of entry in each period.")
    ] = None
    follow_up_beta: Annotated[
        Annotated[tuple[Ratio, Ratio], Listed] | None,
        Help(_SCHEDULE, "A,B", "In place of --accrual-rates: entry such that follow-up is Beta(A, B) over its range."),
    ] = None
    study_end: Annotated[
        Amount | None, Help(_SCHEDULE, "T", "Time of the analysis, from the first entry; 730 days by default.")
    ] = None
    events: Annotated[
        Annotated[Count, Field(ge=FEWEST)] | None,
        Help(_SCHEDULE, "N", "In place of --study-end: analyse at this number of events."),
    ] = None

    censoring: Annotated[
        Share | None, Help(_DROPOUT, "P", "As much dropout as leaves this share of all patients censored.")
    ] = None
    dropout_rate: Annotated[
        AmountOrZero | None, Help(_DROPOUT, "R", "The hazard of dropping out, for each unit of time.")
    ] = None
    yearly_dropout: Annotated[
        Annotated[Number, Field(ge=0, lt=1)] | None, Help(_DROPOUT, "P", "The share that drops out within a year.")
    ] = None
