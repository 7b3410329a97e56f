"""The power of a test, for estimates that are normal around given true effects."""

import numpy as np

from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.estimates import Contrasts, Estimates
from subequiv.inference.normal import ContrastTest, Test, critical_values, folded_cdf
from subequiv.inference.regions import chance_within, square_root
from subequiv.inference.weighted import WeightedTest


def chance_of_passing(
    test: Test, contrasts: Contrasts, truth: Estimates, margin: float, level: float, to_population: bool
) -> float:
    """`test` and `contrasts` are those of `truth`, whose standard errors every trial is taken to have."""
    if isinstance(test, WeightedTest):
        furthest = contrasts.only(int(truth.prevalences.argmin()))
        return float(folded_cdf(test.critical_value(margin, level), furthest.estimate, furthest.se)[0])
    if isinstance(test, CalibratedTest | BoundaryTest):
        test = test.at(margin)
    assert isinstance(test, ContrastTest)
    limits = np.maximum(critical_values(test.method, test.contrasts.se, margin, level, test.contrasts.df), 0)
    if not np.isfinite([limits, contrasts.estimate]).all():
        return np.nan
    if len(limits) == 1:
        return float(folded_cdf(limits, contrasts.estimate, contrasts.se)[0])
    if to_population:
        gradient = np.hstack([contrasts.weights, np.tile(-contrasts.estimate, (truth.levels, 1))])
        loadings = gradient @ square_root(truth.covariance)
    else:
        loadings = contrasts.weights @ square_root(truth.effect_covariance)
    return chance_within(contrasts.estimate, loadings, limits)
