"""The subgroup table of a clinical study report, and a table of the effects over time."""

from collections.abc import Callable
from functools import partial

from subequiv.analysis.results import Analysis, Arm, Curve, Level, Line
from subequiv.report.tables import Sheet, SheetColumn
from subequiv.report.trial import arms, entries
from subequiv.report.trial.entries import ForestEntry
from subequiv.report.trial.pictures.picture import arm_names
from subequiv.report.wording import words
from subequiv.support import number_text as numbers


def _arm_cell(side: str, text: Callable[[Arm], str], entry: ForestEntry) -> str:
    arm = entry.level and getattr(entry.level, side)
    return text(arm) if arm else ""


def _level_column(header: str, text: Callable[[Level], str]) -> SheetColumn:
    return SheetColumn(header, lambda entry: text(entry.level) if entry.level else "")


def _test_cell(key: str, analysis: Analysis, entry: ForestEntry) -> str:
    return entries.tests(entry, analysis).get(key, "")


def subgroup_sheet(analysis: Analysis) -> Sheet:
    rows = entries.entries(analysis)
    columns = [SheetColumn("Subgroup", lambda entry: entry.label, numeric=False)]
    if analysis.reading:
        for side, name in zip(("treated", "control"), arm_names(analysis), strict=True):
            own = arms.columns(analysis).items()
            columns += [SheetColumn(header, partial(_arm_cell, side, text), above=(name,)) for header, text in own]
    elif any(entry.level and entry.level.patients for entry in rows):
        columns.append(_level_column("Patients", lambda level: numbers.count(level.patients)))
    effect = f"{words.effect_name(analysis)}\n(95% CI)"
    columns.append(_level_column(effect, partial(entries.effect, analysis=analysis)))
    if analysis.shrink:
        columns.append(_level_column("Shrunken\n(95% interval)", partial(entries.shrunken, analysis=analysis)))
    columns += [
        SheetColumn("Interaction\np-value", partial(_test_cell, "interaction", analysis)),
        SheetColumn("Consistency\np-value", partial(_test_cell, "consistency", analysis)),
        SheetColumn("Verdict", partial(_test_cell, "verdict", analysis), numeric=False, toned=True),
    ]
    return Sheet(rows, columns, role=lambda entry: "heading" if entry.heading else "level")


def over_time_sheet(curve: Curve, analysis: Analysis) -> Sheet:
    """A row for each level, and a column for each period or for a few times. That which decides is among them."""

    def effect(place: int, line: Line) -> str:
        return words.with_95(line.estimates[place], line.se[place], analysis)

    above = (f"{words.effect_heading(analysis)} (95% CI)",)
    columns = [
        SheetColumn(words.capitalised(name), partial(effect, place), above=above)
        for place, name in words.curve_places(curve, analysis).items()
    ]
    return Sheet(curve.effects, [SheetColumn("Level", lambda line: line.level, numeric=False), *columns])
