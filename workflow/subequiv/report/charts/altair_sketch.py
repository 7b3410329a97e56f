"""Makes an Altair chart from a sketch, so that no picture is described twice.

What lies in a plot is given in the units of its axes, on real scales with Altair's own axes. Text, and whatever lies
outside the plots, keeps its place in pixels and moves with the plots when the chart is resized.

The chart is one layer chart with no configuration, since only such a chart takes a width, a theme and every
`configure_*`, and can be combined with others. Users' text reaches it as data or as an axis's title, never in an
expression.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from subequiv.report.charts.chart import INK
from subequiv.report.charts.panel import Scale, title_room
from subequiv.report.charts.sketch import Lettering, Part, Plot, Point, Shape, Sketch
from subequiv.report.text import width, wrap

Row = dict[str, Any]
KINDS = ("area", "line", "symbol", "text", "coloured text")
"""Marks are drawn in this order."""
TRUE_SIZE = 4
"""At this size, Vega draws the outline of a symbol in pixels."""
ROUNDING = 1e-6
"""A point that is so many pixels outside a plot is on its edge."""
_ENDS_A_SCRIPT = re.compile("<(?=[/!])")
_INVISIBLE = "\u2060"


class _Stretch:
    """One direction of a chart. When it is resized, the plots take up the change and the gaps between them stay."""

    def __init__(self, dimension: str, spans: list[tuple[float, float]]) -> None:
        """`spans` has the start and the end of each plot."""
        self._spans = sorted(set(spans))
        self._start = self._spans[0][0]
        self.size = round(max(end for _, end in self._spans) - self._start)
        # A single plot has the size of the group that holds its marks, even beside other charts. Several plots need
        # the size in their scales, which know only that of the whole. That is 0 in one direction if charts are joined.
        of_whole = f"(width && height ? {dimension} : {self.size})"
        self._growth = f"({of_whole if len(spans) > 1 else f'item.mark.group.{dimension}'} - {self.size})"

    def place(self, pixels: float) -> float:
        """Count a place in the sketch from the start of the first plot, as Vega does."""
        return round(pixels - self._start, 2)

    def share(self, pixels: float) -> float:
        """Give the share of a change in size by which this place moves."""
        before = sum(min(max(pixels, start), end) - start for start, end in self._spans)
        return round(before / sum(end - start for start, end in self._spans), 6)

    def of_fields(self, place: str, share: str) -> str:
        """Write the expression for where a mark is, whose place and share are in these fields."""
        return f"datum.{place} + datum.{share} * {self._growth}"

    def moved(self, pixels: float) -> str:
        """Write the expression for where a place in the sketch is."""
        return f"{self.place(pixels)} + {self.share(pixels)} * {self._growth}"

    def beyond_end(self, pixels: float) -> str:
        """Write the expression for how far a place in the sketch is past the end of the last plot."""
        return f"{self.moved(pixels)} - {self.size} - {self._growth}"


class _Layer(NamedTuple):
    kind: str
    plot: int
    """The plots count from 1, and 0 is for all that is placed in pixels."""


def _inert(text: str) -> str:
    """Altair writes a chart into a page's script as it is, where a label with "</script>" would end that script."""
    return _ENDS_A_SCRIPT.sub(f"<{_INVISIBLE}", text)


def _rounded(value: float) -> float:
    """Drop what the way from a value to its pixel and back has added."""
    return float(f"{value:.12g}")


def _reading(scale: Scale, place: float) -> float:
    span = scale.axis.high - scale.axis.low
    value = scale.axis.clip(scale.value_at(place))
    return _rounded(scale.axis.as_read(0.0 if abs(value) < 1e-12 * span else value))


def _holds(plot: Plot, points: list[Point]) -> bool:
    left, right = plot.x.start - ROUNDING, plot.x.end + ROUNDING
    return all(left <= x <= right and plot.top - ROUNDING <= y <= plot.bottom + ROUNDING for x, y in points)


def _outline(shape: Shape, centre: Point) -> str:
    """Write a symbol as a path around its centre."""
    corners = [f"{x - centre[0]:.2f},{y - centre[1]:.2f}" for x, y in shape.points[0]]
    return f"M{'L'.join(corners)}{shape.ending}"


def _without_repeats(points: list[Point]) -> list[Point]:
    return [point for index, point in enumerate(points) if index == 0 or point != points[index - 1]]


def _scale(scale: Scale) -> dict[str, Any]:
    axis = scale.axis
    domain = [_rounded(axis.as_read(end)) for end in (axis.low, axis.high)]
    settings = {"type": axis.spacing, "domain": domain, "nice": False}
    return settings if axis.spacing == "log" else settings | {"zero": False}


def _ticks(scale: Scale, by_place: dict[float, str]) -> dict[str, Any]:
    """Keep the sketch's ticks and labels, among which the margin may be."""
    places = sorted(by_place)
    values, labels = [_reading(scale, place) for place in places], [by_place[place] for place in places]
    lookup = f"{json.dumps(labels)}[indexof({json.dumps(values)}, datum.value)]"
    return {"values": values, "labelExpr": lookup, "labelFlush": False}


class _Translation:
    """The marks of a sketch as rows of one table, and the layers that draw them."""

    def __init__(self, sketch: Sketch) -> None:
        self._plots = dict(enumerate(sketch.plots, 1))
        self._across = _Stretch("width", [(plot.x.start, plot.x.end) for plot in sketch.plots])
        self._down = _Stretch("height", [(plot.top, plot.bottom) for plot in sketch.plots])
        # Altair draws the axes itself, and with them the titles that a sketch writes beside the upright ones.
        titles = {plot.y.axis.title for plot in sketch.plots if plot.y}
        beside = [piece for piece in sketch.texts if piece.upright and piece.text in titles]
        self._upright_titles = {piece.text for piece in beside}
        texts = [piece for piece in sketch.texts if piece.part != "axis" and piece not in beside]
        shapes = [shape for shape in sketch.shapes if shape.part != "axis"]
        self._rows = [row for number, shape in enumerate(shapes) for row in self._shape_rows(shape, number)]
        self._rows += [self._text_row(piece) for piece in texts if piece.text]

    def _position(self, point: Point, number: int, part: Part) -> Row:
        (x, y), plot = point, self._plots.get(number)
        row: Row = {"plot": number}
        if plot:
            row["x"] = _reading(plot.x, x)
        else:
            # A legend's entries stay together, whatever the width.
            row |= {"left": self._across.place(x), "with_width": 0 if part == "legend" else self._across.share(x)}
        if plot and plot.y:
            return row | {"y": _reading(plot.y, y)}
        return row | {"top": self._down.place(y), "with_height": self._down.share(y)}

    def _plot_of(self, points: list[Point]) -> int:
        return next((number for number, plot in self._plots.items() if _holds(plot, points)), 0)

    def _shape_rows(self, shape: Shape, number: int) -> Iterator[Row]:
        look: Row = {"fill": shape.fill or "transparent", "colour": "transparent", "thickness": 0, "dash": "1,0"}
        if shape.pen:
            dash = ",".join(map(str, shape.pen.dash or (1, 0)))
            look |= {"colour": shape.pen.colour, "thickness": shape.pen.width, "dash": dash}
        if shape.centre:
            position = self._position(shape.centre, self._plot_of([shape.centre]), shape.part)
            yield {"kind": "symbol", **position, **look, "outline": _outline(shape, shape.centre)}
            return
        kind = "area" if shape.fill else "line"
        for index, points in enumerate(shape.points):
            plot = self._plot_of(points)
            for order, point in enumerate(_without_repeats(points)):
                position = self._position(point, plot, shape.part)
                yield {"kind": kind, **position, **look, "path": f"{number}.{index}", "order": order}

    def _text_row(self, piece: Lettering) -> Row:
        """Text in the usual ink is given no colour, so that `configure_text` can set one."""
        row = {"kind": "text", **self._position(piece.at, 0, piece.part), "text": _inert(piece.text)}
        row |= {
            "align": piece.align,
            "weight": "bold" if piece.bold else "normal",
            "angle": 270 if piece.upright else 0,
        }
        return row if piece.colour == INK else row | {"kind": "coloured text", "colour": piece.colour}

    def _x(self, plot: Plot | None) -> Any:
        if plot is None:
            return alt.value(alt.expr(self._across.of_fields("left", "with_width")))
        scale, axis = _scale(plot.x), None
        if plot.x_axis_at is not None:
            title = wrap(_inert(plot.x.axis.title), title_room(plot.x), 8)
            axis = _ticks(plot.x, plot.x.ticks(width)) | {"title": title, "orient": "bottom"}
        if len(self._plots) > 1:
            scale["range"] = [{"expr": self._across.moved(end)} for end in (plot.x.start, plot.x.end)]
            if axis and plot.x_axis_at is not None:
                axis["offset"] = {"expr": self._down.beyond_end(plot.x_axis_at)}
                # Left to itself, Vega-Lite would give only the first plot a grid.
                axis["grid"] = False
        return alt.X("x:Q", scale=scale, axis=axis)

    def _y(self, plot: Plot | None) -> Any:
        if plot is None or plot.y is None:
            return alt.value(alt.expr(self._down.of_fields("top", "with_height")))
        is_titled = self._across.place(plot.x.start) == 0 and plot.y.axis.title in self._upright_titles
        title = _inert(plot.y.axis.title) if is_titled else None
        scale = _scale(plot.y)
        axis = _ticks(plot.y, plot.y.upright_ticks()) | {"title": title, "orient": "left"}
        if len(self._plots) > 1:
            scale["range"] = [{"expr": self._down.moved(end)} for end in (plot.bottom, plot.top)]
            axis["offset"] = {"expr": f"-({self._across.moved(plot.x.start)})"}
            axis["grid"] = True
        return alt.Y("y:Q", scale=scale, axis=axis)

    def _marks(self, layer: _Layer) -> alt.Chart:
        plot = self._plots.get(layer.plot)
        base = alt.Chart().transform_filter(f"datum.kind == '{layer.kind}' && datum.plot == {layer.plot}")
        base = base.encode(x=self._x(plot), y=self._y(plot))
        if layer.kind in ("text", "coloured text"):
            style: Row = {"align": alt.expr("datum.align"), "fontWeight": alt.expr("datum.weight")}
            text = base.mark_text(baseline="middle", angle=alt.expr("datum.angle"), **style).encode(text="text:N")
            return text if layer.kind == "text" else text.encode(fill=alt.Fill("colour:N", scale=None))
        base = base.encode(
            stroke=alt.Stroke("colour:N", scale=None), strokeWidth=alt.StrokeWidth("thickness:Q", scale=None)
        )
        fill = alt.Fill("fill:N", scale=None)
        if layer.kind == "symbol":
            return base.mark_point(size=TRUE_SIZE, opacity=1).encode(
                fill=fill, shape=alt.Shape("outline:N", scale=None)
            )
        base = base.encode(detail="path:N", order="order:Q")
        if layer.kind == "area":
            return base.mark_line(interpolate="linear-closed").encode(fill=fill)
        return base.mark_line(strokeDash=alt.expr("split(datum.dash, ',')"))

    def _in_layers(self, plot: int, kinds: Iterable[str]) -> list[alt.Chart]:
        drawn = {_Layer(row["kind"], row["plot"]) for row in self._rows}
        # A plot in which nothing can be drawn still needs a layer, which brings its axes.
        drawn |= {_Layer("line", number) for number in self._plots}
        return [self._marks(_Layer(kind, plot)) for kind in kinds if _Layer(kind, plot) in drawn]

    def chart(self) -> alt.LayerChart:
        plots = [alt.LayerChart(layer=self._in_layers(number, KINDS)) for number in self._plots]
        chart = alt.LayerChart(
            data=pd.DataFrame(self._rows),
            layer=[*self._in_layers(0, KINDS[:1]), *plots, *self._in_layers(0, KINDS[1:])],
            width=self._across.size,
            height=self._down.size,
            view=alt.ViewBackground(stroke=None),
        )
        return chart.resolve_scale(x="independent", y="independent") if len(plots) > 1 else chart


def as_altair(sketch: Sketch) -> alt.LayerChart:
    """Make the chart. Altair validates the whole when it is shown or saved, so its parts need not be."""
    with debug_mode(False):
        return _Translation(sketch).chart()
