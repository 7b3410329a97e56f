"""A trial's tables. Their records keep the JSON's names and scales."""

import math
from dataclasses import asdict, replace

from subequiv.analysis.results import Analysis, Level, SubgroupResult
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.tables import Grid, Record, Sheet, SheetColumn, SheetLine, Tone
from subequiv.report.trial import entries, marks
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.report.wording.claims import ALL_METHODS
from subequiv.support import number_text as numbers


def _level_record(variable: str, level: Level, analysis: Analysis) -> Record:
    arms = {"treated": level.treated, "control": level.control}
    figures = {f"{name}_{key}": value for name, arm in arms.items() if arm for key, value in asdict(arm).items()}
    counts = {key: figures.pop(key) for key in list(figures) if key.endswith(("_patients", "_events"))}
    ends = words.interval_95(level) or (None, None)
    scale = dict(zip(("effect", "lower_95", "upper_95"), (level.effect, *ends), strict=True))
    name = words.estimand(analysis).effect.replace(" ", "_")
    ratios = {
        name if key == "effect" else f"{name}_{key}": math.exp(value)
        for key, value in scale.items()
        if words.ratios(analysis) and value is not None and value < 700
    }
    shares = {"prevalence": level.prevalence, "prevalence_se": level.prevalence_se}
    more = {"tested": level.tested, "shrunken_effect": level.shrunken_effect, "shrunken_se": level.shrunken_se}
    more |= {"patients": level.patients} | figures
    found = {key: value for key, value in more.items() if value is not None}
    return {"variable": variable, "level": level.level, **counts, **ratios, **scale, "se": level.se, **shares, **found}


def effect_records(analysis: Analysis) -> list[Record]:
    levels = [("", analysis.overall)] if analysis.overall else []
    levels += [(each.variable, level) for each, *_ in entries.by_variable(analysis) for level in each.levels]
    records = [_level_record(variable, level, analysis) for variable, level in levels]
    # Levels differ in the columns that they have, and all of those must stand before the ones that were added later.
    earlier = dict.fromkeys(key for record in records for key in record)
    later = ("retained", "retained_at_least", "deviation")
    return [
        {**earlier, **record, **{key: getattr(level, key) for key in later}}
        for record, (_, level) in zip(records, levels, strict=True)
    ]


def contrast_records(analysis: Analysis) -> list[Record]:
    variables = [first for first, *_ in entries.by_variable(analysis)]
    return [{"variable": each.variable, **asdict(contrast)} for each in variables for contrast in each.contrasts]


def verdicts_sheet(analysis: Analysis) -> Sheet:
    records = [
        {
            "variable": subgroup.variable,
            "verdict": subgroup.verdict,
            "p_value": subgroup.headline.p_value,
            "reverse_p_value": subgroup.headline.reverse_p_value,
            "holm_verdict": subgroup.holm_verdict,
            "holm_p_value": subgroup.holm_p_value,
            "holm_reverse_p_value": subgroup.holm_reverse_p_value,
            "smallest_margin": subgroup.headline.smallest_margin,
            "best_case_power": subgroup.headline.best_case_power,
            "little_information": subgroup.headline.little_information,
            "interaction_p_value": subgroup.interaction.p_value,
            "confirmed": subgroup.confirmed,
            "holm_confirmed": subgroup.holm_confirmed,
            "tost_smallest_margin": verdict_words.tost_margin(subgroup),
            "allowed_difference": subgroup.allowed_difference,
            "level": subgroup.headline.level,
            "label": words.claim_name(subgroup, analysis)
            + (f" ({marks.covered(subgroup)})" if verdict_words.covered_share(subgroup) else ""),
            "post_hoc": subgroup.post_hoc,
            "coverage": subgroup.coverage,
            "shown_verdict": verdict_words.spelt_out(
                verdict_words.adjusted(subgroup), subgroup.headline.little_information
            ),
            "group": answer_words.group_of(subgroup),
            "signal": subgroup.signal,
            "interaction_holm_p_value": subgroup.interaction.holm_p_value,
            "retained_at_least": verdict_words.least_retained(subgroup),
            "rationale": subgroup.rationale,
            "recorded": subgroup.recorded,
        }
        for subgroup in analysis.subgroups
    ]
    columns = [SheetColumn(words.family(analysis).capitalize(), lambda row: row["label"], numeric=False)]
    if analysis.verdict != "no margin":
        columns += _verdict_columns("holm_", "After Holm’s adjustment", analysis.alpha)
        columns += _verdict_columns("", "Unadjusted", analysis.alpha)
    columns += _bound_columns(analysis)
    if analysis.verdict == "no margin":
        above = ("Interaction p-value",)
        columns += [
            SheetColumn("Unadjusted", lambda row: numbers.p_value(row["interaction_p_value"], 0.05), above=above),
            SheetColumn(
                "Holm-adjusted", lambda row: numbers.p_value(row["interaction_holm_p_value"], 0.05), above=above
            ),
            SheetColumn("Finding", lambda row: row["group"], numeric=False),
        ]
    else:
        columns.append(SheetColumn("Best-case power", lambda row: numbers.percent(row["best_case_power"])))
        columns.append(SheetColumn("Signal", lambda row: "Yes" if row["signal"] else "", numeric=False))
    return Sheet(records, columns)


def _bound_columns(analysis: Analysis) -> list[SheetColumn]:
    """The interval's bound leads, since the folded test's smallest margin can be "any"."""
    heading = answer_words.possible_heading(analysis)
    if analysis.retain is not None:
        return [SheetColumn(heading, lambda row: verdict_words.retained_text(row["retained_at_least"]))]

    def bound(row: Record) -> str:
        rounded = words.rounded_up(row["tost_smallest_margin"], analysis, analysis.hypothesis)
        return words.on_scale(rounded, analysis, analysis.hypothesis)

    columns = [SheetColumn(heading, bound)]
    if analysis.method in ("folded", "calibrated") and analysis.verdict != "no margin":
        columns.append(_margin_column("Smallest margin", "smallest_margin", analysis))
    if any(each.allowed_difference is not None for each in analysis.subgroups):
        allowed = SheetColumn("Margin between levels", lambda row: words.on_scale(row["allowed_difference"], analysis))
        columns.append(allowed)
    return columns


def _margin_column(header: str, key: str, analysis: Analysis) -> SheetColumn:
    return SheetColumn(
        header,
        lambda row: words.smallest_margin_on_scale(row[key], analysis, row.get("hypothesis", analysis.hypothesis)),
    )


def _verdict(row: Record, prefix: str = "") -> str:
    shown = verdict_words.shown(row[f"{prefix}verdict"], row[f"{prefix}confirmed"])
    return verdict_words.label(shown, row["little_information"])


def _holm_tone(row: Record) -> Tone:
    shown = verdict_words.shown(row["holm_verdict"], row["holm_confirmed"])
    return verdict_words.tone(shown, row["little_information"], bool(row["signal"]))


def _verdict_columns(prefix: str, above: str, alpha: float) -> list[SheetColumn]:
    return [
        SheetColumn("Verdict", lambda row: _verdict(row, prefix), False, (above,), tone=_holm_tone if prefix else None),
        SheetColumn("p-value", lambda row: numbers.p_value(row[f"{prefix}p_value"], alpha), True, (above,)),
    ]


def _test_records(subgroup: SubgroupResult) -> list[Record]:
    methods = list(ALL_METHODS)
    claims = list(dict.fromkeys((test.hypothesis, test.level) for test in subgroup.tests))
    tests = sorted(subgroup.tests, key=lambda t: (claims.index((t.hypothesis, t.level)), methods.index(t.method)))
    records: list[Record] = []
    for test in tests:
        confirmed = subgroup.confirmed if test == subgroup.headline else None
        shown = verdict_words.spelt_out(verdict_words.shown(test.verdict, confirmed), test.little_information)
        more = {"headline": test == subgroup.headline, "confirmed": confirmed, "shown_verdict": shown}
        name = words.test_name(test.hypothesis, test.level, subgroup)
        records.append({"variable": subgroup.variable, **asdict(test), **more, "label": name})
    return records


def _test_columns(records: list[Record], analysis: Analysis) -> list[SheetColumn]:
    """Give the columns that these tests fill. One without a margin has only its smallest margin."""

    def statistic(row: Record, key: str) -> str:
        difference = not words.ratios(analysis) and not HYPOTHESES[row["hypothesis"]].own_scale
        return numbers.number(row[key], words.decimals(analysis) + 1 if difference else 3)

    columns = [
        SheetColumn("Hypothesis", lambda row: row["label"], numeric=False),
        SheetColumn("Method", lambda row: ALL_METHODS[row["method"]], numeric=False),
        SheetColumn("p-value", lambda row: numbers.p_value(row["p_value"], analysis.alpha)),
        SheetColumn("Verdict", lambda row: numbers.MISSING if row["margin"] is None else _verdict(row), numeric=False),
        _margin_column("Smallest margin", "smallest_margin", analysis),
        SheetColumn("Best-case power", lambda row: numbers.percent(row["best_case_power"])),
        SheetColumn("Statistic", lambda row: statistic(row, "statistic")),
        SheetColumn("Critical value", lambda row: statistic(row, "critical_value")),
        SheetColumn("Reverse\np-value", lambda row: numbers.p_value(row["reverse_p_value"], analysis.alpha)),
    ]
    return [column for column in columns if any(column.cell(row) != numbers.MISSING for row in records)]


def tests_sheet(subgroup: SubgroupResult, analysis: Analysis) -> Sheet:
    records = _test_records(subgroup)
    return Sheet(records, _test_columns(records, analysis), grouped=1, strong=lambda row: row["headline"])


def all_tests_grid(analysis: Analysis) -> Grid:
    """Put the tests of all variables that have any into one table, each under its variable's name."""
    by_variable = [(each, _test_records(each)) for each in analysis.subgroups if each.estimable]
    columns = _test_columns([record for _, records in by_variable for record in records], analysis)
    lines = []
    for subgroup, records in by_variable:
        name = words.claim_name(subgroup, analysis)
        lines.append(SheetLine([name, *[""] * (len(columns) - 1)], opens_group=True, strong=False, role="heading"))
        own = Sheet(records, columns, grouped=1, strong=lambda row: row["headline"]).lines()
        lines += [line._replace(opens_group=False, role="level") for line in own]
    return replace(Sheet([], columns, grouped=1).grid(), lines=lines)
