"""The frame of a forest plot: rows of aligned text around one axis, laid out in pixels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import INK, MUTED
from subequiv.report.charts.panel import Scale
from subequiv.report.charts.sketch import Lettering, Pen, Sketch
from subequiv.report.text import BOLD, measured, true_minus, width, wrap

LINE, GAP, INDENT = 14, 14, 12
STRIPE = "#f5f5f6"
"""A stripe is opaque, since a transparent one doubles the cost of a picture for Word."""
HEADING_HEIGHT = 22
ROWS_ON_A_PAGE = 48
CONTINUED = " (continued)"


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
    marks: list[Any] = field(default_factory=list)
    """What the chart draws in the row. Each kind of chart has its own kind of mark."""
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


class PlacedRow(NamedTuple):
    row: ChartRow
    top: float
    bottom: float

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


class RowFrame:
    """Places the rows and their texts from top to bottom. Places count from the plot's top left corner."""

    def __init__(self, rows: list[ChartRow], columns: ColumnWidths, row_height: int = HEADING_HEIGHT) -> None:
        self.columns, self.width = columns, columns.plot
        self.texts = [
            Lettering(line, (x, LINE * (index - len(column.headers())) + 2), column.align, bold)
            for column, x in columns.places.items()
            for index, (line, bold) in enumerate(column.headers())
        ]
        self.rows: list[PlacedRow] = []
        self.height = 0
        for row in rows:
            self._add(row, HEADING_HEIGHT if row.spans else row_height)

    def _add(self, row: ChartRow, row_height: int) -> None:
        columns = self.columns
        indent = 0 if row.heading else INDENT
        room = -columns.left - GAP if row.spans else columns.label - indent
        lines = wrap(row.label, room / (BOLD if row.heading else 1), 4)
        cells = {column: row.cells[column.key].split("\n") for column in columns.places if row.cells.get(column.key)}
        most = max(len(each) for each in (lines, *cells.values()))
        height = max(row_height, LINE * most + 6)
        middle = self.height + height / 2
        for index, line in enumerate(lines):
            y = middle + LINE * (index - (len(lines) - 1) / 2)
            self.texts.append(Lettering(line, (columns.left + indent, y), "left", row.heading))
        for column, cell in cells.items():
            for index, line in enumerate(cell):
                at = columns.places[column], middle + LINE * (index - (len(cell) - 1) / 2)
                self.texts.append(Lettering(true_minus(line), at, column.align, colour=MUTED if index else INK))
        self.rows.append(PlacedRow(row, self.height, self.height + height))
        self.height += height

    def caption(self, text: str, x: float, y: float, align: str) -> None:
        self.texts.append(Lettering(text, (x, y), align))

    def position(self, axis: Axis, value: float) -> float:
        return (value - axis.low) / (axis.high - axis.low) * self.width

    def stripes(self) -> list[tuple[float, float]]:
        """Give the top and the bottom of every other group of rows."""
        edges = [placed.top for placed in self.rows if placed.row.heading]
        return list(pairwise([*edges, self.height]))[1::2]

    def sketch(self, axis: Axis) -> tuple[Sketch, Scale]:
        """Start a sketch with the stripes and texts, and give the plot's scale in it. Heights stay as they are."""
        shift = -self.columns.left
        sketch = Sketch(round(shift + self.columns.right))
        for top, bottom in self.stripes():
            sketch.box((-4, top), (sketch.width + 4, bottom), STRIPE)
        for piece in self.texts:
            sketch.write(piece._replace(at=(piece.at[0] + shift, piece.at[1])))
        return sketch, Scale(axis, shift, shift + self.width)


def draw_interval(sketch: Sketch, x: Scale, ends: tuple[float, float], y: float, colour: str = INK) -> None:
    """An arrowhead shows where the interval leaves the axis."""
    lower, upper = ends
    sketch.line([(x(lower), y), (x(upper), y)], Pen(colour, 1.3))
    if lower < x.axis.low:
        sketch.symbol((x.start, y), [(-3, 0), (4, -4), (4, 4)], colour)
    if upper > x.axis.high:
        sketch.symbol((x.end, y), [(3, 0), (-4, -4), (-4, 4)], colour)
