"""Arms, levels and covariates to the columns of a design matrix."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple, cast

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.models import redundancy, redundant_covariate
from subequiv.models.cells import Cells
from subequiv.models.fit import NotEstimableError
from subequiv.models.newton import aliased_columns
from subequiv.support.arrays import Booleans, Floats, Integers

if TYPE_CHECKING:
    import pandas as pd

MOST_COLUMNS = 500
MOST_ENTRIES = 250_000_000


class DesignColumn(NamedTuple):
    term: str
    name: str
    values: Floats | Booleans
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


def categorical(values: pd.Series) -> pd.Categorical:
    """This is far quicker than `values.cat`, which counts in a simulation."""
    return cast("pd.Categorical", values.array)


def with_stratum(strata: pd.DataFrame, name: str, codes: Integers, count: int) -> pd.DataFrame:
    """Return the strata with one more column, which has `count` values."""
    import pandas as pd

    column = pd.Categorical.from_codes(codes, dtype=_numbered(count), validate=False)
    return pd.DataFrame({**strata, name: column}, index=strata.index, copy=False)


@cache
def _numbered(count: int) -> pd.CategoricalDtype:
    import pandas as pd

    return pd.CategoricalDtype(range(count))


def _is_categorical(values: pd.Series) -> bool:
    """Comparing a NumPy type with "category" gives the same, but only after failing to parse it."""
    return hasattr(values.dtype, "categories")


def covariate_columns(covariates: pd.DataFrame, scaled: bool = True) -> list[DesignColumn]:
    """A categorical covariate gives indicators for all but its first level. A numeric one is scaled to a range of 1."""
    each = list(covariates.items())
    sizes = {name: values.nunique() - 1 if _is_categorical(values) else 1 for name, values in each}
    count = sum(sizes.values())
    if count > MOST_COLUMNS or count * len(covariates) > MOST_ENTRIES:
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
            if scaled:
                numbers = (numbers - np.median(numbers)) / (np.ptp(numbers) or 1)
            columns.append(DesignColumn(term, term, numbers))
    return columns


def own_in_each_level(covariates: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """Return a copy of each covariate for each level in which it varies. Outside that level, the copy is constant."""
    import pandas as pd

    copies = {}
    for name, values in covariates.items():
        for index, level in enumerate(cells.levels):
            members = cells.level == index
            if cells.stack is not None:  # A simulated covariate is a number that always varies.
                copy = values * members
            elif values[members].nunique() < 2:
                continue
            else:
                lowest = values[members].sort_values().iloc[0] if _is_categorical(values) else values[members].min()
                copy = values.where(members, lowest)
            copies[f"{name} in {cells.variable} = {level}"] = copy
    return pd.DataFrame(copies, index=covariates.index, copy=False)


def interaction_columns(cells: Cells, covariates: pd.DataFrame) -> list[DesignColumn]:
    """The columns are those of R's `subgroup + covariates + treatment + treatment:subgroup`.

    The last K give the effects. Indicators stay truth values until `as_matrix`, which spares memory and time.
    """
    variable = str(cells.variable)
    levels, products = [], []
    for index, level in enumerate(cells.levels[1:], start=1):
        members, name = cells.level == index, f"{variable} = {level}"
        levels.append(DesignColumn(variable, name, members, "subgroup"))
        products.append(
            DesignColumn(f"treatment × {variable}", f"treatment × {name}", cells.treated & members, "effect")
        )
    # A simulated covariate has an SD of 1 already. Scaling it would make each trial's digits depend on its stack.
    adjusting = covariate_columns(covariates, scaled=cells.stack is None)
    return [*levels, *adjusting, DesignColumn("treatment", "treatment", cells.treated, "effect"), *products]


def effect_weights(levels: int, periods: int = 1) -> Floats:
    """Each level's effect as a combination of the coefficients of those last columns, period after period."""
    weights = np.eye(levels * periods)
    weights[np.arange(len(weights)), np.arange(len(weights)) // levels * levels] = 1
    return weights


def identified(
    columns: list[DesignColumn], information: Floats, scale: float, silent: set[str]
) -> tuple[list[int], list[Finding]]:
    """Return the columns to keep. A redundant covariate is dropped as in R, with a warning unless it is `silent`."""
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
    return np.array([column.values for column in columns], dtype=float).T
