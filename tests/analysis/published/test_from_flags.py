from math import exp

import pytest
from scipy.stats import norm

from analysis.trial_frames import first, generated
from subequiv.analysis.published.from_flags import conclude_published
from subequiv.analysis.published.options import PublishedOptions
from subequiv.errors import InputError
from subequiv.support.validation import validated

CANTOS = {"estimate": 0.146, "se": 0.2135, "prevalence": 0.254, "patients": 5500}


def published(**given):
    return conclude_published(validated(PublishedOptions, {"margin_hr": 1.6} | given))


@pytest.mark.parametrize(
    ("hypothesis", "alpha", "printed", "consistent"),
    [
        ("between", 0.05, (0.15, 0.12, 0.06), False),
        ("between", 0.1, (0.15, 0.20, 0.06), True),
        ("joint", 0.05, (0.11, 0.21, 0.01), True),
        ("joint", 0.1, (0.11, 0.27, 0.01), True),
    ],
)
def test_the_papers_case_study(hypothesis, alpha, printed, consistent):
    test = published(**CANTOS, hypothesis=hypothesis, alpha=alpha).subgroups[0].headline
    assert (test.statistic, test.critical_value, test.p_value) == pytest.approx(printed, abs=0.005)
    assert test.consistent is consistent


def test_the_bootstrap_is_seeded_and_close_to_the_integral():
    exact, one, again, other = (
        published(**CANTOS, hypothesis="joint", **given).p_value
        for given in ({}, *({"bootstrap": 20_000, "seed": seed} for seed in (1, 1, 2)))
    )
    assert one == again != other
    assert one == pytest.approx(exact, abs=4 * (exact / 20_000) ** 0.5)


def test_counts_are_given_only_where_they_follow():
    result = published(**CANTOS).subgroups[0]
    assert (result.patients, result.events, [level.patients for level in result.levels]) == (5500, None, [4103, 1397])


def test_a_forest_plot_gives_the_tests_of_the_patient_data():
    full = first(generated(), strata="group", prevalence="b=0.4")
    z = norm.ppf(0.95)
    hr0, hr1 = ([exp(level.effect + k * z * level.se) for k in (0, -1, 1)] for level in full.levels)
    tests = published(hr0=hr0, hr1=hr1, confidence=0.9, prevalence=0.4).subgroups[0].tests
    assert [test.p_value for test in tests] == pytest.approx([test.p_value for test in full.tests])


def test_without_a_prevalence_only_the_levels_are_compared():
    assert [test.hypothesis for test in published(estimate=0.1, se=0.2).subgroups[0].tests] == ["between"] * 2


def test_a_lopsided_interval_is_questioned():
    assert "--hr1 is far from symmetric" in published(hr0=(1, 0.5, 2), hr1=(1, 0.9, 2)).warnings[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"estimate": 0.1}, "either --estimate and --se"),
        ({"estimate": 0.1, "se": 0}, "--se"),
        ({"estimate": 0.1, "se": 0.2, "hypothesis": "joint"}, "--prevalence"),
        ({"hr0": (0.5, 1, 2), "hr1": (1, 0.5, 2)}, "LOWER < HR < UPPER"),
        ({"estimate": 0.1, "se": 0.2, "reference": 0, "ratio_margin": 0.5}, "each subgroup's effect"),
    ],
)
def test_incomplete_numbers_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        published(**given)


@pytest.mark.parametrize(
    "numbers",
    [{"estimate": -17.9, "se": 3812}, {"estimate": 0, "se": 400}, {"hr0": (0.7, 0.5, 1), "hr1": (0.7, 1e-99, 1e99)}],
)
def test_the_output_of_a_fit_that_diverged_is_never_consistent(numbers):
    result = published(prevalence=0.3, **numbers).subgroups[0]
    assert (result.estimable, result.verdict) == (False, "not estimable")
    assert not any(test.consistent for test in result.tests)
