"""Every number of a trial's results in long form, one to a row.

It walks the JSON itself, so a new field of a result needs nothing here.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from subequiv.analysis.results import Analysis
from subequiv.report.sensitivity.holding import compare
from subequiv.report.tables import Record, to_csv
from subequiv.report.wording import verdict_words

COLUMNS = (
    *("endpoint", "variable", "level", "statistic", "value"),
    *("part", "claim", "arm", "hypothesis", "method", "against", "item", "at", "index", "second_index"),
)
_PLACING = {
    **{name: name for name in ("variable", "level", "hypothesis", "method", "against")},
    **dict.fromkeys(("term", "option", "role", "trial"), "item"),
}
"""The text fields that say what their neighbours are about, and the column that each goes to."""
_ALONG_CURVE = ("at", "estimates", "se")
_NOT_RESULTS = ("findings", "facts")
"""The numbers within warnings and doubts describe the data, and are no results."""


def _inside(place: Record, part: str) -> Record:
    return {**place, "part": ".".join(filter(None, [place["part"], part]))}


def _numbers(name: str, value: Any, place: Record, at: list[float]) -> Iterator[Record]:
    if name in _NOT_RESULTS:
        return
    if isinstance(value, int | float):
        yield {**place, "statistic": name, "value": int(value) if isinstance(value, bool) else value}
    elif name == "missing":  # its keys are the user's columns
        for column, count in value.items():
            yield from _numbers(name, count, {**place, "item": column}, at)
    elif name in ("control", "treated") and isinstance(value, dict):
        yield from _fields(value, {**place, "arm": name}, at)
    elif isinstance(value, dict):
        yield from _fields(value, _inside(place, name), at)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            own = dict(place)
            if name == "checks" or not isinstance(entry, dict):
                own["index" if place["index"] is None else "second_index"] = index
            if name in _ALONG_CURVE and index < len(at):
                own["at"] = at[index]
            yield from _numbers(name, entry, own, at)


def _fields(fields: Record, place: Record, at: list[float]) -> Iterator[Record]:
    place = {**place, **{column: fields[name] for name, column in _PLACING.items() if name in fields}}
    for name, value in fields.items():
        yield from _numbers(name, value, place, fields.get("at", at))


def result_records(endpoint: str, analysis: Analysis) -> Iterator[Record]:
    """`part` is the path in the JSON below an entry of `subgroups`, or below the top for rows without a variable."""
    whole, start = asdict(analysis), {**dict.fromkeys(COLUMNS), "endpoint": endpoint}
    subgroups = whole.pop("subgroups")
    for name, value in whole.items():
        yield from _numbers(name, value, start, [])
    for subgroup in subgroups:
        yield from _fields(subgroup, {**start, "claim": subgroup["headline"]["level"]}, [])


def _conclusions(endpoint: str, analysis: Analysis) -> Iterator[Record]:
    """The one row to filter on, since a `consistent` of 1 says nothing of the checks or of Holm's adjustment."""
    start = {**dict.fromkeys(COLUMNS), "endpoint": endpoint, "statistic": "consistent_and_confirmed"}
    yield start | {"value": int(verdict_words.shown(analysis.verdict, analysis.confirmed) == "consistent")}
    for subgroup in analysis.subgroups:
        passed = verdict_words.adjusted(subgroup) == "consistent"
        yield start | {"variable": subgroup.variable, "claim": subgroup.headline.level, "value": int(passed)}


def _sensitivity_records(endpoint: str, main: Analysis, name: str, analysis: Analysis) -> Iterator[Record]:
    """These stand under another `endpoint`, so that a filter on the main analysis cannot take them for its own."""
    own, holding = f"{endpoint}/{name}", compare(main, analysis)
    start = {**dict.fromkeys(COLUMNS), "endpoint": own, "statistic": "finding_holds"}
    records = [*result_records(own, analysis), *_conclusions(own, analysis), start | {"value": int(holding.holds)}]
    for claim, changes in holding.by_claim.items():
        records.append(start | {"variable": claim.variable, "claim": claim.level, "value": int(not changes)})
    return ({**record, "sensitivity": name} for record in records)


def results_csv(
    analyses: Mapping[str, Analysis], sensitivity: Mapping[tuple[str, str], Analysis] | None = None
) -> bytes:
    """Write the `analyses`, by their endpoints, and then the `sensitivity` analyses, by their endpoints and names.

    True and false are 1 and 0, and a number that does not exist has no row.
    """
    records = [record for endpoint, analysis in analyses.items() for record in result_records(endpoint, analysis)]
    records += [record for endpoint, analysis in analyses.items() for record in _conclusions(endpoint, analysis)]
    for (endpoint, name), analysis in (sensitivity or {}).items():
        records += _sensitivity_records(endpoint, analyses[endpoint], name, analysis)
    return to_csv(records).encode(errors="replace")
