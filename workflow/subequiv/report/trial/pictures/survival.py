"""Each arm's curve over time in each level of a variable, with the numbers at risk beneath."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from subequiv.analysis.curves import SurvivalCurves, SurvivalSteps
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.models.cells import FEWEST_SHOWN
from subequiv.report.charts.axes import Axis, label, round_step, round_values
from subequiv.report.charts.chart import Screen
from subequiv.report.charts.panel import Panel, Scale, draw_x_axis, label_width, steps
from subequiv.report.charts.sketch import BOLD, LINE, NARROW, PENS, THIN, Sketch, Sketches
from subequiv.report.tables import Record
from subequiv.report.text import width, wrap
from subequiv.report.trial.pictures import picture
from subequiv.report.wording import words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

WIDE = 800
HEIGHT = 170
GAP = 26
MOST_PANELS = 9
_KINDS = {
    "survival": ("kaplan-meier", "Kaplan–Meier curves", "Event-free"),
    "incidence": ("cumulative-incidence", "Cumulative incidence", "Cumulative incidence"),
    "events": ("mean-events", "Mean number of events", "Events per patient"),
}


class _LevelCurves(NamedTuple):
    name: str
    curves: list[SurvivalSteps]


@dataclass(frozen=True)
class _SurvivalLayout:
    """What all panels of a variable share."""

    variable: str
    arms: tuple[str, str]
    x: Axis
    y: Axis
    start: float
    """The curves' value before any event."""
    horizon: float | None
    widest_count: float


def _y_axis(kind: str, values: list[float]) -> Axis:
    title, low, high = _KINDS[kind][2], 0.0, 1.0
    if kind == "survival":
        low = next((floor for floor in (0.9, 0.8, 0.5) if min(values, default=0) > floor + 0.02), 0)
        title += f" (from {low:.0%})" if low > 0 else ""
    elif largest := max(values, default=0):
        step = round_step(largest / 5)
        high = min(step * (largest // step + 1), 1 if kind == "incidence" else float("inf"))
    marked = round_values(low, high, 6)
    return Axis(title, low, high, {at: label(at) if kind == "events" else f"{label(100 * at)}%" for at in marked})


def _time_scale(shared: _SurvivalLayout, start: float, end: float) -> Scale:
    """With every other tick, if their labels or the numbers at risk would touch."""
    x, ticks = Scale(shared.x, start, end), list(shared.x.ticks.items())
    widest = max(shared.widest_count, *(width(text) for _, text in ticks))
    if len(ticks) > 1 and widest + 4 >= x(ticks[1][0]) - x(ticks[0][0]):
        return Scale(replace(shared.x, ticks=dict(ticks[::2])), start, end)
    return x


def _at_risk(panel: Panel, curves: list[SurvivalSteps], shared: _SurvivalLayout, top: float) -> float:
    """A row is marked with its arm's line, since the arm's name may be of any length."""
    sketch, x = panel.sketch, panel.x
    right = x.start - shared.widest_count / 2 - 5
    sketch.text("At risk", (right - 24, top + LINE / 2), bold=True)
    for curve in curves:
        y = top + LINE * (1.5 if curve.treated else 2.5)
        sketch.line([(right - 24, y), (right, y)], PENS[not curve.treated])
        for tick, count in zip(shared.x.ticks, curve.at_risk, strict=False):
            if tick in x.axis.ticks:
                sketch.text(numbers.count(count), (x(tick), y), "center")
    return top + 3 * LINE


def _draw(panel: Panel, curves: list[SurvivalSteps], shared: _SurvivalLayout) -> float:
    panel.draw_y_axis()
    if shared.horizon is not None:
        panel.upright_line(shared.horizon, THIN)
    for curve in curves:
        if curve.times:
            panel.line([(curve.times[0], shared.start), *steps(curve.times, curve.survival)], PENS[not curve.treated])
    return _at_risk(panel, curves, shared, draw_x_axis(panel.sketch, panel.x, panel.y.start))


def _layout(levels: list[_LevelCurves], shared: _SurvivalLayout, screen: Screen) -> Sketch:
    columns = 1 if screen == "narrow" else 2 if len(levels) in (1, 2, 4) else 3
    sketch = Sketch(NARROW if screen == "narrow" else WIDE)
    bottom = sketch.key(list(zip(shared.arms, PENS, strict=False)), 0)
    each = (sketch.width - LINE) / columns
    indent = max(label_width(shared.y), 44)
    room, prefix = (each - indent) / BOLD, f"{shared.variable}: "
    if any(width(prefix + level.name) > room for level in levels):
        bottom, prefix = sketch.paragraph(shared.variable, (0, bottom + 8), sketch.width, bold=True) - 8, ""
    for first in range(0, len(levels), columns):
        row = levels[first : first + columns]
        titles = [wrap(prefix + level.name, room) for level in row]
        top = bottom + 18 + LINE * max(map(len, titles))
        sketch.text(shared.y.title, (LINE / 2, top + HEIGHT / 2), "center", upright=True)
        for column, (level, title) in enumerate(zip(row, titles, strict=True)):
            x = _time_scale(shared, LINE + column * each + indent, LINE + (column + 1) * each - GAP)
            for index, line in enumerate(reversed(title)):
                sketch.text(line, (x.start, top - LINE * (index + 1)), bold=True)
            bottom = max(bottom, _draw(Panel(sketch, x, Scale(shared.y, top + HEIGHT, top)), level.curves, shared))
    return sketch


def _meaning(kind: str, analysis: Analysis) -> str:
    assert analysis.reading is not None
    competing, censored = picture.has_competing(analysis), listed(analysis.reading.other_statuses)
    if kind == "events":
        method = "Ghosh–Lin estimates, which allow for the competing events" if competing else "Nelson–Aalen estimates"
        return f"{method}; every event of a patient counts."
    if kind == "incidence":
        tested = words.estimand(analysis).with_competing
        return picture.sentences("Aalen–Johansen estimates, which allow for the competing events.", tested)
    if censored:
        return (
            f"Patients with another status ({censored}) count as censored. If that is a competing event, the curves "
            "describe a world in which it cannot happen, and overstate the risk."
        )
    return ""


def _caption(kind: str, shown: list[SurvivalSteps], analysis: Analysis) -> str:
    assert analysis.reading is not None
    weights, entry = (
        words.label_of(column or "", analysis) for column in (analysis.reading.weights, analysis.reading.entry)
    )
    return picture.sentences(
        _meaning(kind, analysis),
        f"The curves are {f'weighted by {weights}, otherwise ' if weights else ''}unadjusted, and read at evenly "
        "spaced times so that no patient’s own time is disclosed.",
        "The numbers at risk are not weighted." if weights else "",
        "Patients count from their entry, so the numbers at risk can rise." if entry and kind != "events" else "",
        "Rows are counted, and a patient may have several." if picture.has_several_rows(analysis) and not entry else "",
        f"A level with fewer than {FEWEST_SHOWN} patients in an arm has no curves and no numbers at risk."
        if any(not curve.times for curve in shown)
        else "",
        f"The upright line is the horizon, {words.terms(analysis).horizon}." if analysis.horizon is not None else "",
    )


def survival_pictures(curves: SurvivalCurves, subgroup: SubgroupResult, analysis: Analysis) -> list[picture.Picture]:
    own = [curve for curve in curves.curves if curve.variable == subgroup.variable]
    levels = [
        _LevelCurves(picture.level_name(level), [curve for curve in own if curve.level == level.level])
        for level in picture.own_levels(subgroup, analysis)
    ]
    shown = [curve for level in levels for curve in level.curves]
    shared = _SurvivalLayout(
        words.variable_name(subgroup),
        picture.arm_names(analysis),
        Axis(picture.time_title(analysis), curves.start, curves.end, {tick: label(tick) for tick in curves.ticks}),
        _y_axis(curves.kind, [value for curve in shown for value in curve.survival]),
        float(curves.kind == "survival"),
        analysis.horizon if (analysis.horizon or 0) <= curves.end else None,
        width(numbers.count(max((count for curve in shown for count in curve.at_risk), default=0))),
    )
    drawings = [Sketches(partial(_layout, page, shared)) for page in picture.pages(levels, MOST_PANELS)]
    return picture.in_parts(*_KINDS[curves.kind][:2], _caption(curves.kind, shown, analysis), drawings)


def at_risk_records(curves: SurvivalCurves) -> list[Record]:
    return [
        {
            "variable": curve.variable,
            "level": curve.level,
            "arm": "treated" if curve.treated else "control",
            "time": time,
            "at_risk": count,
        }
        for curve in curves.curves
        for time, count in zip(curves.ticks, curve.at_risk, strict=False)
    ]
