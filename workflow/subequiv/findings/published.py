"""Findings about published numbers, and about how a table of them was read."""

from subequiv.findings.doubt import Doubt, doubt
from subequiv.findings.finding import Words, note, warning
from subequiv.findings.verdicts import calibrated_apart
from subequiv.support.terminal_text import listed

_COMPARE = "Compare the table with its source."


@note
def forest_recognised() -> Words:
    return Words("This is a table of published estimates, as in a forest plot, and holds no patients' data.")


@warning
def unreadable_forest(cause: str) -> Words:
    return Words("This looks like a forest plot, but cannot be read as one.", cause)


@note
def table_columns(
    file: str,
    format: str,
    names: list[str],
    estimates: list[str],
    effect: str,
    confidence: float | None,
    in_percent: bool,
    patients: list[str],
    unused: list[str],
    df: str | None = None,
) -> Words:
    """There is no `confidence` if the table gives standard errors."""
    error = "standard error" if confidence is None else f"{100 * confidence:g}% interval"
    freedom = f", the degrees of freedom from {df}" if df else ""
    unit = ", in percentage points," if in_percent else ""
    counts = f"the patients from {' plus '.join(patients)}" if patients else "no numbers of patients"
    rest = f" Not used: {listed(unused)}." if unused else ""
    return Words(
        f"The table is {file} ({format}). It gave the names from {listed(names)}, each {effect} and its "
        f"{error}{unit} from {listed(estimates)}{freedom}, and {counts}.{rest}"
    )


@note
def table_variables(levels: dict[str, list[str]], untested: list[str]) -> Words:
    variables = listed(f"{variable} ({'; '.join(own)})" for variable, own in levels.items())
    rest = f" Read as a total, and not tested: {listed(dict.fromkeys(untested))}." if untested else ""
    return Words(f"The variables and their levels are {variables}.{rest}")


@note
def text_passed_over(noun: str, numbers: list[int]) -> Words:
    return Words(f"A title or note was passed over in {noun} {listed(map(str, numbers))}.")


@note
def total_or_level(place: str, label: str, variable: str, is_total: bool) -> Words:
    if is_total:
        return Words(
            f"Going by its numbers, {label!r} in {place} sums up the levels of {variable}, and was not tested.",
            "If it is a level, give it a fuller name.",
        )
    return Words(
        f"Going by its numbers, {label!r} in {place} is a level of {variable}, and no total.",
        "If it is the whole trial, call it Overall.",
    )


@note
def variables_of_one_name(name: str, renamed: str, place: str) -> Words:
    return Words(f"Another variable called {name} begins in {place}, and is shown as {renamed}.")


@warning
def unreadable_count(column: str, place: str, text: str) -> Words:
    return Words(
        f"The counts under {column} were not used, because {text!r} in {place} is not a count like the others.",
        "Give whole numbers, or events/N, in every row.",
    )


@note
def unclear_counts(columns: list[str]) -> Words:
    return Words(
        f"The counts under {listed(columns)} were not used, because they are not clearly those of both arms.",
        "Head the levels' sizes 'patients'.",
    )


@warning
def arms_do_not_add_up(place: str, in_arms: int, total: int) -> Words:
    return Words(f"In {place}, the arms have {in_arms:,} patients, but the level has {total:,}.", _COMPARE)


@warning
def more_events_than_patients(place: str) -> Words:
    return Words(f"In {place}, there are more events than patients.", "Check that the counts are events/N.")


@warning
def estimate_given_twice(place: str, text: str, numbers: list[float]) -> Words:
    estimate, lower, upper = numbers
    return Words(
        f"In {place}, the numbers {estimate:g} ({lower:g} to {upper:g}) were used, but the text beside them is {text}.",
        _COMPARE,
    )


@warning
def other_confidence_level(place: str, stated: float, used: float) -> Words:
    return Words(
        f"The intervals were read as {100 * used:g}%, but {place} speaks of {100 * stated:g}% intervals.",
        "Make sure that the heading has the level of the subgroups' intervals.",
    )


@warning
def interval_like_a_ratio(place: str) -> Words:
    return Words(
        f"The interval of {place} is symmetric on the log scale, as a ratio's is, but was read as a difference.",
        "Check --estimand.",
    )


@warning
def interval_like_a_difference(place: str) -> Words:
    return Words(
        f"The interval of {place} is symmetric as it stands, as a difference's is, but was read as a ratio.",
        "Check --estimand. If these are logarithms, give them as 'log_estimate' with their 'se'.",
    )


@warning
def lopsided_interval(place: str, log_scale: bool) -> Words:
    scale = " on the log scale" if log_scale else ""
    return Words(
        f"The interval of {place} is far from symmetric{scale}, so its standard error is doubtful.",
        "Check the numbers, and that it is a Wald interval.",
    )


@warning
def intervals_unlike_events(width: float, confidence: float) -> Words:
    return Words(
        f"The intervals are about {width:.2f} times as wide as {100 * confidence:g}% intervals from the table's events "
        "would be. They may have another confidence level, or be those of another kind of effect.",
        "Check --confidence and --estimand.",
    )


@warning
def interval_unlike_events(place: str, width: float) -> Words:
    return Words(f"The interval of {place} is {width:.2f} times as wide as its events would make it.", _COMPARE)


@warning
def estimate_unlike_events(place: str) -> Words:
    return Words(f"The estimate of {place} is far from what the events in its arms give.", _COMPARE)


@warning
def interval_too_narrow(place: str, count: int, noun: str) -> Words:
    return Words(
        f"The interval of {place} is narrower than {count:,} {noun} can give.",
        "Check the count, and whether a thousands separator was taken for a decimal mark.",
    )


@warning
def level_like_a_total(level: str) -> Words:
    return Words(f"{level!r} has as many patients as the other levels together.", "If it is their total, remove it.")


@warning
def levels_cover_few(patients: int, trial: int) -> Words:
    return Words(
        f"The levels have only {patients:,} patients, and another part of the table has {trial:,}.",
        "Check that no level is missing, or was taken for a heading.",
        shared_meaning=f"The levels have far fewer patients than the {trial:,} in another part of the table.",
        detail=f"{patients:,} patients",
    )


@warning
def levels_may_overlap(patients: int, trial: int) -> Words:
    return Words(
        f"The levels have {patients:,} patients, and those of other variables {trial:,}, so they may overlap.",
        "The tests need levels that do not. Check that no heading is missing.",
    )


@warning
def events_do_not_add_up(events: int, trial: int) -> Words:
    return Words(f"The levels have {events:,} events, and the whole trial has {trial:,}.", _COMPARE)


@warning
def levels_beside_overall() -> Words:
    return Words("The estimates of all levels lie far to one side of the overall estimate.", _COMPARE)


@warning
def interaction_unlike_printed(printed: float, computed: float) -> Words:
    return Words(
        f"The table's p-value for interaction is {printed:g}, but these levels give {computed:.2g}.",
        "Unless that is a test for trend, check the numbers, and which levels belong to the variable.",
    )


@warning
def table_calibrated_apart() -> Words:
    return Words(f"A table does not say how its variables overlap. {calibrated_apart().meaning}")


@note
def printed_alike() -> Words:
    return Words(
        "The effects are equal only after rounding, so the test counts them as half a printed digit apart.",
        "Give more digits if you have them.",
    )


@doubt
def rounded_numbers(worst_p_value: float) -> Doubt:
    return Doubt(sign="some values that round to the printed numbers would not pass", analysis="", option="")


@warning
def rounding_decides(worst_p_value: float, after_holm: bool) -> Words:
    verdict = "the verdict after Holm’s adjustment" if after_holm else "the verdict"
    return Words(
        f"Rounding decides {verdict}: the unrounded numbers could give p = {worst_p_value:.3f}.",
        "Give more digits if you have them.",
        shared_meaning=f"Rounding decides {verdict}.",
        detail=f"the unrounded numbers could give p = {worst_p_value:.3f}",
    )
