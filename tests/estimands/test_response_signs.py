"""The signs that a "consistent" about a response could be wrong."""

import numpy as np
import pytest
from scipy.stats import norm

from analysis.trial_frames import first
from estimands.response_frames import cells, of, responders


def checks_of(result):
    return {check.kind: check for check in result.checks}


def spread(sd, patients, mean=0):
    return mean + sd * norm.ppf((np.arange(patients) + 0.5) / patients)


def test_too_large_a_pooled_variance_is_checked_with_the_robust_one():
    frame = cells(spread(1, 300), spread(1, 300), spread(0.4, 50), spread(0.4, 50, mean=0.021))
    given = of("mean-difference", margin=0.5)
    check = checks_of(first(frame, **given))["model-variance-too-large"]
    assert check.p_value == pytest.approx(first(frame, **given, variance="robust").headline.p_value)
    assert not first(cells(*[spread(1, size) for size in (300, 300, 50, 50)]), **given).checks


@pytest.mark.parametrize(("values", "step"), [([0, 1, 2], 1 / 60), ([0, 25, 50, 75, 100], 25 / 60), (range(15), 0)])
def test_the_means_of_a_score_move_in_steps(values, step):
    result = first(cells(*[np.resize(values, size) for size in (30, 60, 60, 60)]), **of("mean-difference"))
    assert result.step == pytest.approx(step)
    assert ("estimates-in-steps" in checks_of(result)) == (step > 0)


@pytest.mark.parametrize(("margin", "confirmed"), [(0.55, False), (1.2, True)])
def test_a_pass_by_a_single_step_needs_two_one_sided_tests(margin, confirmed):
    scores = [0] * 6 + [1] * 8 + [2] * 6
    result = first(cells(scores, scores, scores, [1, *scores[1:]]), **of("mean-difference", margin=margin))
    assert (result.verdict, result.confirmed) == ("consistent", confirmed)
    failed = [check.kind for check in result.checks if not check.supports]
    assert failed == ([] if confirmed else ["limit-within-few-steps"])


def test_a_measurement_is_no_score_because_its_first_rows_are_alike():
    assert first(cells([0, 1] * 40, *[spread(1, 40)] * 3), **of("mean-difference")).step == 0


def with_missing(*lacking):
    return cells(*(responders(40, 100) + [np.nan] * count for count in lacking))


@pytest.mark.parametrize(
    "given",
    [
        of("odds-ratio"),
        of("odds-ratio", strata="group"),
        of("mean-difference", variance="robust"),
        of("rate-ratio"),
        of("odds-ratio", by_level=True),
    ],
)
def test_responses_that_are_missing_in_one_cell_leave_a_pass_unconfirmed(given):
    result = first(with_missing(0, 0, 0, 25), **given | {"margin": 2})
    check = checks_of(result)["left-out-unequally"]
    full, thinned = 1 / 102, 26 / 127
    variance = 3 * full * (1 - full) / 102 + thinned * (1 - thinned) / 127
    assert check.facts["p_value"] == pytest.approx(2 * norm.sf((thinned - full) / variance**0.5))
    assert (result.verdict, result.confirmed, check.analysis, check.p_value) == ("consistent", False, "", None)
    assert all(other.supports for other in result.checks if other is not check)


@pytest.mark.parametrize("lacking", [(0, 25, 0, 25), (25, 25, 0, 0), (0, 0, 0, 3), (5, 30, 5, 30, 5, 30)])
def test_responses_that_are_missing_alike_are_no_such_sign(lacking):
    assert first(with_missing(*lacking), **of("odds-ratio", margin=2)).confirmed


@pytest.mark.parametrize(
    ("estimand", "variance", "sites", "is_checked"),
    [
        ("rate-ratio", "model", 20, True),
        ("rate-ratio", "model", 8, False),
        ("mean-difference", "robust", 20, True),
        ("mean-difference", "model", 20, False),
    ],
)
def test_many_terms_widen_the_errors_as_the_jackknife_would(estimand, variance, sites, is_checked):
    counts = np.random.default_rng(0).negative_binomial(2, 0.3, (4, 60))
    frame = cells(*counts, site=np.arange(240) % sites)
    result = first(frame, **of(estimand, strata="site", variance=variance, method="tost", margin=2))
    check = checks_of(result).get("terms-use-up-patients")
    assert (check is not None) == is_checked
    if is_checked:
        widened = result.contrasts[0].se * 240 / (240 - (sites - 1))
        assert norm.ppf(check.p_value) == pytest.approx((abs(result.contrasts[0].estimate) - 2) / widened)
