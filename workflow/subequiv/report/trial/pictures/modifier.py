"""The treatment effect along a continuous modifier, its test, and where the patients lie."""

from dataclasses import dataclass
from functools import partial

from subequiv.analysis.results import Analysis, Curve, SubgroupResult
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import INK, MUTED, Screen
from subequiv.report.charts.panel import draw_x_axis
from subequiv.report.charts.sketch import Pen, Point, Sketch, Sketches
from subequiv.report.trial.pictures import along_curve
from subequiv.report.trial.pictures.along_curve import GREY, NO_EFFECT, Band, CurveFrame, Tested
from subequiv.report.trial.pictures.picture import Picture, sentences
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed

HISTOGRAM_HEIGHT = 46
BEYOND = 0.15
"""How far the histogram is shown past each end of the range, as a share of it. Outliers would squeeze the curve."""
POPULATION = Pen(INK, 1.2, (2, 3))


def _x_axis(curve: Curve, name: str) -> Axis:
    low, high = curve.at[0], curve.at[-1]
    edges, reach = curve.bin_edges or [low, high], (high - low) * BEYOND
    return Axis.linear(name, min(low, max(edges[0], low - reach)), max(high, min(edges[-1], high + reach)))


def _along(curve: Curve, values: list[float]) -> list[Point]:
    return list(zip(curve.at, values, strict=True))


def _stretches(frame: CurveFrame, curve: Curve, top: float) -> float:
    found = listed(f"{low:,.4g} to {high:,.4g}" for low, high in curve.consistent_ranges) or "none"
    text = f"Values consistent with the population, each taken alone and unchecked: {found}"
    top, x = frame.sketch.paragraph(text, (frame.x.start, top), frame.x.end - frame.x.start) + 2, frame.x
    frame.sketch.box((x(curve.at[0]), top), (x(curve.at[-1]), top + 7), "white", Pen(MUTED, 0.7))
    for low, high in curve.consistent_ranges:
        frame.sketch.box((x(low), top), (x(high), top + 7), MUTED, Pen(MUTED, 0.7))
    return top + 7


def _histogram(frame: CurveFrame, curve: Curve, top: float) -> float:
    """Joined bins are wider, so it is a bar's area that follows its patients."""
    sketch, x = frame.sketch, frame.x
    bottom = (
        sketch.paragraph(f"Distribution of the {sum(curve.bin_patients):,} patients", (x.start, top), x.end - x.start)
        + HISTOGRAM_HEIGHT
    )
    bins = zip(curve.bin_edges, curve.bin_edges[1:], curve.bin_patients, strict=False)
    bars = [(low, high, patients / (high - low)) for low, high, patients in bins if x(low) < x(high)]
    tallest = max((density for *_, density in bars), default=1)
    for low, high, density in bars:
        height = HISTOGRAM_HEIGHT * density / tallest
        sketch.box((x(low), bottom - height), (x(high), bottom), GREY, Pen(MUTED, 0.5))
    return bottom


@dataclass(frozen=True)
class _ModifierChart:
    curve: Curve
    tested: Tested

    def _effects(self, frame: CurveFrame, band: Band, axis: Axis) -> float:
        analysis, along = self.tested.analysis, partial(_along, self.curve)
        heading = f"{words.effect_heading(analysis)}, with its 95% band{along_curve.log_scale(analysis)}"
        top = frame.sketch.key([("Population", POPULATION)], frame.heading(heading, 0))
        panel = frame.panel(axis, top, along_curve.EFFECTS_HEIGHT)
        panel.band(along(band.lower), along(band.upper), GREY)
        panel.level_line(0, NO_EFFECT)
        panel.level_line(self.tested.subgroup.population_effect or 0, POPULATION)
        panel.line(along(band.estimates), Pen(INK, 2))
        return panel.y.start

    def layout(self, screen: Screen) -> Sketch:
        curve, tested, band = self.curve, self.tested, Band.of(self.curve.effects[0], 0.025)
        axis = along_curve.effects_axis([band], tested.analysis, with_intervals=True)
        frame = CurveFrame.of(_x_axis(curve, words.variable_name(tested.subgroup)), [axis, tested.axis], screen)
        top, place = self._effects(frame, band, axis) + 16, curve.deciding[-1]
        panel = tested.draw(frame, top, partial(_along, curve), place, curve.at[place])
        if curve.against_deciding:
            frame.sketch.dot(panel.placed([(curve.at[curve.deciding[0]], 0)])[0], Pen(INK, hollow=True))
        bottom = panel.y.start + 8
        if tested.analysis.margin is not None:
            bottom = _stretches(frame, curve, bottom) + 8
        bottom = _histogram(frame, curve, bottom)
        draw_x_axis(frame.sketch, frame.x, bottom)
        return frame.sketch


def modifier_picture(curve: Curve, subgroup: SubgroupResult, analysis: Analysis) -> Picture:
    """For `between`, a band against the population could fit the margin although two values are too far apart."""
    effect, name = words.estimand(analysis).effect, words.variable_name(subgroup)
    low, high = (f"{curve.at[end]:,g}" for end in (0, -1))
    if curve.against_deciding:
        first, second = (f"{curve.at[place]:,.4g}" for place in curve.deciding)
        against, line = f"the {effect} at {first}", curve.against_deciding
        compared = (
            f"Every two values are compared; {first} and {second} are the least favourable pair, so the second panel "
            f"compares each value with {first} (open dot)."
        )
    else:
        against, line = f"the population’s {effect}", curve.difference
        compared = "The second panel compares each value with the population."
    tested = Tested.of(f"Ratio to {against}", line, subgroup, analysis)
    caption = sentences(
        f"The first panel describes the fitted {effect} for {name} from {low} to {high}.",
        compared,
        tested.how_to_read("over the whole range"),
        "The bar beneath only describes: a stretch picked from the data supports no claim."
        if analysis.margin is not None
        else "",
        "In the histogram, sparse bins are joined so that no single patient shows.",
    )
    return Picture(
        "modifier",
        f"{words.effect_heading(analysis)} along the range",
        caption,
        Sketches(_ModifierChart(curve, tested).layout),
    )
