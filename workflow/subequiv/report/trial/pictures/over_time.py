"""The levels' effects in every period or at every time, and their test."""

from dataclasses import dataclass

from subequiv.analysis.results import Analysis, Curve, Line, SubgroupResult
from subequiv.report.charts.axes import Axis, label
from subequiv.report.charts.chart import Screen
from subequiv.report.charts.panel import GRID, Panel, draw_x_axis, steps
from subequiv.report.charts.sketch import PENS, Pen, Point, Sketch, Sketches
from subequiv.report.text import wrap
from subequiv.report.trial.pictures import along_curve
from subequiv.report.trial.pictures.along_curve import NO_EFFECT, Band, CurveFrame, Tested
from subequiv.report.trial.pictures.picture import Picture, sentences, time_title
from subequiv.report.wording import words

OTHERS = Pen("#98a1ae", 1, symbol="circle", hollow=True)
LONGEST_NAME = 260
"""This is in pixels. It is limited so that a long first name leaves room for the second."""


def _short(name: str) -> str:
    return wrap(name, LONGEST_NAME, 1)[0]


def _pens(curve: Curve) -> tuple[list[Pen], list[tuple[str, Pen]]]:
    """A pen for each level, and the legend. Where there are too few, only the levels that decide the test get one."""
    names = [str(line.level) for line in curve.effects]
    deciding = (curve.difference.level, curve.difference.against)
    named = dict(zip([name for name in names if len(names) <= len(PENS) or name in deciding], PENS, strict=False))
    others = [("Other levels", OTHERS)] if len(named) < len(names) else []
    return [named.get(name, OTHERS) for name in names], [*named.items(), *others]


def _named_last(pens: list[Pen]) -> list[int]:
    """The order of drawing. Named levels come last, so that the others do not cover them."""
    return sorted(range(len(pens)), key=lambda index: pens[index] != OTHERS)


@dataclass(frozen=True)
class _TimeChart:
    curve: Curve
    tested: Tested

    @property
    def by_period(self) -> bool:
        return self.curve.kind == "periods"

    def _x_axis(self) -> Axis:
        """Periods are drawn equally wide: the last has no end, and early ones are often short."""
        title, at = time_title(self.tested.analysis), self.curve.at
        if not self.by_period:
            return Axis.linear(title, 0, self.tested.analysis.horizon or at[-1])
        ticks = {float(place): label(end) for place, end in enumerate([0, *at])} | {len(at) + 1: "End"}
        return Axis(f"{title}, with the periods drawn equally wide", 0, len(at) + 1, ticks)

    def _trace(self, values: list[float]) -> list[Point]:
        if self.by_period:
            return steps(range(len(values) + 1), values)
        return steps([0, *self.curve.at, self.tested.analysis.horizon or self.curve.at[-1]], [0, *values])

    def _intervals(self, panel: Panel, bands: list[Band], pens: list[Pen]) -> None:
        periods = len(bands[0].estimates)
        panel.sketch.lines(([(panel.x(end), y) for y in panel.y[1:]] for end in range(1, periods + 1)), GRID)
        for index in _named_last(pens):
            band, pen = bands[index], pens[index]
            shift = 0.5 + (index - (len(bands) - 1) / 2) * min(0.16, 0.8 / len(bands))
            for period, (estimate, lower, upper) in enumerate(zip(*band, strict=True)):
                panel.line([(period + shift, lower), (period + shift, upper)], Pen(pen.colour, 1.4))
                panel.sketch.dot(panel.placed([(period + shift, estimate)])[0], pen)

    def _effects(self, frame: CurveFrame, bands: list[Band], axis: Axis) -> float:
        analysis, (pens, legend) = self.tested.analysis, _pens(self.curve)
        heading = f"{words.effect_heading(analysis)} by {_short(words.variable_name(self.tested.subgroup))}"
        heading += (", with 95% intervals" if self.by_period else "") + along_curve.log_scale(analysis)
        top = frame.sketch.key(legend, frame.heading(heading, 0), dots=self.by_period)
        panel = frame.panel(axis, top, along_curve.EFFECTS_HEIGHT)
        panel.level_line(0, NO_EFFECT)
        if self.by_period:
            self._intervals(panel, bands, pens)
        else:
            for index in _named_last(pens):
                panel.line(self._trace(bands[index].estimates), pens[index])
        return panel.y.start

    def layout(self, screen: Screen) -> Sketch:
        tested, bands = self.tested, [Band.of(line, 0.025) for line in self.curve.effects]
        axis = along_curve.effects_axis(bands, tested.analysis, with_intervals=self.by_period)
        frame, place = CurveFrame.of(self._x_axis(), [axis, tested.axis], screen), self.curve.deciding[0]
        x = place + 0.5 if self.by_period else self.curve.at[place]
        panel = tested.draw(frame, self._effects(frame, bands, axis) + 16, self._trace, place, x)
        draw_x_axis(frame.sketch, frame.x, panel.y.start)
        return frame.sketch


def _contrast_name(line: Line, analysis: Analysis) -> str:
    against = "the population" if line.against is None else f"“{_short(line.against)}”"
    return f"{words.contrast_name(analysis)}: “{_short(str(line.level))}” against {against}"


def _which(curve: Curve, analysis: Analysis) -> str:
    levels = len(curve.effects)
    count = 1 if words.names_levels(analysis) else words.hypothesis(analysis).contrast_count(levels)
    if analysis.margin is None:
        return "The second shows the comparison that leaves the largest difference possible."
    if count == 1:
        return "The second shows the comparison that is tested."
    return f"The second shows the least favourable of {count} comparisons, which must all pass."


def over_time_picture(curve: Curve, subgroup: SubgroupResult, analysis: Analysis) -> Picture:
    tested = Tested.of(_contrast_name(curve.difference, analysis), curve.difference, subgroup, analysis)
    effect, drawing = words.estimand(analysis).effect, Sketches(_TimeChart(curve, tested).layout)
    if curve.kind == "periods":
        caption = sentences(
            f"The first panel describes each level’s {effect} in each period, among those still at risk.",
            _which(curve, analysis),
            tested.how_to_read("in every period"),
        )
        return Picture("periods", f"{words.effect_heading(analysis)}s by period", caption, drawing)
    caption = sentences(
        f"The first panel describes each level’s {effect}, treated minus control.",
        _which(curve, analysis),
        tested.how_to_read(f"at every time up to {words.terms(analysis).horizon.removeprefix('time ')}"),
        "Times are rounded up so that no patient’s own is disclosed.",
    )
    return Picture("over-time", f"{words.effect_heading(analysis)} over time", caption, drawing)
