"""Each arm's share of responders, mean or rate in each level of a variable."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from scipy.special import stdtrit

from subequiv.analysis.results import Analysis, Arm, SubgroupResult
from subequiv.models.cells import FEWEST_SHOWN
from subequiv.models.kaplan_meier import Z_95
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import Screen
from subequiv.report.charts.panel import GRID, Scale, draw_x_axis
from subequiv.report.charts.sketch import LINE, NARROW, PENS, Pen, Sketch, Sketches
from subequiv.report.text import true_minus, width, wrap
from subequiv.report.trial.pictures import picture
from subequiv.report.wording import words
from subequiv.support import number_text as numbers

WIDE = 800
ROW = 18
MOST_LEVELS = 16
_KINDS = {
    "binary": ("responders", "Share of patients with the outcome", "Wilson’s 95% intervals"),
    "measurement": ("means", "Mean response", "95% intervals from Student’s t"),
    "count": ("rates", "Event rate", "95% intervals from the spread of the counts"),
}


class ArmSummary(NamedTuple):
    value: float
    lower: float
    upper: float


class _LevelResponses(NamedTuple):
    name: str
    arms: tuple[Arm | None, Arm | None]


def arm_estimate(arm: Arm | None, outcome: str) -> ArmSummary | None:
    """`None` for so few patients that it would show their own responses."""
    if arm is None or arm.mean is None or arm.patients < FEWEST_SHOWN:
        return None
    mean, se = arm.mean, arm.mean_se or 0
    if outcome == "binary":
        added = Z_95**2 / arm.patients
        half = Z_95 * math.sqrt(se**2 + added / (4 * arm.patients))
        return ArmSummary(mean, *((mean + added / 2 + side * half) / (1 + added) for side in (-1, 1)))
    if outcome == "measurement":
        half = float(stdtrit(arm.patients - 1, 0.975)) * se
        return ArmSummary(mean, mean - half, mean + half)
    if not arm.events:  # there is no spread, which leaves Poisson's exact limit
        return ArmSummary(0, 0, -math.log(0.025) / (arm.exposure or arm.patients))
    factor = math.exp(Z_95 * se / mean)
    return ArmSummary(mean, mean / factor, mean * factor)


@dataclass(frozen=True)
class _ResponseLayout:
    """What all levels of a variable share."""

    variable: str
    arms: tuple[str, str]
    outcome: str
    axis: Axis
    factor: float
    """Turns an estimate into the unit of the axis."""

    def estimate(self, arm: Arm | None) -> ArmSummary | None:
        found = arm_estimate(arm, self.outcome)
        return found and ArmSummary(*(self.factor * each for each in found))

    def cells(self, arm: Arm | None) -> tuple[str, str]:
        patients, found = numbers.count(arm.patients if arm else 0), self.estimate(arm)
        if found is None:
            return patients, numbers.MISSING
        decimals = max(0, 2 - math.floor(math.log10(self.axis.high - self.axis.low)))
        return patients, true_minus("{} ({} to {})".format(*(numbers.number(each, decimals) for each in found)))


def _draw_level(
    sketch: Sketch, x: Scale, level: _LevelResponses, shared: _ResponseLayout, top: float, places: list[float]
) -> float:
    lines = wrap(level.name, x.start - 16, 4)
    height = max(2 * ROW, LINE * len(lines)) + 10
    middle = top + height / 2
    sketch.line([(0, top), (sketch.width, top)], GRID)
    with sketch.drawing("axis"):
        sketch.lines(([(at, top), (at, top + height)] for at in x.ticks(width)), GRID)
    for index, line in enumerate(lines):
        sketch.text(line, (0, middle + LINE * (index - (len(lines) - 1) / 2)))
    for arm, pen, y in zip(level.arms, PENS, (middle - ROW / 2, middle + ROW / 2), strict=False):
        if found := shared.estimate(arm):
            sketch.line([(x(found.lower), y), (x(found.upper), y)], Pen(pen.colour, 1.4))
            sketch.dot((x(found.value), y), pen)
        for text, place in zip(shared.cells(arm), places, strict=False):
            sketch.text(text, (place, y), "right")
    return top + height


def _layout(levels: list[_LevelResponses], shared: _ResponseLayout, screen: Screen) -> Sketch:
    sketch = Sketch(NARROW if screen == "narrow" else WIDE)
    headings = ("Patients", "Estimate (95% CI)")
    numbers_width = max(width(shared.cells(arm)[1]) for level in levels for arm in level.arms)
    places = [] if screen == "narrow" else [WIDE - max(numbers_width, width(headings[1])) - 16, WIDE]
    left = min(max(width(level.name) for level in levels), sketch.width * 0.3) + 20
    x = Scale(shared.axis, left, places[0] - 72 if places else NARROW - 12)
    top = sketch.key(list(zip(shared.arms, PENS, strict=False)), 0, dots=True)
    bottom = sketch.paragraph(shared.variable, (0, top + 10), x.end, bold=True) + 3
    for heading, place in zip(headings, places, strict=False):
        sketch.text(heading, (place, bottom - 3 - LINE / 2), "right", bold=True)
    rows_from = bottom
    for level in levels:
        bottom = _draw_level(sketch, x, level, shared, bottom, places)
    draw_x_axis(sketch, x, bottom, rows_from=rows_from)
    return sketch


def rate_unit(largest: float, analysis: Analysis) -> tuple[int, str]:
    """A factor for rates, and what they are then "per"."""
    assert analysis.reading is not None
    factor = next((factor for factor in (1, 100, 1000, 10_000) if factor * largest >= 0.5), 100_000)
    if not analysis.reading.time:
        units = "patients"
    elif words.time_unit(analysis):
        units = f"patient-{words.time_unit(analysis)}"
    else:
        units = f"units of {words.label_of(analysis.reading.time, analysis)}"
    one = units.replace("units", "unit", 1) if units.startswith("units") else units.removesuffix("s")
    return factor, one if factor == 1 else f"{factor:,} {units}"


def _unit(outcome: str, largest: float, analysis: Analysis) -> tuple[float, str]:
    """The factor that gives readable numbers, and the axis's title."""
    assert analysis.reading is not None
    response = analysis.reading.endpoint or words.label_of(analysis.reading.response or "response", analysis)
    if outcome == "binary":
        return 100, f"{response} (% of patients)"
    if outcome == "measurement":
        return 1, f"Mean of {response}"
    factor, per = rate_unit(largest, analysis)
    return factor, f"{response} per {per}"


def _axis(title: str, ends: list[float], outcome: str) -> Axis:
    low, high = min(ends) if outcome == "measurement" else 0, max(ends)
    pad = (high - low) * 0.04 or 1
    axis = Axis.linear(title, low - pad if outcome == "measurement" else low, high + pad)
    return replace(axis, high=min(axis.high, 100)) if outcome == "binary" else axis


def response_pictures(subgroup: SubgroupResult, analysis: Analysis) -> list[picture.Picture]:
    assert analysis.reading is not None
    outcome = words.estimand(analysis).outcome
    levels = [
        _LevelResponses(picture.level_name(level), (level.treated, level.control))
        for level in picture.own_levels(subgroup, analysis)
    ]
    estimates = [arm_estimate(arm, outcome) for level in levels for arm in level.arms]
    if not (drawn := [each for each in estimates if each]):
        return []
    factor, title = _unit(outcome, max(each.value for each in drawn), analysis)
    axis = _axis(title, [factor * end for each in drawn for end in each], outcome)
    shared = _ResponseLayout(words.variable_name(subgroup), picture.arm_names(analysis), outcome, axis, factor)
    name, heading, intervals = _KINDS[outcome]
    caption = picture.sentences(
        f"Unadjusted, with {intervals}.",
        "They take no account of the clusters, and may be too narrow." if analysis.reading.cluster else "",
        "Whether they overlap says nothing about consistency.",
        f"An arm with fewer than {FEWEST_SHOWN} patients is not drawn, nor one that would give it away."
        if None in estimates
        else "",
    )
    drawings = [Sketches(partial(_layout, page, shared)) for page in picture.pages(levels, MOST_LEVELS)]
    return picture.in_parts(name, heading, caption, drawings)
