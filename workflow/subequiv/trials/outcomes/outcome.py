"""A row's outcome: a time and a status, perhaps from a late entry, or else a response."""

from dataclasses import dataclass, field, replace

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.outcomes import never_at_risk, no_exposure
from subequiv.support.arrays import Floats
from subequiv.tables.column import Column, Mask
from subequiv.tables.dates import holds_dates, read_dates
from subequiv.tables.values import fold, show
from subequiv.trials.data_options import DataOptions
from subequiv.trials.join import Columns
from subequiv.trials.outcomes import stata
from subequiv.trials.outcomes.responses import read_response
from subequiv.trials.outcomes.status import read_status
from subequiv.trials.quantities import measured, refuse_negative


@dataclass(frozen=True, kw_only=True)
class RowOutcomes:
    """The outcome's arrays have an entry for every row of the file."""

    time: Floats
    event: Mask
    time_name: str
    rule: str
    columns: dict[str, Column]
    """The keys are the columns' roles, such as "time" or "status"."""
    known: dict[str, Mask]
    """Each column has the rows in which it gives what is needed."""
    entry: Floats | None = None
    competing: Mask | None = None
    response: Floats | None = None
    other_statuses: list[str] = field(default_factory=list)
    event_values: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def read_outcome(columns: Columns, rows: Mask, options: DataOptions, absent: Mask) -> RowOutcomes:
    """Read the outcome, and check it in `rows`. The `absent` rows stand for patients who have none of their own."""
    if options.response is not None:
        return _of_response(columns, rows, options.response, options.exposure, absent)
    used, time = _from_dates(columns, rows, options) if options.start_date else _from_time(columns, rows, options)
    end = replace(used["time"], codes=np.where(np.isnan(time), -1, used["time"].codes))
    status = read_status(columns, rows, end, options)
    outcome = RowOutcomes(
        time=time,
        event=status.event,
        time_name=f"{end.name} - {used['start'].name} + 1" if options.start_date else end.name,
        rule=status.rule,
        columns=used | {"status": status.column},
        known={column.name: column.present for column in used.values()} | {status.column.name: status.known},
        competing=np.isin(status.levels.codes, status.competing) if options.competing else None,
        other_statuses=status.others,
        event_values=[status.levels.describe(code) for code in status.events],
        findings=status.findings,
    )
    entry = _entry(columns, rows, outcome, options)
    return outcome if entry is None else _with_entry(outcome, *entry, rows)


def _from_time(columns: Columns, rows: Mask, options: DataOptions) -> tuple[dict[str, Column], Floats]:
    if options.time is None and not columns.has("AVAL"):
        raise InputError(
            f"Name the follow-up time with --time: {columns.data.name} has no AVAL, as an ADaM time-to-event file "
            f"would. Its columns are {quoted(columns.data.names, 40)}."
        )
    column = columns.get("AVAL" if options.time is None else options.time, "--time")
    time = measured(column, rows, "--time", "time")
    refuse_negative(column, time, rows, "a follow-up time")
    _check_one_unit(columns, column, rows)
    return {"time": column}, time + 0.0  # Adding zero turns -0.0 into 0.0.


def _check_one_unit(columns: Columns, column: Column, rows: Mask) -> None:
    if column.table.has("AVALU") and fold(column.name) in ("aval", "chg"):
        units = columns.levels(columns.get("AVALU", "--time"))
        if len({fold(units.names[code]).rstrip("s") for code in units.used(rows)}) > 1:
            raise InputError(f"{column.name} is in several units: AVALU is {units.listing(rows)}. Convert it to one.")


def _from_dates(columns: Columns, rows: Mask, options: DataOptions) -> tuple[dict[str, Column], Floats]:
    start, end = columns.get(str(options.start_date), "--start-date"), columns.get(str(options.end_date), "--end-date")
    first, last = read_dates([start, end], rows)
    if (backwards := rows & (last < first)).any():
        swapped = backwards.sum() > rows.sum() / 2
        raise InputError(
            f"{end.cite(backwards)}, which is {show((first - last)[backwards.argmax()])} days before its {start.name}. "
            f"{'Swap --start-date and --end-date.' if swapped else 'Correct the reversed dates.'}"
        )
    return {"start": start, "time": end}, last - first + 1


def _entry(columns: Columns, rows: Mask, outcome: RowOutcomes, options: DataOptions) -> tuple[Column, Floats] | None:
    if options.entry is None:
        return stata.late_entry(columns, rows, outcome.time, outcome.event, options)
    column = columns.get(options.entry, "--entry")
    if "start" in outcome.columns and holds_dates(column):
        first, entered, _ = read_dates([outcome.columns["start"], column, outcome.columns["time"]], rows)
        return column, entered - first  # The day of entry is at risk, as the first day is.
    return column, measured(column, rows, "--entry", "time")


def _with_entry(outcome: RowOutcomes, column: Column, entry: Floats, rows: Mask) -> RowOutcomes:
    refuse_negative(column, entry, rows, "a time of entry")
    empty = rows & (entry == outcome.time)
    if (faulty := (rows & (entry > outcome.time)) | (empty & outcome.event)).any():
        raise InputError(
            f"{column.cite(faulty)}, but that row ends at {show(outcome.time[faulty.argmax()])}, so its interval is "
            "reversed or has no length. A row is at risk after --entry and up to --time: correct it, or swap the two."
        )
    findings = [never_at_risk(column.name, int(empty.sum()))] if empty.any() else []
    return replace(
        outcome,
        entry=entry + 0.0,
        columns=outcome.columns | {"entry": column},
        known=outcome.known | {column.name: column.present & ~empty},
        findings=outcome.findings + findings,
    )


def _of_response(columns: Columns, rows: Mask, named: str, exposure_name: str | None, absent: Mask) -> RowOutcomes:
    response = read_response(columns, rows, named)
    column, values, known = response.column, response.values, response.column.present
    if columns.options.absent is not None:
        values, known = np.where(absent, response.number_of(columns.options.absent), values), known | absent
    _check_one_unit(columns, column, rows)
    outcome = RowOutcomes(
        time=np.ones(len(values)),
        event=values > 0,
        time_name="",
        rule=response.rule,
        columns={"response": column},
        known={column.name: known},
        response=values,
    )
    if exposure_name is None:
        return outcome
    exposure = columns.get(exposure_name, "--exposure")
    time = measured(exposure, rows, "--exposure", "time")
    refuse_negative(exposure, time, rows, "an exposure")
    if (faulty := rows & (time == 0) & (values > 0)).any():
        raise InputError(
            f"{exposure.cite(faulty)}, but that row has events. Count the first day as exposure, or leave such rows "
            f"out with --where '{exposure.name}>0'."
        )
    never = int((rows & (time == 0)).sum())
    return replace(
        outcome,
        time=time,
        time_name=exposure.name,
        columns=outcome.columns | {"exposure": exposure},
        known=outcome.known | {exposure.name: time > 0},
        findings=[no_exposure(exposure.name, never)] if never else [],
    )
