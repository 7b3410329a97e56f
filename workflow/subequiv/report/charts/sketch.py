"""A chart laid out in pixels, as one layer of shapes and one of text.

Vega-Lite's facets, axes and legends cost ten times as much to draw, and a report has such a chart for every variable.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import altair as alt

from subequiv.report.charts.drawing import BLUE, INK, MUTED, VERMILION, Data, Layout, layer
from subequiv.report.text import BOLD, width, wrap

Point = tuple[float, float]
LINE = 15
NARROW = 340
_SYMBOLS = {
    "circle": "m-4,0a4,4 0 0 0 8,0a4,4 0 0 0 -8,0z",
    "square": "m-3.5,-3.5h7v7h-7z",
    "triangle": "m0,-5l4.5,8h-9z",
    "diamond": "m0,-5l5,5l-5,5l-5,-5z",
}


class Pen(NamedTuple):
    colour: str = INK
    width: float = 1.7
    dash: tuple[float, ...] = ()
    symbol: str = "circle"
    hollow: bool = False


THIN = Pen(MUTED, 1)
# Each differs from the others in dash and symbol too, for a print in black and white.
PENS = (
    Pen(BLUE),
    Pen(VERMILION, dash=(7, 3), symbol="square", hollow=True),
    Pen("#007a5a", dash=(2, 2), symbol="triangle"),
    Pen(INK, dash=(9, 3, 2, 3), symbol="diamond", hollow=True),
    Pen("#a84f82", 2.6, dash=(4, 4), symbol="square"),
)


def _path(points: Iterable[Point]) -> str:
    rounded = (f"{x:.1f},{y:.1f}" for x, y in points)
    return "M" + " ".join(each for each, _ in groupby(rounded)).replace(".0", "")


def _from_data(*fields: str) -> dict[str, Any]:
    return {name: alt.ExprRef(f"datum.{name}") for name in fields}


class Sketch:
    """Later shapes cover earlier ones, and text covers all. Places count from the top left corner."""

    def __init__(self, pixels: int) -> None:
        self.width = pixels
        self._shapes: Data = []
        self._texts: Data = []

    def _shape(self, path: str, fill: str | None, pen: Pen | None) -> None:
        stroke = {"stroke": pen.colour, "strokeWidth": pen.width, "strokeDash": list(pen.dash)} if pen else {}
        self._shapes.append({"shape": path, "fill": fill, **stroke})

    def line(self, points: Iterable[Point], pen: Pen = THIN) -> None:
        self._shape(_path(points), None, pen)

    def lines(self, each: Iterable[Iterable[Point]], pen: Pen = THIN) -> None:
        path = "".join(map(_path, each))
        if path:
            self._shape(path, None, pen)

    def area(self, points: Iterable[Point], fill: str, pen: Pen | None = None) -> None:
        self._shape(_path(points) + "z", fill, pen)

    def box(self, corner: Point, opposite: Point, fill: str, pen: Pen | None = None) -> None:
        self.area([corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])], fill, pen)

    def dot(self, at: Point, pen: Pen) -> None:
        fill = "white" if pen.hollow else pen.colour
        self._shape(_path([at]) + _SYMBOLS[pen.symbol], fill, Pen(pen.colour, 1.4))

    def text(self, text: str, at: Point, align: str = "left", *, bold: bool = False, upright: bool = False) -> None:
        """`at` is level with the middle of the letters."""
        style = {"align": align, "fontWeight": "bold" if bold else "normal", "angle": 270 if upright else 0}
        self._texts.append({"text": text, "x": round(at[0], 1), "y": round(at[1], 1), **style})

    def paragraph(self, text: str, at: Point, pixels: float, align: str = "left", *, bold: bool = False) -> float:
        """Write wrapped text whose top is level with `at`, and return its bottom."""
        lines = wrap(text, pixels / (BOLD if bold else 1), 4)
        for index, line in enumerate(lines):
            self.text(line, (at[0], at[1] + LINE * (index + 0.5)), align, bold=bold)
        return at[1] + LINE * len(lines)

    def key(self, entries: list[tuple[str, Pen]], top: float, *, dots: bool = False) -> float:
        """Draw a legend across the sketch, and return its bottom."""
        x, bottom = 0.0, top
        sample = 16 if dots else 34
        for text, pen in entries:
            needed = sample + width(text)
            if x and x + needed > self.width:
                x, top = 0, bottom + 2
            if dots:
                self.dot((x + 6, top + LINE / 2), pen)
            else:
                self.line([(x, top + LINE / 2), (x + sample - 6, top + LINE / 2)], pen)
            bottom = max(bottom, self.paragraph(text, (x + sample, top), self.width - sample))
            x += needed + 14
        return bottom

    def layout(self, height: float) -> Layout:
        # A symbol of size 4 is drawn at the scale of its path.
        shapes = layer("shapes").mark_point(
            x=0, y=0, size=4, opacity=1, **_from_data("shape", "fill", "stroke", "strokeWidth", "strokeDash")
        )
        texts = layer("texts").mark_text(
            baseline="middle", color=INK, **_from_data("text", "x", "y", "align", "fontWeight", "angle")
        )
        chart = alt.layer(shapes, texts, width=self.width, height=round(height))
        return Layout(chart, {"shapes": self._shapes, "texts": self._texts}, lettered=True)
