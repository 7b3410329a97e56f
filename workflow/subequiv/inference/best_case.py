"""Best-case power: the chance of showing consistency, at these standard errors, if all effects were equal."""

import numpy as np

from subequiv.arrays import Floats
from subequiv.inference.estimates import Estimates, delta_method_se
from subequiv.inference.normal import ContrastTest, Test, critical_values, folded_cdf
from subequiv.inference.ratio import RatioTest
from subequiv.inference.weighted import WeightedTest

LITTLE_INFORMATION = 0.5
"""Below this best-case power a trial would more often fail than succeed, even with identical effects."""
DRAWS = 40_000


def _all_within(weights: Floats, covariance: Floats, lower: Floats, upper: Floats) -> Floats:
    """P(lower < weights @ N(0, covariance) < upper), from fixed draws; the error is at most 0.0025."""
    if not np.isfinite(upper).all():
        return np.array(np.nan)
    values, vectors = np.linalg.eigh(covariance)
    draws = np.random.default_rng(0).standard_normal((DRAWS, len(values))) * np.sqrt(np.maximum(values, 0)) @ vectors.T
    for row, low, high in zip(weights, lower, upper, strict=True):
        contrast = draws @ row
        draws = draws[(low < contrast) & (contrast < high)]
    return np.array(len(draws) / DRAWS)


_each_within = np.vectorize(_all_within, signature="(c,k),(k,k),(c),(c)->()")


def _contrasts_power(test: ContrastTest, covariance: Floats, margin: float, alpha: float) -> Floats:
    contrasts = test.contrasts
    # At equal effects the prevalences' uncertainty drops out of the delta method.
    se = delta_method_se(contrasts.weights, covariance)
    limit = np.maximum(critical_values(test.method, se, margin, alpha), 0)
    if covariance.shape[-1] == 2 or se.shape[-1] == 1:  # the contrasts are multiples of one another
        return folded_cdf(limit, 0, se).min(axis=-1)
    return _each_within(contrasts.weights, covariance, -limit, limit)


def _ratio_power(test: RatioTest, margin: float, alpha: float) -> Floats:
    """Equal effects put the ratio at 0; the reference effect is held at its estimate in the standard errors."""
    se = test.boundary_se(margin)
    limit = critical_values(test.method, se, margin, alpha)
    if test.method == "folded":
        limit = np.repeat(limit.min(axis=-1, keepdims=True), 2, axis=-1)
    count = test.distance.shape[-1]
    weights = np.column_stack([np.eye(count), -np.ones(count)])
    return _each_within(weights, test.relative_covariance, test.centre - limit[..., 1], test.centre + limit[..., 0])


def best_case_power(test: Test, estimates: Estimates, margin: float, alpha: float) -> Floats:
    if isinstance(test, WeightedTest):
        limit = test.critical_value(margin, alpha) / test.weight.function(test.prevalence)
        return folded_cdf(limit, 0, test.se)
    if isinstance(test, RatioTest):
        return _ratio_power(test, margin, alpha)
    assert isinstance(test, ContrastTest)
    return _contrasts_power(test, estimates.effect_covariance, margin, alpha)
