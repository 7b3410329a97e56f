"""Findings about how the outcome was read: times, events and responses."""

from collections.abc import Sequence

from subequiv.errors import quoted
from subequiv.findings.finding import Words, note, warning
from subequiv.findings.naming import blank_remedy, value_option
from subequiv.findings.patients import ByArm, by_arm
from subequiv.support.terminal_text import listed


@note
def blank_read_as_no_event(column: str, patients: int) -> Words:
    return Words(
        f"A blank {column} was read as no event ({patients:,} patients), since the column has no other value for that.",
        f"{value_option('--missing', column, '')} leaves them out instead.",
    )


@warning
def blank_read_as_unknown(column: str, value_for_no: str) -> Words:
    return Words(f"A blank {column} was read as unknown.", blank_remedy(column, "no event", value_for_no))


@warning
def censored_without_follow_up(lost: int, kept: int) -> Words:
    return Words(
        f"Patients without an event often add no follow-up: {lost:,} lack a time above 0 or a status, against "
        f"{kept:,} who have both. That biases every effect, and can make different ones look consistent."
    )


@warning
def competing_like_censoring(column: str, values: list[str]) -> Words:
    return Words(f"{column} = {quoted(values)} is counted as a competing event, but looks like censoring.")


@warning
def event_like_censoring(column: str, value: str) -> Words:
    return Words(f"{column} = {value} is counted as an event, although its name suggests censoring.")


@note
def event_flag_named_like_censoring(column: str) -> Words:
    return Words(
        f"{column} was read as an event flag, as asked, whatever its name suggests.",
        "If it marks censored patients, give it to --censor.",
    )


@warning
def events_depart_from_adam(event: str) -> Words:
    return Words(f"Counting {event} as the event departs from ADaM, where CNSR = 0 is the event.", "Check --event.")


@note
def listed_value_not_analysed(column: str, values: list[str], flag: str) -> Words:
    return Words(f"No analysed patient has {column} = {quoted(values)}.", f"{flag} lists that value.")


@warning
def no_patient_has_event(column: str, event_values: list[str]) -> Words:
    rule = f"{column} = {', '.join(event_values)}" if event_values else f"no value of {column} is one"
    return Words(f"No analysed patient has an event ({rule}).")


@note
def never_at_risk(column: str, rows: int) -> Words:
    return Words(f"Rows that end when they enter ({rows:,}) are never at risk, and count as lacking {column}.")


@note
def no_exposure(column: str, rows: int) -> Words:
    return Words(f"Rows with no exposure ({rows:,}) count as lacking {column}.")


@warning
def events_after_stset_exit(events: int) -> Words:
    return Words(
        f"The status counts {events:,} events that Stata's _d does not. If stset ended follow-up before them, they "
        "are now placed too early.",
        "If so, give --event _d.",
    )


@note
def stset_entry_used(rows: int) -> Words:
    return Words(f"Late entry was taken from Stata's _t0, which is above 0 in {rows:,} rows.")


@warning
def stset_entry_unused(patients: int) -> Words:
    return Words(
        f"Stata's stset records late entry (_t0 > 0) for {patients:,} patients, but on another time scale than the "
        "one analysed, so all were counted at risk from time 0."
    )


@warning
def several_visits(column: str, visits: list[str]) -> Words:
    return Words(
        f"The responses come from several visits: {column} is {quoted(visits, 20)}. Early visits dilute every effect.",
        "Unless the endpoint is a best or last value, choose one with --where.",
    )


@warning
def missing_responses(column: str, lacking: ByArm, without_row: int) -> Words:
    no_row = f" Of these, {without_row:,} have no row among those selected." if without_row else ""
    advice = ""
    if without_row:
        advice = "If the plan counts a patient without a row as a non-responder, add --absent N, or another value."
    return Words(
        f"{column} is missing for {by_arm(lacking)} patients, who were left out.{no_row} That can bias the effects "
        "unless it is unrelated to the response.",
        advice,
    )


@warning
def absent_patients_unplaced(file: str, other_file: str, patients: int, columns: list[str]) -> Words:
    """With `--absent`, the analysis stops with these words."""
    return Words(
        f"{patients:,} patients of {other_file} have no row in {file}, and may be dropouts. They cannot be counted, "
        f"because {other_file} does not give their {listed(columns)}, or not in values that agree with {file}.",
        f"Name columns that {other_file} has, so that --absent can give these patients a response. If they do not "
        "belong to the analysed population, leave them out with a --where on one of its columns.",
    )


@note
def absent_patients_counted(column: str, value: str, patients: ByArm, record_filters: list[str]) -> Words:
    where = f"for the chosen {listed(record_filters)}" if record_filters else f"that holds {column}"
    return Words(f"Patients without a row {where} were counted as {column} = {value}: {by_arm(patients)}.")


@note
def no_absent_patient(value: str, patient_filters: Sequence[str] = ()) -> Words:
    """The `patient_filters` are the columns whose filters were taken to choose patients, and not their rows."""
    filtered = ""
    if patient_filters:
        filtered = f" Patients who fail the --where on {listed(patient_filters)} count as outside the population."
    return Words(
        f"Every analysed patient has a row, so none was given the response {value}.",
        f"--absent only finds patients whom a file lists, so --join must name the file of all patients.{filtered}",
    )


def _marked(types: dict[str, int]) -> str:
    return listed(types if len(types) == 1 else [f"{name} ({count:,})" for name, count in types.items()], "or")


@warning
def imputed_rows(column: str, types: dict[str, int], rows: ByArm) -> Words:
    """`types` counts the rows with each value of the column, such as LOCF in DTYPE."""
    return Words(
        f"In {sum(types.values()):,} analysed rows the outcome was imputed or derived, not observed: {column} is "
        f"{_marked(types)} for {by_arm(rows)} rows. They count as observed, so the standard errors ignore the "
        "imputation, and it can make effects look alike.",
        f"To see what the observed rows show, repeat the analysis with a --where on {column}; "
        f"{value_option('--where', column, '')} keeps its blanks.",
    )


@note
def summarised_rows(column: str, types: dict[str, int], rows: ByArm) -> Words:
    return Words(
        f"In {sum(types.values()):,} analysed rows the outcome was derived from several values: {column} is "
        f"{_marked(types)} for {by_arm(rows)} rows."
    )


@warning
def unseen_response(column: str, values: list[str], held: list[str]) -> Words:
    return Words(
        f"No analysed patient has {column} = {quoted(values)}, which would count as a response. The patients have "
        f"{quoted(held, 20)}.",
        "Check that --response spells the values as the file does.",
    )


@warning
def missing_responses_by_level(variable: str, lacking: dict[str, ByArm]) -> Words:
    detail = "; ".join(f"{level}: {by_arm(counts)}" for level, counts in lacking.items())
    return Words(
        f"Missing responses by {variable}: {detail}.", shared_meaning="Missing responses by level.", detail=detail
    )
