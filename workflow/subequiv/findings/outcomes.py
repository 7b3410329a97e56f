"""Findings about how the outcome was read: times, events and responses."""

from subequiv.errors import quoted
from subequiv.findings.finding import Words, note, warning
from subequiv.findings.naming import blank_remedy, value_option
from subequiv.findings.patients import ByArm, by_arm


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
    return Words(
        f"{column} is missing for {by_arm(lacking)} patients, who were left out.{no_row} That can bias the effects "
        "unless it is unrelated to the response."
    )


@warning
def missing_responses_by_level(variable: str, lacking: dict[str, ByArm]) -> Words:
    detail = "; ".join(f"{level}: {by_arm(counts)}" for level, counts in lacking.items())
    return Words(
        f"Missing responses by {variable}: {detail}.", shared_meaning="Missing responses by level.", detail=detail
    )
