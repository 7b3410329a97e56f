"""Archived results against recomputed ones."""

import csv
import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

from subequiv.report.text import printable

TOLERANCE = 1e-7
"""Processors and library builds differ in the last digits."""
_IGNORED = ("subequiv_version", "format_version", "sha256", "findings", "facts")
"""Data files are found by their checksums, and that of a simulated trial depends on its last digits. Findings and their
facts are the warnings and notes in another form, and a later release may add to them."""
_PROSE = re.compile(
    r"(.+_)?(warning|note|reason|caution|description|label)s?"
    r"|event_rule|filters|format|sign|analysis|option|software|rationale|endpoint|time_unit|other_statuses"
)
"""A later release may word these otherwise. What they tell of stands in numbers, names and verdicts too."""
_TEST = ("hypothesis", "level", "method")


def _may_grow(rows: list[Any], place: str) -> bool:
    """A longer list of names or estimates is another result. A tally's two lists are the columns of a table."""
    return all(isinstance(row, dict) for row in rows) or place.endswith((".tests", ".passes"))


def _is_prose(key: str, value: Any) -> bool:
    """A number counts under any name."""
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    return bool(_PROSE.fullmatch(key)) and all(part is None or isinstance(part, str) for part in parts)


def _differences(then: Any, now: Any, place: str) -> Iterator[str]:
    """A later release may add fields, and rows at the end, but must give all that were archived."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in (key for key in then if key not in _IGNORED and not _is_prose(key, then[key])):
            yield from _differences(then[key], now.get(key), f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list):
        if len(now) < len(then) or (len(now) > len(then) and not _may_grow(now, place)):
            yield f"{place.lstrip('.') or 'the table'} had {len(then)} entries and now has {len(now)}"
        for index, pair in enumerate(zip(then, now, strict=False)):
            yield from _differences(*pair, f"{place}[{index}]")
    elif not (
        math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        if isinstance(then, float) and isinstance(now, float)
        else then == now
    ):
        yield f"{place.lstrip('.')} was {then!r:.60} and is now {now!r:.60}"


def _number_or_text(cell: str) -> float | str:
    try:
        return float(cell)
    except (ValueError, TypeError):
        return cell


def _rows(path: Path) -> list[dict[str, str]]:
    """Read a CSV file. Earlier releases wrote a label's control characters as they were, and we write spaces."""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = [[printable(cell) for cell in row] for row in csv.reader(file)] or [[]]
    return [dict(zip_longest(header, row, fillvalue="")) for row in rows if row]


def content(path: Path) -> Any:
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    return [{key: _number_or_text(cell) for key, cell in row.items()} for row in _rows(path)]


def _long_differences(then: list[dict[str, Any]], now: list[dict[str, Any]]) -> Iterator[str]:
    """With one number in each row, a new field's rows stand anywhere, so rows are matched by what they are about."""
    columns = [column for column in then[0] if column != "value"] if then else []

    def about(row: dict[str, Any]) -> str:
        # A check is known by its index, and its item is the wording of an option. The last digits of `at` may differ.
        skipped = ("at", "item") if row.get("part") == "checks" else ("at",)
        return ", ".join(f"{column} {row[column]}" for column in columns if row.get(column) and column not in skipped)

    values: dict[str, list[Any]] = {}
    for row in now:
        values.setdefault(about(row), []).append(_number_or_text(row["value"]))
    for row in (row for row in then if row["statistic"] not in _IGNORED):
        found = values.get(about(row)) or [None]
        yield from _differences(_number_or_text(row["value"]), found.pop(0), about(row))


def first_difference(then: Any, now: Any) -> str | None:
    return next(_differences(then, now, ""), None)


def file_difference(archived: Path, recomputed: Path, renamed: Mapping[str, str] | None = None) -> str | None:
    """`renamed` gives a scenario's key the one that it has in the archive."""
    if not recomputed.is_file():
        return "the rerun did not make it"
    if archived.name == "results.csv":
        return next(_long_differences(_rows(archived), _rows(recomputed)), None)
    then, now = content(archived), content(recomputed)
    if archived.name == "summary.csv":  # a new test's row follows each scenario's old ones
        tests = {tuple(map(row.get, _TEST)) for row in then}
        now = [row for row in now if tuple(map(row.get, _TEST)) in tests]
    if renamed and archived.name in ("tallies.json", "scenarios.csv"):
        for row in now["scenarios"] if isinstance(now, dict) else now:
            row["scenario"] = renamed.get(row["scenario"], row["scenario"])
    return first_difference(then, now)
