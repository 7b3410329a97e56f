"""One claim's rates in the layout of the paper's tables: some settings run across the table, and the others down."""

from itertools import product
from typing import Any

from subequiv.report.blocks import Tabulation
from subequiv.report.composer import Composer
from subequiv.report.simulation import grid
from subequiv.report.simulation.grid import Setting
from subequiv.report.simulation.rates import SortedRates
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims, words
from subequiv.report.wording.words import CLOSE
from subequiv.support import number_text as numbers

MOST_COLUMNS = 12
_BRACKETS = {"tost": "({})", "calibrated": "[{}]"}
"""A cell has a line for each method, and these marks tell them apart."""


def _key(method: str, quantity: str, across: list[Setting], place: tuple[int, ...]) -> str:
    """Name a column of the CSV file, such as "folded rate patients=200"."""
    values = [f"{setting.key}={setting.texts[index]}" for setting, index in zip(across, place, strict=True)]
    return " ".join([method, quantity, *values])


def _column(
    quantity: str, source: str, methods: list[str], across: list[Setting], place: tuple[int, ...]
) -> SheetColumn:
    def rate(line: Record, method: str) -> str:
        text = numbers.rate(line.get(_key(method, quantity, across, place)))
        distant = quantity == "rate" and abs(line.get(_key(method, "z", across, place), 0)) > CLOSE
        return _BRACKETS.get(method, "{}").format(f"*{text}" if distant else text)

    def cell(line: Record) -> str:
        shown = list(methods)
        if "calibrated" in shown and _key("calibrated", quantity, across, place) not in line:
            shown.remove("calibrated")
        return "\n".join(rate(line, method) for method in shown)

    headers = [setting.phrases[index] for setting, index in zip(across, place, strict=True)]
    if source:
        headers.append(source)
    *above, header = headers or ["Rate"]
    return SheetColumn(header, cell, above=tuple(above), quiet=quantity == "published")


def _across_and_down(settings: list[Setting], most_across: int) -> tuple[list[Setting], list[Setting]]:
    """As in the paper, patients and then prevalence run across, and the true ratio changes fastest down the table."""
    candidates = [setting for setting in settings if setting.key != "hr_ratio"]
    candidates.sort(key=lambda setting: (setting.key != "patients", setting.key != "prevalence"))
    across = grid.take(candidates, most_across, most_across)[: len(settings) - 1]  # one setting is left for the rows
    down = [setting for setting in settings if setting not in across]
    down.sort(key=lambda setting: setting.key == "hr_ratio")
    return across, down


def _lines(rows: list[Record], across: list[Setting], down: list[Setting]) -> list[Record]:
    lines: dict[tuple[int, ...], dict[str, Any]] = {}
    for row in rows:
        start = {**{setting.key: row[setting.key] for setting in down}, "null_boundary": True}
        line = lines.setdefault(grid.scenario_key(down, row), start)
        if row["truth"] != "boundary":
            line["null_boundary"] = False
        place = grid.scenario_key(across, row)
        for quantity in ("rate", "published", "z"):
            if quantity in row:
                line[_key(row["method"], quantity, across, place)] = row[quantity]
    return [lines[key] for key in sorted(lines)]


def _sheet(rows: list[Record], settings: list[Setting]) -> Sheet:
    """Rows that have a "published" rate get it beside ours."""
    compared = any("published" in row for row in rows)
    sources = {"rate": "Ours", "published": "Paper"} if compared else {"rate": ""}
    across, down = _across_and_down(settings, MOST_COLUMNS // len(sources))
    methods = claims.methods_in(rows)
    columns = [setting.column() for setting in down]
    for place in product(*(range(len(setting.values)) for setting in across)):
        columns += [_column(quantity, source, methods, across, place) for quantity, source in sources.items()]
    lines = _lines(rows, across, down)
    return Sheet(lines, columns, grouped=max(len(down) - 1, 0), strong=lambda line: line["null_boundary"])


def _footnote(rows: list[Record], sheet: Sheet) -> str:
    methods = claims.methods_in(rows)
    tests = f"The {claims.method_phrase(methods[0])} test"
    if "tost" in methods:
        tests += ", with TOST in brackets"
    if "calibrated" in methods:
        tests += " and the calibrated test in square ones"
    sentences = [f"{tests}."]
    if any(line["null_boundary"] for line in sheet.records):
        sentences.append("Bold rows are on the null boundary.")
    if any(abs(row.get("z", 0)) > CLOSE for row in rows):
        sentences.append(f"A star marks a rate more than {CLOSE} standard errors from the published one.")
    largest_error = numbers.small(max(row["mcse"] for row in rows), 3)
    sentences.append(f"The Monte Carlo standard error of our rates is at most {largest_error}.")
    return " ".join(sentences)


def rates_table(composer: Composer, rates: SortedRates, claim: claims.ClaimName) -> Tabulation:
    rows = rates.of_claim(claim)
    sheet = _sheet(rows, rates.settings)
    hypothesis, level = claim
    title = f"Share of trials shown consistent: {words.hypothesis_name(hypothesis, level).lower()}"
    return composer.tabulation(f"rates-{hypothesis}-{level}", title, sheet, _footnote(rows, sheet), abridged=True)
