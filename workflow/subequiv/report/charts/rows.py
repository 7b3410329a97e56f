"""The frame of a forest plot: rows of aligned text around one axis, laid out in pixels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import altair as alt

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import INK, MUTED, Data, Layout, layer
from subequiv.report.text import BOLD, measured, true_minus, width, wrap

LINE, GAP, INDENT = 14, 14, 12
STRIPE = "#f5f5f6"
"""A stripe is opaque, since a transparent one doubles the cost of a picture for Word."""
HEADING_HEIGHT = 22
ROWS_ON_A_PAGE = 48
CONTINUED = " (continued)"
Y = alt.Y("y:Q", scale=None)


class TextColumn(NamedTuple):
    key: str
    header: tuple[str, ...]
    align: str = "right"
    below: tuple[str, ...] = ()
    """The further lines of the header, which are not bold."""

    def headers(self) -> list[tuple[str, bool]]:
        return [*((line, True) for line in self.header), *((line, False) for line in self.below)]


@dataclass(frozen=True)
class ChartRow:
    label: str
    cells: dict[str, str] = field(default_factory=dict)
    """A cell's second line is set in grey."""
    marks: Data = field(default_factory=list)
    """Each mark may have "dy", its distance in pixels from the middle of the row."""
    heading: bool = False

    @property
    def spans(self) -> bool:
        """A heading without an effect has no counts either, so its label may run up to the plot."""
        return self.heading and not self.marks and "effect" not in self.cells


def pages(rows: list[ChartRow], length: int = ROWS_ON_A_PAGE) -> Iterator[list[ChartRow]]:
    """A printer cannot break a chart, so a long one is split evenly: before a heading, or else repeating it."""
    while len(rows) > length:
        most = min(len(rows) // math.ceil(len(rows) / length) + 4, length)
        end = max(index for index, row in enumerate(rows[: most + 1]) if row.heading)
        if end > most // 3:
            yield rows[:end]
            rows = rows[end:]
        else:
            most -= 2
            yield rows[:most]
            rows = [ChartRow(rows[end].label.removesuffix(CONTINUED) + CONTINUED, heading=True), *rows[most:]]
    yield rows


def _needed(column: TextColumn, rows: list[ChartRow]) -> float:
    cells = [(line, False) for row in rows for line in true_minus(row.cells.get(column.key, "")).split("\n")]
    return max(measured(line, bold) for line, bold in [*column.headers(), *cells])


def _label_needs(row: ChartRow, leading: float) -> float:
    """A label that spans has the `leading` columns' room too."""
    needed = width(row.label) * BOLD + INDENT
    return needed - leading if row.spans else needed


class ColumnWidths:
    """Shares out `total` pixels; the plot gets what the text leaves. Places count from the plot's left edge."""

    def __init__(
        self, rows: list[ChartRow], before: list[TextColumn], after: list[TextColumn], total: int, least_plot: int = 120
    ) -> None:
        needs = {column: GAP + _needed(column, rows) for column in before + after}
        leading = sum(needs[column] for column in before)
        trailing = sum(needs[column] for column in after)
        longest = max(_label_needs(row, leading) for row in rows)
        most_for_labels = max(total * (0.17 if before else 0.27), 122)
        self.label = min(max(longest, 60), most_for_labels)
        self.left = -(self.label + leading + GAP)
        self.plot = max(round(total + self.left - trailing), least_plot)
        self.right = self.plot + trailing
        self.places: dict[TextColumn, float] = {}
        for side, x in ((before, self.left + self.label), (after, self.plot)):
            for column in side:
                self.places[column] = x + (needs[column] if column.align == "right" else GAP)
                x += needs[column]


def _text(text: str, x: float, y: float, align: str, bold: bool, colour: str = INK) -> dict[str, Any]:
    weight = "bold" if bold else "normal"
    return {"text": text, "x": round(x), "y": y, "align": align, "fontWeight": weight, "color": colour}


class RowFrame:
    """Places the rows' texts, stripes and marks from top to bottom."""

    def __init__(self, rows: list[ChartRow], columns: ColumnWidths, row_height: int = HEADING_HEIGHT) -> None:
        self._columns, self.width = columns, columns.plot
        self._texts: Data = [
            _text(line, x, LINE * (index - len(column.headers())) + 2, column.align, bold)
            for column, x in columns.places.items()
            for index, (line, bold) in enumerate(column.headers())
        ]
        self._stripes: Data = []
        self.marks: Data = []
        self.height = 0
        for row in rows:
            self._add(row, HEADING_HEIGHT if row.spans else row_height)

    def _add(self, row: ChartRow, row_height: int) -> None:
        columns = self._columns
        indent = 0 if row.heading else INDENT
        room = -columns.left - GAP if row.spans else columns.label - indent
        lines = wrap(row.label, room / (BOLD if row.heading else 1), 4)
        cells = {column: row.cells[column.key].split("\n") for column in columns.places if row.cells.get(column.key)}
        most = max(len(each) for each in (lines, *cells.values()))
        height = max(row_height, LINE * most + 6)
        middle = self.height + height / 2
        for index, line in enumerate(lines):
            y = middle + LINE * (index - (len(lines) - 1) / 2)
            self._texts.append(_text(line, columns.left + indent, y, "left", row.heading))
        for column, cell in cells.items():
            for index, line in enumerate(cell):
                x, y = columns.places[column], middle + LINE * (index - (len(cell) - 1) / 2)
                self._texts.append(_text(true_minus(line), x, y, column.align, False, MUTED if index else INK))
        self.marks += [{**mark, "y": round(middle + mark.get("dy", 0), 1)} for mark in row.marks]
        if row.heading:
            self._stripes.append({"x": columns.left - 4, "x2": columns.right + 4, "y": self.height})
        self.height += height
        self._stripes[-1]["y2"] = self.height

    def caption(self, text: str, x: float, y: float, align: str) -> None:
        self._texts.append(_text(text, x, y, align, False))

    def position(self, axis: Axis, value: float) -> float:
        return (value - axis.low) / (axis.high - axis.low) * self.width

    def layout(
        self, layers: list[Any], constants: dict[str, Any] | None = None, *, lettered: bool = False, **data: Data
    ) -> Layout:
        """The layers find the rows' marks in the data "marks"."""
        x = alt.X("x:Q", scale=None)
        stripes = layer("stripes").mark_rect(color=STRIPE).encode(x=x, x2=alt.X2("x2:Q"), y=Y, y2=alt.Y2("y2:Q"))
        style: dict[str, Any] = {name: alt.ExprRef(f"datum.{name}") for name in ("align", "fontWeight", "color")}
        texts = layer("texts").mark_text(baseline="middle", **style).encode(x=x, y=Y, text=alt.Text("text:N"))
        chart = alt.layer(stripes, *layers, texts, width=self.width, height=self.height)
        own = {"stripes": self._stripes[1::2], "texts": self._texts, "marks": self.marks}
        return Layout(chart, {**own, **data}, constants or {}, lettered=lettered)
