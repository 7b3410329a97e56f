"""Published rejection rates, to set beside a simulation's own."""

import csv
from pathlib import Path
from typing import Annotated

from pydantic import Field

from subequiv.errors import InputError, quoted
from subequiv.hypotheses.registry import HYPOTHESES, HypothesisName
from subequiv.inference.normal import AnyMethod
from subequiv.simulation.scenario import Scenario
from subequiv.study.definition.scenarios import with_settings
from subequiv.support.options import Count, Number, Options
from subequiv.support.terminal_text import listed
from subequiv.support.validation import Location, validated


class PublishedRate(Options):
    hypothesis: HypothesisName
    level: str = ""
    method: AnyMethod
    rate: Annotated[Number, Field(ge=0, le=1)]
    replicates: Annotated[Count, Field(ge=1)]


def read_published(path: Path, grid: list[str], scenarios: list[Scenario]) -> dict[str, list[PublishedRate]]:
    """Return the rates by scenario key. Rows of scenarios that are not in the grid do no harm."""
    try:
        reader = csv.DictReader(path.read_text("utf-8-sig").splitlines(), restval="", restkey="surplus")
        rows = list(reader)
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path.name} must be comma-separated UTF-8 text. Save it as that.") from None
    if lacking := [name for name in grid if name not in (reader.fieldnames or ())]:
        raise InputError(f"{path.name} has no column for the grid's {quoted(lacking)}. Add it, or remove `published`.")
    rates: dict[str, list[PublishedRate]] = {scenario.key: [] for scenario in scenarios}
    for line, row in enumerate(rows, 2):

        def place(location: Location, line: int = line) -> str:
            return ", ".join([path.name, f"line {line}", *map(str, location)])

        scenario = with_settings(scenarios[0], {name: row.pop(name) for name in grid}, place)
        rate = validated(PublishedRate, row, place)
        levels = scenario.design.level_names
        claimed = HYPOTHESES[rate.hypothesis].claimed_levels(len(levels))
        if rate.level not in ["" if level is None else levels[level] for level in claimed]:
            remedy = f"give {listed(levels, 'or')} for the subgroup hypothesis, and none for the others"
            raise InputError(f"{place(('level',))}: {remedy}.")
        rates.get(scenario.key, []).append(rate)
    if not any(rates.values()):
        raise InputError(f"No row of {path.name} is a scenario of the grid. Correct one, or remove `published`.")
    return rates
