"""Our models fitted again by other libraries, for double programming. A Cox fit gives the effect columns' part."""

import os
from typing import Any

import numpy as np
from scipy.special import digamma

from subequiv.models.cells import Cells
from subequiv.models.cox import Ties
from subequiv.models.families import DISPERSIONS, MOST_TURNS, Family, is_same_dispersion
from subequiv.models.fit import NoSecondFitError
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.regression import Regression
from subequiv.models.terms import as_matrix
from subequiv.support.arrays import Floats, Integers

MOST_ENTRIES = 5_000_000
"""The limit on the grouped-time model's design, which has a row for each patient at each time."""
FROM_ZERO = "SUBEQUIV_SECOND_FIT_FROM_ZERO"
"""It is set in the rerun of an archive whose second fit started at zero, since the start shows in the fifth decimal."""


def starts_from_ours() -> bool:
    return FROM_ZERO not in os.environ


def _effect_columns(fit: CoxFit) -> list[int]:
    return [index for index, column in enumerate(fit.columns) if column.role == "effect"]


def cox_by_library(cells: Cells, fit: CoxFit, ties: Ties) -> tuple[str, Floats, Floats]:
    """The library's name, and its coefficients with their model-based covariance.

    It starts from our coefficients, which saves two thirds of its time. The likelihood has one maximum, and the library
    stays at the start only if its own score is zero there.
    """
    if ties == "breslow" and len(np.unique(cells.time[cells.event])) < cells.event.sum():
        raise NoSecondFitError("lifelines has no Breslow rule for tied event times.")
    import pandas as pd
    from lifelines import CoxPHFitter, CoxTimeVaryingFitter

    frame = pd.DataFrame({f"x{index}": column.values.astype(float) for index, column in enumerate(fit.columns)})
    start = fit.coefficients * frame.std().to_numpy()  # it works on standardised columns
    frame = frame.assign(time=cells.time, event=cells.event, weight=1.0 if cells.weights is None else cells.weights)
    stratified = bool(np.ptp(fit.limit.stratum))
    if stratified:  # it is slower with a single stratum than with none
        frame["stratum"] = fit.limit.stratum
    settings = {
        "strata": ["stratum"] if stratified else None,
        "weights_col": "weight",
        "initial_point": start if starts_from_ours() else None,
        "fit_options": {"precision": 1e-9, "r_precision": 1e-13},
    }
    if cells.entry is None:
        # Its own choice of method misses that taking each time's patients together is faster when times are days.
        by_time = len(cells.time) > 10 * len(np.unique(cells.time)) or None
        theirs = CoxPHFitter().fit(frame, "time", "event", batch_mode=by_time, **settings)
    else:  # its times must not be negative
        frame = frame.assign(entry=cells.entry + 1, time=cells.time + 1)
        theirs = CoxTimeVaryingFitter().fit(frame, "event", "entry", "time", **settings)
    chosen = _effect_columns(fit)
    return "lifelines", theirs.params_.to_numpy()[chosen], theirs.variance_matrix_.to_numpy()[np.ix_(chosen, chosen)]


def grouped_by_statsmodels(cells: Cells, fit: CoxFit) -> Floats:
    """A binomial model of each patient at each event time. Its standard errors use the expected information."""
    stratum, entry = fit.limit.stratum, -np.inf if cells.entry is None else cells.entry
    visits = np.unique(np.column_stack([stratum, cells.time])[cells.event], axis=0)
    if len(stratum) * len(visits) * (len(visits) + len(fit.columns)) > MOST_ENTRIES * (stratum.max() + 1):
        raise NoSecondFitError("There are too many event times for a second fit of the grouped-time model.")
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    at_risk = (stratum == visits[:, :1]) & (cells.time >= visits[:, 1:]) & (entry < visits[:, 1:])
    happened = at_risk & cells.event & (cells.time == visits[:, 1:])
    telling = (at_risk & ~happened).any(axis=1)
    visit, row = np.nonzero(at_risk[telling])
    design = np.hstack([as_matrix(fit.columns)[row], np.eye(telling.sum())[visit]])
    weights = None if cells.weights is None else cells.weights[row]
    family = families.Binomial(families.links.CLogLog())
    model = GLM(happened[telling][visit, row].astype(float), design, family, var_weights=weights)
    return np.asarray(model.fit(tol=1e-10).params)[_effect_columns(fit)]


def _glm(
    design: Floats, response: Floats, family: Any, offset: Floats | None = None, start: Floats | None = None
) -> Floats:
    from statsmodels.genmod.generalized_linear_model import GLM

    model = GLM(response, design, family, offset)
    return np.asarray(model.fit(start, tol=1e-10, tol_criterion="params", maxiter=50).params)


def _dispersion(counts: Floats, means: Floats) -> float:
    """statsmodels takes the dispersion as given, so SciPy finds it. It is 0 if counts vary no more than Poisson's."""
    from scipy.optimize import brentq

    def slope(log_dispersion: float) -> float:
        size = np.exp(-log_dispersion)
        parts = digamma(counts + size) - digamma(size) - np.log1p(means / size) + (means - counts) / (size + means)
        return -float(parts.sum())

    lowest, highest = np.log(DISPERSIONS)
    if ((counts - means) ** 2 - counts).sum() <= 0 or slope(lowest) <= 0:
        return 0.0
    return float(np.exp(highest if slope(highest) > 0 else brentq(slope, lowest, highest, xtol=1e-10)))


def _negative_binomial(design: Floats, counts: Floats, exposure: Floats) -> Floats:
    from statsmodels.genmod import families

    coefficients, dispersion = _glm(design, counts, families.Poisson(), np.log(exposure)), 0.0
    for _ in range(MOST_TURNS):
        previous, dispersion = dispersion, _dispersion(counts, exposure * np.exp(design @ coefficients))
        if is_same_dispersion(dispersion, previous):
            return coefficients
        family = families.NegativeBinomial(alpha=dispersion) if dispersion else families.Poisson()
        coefficients = _glm(design, counts, family, np.log(exposure), coefficients)
    raise NoSecondFitError("The second fit did not converge.")


def regression_by_statsmodels(fit: Regression, family: Family) -> Floats:
    """Return the coefficients of all the columns. The library starts from its own first guess."""
    design, cells = fit.design.T[fit.fitted], fit.cells.take(fit.fitted)
    assert cells.response is not None
    if family == "linear":
        from statsmodels.regression.linear_model import OLS

        return np.asarray(OLS(cells.response, design).fit().params)
    if family == "logistic":
        from statsmodels.genmod.families import Binomial

        return _glm(design, cells.response, Binomial())
    return _negative_binomial(design, cells.response, cells.time)


def tables_by_statsmodels(cells: Cells, stratum: Integers) -> list[Any]:
    """Return a `StratifiedTable` for each level, with the treated arm and the responders first."""
    from statsmodels.stats.contingency_tables import StratifiedTable

    counts = np.zeros((len(cells.levels), 2, 2, stratum.max() + 1))
    np.add.at(counts, (cells.level, np.where(cells.treated, 0, 1), np.where(cells.event, 0, 1), stratum), 1)
    return [StratifiedTable(own[:, :, own.any(axis=(0, 1))]) for own in counts]


def pooled_differences_by_statsmodels(cells: Cells, stratum: Integers) -> Floats:
    """Mantel and Haenszel's risk difference is the slope of the response on the arm, centred by stratum."""
    import pandas as pd
    from statsmodels.regression.linear_model import OLS

    arm = pd.Series(cells.treated, dtype=float)
    centred = (arm - arm.groupby([cells.level, stratum]).transform("mean")).to_numpy()
    design = np.equal.outer(cells.level, np.arange(len(cells.levels))) * centred[:, None]
    return np.asarray(OLS(cells.event.astype(float), design).fit().params)
