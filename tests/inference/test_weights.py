"""Algorithm 3 and general weight functions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad
from scipy.stats import norm

from inference.random_estimates import allowance, varied
from subequiv.errors import InputError
from subequiv.hypotheses.outcomes import consistency_tests, weighted_test
from subequiv.inference.estimates import Estimates
from subequiv.inference.weighted import LARGER_SHARE, Weight, WeightedTest

SHARE = Weight(function=lambda p: p, derivative=np.ones_like)


def algorithm_3(*numbers):
    return WeightedTest.of(Estimates.from_interaction(*numbers), LARGER_SHARE)


@pytest.mark.parametrize(
    ("b", "se", "p", "p_se", "correlation"),
    [(0.3, 0.2, 0.5, 0.03, 0), (0.5, 0.3, 0.48, 0.05, 0.6), (0.7, 0.005, 0.45, 0.1, -0.3), (0.01, 1, 0.1, 0.06, 0.9)],
)
def test_the_quadrature_matches_adaptive_integration(b, se, p, p_se, correlation):
    weight, margin = max(p, 1 - p), 0.4

    def integrand(share):
        given = norm(margin / weight + correlation * se * (share - p) / p_se, se * np.sqrt(1 - correlation**2))
        limit = weight * b / max(share, 1 - share)
        return (given.cdf(limit) - given.cdf(-limit)) * norm.pdf(share, p, p_se)

    expected = quad(integrand, p - 8 * p_se, p + 8 * p_se, points=[0.5], epsabs=1e-10)[0]
    found = algorithm_3(b, se, p, p_se, correlation * se * p_se).p_value(margin)
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_papers_bootstrap_agrees_with_the_quadrature():
    draws, exact = 100_000, WeightedTest.of(varied(25), LARGER_SHARE)
    drawn, p_value = exact.by_bootstrap(draws, seed=1), exact.p_value(0.2)
    assert (np.abs(drawn.p_value(0.2) - p_value) <= allowance(p_value, draws) + 3 / draws).all()
    critical = drawn.critical_value(0.2, 0.05)
    assert_allclose(critical, exact.critical_value(0.2, 0.05), atol=0.005)
    assert_array_equal(drawn.rejects(0.2, 0.05), drawn.statistic(0.2) < critical)


def test_the_shortcut_for_many_trials_changes_no_decision():
    test = WeightedTest.of(varied(20_000), LARGER_SHARE)
    for margin, alpha in [(0.1, 0.05), (0.3, 0.05), (0.3, 0.0001)]:
        assert_array_equal(test.rejects(margin, alpha), test.p_value(margin) < alpha)


def test_with_a_known_prevalence_algorithm_3_is_algorithm_2():
    tests = consistency_tests(Estimates.from_interaction([0.1, -0.4], 0.2, 0.3), margin=0.3)
    assert_allclose(tests["joint", None, "folded"].p_value, tests["subgroup", 1, "folded"].p_value, rtol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("correlation", [0.4, -0.4])
def test_the_level_holds_on_both_boundaries_when_the_prevalence_is_correlated(sign, correlation):
    count, se, p_se = 40_000, 0.05, 0.02
    cross = correlation * se * p_se
    b, p = np.random.default_rng(2).multivariate_normal([sign, 0.3], [[se**2, cross], [cross, p_se**2]], count).T
    ours = algorithm_3(b, se, p, p_se, cross)
    as_printed = replace(ours, correlation=np.full(count, correlation))  # always on the boundary at +margin
    level = pytest.approx(0.05, abs=allowance(0.05, count))
    assert ours.rejects(0.7, 0.05).mean() == level
    assert (as_printed.rejects(0.7, 0.05).mean() == level) == (sign == 1)


@pytest.mark.parametrize("method", ["tost", "folded"])
def test_the_weight_p_gives_the_subgroup_test(method):
    estimates = varied(50)
    expected = consistency_tests(estimates, margin=0.2)["subgroup", 0, method]
    found = weighted_test(estimates, SHARE, margin=0.2, method=method)
    assert_allclose(found.p_value, expected.p_value, rtol=1e-9)
    assert_allclose(found.best_case_power, expected.best_case_power, rtol=1e-9)


def test_a_smooth_weight_gives_the_same_test_by_either_algorithm_in_a_large_trial():
    estimates = Estimates.from_interaction(-0.96, 0.02, 0.25, 0.005, 3e-5)
    with_derivative = Weight(function=np.sqrt, derivative=lambda p: 0.5 / np.sqrt(p))
    second = weighted_test(estimates, with_derivative, margin=0.5)
    assert 0.01 < second.p_value < 0.1
    assert weighted_test(estimates, Weight(function=np.sqrt), margin=0.5).p_value == pytest.approx(
        second.p_value, rel=0.05
    )


def test_a_constant_weight_rescales_the_margin():
    estimates = varied(5)
    expected = consistency_tests(estimates, margin=0.4)["between", None, "folded"].p_value
    found = weighted_test(estimates, Weight(function=lambda p: np.full_like(p, 0.5)), margin=0.2)
    assert_allclose(found.p_value, expected, atol=1e-10)


@pytest.mark.parametrize(
    ("levels", "weight", "method", "message"),
    [
        (3, SHARE, "folded", "exactly two levels"),
        (2, SHARE, "wald", "'tost' or 'folded'"),
        (2, Weight(function=lambda p: p + 1), "folded", r"\(0, 1\]"),
        (2, LARGER_SHARE, "tost", "smooth weight"),
        (2, Weight(function=lambda p: np.minimum(p, 1 - p), kinks=(0.5,)), "folded", "slope falls at 0.5"),
    ],
)
def test_weights_outside_the_theorems_are_refused(levels, weight, method, message):
    with pytest.raises(InputError, match=message):
        weighted_test(varied(1, levels), weight, margin=0.2, method=method)
