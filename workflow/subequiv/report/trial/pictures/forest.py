"""The forest plot of a clinical study report."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import altair as alt

from subequiv.analysis.results import Analysis, Level
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import BLUE, INK, MUTED, Data, Drawing, Layout, layer
from subequiv.report.charts.intervals import interval, interval_layers
from subequiv.report.charts.rows import ChartRow, ColumnWidths, RowFrame, TextColumn, Y, pages
from subequiv.report.text import printable, wrap
from subequiv.report.trial import arms, entries
from subequiv.report.trial.entries import ForestEntry
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.wording import words

LARGEST_MARKER = 190
LINES_ON_A_PAGE = {1: 26, 2: 19}
"""Rows of one or two lines that fill a landscape page."""
WIDE, NARROW, LEAST_PLOT = 940, 350, 200


def _weight(level: Level) -> int | None:
    return level.patients if level.events is None else level.events


def _header(text: str, pixels: float) -> tuple[str, ...]:
    return tuple(wrap(printable(text), pixels))


@dataclass(frozen=True)
class _Forest:
    analysis: Analysis
    axis: Axis
    heaviest: int
    medians: bool

    def _marks(self, level: Level) -> Data:
        if level.effect is None or (ends := words.interval_95(level)) is None:
            return []
        share = 1 / 3 if (weight := _weight(level)) is None else weight / self.heaviest
        look: dict[str, Any] = {"shape": "square", "size": round(LARGEST_MARKER * max(share, 0.05)), "fill": INK}
        if level is self.analysis.overall:
            look = {"shape": "diamond", "size": 1.2 * LARGEST_MARKER, "fill": BLUE, "colour": BLUE}
        elif level.patients is None and self.analysis.reading:  # a modifier's value
            look |= {"shape": "circle", "size": 40}
        elif not level.tested:
            look |= {"size": 30, "fill": "white", "colour": MUTED}
        raw = {"colour": INK, **interval(self.axis, level.effect, *ends), **look}
        if level.shrunken_effect is None or level.shrunken_se is None:
            return [raw]
        shrunken = interval(self.axis, level.shrunken_effect, *words.ends_95(level.shrunken_effect, level.shrunken_se))
        return [raw | {"dy": -7}, shrunken | {"dy": 7, "shape": "circle", "size": 40, "fill": "white", "colour": BLUE}]

    def rows(self, shown: list[ForestEntry]) -> list[ChartRow]:
        analysis, median, rows = self.analysis, arms.median_text(self.analysis), []
        for entry in shown:
            cells, level = entries.tests(entry, analysis), entry.level
            if level:
                cells["effect"] = f"{entries.effect(level, analysis)}\n{entries.shrunken(level, analysis)}".strip()
                cells["patients"] = "" if level.patients is None else f"{level.patients:,}"
                for side, arm in (("treated", level.treated), ("control", level.control)):
                    if arm:
                        cells[side] = words.arm_summary(arm, analysis) + (f"\n{median(arm)}" if self.medians else "")
            rows.append(ChartRow(entry.label, cells, self._marks(level) if level else [], entry.heading))
        return rows

    def _counts(self, rows: list[ChartRow]) -> list[TextColumn]:
        if self.analysis.reading is None:
            return [TextColumn("patients", ("Patients",))] if any(row.cells.get("patients") for row in rows) else []
        heading = words.arm_heading(self.analysis).lower().replace("patients", "N")
        below = (heading, "median (95% CI)") if self.medians else (heading,)
        return [
            TextColumn(
                side, _header(name.capitalize() if name == side else name, 125 if self.medians else 100), below=below
            )
            for side, name in zip(("treated", "control"), arms.short_names(self.analysis), strict=True)
        ]

    def _sides(self, frame: RowFrame, narrow: bool) -> None:
        names = arms.short_names(self.analysis)
        if (lower_is_better := words.lower_is_better(self.analysis)) is None:
            left, right = f"Lower with {names[0]}", f"Higher with {names[0]}"
        else:
            left, right = (f"Favours {name}" for name in names[:: 1 if lower_is_better else -1])
        left, right = (wrap(printable(text), 150 if narrow else 280, 1)[0] for text in (left, right))
        null = frame.position(self.axis, 0)
        frame.caption(f"← {left}", null - 6, frame.height + 50, "right")
        frame.caption(f"{right} →", null + 6, frame.height + 50, "left")

    def layout(self, page: list[ChartRow], rows: list[ChartRow], narrow: bool) -> Layout:
        analysis = self.analysis
        below = ("(95% CI)", "shrunken") if analysis.shrink else ("(95% CI)",)
        after = [
            TextColumn("effect", _header(words.effect_heading(analysis), 125), below=below),
            TextColumn("interaction", ("Interaction",), below=("p-value",)),
            TextColumn("consistency", ("Consistency",), below=("p-value",)),
            TextColumn("verdict", ("Verdict",), "left"),
        ]
        if narrow:
            frame = RowFrame(page, ColumnWidths(rows, [], after[:1], NARROW))
        else:
            frame = RowFrame(page, ColumnWidths(rows, self._counts(rows), after, WIDE, LEAST_PLOT))
        self._sides(frame, narrow)
        overall = analysis.overall.effect if analysis.overall else None
        x = partial(self.axis.x, pixels=frame.width)
        look: dict[str, Any] = {"fill": alt.ExprRef("datum.fill"), "stroke": alt.ExprRef("datum.colour")}
        layers = [
            layer("null").mark_rule(color=MUTED).encode(x=x("at")),
            layer("overall").mark_rule(color=BLUE, strokeDash=[4, 3]).encode(x=x("at")),
            *interval_layers(self.axis, frame.width),
            layer("marks")
            .mark_point(opacity=1, strokeWidth=1.2, **look)
            .encode(x=x("estimate"), y=Y, size=alt.Size("size:Q", scale=None), shape=alt.Shape("shape:N", scale=None)),
        ]
        return frame.layout(
            layers, lettered=True, null=[{"at": 0}], overall=[] if overall is None else [{"at": overall}]
        )


def forest_plots(analysis: Analysis) -> list[Drawing]:
    """One for each printed page, all on the same axis."""
    shown = entries.entries(analysis)
    levels = [entry.level for entry in shown if entry.level]
    intervals = list(filter(None, map(words.interval_95, levels)))
    axis = Axis.of_effects(words.effect_name(analysis), [], intervals, words.ratios(analysis))
    heaviest = max((_weight(level) or 1 for level in levels if level is not analysis.overall), default=1)
    forest = _Forest(analysis, axis, heaviest, arms.reaches_a_median(analysis))
    rows = forest.rows(shown)
    most = LINES_ON_A_PAGE[2 if forest.medians or analysis.shrink else 1]
    return [Drawing(partial(forest.layout, page, rows)) for page in pages(rows, most)]


def forest_caption(analysis: Analysis) -> str:
    counted = words.estimand(analysis).counted if analysis.reading else "patients"
    sized = any(_weight(level) for subgroup in analysis.subgroups for level in subgroup.levels)
    assumed = analysis.benefit is None and words.lower_is_better(analysis) is not None
    unit = f" in {words.time_unit(analysis)}," if words.time_unit(analysis) else ""
    return sentences(
        f"A square’s area follows the level’s {counted}." * sized,
        "The dashed line is the overall effect." if analysis.overall and analysis.overall.effect is not None else "",
        "Blue circles are the shrunken estimates." if analysis.shrink else "",
        "The sides assume that the event is harmful." if assumed else "",
        f"Medians are{unit} from Kaplan–Meier curves; NR: not reached." if arms.reaches_a_median(analysis) else "",
        *entries.notes(analysis),
    )
