"""Which rows and columns make the trial."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from subequiv.errors import InputError
from subequiv.support.options import Help, Pairs, Text, Texts, as_list
from subequiv.tables.file_options import FileOptions

_OTHER = "Other endpoints"


def _as_event(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    if len(given) != 1:
        raise ValueError("name one column, with the values that mean an event")
    ((column, values),) = given.items()
    return f"{column}={','.join(map(str, as_list(values)))}"


class DataOptions(FileOptions):
    treatment: Annotated[Text, Help("Trial", "COL", "The column that holds each patient's arm.")]
    control: Annotated[
        Texts, Field(min_length=1), Help("Trial", "V", "Its value for the control arm; several are pooled.")
    ]
    subgroup: Annotated[
        Texts,
        Help(
            "Trial",
            "COL",
            'A subgroup variable: a column, a cut such as "AGE>=65", or a combination such as "SEX*AGE>=65".',
        ),
    ] = ()
    treated: Annotated[Texts, Help("Trial", "V", "A treated arm, if there are over two; several are pooled.")] = ()
    time: Annotated[
        Text | None, Help("Trial", "COL", "The column of follow-up times; AVAL by default in an ADaM file.")
    ] = None
    event: Annotated[
        Text | None,
        BeforeValidator(_as_event),
        Help(
            "Trial",
            "COL[=V,...]",
            "The column that marks an event by 1, true or yes, or by the values named. An ADaM file needs none, "
            "since its CNSR is read.",
        ),
    ] = None
    censor: Annotated[
        Text | None,
        Help(
            "Trial",
            "COL",
            "In place of --event: a column in which 0 is an event, and 1, 2, ... are censored; CNSR by default in an "
            "ADaM file.",
        ),
    ] = None
    where: Annotated[
        Pairs, Help("Trial", "COL=V", "Keep only these rows, as in PARAMCD=OS; also !=, <, <=, > and >=.")
    ] = ()
    id: Annotated[Texts, Help("Trial", "COL", "The patient key, or one of its columns; USUBJID by default.")] = ()
    adjust: Annotated[Texts, Help("Model", "COL", "A covariate to adjust for.")] = ()
    strata: Annotated[Texts, Help("Model", "COL", "A stratification factor.")] = ()
    categorical: Annotated[Texts, Help("Model", "COL", "A covariate whose numbers are codes.")] = ()
    target_covariate: Annotated[
        Texts, Help("Prevalence", "COL", "A covariate that both the trial and --target hold.")
    ] = ()
    join_sheet: Annotated[Text | None, Help("Files", "NAME", "As --sheet, for the --join file.")] = None
    target_sheet: Annotated[Text | None, Help("Files", "NAME", "As --sheet, for the --target file.")] = None
    start_date: Annotated[
        Text | None, Help("Trial", "COL", "The date on which follow-up starts; with --end-date, in place of --time.")
    ] = None
    end_date: Annotated[
        Text | None, Help("Trial", "COL", "The date on which it ends. The time is end - start + 1, in days.")
    ] = None
    pool: Annotated[
        Texts,
        Help(
            "Subgroups",
            "COL:NAME=V,V",
            'Pool values into one level, as in "RACE:Other=ASIAN,BLACK"; * stands for all the remaining values.',
        ),
    ] = ()
    label: Annotated[Pairs, Help("Subgroups", "COL=TEXT", "The name to show for a variable.")] = ()
    modifier: Annotated[Text | None, Help("Subgroups", "COL", "A continuous effect modifier, with --range.")] = None
    time_unit: Annotated[Text | None, Help("Output", "UNIT", "The time's unit, such as days, for the wording.")] = None
    entry: Annotated[Text | None, Help(_OTHER, "COL", "The time from which a row is at risk.")] = None
    cluster: Annotated[
        Text | None, Help(_OTHER, "COL", "The cluster, such as a site or a patient, within which rows are dependent.")
    ] = None
    weights: Annotated[Text | None, Help(_OTHER, "COL", "Sampling or propensity weights.")] = None
    competing: Annotated[Texts, Help(_OTHER, "V,V", "Values of the event column that compete with the event.")] = ()
    response: Annotated[
        Text | None,
        BeforeValidator(_as_event),
        Help(
            _OTHER,
            "COL[=V,...]",
            "In place of --time and --event: a binary response, a measurement or a count. Give its --estimand too.",
        ),
    ] = None
    exposure: Annotated[Text | None, Help(_OTHER, "COL", "The time at risk of a count.")] = None
    absent: Annotated[
        Text | None, Help(_OTHER, "V", "The response of a patient who has no row at the visit, or in a joined file.")
    ] = None
    imputation: Annotated[
        Text | None,
        Help("Trial", "COL", "For multiple imputation: the column that numbers the completed copies of the data."),
    ] = None
    by_trial: Annotated[
        Text | None,
        Help("Trial", "COL", "For several trials in one file: the column that names them. Each has its own model."),
    ] = None

    @model_validator(mode="after")
    def _absent_response(self) -> Self:
        if self.absent is not None and self.response is None:
            raise InputError(
                "--absent gives a response to patients who have no row, so it needs --response. A time to an event "
                "cannot be filled in",
                options=("absent", "response"),
            )
        return self

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.start_date is None) != (self.end_date is None) or (self.start_date and self.time):
            raise InputError(
                "give either --time, or both --start-date and --end-date", options=("time", "start_date", "end_date")
            )
        if self.start_date and (self.time_unit or "days").lower() not in ("day", "days"):
            raise InputError(
                "the time between two dates is in days; --time-unit only names a unit, so remove it",
                options=("time_unit",),
            )
        return self
