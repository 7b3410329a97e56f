"""Horizontal axes. Values are placed in Python, so a log axis is a linear one with its own labels."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import altair as alt

from subequiv.report.text import width

_RATIOS = (1, 0.5, 2, 0.1, 10, 0.01, 100, 0.25, 4, 0.05, 20, 0.75, 1.5, 3, 0.8, 1.25, 0.9, 1.1, 0.95, 1.05)
WIDEST_RATIO = math.log(30)


def round_step(rough: float) -> float:
    unit = 10.0 ** math.floor(math.log10(rough))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough * (1 - 1e-9))


def round_values(low: float, high: float, most: int) -> list[float]:
    step = round_step((high - low) / most)
    return [float(f"{k * step:.10g}") for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def label(value: float) -> str:
    return f"{value:z,.10g}".replace("-", "−")


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: dict[float, str]
    """Those that are wanted most come first; one that would touch an earlier label is left out."""

    @classmethod
    def linear(cls, title: str, low: float, high: float) -> "Axis":
        values = sorted(round_values(low, high, 7), key=abs)
        return cls(title, low, high, {value: label(value) for value in values})

    @classmethod
    def of_effects(cls, title: str, needed: Iterable[float], wanted: Iterable[float], ratios: bool) -> "Axis":
        """Covers `needed`, and `wanted` as far as that leaves the rest readable."""
        values = [0, *needed, *(min(max(x, -WIDEST_RATIO), WIDEST_RATIO) if ratios else x for x in wanted)]
        pad = (max(values) - min(values)) * 0.06 or 1
        low, high = min(min(values) - pad, -3 * pad), max(max(values) + pad, 3 * pad)
        if not ratios:
            return cls.linear(title, low, high)
        return cls(f"{title} (log scale)", low, high, {math.log(ratio): label(ratio) for ratio in _RATIOS})

    @classmethod
    def of_setting(cls, title: str, values: list[float], log: bool) -> "Axis":
        """Labelled at the values themselves when they are few."""
        low, high = min(values), max(values)
        marked = values
        if len(values) > 8:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1) if log else ()
            steps = [float(f"{factor}e{power}") for factor in (1, 5, 2) for power in powers]
            marked = steps if log and high >= 8 * low else round_values(low, high, 6)
        place = math.log if log else float
        pad = (place(high) - place(low)) * 0.04 or 1
        ticks = {place(value): label(float(f"{value:.6g}")) for value in marked}
        return cls(f"{title} (log scale)" if log else title, place(low) - pad, place(high) + pad, ticks)

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def x(self, field: str, pixels: float, **options: Any) -> alt.X:
        kept: dict[float, str] = {}
        per_unit = pixels / (self.high - self.low)
        for at, text in self.ticks.items():
            clear = (abs(at - other) * per_unit > (width(text) + width(kept[other])) / 2 + 6 for other in kept)
            if self.low <= at <= self.high and all(clear):
                kept[at] = text
        labels = f"{json.dumps(list(kept.values()))}[indexof({json.dumps(list(kept))}, datum.value)]"
        axis = {"values": sorted(kept), "labelExpr": labels, "labelOverlap": False, "labelFlush": False}
        scale = {"domain": [self.low, self.high], "nice": False, "zero": False}
        return alt.X(f"{field}:Q", scale=scale, axis={**axis, "title": self.title, **options})
