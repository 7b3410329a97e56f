"""What must hold for every test, whatever the estimates."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from inference.random_estimates import allowance, normal_trials, one, varied
from subequiv.errors import InputError
from subequiv.hypotheses.outcomes import Outcome, consistency_tests
from subequiv.hypotheses.registry import Row, build_tests
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import METHODS
from subequiv.inference.ratio import RatioTest

MARGIN = 0.3
any_levels = pytest.mark.parametrize("levels", [2, 4])


def every_test(estimates):
    ratios = {Row("ratio", None, method): RatioTest.of(method, estimates, 0, 0) for method in METHODS}
    return build_tests(estimates) | ratios


@any_levels
@pytest.mark.parametrize("alpha", [0.025, 0.2])
def test_decision_p_value_critical_value_and_smallest_margin_agree(levels, alpha):
    for test in every_test(varied(300, levels)).values():
        decision = test.rejects(MARGIN, alpha)
        assert 0 < decision.mean() < 1
        assert_array_equal(decision, test.p_value(MARGIN) < alpha)
        assert_array_equal(decision, test.statistic(MARGIN) < test.critical_value(MARGIN, alpha))
        assert_array_equal(decision, test.smallest_margin(alpha) < MARGIN)
        assert not (decision & (test.reverse_p_value(MARGIN) < alpha)).any()


@any_levels
def test_a_wider_margin_never_takes_a_claim_back(levels):
    for test in every_test(varied(150, levels)).values():
        claims = np.array([test.rejects(margin, 0.05) for margin in np.geomspace(0.02, 2, 25)])
        assert (claims[1:] >= claims[:-1]).all()


@any_levels
def test_the_folded_test_is_at_least_as_powerful_as_tost(levels):
    tests = every_test(varied(300, levels))
    for row, test in tests.items():
        if row.method == "folded" and (row.hypothesis != "joint" or levels > 2):
            assert not (tests[row._replace(method="tost")].rejects(MARGIN, 0.05) & ~test.rejects(MARGIN, 0.05)).any()


@any_levels
def test_one_trial_equals_its_place_in_an_array(levels):
    many = varied(3, levels)
    for row, test in every_test(many).items():
        together = Outcome(test, many, MARGIN, 0.05)
        alone = Outcome(every_test(one(many, 1))[row], one(many, 1), MARGIN, 0.05)
        for name in ("consistent", "p_value", "critical_value", "smallest_margin", "best_case_power"):
            assert np.ndim(getattr(alone, name)) == 0
            assert_allclose(getattr(alone, name), getattr(together, name)[1], rtol=1e-9)


@pytest.mark.parametrize(
    ("interaction", "se"), [(np.nan, np.nan), (np.nan, 0.1), (0.0, np.nan), (0.0, 0.0), (0.1, np.inf)]
)
def test_a_broken_estimate_passes_no_test_and_spoils_no_other_trial(interaction, se):
    estimates = Estimates.from_interaction([interaction, 0.01], [se, 0.05], 0.3, 0.02)
    for outcome in consistency_tests(estimates, margin=MARGIN).values():
        assert outcome.consistent.tolist() == [False, True]
        assert np.isnan([outcome.p_value[0], outcome.smallest_margin[0], outcome.reverse_p_value[0]]).all()


@pytest.mark.parametrize("errors", [(0.1, 0.15), (0.3, 0.3), (0.08, 0.1, 0.12)])
def test_best_case_power_is_the_rate_of_claims_when_effects_are_equal(errors):
    count, effects = 10_000, [-1.0] * len(errors)
    trials = normal_trials(effects, errors, count)
    centre = Estimates(effects, trials.prevalences[0], trials.covariance[0])
    at_centre = every_test(centre)
    for row, test in every_test(trials).items():
        power = Outcome(at_centre[row], centre, MARGIN, 0.05).best_case_power
        assert test.rejects(MARGIN, 0.05).mean() == pytest.approx(power, abs=allowance(power, count / 2) + 1 / count)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Estimates([0], [1], np.eye(2)), "two or more levels"),
        (lambda: Estimates([0, 0], [0.5, 0.5], np.eye(2)), r"shape \(4, 4\)"),
        (lambda: Estimates([0, 0], [0.5, 0.6], np.eye(4)), "sum to 1"),
        (lambda: consistency_tests(varied(1), margin=0), "positive number"),
        (lambda: consistency_tests(varied(1), margin=1, alpha=5), "between 0 and 0.5"),
    ],
)
def test_impossible_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_tests_load_without_pandas():
    code = "import sys, subequiv.hypotheses.outcomes, subequiv.inference.conventions; print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
