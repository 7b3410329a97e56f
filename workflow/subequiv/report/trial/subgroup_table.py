"""The subgroup table of a clinical study report, and a table of the effects over time."""

from collections.abc import Callable
from functools import partial

from subequiv.analysis.results import Analysis, Arm, Curve, Level, Line
from subequiv.report.tables import Sheet, SheetColumn, Tone
from subequiv.report.trial import arms, entries
from subequiv.report.trial.entries import ForestEntry
from subequiv.report.trial.pictures.picture import arm_names
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.support import number_text as numbers


def _arm_cell(side: str, text: Callable[[Arm], str], entry: ForestEntry) -> str:
    arm = entry.level and getattr(entry.level, side)
    return text(arm) if arm else ""


def _level_column(header: str, text: Callable[[Level], str]) -> SheetColumn:
    return SheetColumn(header, lambda entry: text(entry.level) if entry.level else "")


def _test_cell(key: str, analysis: Analysis, entry: ForestEntry) -> str:
    return entries.tests(entry, analysis).get(key, "")


def _tone(entry: ForestEntry) -> Tone:
    return verdict_words.variable_tone(entry.claim) if entry.claim else ""


def _shows_retention(analysis: Analysis) -> bool:
    """The shares stand in the table where the claim is about them. The CSV file has them wherever they exist."""
    levels = [level for subgroup in analysis.subgroups for level in subgroup.levels]
    return analysis.retain is not None and any(level.retained is not None for level in levels)


def _test_columns(analysis: Analysis) -> list[SheetColumn]:
    several = len(analysis.subgroups) > 1
    unadjusted, adjusted = ("\n(unadjusted)", "\n(Holm)") if several else ("", "")
    columns = [SheetColumn(f"Interaction\np-value{unadjusted}", partial(_test_cell, "interaction", analysis))]
    if analysis.verdict == "no margin":
        return [
            *columns,
            SheetColumn(answer_words.possible_heading(analysis), partial(_test_cell, "possible", analysis)),
        ]
    return [
        *columns,
        SheetColumn(f"Consistency\np-value{adjusted}", partial(_test_cell, "consistency", analysis)),
        SheetColumn("Verdict", partial(_test_cell, "verdict", analysis), numeric=False, tone=_tone),
    ]


def subgroup_notes(analysis: Analysis) -> list[str]:
    found = [arms.note(analysis)]
    if _shows_retention(analysis):
        counted = "" if analysis.non_inferiority is None else f", counted from {analysis.non_inferiority:g}"
        scale = ", on the log scale" if words.ratios(analysis) else ""
        found.append(
            f"Retains: the level’s benefit as a share of the population’s{counted}{scale}. At least: its one-sided "
            f"{100 * (1 - analysis.alpha):g}% bound, unadjusted."
        )
    elif analysis.retain is not None:
        found.append("No level’s share of the overall benefit is given, since that benefit is not shown.")
    if analysis.verdict == "no margin":
        found.append(answer_words.possible_key(analysis))
    return [*found, *entries.notes(analysis)]


def subgroup_sheet(analysis: Analysis, compact: bool = False) -> Sheet:
    """The `compact` table is for an upright page."""
    rows = entries.entries(analysis)
    columns = [SheetColumn("Subgroup", lambda entry: entry.label, numeric=False)]
    if analysis.reading:
        for side, name in zip(("treated", "control"), arm_names(analysis), strict=True):
            own = (arms.compact_columns(analysis) if compact else arms.columns(analysis)).items()
            above = name.replace(" (", "\n(", 1) if len(own) == 1 else name
            columns += [SheetColumn(header, partial(_arm_cell, side, text), above=(above,)) for header, text in own]
    elif any(entry.level and entry.level.patients for entry in rows):
        columns.append(_level_column("Patients", lambda level: numbers.count(level.patients)))
    effect = f"{words.effect_name(analysis)}\n(95% CI)"
    columns.append(_level_column(effect, partial(entries.effect, analysis=analysis)))
    if analysis.shrink:
        columns.append(_level_column("Shrunken\n(95% interval)", partial(entries.shrunken, analysis=analysis)))
    if _shows_retention(analysis):
        columns.append(_level_column("Retains\n(at least)", entries.retained))
    columns += _test_columns(analysis)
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
