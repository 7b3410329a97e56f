"""The frame of a claim along a curve: the effects above, and beneath them the deciding contrast with the margin."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import ndtri

from subequiv.analysis.results import Analysis, Line, SubgroupResult
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, MUTED, PALE_BLUE, Screen
from subequiv.report.charts.panel import Panel, Scale, label_width
from subequiv.report.charts.sketch import NARROW, THIN, Pen, Point, Sketch
from subequiv.report.text import true_minus
from subequiv.report.trial.pictures.picture import MARGIN, sentences
from subequiv.report.wording import verdict_words, words
from subequiv.support import number_text as numbers

WIDE = 720
EFFECTS_HEIGHT, TEST_HEIGHT = 140, 190
GREY = "#e4e7ec"
NO_EFFECT = Pen(MUTED, 0.7)
DECIDING = Pen(INK, 1.5)


class Band(NamedTuple):
    estimates: list[float]
    lower: list[float]
    upper: list[float]

    @classmethod
    def of(cls, line: Line, tail: float) -> "Band":
        """`tail` is the chance left on each side."""
        z, pairs = -float(ndtri(tail)), list(zip(line.estimates, line.se, strict=True))
        return cls(line.estimates, [b - z * se for b, se in pairs], [b + z * se for b, se in pairs])

    @property
    def intervals(self) -> list[tuple[float, float]]:
        return list(zip(self.lower, self.upper, strict=True))


def effects_axis(bands: list[Band], analysis: Analysis, *, with_intervals: bool) -> Axis:
    estimates = [value for band in bands for value in band.estimates]
    intervals = [each for band in bands for each in band.intervals] if with_intervals else []
    return Axis.of_effects("", estimates, intervals, words.ratios(analysis))


def contrast_axis(band: Band, analysis: Analysis) -> Axis:
    """It reaches past both margins, so a band that is cut off at its end is still seen to cross them."""
    margin, ratios = analysis.margin, words.ratios(analysis)
    if margin is None:
        return Axis.of_effects("", band.estimates, band.intervals, ratios)
    axis = Axis.of_effects("", [-1.2 * margin, 1.2 * margin, *band.estimates], band.intervals, ratios)
    upper = words.margin_on_scale(analysis)
    lower = words.on_scale(-margin, analysis) if ratios else true_minus(f"-{upper}")
    return axis.with_ticks_first({margin: upper, -margin: lower, 0: "1" if ratios else "0"})


def log_scale(analysis: Analysis) -> str:
    return " (log scale)" if words.ratios(analysis) else ""


def _verdict(subgroup: SubgroupResult, analysis: Analysis) -> str:
    if analysis.margin is None:
        return "No margin was set, so there is no verdict."
    verdict = verdict_words.adjusted(subgroup)
    weak = ", on little information" if verdict == "consistent" and subgroup.headline.little_information else ""
    lead = "Verdict after Holm’s adjustment" if len(analysis.subgroups) > 1 else "Verdict"
    return f"{lead}: {verdict}{weak}"


@dataclass(frozen=True)
class CurveFrame:
    """Panels one beneath another, on one horizontal scale."""

    sketch: Sketch
    x: Scale

    @classmethod
    def of(cls, x: Axis, upright: list[Axis], screen: Screen) -> "CurveFrame":
        sketch = Sketch(NARROW if screen == "narrow" else WIDE)
        return cls(sketch, Scale(x, max(map(label_width, upright)), sketch.width - 14))

    def heading(self, text: str, top: float) -> float:
        return self.sketch.paragraph(text, (0, top), self.sketch.width, bold=True) + 2

    def panel(self, y: Axis, top: float, height: float) -> Panel:
        panel = Panel(self.sketch, self.x, Scale(y, top + 6 + height, top + 6))
        panel.draw_y_axis()
        return panel


@dataclass(frozen=True)
class Tested:
    """The contrast that decides a verdict. The verdict is drawn with it, since a chart may be shown on its own."""

    name: str
    band: Band
    subgroup: SubgroupResult
    analysis: Analysis

    @classmethod
    def of(cls, name: str, line: Line, subgroup: SubgroupResult, analysis: Analysis) -> "Tested":
        return cls(name, Band.of(line, analysis.alpha), subgroup, analysis)

    @property
    def axis(self) -> Axis:
        return contrast_axis(self.band, self.analysis)

    def draw(
        self, frame: CurveFrame, top: float, trace: Callable[[list[float]], list[Point]], place: int, x: float
    ) -> Panel:
        """`trace` makes a line of values along the curve. The test is decided at their `place`, which is at `x`."""
        analysis, band, sketch = self.analysis, self.band, frame.sketch
        heading = f"{self.name}, with its {numbers.confidence(analysis.alpha)} band{log_scale(analysis)}"
        top = sketch.paragraph(_verdict(self.subgroup, analysis), (0, frame.heading(heading, top)), sketch.width)
        margins = [] if analysis.margin is None else [-analysis.margin, analysis.margin]
        if margins:
            top = sketch.key([("Margin", MARGIN)], top + 2)
        panel = frame.panel(self.axis, top, TEST_HEIGHT)
        panel.band(trace(band.lower), trace(band.upper), PALE_BLUE, Pen(BLUE, 0.7))
        panel.level_line(0, NO_EFFECT)
        for margin in margins:
            panel.level_line(margin, MARGIN)
        panel.line(trace(band.estimates), Pen(BLUE, 2))
        panel.line([(x, band.lower[place]), (x, band.upper[place])], DECIDING)
        sketch.dot(panel.placed([(x, band.estimates[place])])[0], DECIDING)
        sketch.line([(panel.x.start, panel.y.start), (panel.x.end, panel.y.start)], THIN)
        return panel

    def how_to_read(self, everywhere: str) -> str:
        analysis = self.analysis
        confidence = numbers.confidence(analysis.alpha)
        if analysis.margin is None:
            return (
                f"The data leave possible any difference within this pointwise {confidence} band. The dot marks where "
                "the band reaches furthest from no difference; a margin would have to lie beyond that."
            )
        rule = f"TOST passes only if this pointwise {confidence} band stays between the dashed margins {everywhere}."
        unseen = {
            "Holm’s adjustment": len(analysis.subgroups) > 1,
            "the checks": bool(self.subgroup.checks),
            "the correction for steps": "steps" in analysis.correction and self.subgroup.step > 0,
        }
        missing = " or ".join(name for name, applies in unseen.items() if applies)
        return sentences(
            rule,
            "The folded test, which decides here, can also pass where a wide band crosses them."
            if analysis.method != "tost"
            else "",
            "The dot marks where the test is decided.",
            f"The band does not allow for {missing}, so go by the verdict." if missing else "",
        )
