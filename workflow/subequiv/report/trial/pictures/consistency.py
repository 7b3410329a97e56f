"""The comparisons that a claim is about, showing what its test looks at."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from subequiv.analysis.results import Analysis, Contrast, Level, SubgroupResult, TestResult
from subequiv.inference.normal import folded_cdf
from subequiv.report.charts.axes import Axis, round_values
from subequiv.report.charts.chart import INK, MUTED, SKY, Screen
from subequiv.report.charts.panel import draw_x_axis
from subequiv.report.charts.rows import ChartRow, ColumnWidths, RowFrame, TextColumn, draw_interval, pages
from subequiv.report.charts.sketch import NARROW, Pen, Sketch, Sketches
from subequiv.report.text import true_minus, wrap
from subequiv.report.trial.pictures.picture import MARGIN, sentences, side_of_harm
from subequiv.report.wording import words
from subequiv.support import number_text as numbers

LONGEST_NAME = 300
"""This is in pixels. It is limited so that a long first name leaves room for the second."""
ROWS_ON_A_PAGE = 42
WIDE = 800


class DrawnComparison(NamedTuple):
    contrast: Contrast
    subgroup: SubgroupResult

    @property
    def level(self) -> Level:
        return next(level for level in self.subgroup.levels if level.level == self.contrast.level)

    @property
    def own_test(self) -> TestResult:
        """A one-sided claim has a test for each level."""
        claim = self.subgroup.headline.hypothesis, self.contrast.level
        return next(test for test in self.subgroup.tests if (test.hypothesis, test.level) == claim)


Shown = dict[str, list[DrawnComparison]]
"""Comparisons, by the name of their variable."""


class _Span(NamedTuple):
    estimate: float
    lower: float
    upper: float
    critical: float = 0.0
    """The folded test passes when the estimate is nearer to no difference than this."""


def _outcome(passes: bool) -> str:
    return "passes" if passes else "not shown"


@dataclass(frozen=True)
class _Form(ABC):
    """What the picture shows for one kind of claim."""

    analysis: Analysis

    @property
    def confidence(self) -> str:
        return numbers.confidence(self.analysis.alpha)

    def can_draw(self, comparison: DrawnComparison) -> bool:
        return True

    def mark(self, comparison: DrawnComparison) -> _Span:
        return _Span(comparison.contrast.estimate, comparison.contrast.lower, comparison.contrast.upper)

    def lines(self) -> dict[float, str]:
        """Give the places of the claim's lines, with their labels on the axis."""
        return {}

    def line_name(self) -> str:
        return "Margin"

    def axis(self, marks: list[_Span]) -> Axis:
        ratios, intervals = words.ratios(self.analysis), [(mark.lower, mark.upper) for mark in marks]
        axis = Axis.of_effects(words.contrast_name(self.analysis), list(self.lines()), intervals, ratios)
        return axis.with_ticks_first({0: "1" if ratios else "0", **self.lines()})

    def columns(self) -> list[TextColumn]:
        name = "Ratio" if words.ratios(self.analysis) else "Difference"
        return [TextColumn("estimate", (name,), below=(f"({self.confidence} CI)",))]

    def cells(self, comparison: DrawnComparison) -> dict[str, str]:
        contrast = comparison.contrast
        return {"estimate": words.with_interval(contrast.estimate, contrast.lower, contrast.upper, self.analysis)}

    def opening(self) -> str:
        effect = words.estimand(self.analysis).effect
        return f"Each row is one {f'{effect} divided by' if words.ratios(self.analysis) else 'effect minus'} another."

    def choice(self) -> str:
        return "Of a variable’s comparisons, all of which must pass, it is the least favourable."

    @abstractmethod
    def rank(self, comparison: DrawnComparison) -> tuple[float, ...]:
        """The comparison with the highest rank decides."""

    @abstractmethod
    def how_to_read(self) -> str: ...


class _WithoutMargin(_Form):
    def _bound(self, contrast: Contrast) -> float:
        harm = side_of_harm(self.analysis)
        if harm is None or not words.hypothesis(self.analysis).one_sided:
            return max(-contrast.lower, contrast.upper)
        return max(harm * contrast.lower, harm * contrast.upper)

    def rank(self, comparison: DrawnComparison) -> tuple[float, ...]:
        return (self._bound(comparison.contrast),)

    def choice(self) -> str:
        worse = " for the worse" if words.hypothesis(self.analysis).one_sided else ""
        return f"Of a variable’s comparisons, it is the one that leaves the largest difference{worse} possible."

    def how_to_read(self) -> str:
        return (
            f"The data leave possible any difference within the {self.confidence} interval. There is no margin on this "
            "scale, so nothing here passes or fails, and an interval that covers no difference does not show "
            "consistency."
        )


class _Equivalence(_Form):
    def lines(self) -> dict[float, str]:
        margin = words.effect_margin(self.analysis)
        return {at: true_minus(words.on_scale(at, self.analysis)) for at in (-margin, margin)}

    def mark(self, comparison: DrawnComparison) -> _Span:
        return super().mark(comparison)._replace(critical=comparison.contrast.critical_value or 0.0)

    def columns(self) -> list[TextColumn]:
        tests = [TextColumn("folded", ("Folded", "normal"), "left"), TextColumn("tost", ("TOST",), "left")]
        return super().columns() + tests

    def cells(self, comparison: DrawnComparison) -> dict[str, str]:
        contrast, subgroup = comparison
        size = max(abs(contrast.estimate), subgroup.step if "steps" in self.analysis.correction else 0.0)
        return super().cells(comparison) | {
            "folded": _outcome(size < (contrast.critical_value or 0.0)),
            "tost": _outcome(size + contrast.upper - contrast.estimate < words.effect_margin(self.analysis)),
        }

    def rank(self, comparison: DrawnComparison) -> tuple[float, ...]:
        """The largest p-value decides. Where several round to 0 or 1, the distance from the margin tells."""
        size, se = np.array(abs(comparison.contrast.estimate)), np.array(comparison.contrast.se)
        margin = words.effect_margin(self.analysis)
        folded = 0 if self.analysis.method == "tost" else folded_cdf(size, margin, se)
        return float(folded), float((size - margin) / se)

    def how_to_read(self) -> str:
        analysis, hypothesis = self.analysis, words.hypothesis(self.analysis)
        joint = any(hypothesis.is_algorithm_3(analysis.method, len(each.tested_levels)) for each in analysis.subgroups)
        return sentences(
            f"TOST passes when the whole {self.confidence} interval lies between the margins. The folded normal test "
            "passes when the dot lies on the blue bar, which ends at its critical value. It asks a little less at the "
            "same α, so it can pass where TOST does not.",
            "For two levels, the joint folded test has a critical value of its own, given with the tests."
            if joint and analysis.method == "folded"
            else "",
            "The calibrated test that decides the verdict can pass where neither does."
            if analysis.method == "calibrated"
            else "",
            "The correction for steps is not drawn, and can withhold a pass." if "steps" in analysis.correction else "",
        )


class _OneSided(_Form):
    """Whether a row passes is taken from the level's own test."""

    def columns(self) -> list[TextColumn]:
        return [*super().columns(), TextColumn("test", ("One-sided", "test"), "left")]

    def cells(self, comparison: DrawnComparison) -> dict[str, str]:
        return super().cells(comparison) | {"test": _outcome(comparison.own_test.consistent)}

    def rank(self, comparison: DrawnComparison) -> tuple[float, ...]:
        return comparison.own_test.p_value or 0.0, (side_of_harm(self.analysis) or 0) * comparison.contrast.estimate

    def correction(self) -> str:
        corrected = {"boundary", "score"} & set(self.analysis.correction)
        return "The test has its standard error at the boundary, so go by its column." if corrected else ""


class _NoWorseForm(_OneSided):
    def lines(self) -> dict[float, str]:
        at = (side_of_harm(self.analysis) or 0) * words.effect_margin(self.analysis)
        return {at: true_minus(words.on_scale(at, self.analysis))}

    def how_to_read(self) -> str:
        side = "left" if side_of_harm(self.analysis) == 1 else "right"
        return sentences(
            f"A level passes when its whole {self.confidence} interval lies to the {side} of the margin. It may do "
            "better than the population by any amount.",
            self.correction(),
        )


class _RetentionForm(_OneSided):
    def can_draw(self, comparison: DrawnComparison) -> bool:
        return comparison.level.retained is not None and comparison.level.retained_at_least is not None

    def mark(self, comparison: DrawnComparison) -> _Span:
        share = comparison.level.retained or 0.0
        return _Span(share, comparison.level.retained_at_least or 0.0, share)

    def lines(self) -> dict[float, str]:
        share = self.analysis.retain or 0.0
        return {share: f"{100 * share:g}%"}

    def line_name(self) -> str:
        return "To retain"

    def axis(self, marks: list[_Span]) -> Axis:
        low = max(min(0, *(mark.lower for mark in marks)), -2) - 0.08
        high = min(max(1, *(mark.upper for mark in marks)), 3) + 0.08
        ticks = {share: true_minus(f"{100 * share:g}%") for share in [0, 1, *round_values(low, high, 7)]}
        return Axis(f"Share of {words.overall_benefit(self.analysis)}", low, high, ticks).with_ticks_first(self.lines())

    def columns(self) -> list[TextColumn]:
        return [TextColumn("estimate", ("Retains",), below=("(at least)",)), *super().columns()[1:]]

    def cells(self, comparison: DrawnComparison) -> dict[str, str]:
        mark = self.mark(comparison)
        # A bound is rounded down, or it would claim more than was shown.
        return super().cells(comparison) | {"estimate": f"{mark.estimate:z.0%} ({int(100 * mark.lower // 1)}%)"}

    def choice(self) -> str:
        return "Of a variable’s levels, all of which must pass, the least favourable is shown."

    def opening(self) -> str:
        scale = (
            f", on the scale of the log {words.estimand(self.analysis).effect}" if words.ratios(self.analysis) else ""
        )
        counted = "" if self.analysis.non_inferiority is None else " Benefit is counted from the non-inferiority limit."
        return f"Each dot is a level’s benefit as a share of the population’s{scale}.{counted}"

    def how_to_read(self) -> str:
        return sentences(
            f"A dot’s line runs to the one-sided {100 * (1 - self.analysis.alpha):g}% lower bound, and the level "
            "passes when that lies to the right of the share to retain.",
            self.correction(),
        )


def _form(analysis: Analysis) -> _Form:
    if analysis.retain is not None:
        return _RetentionForm(analysis)
    # Beside a claim on another scale, the passes of the supporting tests would be taken for its verdict.
    if analysis.margin is None or words.hypothesis(analysis).own_scale:
        return _WithoutMargin(analysis)
    return _NoWorseForm(analysis) if words.hypothesis(analysis).one_sided else _Equivalence(analysis)


def _tested(subgroup: SubgroupResult, analysis: Analysis) -> list[DrawnComparison]:
    """List the comparisons that the verdict is about. A claim along a curve has a picture of its own."""
    if subgroup.curve is not None:
        return []
    if words.hypothesis(analysis).against_population:
        level = subgroup.headline.level
        contrasts = [each for each in subgroup.contrasts if each.against is None and level in (None, each.level)]
    else:
        names = [level.level for level in subgroup.tested_levels]
        claimed = {(names[first], names[second]) for first, second in words.hypothesis(analysis).pairs(len(names))}
        contrasts = [each for each in subgroup.contrasts if (each.against, each.level) in claimed]
    return list(filter(_form(analysis).can_draw, (DrawnComparison(contrast, subgroup) for contrast in contrasts)))


def deciding_contrasts(analysis: Analysis) -> Shown:
    shown: Shown = {}
    for subgroup in analysis.subgroups:
        if tested := _tested(subgroup, analysis):
            shown.setdefault(words.variable_name(subgroup), []).append(max(tested, key=_form(analysis).rank))
    return shown


def all_contrasts(analysis: Analysis) -> Shown:
    """Give the comparisons of each variable that has more than one.

    A single variable with a two-sided claim also has those that the other hypotheses are about.
    """
    shown: Shown = {}
    for subgroup in analysis.subgroups:
        comparisons = _tested(subgroup, analysis)
        if comparisons and len(analysis.subgroups) == 1 and not words.hypothesis(analysis).one_sided:
            comparisons = [DrawnComparison(contrast, subgroup) for contrast in subgroup.contrasts]
        if len(comparisons) > 1:
            shown[words.variable_name(subgroup)] = comparisons
    return shown


def _row(comparison: DrawnComparison, form: _Form) -> ChartRow:
    contrast = comparison.contrast
    against = "population" if contrast.against is None else contrast.against
    label = " vs ".join(wrap(name, LONGEST_NAME, 1)[0] for name in (contrast.level, against))
    return ChartRow(label, form.cells(comparison), [form.mark(comparison)])


def _draw(page: list[ChartRow], rows: list[ChartRow], form: _Form, axis: Axis, screen: Screen) -> Sketch:
    if screen == "narrow":
        columns = ColumnWidths(rows, [], form.columns()[:1], NARROW + 10)
    else:
        columns = ColumnWidths(rows, [], form.columns(), WIDE)
    frame = RowFrame(page, columns, row_height=24)
    if not form.lines():
        axis = axis.marked_on_both_sides(words.ratios(form.analysis), frame.width)
    sketch, x = frame.sketch(axis)
    marks = [(mark, placed.middle) for placed in frame.rows for mark in placed.row.marks]
    bars = [[(x(-mark.critical), y), (x(mark.critical), y)] for mark, y in marks if mark.critical]
    sketch.lines(bars, Pen(SKY, 14))
    sketch.line([(x(0), 0), (x(0), frame.height)], Pen(MUTED, 0.6))
    lines = [x(at) for at in form.lines()]
    sketch.lines(([(at, 0), (at, frame.height)] for at in lines), MARGIN)
    if len(lines) == 2 and lines[1] - lines[0] <= 50:
        sketch.text("Margins", (sum(lines) / 2, -10), "center")
    else:
        for at in lines:
            sketch.text(form.line_name(), (at, -10), "center")
    for mark, y in marks:
        draw_interval(sketch, x, (mark.lower, mark.upper), y)
        if axis.low <= mark.estimate <= axis.high:
            sketch.dot((x(mark.estimate), y), Pen(INK))
    draw_x_axis(sketch, x, frame.height)
    return sketch


def consistency_plots(shown: Shown, analysis: Analysis) -> list[Sketches]:
    if not shown:
        return []
    form, rows = _form(analysis), []
    for variable, comparisons in shown.items():
        rows += [ChartRow(variable, heading=True), *(_row(comparison, form) for comparison in comparisons)]
    axis = form.axis([mark for row in rows for mark in row.marks])
    return [Sketches(partial(_draw, page, rows, form, axis)) for page in pages(rows, ROWS_ON_A_PAGE)]


def consistency_caption(analysis: Analysis) -> str:
    form, hypothesis = _form(analysis), words.hypothesis(analysis)
    has_passes = not isinstance(form, _WithoutMargin)
    return sentences(
        form.opening(),
        form.choice() if any(len(_tested(subgroup, analysis)) > 1 for subgroup in analysis.subgroups) else "",
        form.how_to_read(),
        "These passes are before Holm’s adjustment and the checks."
        if has_passes and len(analysis.subgroups) > 1
        else "",
        f"The {hypothesis.name} hypothesis that decides the verdict has another scale and is not drawn."
        if hypothesis.own_scale and not hypothesis.one_sided
        else "",
    )
