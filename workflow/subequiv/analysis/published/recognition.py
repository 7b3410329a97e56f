"""Whether a file is a forest plot, and which command would test it. `subequiv inspect` asks this first."""

from contextlib import suppress
from pathlib import Path

from subequiv.analysis.published.from_table import read_forest
from subequiv.analysis.published.grid import TextGrid, UnclearLayoutError, read_grid
from subequiv.analysis.published.layout import find_header, find_layout
from subequiv.errors import InputError
from subequiv.estimands.estimand import Estimand
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings import published
from subequiv.findings.finding import Finding, with_findings
from subequiv.support.shell import shell_word
from subequiv.support.terminal_text import listed
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import Inspection, inspect_file
from subequiv.trials.inspecting.proposal import Choice, Proposal

LARGEST_FILE = 300_000
"""In bytes. A larger file is not read a second time to see whether it is a forest plot."""


def _estimands_in(grid: TextGrid) -> list[Estimand]:
    """The estimands for which the table has columns of names, estimates and intervals."""
    header, found = find_header(grid), []
    for estimand in ESTIMANDS.values():
        with suppress(InputError):
            find_layout(header, estimand, grid.name)
            found.append(estimand)
    return [estimand for estimand in found if not estimand.over_time]


def _proposal(path: Path, estimands: list[Estimand], files: FileOptions) -> Proposal:
    arguments, choices = ["subequiv", "test", "--table", str(path)], []
    for name, given in files.model_dump(exclude_defaults=True).items():
        for value in given if isinstance(given, tuple) else [given]:
            arguments += ["--" + name.replace("_", "-"), value]
    arguments += ["--estimand", estimands[0].name if len(estimands) == 1 else "ESTIMAND"]
    if len(estimands) > 1:
        choices.append(Choice("ESTIMAND", f"What the effects are: {listed((each.name for each in estimands), 'or')}."))
    advice = "The largest difference between levels that does not matter clinically"
    if all(estimand.ratio for estimand in estimands):
        arguments += ["--margin-ratio", "MARGIN"]
        choices.append(Choice("MARGIN", f"{advice}, as a factor above 1."))
    else:
        arguments += ["--margin", "MARGIN"]
        choices.append(Choice("MARGIN", f"{advice}. For ratios, give it as a factor with --margin-ratio."))
    return Proposal(" ".join(map(shell_word, arguments)), arguments, choices)


def _reading(grid: TextGrid, estimands: list[Estimand], files: FileOptions) -> tuple[list[Estimand], list[Finding]]:
    """The estimands that the numbers suit best, and how the table is read. It is refused if it suits none."""
    readings, refusals = {}, []
    for estimand in estimands:
        try:
            forest = read_forest(grid, estimand, files)
        except InputError as error:
            refusals.append(error)
            continue
        own = [finding for name, variable in forest.variables.items() for finding in variable.evidence(name).findings]
        readings[estimand.name] = [*forest.findings, *own]
    if not readings:
        raise refusals[0]
    columns, *rest = min(readings.values(), key=len)
    # Numbers can tell a ratio from a difference, but not one ratio from another.
    scales = {ESTIMANDS[name].ratio for name, findings in readings.items() if len(findings) == 1 + len(rest)}
    suited = [ESTIMANDS[name] for name in readings if ESTIMANDS[name].ratio in scales]
    if len(suited) > 1:
        facts = dict(columns.facts)
        facts["effect"] = "effect"
        columns = published.table_columns(**facts)
    return suited, [published.forest_recognised(), columns, *rest]


def inspect_any(path: Path, files: FileOptions) -> Inspection:
    """The inspection of a file. For a forest plot, its findings tell the reading, and it proposes `subequiv test`."""
    grid, estimands = None, []
    with suppress(InputError, OSError):
        if path.stat().st_size <= LARGEST_FILE:
            grid = read_grid(path, files)
            estimands = _estimands_in(grid)
    if grid is None or not estimands:
        return inspect_file(path, files)
    as_trial = None
    with suppress(InputError):  # A forest plot's rows may differ in length, which a trial's must not.
        as_trial = inspect_file(path, files)
    try:
        estimands, findings = _reading(grid, estimands, files)
    except InputError as error:
        if as_trial is None:
            raise
        cause = error.cause if isinstance(error, UnclearLayoutError) else str(error)
        return with_findings(as_trial, [published.unreadable_forest(cause), *as_trial.findings])
    columns, proposal = as_trial.columns if as_trial else [], _proposal(path, estimands, files)
    inspection = Inspection(grid.name, grid.format, len(find_header(grid).body), columns, [], [], proposal)
    return with_findings(inspection, findings)
