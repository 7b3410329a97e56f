"""The covariance of the levels' estimates, as another program's model gives it (our extension)."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from subequiv.analysis.published import cell_text, headings
from subequiv.analysis.published.estimates import PublishedVariable, Rounded, decimals, rounded_to
from subequiv.analysis.published.grid import GridRow, TextGrid, read_grid
from subequiv.errors import InputError, quoted
from subequiv.support.arrays import Floats
from subequiv.tables.file_options import FileOptions
from subequiv.tables.values import fold, key, tidy

SLACK = 0.005
"""Beyond their rounding, two standard errors may differ by this share and still count as the same."""
_LEAST_EIGENVALUE = 1e-8
_EXPECTED = "Give a first column of the levels' names, and then a column for each level."


class MatrixName(NamedTuple):
    """Either part is empty if the file has no column for it."""

    trial: str
    variable: str


@dataclass(frozen=True)
class Matrices:
    grid: TextGrid
    columns: dict[str, int]
    """Each level's column has this place."""
    rows: dict[MatrixName, dict[str, GridRow]]
    decimal: str | None

    def _number(self, row: GridRow, level: str) -> Rounded:
        cell = row.cell(self.columns[level])
        found = cell_text.readings(cell, "number")
        if not found:
            raise InputError(f"In {self.grid.locate(row)}, {tidy(cell)[:60]!r} stands where a covariance is expected.")
        # With any other separator, a comma in a covariance is a decimal mark.
        mark = self.decimal or ("," if "," in cell else ".")
        number: Decimal = found.get(mark, next(iter(found.values())))[0]
        return rounded_to(number, decimals(number))

    def matrix(self, name: MatrixName, levels: list[str], others: list[str], about: str) -> Floats:
        """Return the matrix in the order of `levels`, with a last axis for each value and the ends of its rounding.

        `others` are levels without an estimate, which it may have too.
        """
        rows, wanted = self.rows[name], [key(level) for level in levels]
        lacking = [level for level in levels if key(level) not in rows or key(level) not in self.columns]
        spare = [level for level in rows if level not in (*wanted, *map(key, others))]
        if lacking or spare:
            fault = f"lacks a row or a column for {quoted(lacking)}" if lacking else f"has a row for {quoted(spare)}"
            raise InputError(f"{self.grid.name} {fault}, but the levels of {about} are {quoted(levels)}. {_EXPECTED}")
        return np.array([[self._number(rows[first], second) for second in wanted] for first in wanted])


def read_matrices(source: Path | pd.DataFrame, files: FileOptions) -> Matrices:
    if isinstance(source, pd.DataFrame) and list(map(str, source.index)) == list(map(str, source.columns)):
        source = source.rename(columns=str).rename_axis("level").reset_index()
    grid = read_grid(source, FileOptions(encoding=files.encoding))
    if len(grid.rows) < 3:
        raise InputError(f"--covariance: {grid.name} has fewer than two rows of numbers. {_EXPECTED}")
    header, *body = grid.rows
    titles = header.cells
    if all(len(row.cells) == len(titles) + 1 for row in body):  # R writes no heading over its row names.
        titles = ["", *titles]
    # These columns stand among the first three. Further right, a heading is a level's name.
    trial = next((place for place, title in enumerate(titles[:3]) if headings.names_trial(title)), None)
    variable = next((place for place, title in enumerate(titles[:3]) if fold(title) == "variable"), None)
    label, *numbers = (place for place in range(len(titles)) if place not in (trial, variable))
    columns = {key(titles[place]): place for place in numbers if tidy(titles[place])}
    if len(columns) < sum(bool(tidy(titles[place])) for place in numbers):
        raise InputError(f"{grid.name} has two columns for one level. Variables may share a column, such as Yes.")
    rows: dict[MatrixName, dict[str, GridRow]] = {}
    for row in body:
        name = MatrixName(*("" if place is None else key(row.cell(place)) for place in (trial, variable)))
        if rows.setdefault(name, {}).setdefault(key(row.cell(label)), row) is not row:
            raise InputError(
                f"In {grid.locate(row)}, the level {tidy(row.cell(label))!r} comes again. With several variables or "
                "trials, add a column 'variable' or 'trial'."
            )
    return Matrices(grid, columns, rows, files.decimal)


def _check_symmetric(matrix: Floats, levels: list[str], about: str) -> None:
    values, least, most = matrix.transpose(2, 0, 1)
    # A 0 or a 1 that was typed without decimals is not that uncertain, beside the variances.
    scale = np.sqrt(np.outer(np.diag(values), np.diag(values)))
    rounding = np.clip(np.maximum(most - least, (most - least).T) / 2, 1e-9 * scale, 0.01 * scale)
    if (unlike := np.argwhere(np.abs(values - values.T) > rounding)).size:
        first, second = unlike[0]
        raise InputError(
            f"The covariance of {about} is not symmetric: it has {values[first, second]:g} and "
            f"{values[second, first]:g} for {levels[first]} with {levels[second]}. Give the whole matrix."
        )


def _check_errors(matrix: Floats, variable: PublishedVariable, about: str) -> None:
    for place, (level, printed) in enumerate(zip(variable.levels, variable.printed, strict=True)):
        variance, least, most = matrix[place, place]
        own, stated = math.sqrt(variance), printed.se
        overlap = math.sqrt(max(least, 0)) <= stated.most * (1 + SLACK) and stated.least <= math.sqrt(most) * (
            1 + SLACK
        )
        # Whole numbers are so coarse that the 1 of a correlation matrix would suit many a standard error.
        if not overlap or not 0.9 < own / stated.value < 1.1:
            raise InputError(
                f"The covariance of {about} gives {level.level} a standard error of {own:.4g}, but the table has "
                f"{stated.value:.4g}. Give the covariance of these very estimates, on the scale of the tests: for "
                "ratios that of their logarithms, and not their correlations."
            )


def _with_matrix(variable: PublishedVariable, matrices: Matrices, name: MatrixName, about: str) -> PublishedVariable:
    levels = [level.level for level in variable.levels]
    matrix = matrices.matrix(name, levels, [level.level for level in variable.not_estimable], about)
    values = matrix[..., 0]
    not_definite = InputError(
        f"The covariance of {about} is not positive definite, so some difference between the levels would have no "
        "variance. Check the matrix, and give it with all its digits."
    )
    if np.diag(values).min() <= 0:
        raise not_definite
    _check_symmetric(matrix, levels, about)
    errors = np.sqrt(np.diag(values))
    correlation = (values + values.T) / 2 / np.outer(errors, errors)
    if np.linalg.eigvalsh(correlation).min() < _LEAST_EIGENVALUE:
        raise not_definite
    _check_errors(matrix, variable, about)
    return replace(variable, correlation=correlation)


def with_covariances(
    variables: dict[MatrixName, PublishedVariable], matrices: Matrices
) -> dict[MatrixName, PublishedVariable]:
    """Give each variable its matrix, if the file has one. `variables` are by their trial's name and their own."""
    found = dict(variables)
    for name in matrices.rows:
        fitting = [
            own for own in variables if name.trial in ("", key(own.trial)) and name.variable in ("", key(own.variable))
        ]
        if len(fitting) > 1:
            column = "variable" if len({own.variable for own in fitting}) > 1 else "trial"
            raise InputError(f"The table has several {column}s, so {matrices.grid.name} needs a column '{column}'.")
        if not fitting:
            raise InputError(
                f"{matrices.grid.name} has a matrix for {quoted(filter(None, name))}, which is not in the table. Its "
                f"variables are {quoted(dict.fromkeys(own.variable for own in variables))}."
            )
        (own,) = fitting
        if variables[own].reason is None:
            about = f"{own.variable} in trial {own.trial}" if own.trial else own.variable
            found[own] = _with_matrix(variables[own], matrices, name, about)
    return found
