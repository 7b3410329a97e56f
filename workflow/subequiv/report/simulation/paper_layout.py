"""One hypothesis's rates in the layout of the paper's tables."""

from itertools import product
from typing import Any

from subequiv.report.simulation import grid
from subequiv.report.simulation.grid import Setting
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording.words import CLOSE
from subequiv.support import number_text as numbers

MOST_COLUMNS = 12


def _key(method: str, quantity: str, across: list[Setting], place: tuple[int, ...]) -> str:
    values = [f"{setting.key}={setting.texts[index]}" for setting, index in zip(across, place, strict=True)]
    return " ".join([method, quantity, *values])


def _column(quantity: str, source: str, across: list[Setting], place: tuple[int, ...]) -> SheetColumn:
    def rate(line: Record, method: str) -> str:
        distant = quantity == "rate" and abs(line.get(_key(method, "z", across, place)) or 0) > CLOSE
        return "*" * distant + numbers.rate(line.get(_key(method, quantity, across, place)))

    def cell(line: Record) -> str:
        calibrated = f"\n[{rate(line, 'calibrated')}]" * (_key("calibrated", quantity, across, place) in line)
        return f"{rate(line, 'folded')}\n({rate(line, 'tost')}){calibrated}"

    phrases = [setting.phrases[index] for setting, index in zip(across, place, strict=True)]
    *above, header = [*phrases, source] if source else phrases or ["Rate"]
    return SheetColumn(header, cell, above=tuple(above), quiet=quantity == "published")


def layout_sheet(rows: list[Record], settings: list[Setting]) -> Sheet:
    """Rows that have a "published" rate get it beside ours."""
    compared = any("published" in row for row in rows)
    sources = {"rate": "Ours", "published": "Paper"} if compared else {"rate": ""}
    candidates = [setting for setting in settings if setting.key != "hr_ratio"]
    candidates.sort(key=lambda setting: (setting.key != "patients", setting.key != "prevalence"))
    most = MOST_COLUMNS // len(sources)
    across = grid.take(candidates, most, most)[: len(settings) - 1]  # one setting is left for the rows
    down = sorted((setting for setting in settings if setting not in across), key=lambda s: s.key == "hr_ratio")
    lines: dict[tuple[int, ...], dict[str, Any]] = {}
    for row in rows:
        start = {**{setting.key: row[setting.key] for setting in down}, "null_boundary": True}
        line, place = lines.setdefault(grid.scenario_key(down, row), start), grid.scenario_key(across, row)
        line["null_boundary"] &= row["truth"] == "boundary"
        line |= {_key(row["method"], key, across, place): row[key] for key in ("rate", "published", "z") if key in row}
    columns = [setting.column() for setting in down] + [
        _column(quantity, source, across, place)
        for place in product(*(range(len(setting.values)) for setting in across))
        for quantity, source in sources.items()
    ]
    records = [lines[key] for key in sorted(lines)]
    return Sheet(records, columns, grouped=max(len(down) - 1, 0), strong=lambda line: line["null_boundary"])
