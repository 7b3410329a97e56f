"""The frame of a forest plot: rows of aligned text around one axis, laid out in pixels."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import altair as alt

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import INK, STRIPE, Data, Layout, layer
from subequiv.report.text import printable, width, wrap

LINE, GAP, INDENT = 14, 12, 12
ROWS_ON_A_PAGE = 40
Y = alt.Y("y:Q", scale=None)


class TextColumn(NamedTuple):
    key: str
    header: tuple[str, ...]
    align: str = "right"


@dataclass(frozen=True)
class Row:
    label: str
    cells: dict[str, str] = field(default_factory=dict)
    marks: Data = field(default_factory=list)
    """Each may have "dy", its distance in pixels from the middle of the row."""
    heading: bool = False


def pages(rows: list[Row]) -> Iterator[list[Row]]:
    """A printer cannot break a chart, so a long one is split: before a heading, or else repeating it."""
    while len(rows) > ROWS_ON_A_PAGE:
        end = max(index for index, row in enumerate(rows[: ROWS_ON_A_PAGE + 1]) if row.heading)
        if end > 1:
            yield rows[:end]
            rows = rows[end:]
        else:
            yield rows[:ROWS_ON_A_PAGE]
            rows = [Row(f"{rows[end].label} (continued)", heading=True), *rows[ROWS_ON_A_PAGE:]]
    yield rows


def _text(text: str, x: float, y: float, align: str, bold: bool) -> dict[str, Any]:
    return {"text": text, "x": round(x), "y": y, "align": align, "weight": "bold" if bold else "normal"}


class Frame:
    """Takes `total` pixels, of which the plot gets what the text leaves."""

    def __init__(
        self, rows: list[Row], before: list[TextColumn], after: list[TextColumn], total: int, row_height: int = 22
    ) -> None:
        def needs(column: TextColumn) -> float:
            return GAP + max(map(width, [*column.header, *(row.cells.get(column.key, "") for row in rows)]))

        longest = max(width(row.label) * 1.07 + INDENT for row in rows)
        label_width = min(max(longest, 60), total * 0.27)
        self._left = -(label_width + sum(map(needs, before)) + GAP)
        self.width = max(round(total + self._left - sum(map(needs, after))), 120)
        self._right = self.width + sum(map(needs, after))
        self._places: dict[TextColumn, float] = {}
        for columns, x in ((before, self._left + label_width), (after, self.width)):
            for column in columns:
                self._places[column] = x + (needs(column) if column.align == "right" else GAP)
                x += needs(column)
        self._texts: Data = [
            _text(line, x, LINE * (index - len(column.header)) + 2, column.align, True)
            for column, x in self._places.items()
            for index, line in enumerate(column.header)
        ]
        self._stripes: Data = []
        self.marks: Data = []
        self.height = 0
        for row in rows:
            self._add(row, label_width, row_height)

    def _add(self, row: Row, label_width: float, row_height: int) -> None:
        if row.heading and not row.marks:
            # Up to the plot, unless text of its own is in the way.
            label_width, row_height = max(label_width, -self._left - GAP), 22
        indent = 0 if row.heading else INDENT
        lines = wrap(printable(row.label), (label_width - indent) / (1.06 if row.heading else 1))
        height = max(row_height, LINE * len(lines) + 8)
        middle = self.height + height / 2
        for index, line in enumerate(lines):
            y = middle + LINE * (index - (len(lines) - 1) / 2)
            self._texts.append(_text(line, self._left + indent, y, "left", row.heading))
        for column, x in self._places.items():
            if column.key in row.cells:
                self._texts.append(_text(row.cells[column.key], x, middle, column.align, False))
        self.marks += [{**mark, "y": round(middle + mark.get("dy", 0), 1)} for mark in row.marks]
        if row.heading:
            self._stripes.append({"x": self._left - 4, "x2": self._right + 4, "y": self.height})
        self.height += height
        self._stripes[-1]["y2"] = self.height

    def caption(self, text: str, x: float, y: float, align: str) -> None:
        self._texts.append(_text(text, x, y, align, False))

    def position(self, axis: Axis, value: float) -> float:
        return (value - axis.low) / (axis.high - axis.low) * self.width

    def layout(self, layers: list[Any], constants: dict[str, Any] | None = None, **data: Data) -> Layout:
        """The layers find the rows' marks in the data "marks"."""
        x = alt.X("x:Q", scale=None)
        stripes = layer("stripes").mark_rect(color=STRIPE).encode(x=x, x2=alt.X2("x2:Q"), y=Y, y2=alt.Y2("y2:Q"))
        style = {"align": alt.ExprRef("datum.align"), "fontWeight": alt.ExprRef("datum.weight")}
        texts = (
            layer("texts").mark_text(baseline="middle", color=INK, **style).encode(x=x, y=Y, text=alt.Text("text:N"))
        )
        chart = alt.layer(stripes, *layers, texts).properties(width=self.width, height=self.height)
        own = {"stripes": self._stripes[1::2], "texts": self._texts, "marks": self.marks}
        return Layout(chart, {**own, **data}, constants or {})
