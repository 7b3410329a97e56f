"""All levels' deviations from the population's effect, against what chance alone would give."""

from functools import partial
from typing import NamedTuple

from subequiv.analysis.results import Analysis
from subequiv.inference.signals import Z_SIGNAL
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, MUTED, PALE_BLUE, VERMILION, Screen
from subequiv.report.charts.panel import Panel, Scale, draw_x_axis
from subequiv.report.charts.sketch import LINE, NARROW, THIN, Pen, Point, Sketch, Sketches
from subequiv.report.text import true_minus, width
from subequiv.report.trial.pictures.picture import Picture, sentences, side_of_harm
from subequiv.report.wording import words

WIDE, HEIGHT = 720, 240
MOST_NAMED = 12
ONE_LEVEL = Pen(BLUE, 1, (2, 2))
ALL_LEVELS = Pen(INK, 1.5)
WITHIN, BEYOND = Pen(MUTED, hollow=True), Pen(VERMILION)


class Deviation(NamedTuple):
    name: str
    share: float
    size: float
    """This is in standard errors."""


def _has_shares(analysis: Analysis) -> bool:
    levels = [level for each in analysis.subgroups for level in each.levels if level.deviation is not None]
    return all(level.prevalence is not None for level in levels)


def deviations(analysis: Analysis) -> list[Deviation]:
    """List each level once, the furthest first. Without shares of patients, a level has its share of the precision."""
    found, has_shares = {}, _has_shares(analysis)
    for subgroup in analysis.subgroups:
        weights = [(level.prevalence or 0) if has_shares else (level.se or 1) ** -2 for level in subgroup.tested_levels]
        for level, weight in zip(subgroup.tested_levels, weights, strict=True):
            if level.deviation is not None:
                name = words.level_phrase(words.variable_name(subgroup), level.level)
                found[subgroup.variable, level.level] = Deviation(name, weight / sum(weights), level.deviation)
    return sorted(found.values(), key=lambda each: -abs(each.size))


def _free_place(at: Point, taken: list[Point]) -> Point:
    """Find the place beside a dot that is furthest from the other dots and numbers."""
    x, y = at

    def room(place: Point) -> float:
        return min(14, *(max(abs(place[0] - other[0]), abs(place[1] - other[1])) for other in taken if other != at))

    return max([(x + 12, y), (x - 12, y), (x, y - 12), (x, y + 12)], key=room)


def _draw_names(sketch: Sketch, named: list[Deviation], top: float, columns: int) -> None:
    each = sketch.width / columns
    for first in range(0, len(named), columns):
        bottom = top
        for column, deviation in enumerate(named[first : first + columns]):
            sketch.text(str(first + column + 1), (column * each + width("12"), top + LINE / 2), "right", bold=True)
            text = f"{deviation.name} ({true_minus(f'{deviation.size:+.2f}')})"
            bottom = max(bottom, sketch.paragraph(text, (column * each + 22, top), each - 30))
        top = bottom + 2


def _directions(analysis: Analysis) -> tuple[str, str]:
    """Say what lies above the middle line, and what beneath it."""
    harm, effect = side_of_harm(analysis), words.estimand(analysis).effect
    if harm is None:
        return f"Higher {effect} than the population", f"Lower {effect} than the population"
    worse, better = "Does worse than the population", "Does better than the population"
    return (worse, better) if harm > 0 else (better, worse)


def _draw(shown: list[Deviation], limit: float, analysis: Analysis, screen: Screen) -> Sketch:
    sketch = Sketch(NARROW if screen == "narrow" else WIDE)
    legend = [
        (f"Limit for one level (±{Z_SIGNAL:.2f})", ONE_LEVEL),
        (f"Limit for all levels (±{limit:.2f})", ALL_LEVELS),
    ]
    top = sketch.key(legend, 0) + 10
    reach = 1.25 * max(limit, abs(shown[0].size))
    shares = "the patients" if _has_shares(analysis) else "its variable’s information"
    x_axis = Axis(
        f"The level’s share of {shares}", 0, 1, {tenths / 10: f"{10 * tenths}%" for tenths in range(0, 11, 2)}
    )
    y_axis = Axis.linear("Deviation, in standard errors", -reach, reach)
    panel = Panel(sketch, Scale(x_axis, 48, sketch.width - 18), Scale(y_axis, top + HEIGHT, top))
    panel.band([(0, -Z_SIGNAL), (1, -Z_SIGNAL)], [(0, Z_SIGNAL), (1, Z_SIGNAL)], PALE_BLUE, ONE_LEVEL)
    panel.draw_y_axis(grid=False)
    sketch.text(y_axis.title, (LINE / 2, top + HEIGHT / 2), "center", upright=True)
    for height, pen in ((0, THIN), (-limit, ALL_LEVELS), (limit, ALL_LEVELS)):
        panel.level_line(height, pen)
    above, beneath = _directions(analysis)
    sketch.text(above, (panel.x.end, top + 6), "right")
    sketch.text(beneath, (panel.x.end, top + HEIGHT - 10), "right")

    dots = panel.placed((each.share, each.size) for each in shown)
    for deviation, at in zip(reversed(shown), reversed(dots), strict=True):
        sketch.dot(at, BEYOND if abs(deviation.size) > Z_SIGNAL else WITHIN)
    named, taken = [each for each in shown if abs(each.size) > Z_SIGNAL][:MOST_NAMED], list(dots)
    for number, at in enumerate(dots[: len(named)], 1):
        taken.append(_free_place(at, taken))
        sketch.text(str(number), taken[-1], "center", bold=True)
    _draw_names(sketch, named, draw_x_axis(sketch, panel.x, panel.y.start) + 8, 1 if screen == "narrow" else 2)
    return sketch


def deviation_picture(analysis: Analysis) -> Picture | None:
    """The two levels of a single variable get none, since it would only repeat their interaction test."""
    shown, limit = deviations(analysis), analysis.deviation_limit
    if limit is None or len(shown) <= 2:
        return None
    beyond = sum(abs(each.size) > Z_SIGNAL for each in shown)
    caption = sentences(
        f"Each of the {len(shown)} dots is a level’s effect minus the population’s, in standard errors.",
        "The two levels of one variable mirror each other."
        if any(len(each.tested_levels) == 2 for each in analysis.subgroups)
        else "",
        "If the effect were the same everywhere, about one dot in 20 would lie outside the shaded band, and any dot "
        "beyond the solid lines in at most about one trial in 20.",
        "The table gives no shares of patients, so the levels count by their precision."
        if not _has_shares(analysis)
        else "",
        f"The {MOST_NAMED} furthest of the {beyond} dots outside the band are named." if beyond > MOST_NAMED else "",
        "A dot outside is a reason to look, not a verdict. A dot inside does not show consistency, since a small level "
        "can differ greatly and stay there.",
    )
    drawing = Sketches(partial(_draw, shown, limit, analysis))
    return Picture("deviations", "Each level’s deviation, against chance", caption, drawing)
