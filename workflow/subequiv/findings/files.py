"""Findings about whole files: their encoding, their layout, and how two of them were joined."""

from dataclasses import replace
from typing import Literal

from subequiv.findings.finding import Finding, Words, note, warning
from subequiv.findings.naming import without_each

RowContent = Literal["header", "units", "totals"]


@warning
def guessed_encoding(file: str, encoding: str) -> Words:
    return Words(
        f"{file} is not UTF-8, and was read as {encoding}.",
        "If a name looks wrong, give the code page with --encoding.",
    )


@warning
def mixed_encoding(file: str, stray_bytes: int) -> Words:
    return Words(
        f"{file} is UTF-8 except for {stray_bytes:,} of its bytes, which were read as cp1252.",
        "If a name looks wrong, save the file again or give --encoding.",
    )


@warning
def short_last_line(file: str, column: str) -> Words:
    return Words(f"The last line of {file} has no line end and an unusually short {column}: is the file cut off?")


@warning
def ends_within_labels(file: str) -> Words:
    return Words(f"{file} ends within its value labels, and may be cut off.", "Copy it again.")


@note
def named_member(file: str, noun: str, member: str) -> Words:
    """A member is one of a file's sheets, data sets or data frames, and `noun` says which."""
    return Words(f"The {noun} {member!r} of {file} was read.")


@note
def likeliest_member(file: str, noun: str, member: str, members: int, flag: str) -> Words:
    return Words(
        f"Of the {members} {noun}s in {file}, {member!r} was read, as the only one with the columns named.",
        f"{flag} chooses another.",
    )


@note
def header_rows(file: str, first: int, last: int, titles: bool) -> Words:
    rows = f"row {first}" if first == last else f"rows {first} and {last}"
    above = "; what is above was passed over" if titles else ""
    return Words(f"The column names of {file} are in {rows}{above}.")


@note
def row_names(file: str) -> Words:
    return Words(f"The rows of {file} have one field more than its header: the first was read as R's row names.")


@warning
def rows_without_patient(file: str, rows: list[int], content: RowContent) -> Words:
    what = {"header": "repeats the column names", "units": "holds units or labels", "totals": "holds totals"}[content]
    more = f" Nor were {len(rows) - 1:,} more like it." if len(rows) > 1 else ""
    return Words(f"Row {rows[0]} of {file} {what}, and was not read as a patient.{more}")


@note
def joined_file(file: str, key: list[str], columns: list[str]) -> Words:
    return Words(f"{file} was joined by {' and '.join(key)} and gave {', '.join(columns) or 'no column in use'}.")


@warning
def patients_only_in_data(file: str, joined: str, patients: int) -> Words:
    return Words(
        f"Unmatched patients: {patients:,} in {file} have no row in {joined}, so they lack its columns and fail any "
        "filter on them."
    )


@warning
def patients_only_in_joined_file(file: str, joined: str, patients: int) -> Words:
    return Words(
        f"Unmatched patients: {patients:,} in {joined} have no row among those selected from {file}, and are not "
        "analysed."
    )


@warning
def files_disagree(file: str, joined: str, column: str, patients: int) -> Words:
    return Words(
        f"{file} and {joined} disagree on {column} for {patients:,} of the patients; the values in {file} were used."
    )


@warning
def incomplete_target_rows(file: str, rows: int, by_column: dict[str, int]) -> Words:
    return Words(f"Rows of {file} left out for a missing value: {rows:,} ({without_each(by_column)}).")


@warning
def repeated_target_patients(file: str, key: str, rows: int) -> Words:
    return Words(f"{rows:,} rows of {file} share their {key}; each was counted as a patient.")


def in_target_sample(finding: Finding) -> Finding:
    """Mark a finding about a column of the target sample, since the trial has a column of the same name."""
    return replace(finding, meaning=f"Target sample: {finding.meaning}", facts=finding.facts | {"sample": "target"})
