"""Arms, levels and covariates to the columns of a design matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.models import redundancy, redundant_covariate
from subequiv.models.cells import Cells
from subequiv.models.fit import NotEstimableError
from subequiv.models.newton import aliased_columns
from subequiv.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

MOST_COLUMNS = 500
MOST_ENTRIES = 250_000_000


class DesignColumn(NamedTuple):
    term: str
    name: str
    values: Floats
    role: Literal["subgroup", "covariate", "effect"] = "covariate"


class MonotoneError(NotEstimableError):
    def __init__(self, columns: list[DesignColumn]) -> None:
        cure = (
            "Pool its sparse levels or leave it out of the model"
            if all(column.role == "covariate" for column in columns)
            else "Pool sparse levels, or simplify the covariates and strata"
        )
        super().__init__(
            f"The likelihood is monotone in {quoted(column.name for column in columns)}: the coefficient goes to "
            f"infinity. {cure}."
        )


def _is_categorical(values: pd.Series) -> bool:
    """Comparing a NumPy type with "category" gives the same, but only after failing to parse it."""
    return hasattr(values.dtype, "categories")


def covariate_columns(covariates: pd.DataFrame) -> list[DesignColumn]:
    """Indicators for all but the first level of a categorical covariate; a numeric one scaled to a range of 1."""
    each = list(covariates.items())
    sizes = {name: values.nunique() - 1 if _is_categorical(values) else 1 for name, values in each}
    if (count := sum(sizes.values())) > MOST_COLUMNS or count * len(covariates) > MOST_ENTRIES:
        raise InputError(
            f"The covariates need {count:,} model terms for {len(covariates):,} patients; the limits are "
            f"{MOST_COLUMNS} terms and {MOST_ENTRIES:,} values. Pool the levels of "
            f"{max(sizes, key=sizes.__getitem__)!r}, or use it with --strata."
        )
    columns = []
    for name, values in each:
        term = str(name)
        if _is_categorical(values):
            for level in values.cat.remove_unused_categories().cat.categories[1:]:
                columns.append(DesignColumn(term, f"{term} = {level}", (values == level).to_numpy(float)))
        else:
            numbers = values.to_numpy(float)
            columns.append(DesignColumn(term, term, (numbers - np.median(numbers)) / (np.ptp(numbers) or 1)))
    return columns


def interaction_columns(cells: Cells, covariates: pd.DataFrame) -> list[DesignColumn]:
    """As R codes `subgroup + covariates + treatment + treatment:subgroup`; the last K columns give the effects."""
    variable, treated = str(cells.variable), cells.treated.astype(float)
    levels = [
        DesignColumn(variable, f"{variable} = {level}", (cells.level == index).astype(float), "subgroup")
        for index, level in enumerate(cells.levels)
    ][1:]
    products = [
        DesignColumn(f"treatment × {variable}", f"treatment × {c.name}", treated * c.values, "effect") for c in levels
    ]
    return [
        *levels,
        *covariate_columns(covariates),
        DesignColumn("treatment", "treatment", treated, "effect"),
        *products,
    ]


def effect_weights(levels: int, periods: int = 1) -> Floats:
    """Each level's effect as a combination of the coefficients of those last columns, period after period."""
    weights = np.eye(levels * periods)
    weights[np.arange(len(weights)), np.arange(len(weights)) // levels * levels] = 1
    return weights


def identified(
    columns: list[DesignColumn], information: Floats, scale: float, silent: set[str]
) -> tuple[list[int], list[Finding]]:
    """The columns to keep. A redundant covariate is dropped, as R does, with a warning unless it is in `silent`."""
    findings, aliased = [], aliased_columns(information, scale)
    for index, partners in aliased.items():
        column = columns[index]
        names = [columns[partner].name for partner in partners]
        if column.role == "effect":
            raise NotEstimableError(f"The term {column.name!r} {redundancy(names)}. Remove that covariate or stratum.")
        # Strata may stand in for the subgroup's own terms without comment.
        if column.role == "covariate" and column.term not in silent:
            findings.append(redundant_covariate(column.name, names))
    return [index for index in range(len(columns)) if index not in aliased], findings


def as_matrix(columns: list[DesignColumn]) -> Floats:
    return np.array([column.values for column in columns]).T
