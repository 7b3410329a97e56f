"""Which texts mean a missing value. `NA` needs care: R writes it for missing, and trials for North America."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from subequiv.errors import InputError, quoted
from subequiv.findings.columns import Category, Reason, placeholder_kept, unknown_kept
from subequiv.findings.finding import Finding
from subequiv.tables.file_options import FileOptions
from subequiv.tables.table import RawColumn, Table, no_such_column
from subequiv.tables.values import fold, is_number, key

# SAS and Stata write their special missing values as .A to .Z; "None" and "Unknown" are real answers.
CANDIDATES = r"(?i)^(\.[a-z_]?|na|n/a|n\.a\.?|#(n/a|nv|null!|div/0!|value!|ref!|num!|name\?)|<na>|nan|nat|null|\\n)$"
_PLACEHOLDER = re.compile(
    r"-+|\?+|-9+|9{2,}|[<(\[{_*. -]*(missing|blank|empty|no data)([ _](data|values?))?[>)\]}_*. -]*"
    r"|[<(\[](n/?a|null|none|unknown|undefined)[>)\]]"
)
_UNKNOWN = re.compile(
    r"9|-1|u|unk|unknown|.*\bmissing\b.*|not (known|reported|available|recorded|collected|assessed|done|stated)"
)
_REGION_NAME = re.compile(r"reg(ion|n|[0-9_]|$)|région|geo|continent|country|cntry|area|territor")
_REGION_CODES = {
    *("eu", "eur", "weu", "eeu", "cee", "emea", "ap", "apac", "apj", "anz"),
    *("la", "latam", "sa", "mea", "row", "non-na", "non na", "ex-na"),
}
_REGION_WORDS = re.compile(r"europe|asia|america|africa|oceania|japan|china|rest of (the )?world")
_NORTH_AMERICA = re.compile(r"n(orth|\.)? ?america.*|usa?|united states")


@dataclass(frozen=True)
class Decision:
    missing: bool
    reason: Reason | None = None
    doubtful: bool = False


@dataclass(frozen=True)
class Surroundings:
    """A text that matches `CANDIDATES` is judged by these facts about its column and its file."""

    name: str
    raw: RawColumn
    others: Sequence[str]
    """These are some of the column's other values."""
    numeric: bool
    """The column's other values are numbers."""
    quotes_na: bool
    """Some of the column's rows have "NA" in quotes."""
    trial_levels: Collection[str]
    """In a target sample, these are the keys of the levels that the trial has."""
    na_elsewhere: Callable[[], bool]
    """This finds out whether the file has NA among the numbers of another column."""


def decide(text: str, in_quotes: bool, setting: Surroundings) -> Decision:
    """Judge a text that matches `CANDIDATES`."""
    if setting.numeric:
        return Decision(True)
    region = _as_region(setting) if text.upper() == "NA" else None
    likely = key(text) in setting.trial_levels or (region is not None and not region.missing)
    if text == "NA" and not in_quotes and (setting.quotes_na or setting.raw.quoted()):
        return Decision(True, "bare", likely and not setting.quotes_na)
    if key(text) in setting.trial_levels:
        return Decision(False, "trial-level")
    if text.startswith((".", "#")):
        return Decision(True)
    if setting.raw.declared_text:
        return Decision(False, "typed-format", doubtful=not likely)
    if in_quotes:
        return Decision(False, "quoted", doubtful=not likely)
    return region or Decision(True)


def _as_region(setting: Surroundings) -> Decision:
    """Decide whether NA is North America, going by the column's other values."""
    others = [fold(other) for other in setting.others]
    if any(map(_NORTH_AMERICA.fullmatch, others)):
        return Decision(True, "named-otherwise", doubtful=True)
    if _REGION_CODES.intersection(others):
        if setting.na_elsewhere():
            return Decision(False, "regions-and-missing-numbers", doubtful=True)
        return Decision(False, "regions")
    coded = all(other.isupper() and len(other) <= 6 for other in setting.others)
    if any(map(_REGION_WORDS.search, others)) or (coded and _REGION_NAME.search(fold(setting.name))):
        return Decision(False, "likely-regions", doubtful=True)
    return Decision(True, "no-regions", doubtful=True)


def is_placeholder(text: str) -> bool:
    """Return whether a text, such as -99 or <Missing>, may stand in for a missing value."""
    return _PLACEHOLDER.fullmatch(key(text)) is not None


def says_unknown(text: str) -> bool:
    """Return whether a text is a placeholder, or an answer such as Unknown or 9."""
    return is_placeholder(text) or _UNKNOWN.fullmatch(key(text)) is not None


def doubtful_values(name: str, texts: Sequence[str], read_as: Category) -> list[Finding]:
    """Report the values that were kept although they may stand for a missing one.

    As a level, Unknown is an answer and only gets a note. As an outcome it gets a warning.
    """
    findings = []
    for text in texts:
        if text == "-" and "+" in texts:
            continue
        if is_placeholder(text) or (read_as != "level" and says_unknown(text)):
            findings.append(placeholder_kept(name, text, read_as))
        elif says_unknown(text) and not is_number(text):
            findings.append(unknown_kept(name, text, read_as))
    return findings


def regions_without_na(texts: Sequence[str]) -> bool:
    """Return whether these are codes of regions without North America's, which pandas may have made missing."""
    folded = {fold(text) for text in texts}
    return "na" not in folded and not folded.isdisjoint(_REGION_CODES)


def _split(entry: str) -> tuple[str | None, str]:
    """Split an entry into a column, if one is named, and a value. `>=65` is a value, not a column called `>`."""
    column, equals, value = entry.partition("=")
    named = equals and re.search(r"\w", column) and not column.rstrip().endswith(("<", ">"))
    return (column, value) if named else (None, entry)


def listed_for(name: str, entries: Iterable[str]) -> dict[str, bool]:
    """Return the keys of the values that `--missing` or `--not-missing` lists for a column, and whether by its name."""
    listed: dict[str, bool] = {}
    for column, value in map(_split, entries):
        if column is None or fold(column) == fold(name):
            listed[key(value)] = listed.get(key(value), False) or column is not None
    return listed


def blank_means(name: str, entries: Iterable[str]) -> str | None:
    """Return the value that `--blank` gives to a column's blanks."""
    values = {key(value): value for column, value in map(_split, entries) if column and fold(column) == fold(name)}
    if len(values) > 1:
        raise InputError(f"--blank gives {name} several values: {quoted(values.values())}. Keep one.")
    return next(iter(values.values()), None)


def check_columns(options: FileOptions, tables: Sequence[Table]) -> None:
    """Refuse an option for a column that no file has. A misspelt name would leave a code such as 999 in the data."""
    for entry in options.blank:
        column, value = _split(entry)
        if column is None or not value.strip():
            raise InputError(f"--blank {entry!r} is not of the form COLUMN=VALUE, such as --blank DIABFL=N.")
    named = {"--missing": options.missing, "--not-missing": options.not_missing, "--blank": options.blank}
    for flag, entries in named.items():
        for column, _ in map(_split, entries):
            if column is not None and not any(table.has(column) for table in tables):
                raise no_such_column(column, flag, tables)
