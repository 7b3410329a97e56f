"""Findings about who was analysed: how rows became patients, and who was left out."""

from typing import TypedDict

from subequiv.errors import quoted
from subequiv.findings.doubt import Doubt, doubt
from subequiv.findings.finding import Words, note, warning
from subequiv.findings.naming import value_option, without_each
from subequiv.support.terminal_text import listed

NO_ID = "none"
"""This value of `--id` says that no column is a patient key."""
MANY_LACKING = 0.05
"""Above this share of an arm, the patients who lack a variable are counted by arm."""
_MOST_SEPARATING = 3


class ByArm(TypedDict):
    """How many patients or rows of each arm something applies to, and how many that arm has."""

    treated: int
    of_treated: int
    control: int
    of_control: int


def by_arm(counts: ByArm) -> str:
    return (
        f"{counts['treated']:,} of {counts['of_treated']:,} treated, "
        f"{counts['control']:,} of {counts['of_control']:,} control"
    )


@note
def rows_taken_as_patients() -> Words:
    return Words("Each row was taken to be one patient.", "--id names a column to check this by.")


@note
def key_within_centre(key: str) -> Words:
    return Words(f"Patients were told apart by {key}, since its values are used again.")


@note
def rows_without_key(key: str, rows: int) -> Words:
    return Words(f"Rows without {key} ({rows:,}) were each taken to be one patient.")


@warning
def several_rows(
    key: list[str],
    patients: int,
    *,
    guessed: bool,
    loose: bool,
    agree_in: list[str],
    differ_in: dict[str, list[str]],
    intervals: tuple[str, str] | None,
) -> Words:
    """`inspect` warns of this, and an analysis stops with the same words. `differ_in` has each column's values."""
    meaning = f"Some patients have several rows: {patients:,} of them, by the id column {' within '.join(key)}"
    if loose:
        meaning += " (a blank continues the row above, and leading zeros do not count)"
    if agree_in:
        meaning += f", whose rows agree in {', '.join(agree_in)}"
    meaning += "."
    if intervals:
        start, stop = intervals
        meaning += f" They are start-stop rows, from {start} to {stop}, and cannot be counted as patients."
        advice = (
            f"Analyse them with --entry {start} --time {stop} --cluster {key[0]}, or give one row for each patient."
        )
    else:
        remedy = "Keep" if differ_in else "Remove the repeated rows, or keep"
        advice = f"{remedy} one row for each patient with --where COLUMN=VALUE."
        if guessed:
            advice += f" If {key[0]} is not the patient key, name it with --id, or give --id {NO_ID}."
    if differ_in:
        shown, others = list(differ_in)[:_MOST_SEPARATING], list(differ_in)[_MOST_SEPARATING:]
        choices = "; ".join(f"{column} ({quoted(differ_in[column], 20) or 'no value'})" for column in shown)
        more = f"; also in {listed(others)}" if others else ""
        meaning += f" The rows differ in {choices}{more}."
    return Words(meaning, advice)


@warning
def rows_analysed_together(key: str, rows: int, patients: int, differ_in: str | None) -> Words:
    differ = f", and differ in {differ_in}" if differ_in else ""
    return Words(
        f"{rows:,} rows belong to {patients:,} patients, by {key}{differ}. All were analysed together, in clusters.",
        "--where keeps one for each.",
    )


@note
def intervals_of_patients(key: str, rows: int, patients: int) -> Words:
    return Words(f"{rows:,} rows belong to {patients:,} patients, by {key}. Counts and prevalences are of patients.")


@note
def other_arms(column: str, arms: list[str]) -> Words:
    return Words(f"Other arms of {column} were left out: {quoted(arms, 20)}.")


@warning
def arms_as_received(column: str, randomised: str | None, differing: int | None) -> Words:
    """`randomised` is the column of randomised arms, if a file has one, and `differing` counts where the two differ."""
    meaning = (
        f"{column} is the treatment that patients received, not the arm to which they were randomised, so the "
        "comparison is not protected by randomisation."
    )
    if differing:
        meaning += f" It differs from {randomised} in {differing:,} of the selected rows."
    if randomised:
        return Words(meaning, f"For an analysis by intention to treat, give --treatment {randomised}.")
    return Words(
        meaning,
        "For an analysis by intention to treat, give the randomised arm to --treatment. ADaM calls it TRTP, or TRT01P "
        "in ADSL, which --join adds.",
    )


@note
def received_as_randomised(column: str, randomised: str) -> Words:
    return Words(
        f"{column} is the treatment that patients received. It equals the randomised arm, {randomised}, in every "
        "selected row."
    )


@warning
def unknown_fails_filter(column: str, condition: str, rows: int) -> Words:
    return Words(
        f"Rows without {column} ({rows:,}) fail the filter {condition}, and were left out.",
        f"{value_option('--blank', column, 'VALUE')} gives them a value.",
    )


@warning
def filter_on_outcome(column: str) -> Words:
    return Words(
        f"A filter chooses patients by their outcome ({column}). The arms are then no longer comparable, and "
        "different effects can look consistent.",
        f"Remove the --where on {column}.",
    )


def _outside_flags(rows: dict[str, int], yes: str) -> Words:
    counts = ", ".join(f"{flag} ({count:,})" for flag, count in rows.items())
    return Words(
        f"Some analysed rows have a population or analysis flag that is not Y: {counts}.",
        f"If the plan requires one, filter on it, as with {value_option('--where', next(iter(rows)), yes)}.",
    )


@warning
def outside_main_population(rows: dict[str, int], yes: str) -> Words:
    """`rows` counts the rows outside each flag, and `yes` is how the first flag spells Y."""
    return _outside_flags(rows, yes)


@note
def outside_other_population(rows: dict[str, int], yes: str) -> Words:
    return _outside_flags(rows, yes)


@warning
def incomplete_rows(rows: int, by_column: dict[str, int]) -> Words:
    return Words(f"Rows left out for a missing value: {rows:,} ({without_each(by_column)}).")


def are_many(lacking: ByArm) -> bool:
    return max(lacking["treated"] / lacking["of_treated"], lacking["control"] / lacking["of_control"]) > MANY_LACKING


@warning
def many_rows_left_out(rows: ByArm) -> Words:
    return Words(
        f"By arm, {by_arm(rows)} rows were left out. That can bias the effects unless it is unrelated to the outcome."
    )


@warning
def patients_lack_every_variable(variables: list[str], lacking: ByArm) -> Words:
    """These patients are in no analysis at all. With one variable, they are all who lack it."""
    subject = f"{variables[0]} is" if len(variables) == 1 else "All subgroup variables are"
    return Words(f"{subject} missing for {by_arm(lacking)} patients, of whom the result says nothing.")


@warning
def patients_lack_variable(variable: str, lacking: ByArm) -> Words:
    """The counts are among the analysed patients, so they also give the share that a verdict covers."""
    patients = lacking["treated"] + lacking["control"]
    arms = f" ({by_arm(lacking)})" if are_many(lacking) else ""
    return Words(
        f"Patients left out of the analysis of {variable} alone, because they lack it: {patients:,}{arms}.",
        shared_meaning="Patients left out of one variable’s analysis alone, because they lack it.",
        detail=f"{patients:,} {'patient' if patients == 1 else 'patients'}{arms}",
    )


@warning
def one_arm_lacks_variable(variable: str, lacking: ByArm, p_value: float) -> Words:
    consequence = "The patients who remain may not be comparable, as when a variable is recorded after randomisation."
    return Words(
        f"{variable} is missing more often in one arm than chance explains: for {by_arm(lacking)} patients. "
        f"{consequence}",
        "Find out why, and check that it was recorded before treatment began.",
        shared_meaning=f"The variable is missing more often in one arm than chance explains. {consequence}",
        detail=by_arm(lacking),
    )


@doubt
def recorded_unequally() -> Doubt:
    return Doubt(
        sign="the variable is missing more often in one arm, which can hide a difference in effect",
        analysis="",
        option="",
    )


@note
def zero_weights(column: str, rows: int) -> Words:
    return Words(f"Rows with a weight of 0 ({rows:,}) count as lacking {column}.")


def _whole_weights(column: str, rows: int, total: int) -> Words:
    return Words(
        f"The weights in {column} are whole numbers, but were not read as counts of patients: the standard errors are "
        f"those of {rows:,} weighted rows, not of {total:,} patients.",
        "If a row stands for that many patients, repeat it so often and leave --weights out.",
    )


@warning
def weights_like_counts(column: str, rows: int, total: int) -> Words:
    return _whole_weights(column, rows, total)


@note
def whole_weights_of_patients(column: str, rows: int, total: int) -> Words:
    """Each row has a patient key, so these are more likely sampling weights."""
    return _whole_weights(column, rows, total)


@note
def stset_used() -> Words:
    return Words(
        "Stata's stset was used: an analysis of _t leaves out rows with _st = 0, and takes late entry from _t0."
    )


@note
def stset_rows_left_out(rows: int) -> Words:
    return Words(
        f"Rows that Stata's stset excludes (_st = 0) were left out: {rows:,}.",
        "--where _st=0 --where _st=1 keeps them.",
    )


@warning
def stset_rows_kept(rows: int) -> Words:
    return Words(
        f"Stata's stset excludes {rows:,} rows (_st = 0), but for another time than the one analysed, so they were "
        "kept.",
        "--where _st=1 leaves them out.",
    )
