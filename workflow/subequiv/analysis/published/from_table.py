"""A published forest plot, read from a table (our extension).

Each step has a file: `grid`, `layout`, `rows`, `outline`, `variables` and `redundancy`. They end in a `Forest`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from subequiv.analysis.combining.evidence import mean_of_trials
from subequiv.analysis.published import meta_analysis, redundancy
from subequiv.analysis.published.concluding import conclude_variables
from subequiv.analysis.published.covariance import Matrices, MatrixName, read_matrices, with_covariances
from subequiv.analysis.published.estimates import Published, PublishedTrials, PublishedVariable, level_of, with_shares
from subequiv.analysis.published.grid import TextGrid, read_grid
from subequiv.analysis.published.layout import Headings, find_header, find_layout
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.published.outline import PrintedVariable, may_name_a_total, outline_of, total_patients
from subequiv.analysis.published.rows import USUAL_CONFIDENCE, PrintedRow, RowReader
from subequiv.analysis.published.variables import variables_of
from subequiv.analysis.results import Analysis, Level
from subequiv.errors import InputError, quoted
from subequiv.estimands.estimand import Estimand
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings import combining, published
from subequiv.findings.finding import Finding, unique
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.support.terminal_text import listed
from subequiv.tables import limits, missing
from subequiv.tables.file_options import FileOptions
from subequiv.tables.table import RawColumn, Table
from subequiv.tables.values import fold, key

_SUMS_UP_TRIALS = re.compile(r"\b(pooled|combined|integrated|meta.?analysis|(all|both) (trials|studies))\b")


@dataclass(frozen=True)
class Forest:
    """All that a table gives."""

    variables: dict[str, Published]
    overall: Level | None
    findings: list[Finding]
    """The notes on how it was read, and the warnings that concern no single variable."""


def _check_named_columns(grid: TextGrid, header: Headings, files: FileOptions) -> None:
    """--missing and its kin must name columns that exist."""

    def no_values(place: int) -> RawColumn:
        raise IndexError(place)

    missing.check_columns(files, [Table(grid.name, grid.format, [each.name for each in header.columns], 0, no_values)])


def _levels(rows: list[PrintedRow]) -> list[Level]:
    total = total_patients(rows)
    if not total:
        return [level_of(row.label, row.printed, None, row.df) for row in rows]
    levels = [level_of(row.label, row.printed, row.counts.patients, row.df) for row in rows]
    return with_shares(levels, [(level.patients or 0) / total for level in levels], total)


def _variable(block: PrintedVariable, findings: list[Finding]) -> PublishedVariable:
    if len(block.rows) > limits.LEVELS:
        raise InputError(f"{block.name} has more than the limit of {limits.LEVELS} levels. Check the table.")
    total, levels = block.patients, _levels(block.rows)
    if empty := [row for row in block.rows if row.printed and row.counts.patients == 0]:
        raise InputError(f"In {empty[0].place}, a level without patients has an estimate. Check the numbers.")
    findings = [*(finding for row in block.rows for finding in row.findings), *findings]
    if lacking := [row.label for row in block.rows if row.printed is None]:
        reason = f"The table has no estimate with a finite interval for {block.name} = {listed(lacking)}."
        return PublishedVariable(levels=levels, printed=[], patients=total, reason=reason, findings=findings)
    printed = [row.printed for row in block.rows if row.printed]
    return PublishedVariable(levels=levels, printed=printed, patients=total, findings=findings)


@dataclass(frozen=True)
class _TrialRows:
    """The rows of one trial, sorted into its variables and its totals."""

    blocks: list[PrintedVariable]
    untested: list[PrintedRow]
    decisions: list[Finding]

    def checks(self, block: PrintedVariable) -> list[Finding]:
        return redundancy.check_variable(block, _whole_trial(self.untested), self.blocks)

    @property
    def overall(self) -> Level | None:
        row = _whole_trial(self.untested)
        return None if row is None else level_of("Overall", row.printed, row.counts.patients, row.df)


def _in_one_trial(trial: _TrialRows, name: str, spellings: dict[str, str]) -> PublishedVariable:
    """Return what one of several trials has of a variable. `spellings` has all its levels in order, by their keys."""
    block = next((block for block in trial.blocks if key(block.name) == key(name)), None)
    if block is None:
        return PublishedVariable(levels=[], printed=[], reason=f"The table has no rows of {name} for it.")
    by_level = {key(row.label): row for row in block.rows}
    rows = [replace(by_level[level], label=spelling) for level, spelling in spellings.items() if level in by_level]
    known = [row for row in rows if row.printed]
    if len(known) < 2:
        reason = "The table has estimates for fewer than two of its levels."
        return PublishedVariable(levels=_levels(rows), printed=[], reason=reason)
    others = [Level(level=row.label, patients=row.counts.patients, tested=False) for row in rows if not row.printed]
    return replace(_variable(replace(block, rows=known), trial.checks(block)), not_estimable=others)


def _in_all_trials(trials: dict[str, _TrialRows], name: str) -> PublishedTrials:
    rows = [
        row for trial in trials.values() for block in trial.blocks if key(block.name) == key(name) for row in block.rows
    ]
    spellings: dict[str, str] = {}
    for row in rows:
        spellings.setdefault(key(row.label), row.label)
    if not 2 <= len(spellings) <= limits.LEVELS:
        raise InputError(
            f"Over all trials, {name} has the levels {quoted(spellings.values())}. Give from 2 to {limits.LEVELS}."
        )
    levels = [
        Level(level=spelling, patients=total_patients([row for row in rows if key(row.label) == level and row.printed]))
        for level, spelling in spellings.items()
    ]
    if any(level.patients is None for level in levels):
        levels = [replace(level, patients=None) for level in levels]
    return PublishedTrials(
        levels=levels, trials={each: _in_one_trial(own, name, spellings) for each, own in trials.items()}
    )


def _overall_of_trials(trials: Iterable[_TrialRows]) -> Level | None:
    each = [trial.overall for trial in trials]
    known = [level for level in each if level is not None and level.effect is not None]
    if len(known) < len(each):
        return None
    counts = [level.patients for level in known if level.patients is not None]
    return mean_of_trials(Level(level="Overall", patients=sum(counts) if len(counts) == len(known) else None), known)


def _by_trial(rows: list[PrintedRow], has_two_columns: bool) -> tuple[dict[str, _TrialRows], list[Finding]]:
    """Sort the rows of each trial. Those that sum up the trials are left out, or their patients would count twice."""
    names = list(dict.fromkeys(row.trial for row in rows)) or [""]
    sums = [name for name in names if may_name_a_total(name) or _SUMS_UP_TRIALS.search(fold(name))]
    if sums == names:
        raise InputError(f"The trials {quoted(sums)} all seem to sum up others. Give each trial's own estimates.")
    trials = {}
    for name in names:
        outline = outline_of([row for row in rows if row.trial == name], has_two_columns)
        if not name:
            meta_analysis.refuse_trials_under_levels(outline)
        trials[name] = _TrialRows(*variables_of(outline, among_trials=bool(name)))
    named_as_sums = {name: trials.pop(name) for name in sums}
    for name, own in named_as_sums.items():
        meta_analysis.refuse_unless_sum(name, own.blocks, [trial.blocks for trial in trials.values()])
    repeats = meta_analysis.repeated_trials({name: trial.blocks for name, trial in trials.items()})
    findings = [combining.sums_of_trials(sums)] if sums else []
    return {name: trial for name, trial in trials.items() if name not in repeats}, [*findings, *repeats.values()]


def _whole_trial(rows: list[PrintedRow]) -> PrintedRow | None:
    """Of several rows that sum up others: the first of those with the most patients, and with an estimate."""
    return max(rows, key=lambda row: (row.counts.patients or 0, row.printed is not None), default=None)


def _how_it_was_read(reader: RowReader, variables: dict[str, Published], untested: list[PrintedRow]) -> list[Finding]:
    layout = reader.layout
    used = [*layout.labels, *layout.estimate, *reader.count_columns, layout.repeated, layout.interaction]
    used += [reader.df_column, layout.trial if reader.trials else None]
    unused = [column.title for column in reader.header.columns if column not in used and reader.header.cells(column)]
    findings = [
        published.table_columns(
            file=reader.grid.name,
            format=reader.grid.format,
            names=[column.title for column in layout.labels],
            estimates=list(dict.fromkeys(column.title for column in layout.estimate)),
            effect=reader.estimand.effect,
            confidence=None if layout.has_errors else reader.confidence,
            in_percent=reader.in_percent,
            patients=[column.title for column in reader.patient_columns],
            unused=unused,
            df=reader.df_column.title if reader.df_column else None,
        ),
        published.table_variables(
            {name: [level.level for level in variable.levels] for name, variable in variables.items()},
            [row.label or row.variable for row in untested],
        ),
    ]
    if passed_over := sorted(row.number for row in (*reader.header.titles, *reader.notes) if row.filled):
        findings.append(published.text_passed_over(reader.grid.noun, passed_over))
    return findings


def read_forest(grid: TextGrid, estimand: Estimand, files: FileOptions, confidence: float = USUAL_CONFIDENCE) -> Forest:
    header = find_header(grid)
    _check_named_columns(grid, header, files)
    layout = find_layout(header, estimand, grid.name)
    reader = RowReader(grid, header, layout, estimand, files, confidence)
    if not reader.trials:
        meta_analysis.refuse_column_of_trials(layout.labels[-1])
    rows = reader.rows()
    trials, findings = _by_trial(rows, has_two_columns=len(layout.labels) == 2)
    variables: dict[str, Published] = {}
    if reader.trials:
        names = {key(block.name): block.name for trial in reversed(trials.values()) for block in trial.blocks}
        for block in (block for trial in trials.values() for block in trial.blocks):
            if (name := names[key(block.name)]) not in variables:
                variables[name] = _in_all_trials(trials, name)
        if not variables:
            raise InputError("The table has no subgroup. Give a row for each level of each variable.")
        overall = _overall_of_trials(trials.values())
        findings.append(combining.trials_of_table(list(trials)))
    else:
        variables = {block.name: _variable(block, trials[""].checks(block)) for block in trials[""].blocks}
        overall = trials[""].overall
    untested = [row for trial in trials.values() for row in trial.untested]
    decisions = [finding for trial in trials.values() for finding in trial.decisions]
    findings = [*_how_it_was_read(reader, variables, untested), *findings, *decisions, *grid.findings, *reader.findings]
    findings += redundancy.check_rows(rows, estimand, reader.confidence)
    return Forest(variables, overall, unique(findings))


def _each_part(forest: Forest) -> dict[MatrixName, PublishedVariable]:
    parts: dict[MatrixName, PublishedVariable] = {}
    for name, variable in forest.variables.items():
        own = variable.trials if isinstance(variable, PublishedTrials) else {"": variable}
        parts |= {MatrixName(trial, name): part for trial, part in own.items() if part.levels}
    return parts


def _with_covariance(forest: Forest, matrices: Matrices) -> Forest:
    parts, variables = with_covariances(_each_part(forest), matrices), dict[str, Published]()
    for name, variable in forest.variables.items():
        if isinstance(variable, PublishedTrials):
            trials = {trial: parts.get(MatrixName(trial, name), own) for trial, own in variable.trials.items()}
            variables[name] = replace(variable, trials=trials)
        else:
            variables[name] = parts[MatrixName("", name)]
    findings = [*forest.findings, combining.covariance_given(matrices.grid.name)]
    lacking = [name for name, part in parts.items() if part.correlation is None and part.reason is None]
    if lacking:
        findings.append(combining.covariance_lacking([name._asdict() for name in lacking]))
    return Forest(variables, forest.overall, findings)


def conclude_table(
    source: Path | pd.DataFrame, options: PublishedOptions, covariance: Path | pd.DataFrame | None = None
) -> Analysis:
    options.check_numbers(table=True)
    files = options.only(FileOptions)
    forest = read_forest(read_grid(source, files), ESTIMANDS[options.estimand], files, options.confidence)
    if covariance is not None:
        forest = _with_covariance(forest, read_matrices(covariance, files))
    uncounted = [name.variable for name, part in _each_part(forest).items() if not part.patients and not part.reason]
    if uncounted and HYPOTHESES[options.hypothesis].against_population:
        raise InputError(
            f"To compare with the population, every level of {uncounted[0]} needs its number under 'patients', or "
            "events/N for each arm."
        )
    return conclude_variables(forest.variables, options, forest.findings, forest.overall)
