"""The Cox model with a baseline hazard for each arm (our extension).

The treatment's effect may then change over time in any way. The model has no treatment term, so it gives only the
differences between the levels' effects. Their mean is taken from the ordinary model.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.cox import Ties
from subequiv.models.fit import Estimate, symmetric
from subequiv.models.hazard_ratios import CoxFit, fit_columns, stratum_index
from subequiv.models.newton import solve
from subequiv.models.robust import Variance
from subequiv.models.terms import DesignColumn, covariate_columns, with_stratum
from subequiv.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

MOST_VALUES = 100
"""A stratification factor with more values is too large to become a covariate."""


def _links_all_levels(cells: Cells, strata: pd.DataFrame) -> bool:
    """Whether any two levels can be compared within strata, directly or through other levels."""
    stratum = stratum_index(strata, len(cells.time))
    present = np.zeros((stratum.max() + 1, len(cells.levels)), dtype=bool)
    present[stratum, cells.level] = True
    reached = np.arange(len(cells.levels)) == 0
    for _ in cells.levels:
        reached = present[present[:, reached].any(axis=1)].any(axis=0)
    return bool(reached.all())


def _sorted_out(cells: Cells, strata: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the strata that can stay, and those that become covariates because they keep the levels apart."""
    kept: list[str] = []
    adjusted: list[str] = []
    for name in strata.columns:
        if name == cells.variable:  # The model has its own terms for the variable.
            continue
        if _links_all_levels(cells, strata[[*kept, name]]):
            kept.append(name)
        elif strata[name].nunique() <= MOST_VALUES:
            adjusted.append(name)
    return strata[kept], strata[adjusted]


def _slopes_on_products(ordinary: Estimate) -> Floats:
    """Regress the ordinary model's treatment coefficient on its products.

    What this leaves is the levels' mean effect, weighted by information, and is uncorrelated with any difference.
    """
    return solve(ordinary.covariance[..., 1:, 1:], ordinary.covariance[..., 1:, 0])


def placed_values(ordinary: Estimate, ordinary_values: Floats, products: Floats) -> Floats:
    """Return the coefficients of treatment and of these `products` that keep the mean effect of `ordinary_values`."""
    shift = np.vecdot(_slopes_on_products(ordinary), products - ordinary_values[..., 1:])
    return np.concatenate([(ordinary_values[..., 0] + shift)[..., None], products], axis=-1)


def _placed(cells: Cells, ordinary: Estimate, products: Estimate) -> Estimate:
    slopes = _slopes_on_products(ordinary)
    covariance = np.empty(ordinary.covariance.shape)
    covariance[..., 1:, 1:] = products.covariance
    covariance[..., 0, 1:] = covariance[..., 1:, 0] = np.vecdot(products.covariance, slopes[..., None, :])
    added = np.vecdot(slopes, covariance[..., 0, 1:] - ordinary.covariance[..., 0, 1:])
    covariance[..., 0, 0] = ordinary.covariance[..., 0, 0] + added
    of_rows = slopes if cells.stack is None else slopes[cells.stack.trial]
    treatment = ordinary.influence[:, 0] + (of_rows * (products.influence - ordinary.influence[:, 1:])).sum(axis=1)
    values = placed_values(ordinary, ordinary.values, products.values)
    return Estimate(values, symmetric(covariance), np.column_stack([treatment, products.influence]), ordinary.findings)


def with_arm_baselines(
    ordinary: CoxFit,
    cells: Cells,
    columns: list[DesignColumn],
    covariates: pd.DataFrame,
    strata: pd.DataFrame,
    ties: Ties,
    variance: Variance,
) -> CoxFit:
    """The `ordinary` fit has these `columns`. Both give the coefficients of treatment and its products."""
    strata, adjusted = _sorted_out(cells, strata)
    others = [column for column in columns if column.role != "effect"]
    _, *products = (column for column in columns if column.role == "effect")
    if not adjusted.columns.empty:
        others += covariate_columns(adjusted)
        covariates = covariates.assign(**adjusted)
    strata = with_stratum(strata, "(arm)", cells.treated.astype(np.int8), 2)
    fit = fit_columns(cells, [*others, *products], covariates, strata, ties, variance)
    return fit._replace(
        effects=_placed(cells, ordinary.effects, fit.effects), slopes=ordinary.slopes, ordinary=ordinary
    )
