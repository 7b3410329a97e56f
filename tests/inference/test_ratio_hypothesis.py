import numpy as np
import pytest
from scipy.stats import norm

from inference.random_estimates import allowance, normal_trials
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import METHODS
from subequiv.inference.ratio import RatioTest


def estimates(effects, errors):
    return Estimates(
        effects, np.full(len(effects), 1 / len(effects)), np.diag([*np.square(errors), *[0] * len(errors)])
    )


def test_tost_is_inclusion_of_fiellers_interval():
    (base, other), (base_se, other_se), z = (-0.8, -0.9), (0.1, 0.2), norm.ppf(0.95)
    limits = np.roots([base**2 - (z * base_se) ** 2, -2 * base * other, other**2 - (z * other_se) ** 2])
    test = RatioTest.of("tost", estimates((base, other), (base_se, other_se)), 0, 0)
    assert test.smallest_margin(0.05) == pytest.approx(np.abs(limits - 1).max())


def test_with_a_known_reference_effect_the_folded_test_is_algorithm_1():
    test = RatioTest.of("folded", estimates((-0.5, -0.55), (1e-9, 0.2)), 0, 0)
    assert test.p_value(0.5) == pytest.approx(norm.cdf((0.05 - 0.25) / 0.2) - norm.cdf((-0.05 - 0.25) / 0.2))


@pytest.mark.parametrize("method", METHODS)
def test_the_printed_centre_calls_equal_effects_inconsistent(method):
    equal, doubled = estimates((-1, -1), (0.02, 0.02)), estimates((-1, -2), (0.02, 0.02))
    assert RatioTest.of(method, equal, 0, 0).rejects(0.5, 0.05)
    assert not RatioTest.of(method, equal, 0, 1).rejects(0.5, 0.05)
    assert RatioTest.of(method, doubled, 0, 1).rejects(0.5, 0.05)


@pytest.mark.parametrize("method", METHODS)
def test_no_verdict_within_three_standard_errors_of_zero(method):
    near = estimates((-0.29, -0.31), (0.1, 0.1))
    assert np.isnan(RatioTest.of(method, near, 0, 0).p_value(5))
    assert RatioTest.of(method, near, 1, 0).rejects(5, 0.05)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("reference", "other_se", "margin"), [(3, 0.3, 0.5), (4, 1, 0.5), (6, 0.3, 0.25), (6, 3, 1)])
def test_the_level_holds_when_the_reference_effect_is_uncertain(side, reference, other_se, margin):
    count = 20_000
    trials = normal_trials((reference, reference * (1 + side * margin)), (1, other_se), count)
    tost, folded = (RatioTest.of(method, trials, 0, 0) for method in METHODS)
    for claims in (tost.rejects(margin, 0.05), folded.rejects(margin, 0.05), tost.reverse_p_value(margin) < 0.05):
        assert claims.mean() <= 0.05 + allowance(0.05, count)


def test_with_more_levels_the_worst_one_decides():
    effects, errors = np.array([-0.9, -1, -1.3]), np.array([0.2, 0.1, 0.15])
    pairs = [RatioTest.of("folded", estimates(effects[pair], errors[pair]), 0, 0) for pair in ([1, 0], [1, 2])]
    whole = RatioTest.of("folded", estimates(effects, errors), 1, 0)
    assert whole.p_value(0.5) == pytest.approx(max(pair.p_value(0.5) for pair in pairs))
