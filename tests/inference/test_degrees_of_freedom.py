"""Every test refers its contrasts to Student's t when the estimates have degrees of freedom."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from subequiv import Estimates, InputError, consistency_tests
from subequiv.analysis.analysis_options import TestOptions as Options
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.inference.conventions import interaction_p_value
from subequiv.inference.one_sided import as_benefits, retained_shares
from subequiv.inference.student import MOST_DF, DegreesOfFreedom

CLAIMS = [
    *({"hypothesis": name, "method": method} for name in ("between", "joint") for method in ("tost", "folded")),
    {"hypothesis": "between", "method": "calibrated"},
    {"hypothesis": "joint", "method": "calibrated"},
    {"hypothesis": "joint", "correction": "boundary", "method": "tost"},
    {"hypothesis": "subgroup", "level": "b"},
    {"hypothesis": "ratio", "reference": "a", "ratio_margin": 0.6},
    {"hypothesis": "ratio", "reference": "a", "ratio_margin": 0.6, "method": "tost"},
    {"hypothesis": "no-worse"},
    {"hypothesis": "no-worse", "correction": "boundary"},
    {"hypothesis": "retention", "retain": 0.4},
]


def estimates(levels, df=None):
    shares = np.full(levels, 1 / levels)
    covariance = np.zeros((2 * levels, 2 * levels))
    covariance[:levels, :levels] = np.diag([0.01, 0.02, 0.015][:levels])
    covariance[levels:, levels:] = (np.diag(shares) - np.outer(shares, shares)) / 200
    return Estimates(np.array([-1.0, -0.9, -0.95][:levels]), shares, covariance, df)


def claim(levels, df, **options):
    return headline_claim(estimates(levels, df), list("abc"[:levels]), Options(margin=0.55, **options))


def test_two_levels_by_hand():
    tests = consistency_tests(estimates(2, [9, 30]), margin=0.55)
    se, t = np.sqrt(0.03), stats.t(9)
    assert tests["between", None, "tost"].p_value == pytest.approx(t.cdf(-0.45 / se))
    assert tests["between", None, "tost"].smallest_margin == pytest.approx(0.1 + t.ppf(0.95) * se)
    assert tests["between", None, "folded"].p_value == pytest.approx(t.cdf(-0.45 / se) - t.cdf(-0.65 / se))
    assert interaction_p_value(estimates(2, [9, 30])) == pytest.approx(2 * t.sf(0.1 / se))


def test_a_contrast_takes_the_least_of_its_own_levels():
    assert claim(3, [5, 20, 40]).contrasts().df.tolist() == [5, 5, 20]


@pytest.mark.parametrize("levels", [2, 3])
@pytest.mark.parametrize("options", CLAIMS)
def test_no_claim_treats_them_as_normal(levels, options):
    normal, many, few = (claim(levels, df, **options) for df in (None, np.inf, 6))
    assert many.p_value() == pytest.approx(normal.p_value(), rel=1e-5)
    assert few.p_value() > 1.5 * normal.p_value()
    assert few.best_case_power() < normal.best_case_power() or few.best_case_power() == 1
    test = few.test
    assert (test.statistic(few.margin) < test.critical_value(few.margin, 0.05)) == (few.p_value() < 0.05)
    if options["hypothesis"] != "retention":
        assert test.p_value(float(test.smallest_margin(0.05))) == pytest.approx(0.05, abs=1e-5)


def test_the_bootstrap_agrees_with_the_integral():
    drawn, exact = claim(2, 4, hypothesis="joint", bootstrap=400_000), claim(2, 4, hypothesis="joint")
    assert drawn.p_value() == pytest.approx(exact.p_value(), rel=0.15)


def test_the_retained_share_is_where_its_test_just_passes():
    _, bounds = retained_shares(as_benefits(estimates(2, 8), -1, 0.0), 0.05)
    assert claim(2, 8, hypothesis="retention", retain=bounds[1], level="b").p_value() == pytest.approx(0.05)


def test_imputed_contrasts_do_not_depend_on_the_side_of_benefit():
    plain = estimates(2)
    between = 0.3 * plain.covariance
    between[0, 2:] = between[2:, 0] = (0.0005, -0.0005)
    lower = replace(plain, df=DegreesOfFreedom([MOST_DF] * 2, 5, between.tolist()))
    higher = as_benefits(lower, -1, 0.0)
    p_values = [
        headline_claim(each, ["a", "b"], Options(margin=0.2, hypothesis="no-worse", benefit=side)).p_value()
        for each, side in ((lower, "lower"), (higher, "higher"))
    ]
    assert p_values[0] == pytest.approx(p_values[1], rel=1e-12)


@pytest.mark.parametrize(
    ("df", "method", "doubted"), [(20, "folded", True), (20, "tost", False), (500, "folded", False)]
)
def test_a_folded_pass_on_few_is_checked_by_tost(df, method, doubted):
    kinds = [doubt.kind for doubt, _ in claim(2, df, method=method).safer_tests()]
    assert ("few-degrees-of-freedom" in kinds) == doubted


@pytest.mark.parametrize("df", [0, np.nan, [3, 4, 5]])
def test_bad_ones_are_refused(df):
    with pytest.raises(InputError, match="df"):
        estimates(2, df)
