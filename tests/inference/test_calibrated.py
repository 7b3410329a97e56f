"""The calibrated test against direct integration, scipy's multivariate normal and plain simulation."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

from inference.random_estimates import allowance, drawn_around, one, permuted, range_within, scenario, varied
from subequiv.errors import InputError
from subequiv.hypotheses.outcomes import consistency_tests
from subequiv.hypotheses.power import nominal_level, power, rejects_at_level
from subequiv.hypotheses.registry import Row, build_tests, rows
from subequiv.inference.calibration import Calibration
from subequiv.inference.estimates import Estimates

BETWEEN, JOINT = Row("between", None, "calibrated"), Row("joint", None, "calibrated")


def calibrated(estimates, **options):
    return build_tests(estimates, methods=["calibrated"], **options)


@pytest.mark.parametrize(("levels", "margin", "size"), [(5, 3, 1.7), (5, 3, 0.4), (3, 6, 1), (12, 3.5, 2.4), (4, 1, 3)])
def test_equal_levels_give_the_chance_of_so_small_a_range_at_the_worst_point(levels, margin, size):
    estimates = scenario([1] * levels, 0.5 / levels, np.linspace(0, size, levels))
    expected = range_within(size, [0, margin, *[margin / 2] * (levels - 2)], np.sqrt(0.5))
    assert_allclose(calibrated(estimates)[BETWEEN].p_value(margin), expected, rtol=0.01)


def test_three_correlated_levels_agree_with_a_search_over_scipys_normal():
    covariance = np.zeros((6, 6))
    covariance[:3, :3] = [[0.3, 0.1, 0], [0.1, 0.6, -0.1], [0, -0.1, 1.1]]
    weights, margin = np.array([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]]), 2.5
    estimates, spread = Estimates([0, 0.9, 0.4], [0.5, 0.3, 0.2], covariance), weights @ covariance[:3, :3] @ weights.T
    folded, se = build_tests(estimates)["between", None, "folded"].p_value(margin), np.sqrt(np.diag(spread))
    limits = stats.foldnorm.ppf(folded, margin / se, scale=se)

    def failing(third, face):
        mean = weights @ np.roll([0, margin, third], face)
        return -stats.multivariate_normal.cdf(limits, mean, spread, True, abseps=1e-4, lower_limit=-limits, rng=0)

    found = [minimize_scalar(failing, bounds=(0, margin), args=(face,), options={"xatol": 0.03}) for face in range(3)]
    assert_allclose(calibrated(estimates)[BETWEEN].p_value(margin), -min(each.fun for each in found), rtol=0.01)


def test_joint_keeps_its_level_where_uncertain_prevalences_make_folded_liberal():
    truth, count = scenario([1, 1, 1], 0.002, np.array([1, -0.5, -0.5]), patients=100), 40_000
    trials, level = drawn_around(truth, count), nominal_level(truth, JOINT, 1, 0.05)
    rate = rejects_at_level(calibrated(trials)[JOINT], 1, level).mean()
    assert rate < 0.05 + allowance(0.05, count) < build_tests(trials)["joint", None, "folded"].rejects(1, 0.05).mean()


@pytest.mark.parametrize(("row", "effects"), [(BETWEEN, [0, 3, 1.5, 1.5]), (JOINT, [3, -1, -1, -1])])
def test_the_rate_at_the_worst_point_is_alpha(row, effects):
    trials = drawn_around(scenario([1] * 4, 0.5, np.array(effects)), 20_000)
    trials = replace(trials, prevalences=np.full((20_000, 4), 0.25))
    assert abs(calibrated(trials)[row].rejects(3, 0.05).mean() - 0.05) < allowance(0.05, 20_000)


def test_two_levels_get_algorithms_1_and_3_and_subgroups_the_boundary():
    estimates = varied(20)
    folded, tests = build_tests(estimates, on_boundary=True), calibrated(estimates)
    for row, test in tests.items():
        assert_array_equal(test.p_value(0.3), folded[row._replace(method="folded")].p_value(0.3))


def test_calibrated_rows_come_last_and_only_when_asked_for():
    assert rows(3, ["calibrated", "folded", "tost"]) == rows(3) + rows(3, ["calibrated"])
    assert {method for *_, method in consistency_tests(varied(1), margin=1)} == {"tost", "folded"}


@pytest.mark.parametrize("row", [BETWEEN, JOINT])
def test_the_order_of_levels_does_not_matter(row):
    for estimates in one(varied(1, 6), 0), scenario([2, 1, 1, 2, 1, 3], 0.01, np.arange(6) / 20, patients=300):
        expected = calibrated(estimates)[row].p_value(0.3)
        assert_allclose(calibrated(permuted(estimates, [4, 2, 0, 5, 1, 3]))[row].p_value(0.3), expected, rtol=1e-9)


@pytest.mark.parametrize("row", [BETWEEN, JOINT])
def test_p_value_critical_value_and_smallest_margin_agree(row):
    estimates = scenario([4, 3, 2, 1], 0.01, np.array([0, 0.3, 0.1, -0.1]), patients=200)
    test = calibrated(estimates)[row]
    assert_allclose(test.critical_value(0.5, float(test.p_value(0.5))), test.statistic(0.5), rtol=1e-9)
    assert_allclose(test.p_value(float(test.smallest_margin(0.05))), 0.05, rtol=1e-4)
    assert calibrated(scenario([4, 3, 2, 1], 0.01, np.arange(4) / 1000))[row].smallest_margin(0.05) == 0


@pytest.mark.parametrize("row", [BETWEEN, JOINT])
@pytest.mark.parametrize("margin", [0.01, 3, 30])
def test_p_values_rise_with_the_differences_and_stay_below_folded(row, margin):
    truth, sizes = scenario([5, 3, 2, 2], 0.2), np.append(0, np.geomspace(1e-11, 100, 400))
    effects = np.outer(sizes, [0, 1, -1, 0.5])
    trials = Estimates(effects, truth.prevalences + 0 * effects, np.broadcast_to(truth.covariance, (401, 8, 8)))
    found = calibrated(trials)[row].p_value(margin)
    assert (found[0], found[-1]) == (0, 1)
    assert np.all(np.diff(found) >= 0)
    assert np.all(found <= build_tests(trials)[row._replace(method="folded")].p_value(margin) * (1 + 1e-6))


@pytest.mark.parametrize("row", [BETWEEN, JOINT])
def test_limits_of_very_different_sizes_leave_a_p_value_below_folded(row):
    test = calibrated(scenario([5000, 3000, 2000, 900, 1], 0.001, np.array([0, 2, 4, 0, 1]) * 1e-9))[row]
    assert 0 < test.p_value(3) <= test.folded.p_value(3)


def test_trials_that_share_a_covariance_are_calibrated_once_and_broken_ones_never_pass(monkeypatch):
    trials, made, make = drawn_around(scenario([3, 2, 1], 0.2), 50), [], Calibration.of
    trials = replace(trials, covariance=trials.covariance.copy())
    trials.effects[0, 1] = trials.covariance[1, 0, 0] = np.nan
    monkeypatch.setattr(Calibration, "of", lambda *given: made.append(given) or make(*given))
    outcome = consistency_tests(trials, margin=3, methods=["calibrated"])[BETWEEN]
    assert_array_equal(outcome.consistent, outcome.statistic < outcome.critical_value)
    assert len(made) == 1
    assert np.isnan([outcome.p_value[:2], outcome.best_case_power[:2]]).all()
    assert not outcome.consistent[:2].any()
    assert outcome.p_value[7] == calibrated(one(trials, 7))[BETWEEN].p_value(3)


def test_effects_that_are_equal_by_chance_count_as_the_least_difference():
    equal, apart = scenario([1] * 3, 0.1), scenario([1] * 3, 0.1, np.array([0, 0.4, 0.2]))
    assert_allclose(calibrated(equal, least=0.4)[BETWEEN].p_value(1), calibrated(apart)[BETWEEN].p_value(1))


def test_five_equal_levels_gain_the_power_that_direct_integration_gives():
    truth, sd = scenario([1] * 5, 0.1), np.sqrt(0.5)
    limit = brentq(lambda size: range_within(size, [0, 3, 1.5, 1.5, 1.5], sd) - 0.05, 1, 3, xtol=1e-5)
    expected = range_within(limit, [0] * 5, sd)
    assert expected > 0.55 > 0.35 > power(truth, Row("between", None, "folded"), 3, 0.05)
    assert_allclose(power(truth, BETWEEN, 3, 0.05), expected, atol=0.003)
    best_case = consistency_tests(truth, margin=3, methods=["calibrated"])[BETWEEN].best_case_power
    assert_allclose(best_case, expected, atol=0.01)


@pytest.mark.parametrize("shares", [[3, 2], [2, 4, 1.5, 3]])
def test_power_is_the_rate_of_claims(shares):
    truth, count = scenario(shares, 0.2, np.linspace(0, 0.7, len(shares)), patients=400), 10_000
    for row, test in build_tests(drawn_around(truth, count), methods=["tost", "folded", "calibrated"]).items():
        if row.level in (None, 1):
            rate = rejects_at_level(test, 2.2, nominal_level(truth, row, 2.2, 0.05)).mean()
            assert abs(power(truth, row, 2.2, 0.05) - rate) < allowance(0.5, count), row


def test_unknown_methods_and_too_many_levels_are_refused():
    for methods in [], ["calibrate"], "calibrated":
        with pytest.raises(InputError, match="as a list of"):
            consistency_tests(varied(1), margin=1, methods=methods)
    with pytest.raises(InputError, match="at most 20 levels"):
        calibrated(scenario([1] * 21, 1))
