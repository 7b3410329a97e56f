"""The settings that vary in a simulation, and which part of a chart each is given."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from subequiv.report.charts.chart import Control
from subequiv.report.tables import Record, SheetColumn
from subequiv.report.wording.claims import ClaimName, claim_of

_LABELS = {
    "hr_ratio": "True ratio of hazard ratios",
    "prevalence": "Prevalence of level 1",
    "treatment_hrs": "Treatment hazard ratios",
    "level_hrs": "Relative hazards",
    "covariate_hr": "Covariate HR",
    "late_hrs": "Late hazard ratios",
    "control_sds": "Control SDs",
    "treated_sds": "Treated SDs",
    "weight_sd": "Log SD of the weights",
}
_SHORT = {"hr_ratio": "ratio", "prevalence": "prevalence", "treatment_hrs": "HRs", "covariate_hr": "covariate HR"}


def _comparable(value: Any) -> float | str:
    """A column that mixes numbers and text holds both as text."""
    try:
        return float(value) if math.isfinite(float(value)) else str(value)
    except ValueError:
        return str(value)


@dataclass(frozen=True)
class Setting:
    """One setting of a simulation's grid, with its values."""

    key: str
    values: tuple[float | str, ...]
    name: str
    """The name of the setting's field and of its control in charts."""

    @property
    def label(self) -> str:
        return _LABELS.get(self.key, self.key.replace("_", " ").capitalize())

    @property
    def numeric(self) -> bool:
        return not any(isinstance(value, str) for value in self.values)

    @cached_property
    def texts(self) -> list[str]:
        return [value if isinstance(value, str) else self._number(value) for value in self.values]

    def _number(self, value: float) -> str:
        if self.key == "censoring":
            return f"{100 * value:.6g}%"
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"

    @cached_property
    def phrases(self) -> list[str]:
        """A phrase is a value with the setting's name, such as "200 patients"."""
        if self.key == "patients":
            return [f"{text} patients" for text in self.texts]
        return [f"{_SHORT.get(self.key, self.label.lower())} {text}" for text in self.texts]

    @cached_property
    def _indices(self) -> dict[float | str, int]:
        return {value: index for index, value in enumerate(self.values)}

    def index(self, row: Record) -> int:
        return self._indices[_comparable(row[self.key])]

    def column(self) -> SheetColumn:
        return SheetColumn(
            "True ratio" if self.key == "hr_ratio" else self.label,
            lambda row: self.texts[self.index(row)],
            self.numeric,
        )

    def control(self, *, with_all: bool) -> Control:
        """With `with_all`, the option after the last value shows them all, and is the one chosen."""
        options = [*self.texts, "All"] if with_all else self.texts
        return Control(name=self.name, label=self.label, options=options, chosen=len(self.texts) if with_all else 0)


def _settings(grid: dict[str, list[float | int | str]]) -> list[Setting]:
    return [
        Setting(key, tuple(dict.fromkeys(map(_comparable, values))), f"s{index}")
        for index, (key, values) in enumerate(grid.items())
    ]


def varying(grid: dict[str, list[float | int | str]]) -> list[Setting]:
    return [setting for setting in _settings(grid) if len(setting.values) > 1]


def described(grid: dict[str, list[float | int | str]]) -> dict[str, str]:
    return {setting.label: "; ".join(setting.texts) for setting in _settings(grid)}


def scenario_key(settings: list[Setting], row: Record) -> tuple[int, ...]:
    return tuple(setting.index(row) for setting in settings)


def claim_key(settings: list[Setting], row: Record) -> tuple[ClaimName, tuple[int, ...]]:
    return claim_of(row), scenario_key(settings, row)


def scenario_name(settings: list[Setting], row: Record) -> str:
    return ", ".join(setting.phrases[setting.index(row)] for setting in settings)


def fields(settings: list[Setting], row: Record) -> dict[str, int]:
    return {setting.name: setting.index(row) for setting in settings}


def constants(settings: list[Setting]) -> dict[str, list[str]]:
    return {f"{setting.name}_phrases": setting.phrases for setting in settings}


def tooltip(settings: list[Setting]) -> str:
    """Make the expression for a mark that has `fields` and a "note", in a chart that has `constants`."""
    lines = ["datum.series + ': ' + datum.note", *(f"{s.name}_phrases[datum.{s.name}]" for s in settings)]
    return " + '\\n' + ".join(lines)


def take(settings: list[Setting], most_each: int, most_together: int) -> list[Setting]:
    """Take up to two settings, in order, whose combinations are few enough to lay out side by side."""
    taken: list[Setting] = []
    for setting in settings:
        size = len(setting.values)
        together = size * math.prod(len(each.values) for each in taken)
        if len(taken) < 2 and size <= most_each and together <= most_together:
            taken.append(setting)
    return taken
