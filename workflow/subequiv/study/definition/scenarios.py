"""A simulation's grid as scenarios."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from subequiv.errors import InputError
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.simulation.designs.design import Design
from subequiv.simulation.scenario import Scenario, scenario_of
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.study.definition.schema import SimulationEntry
from subequiv.support.margins import MarginOptions
from subequiv.support.terminal_text import exact
from subequiv.support.validation import Location, validated

MOST_SCENARIOS = 20_000
GridValue = float | int | str


def grid_value(scenario: Scenario, setting: str) -> GridValue:
    """Return a setting as it stands in tables: a list becomes text."""
    value = getattr(scenario.design, setting)
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else ", ".join(map(exact, value))
    return value


def with_settings(scenario: Scenario, values: Mapping[str, Any], place: Callable[[Location], str]) -> Scenario:
    settings = scenario.design.model_dump(exclude_unset=True) | dict(values)
    return replace(scenario, design=validated(Design, settings, place))


def grid_values(scenarios: list[Scenario], grid: list[str]) -> dict[str, list[GridValue]]:
    return {setting: list(dict.fromkeys(grid_value(each, setting) for each in scenarios)) for setting in grid}


def analysis_of(entry: SimulationEntry, place: Callable[[Location], str] = str) -> SimulatedAnalysis:
    values = entry.model_dump(include=set(MarginOptions.model_fields)) | (entry.analysis or {})
    return validated(SimulatedAnalysis, values, lambda location: place(("analysis", *location)))


def _fit_for(designs: list[Design], entry: SimulationEntry, place: Callable[[Location], str]) -> FitSettings | None:
    if entry.analysis is None and all(design.four_cells for design in designs):
        return None
    if entry.scale_margin and any(design.levels > 2 for design in designs):
        raise InputError(f"{place(('scale_margin',))}: only two levels have one weight for each hypothesis. Remove it.")
    analysis = analysis_of(entry, place)
    if entry.scale_margin and (HYPOTHESES[analysis.hypothesis].one_sided or entry.given_margin is None):
        raise InputError(
            f"{place(('scale_margin',))}: the hypothesis {analysis.hypothesis} has no weight to scale a margin by, so "
            "remove this line."
        )
    try:
        for design in designs:
            analysis.check(design)
    except InputError as error:
        raise InputError(f"{place(('analysis',))}: {error}") from None
    return analysis.only(FitSettings)


def expand(entry: SimulationEntry, place: Callable[[Location], str]) -> list[Scenario]:
    """List the scenarios in the grid's order, the last setting varying fastest. A value given twice counts once."""
    grid = {name: values if isinstance(values, list) else [values] for name, values in entry.grid.items()}
    for name, values in grid.items():
        if name in entry.design:
            raise InputError(f"{place(('grid', name))}: this is set under design too. Keep one of the two.")
        if not values or None in values:
            raise InputError(f"{place(('grid', name))}: a value is missing. Give a list, such as [200, 800].")
    if (count := math.prod(map(len, grid.values()))) > MOST_SCENARIOS:
        raise InputError(
            f"{place(('grid',))}: the grid has {count:,} scenarios, but the limit is {MOST_SCENARIOS:,}. "
            "Give fewer values, or vary fewer settings at once."
        )

    def setting_place(location: Location) -> str:
        return place(("grid" if location[0] in grid else "design", *location) if location else ())

    points = (dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values()))
    designs = list(dict.fromkeys(validated(Design, entry.design | point, setting_place) for point in points))
    fit = _fit_for(designs, entry, place)
    return [scenario_of(design, entry.seed, fit) for design in designs]
