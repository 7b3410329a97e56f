"""The calibrated claim that every variable is consistent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar

from inference.random_estimates import permuted, range_within, scenario
from subequiv.errors import InputError
from subequiv.hypotheses.all_variables import AllVariablesTest
from subequiv.hypotheses.registry import build_tests


def overlapping(columns, effects):
    """Variables of the same patients, whose effects are means over their levels."""
    members = [np.equal.outer(np.unique(column), column) for column in columns]
    influences = np.vstack([each / each.sum(axis=1, keepdims=True) for each in members])
    size = len(columns[0])
    variables = [scenario(m.sum(axis=1), 1 / size, np.array(e), size) for m, e in zip(members, effects, strict=True)]
    return variables, influences @ influences.T


def test_independent_variables_multiply_their_chances():
    variables = [scenario([1, 1], 0.25, np.array([0, size])) for size in (1.1, *[0.3] * 14)]
    test = AllVariablesTest(variables, np.eye(30) / 2, "between")
    expected = stats.foldnorm.cdf(1.1, 2) * stats.foldnorm.cdf(1.1, 0) ** 14
    assert_allclose(test.p_value(2), expected, rtol=0.01)


def test_a_tiny_p_value_in_many_dimensions_is_not_understated():
    size, sd = 1.4, np.sqrt(0.5)
    test = AllVariablesTest([scenario([1] * 6, 1 / 12, np.linspace(0, size, 6))] * 8, np.eye(48), "between")
    expected = range_within(size, [0, 4, 2, 2, 2, 2], sd) * range_within(size, [0] * 6, sd) ** 7
    assert 0.95 * expected < test.p_value(4) < 1.5 * expected


@pytest.mark.parametrize("agreeing", [70, 95])
def test_two_correlated_variables_agree_with_a_search_over_scipys_normal(agreeing):
    second = np.repeat([0, 1, 0, 1], [agreeing, 100 - agreeing, 100 - agreeing, agreeing])
    variables, covariance = overlapping([np.repeat([0, 1], 100), second], [[0, 0.1], [0, 0.05]])
    correlation, limits = agreeing / 50 - 1, np.full(2, 0.1)
    spread = 0.02 * np.array([[1, correlation], [correlation, 1]])
    worst = minimize_scalar(
        lambda other: -stats.multivariate_normal.cdf(limits, [0.3, other], spread, lower_limit=-limits), bounds=(0, 0.3)
    )
    assert_allclose(AllVariablesTest(variables, covariance, "between").p_value(0.3), -worst.fun, rtol=0.01)


@pytest.mark.parametrize("claim", ["between", "joint"])
@pytest.mark.parametrize("levels", [2, 3])
def test_a_copy_of_a_variable_gains_nothing(claim, levels):
    column = np.repeat(range(levels), [90, 60, 50][:levels])
    variables, covariance = overlapping([column, column], [np.linspace(0, 0.1, levels)] * 2)
    alone = build_tests(variables[0], methods=["calibrated"])[claim, None, "calibrated"]
    assert_allclose(AllVariablesTest(variables, covariance, claim).p_value(0.3), alone.p_value(0.3), rtol=0.01)


@pytest.mark.parametrize("claim", ["between", "joint"])
def test_the_order_of_variables_and_levels_does_not_matter(claim):
    rng = np.random.default_rng(0)
    columns = [rng.permutation(np.arange(300) % levels) for levels in (2, 3, 2)]
    variables, covariance = overlapping(columns, [[0, 0.1], [0.1, 0, 0.05], [0.02, 0.07]])
    test, order = AllVariablesTest(variables, covariance, claim), [6, 5, 0, 1, 4, 2, 3]
    others = [permuted(variables[2], [1, 0]), variables[0], permuted(variables[1], [2, 0, 1])]
    other = AllVariablesTest(others, 3 * covariance[np.ix_(order, order)], claim)
    assert_allclose(other.p_value(0.2), test.p_value(0.2), rtol=1e-8)
    assert test.p_value(0.2) < test.folded_p_value(0.2)
    assert_allclose(test.p_value(test.smallest_margin(0.05)), 0.05, rtol=1e-4)


def test_a_variable_without_an_estimate_blocks_the_claim():
    variables = [scenario([1, 1], 0.1), scenario([1, 1], 0.1, np.nan)]
    test = AllVariablesTest(variables, block_diag(*(each.effect_covariance for each in variables)), "between")
    assert np.isnan([test.p_value(1), test.smallest_margin(0.05), test.nominal_level(1, 0.05)]).all()


def test_a_covariance_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match=r"shape \(2, 2\)"):
        AllVariablesTest([scenario([1, 1], 0.1)], np.eye(3), "between")
