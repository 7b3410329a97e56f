"""Each level's effect in a main analysis and in its sensitivity analyses, on one axis."""

from dataclasses import dataclass
from functools import partial

from subequiv.analysis.results import Analysis, Level
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import Screen
from subequiv.report.charts.panel import draw_x_axis
from subequiv.report.charts.rows import ChartRow, ColumnWidths, RowFrame, draw_interval, pages
from subequiv.report.charts.sketch import LINE, NARROW, PENS, THIN, Sketch, Sketches
from subequiv.report.trial import entries
from subequiv.report.trial.claim_scope import name_with_cut
from subequiv.report.wording import words

WIDE = 690
APART = 10
"""The analyses of one level are drawn this many pixels below each other."""
PAGE_HEIGHT = 860
Named = list[tuple[str, Analysis]]


def _rows(analyses: Named) -> list[ChartRow]:
    """A row's marks are its level in each analysis that has an effect for it, with that analysis's place."""
    overall = ChartRow("Overall", heading=True)
    headings: dict[tuple[str, bool], ChartRow] = {}
    levels: dict[tuple[str, bool], dict[str, ChartRow]] = {}
    for place, (_, analysis) in enumerate(analyses):
        row, key = overall, ("", False)
        for entry in entries.entries(analysis):
            if entry.interaction:
                key = entry.interaction.variable, not entry.interaction.levels
                headings.setdefault(key, ChartRow(name_with_cut(entry.interaction), heading=True))
            elif entry.level and not entry.heading:
                row = levels.setdefault(key, {}).setdefault(entry.level.level, ChartRow(entry.label))
            if entry.level and words.interval_95(entry.level):
                row.marks.append((place, entry.level))
    rows = [overall] if overall.marks else []
    for key, heading in headings.items():
        rows += [heading, *levels.get(key, {}).values()]
    return rows


@dataclass(frozen=True)
class _SideBySide:
    analyses: Named
    axis: Axis
    rows: list[ChartRow]

    @property
    def row_height(self) -> int:
        return APART * (len(self.analyses) + 1)

    def draw(self, page: list[ChartRow], screen: Screen) -> Sketch:
        columns = ColumnWidths(self.rows, [], [], NARROW if screen == "narrow" else WIDE)
        frame = RowFrame(page, columns, self.row_height)
        sketch, x = frame.sketch(self.axis.marked_on_both_sides(words.ratios(self.analyses[0][1]), frame.width))
        sketch.line([(x(0), 0), (x(0), frame.height)], THIN)
        for placed in frame.rows:
            for place, level in placed.row.marks:
                y, pen = placed.middle + APART * (place - (len(self.analyses) - 1) / 2), PENS[place]
                draw_interval(sketch, x, _interval(level), y, pen.colour)
                if x.axis.low <= level.effect <= x.axis.high:
                    sketch.dot((x(level.effect), y), pen)
        legend = [(name, pen) for (name, _), pen in zip(self.analyses, PENS, strict=False)]
        sketch.key(legend, draw_x_axis(sketch, x, frame.height) + LINE / 2, dots=True)
        return sketch


def _interval(level: Level) -> tuple[float, float]:
    ends = words.interval_95(level)
    assert ends is not None
    return ends


def side_by_side_plots(analyses: Named) -> list[Sketches]:
    """There is one for each printed page. The analyses share a scale, and there are no more of them than pens."""
    main, rows = analyses[0][1], _rows(analyses)
    intervals = [_interval(level) for row in rows for _, level in row.marks]
    if not intervals:
        return []
    plot = _SideBySide(analyses, Axis.of_effects(words.effect_name(main), [], intervals, words.ratios(main)), rows)
    return [Sketches(partial(plot.draw, page)) for page in pages(rows, PAGE_HEIGHT // plot.row_height)]
