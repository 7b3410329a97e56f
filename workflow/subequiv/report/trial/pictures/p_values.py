"""Each test's p-value against the margin, with a slider to read them off."""

import math
from bisect import bisect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subequiv.analysis.curves import p_value_curves
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.report.charts.axes import Axis, label, round_values
from subequiv.report.charts.chart import BLUE, INK, MUTED, Control, Screen
from subequiv.report.charts.panel import Panel, Scale, draw_x_axis
from subequiv.report.charts.sketch import LINE, NARROW, PENS, Lettering, Pen, Sketch, Sketches
from subequiv.report.text import BOLD, width, wrap
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.wording import claims, words
from subequiv.support import number_text as numbers

WIDEST_MARGIN = math.log(6)
WIDE, HEIGHT, GAP = 800, 130, 18
MOST_LEVELS = 10
"""With more, a panel for each level would not fit a page."""
DOTTED = Pen(MUTED, 1, (2, 2))
METHOD_PENS = {"folded": PENS[0], "tost": PENS[1], "one-sided": Pen(BLUE)}


class Margins(NamedTuple):
    """The steps of the slider."""

    axis: Axis
    shown: list[float]
    """The margins as users think of them."""
    tested: list[float]
    """The same on the scale of the test."""
    names: list[str]
    prespecified: int | None
    """The step of the margin that was set in advance."""
    first: int
    """The step at which the slider starts."""


class Curves(NamedTuple):
    """One panel: a claim, and its p-values at each step by method."""

    title: str
    p_values: dict[str, list[float]]


def _noun(analysis: Analysis) -> str:
    return "margin" if analysis.retain is None else "share to retain"


def _bounds(subgroups: list[SubgroupResult]) -> list[float]:
    return [subgroup.interval_test.smallest_margin or 0 for subgroup in subgroups]


def _margins(subgroups: list[SubgroupResult], analysis: Analysis) -> Margins:
    """Take round margins up to where the tests pass, and the prespecified one."""
    own, own_scale = subgroups[0].headline.margin, words.hypothesis(analysis).own_scale
    widest = max(_bounds(subgroups))
    # A margin meant for another scale can be too large to have a ratio.
    ratios = words.ratios(analysis) and not own_scale and (own or 0) < math.log(1000)
    if analysis.retain is not None:
        axis = Axis("Share to retain", 0, 1, {percent / 100: f"{percent}%" for percent in (0, 100, 50, 25, 75)})
        steps = {value: f"{100 * value:g}%" for value in round_values(0, 0.98, 50)}
    else:
        if ratios:
            high = math.exp(1.15 * max(own or 0.05, min(widest, WIDEST_MARGIN)))
            axis = Axis.linear("Margin, as a ratio", 1, high)
        elif own_scale:
            axis = Axis.linear("Margin of the ratio of effects", 0, 1.2 * max(own or 1, min(widest, 5)))
        else:
            axis = Axis.linear("Margin", 0, 1.2 * (max(own or 0, widest) or 1))
        steps = {value: label(value) for value in round_values(axis.low, axis.high, 70) if value > axis.low}
    names = {math.log(value) if ratios else value: f"{text} (exploratory)" for value, text in steps.items()}
    if own is not None:
        names = {value: text for value, text in names.items() if not math.isclose(value, own)}
        text = label(own) if own_scale else words.margin_on_scale(analysis)
        names[own] = f"{text if analysis.retain is None else f'{100 * own:g}%'} (prespecified)"
    tested = sorted(names)
    shown = [math.exp(value) for value in tested] if ratios else tested
    prespecified = None if own is None else tested.index(own)
    # Without a margin, any start but the bound that the data give would look like a margin that somebody chose.
    first = min(bisect(tested, widest), len(tested) - 1) if prespecified is None else prespecified
    return Margins(axis, shown, tested, [names[value] for value in tested], prespecified, first)


def _curves(subgroup: SubgroupResult, analysis: Analysis, margins: Margins) -> list[Curves]:
    """Of several variables, each has only the claim that decides."""
    several, deciding = len(analysis.subgroups) > 1, (analysis.hypothesis, subgroup.headline.level)
    only = deciding if several or len(subgroup.tested_levels) > MOST_LEVELS else None
    found: dict[tuple[str, str | None], dict[str, list[float]]] = {}
    for (name, level, method), p_values in p_value_curves(analysis, subgroup, np.array(margins.tested), only).items():
        if np.isfinite(p_values).any():
            found.setdefault((name, level), {})[method] = p_values.tolist()
    if several:
        return [Curves(words.claim_name(subgroup, analysis), methods) for methods in found.values()]
    return [Curves(words.hypothesis_name(*claim), methods) for claim, methods in found.items()]


@dataclass(frozen=True)
class PValuePlot:
    margins: Margins
    panels: list[Curves]
    analysis: Analysis

    def _y_axis(self) -> Axis:
        """Heights are the square roots of the p-values, which gives the small ones room."""
        ticks = {math.sqrt(p): label(p) for p in (self.analysis.alpha, 0, 1, 0.5, 0.2, 0.01)}
        return Axis("p-value (square-root scale)", 0, 1, ticks, "sqrt")

    def _draw_readings(self, sketch: Sketch, curves: Curves, left: float, top: float) -> None:
        for line, (method, p_values) in enumerate(curves.p_values.items()):
            name, y = f"{claims.method_title(method)}:", top + LINE * (line + 0.5)
            readings = [numbers.p_value(p, self.analysis.alpha) for p in p_values]
            sketch.text(name, (left, y))
            sketch.write(Lettering(readings[self.margins.first], (left + width(name) + 2, y), steps=readings))

    def _draw_panel(self, panel: Panel, curves: Curves) -> float:
        margins, sketch = self.margins, panel.sketch
        panel.draw_y_axis(grid=False)
        panel.level_line(math.sqrt(self.analysis.alpha), DOTTED)
        if margins.prespecified is not None:
            panel.upright_line(margins.shown[margins.prespecified], Pen(INK, 1))
        start = panel.x(margins.shown[margins.first])
        shifts = [panel.x(margin) - start for margin in margins.shown]
        sketch.line([(start, panel.y.start), (start, panel.y.end)], DOTTED, shifts=shifts)
        for method, p_values in curves.p_values.items():
            points = zip(margins.shown, p_values, strict=True)
            panel.line(
                [(margin, math.sqrt(max(p, 0))) for margin, p in points if math.isfinite(p)], METHOD_PENS[method]
            )
        return draw_x_axis(sketch, panel.x, panel.y.start)

    def draw(self, screen: Screen) -> Sketch:
        count, y_axis = len(self.panels), self._y_axis()
        if screen == "narrow":
            columns = 2 if count > 4 else 1
        else:
            columns = max(count, 2) if count <= 3 else 3 if count in (5, 6, 9) else 4
        sketch = Sketch(NARROW if screen == "narrow" else WIDE)
        headings = [f"P-values at the {_noun(self.analysis)} {name}" for name in self.margins.names]
        sketch.write(Lettering(headings[self.margins.first], (0, LINE / 2), steps=headings))
        methods = dict.fromkeys(method for curves in self.panels for method in curves.p_values)
        bottom = sketch.key([(claims.method_title(method), METHOD_PENS[method]) for method in methods], LINE + 4)
        each, indent = (sketch.width - LINE) / columns, 34
        for first in range(0, count, columns):
            row = self.panels[first : first + columns]
            titles = [wrap(curves.title, (each - indent) / BOLD, 4) for curves in row]
            readings_top = bottom + 14 + LINE * max(map(len, titles))
            top = readings_top + LINE * len(methods) + 8
            sketch.text(y_axis.title, (LINE / 2, top + HEIGHT / 2), "center", upright=True)
            for column, (curves, title) in enumerate(zip(row, titles, strict=True)):
                x = Scale(self.margins.axis, LINE + column * each + indent, LINE + (column + 1) * each - GAP)
                for index, line in enumerate(reversed(title)):
                    sketch.text(line, (x.start, readings_top - LINE * (index + 0.5)), bold=True)
                self._draw_readings(sketch, curves, x.start, readings_top)
                bottom = max(bottom, self._draw_panel(Panel(sketch, x, Scale(y_axis, top + HEIGHT, top)), curves))
        return sketch


def p_value_panels(analysis: Analysis) -> PValuePlot | None:
    """A claim along a curve is not drawn."""
    subgroups = [each for each in analysis.subgroups if each.covariance is not None and each.curve is None]
    if not subgroups:
        return None
    margins = _margins(subgroups, analysis)
    panels = [curves for subgroup in subgroups for curves in _curves(subgroup, analysis, margins)]
    return PValuePlot(margins, panels, analysis) if panels else None


def p_value_plot(analysis: Analysis) -> Sketches | None:
    plot = p_value_panels(analysis)
    if plot is None:
        return None
    name, margins = _noun(analysis).capitalize(), plot.margins
    slider = Control(name="step", label=name, options=margins.names, chosen=margins.first, slider=True)
    return Sketches(plot.draw, controls=[slider])


def p_value_caption(analysis: Analysis) -> str:
    noun = _noun(analysis)
    if analysis.subgroups[0].headline.margin is None:
        lines = "No margin was prespecified. A test would pass where its curve lies below the dotted level line, α."
    else:
        lines = f"The solid upright line is the prespecified {noun}, and the dotted level line is α."
    return sentences(
        f"Exploratory: a {noun} chosen after seeing these curves supports no claim.",
        lines,
        "The p-values are before Holm’s adjustment." if len(analysis.subgroups) > 1 else "",
        "The calibrated test is not drawn." if analysis.method == "calibrated" else "",
    )
