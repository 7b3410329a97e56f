"""Score tests that covariates and strata act alike in all levels, in one trial or in a stack (our extension)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from subequiv.models.cells import Cells
from subequiv.models.risk_sets import RiskSets
from subequiv.models.terms import MOST_ENTRIES, DesignColumn, as_matrix, categorical
from subequiv.support.arrays import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd

    from subequiv.models.families import Family
    from subequiv.models.regression import Regression

MOST_PRODUCTS = 200
FEW_STRATA = 10
"""A stratification factor with more values is tested along their estimated risk, and not value by value."""
SHRINKAGE = 5
"""A stratum's risk is estimated as if it had this many more average rows, so that tiny strata have little say."""

SlopeTests = dict[str, Floats]
"""Each covariate and each stratification factor has its p-value."""


def _excess(cells: Cells) -> Floats:
    """Return how far each row's response, or its number of events, exceeds what its cell leads one to expect.

    Without the cell's own expectation, a level of high risk would seem to interact with small strata.
    """
    if cells.response is not None:
        return cells.response - cells.time * cells.for_rows(cells.total(cells.response) / cells.total(cells.time))
    sets = RiskSets(cells.time, cells.event, cells.index, cells.entry)
    nelson_aalen = sets.exposure(sets.tie_sizes / sets.total(np.ones(len(cells.time))))
    return cells.event - sets.restored(nelson_aalen)


def _risk_of_stratum(cells: Cells, stratum: Integers) -> Floats:
    """Give each row the mean excess in its stratum, scaled to a range of 1 as a covariate is."""
    cells.require_one_trial()
    risks = np.bincount(stratum, _excess(cells)) / (np.bincount(stratum) + SHRINKAGE)
    return risks[stratum] / (np.ptp(risks) or 1)


def stratum_columns(cells: Cells, strata: pd.DataFrame) -> list[DesignColumn]:
    """Return columns that stand for each stratification factor in the tests. The model must have those strata."""
    columns = []
    for name, values in strata.items():
        term, codes = str(name), categorical(values).codes.astype(np.intp)
        used = np.flatnonzero(np.bincount(codes))
        if len(used) <= FEW_STRATA:
            columns += [DesignColumn(term, f"{term} {code}", codes == code) for code in used[1:]]
        else:
            columns.append(DesignColumn(term, f"the risk in {term}", _risk_of_stratum(cells, codes)))
    return columns


def slope_products(columns: list[DesignColumn], along: Sequence[DesignColumn]) -> list[DesignColumn]:
    """Return each covariate's columns times those of `along`, under the covariate's own term.

    Where there is no room for all, the covariates with the most columns go untested.
    """
    by_term: dict[str, list[DesignColumn]] = {}
    for column in columns:
        if column.role == "covariate":
            by_term.setdefault(column.term, []).append(column)
    room = min(MOST_PRODUCTS, MOST_ENTRIES // len(columns[0].values) - len(columns))
    products: list[DesignColumn] = []
    for own in sorted(by_term.values(), key=len):
        if len(products) + len(own) * len(along) <= room:
            products += [
                DesignColumn(column.term, f"{column.name} × {other.name}", column.values * other.values)
                for column in own
                for other in along
            ]
    return products


def slope_tests(products: list[DesignColumn], score: Floats, information: Floats) -> SlopeTests:
    """`score` is that of the products at the fit. `information` covers the model's columns and then the products."""
    if not products:
        return {}
    size = information.shape[-1] - len(products)
    mixed, own = information[..., size:, :size], information[..., size:, size:]
    remaining = own - mixed @ np.linalg.solve(information[..., :size, :size], mixed.mT)
    term_of_product, tests = np.array([product.term for product in products]), {}
    for term in dict.fromkeys(term_of_product.tolist()):
        chosen = np.flatnonzero(term_of_product == term)
        variances, directions = np.linalg.eigh(remaining[..., chosen[:, None], chosen])
        # A product adds nothing where a level lacks one of the covariate's values.
        is_new = variances > 1e-9 * np.diagonal(information, axis1=-2, axis2=-1).max(axis=-1, keepdims=True)
        along = np.vecdot(directions.mT, score[..., None, chosen])
        chi_square = (along**2 / np.where(is_new, variances, np.inf)).sum(axis=-1)
        tests[term] = chdtrc(np.maximum(is_new.sum(axis=-1), 1), chi_square)
    return tests


def _information_of_rows(fit: Regression, family: Family) -> Floats:
    cells = fit.cells
    if family == "logistic":
        risks = cells.table(cells.response) - fit.residuals
        return risks * (1 - risks)
    means = cells.table(cells.time * fit.fitted) * np.exp((fit.coefficients[..., None, :] @ fit.design)[..., 0, :])
    return means / (1 + np.asarray(fit.dispersion)[..., None] * means)


def regression_slopes(
    fit: Regression, family: Family, covariates: Collection[str], of_strata: Sequence[DesignColumn]
) -> SlopeTests:
    """`of_strata` are the `stratum_columns`, which are tested in place of the model's factor of strata."""
    levels = [column for column in fit.columns if column.role == "subgroup" and column.term == fit.cells.variable]
    tested = [column for column in fit.columns if column.role != "covariate" or column.term in covariates]
    products = slope_products([*tested, *of_strata], levels)
    if not products:
        return {}
    added = fit.cells.table(as_matrix(products))
    weighted = added if family == "linear" else added * _information_of_rows(fit, family)[..., None, :]
    mixed = weighted @ fit.design.mT
    information = np.block([[np.linalg.inv(fit.inverse), mixed.mT], [mixed, weighted @ added.mT]])
    score = np.vecdot(added, fit.residuals[..., None, :]) / np.sqrt(fit.scale)[..., None]
    return slope_tests(products, score, information)
