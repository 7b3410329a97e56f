"""The forest plot and the subgroup table, which are all that the body of a Word file shows of an endpoint."""

from dataclasses import replace

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Figure, Tabulation
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.finished import Chart
from subequiv.report.trial import tables
from subequiv.report.trial.pictures.forest import forest_caption, forest_plots
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.trial.subgroup_table import subgroup_notes, subgroup_sheet

TITLE = "Treatment effect by subgroup"
FOREST_TITLE = "Forest plot"
ROWS_ON_AN_UPRIGHT_PAGE = {1: 42, 2: 27}
"""So many rows of one line, or of two, fill a page."""


def has_effects(analysis: Analysis) -> bool:
    """A published interaction has no effects, and gets neither the plot nor the table."""
    levels = [level for subgroup in analysis.subgroups for level in subgroup.levels]
    return analysis.reading is not None or any(level.effect is not None for level in levels)


def table(composer: Composer, content: TrialContent) -> Tabulation:
    analysis, own = content.analysis, content.main_table
    composer.table("effects", TITLE, tables.effect_records(analysis))
    notes = [*subgroup_notes(analysis), *own.footnotes]
    return composer.tabulation("subgroup-table", own.title or TITLE, subgroup_sheet(analysis), *notes)


def upright_table(wide: Tabulation, analysis: Analysis) -> Tabulation:
    """Give the page's table with fewer columns for each arm."""
    return replace(wide, grid=subgroup_sheet(analysis, compact=True).grid())


def forest(composer: Composer, content: TrialContent) -> list[Block]:
    analysis, own = content.analysis, content.main_figure
    caption = sentences(forest_caption(analysis), *own.footnotes)
    return composer.figures("forest-plot", own.title or FOREST_TITLE, caption, forest_plots(analysis))


def upright_forest(content: TrialContent) -> tuple[list[Block], list[Chart]]:
    """Draw the plot for an upright page, where it leaves each arm's counts to the table that follows it."""
    analysis, own = content.analysis, content.main_figure
    caption = "\n".join([forest_caption(analysis, with_counts=False), *own.footnotes])
    whole = Figure(name="", title=own.title or FOREST_TITLE, caption=caption)
    figures: list[Block] = []
    charts = []
    for part, plot in enumerate(forest_plots(analysis, ROWS_ON_AN_UPRIGHT_PAGE[2 if analysis.shrink else 1]), 1):
        name = f"upright-forest-plot-{part}"
        figures.append(replace(whole, name=name, caption=caption if part == 1 else ""))
        charts.append(Chart(name=name, title=whole.title, spec="", svg=plot.draw("medium").svg()))
    return figures, charts
