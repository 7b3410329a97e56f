"""Which texts mean a missing value. `NA` needs care: R writes it for missing, and trials for North America."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from subequiv.data.table import RawColumn, Table, no_such_column
from subequiv.data.values import fold, key

# SAS and Stata write their special missing values as .A to .Z; "None" and "Unknown" are real answers.
CANDIDATES = r"(?i)^(\.[a-z_]?|na|n/a|n\.a\.?|#n/a|#nv|#null!|<na>|nan|nat|null|\\n)$"
_REGION_NAME = re.compile(r"reg(ion|n|[0-9_]|$)|région|geo|continent|country|cntry|area|territor")
_REGIONS = {
    *("eu", "eur", "europe", "weu", "eeu", "cee", "emea", "western europe", "eastern europe"),
    *("ap", "apac", "apj", "asia", "asia pacific", "asia-pacific", "asia/pacific", "japan", "china", "anz"),
    *("la", "latam", "latin america", "sa", "south america", "africa", "mea", "row", "rest of world"),
    *("non-na", "non na", "ex-na"),
}


@dataclass(frozen=True)
class Decision:
    missing: bool
    reason: str = ""
    doubtful: bool = False


def decide(text: str, in_quotes: bool, name: str, raw: RawColumn, others: Sequence[str], numeric: bool) -> Decision:
    """Judge a text that matches `CANDIDATES`, given the column's other values and whether those are numbers."""
    if numeric or text.startswith("."):
        return Decision(True)
    if raw.declared_text:
        return Decision(False, "the format has its own missing value", doubtful=not _is_region(name, others))
    if text.upper() != "NA":
        return Decision(True)
    if in_quotes:
        return Decision(False, "it is in quotes, as R writes text", doubtful=not _is_region(name, others))
    if raw.quoted:
        return Decision(True, "it is bare among quoted values, as R writes one", doubtful=_is_region(name, others))
    if _is_region(name, others):
        return Decision(False, "the column holds regions")
    return Decision(True, "the column does not look like regions", doubtful=True)


def _is_region(name: str, others: Sequence[str]) -> bool:
    return bool(_REGION_NAME.search(fold(name))) or any(fold(other) in _REGIONS for other in others)


def explain(text: str, name: str, decision: Decision) -> str:
    because = f", because {decision.reason}" if decision.reason else ""
    if decision.missing:
        return f"{text!r} in {name} was read as missing{because}; --not-missing {name}={text} keeps it as a value."
    return f"{text!r} in {name} was read as a real value{because}; --missing {name}={text} reads it as missing."


def _split(entry: str) -> tuple[str | None, str]:
    """A column, if one is named, and a value. `>=65` is a value, not a column called `>`."""
    column, equals, value = entry.partition("=")
    named = equals and re.search(r"\w", column) and not column.rstrip().endswith(("<", ">"))
    return (column, value) if named else (None, entry)


def listed_for(name: str, entries: Iterable[str]) -> dict[str, bool]:
    """The keys of the values that `--missing` or `--not-missing` lists for a column, and whether by its name."""
    listed: dict[str, bool] = {}
    for column, value in map(_split, entries):
        if column is None or fold(column) == fold(name):
            listed[key(value)] = listed.get(key(value), False) or column is not None
    return listed


def check_columns(entries: Iterable[str], flag: str, tables: Sequence[Table]) -> None:
    """A misspelt column would leave a code such as 999 in the data."""
    for column, _ in map(_split, entries):
        if column is not None and not any(table.has(column) for table in tables):
            raise no_such_column(column, flag, tables)
