"""A simulation's grid as scenarios."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from subequiv.errors import InputError
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import FITS_VERSION
from subequiv.simulation.fitting.replicates import SIMULATOR_VERSION
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.study.definition.schema import SimulationEntry
from subequiv.support.margins import MarginOptions
from subequiv.support.terminal_text import exact
from subequiv.support.validation import Location, validated

MOST_SCENARIOS = 20_000
GridValue = float | int | str


@dataclass(frozen=True)
class Scenario:
    design: Design
    seed: int
    fit: FitSettings | None = None
    """This is `None` for the paper's simulator: four cells in the plain Cox model, without the checks."""

    @cached_property
    def key(self) -> str:
        """The key is a digest of what generates the data and the estimates, and of nothing else."""
        fitting = () if self.fit is None else (FITS_VERSION, self.fit.changes)
        return self.design.digest(self.seed, SIMULATOR_VERSION, *fitting).hex()[:24]

    def value(self, setting: str) -> GridValue:
        """Return a setting as it stands in tables, where a list becomes text."""
        value = getattr(self.design, setting)
        if isinstance(value, tuple):
            return value[0] if len(value) == 1 else ", ".join(map(exact, value))
        return value

    def with_settings(self, values: Mapping[str, Any], place: Callable[[Location], str]) -> "Scenario":
        return replace(self, design=validated(Design, self.design.model_dump(exclude_unset=True) | dict(values), place))


def grid_values(scenarios: list[Scenario], grid: list[str]) -> dict[str, list[GridValue]]:
    return {setting: list(dict.fromkeys(each.value(setting) for each in scenarios)) for setting in grid}


def analysis_of(entry: SimulationEntry, place: Callable[[Location], str] = str) -> SimulatedAnalysis:
    values = dict(entry.only(MarginOptions)) | (entry.analysis or {})
    return validated(SimulatedAnalysis, values, lambda location: place(("analysis", *location)))


def _fit_for(designs: list[Design], entry: SimulationEntry, place: Callable[[Location], str]) -> FitSettings | None:
    if entry.analysis is None and all(design.four_cells for design in designs):
        return None
    if entry.scale_margin and any(design.levels > 2 for design in designs):
        raise InputError(f"{place(('scale_margin',))}: only two levels have one weight for each hypothesis. Remove it.")
    analysis = analysis_of(entry, place)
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
    return [Scenario(design, entry.seed, fit) for design in designs]
