"""A published forest plot, read from a table (our extension).

Each step has a file: `grid`, `layout`, `rows`, `outline`, `variables` and `redundancy`. They end in a `Forest`.
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from subequiv.analysis.published import redundancy
from subequiv.analysis.published.concluding import conclude_variables
from subequiv.analysis.published.estimates import PublishedVariable, level_of, with_shares
from subequiv.analysis.published.grid import Grid, read_grid
from subequiv.analysis.published.layout import Header, find_header, find_layout
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.published.outline import Block, outline_of
from subequiv.analysis.published.rows import USUAL_CONFIDENCE, PrintedRow, RowReader
from subequiv.analysis.published.variables import variables_of
from subequiv.analysis.results import Analysis, Level
from subequiv.errors import InputError
from subequiv.estimands.estimand import Estimand
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings import published
from subequiv.findings.finding import Finding, unique
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.support.terminal_text import listed
from subequiv.tables import limits, missing
from subequiv.tables.file_options import FileOptions
from subequiv.tables.table import RawColumn, Table


@dataclass(frozen=True)
class Forest:
    """All that a table gives."""

    variables: dict[str, PublishedVariable]
    overall: Level | None
    findings: list[Finding]
    """The notes on how it was read, and the warnings that concern no single variable."""


def _check_named_columns(grid: Grid, header: Header, files: FileOptions) -> None:
    """--missing and its kin must name columns that exist."""

    def no_values(place: int) -> RawColumn:
        raise IndexError(place)

    missing.check_columns(files, [Table(grid.name, grid.format, [each.name for each in header.columns], 0, no_values)])


def _variable(block: Block, findings: list[Finding]) -> PublishedVariable:
    if len(block.rows) > limits.LEVELS:
        raise InputError(f"{block.name} has more than the limit of {limits.LEVELS} levels. Check the table.")
    total = block.patients
    if total:
        levels = [level_of(row.label, row.printed, row.counts.patients) for row in block.rows]
        levels = with_shares(levels, [(level.patients or 0) / total for level in levels], total)
    else:
        levels = [level_of(row.label, row.printed) for row in block.rows]
    if empty := [row for row in block.rows if row.printed and row.counts.patients == 0]:
        raise InputError(f"In {empty[0].place}, a level without patients has an estimate. Check the numbers.")
    findings = [*(finding for row in block.rows for finding in row.findings), *findings]
    if lacking := [row.label for row in block.rows if row.printed is None]:
        reason = f"The table has no estimate with a finite interval for {block.name} = {listed(lacking)}."
        return PublishedVariable(levels=levels, printed=[], patients=total, reason=reason, findings=findings)
    printed = [row.printed for row in block.rows if row.printed]
    return PublishedVariable(levels=levels, printed=printed, patients=total, findings=findings)


def _whole_trial(rows: list[PrintedRow]) -> PrintedRow | None:
    """Of several rows that sum up others: the first of those with the most patients, and with an estimate."""
    return max(rows, key=lambda row: (row.counts.patients or 0, row.printed is not None), default=None)


def _how_it_was_read(reader: RowReader, blocks: list[Block], untested: list[PrintedRow]) -> list[Finding]:
    layout = reader.layout
    used = [*layout.labels, *layout.estimate, *reader.count_columns, layout.repeated, layout.interaction]
    unused = [column.title for column in reader.header.columns if column not in used and reader.header.cells(column)]
    findings = [
        published.table_columns(
            file=reader.grid.name,
            format=reader.grid.format,
            names=[column.title for column in layout.labels],
            estimates=list(dict.fromkeys(column.title for column in layout.estimate)),
            effect=reader.estimand.effect,
            confidence=reader.confidence,
            in_percent=reader.in_percent,
            patients=[column.title for column in reader.patient_columns],
            unused=unused,
        ),
        published.table_variables(
            {block.name: [row.label for row in block.rows] for block in blocks},
            [row.label or row.variable for row in untested],
        ),
    ]
    if passed_over := sorted(row.number for row in (*reader.header.titles, *reader.notes) if row.filled):
        findings.append(published.text_passed_over(reader.grid.noun, passed_over))
    return findings


def read_forest(grid: Grid, estimand: Estimand, files: FileOptions, confidence: float = USUAL_CONFIDENCE) -> Forest:
    header = find_header(grid)
    _check_named_columns(grid, header, files)
    layout = find_layout(header, estimand, grid.name)
    reader = RowReader(grid, header, layout, estimand, files, confidence)
    rows = reader.rows()
    blocks, untested, decisions = variables_of(outline_of(rows, has_two_columns=len(layout.labels) == 2))
    overall = _whole_trial(untested)
    variables = {block.name: _variable(block, redundancy.check_variable(block, overall, blocks)) for block in blocks}
    findings = [*_how_it_was_read(reader, blocks, untested), *decisions, *grid.findings, *reader.findings]
    findings += redundancy.check_rows(rows, estimand, reader.confidence)
    shown = None if overall is None else level_of("Overall", overall.printed, overall.counts.patients)
    return Forest(variables, shown, unique(findings))


def conclude_table(source: Path | pd.DataFrame, options: PublishedOptions) -> Analysis:
    options.check_numbers(table=True)
    files = options.only(FileOptions)
    forest = read_forest(read_grid(source, files), ESTIMANDS[options.estimand], files, options.confidence)
    uncounted = [name for name, variable in forest.variables.items() if not variable.patients and not variable.reason]
    if uncounted and HYPOTHESES[options.hypothesis].against_population:
        raise InputError(
            f"To compare with the population, every level of {uncounted[0]} needs its number under 'patients', or "
            "events/N for each arm."
        )
    return conclude_variables(forest.variables, options, forest.findings, forest.overall)
