"""The signs that a "consistent" about a response could be wrong, in one trial or in a stack (our extension)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subequiv.estimands import sparse
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.signs import Sign
from subequiv.findings import model_doubts, models, response_doubts
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.regression import Regression
from subequiv.support.arrays import Booleans, Floats

UNDERSTATED = 1.06
"""The ratio of variances from which a model's own is doubted. It turns an error rate of 5% into 5.5%."""
FAR_UNDERSTATED = 1.3
"""The ratio from which it is warned of, since only a "consistent" is checked. This turns 5% into 7.5%."""
OVERSTATED = 1.12
"""A model's variance is also doubted from this many times the robust one, which turns 5% into at most 5.3%."""
FEW_PATIENTS = 60
"""With fewer residual degrees of freedom, a model's own variance is always doubted."""
FEW_VALUES = 12
"""The means of a measurement with up to this many different values, such as a score from 0 to 10, move in steps."""
MANY_TERMS = 0.04
"""Above this many terms of covariates and strata for each patient, an error rate of 5% can exceed 5.6%."""
_FIRST_ROWS = 4 * FEW_VALUES


def _pair_variances(covariance: Floats) -> Floats:
    """Return the variance of each difference of two levels. A level that is fitted alone gives that of its effect."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    if covariance.shape[-1] == 1:
        return variances
    first, second = np.triu_indices(covariance.shape[-1], k=1)
    return variances[..., first] + variances[..., second] - 2 * covariance[..., first, second]


def _robust_over_model(fit: Regression) -> Floats:
    """Return the ratio of the two variances for each pair of levels. It is far from 1 if small cells vary otherwise."""
    return _pair_variances(fit.effects("robust").covariance) / _pair_variances(fit.effects("model").covariance)


def _safer_variance(cells: Cells) -> NDArray[np.str_]:
    return np.where(sparse.has_few_units(cells), "small-sample", "robust")


def variance_signs(fit: Regression, unequal: Callable[[str], Doubt], without_dispersion: Any = False) -> list[Sign]:
    """These are the signs against a model's own variance. They call for the same fit, so a trial shows one at most."""
    variance, ratios = _safer_variance(fit.cells), _robust_over_model(fit)
    few = np.full(fit.cells.trials, fit.residuals.shape[-1] - len(fit.columns) < FEW_PATIENTS)
    at_boundary = ~few & without_dispersion
    understated = ~few & ~at_boundary & (ratios > UNDERSTATED).any(axis=-1)
    overstated = ~few & ~at_boundary & ~understated & (ratios < 1 / OVERSTATED).any(axis=-1)
    return [
        Sign(few, model_doubts.few_patients_for_variance, variance=variance),
        Sign(at_boundary, model_doubts.no_dispersion, variance=variance),
        Sign(understated, unequal, variance=variance),
        Sign(overstated, response_doubts.model_variance_too_large),
    ]


def many_terms_sign(fit: Regression) -> Sign:
    """Only a linear model's own variance allows for its terms. Others shrink with each, as do their dispersions."""
    terms = len(fit.columns) - 2 * len(fit.cells.levels)
    patients = np.asarray(np.count_nonzero(fit.cells.table(fit.fitted), axis=-1))
    return Sign(terms > MANY_TERMS * patients, response_doubts.terms_use_up_patients, terms=terms, patients=patients)


def variance_warnings(fit: Regression, options: FitOptions) -> list[Finding]:
    if options.variance == "model" and (_robust_over_model(fit) > FAR_UNDERSTATED).any():
        return [models.variance_understated(_safer_variance(fit.cells).item())]
    return []


def _spacing(cells: Cells) -> float:
    """Return the usual distance between neighbouring values of one trial's response, or 0 if it has many."""
    values = np.unique(np.asarray(cells.response))
    return float(np.median(np.diff(values))) if len(values) <= FEW_VALUES else 0.0


def half_step_of_means(cells: Cells) -> Floats:
    """Return half of the largest step in which a cell's mean moves, or 0 unless the response has few values."""
    # The first rows tell most measurements from a score, which spares sorting them all.
    first = np.sort(cells.table(cells.response)[..., :_FIRST_ROWS], axis=-1)
    may_have_few: Booleans = np.count_nonzero(np.diff(first), axis=-1) < FEW_VALUES
    return np.asarray(cells.trial_by_trial(_spacing, may_have_few, 0.0) / cells.patients.min(axis=-1) / 2)
