"""Findings about how one column was read: its numbers, its missing values and its levels."""

from typing import Literal

from subequiv.errors import quoted
from subequiv.findings.finding import Words, note, warning
from subequiv.findings.naming import first_and_count, makes_missing, value_option

_REASONS = {
    "bare": "it is bare among quoted values, as R writes one",
    "quoted": "it is in quotes, as R writes text",
    "typed-format": "the format has its own missing value",
    "trial-level": "it is a level in the trial",
    "named-otherwise": "North America has another name in the column",
    "regions": "the column holds regions",
    "regions-and-missing-numbers": "the column holds regions, although NA marks missing numbers elsewhere",
    "likely-regions": "the column seems to hold regions",
    "no-regions": "it does not seem to stand for North America",
}
Reason = Literal[
    "bare",
    "quoted",
    "typed-format",
    "trial-level",
    "named-otherwise",
    "regions",
    "regions-and-missing-numbers",
    "likely-regions",
    "no-regions",
]
"""Why a text such as NA was read as missing, or as a real value."""

CodeSign = Literal["leading-zeros", "name", "few-values"]
"""Why digits seem to be codes and not quantities."""
CODE_SIGNS: dict[CodeSign, str] = {
    "leading-zeros": "they have leading zeros",
    "name": "its name or label says so",
    "few-values": "there are few of them",
}

Quantity = Literal["number", "time", "weight"]
Category = Literal["level", "censored", "no-response"]
_CATEGORIES: dict[Category, str] = {"level": "a level of its own", "censored": "censored", "no-response": "no response"}


@note
def decimal_comma(column: str) -> Words:
    return Words(f"{column} was read with a decimal comma.", "--decimal overrides this.")


@warning
def unclear_decimal_mark(column: str) -> Words:
    return Words(f"{column} could have decimal marks or thousands separators.", "--decimal says which.")


@warning
def text_among_numbers(column: str, text: str, place: str, rows: int) -> Words:
    """Only `inspect` gives this. It quotes a cell, so it must stay out of whatever is kept or passed on."""
    more = f" (the first of {rows:,} such rows)" if rows > 1 else ""
    return Words(f"{column} is {text!r} in {place}{more}, among numbers.")


@warning
def unreadable_column(column: str, refusal: str) -> Words:
    """`inspect` goes on where an analysis of the column would stop, and passes on that error's message."""
    return Words(refusal)


@note
def absent_labels(column: str, label_set: str, file: str) -> Words:
    return Words(
        f"{column} refers to the format or label set {label_set}, which is not in {file}, so its numbers were read as "
        "stored.",
        f"If they are codes, a covariate needs --categorical {column}.",
    )


@note
def blanks_filled(column: str, value: str, rows: int) -> Words:
    return Words(f"A blank or missing {column} was read as {value!r}, as asked, in {rows:,} rows.")


@note
def listed_as_missing(column: str, value: str) -> Words:
    return Words(f"{value!r} in {column} was read as missing, as asked.")


@note
def listed_as_real(column: str, value: str) -> Words:
    return Words(f"{value!r} in {column} was read as a real value, as asked.")


@note
def unused_missing_code(column: str, file: str, value: str) -> Words:
    return Words(f"{value!r} was to be read as missing, but {column} in {file} never holds it.", "Check --missing.")


def _missing_or_real(column: str, value: str, missing: bool, reason: Reason | None) -> Words:
    because = f", because {_REASONS[reason]}" if reason else ""
    if missing:
        keep = value_option("--not-missing", column, value)
        return Words(f"{value!r} in {column} was read as missing{because}.", f"{keep} keeps it.")
    return Words(f"{value!r} in {column} was read as a real value{because}.", makes_missing(column, value))


@note
def missing_mark(column: str, value: str, missing: bool, reason: Reason | None) -> Words:
    return _missing_or_real(column, value, missing, reason)


@warning
def doubtful_missing_mark(column: str, value: str, missing: bool, reason: Reason | None) -> Words:
    return _missing_or_real(column, value, missing, reason)


@warning
def region_lost_by_pandas(column: str) -> Words:
    return Words(
        f"{column} holds regions and missing values.",
        "If pandas read a region called NA as missing, read the file with keep_default_na=False, or give its path in "
        "place of the data frame.",
    )


def _kept(column: str, value: str, read_as: Category) -> Words:
    return Words(f"{value!r} in {column} was read as {_CATEGORIES[read_as]}.", makes_missing(column, value))


@warning
def placeholder_kept(column: str, value: str, read_as: Category) -> Words:
    """A value such as -99 or <Missing> may stand for a missing one."""
    return _kept(column, value, read_as)


@note
def unknown_kept(column: str, value: str, read_as: Category) -> Words:
    """A value such as Unknown or Not evaluable is an answer, but a plan may count it as missing."""
    return _kept(column, value, read_as)


@warning
def far_code(column: str, value: str, read_as: Quantity) -> Words:
    return Words(
        f"{column} = {value} looks like a code for unknown, but was read as a {read_as}.", makes_missing(column, value)
    )


@warning
def labelled_quantities(column: str, labels: dict[str, str], read_as: Quantity) -> Words:
    sentences = [f"{column} = {code} is labelled {labels[code]!r}, but was read as a {read_as}." for code in labels]
    first = next(iter(labels))
    advice = makes_missing(column, first)
    if len(labels) > 1:
        advice = f"{value_option('--missing', column, first)} makes the first missing; repeat it for others."
    return Words(first_and_count(sentences, "values"), advice)


@note
def scale_read_by_codes(column: str, ends: dict[str, str]) -> Words:
    span = " to ".join(f"{code} ({label})" for code, label in ends.items())
    return Words(f"{column} was read by its codes, from {span}.")


@warning
def spellings_merged(column: str, spellings: dict[str, list[str]]) -> Words:
    sentences = [
        f"In {column}, {quoted(texts)} were read as the one value {value!r}." for value, texts in spellings.items()
    ]
    return Words(first_and_count(sentences, "values"))


@warning
def decimal_twins(column: str, twins: list[list[str]], kept_apart: bool) -> Words:
    """Twins are texts such as 1.1 and 1.10."""
    read_as = "different codes" if kept_apart else "one number"
    sentences = [f"In {column}, {quoted(texts)} were read as {read_as}." for texts in twins]
    advice = "" if kept_apart else f"--categorical {column} keeps them apart as codes."
    return Words(first_and_count(sentences, "numbers"), advice)


@warning
def look_alike_values(column: str, groups: list[list[str]]) -> Words:
    sentences = [f"{column} holds {quoted(texts)}, which were read as different values." for texts in groups]
    return Words(first_and_count(sentences, "groups of values"), "Correct them if they are one.")


@warning
def partly_labelled_covariate(column: str, labels: list[str]) -> Words:
    return Words(
        f"{column} was used as a number, although some of its values are labelled ({quoted(labels)}).",
        f"If all are codes, add --categorical {column}.",
    )


@warning
def digits_as_categories(column: str) -> Words:
    return Words(f"{column} holds numbers stored as text, and was used as categories.")


@warning
def digits_as_number(column: str) -> Words:
    return Words(
        f"{column} holds numbers stored as text, and was used as a number.", f"--categorical {column} overrides this."
    )


@warning
def codes_as_number(column: str, sign: CodeSign) -> Words:
    return Words(
        f"{column} was used as a number, but its values look like codes: {CODE_SIGNS[sign]}.",
        f"If so, add --categorical {column}.",
    )


@note
def yes_read_as_one(column: str) -> Words:
    return Words(f"{column} is 0 or 1 in the trial, so yes or true was read as 1.")


@note
def flags_with_blanks(columns: list[str]) -> Words:
    return Words(
        f"Flags that are yes or blank: {quoted(columns)}. In a status, such a blank is read as no event.",
        f"A subgroup variable or covariate needs --blank, such as {value_option('--blank', columns[0], 'N')}.",
    )


@note
def pooled_values(column: str, level: str, values: list[str]) -> Words:
    return Words(f"In {column}, {level!r} holds {quoted(values, 40) or 'no analysed patient'}.")


@note
def unused_pool(name: str) -> Words:
    return Words(f"The pool for {name} has no effect, since no variable in use has that name.", "Check --pool.")


@note
def empty_combinations(name: str, levels: list[str]) -> Words:
    return Words(f"No patient is in {quoted(levels)} of {name}.")


@note
def cut_at_median(column: str, patients: int, median: str) -> Words:
    return Words(f"The median of {column} in the {patients:,} analysed patients is {median}.")
