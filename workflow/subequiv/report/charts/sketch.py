"""A chart that is laid out in pixels and written straight to SVG.

That costs a small part of what Vega does, and a report has such a chart for every variable. Each longer text is held to
the width that the layout gave it, so no font can make two texts collide.

A sketch also notes where its plots are, and which of its parts are axes, so that `altair_sketch.py` can make an Altair
chart from it.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from subequiv.report.charts.chart import BLUE, FONT, INK, MUTED, VERMILION, Control, Rendered, Screen
from subequiv.report.text import BOLD, FONT_SIZE, is_measurable, measured, printable, width, wrap

if TYPE_CHECKING:
    from subequiv.report.charts.panel import Scale

Point = tuple[float, float]
Part = Literal["content", "axis", "legend"]
LINE = 15
NARROW = 340
PADDING = 8
SHORT_TEXT = 5
"""A text of so few characters is about as wide in any font."""
_SYMBOLS = {
    "circle": "m-4,0a4,4 0 0 0 8,0a4,4 0 0 0 -8,0z",
    "square": "m-3.5,-3.5h7v7h-7z",
    "triangle": "m0,-5l4.5,8h-9z",
    "diamond": "m0,-5l5,5l-5,5l-5,-5z",
}
_ANCHORS = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}
"""For each alignment, this holds SVG's name for it and the share of the text that stands before its place."""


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


class Shape(NamedTuple):
    points: list[list[Point]]
    """Each list is a line of its own."""
    fill: str | None
    pen: Pen | None
    ending: str = ""
    """The end of the path: a symbol, or the command that closes it."""
    shifts: Sequence[float] = ()
    """How far to the right the shape moves at each step of the chart's slider."""
    centre: Point | None = None
    """A symbol stands for this one point, and keeps its size when a plot is stretched."""
    part: Part = "content"


class Lettering(NamedTuple):
    text: str
    at: Point
    align: str = "left"
    bold: bool = False
    colour: str = INK
    upright: bool = False
    steps: Sequence[str] = ()
    """What it says at each step of the chart's slider."""
    part: Part = "content"

    def corners(self) -> list[Point]:
        """Give two opposite corners of the box that the text fills."""
        length, (x, y) = measured(self.text, self.bold), self.at
        before, half_height = length * _ANCHORS[self.align][1], FONT_SIZE / 2
        if self.upright:
            return [(x - half_height, y + before - length), (x + half_height, y + before)]
        return [(x - before, y - half_height), (x - before + length, y + half_height)]


@dataclass
class Plot:
    """A rectangle of a sketch in which places stand for values. A plot of rows has no upright scale."""

    x: Scale
    top: float
    bottom: float
    y: Scale | None = None
    x_axis_at: float | None = None
    """This is the height of the horizontal axis. Of plots that share one, only the last has it."""


def _path(points: list[Point]) -> str:
    """Write a line by its steps, which are short, in whole tenths of a pixel so that no error adds up."""
    tenths = [(round(10 * x), round(10 * y)) for x, y in points]
    commands = [f"M{tenths[0][0] / 10:g},{tenths[0][1] / 10:g}"]
    for (x, y), (next_x, next_y) in pairwise(tenths):
        if next_x != x and next_y != y:
            commands.append(f"l{(next_x - x) / 10:g},{(next_y - y) / 10:g}")
        elif next_x != x:
            commands.append(f"h{(next_x - x) / 10:g}")
        elif next_y != y:
            commands.append(f"v{(next_y - y) / 10:g}")
    return "".join(commands)


def _for_slider(name: str, values: Sequence[float] | Sequence[str]) -> str:
    listed = escape(json.dumps(values, separators=(",", ":")), quote=False).replace("'", "&#39;")
    return f" data-{name}='{listed}'"


def _shape_element(shape: Shape, live: bool) -> str:
    attributes = f'd="{"".join(map(_path, shape.points))}{shape.ending}"'
    if shape.fill:
        attributes += f' fill="{shape.fill}"'
    if shape.pen:
        attributes += f' stroke="{shape.pen.colour}" stroke-width="{shape.pen.width:g}"'
    if shape.pen and shape.pen.dash:
        attributes += f' stroke-dasharray="{",".join(map(str, shape.pen.dash))}"'
    if live and shape.shifts:
        attributes += _for_slider("shifts", [round(shift, 1) for shift in shape.shifts])
    return f"<path {attributes}/>"


def _text_element(piece: Lettering, live: bool) -> str:
    x, y = round(piece.at[0]), round(piece.at[1])
    attributes = f'x="{x}" y="{y + 4}"'
    if piece.upright:
        attributes += f' transform="rotate(270 {x} {y})"'
    if live and piece.steps:
        attributes += _for_slider("steps", piece.steps)
    elif len(piece.text) > SHORT_TEXT and is_measurable(piece.text):
        attributes += f' textLength="{measured(piece.text, piece.bold):.1f}" lengthAdjust="spacingAndGlyphs"'
    return f"<text {attributes}>{escape(piece.text, quote=False)}</text>"


def _text_style(piece: Lettering) -> str:
    style = f'text-anchor="{_ANCHORS[piece.align][0]}"'
    if piece.bold:
        style += ' font-weight="bold"'
    if piece.colour != INK:
        style += f' fill="{piece.colour}"'
    return style


class Sketch:
    """Later shapes cover earlier ones, and text covers all. Places count from the top left corner."""

    def __init__(self, pixels: int) -> None:
        self.width = pixels
        self.shapes: list[Shape] = []
        self.texts: list[Lettering] = []
        self.plots: list[Plot] = []
        self._part: Part = "content"

    @contextmanager
    def drawing(self, part: Part) -> Iterator[None]:
        """Mark all that is drawn meanwhile as belonging to an axis or to a legend."""
        self._part = part
        yield
        self._part = "content"

    def line(self, points: Iterable[Point], pen: Pen = THIN, *, shifts: Sequence[float] = ()) -> None:
        self.shapes.append(Shape([list(points)], None, pen, shifts=shifts, part=self._part))

    def lines(self, each: Iterable[Iterable[Point]], pen: Pen = THIN) -> None:
        lines = [list(points) for points in each]
        if lines:
            self.shapes.append(Shape(lines, None, pen, part=self._part))

    def area(self, points: Iterable[Point], fill: str, pen: Pen | None = None) -> None:
        self.shapes.append(Shape([list(points)], fill, pen, "z", part=self._part))

    def box(self, corner: Point, opposite: Point, fill: str, pen: Pen | None = None) -> None:
        self.area([corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])], fill, pen)

    def dot(self, at: Point, pen: Pen) -> None:
        fill = "white" if pen.hollow else pen.colour
        self.shapes.append(Shape([[at]], fill, Pen(pen.colour, 1.4), _SYMBOLS[pen.symbol], centre=at, part=self._part))

    def symbol(self, at: Point, corners: Iterable[Point], fill: str) -> None:
        """Draw a filled symbol whose corners count from `at`."""
        outline = [(at[0] + right, at[1] + down) for right, down in corners]
        self.shapes.append(Shape([outline], fill, None, "z", centre=at, part=self._part))

    def square(self, at: Point, half: float, fill: str) -> None:
        self.symbol(at, [(-half, -half), (half, -half), (half, half), (-half, half)], fill)

    def diamond(self, at: Point, half: float, fill: str) -> None:
        self.symbol(at, [(-half, 0), (0, -half), (half, 0), (0, half)], fill)

    def write(self, piece: Lettering) -> None:
        """Its place is level with the middle of the letters."""
        self.texts.append(piece._replace(text=" ".join(printable(piece.text).split()), part=self._part))

    def text(self, text: str, at: Point, align: str = "left", *, bold: bool = False, upright: bool = False) -> None:
        self.write(Lettering(text, at, align, bold, upright=upright))

    def paragraph(self, text: str, at: Point, pixels: float, align: str = "left", *, bold: bool = False) -> float:
        """Write wrapped text whose top is level with `at`, and return its bottom."""
        lines = wrap(text, pixels / (BOLD if bold else 1), 8)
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
            with self.drawing("legend"):
                if dots:
                    self.dot((x + 6, top + LINE / 2), pen)
                else:
                    self.line([(x, top + LINE / 2), (x + sample - 6, top + LINE / 2)], pen)
                bottom = max(bottom, self.paragraph(text, (x + sample, top), self.width - sample))
            x += needed + 14
        return bottom

    def svg(self, *, live: bool = False) -> str:
        """Frame all that was drawn. Only a `live` picture holds the other steps of its slider."""
        points: list[Point] = [(0, 0), (self.width, 0)]
        points += [corner for piece in self.texts for corner in piece.corners()]
        points += [point for shape in self.shapes for line in shape.points for point in line]
        across, down = zip(*points, strict=True)
        left, top = PADDING - round(min(across)), PADDING - round(min(down))
        wide, high = left + round(max(across)) + PADDING, top + round(max(down)) + PADDING
        shapes = "".join(_shape_element(shape, live) for shape in self.shapes)
        texts = "".join(
            f"<g {style}>{''.join(_text_element(piece, live) for piece in pieces)}</g>"
            for style, pieces in groupby(self.texts, _text_style)
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" viewBox="0 0 {wide} {high}">'
            f'<rect width="{wide}" height="{high}" fill="white"/><g transform="translate({left},{top})">'
            f'<g fill="none">{shapes}</g>'
            f'<g font-family="{FONT}" font-size="{FONT_SIZE}px" fill="{INK}">{texts}</g></g></svg>'
        )


@dataclass(frozen=True)
class Sketches:
    """A chart that is sketched once for each kind of screen."""

    draw: Callable[[Screen], Sketch]
    smaller: tuple[Screen, ...] = ("narrow",)
    controls: list[Control] = field(default_factory=list)
    """A sketch can have one slider."""

    def rendered(self, *, for_page: bool) -> Rendered:
        wide = self.draw("wide")
        svg = wide.svg()
        if not for_page:
            return Rendered(svg=svg, controls=self.controls)
        layouts: dict[str, str] = {screen: self.draw(screen).svg(live=True) for screen in self.smaller}
        on_page = wide.svg(live=True) if self.controls else svg
        return Rendered(svg=svg, controls=self.controls, on_page=on_page, layouts=layouts)
