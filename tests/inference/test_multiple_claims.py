"""More than two levels, several variables, the reverse test and the conventional rules."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import chi2

from inference.random_estimates import allowance, normal_trials, one, varied
from subequiv.hypotheses.outcomes import consistency_tests
from subequiv.inference.conventions import conventional_rules, interaction_p_value
from subequiv.inference.estimates import Estimates, against_population
from subequiv.inference.verdicts import all_consistent_p_value, holm, verdict


@pytest.mark.parametrize("method", ["tost", "folded"])
def test_between_and_joint_take_the_largest_p_value(method):
    estimates, pairwise = one(varied(1, 4), 0), []
    for pair in combinations(range(4), 2):
        contrast = np.eye(4)[pair[1]] - np.eye(4)[pair[0]]
        se = np.sqrt(contrast @ estimates.effect_covariance @ contrast)
        two = Estimates.from_interaction(contrast @ estimates.effects, se, 0.5)
        pairwise.append(consistency_tests(two, margin=0.3)["between", None, method].p_value)
    tests = consistency_tests(estimates, margin=0.3)
    assert tests["between", None, method].p_value == pytest.approx(max(pairwise))
    assert tests["joint", None, method].p_value == max(tests["subgroup", k, method].p_value for k in range(4))


def test_the_delta_method_for_each_level_against_the_population():
    estimates = one(varied(1, 3), 0)
    point = np.concatenate([estimates.effects, estimates.prevalences])

    def deviations(values):
        return values[:3] - values[:3] @ values[3:]

    slopes = np.array([(deviations(point + step) - deviations(point - step)) / 2e-4 for step in 1e-4 * np.eye(6)])
    found = against_population(estimates)
    assert found.estimate == pytest.approx(deviations(point))
    assert found.se**2 == pytest.approx(np.diag(slopes.T @ estimates.covariance @ slopes))


@pytest.mark.parametrize("errors", [(0.1, 0.2), (0.1, 0.2, 0.3)])
def test_for_independent_effects_the_interaction_test_is_cochrans_q(errors):
    trials, weights = normal_trials([0] * len(errors), errors, 5), np.power(errors, -2)
    q = (trials.effects - np.average(trials.effects, axis=1, weights=weights)[:, None]) ** 2 @ weights
    assert interaction_p_value(trials) == pytest.approx(chi2.sf(q, len(errors) - 1))


@pytest.mark.parametrize("se", [0.05, 1])
def test_the_reverse_test_is_exact_for_two_levels_and_at_most_alpha_for_more(se):
    count = 40_000

    def rate(effects):
        tests = consistency_tests(normal_trials(effects, [se] * len(effects), count), margin=0.5)
        return (tests["between", None, "folded"].reverse_p_value < 0.05).mean()

    assert rate((0, 0.5)) == pytest.approx(0.05, abs=allowance(0.05, count))
    assert 0.02 < rate((0, 0, 0.5, 0.5)) < 0.05


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm([0.7, 0.6]) == [1, 1]


def test_a_variable_without_an_estimate_stays_in_the_family():
    assert holm([0.02, None]) == [0.04, None]
    assert all_consistent_p_value([0.02, None]) is None
    assert all_consistent_p_value([0.02, 0.03]) == 0.03


@pytest.mark.parametrize(
    ("p_value", "reverse", "expected"),
    [
        (0.049, 0.951, "consistent"),
        (0.05, 0.95, "inconclusive"),
        (0.99, 0.01, "relevantly different"),
        (None, None, "not estimable"),
    ],
)
def test_verdicts(p_value, reverse, expected):
    assert verdict(p_value, reverse, 0.05) == expected


def test_conventional_rules():
    effects = np.array([[-0.5, -0.4], [-0.9, -0.1], [-0.2, 0.1], [np.nan, np.nan]])
    estimates = Estimates(effects, np.full((4, 2), 0.5), np.tile(np.diag([0.04, 0.04, 0, 0]), (4, 1, 1)))
    assert {key: passes.tolist() for key, passes in conventional_rules(estimates, 0.05).items()} == {
        (None, "interaction_not_significant"): [True, False, True, False],
        (0, "half_of_overall_effect"): [True, True, True, False],
        (1, "half_of_overall_effect"): [True, False, False, False],
        (None, "same_direction"): [True, True, False, False],
    }
