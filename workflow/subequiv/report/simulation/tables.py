"""A simulation's tables."""

import math

from subequiv.report.simulation.grid import Setting
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims
from subequiv.support import number_text as numbers

_TRUTHS = {"inside": "Power", "boundary": "Type I error", "outside": "Type I error", "mixed": "Both"}


def rate_column(header: str, key: str, *above: str) -> SheetColumn:
    return SheetColumn(header, lambda row: numbers.rate(row.get(key)), above=above)


def error_column(header: str, key: str, decimals: int, error: str | None = None) -> SheetColumn:
    """Make a column of values, each with its Monte Carlo error in brackets."""

    def cell(row: Record) -> str:
        value, spread = row[key], row[error or f"{key}_mcse"]
        if math.isnan(value):
            return numbers.MISSING
        return f"{numbers.small(value, decimals)} ({numbers.small(spread, decimals)})"

    return SheetColumn(header, cell)


def _rate_columns(rows: list[Record]) -> list[SheetColumn]:
    columns = [error_column("Shown consistent (SE)", "rate", 3, "mcse")]
    if "confirmed_rate" in rows[0]:
        columns.append(error_column("And confirmed (SE)", "confirmed_rate", 3, "confirmed_mcse"))
    columns.append(SheetColumn("Measures", lambda row: _TRUTHS.get(row["truth"], numbers.MISSING), numeric=False))
    return columns


def single_sheet(rows: list[Record]) -> Sheet:
    return Sheet(rows, [*claims.TEST_COLUMNS, *_rate_columns(rows)], grouped=1)


def confirmed_sheet(rows: list[Record], settings: list[Setting]) -> Sheet:
    return Sheet(rows, [*(setting.column() for setting in settings), *_rate_columns(rows)])


def _range_columns(spreads: list[Record], prefix: str, *above: str) -> list[SheetColumn]:
    if all(row[f"{prefix}lowest"] == row[f"{prefix}highest"] for row in spreads):
        return [rate_column(above[0] if above else "Rate", f"{prefix}mean")]
    return [rate_column(key.capitalize(), prefix + key, *above) for key in ("lowest", "mean", "highest")]


def null_sheet(spreads: list[Record]) -> Sheet:
    above = SheetColumn("Scenarios above the band", lambda row: f"{row['above_band']:,} of {row['scenarios']:,}")
    columns = [*claims.TEST_COLUMNS, *_range_columns(spreads, ""), above]
    if "highest_confirmed" in spreads[0]:
        columns.append(rate_column("Highest confirmed", "highest_confirmed"))
    return Sheet(spreads, columns, grouped=1)


def rules_sheet(spreads: list[Record]) -> Sheet:
    columns = [SheetColumn("Rule", lambda row: row["rule"], numeric=False)]
    for prefix, above in (("wrong_passes_", "Passes wrongly"), ("right_passes_", "Passes rightly")):
        if f"{prefix}mean" in spreads[0]:
            columns += _range_columns(spreads, prefix, above)
    return Sheet(spreads, columns)


def diagnostics_sheet(scenarios: list[Record], settings: list[Setting], counted: str) -> Sheet:
    columns = [setting.column() for setting in settings]
    if not all(math.isnan(row["achieved_censoring"]) for row in scenarios):
        columns.append(error_column("Achieved censoring", "achieved_censoring", 3))
    columns.append(error_column(f"Mean {counted}", "mean_events", 1))
    columns.append(error_column("Not estimable", "not_estimable", 3))
    if any(row.get("levels_left_out") for row in scenarios):
        columns.append(error_column("Levels left out", "levels_left_out", 3))
    columns += [
        error_column("Bias", "bias", 3),
        error_column("Empirical SE", "empirical_se", 3),
        error_column("Model SE", "model_se", 3),
        error_column("Coverage", "coverage", 3),
    ]
    return Sheet(scenarios, columns)
