"""A simulation's tables."""

import math
from itertools import product

from subequiv.report import claims, numbers
from subequiv.report.charts.drawing import METHODS
from subequiv.report.simulation import grid
from subequiv.report.simulation.grid import Setting
from subequiv.report.tables import Column, Record, Sheet

_TRUTHS = {"inside": "Power", "boundary": "Type I error", "outside": "Type I error", "undefined": numbers.MISSING}


def rate_column(header: str, key: str, *above: str) -> Column:
    return Column(header, lambda row: numbers.rate(row.get(key)), above=above)


def error_column(header: str, key: str, decimals: int, error: str | None = None) -> Column:
    """A value with its Monte Carlo error in brackets."""

    def cell(row: Record) -> str:
        value, spread = row[key], row[error or f"{key}_mcse"]
        if math.isnan(value):
            return numbers.MISSING
        return f"{numbers.small(value, decimals)} ({numbers.small(spread, decimals)})"

    return Column(header, cell)


def _pair(keys: list[str], header: str, above: tuple[str, ...]) -> Column:
    folded, tost = keys
    return Column(header, lambda row: f"{numbers.rate(row.get(folded))}\n({numbers.rate(row.get(tost))})", above=above)


def layout_sheet(rows: list[Record], settings: list[Setting]) -> Sheet:
    """One hypothesis in the layout of the paper's tables; rows may have a "published" rate to set beside ours."""
    wanted = sorted(
        (s for s in settings if s.key != "hr_ratio"), key=lambda s: (s.key != "patients", s.key != "prevalence")
    )
    sources = {"rate": "Ours", "published": "Paper"} if any("published" in row for row in rows) else {"rate": ""}
    across = grid.take(wanted, 12 // len(sources), 12 // len(sources))
    down = sorted((setting for setting in settings if setting not in across), key=lambda s: s.key == "hr_ratio")

    def name(key: tuple[int, ...], method: str, source: str) -> str:
        parts = [f"{setting.key}={setting.texts[index]}" for setting, index in zip(across, key, strict=True)]
        return " ".join([method, source, *parts])

    lines: dict[tuple[int, ...], dict[str, object]] = {}
    for row in rows:
        line = lines.setdefault(
            grid.scenario_key(down, row), {s.key: row[s.key] for s in down} | {"null_boundary": True}
        )
        line["null_boundary"] = line["null_boundary"] and row["truth"] == "boundary"
        line |= {name(grid.scenario_key(across, row), row["method"], source): row.get(source) for source in sources}
    columns = [setting.column() for setting in down]
    for key in product(*(range(len(setting.values)) for setting in across)):
        phrases = [setting.phrases[index] for setting, index in zip(across, key, strict=True)]
        for source, label in sources.items():
            *above, header = filter(None, [*phrases, label]) if phrases or label else ["Rate"]
            columns.append(_pair([name(key, method, source) for method in METHODS], header, tuple(above)))
    records = [lines[key] for key in sorted(lines)]
    return Sheet(records, columns, grouped=max(len(down) - 1, 0), strong=lambda line: line["null_boundary"])


def single_sheet(rows: list[Record]) -> Sheet:
    columns = [
        *claims.TEST_COLUMNS,
        error_column("Shown consistent (SE)", "rate", 3, "mcse"),
        Column("Measures", lambda row: _TRUTHS[row["truth"]], numeric=False),
    ]
    return Sheet(rows, columns, grouped=1)


def _range_columns(spreads: list[Record], prefix: str, *above: str) -> list[Column]:
    if all(row[f"{prefix}lowest"] == row[f"{prefix}highest"] for row in spreads):
        return [rate_column(above[0] if above else "Rate", f"{prefix}mean")]
    return [rate_column(key.capitalize(), prefix + key, *above) for key in ("lowest", "mean", "highest")]


def null_sheet(spreads: list[Record]) -> Sheet:
    above = Column("Scenarios above the band", lambda row: f"{row['above_band']:,} of {row['scenarios']:,}")
    return Sheet(spreads, [*claims.TEST_COLUMNS, *_range_columns(spreads, ""), above], grouped=1)


def rules_sheet(spreads: list[Record]) -> Sheet:
    columns = [Column("Rule", lambda row: row["rule"], numeric=False)]
    for prefix, above in (("wrong_passes_", "Passes wrongly"), ("right_passes_", "Passes rightly")):
        columns += _range_columns(spreads, prefix, above) if f"{prefix}mean" in spreads[0] else []
    return Sheet(spreads, columns)


def diagnostics_sheet(scenarios: list[Record], settings: list[Setting]) -> Sheet:
    columns = [
        error_column("Achieved censoring", "achieved_censoring", 3),
        error_column("Mean events", "mean_events", 1),
        error_column("Not estimable", "not_estimable", 3),
        error_column("Bias", "bias", 3),
        error_column("Empirical SE", "empirical_se", 3),
        error_column("Model SE", "model_se", 3),
        error_column("Coverage", "coverage", 3),
    ]
    return Sheet(scenarios, [setting.column() for setting in settings] + columns)
