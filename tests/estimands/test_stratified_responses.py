"""Responses with strata: Mantel and Haenszel's estimates, and strata as a factor. The values are from R 4.2.2."""

import numpy as np
import pandas as pd
import pytest

from analysis.trial_frames import analysed, first, options
from estimands.response_frames import SMALL, effects_and_errors, of
from subequiv.analysis.steps import run_steps
from subequiv.errors import InputError
from subequiv.estimands.estimand import Terms
from subequiv.estimands.registry import ESTIMANDS
from subequiv.models import mantel_haenszel
from subequiv.models.mantel_haenszel import Tables


def from_tables(**levels):
    """A table has the treated with and without a response, and then the controls."""
    rows = [
        {"group": level, "site": f"s{site}", "arm": arm, "y": response}
        for level, tables in levels.items()
        for site, table in enumerate(tables)
        for (arm, response), count in zip([(1, 1), (1, 0), (0, 1), (0, 0)], table, strict=True)
        for _ in range(count)
    ]
    return pd.DataFrame(rows)


# The last site has one arm in level a, and nobody in level b. The third has no responder there.
FRAME = from_tables(
    a=[(12, 8, 6, 14), (5, 20, 2, 26), (9, 1, 7, 6), (3, 2, 0, 0)], b=[(7, 13, 9, 12), (4, 11, 0, 18), (0, 3, 0, 4)]
)
FROM_R = {
    "odds-ratio": [1.38234656866, 0.48327192973, 0.393741644412, 0.539995638371],
    "risk-ratio": [0.675438168504, 0.23833466482, 0.27279914176, 0.369281571572],
    "risk-difference": [0.233598635588, 0.0764534292529, 0.0683684061527, 0.0932086809485],
}
"""The first row is from `mantelhaen.test`, and the others from the published formulas."""


@pytest.mark.parametrize("estimand", FROM_R)
def test_mantel_and_haenszels_estimates_are_rs_and_statsmodels_agrees(estimand):
    from subequiv.analysis.crosscheck import cross_check

    chosen = options(**of(estimand, strata="site"))
    steps = run_steps(FRAME, chosen, None, None)
    result = steps.analysis.subgroups[0]
    assert effects_and_errors(result) == pytest.approx(FROM_R[estimand], rel=1e-9)
    assert [each.facts for each in result.findings if each.kind == "one-armed-strata"] == [{"idle": 5, "patients": 202}]
    assert cross_check(steps.trial, steps.fit, chosen).variables[0].status == "agrees"


@pytest.mark.parametrize("estimand", FROM_R)
def test_one_stratum_in_each_level_gives_the_crude_estimates(estimand):
    crude, pooled = (first(FRAME, **of(estimand, strata=strata)) for strata in ((), "group"))
    assert effects_and_errors(pooled) == pytest.approx(effects_and_errors(crude))
    np.testing.assert_allclose(pooled.covariance, crude.covariance, atol=1e-12)


@pytest.mark.parametrize("name", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_the_slopes_are_the_derivatives_in_the_counts(name):
    measure, counts = getattr(mantel_haenszel, name), np.random.default_rng(3).integers(1, 9, (4, 1, 5)).astype(float)
    slopes = np.array(measure(Tables(*counts)).slopes)
    for place in np.ndindex(counts.shape):
        change = np.zeros(counts.shape)
        change[place] = 1e-6
        up, down = (measure(Tables(*each)).effects[0] for each in (counts + change, counts - change))
        assert slopes[place] == pytest.approx((up - down) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("estimand", FROM_R)
def test_the_influences_give_the_named_variance_and_allow_for_clusters(estimand):
    twice = pd.concat([FRAME.assign(patient=FRAME.index)] * 2, ignore_index=True)
    robust = first(FRAME, **of(estimand, strata="site", variance="robust"))
    assert effects_and_errors(robust) == pytest.approx(FROM_R[estimand])
    clustered = first(twice, **of(estimand, strata="site", cluster="patient", id="none"))
    assert effects_and_errors(clustered) == pytest.approx(FROM_R[estimand])


@pytest.mark.parametrize(
    ("level", "reason"),
    [
        ([(5, 5, 0, 0), (0, 0, 5, 5)], "of group = b, no stratum has patients of both arms"),
        ([(5, 0, 5, 0), (0, 5, 0, 5)], "of group = b, the responses vary too little"),
    ],
)
@pytest.mark.parametrize("estimand", FROM_R)
def test_strata_that_leave_nothing_to_compare_are_named(estimand, level, reason):
    assert reason in first(from_tables(a=[(5, 6, 7, 8)], b=level), **of(estimand, strata="site")).reason


@pytest.mark.parametrize(
    ("given", "from_r"),
    [
        (of("mean-difference", response="value"), [0.0309516021, 0.748373163, 0.00238173123, 0.748373163]),
        (of("rate-ratio", response="value"), [-0.00694832301, 0.158194918, 0.0322500020, 0.155939380]),
        (of("odds-ratio", adjust="x"), [-0.336728289, 0.554128034, -0.0768886037, 0.543671260]),
    ],
)
def test_elsewhere_the_strata_are_a_factor(given, from_r):
    assert effects_and_errors(first(SMALL, **given, strata="site")) == pytest.approx(from_r, rel=1e-5)


def test_several_variables_make_one_factor_of_their_combinations():
    frame = SMALL.assign(both=SMALL.site.map(str) + "and" + SMALL.group.map(str))
    given = of("mean-difference", response="value")
    stratified, adjusted = analysed(frame, **given, strata=["site", "group"]), first(frame, **given, adjust="both")
    assert effects_and_errors(stratified["group"]) == pytest.approx(effects_and_errors(adjusted))
    assert "redundant-covariate" not in [each.kind for each in stratified["group"].findings]


def test_adjusting_for_the_variable_itself_keeps_the_model_that_the_methods_describe():
    result, model = (
        first(FRAME, **of("odds-ratio", **given))
        for given in ({"strata": "site", "adjust": "group"}, {"adjust": "site"})
    )
    assert effects_and_errors(result) == pytest.approx(effects_and_errors(model))


def test_too_many_strata_for_a_factor_are_refused():
    frame = pd.concat([SMALL] * 20, ignore_index=True).assign(site=lambda rows: (rows.index // 4).map("s{}".format))
    with pytest.raises(InputError, match="600 are too many"):
        first(frame, **of("mean-difference", response="value", strata="site"))


@pytest.mark.parametrize(
    ("estimand", "adjust", "words"),
    [
        ("odds-ratio", "", "Robins, Breslow and Greenland"),
        ("risk-ratio", "", "of Greenland and Robins"),
        ("risk-difference", "", "Sato"),
        ("risk-difference", "age", "the strata of site as a factor"),
        ("rate-ratio", "", "the strata of site as a factor"),
    ],
)
def test_the_result_says_how_the_strata_were_used(estimand, adjust, words):
    terms = Terms(
        variables="sex", several=False, adjust=adjust, strata="site", ties="", variance="model", horizon="", unit=""
    )
    assert words in ESTIMANDS[estimand].model_line(terms)
    assert words in ESTIMANDS[estimand].methods_text(terms)
