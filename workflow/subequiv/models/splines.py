"""A model's columns for a natural cubic spline of a modifier, as a main effect and times treatment (our extension)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.terms import DesignColumn, covariate_columns
from subequiv.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

QUANTILES = {0: (0, 1), 3: (0.1, 0.5, 0.9), 4: (0.05, 0.35, 0.65, 0.95), 5: (0.05, 0.275, 0.5, 0.725, 0.95)}
"""They go by the number of knots. A natural spline through two points is the straight line."""


def basis(values: Floats, knots: Floats) -> Floats:
    """A column for each knot but the first: the spline that is 1 there, 0 at the others, and straight outside."""
    from scipy.interpolate import CubicSpline

    spline, inside = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural"), np.clip(values, *knots[[0, -1]])
    return spline(inside) + spline(inside, 1) * (values - inside)[:, None]


def spline_columns(
    cells: Cells, name: str, terms: Floats, covariates: pd.DataFrame, varying_slopes: bool = False
) -> list[DesignColumn]:
    """`terms` is the basis at each row. The effects are the coefficients of treatment and of its products."""
    treated = cells.treated.astype(float)
    own = [DesignColumn(name, f"{name} {index + 1}", values, "subgroup") for index, values in enumerate(terms.T)]
    products = [DesignColumn(f"treatment × {name}", f"treatment × {c.name}", treated * c.values, "effect") for c in own]
    adjusting = covariate_columns(covariates)
    if varying_slopes:
        adjusting += [
            DesignColumn(f"{column.term} × {name}", f"{column.name} × {other.name}", column.values * other.values)
            for column in adjusting
            for other in own
        ]
    return [*own, *adjusting, DesignColumn("treatment", "treatment", treated, "effect"), *products]
