"""Axes. Values are placed in Python, so a log axis is a linear one with its own labels."""

import json
import math
from dataclasses import dataclass, replace
from statistics import median
from typing import TYPE_CHECKING, Any, Literal

from subequiv.report.text import true_minus, width

if TYPE_CHECKING:
    import altair as alt

_RATIOS = (1, 0.5, 2, 0.1, 10, 0.01, 100, 0.25, 4, 0.05, 20, 0.75, 1.5)
WIDEST_RATIO = math.log(30)


def round_step(rough: float) -> float:
    unit = 10.0 ** math.floor(math.log10(rough))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough * (1 - 1e-9))


def round_values(low: float, high: float, most: int) -> list[float]:
    step = round_step((high - low) / most)
    return [float(f"{k * step:.10g}") for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def label(value: float) -> str:
    return true_minus(f"{value:z,.10g}")


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: dict[float, str]
    """The ticks that are wanted most come first. One that would touch an earlier label is left out."""
    spacing: Literal["linear", "log", "sqrt"] = "linear"
    """The ends and the ticks are the logarithms or the square roots of what a reader sees, unless this is linear."""

    @classmethod
    def linear(cls, title: str, low: float, high: float) -> "Axis":
        values = sorted(round_values(low, high, 7), key=abs)
        return cls(title, low, high, {value: label(value) for value in values})

    @classmethod
    def of_effects(cls, title: str, needed: list[float], intervals: list[tuple[float, float]], ratios: bool) -> "Axis":
        """Make an axis that covers `needed`, and the intervals but for a few very wide ones."""
        widest = 4 * median(upper - lower for lower, upper in intervals) if len(intervals) > 5 else math.inf
        ends = [end for lower, upper in intervals if upper - lower <= widest for end in (lower, upper)]
        if ratios:
            ends = [min(max(end, -WIDEST_RATIO), WIDEST_RATIO) for end in ends]
        values = [0, *needed, *ends]
        pad = (max(values) - min(values)) * 0.06 or 1
        low, high = min(min(values) - pad, -4 * pad), max(max(values) + pad, 4 * pad)
        if not ratios:
            return cls.linear(title, low, high)
        marked = _RATIOS if high - low > math.log(2.5) else [1, *round_values(math.exp(low), math.exp(high), 8)]
        return cls(f"{title} (log scale)", low, high, {math.log(ratio): label(ratio) for ratio in marked}, "log")

    def _further_ticks(self, ratios: bool) -> dict[float, str]:
        """Continue the ticks of an axis of effects past its ends, starting at no effect."""
        first, second, *_ = sorted(self.ticks)
        counts = sorted(range(-20, 21), key=abs)
        if not ratios:
            return {count * (second - first): label(count * (second - first)) for count in counts}
        if self.high - self.low > math.log(2.5):
            return self.ticks
        step = math.exp(second) - math.exp(first)
        return {math.log(1 + count * step): label(1 + count * step) for count in counts if count * step > -0.99}

    def marked_on_both_sides(self, ratios: bool, pixels: float) -> "Axis":
        """Widen an axis of effects until a tick on each side of no effect has room for its label."""
        ticks, pad = self._further_ticks(ratios), 0.02 * (self.high - self.low)
        below = sorted((at for at in ticks if at < 0), reverse=True)
        above = sorted(at for at in ticks if at > 0)
        while True:
            low, high = min(self.low, below[0] - pad), max(self.high, above[0] + pad)
            for side in (below, above):
                room = abs(side[0]) * pixels / (high - low)
                if room <= (width(ticks[0]) + width(ticks[side[0]])) / 2 + 6 and len(side) > 1:
                    side.pop(0)
                    break
            else:
                first = {at: ticks[at] for at in (0, below[0], above[0])}
                return replace(self, low=low, high=high, ticks=first | ticks)

    def with_ticks_first(self, first: dict[float, str]) -> "Axis":
        return replace(self, ticks=first | {at: text for at, text in self.ticks.items() if at not in first})

    @classmethod
    def of_setting(cls, title: str, values: list[float], log: bool) -> "Axis":
        """Make an axis that is labelled at the values themselves when they are few."""
        low, high = min(values), max(values)
        if len(values) <= 8:
            marked = values
        elif log and high >= 8 * low:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            marked = [float(f"{factor}e{power}") for factor in (1, 5, 2) for power in powers]
        else:
            marked = round_values(low, high, 6)
        place = math.log if log else float
        pad = (place(high) - place(low)) * 0.04 or 1
        ticks = {place(value): label(float(f"{value:.6g}")) for value in marked}
        if log:
            return cls(f"{title} (log scale)", place(low) - pad, place(high) + pad, ticks, "log")
        return cls(title, low - pad, high + pad, ticks)

    def as_read(self, value: float) -> float:
        """Turn a value of the axis into what a reader sees there, such as a hazard ratio."""
        if self.spacing == "log":
            return math.exp(value)
        return value**2 if self.spacing == "sqrt" else value

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def x(self, field: str, pixels: float, **options: Any) -> "alt.X":
        """Make the encoding for a chart that Vega draws. A trial's report has none, and need not wait for Altair."""
        import altair as alt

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
