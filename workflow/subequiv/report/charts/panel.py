"""A pair of axes within a sketch."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.sketch import LINE, Pen, Plot, Point, Sketch
from subequiv.report.text import width
from subequiv.support.arrays import Floats

GRID = Pen("#e3e8ee", 1)
TICK = 4


class Scale(NamedTuple):
    """An axis between two places. A value beyond it is drawn at its end."""

    axis: Axis
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (self.axis.clip(value) - self.axis.low) / (self.axis.high - self.axis.low)
        return self.start + share * (self.end - self.start)

    def value_at(self, place: float) -> float:
        """Give the axis's value at a place."""
        share = (place - self.start) / (self.end - self.start)
        return self.axis.low + share * (self.axis.high - self.axis.low)

    def places(self, values: Floats) -> list[float]:
        """Place many values at once."""
        return list(np.interp(values, (self.axis.low, self.axis.high), (self.start, self.end)).tolist())

    def ticks(self, size: Callable[[str], float]) -> dict[float, str]:
        """Give the ticks' labels by place, without those that would touch an earlier one."""
        kept: dict[float, str] = {}
        for value, text in self.axis.ticks.items():
            clear = (abs(self(value) - at) > (size(text) + size(other)) / 2 + 4 for at, other in kept.items())
            if self.axis.low <= value <= self.axis.high and all(clear):
                kept[self(value)] = text
        return kept

    def upright_ticks(self) -> dict[float, str]:
        """Give the ticks of an upright axis, on which every label is equally high."""
        return self.ticks(lambda _: 10)


def steps(xs: Sequence[float], ys: Sequence[float]) -> list[Point]:
    """Each value holds until the next `x`, or ends at its own if there is none."""
    ends = [*xs[1:], xs[-1]]
    return [(x, y) for start, end, y in zip(xs, ends, ys, strict=False) for x in (start, end)]


def label_width(axis: Axis) -> float:
    """Give the room that an upright axis needs beside its panel, without its title."""
    return max(width(text) for value, text in axis.ticks.items() if axis.low <= value <= axis.high) + TICK + 4


def title_room(x: Scale) -> float:
    """Give the width at which the title of a horizontal axis is wrapped."""
    return max(x.end - x.start, 200)


def draw_x_axis(sketch: Sketch, x: Scale, y: float, *, rows_from: float = 0) -> float:
    """Draw the axis, and return the bottom of its title.

    It belongs to the panel that was drawn last on this scale. Without one, it is under rows that start at `rows_from`.
    """
    if not sketch.plots or sketch.plots[-1].x != x:
        sketch.plots.append(Plot(x, rows_from, y))
    sketch.plots[-1].x_axis_at = y
    ticks = x.ticks(width)
    with sketch.drawing("axis"):
        sketch.lines([[(x.start, y), (x.end, y)], *([(at, y), (at, y + TICK)] for at in ticks)])
        for at, text in ticks.items():
            sketch.text(text, (at, y + TICK + LINE / 2), "center")
        top = y + TICK + LINE + 2
        return sketch.paragraph(x.axis.title, ((x.start + x.end) / 2, top), title_room(x), "center")


@dataclass(frozen=True)
class Panel:
    sketch: Sketch
    x: Scale
    y: Scale

    def placed(self, points: Iterable[Point]) -> list[Point]:
        xs, ys = np.array(list(points), dtype=float).reshape(-1, 2).T
        return list(zip(self.x.places(xs), self.y.places(ys), strict=True))

    def draw_y_axis(self, *, grid: bool = True) -> None:
        left, ticks = self.x.start, self.y.upright_ticks()
        self.sketch.plots.append(Plot(self.x, self.y.end, self.y.start, self.y))
        with self.sketch.drawing("axis"):
            if grid:
                self.sketch.lines(([(left, at), (self.x.end, at)] for at in ticks), GRID)
            spine = [(left, self.y.start), (left, self.y.end)]
            self.sketch.lines([spine, *([(left - TICK, at), (left, at)] for at in ticks)])
            for at, text in ticks.items():
                self.sketch.text(text, (left - TICK - 3, at), "right")

    def line(self, points: Iterable[Point], pen: Pen) -> None:
        self.sketch.line(self.placed(points), pen)

    def band(self, lower: list[Point], upper: list[Point], fill: str, edge: Pen | None = None) -> None:
        self.sketch.area(self.placed([*lower, *reversed(upper)]), fill)
        if edge:
            self.sketch.lines([self.placed(lower), self.placed(upper)], edge)

    def level_line(self, y: float, pen: Pen) -> None:
        self.line([(self.x.axis.low, y), (self.x.axis.high, y)], pen)

    def upright_line(self, x: float, pen: Pen) -> None:
        self.line([(x, self.y.axis.low), (x, self.y.axis.high)], pen)
