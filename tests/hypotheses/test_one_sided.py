"""The one-sided hypotheses, against hand calculations and simulations of normal estimates."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import subequiv
from inference.random_estimates import allowance, drawn_around, one, scenario, varied
from subequiv.inference.one_sided import NoWorseTest, RetentionTest, as_benefits, retained_shares
from subequiv.trials.examples import load_example

GBSG2 = {"treatment": "horTh", "control": "no", "time": "time", "event": "cens", "subgroup": "menostat"}
Z = norm.ppf(0.95)


@pytest.fixture(scope="module")
def gbsg2():
    return load_example("gbsg2")


def test_two_independent_levels_by_hand():
    """Benefits 0.5 and 0.2 with errors 0.1 and 0.2, in shares of 0.8 and 0.2, make an overall benefit of 0.44."""
    benefits = scenario([4, 1], 0.008, np.array([0.5, 0.2]))
    no_worse = NoWorseTest(benefits, None)
    assert no_worse.p_value(0.6) == pytest.approx(norm.sf((0.6 - 0.24) / (0.8 * np.hypot(0.1, 0.2))))
    assert no_worse.smallest_margin(0.05) == pytest.approx(0.24 + Z * 0.8 * np.hypot(0.1, 0.2))
    assert RetentionTest(benefits, 1).p_value(0.25) == pytest.approx(norm.sf(0.09 / np.hypot(0.2 * 0.1, 0.95 * 0.2)))
    assert RetentionTest(benefits, None).p_value(0) == pytest.approx(norm.sf(1))
    assert retained_shares(benefits, 0.05)[0] == pytest.approx([0.5 / 0.44, 0.2 / 0.44])


def test_the_continuity_correction_by_hand():
    """Level 1 has the weight 1 in its own benefit, and 0.8 in its distance from the population."""
    benefits, se = scenario([4, 1], 0.008, np.array([0.5, 0.2])), 0.8 * np.hypot(0.1, 0.2)
    assert RetentionTest(benefits, 1, half_step=0.05).p_value(0) == pytest.approx(norm.sf(0.15 / 0.2))
    for on_boundary in (False, True):
        test = NoWorseTest(benefits, 1, on_boundary, half_step=0.05)
        assert test.smallest_margin(0.05) == pytest.approx(0.24 + 0.04 + Z * se)
        assert test.reverse_p_value(0.1) == pytest.approx(norm.cdf((0.1 - 0.24) / se))


def test_a_bare_pass_of_proportions_is_not_confirmed():
    """In each level, 11 of 20 respond against 6 of 20, so z is 1.65, and 1.49 with the correction."""
    patients = [(level, arm, int(rank < (6, 11)[arm])) for level in "ab" for arm in (0, 1) for rank in range(20)]
    trial = pd.DataFrame(patients, columns=["level", "arm", "response"])
    asked = {"estimand": "risk-difference", "hypothesis": "retention", "retain": 0, "benefit": "higher"}
    result = subequiv.analyze(trial, response="response", treatment="arm", control=0, subgroup="level", **asked)
    (check,) = [each for each in result["level"].checks if each.kind == "one-sided-in-steps"]
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert check.p_value == pytest.approx(norm.sf(0.225 / np.sqrt((0.55 * 0.45 + 0.3 * 0.7) / 20)))


@pytest.mark.parametrize("levels", [2, 4])
def test_bounds_are_where_the_tests_turn(levels):
    many = as_benefits(varied(12, levels), -1, 0.0)
    for benefits in (one(many, index) for index in range(12)):
        for on_boundary in (False, True):
            test = NoWorseTest(benefits, None, on_boundary)
            assert test.p_value(test.smallest_margin(0.05)) == pytest.approx(0.05)
            assert (test.statistic(0.3) < test.critical_value(0.3, 0.05)) == test.rejects(0.3, 0.05)
        for level, bound in enumerate(retained_shares(benefits, 0.05)[1]):
            assert RetentionTest(benefits, level).p_value(bound) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("kind", "margin", "effects"),
    [(NoWorseTest, 0.3, [0.5, 0.5, 0.125]), (RetentionTest, 0.5, [0.9, 0.9, 0.4]), (RetentionTest, 0, [0.6, 0.6, 0])],
)
def test_the_error_on_the_boundary_is_alpha(kind, margin, effects):
    trials = drawn_around(scenario([2, 2, 1], 0.002, np.array(effects), patients=2000), 20_000)
    assert kind(trials, None).rejects(margin, 0.05).mean() == pytest.approx(0.05, abs=allowance(0.05, 20_000))


@pytest.mark.parametrize(("kind", "margin"), [(NoWorseTest, 0.25), (RetentionTest, 0.4)])
@pytest.mark.parametrize("shares", [[3, 1], [3, 2, 1]])
def test_power_agrees_with_simulation(kind, margin, shares):
    truth = scenario(shares, 0.004, 0.45)
    simulated = kind(drawn_around(truth, 20_000), None).rejects(margin, 0.05).mean()
    test = kind(truth, None)
    assert test.power(margin, 0.05) == pytest.approx(simulated, abs=allowance(simulated, 20_000))
    assert test.best_case_power(margin, 0.05, 40_000) == pytest.approx(
        simulated, abs=1.3 * allowance(simulated, 20_000)
    )
    assert test.least_power(margin, 0.05) <= test.power(margin, 0.05) + 1e-3


def test_without_an_overall_benefit_nothing_is_retained_or_different():
    benefits = scenario([1, 1], 0.001, np.array([0.3, -0.5]))
    assert retained_shares(benefits, 0.05) is None
    assert RetentionTest(benefits, 0).p_value(0.5) > 0.5
    assert RetentionTest(benefits, None).reverse_p_value(0.5) > 0.5


@pytest.mark.parametrize(
    "claim", [{"hypothesis": "no-worse", "margin_hr": 1.5}, {"hypothesis": "retention", "retain": 0.2}]
)
def test_swapping_the_arms_and_the_side_changes_nothing(gbsg2, claim):
    own = subequiv.analyze(gbsg2, **GBSG2, **claim)
    swapped = subequiv.analyze(gbsg2, **GBSG2 | {"control": "yes"}, **claim, benefit="higher")
    assert (own.method, swapped.p_value) == ("one-sided", pytest.approx(own.p_value))
    each = [test.p_value for test in own["menostat"].tests if test.method == "one-sided" and test.level]
    assert own.p_value == max(each)
    assert subequiv.analyze(gbsg2, **GBSG2, **claim, level="Post").p_value == each[0]


def test_non_inferiority_counts_benefit_from_its_limit(gbsg2):
    (result,) = subequiv.analyze(gbsg2, **GBSG2, hypothesis="retention", retain=0, non_inferiority=1.3).subgroups
    assert result.headline.p_value == pytest.approx(
        max(norm.cdf((each.effect - np.log(1.3)) / each.se) for each in result.levels)
    )


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"hypothesis": "retention"}, "--retain"),
        ({"retain": 0.5}, "--hypothesis retention"),
        ({"hypothesis": "retention", "retain": 1}, "--retain"),
        ({"hypothesis": "no-worse", "method": "tost"}, "--method"),
        ({"method": "one-sided"}, "--method"),
        ({"hypothesis": "no-worse", "periods": 500}, "one effect for each level"),
        ({"hypothesis": "no-worse", "modifier": "age", "range": (40, 70)}, "--modifier"),
        ({"non_inferiority": 0.8}, "above 1"),
        ({"non_inferiority": -0.2}, "not as its log"),
        (
            {"hypothesis": "no-worse", "estimand": "odds-ratio", "response": "cens", "time": None, "event": None},
            "--benefit",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(gbsg2, given, named):
    with pytest.raises(subequiv.InputError, match=named):
        subequiv.analyze(gbsg2, **GBSG2 | given, margin_hr=1.5)


def test_an_interaction_alone_says_nothing_of_benefit():
    given = {"estimate": -1, "se": 0.1, "prevalence": 0.5}
    with pytest.raises(subequiv.InputError, match="--hr0"):
        subequiv.analyze_published(**given, hypothesis="retention", retain=0, level=1)
    assert subequiv.analyze_published(**given, hypothesis="no-worse", level=1, margin=0.1).verdict == "consistent"
