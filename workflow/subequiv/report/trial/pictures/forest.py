"""The forest plot of a clinical study report."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from subequiv.analysis.results import Analysis, Level
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, MUTED, Screen
from subequiv.report.charts.panel import Scale, draw_x_axis
from subequiv.report.charts.rows import ChartRow, ColumnWidths, PlacedRow, RowFrame, TextColumn, draw_interval, pages
from subequiv.report.charts.sketch import LINE, NARROW, THIN, Pen, Sketch, Sketches
from subequiv.report.text import printable, width, wrap
from subequiv.report.trial import arms, entries
from subequiv.report.trial.entries import ForestEntry
from subequiv.report.trial.pictures import claim_lines
from subequiv.report.trial.pictures.picture import MARGIN, sentences
from subequiv.report.wording import words

LARGEST_SQUARE = 14
"""This is the length of its side, in pixels."""
LINES_ON_A_PAGE = {1: 26, 2: 19}
"""Rows of one or two lines that fill a landscape page."""
WIDE, MEDIUM, LEAST_PLOT = 940, 690, 200
OVERALL = Pen(BLUE, 1, (4, 3))
NON_INFERIORITY = Pen(INK, 1.5, (1.5, 2.5))


class _Mark(NamedTuple):
    level: Level
    limits: list[float]
    """The claim's lines, where they cross the level's row."""


def _weight(level: Level) -> int | None:
    return level.patients if level.events is None else level.events


def _header(text: str, pixels: float) -> tuple[str, ...]:
    return tuple(wrap(printable(text), pixels, 8))


@dataclass(frozen=True)
class _Forest:
    analysis: Analysis
    axis: Axis
    heaviest: int
    medians: bool

    def rows(self, shown: list[ForestEntry]) -> list[ChartRow]:
        analysis, median, rows = self.analysis, arms.median_text(self.analysis), []
        claims: dict[str | None, list[float]] = {}
        for entry in shown:
            if entry.heading:
                claims = claim_lines.by_level(entry.interaction, analysis) if entry.interaction else {}
            cells, level = entries.tests(entry, analysis), entry.level
            if level:
                cells["effect"] = f"{entries.effect(level, analysis)}\n{entries.shrunken(level, analysis)}".strip()
                cells["patients"] = "" if level.patients is None else f"{level.patients:,}"
                for side, arm in (("treated", level.treated), ("control", level.control)):
                    if arm:
                        cells[side] = words.arm_summary(arm, analysis) + (f"\n{median(arm)}" if self.medians else "")
            marks = [_Mark(level, claims.get(level.level, claims.get(None, [])))] if level else []
            rows.append(ChartRow(entry.label, cells, marks, entry.heading))
        return rows

    def _counts(self, rows: list[ChartRow]) -> list[TextColumn]:
        if self.analysis.reading is None:
            return [TextColumn("patients", ("Patients",))] if any(row.cells.get("patients") for row in rows) else []
        heading = words.arm_heading(self.analysis).lower().replace("patients", "N")
        if words.response_name(self.analysis):  # The caption has its name, which may be long.
            heading = "n/N"
        below = (heading, "median (95% CI)") if self.medians else (heading,)
        return [
            TextColumn(
                side, _header(name.capitalize() if name == side else name, 125 if self.medians else 100), below=below
            )
            for side, name in zip(("treated", "control"), arms.short_names(self.analysis), strict=True)
        ]

    def _columns(self, rows: list[ChartRow], screen: Screen) -> ColumnWidths:
        """Smaller screens do without the counts, and then the tests, all of which the subgroup table has."""
        analysis = self.analysis
        below = ("(95% CI)", "shrunken") if analysis.shrink else ("(95% CI)",)
        after = [
            TextColumn("effect", _header(words.effect_heading(analysis), 125), below=below),
            TextColumn("interaction", ("Interaction",), below=("p-value",)),
        ]
        if analysis.verdict != "no margin":
            after.append(TextColumn("consistency", ("Consistency",), below=("p-value",)))
            after.append(TextColumn("verdict", ("Verdict",), "left"))
        if screen == "narrow":
            return ColumnWidths(rows, [], after[:1], NARROW + 10)
        if screen == "medium":
            return ColumnWidths(rows, [], after, MEDIUM, 150)
        return ColumnWidths(rows, self._counts(rows), after, WIDE, LEAST_PLOT)

    def _draw_estimate(self, sketch: Sketch, x: Scale, level: Level, y: float) -> None:
        if level.effect is None or (ends := words.interval_95(level)) is None:
            return
        if level.shrunken_effect is not None and level.shrunken_se is not None:
            draw_interval(sketch, x, words.ends_95(level.shrunken_effect, level.shrunken_se), y + 7, BLUE)
            sketch.dot((x(level.shrunken_effect), y + 7), Pen(BLUE, hollow=True))
            y -= 7
        is_overall, at = level is self.analysis.overall, x(level.effect)
        draw_interval(sketch, x, ends, y, BLUE if is_overall else INK if level.tested else MUTED)
        if not x.axis.low <= level.effect <= x.axis.high:
            return
        if is_overall:
            sketch.diamond((at, y), 8, BLUE)
        elif level.patients is None and self.analysis.reading:  # a modifier's value
            sketch.dot((at, y), Pen(INK))
        elif not level.tested:
            sketch.dot((at, y), Pen(MUTED, symbol="square", hollow=True))
        else:
            weight = _weight(level)
            share = 1 / 3 if weight is None else max(weight / self.heaviest, 0.08)
            half = LARGEST_SQUARE * math.sqrt(share) / 2
            sketch.square((at, y), half, INK)

    def _draw_lines(self, sketch: Sketch, x: Scale, frame: RowFrame) -> list[tuple[str, Pen]]:
        """Draw the upright lines, and return their legend."""
        analysis, legend = self.analysis, []
        sketch.line([(x(0), 0), (x(0), frame.height)], THIN)
        whole_height = [
            ("Overall effect", analysis.overall.effect if analysis.overall else None, OVERALL),
            ("Non-inferiority limit", claim_lines.non_inferiority(analysis), NON_INFERIORITY),
        ]
        for name, at, pen in whole_height:
            if at is not None:
                sketch.line([(x(at), 0), (x(at), frame.height)], pen)
                legend.append((name, pen))
        if limits := _limit_lines(frame.rows):
            sketch.lines(([(x(at), top), (x(at), bottom)] for at, top, bottom in limits), MARGIN)
            legend.append((claim_lines.name(analysis), MARGIN))
        return legend

    def _draw_sides(self, sketch: Sketch, null: float, top: float) -> float:
        """Name the two sides in full, since arms may differ only at the end of their names. Return the bottom."""
        names = arms.short_names(self.analysis)
        if (lower_is_better := words.lower_is_better(self.analysis)) is None:
            left, right = f"Lower with {names[0]}", f"Higher with {names[0]}"
        else:
            left, right = (f"Favours {name}" for name in names[:: 1 if lower_is_better else -1])
        left, right = f"← {left}", f"{right}\u00a0→"
        left_room, right_room = null - 6, sketch.width - null - 6
        if width(left) > 3 * left_room or width(right) > 3 * right_room or min(left_room, right_room) < 70:
            null = sketch.width / 2
            left_room = right_room = null - 6
        return max(
            sketch.paragraph(left, (null - 6, top), left_room, "right"),
            sketch.paragraph(right, (null + 6, top), right_room),
        )

    def draw(self, page: list[ChartRow], rows: list[ChartRow], screen: Screen) -> Sketch:
        frame = RowFrame(page, self._columns(rows, screen))
        sketch, x = frame.sketch(self.axis.marked_on_both_sides(words.ratios(self.analysis), frame.width))
        legend = self._draw_lines(sketch, x, frame)
        for placed in frame.rows:
            for mark in placed.row.marks:
                self._draw_estimate(sketch, x, mark.level, placed.middle)
        bottom = self._draw_sides(sketch, x(0), draw_x_axis(sketch, x, frame.height) + 2)
        if any(pen != OVERALL for _, pen in legend):
            sketch.key(legend, bottom + LINE / 3)
        return sketch


def _limit_lines(rows: list[PlacedRow]) -> list[tuple[float, float, float]]:
    """Join the claim's lines over neighbouring rows. Each has its place on the axis, its top and its bottom."""
    tops: dict[tuple[float, float], float] = {}
    for placed in rows:
        for at in (at for mark in placed.row.marks for at in mark.limits):
            tops[at, placed.bottom] = tops.pop((at, placed.top), placed.top)
    return [(at, top, bottom) for (at, bottom), top in tops.items()]


def forest_plots(analysis: Analysis, rows_on_a_page: int | None = None) -> list[Sketches]:
    """There is one for each printed page, and all are on the same axis."""
    shown, ratios = entries.entries(analysis), words.ratios(analysis)
    levels = [entry.level for entry in shown if entry.level]
    # The wide intervals of levels that are too small to test would squeeze all that the verdict is about.
    intervals = list(filter(None, (words.interval_95(level) for level in levels if level.tested)))
    axis = Axis.of_effects(words.effect_name(analysis), claim_lines.places(analysis), intervals, ratios)
    heaviest = max((_weight(level) or 1 for level in levels if level is not analysis.overall), default=1)
    forest = _Forest(analysis, axis, heaviest, arms.reaches_a_median(analysis))
    rows = forest.rows(shown)
    most = rows_on_a_page or LINES_ON_A_PAGE[2 if forest.medians or analysis.shrink else 1]
    return [Sketches(partial(forest.draw, page, rows), ("medium", "narrow")) for page in pages(rows, most)]


def forest_caption(analysis: Analysis, with_counts: bool = True) -> str:
    counted = words.counted(analysis) if analysis.reading else "patients"
    sized = any(_weight(level) for subgroup in analysis.subgroups for level in subgroup.levels)
    assumed = analysis.benefit is None and words.lower_is_better(analysis) is not None
    unit = f" in {words.time_unit(analysis)}," if words.time_unit(analysis) else ""
    with_medians = with_counts and arms.reaches_a_median(analysis)
    return sentences(
        f"A square’s area follows the level’s {counted}." if sized else "",
        "The dashed blue line is the overall effect."
        if analysis.overall and analysis.overall.effect is not None
        else "",
        claim_lines.explanation(analysis),
        "Blue circles are the shrunken estimates." if analysis.shrink else "",
        "The sides assume that the event is harmful." if assumed else "",
        f"Medians are{unit} from Kaplan–Meier curves; NR: not reached." if with_medians else "",
        *entries.notes(analysis),
    )
