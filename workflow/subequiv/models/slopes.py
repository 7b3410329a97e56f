"""Score tests that a covariate's slope is the same in all levels, in one trial or in a stack (our extension)."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from subequiv.models.terms import MOST_ENTRIES, DesignColumn, as_matrix
from subequiv.support.arrays import Floats

if TYPE_CHECKING:
    from subequiv.models.families import Family
    from subequiv.models.regression import Regression

MOST_PRODUCTS = 200

SlopeTests = dict[str, Floats]
"""Each covariate has its p-value."""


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


def regression_slopes(fit: Regression, family: Family, covariates: Collection[str]) -> SlopeTests:
    levels = [column for column in fit.columns if column.role == "subgroup" and column.term == fit.cells.variable]
    tested = [column for column in fit.columns if column.role != "covariate" or column.term in covariates]
    products = slope_products(tested, levels)
    if not products:
        return {}
    added = fit.cells.table(as_matrix(products))
    weighted = added if family == "linear" else added * _information_of_rows(fit, family)[..., None, :]
    mixed = weighted @ fit.design.mT
    information = np.block([[np.linalg.inv(fit.inverse), mixed.mT], [mixed, weighted @ added.mT]])
    score = np.vecdot(added, fit.residuals[..., None, :]) / np.sqrt(fit.scale)[..., None]
    return slope_tests(products, score, information)
