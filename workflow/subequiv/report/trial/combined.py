"""What a report shows of several trials and of imputed copies."""

import math
from dataclasses import asdict
from functools import partial

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.report.blocks import Block, Bullets
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, Screen
from subequiv.report.charts.panel import Scale, draw_x_axis
from subequiv.report.charts.rows import ChartRow, ColumnWidths, RowFrame, TextColumn, draw_interval, pages
from subequiv.report.charts.sketch import NARROW, THIN, Sketch, Sketches
from subequiv.report.composer import Composer
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.trial.entries import by_variable
from subequiv.report.trial.pictures.picture import MARGIN, sentences
from subequiv.report.wording import trial_words, words
from subequiv.report.wording.trial_words import Difference
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

TRIALS_TITLE = "The trials and their combination"
WIDTH, LARGEST_SQUARE = 640, 16
ROWS_ON_A_PAGE = 34


def _variables(analysis: Analysis) -> list[SubgroupResult]:
    return [first for first, *_ in by_variable(analysis)]


def _margin(analysis: Analysis) -> float | None:
    """The margin is drawn only if it is about the differences between levels."""
    hypothesis = words.hypothesis(analysis)
    return None if hypothesis.against_population or hypothesis.own_scale else analysis.margin


def _chart_rows(analysis: Analysis) -> list[ChartRow]:
    rows = []
    for subgroup in _variables(analysis):
        for pair in trial_words.shown_pairs(subgroup):
            rows.append(ChartRow(f"{words.variable_name(subgroup)}: {trial_words.pair_name(pair)}", heading=True))
            for each in trial_words.differences(subgroup, pair):
                cells = {"effect": each.estimate(analysis), "weight": each.weight}
                rows.append(ChartRow(each.label, cells, [each] if each.contrast else []))
    return rows


def _draw_difference(sketch: Sketch, x: Scale, difference: Difference, y: float) -> None:
    trial, contrast = difference
    assert contrast is not None
    draw_interval(sketch, x, (contrast.lower, contrast.upper), y, INK if trial else BLUE)
    if not x.axis.low <= contrast.estimate <= x.axis.high:
        return
    at = x(contrast.estimate)
    if trial is None:
        sketch.diamond((at, y), 7, BLUE)
    else:
        half = LARGEST_SQUARE * math.sqrt(max(trial.weight or 0, 0.05)) / 2
        sketch.square((at, y), half, INK)


def _draw(analysis: Analysis, axis: Axis, page: list[ChartRow], rows: list[ChartRow], screen: Screen) -> Sketch:
    columns = [TextColumn("effect", (trial_words.estimate_heading(analysis),)), TextColumn("weight", ("Weight",))]
    widths = (
        ColumnWidths(rows, [], columns[:1], NARROW + 10)
        if screen == "narrow"
        else ColumnWidths(rows, [], columns, WIDTH)
    )
    frame = RowFrame(page, widths)
    sketch, x = frame.sketch(axis)
    # A heading may run into the plot's columns, so the upright lines leave its row free.
    spans = [(placed.top, placed.bottom) for placed in frame.rows if not placed.row.heading]
    sketch.lines(([(x(0), top), (x(0), bottom)] for top, bottom in spans), THIN)
    if margin := _margin(analysis):
        sketch.lines(([(x(at), top), (x(at), bottom)] for at in (-margin, margin) for top, bottom in spans), MARGIN)
    for placed in frame.rows:
        for difference in placed.row.marks:
            _draw_difference(sketch, x, difference, placed.middle)
    draw_x_axis(sketch, x, frame.height)
    return sketch


def _plots(analysis: Analysis) -> list[Sketches]:
    rows, margin = _chart_rows(analysis), _margin(analysis)
    if not rows:
        return []
    intervals = [(each.contrast.lower, each.contrast.upper) for row in rows for each in row.marks]
    needed = [-margin, margin] if margin else []
    axis = Axis.of_effects(words.contrast_name(analysis), needed, intervals, words.ratios(analysis))
    return [Sketches(partial(_draw, analysis, axis, page, rows), ("narrow",)) for page in pages(rows, ROWS_ON_A_PAGE)]


def _caption(analysis: Analysis) -> str:
    has_many = any(len(each.tested_levels) > trial_words.MOST_PAIRS for each in analysis.subgroups)
    return sentences(
        "Levels are compared within each trial. A square’s area follows the trial’s weight, which is its share of the "
        "information on all differences between the variable’s levels. The diamond combines the trials.",
        "The coloured lines are the margin." if _margin(analysis) else "",
        "Of a variable with many levels, the pair whose combined interval reaches furthest is shown."
        if has_many
        else "",
    )


def _difference_records(analysis: Analysis) -> list[Record]:
    return [
        {"variable": subgroup.variable, "trial": trial.trial, "patients": trial.patients, "weight": trial.weight}
        | asdict(contrast)
        for subgroup in _variables(analysis)
        for trial in subgroup.trials
        for contrast in trial.contrasts
    ]


def _agreement(subgroup: SubgroupResult) -> str:
    """Why a trial gives nothing may speak of options, so that is left to the notes for the analyst."""
    without = [trial.trial for trial in subgroup.trials if trial.reason]
    agreement = trial_words.agreement_sentence(subgroup) if subgroup.estimable else ""
    text = sentences(agreement, f"No comparison of levels comes from {listed(without)}." if without else "")
    return f"{words.variable_name(subgroup)}: {text}" if text else ""


def trial_blocks(composer: Composer, analysis: Analysis) -> list[Block]:
    """Show each trial's difference beside the combined one, and say whether the trials agree."""
    if not any(subgroup.trials for subgroup in analysis.subgroups):
        return []
    if records := _difference_records(analysis):
        composer.table("trials", "Differences between levels in each trial", records)
    title = "Differences between levels, by trial and combined"
    blocks = composer.figures("trials-plot", title, _caption(analysis), _plots(analysis))
    agreements = [text for subgroup in _variables(analysis) if (text := _agreement(subgroup))]
    return [*blocks, Bullets(agreements)] if agreements else blocks


def imputation_blocks(composer: Composer, analysis: Analysis) -> list[Block]:
    records = [
        {"variable": subgroup.variable, **asdict(worst), "label": words.variable_name(subgroup)}
        for subgroup in _variables(analysis)
        if (worst := trial_words.missing_information(subgroup))
    ]
    if not records:
        return []
    columns = [
        SheetColumn("Variable", lambda row: row["label"], numeric=False),
        SheetColumn("Difference", lambda row: f"{row['level']} against {row['against']}", numeric=False),
        SheetColumn("Missing information", lambda row: numbers.percent(row["missing_information"])),
        SheetColumn("Degrees of freedom", lambda row: trial_words.df_text(row["df"])),
    ]
    note = "For each variable, this is the difference between levels with the largest fraction of missing information."
    return [
        composer.tabulation("missing-information", "Fraction of missing information", Sheet(records, columns), note)
    ]
