import numpy as np
import pytest

from analysis.trial_frames import analysed, first, generated, options
from subequiv.analysis.results import Analysis
from subequiv.errors import InputError

LARGE = generated(8000, effects=(-0.8, -0.7))


def test_the_three_verdicts():
    assert analysed(LARGE).verdict == "consistent"
    assert analysed(generated(8000, effects=(-1, 0))).verdict == "relevantly different"
    assert analysed(LARGE, margin=abs(first(LARGE).interaction.estimate)).verdict == "inconclusive"


def test_the_headline_is_the_row_chosen_in_advance_not_the_best():
    margin = 0.95 * first(LARGE).headline.smallest_margin
    default = first(LARGE, margin=margin)
    assert (default.headline.hypothesis, default.headline.method) == ("between", "folded")
    assert default.verdict == "inconclusive"
    chosen = first(LARGE, margin=margin, hypothesis="subgroup", level="b", method="tost")
    assert (chosen.headline.level, chosen.headline.method, chosen.verdict) == ("b", "tost", "consistent")
    assert chosen.tests == default.tests


def test_several_variables_get_a_joint_claim_and_holm():
    analysis = analysed(generated(3000), subgroup=["group", "sex", "site"], margin_hr=1.4)
    low, middle, high = sorted(analysis.subgroups, key=lambda result: result.headline.p_value)
    assert analysis.p_value == high.headline.p_value
    assert low.holm_p_value == 3 * low.headline.p_value
    assert middle.holm_p_value == max(low.holm_p_value, 2 * middle.headline.p_value)
    assert len(analysis.to_frame()) == 8 + 8 + 10
    assert Analysis.from_json(analysis.to_json()) == analysis


def test_one_relevantly_different_variable_decides_for_all():
    analysis = analysed(generated(8000, effects=(-1, 0)), subgroup=["sex", "group"])
    assert [result.holm_verdict for result in analysis.subgroups] == ["consistent", "relevantly different"]
    assert analysis.verdict == "relevantly different"


def test_a_patient_without_one_variable_is_left_out_of_that_variable_alone():
    frame = generated()
    frame.loc[:49, "sex"] = None
    analysis = analysed(frame, subgroup=["group", "sex"], adjust="age")
    assert analysis["group"].patients == 600
    assert analysis["sex"].tests == first(frame[50:], subgroup="sex", adjust="age").tests


def test_a_pass_on_little_information_says_so():
    half = generated(60).assign(group="a")
    twins = half.loc[np.repeat(half.index, 2)].assign(group=["a", "b"] * 60)
    result = first(twins)
    assert (result.verdict, result.headline.little_information) == ("consistent", True)
    assert result.headline.smallest_margin == 0
    assert "this verdict is weak evidence" in result.warnings[0]
    assert not first(LARGE).headline.little_information


def test_the_ratio_needs_a_clear_reference_effect():
    ratio = {"hypothesis": "ratio", "reference": "a", "ratio_margin": 0.5}
    assert first(LARGE, **ratio).verdict == "consistent"
    result = first(generated(8000, effects=(0, 0)), **ratio)
    assert (result.verdict, result.headline.consistent) == ("not estimable", False)
    assert any("not clearly away from zero" in warning for warning in result.warnings)


def test_crossing_hazards_point_to_the_other_estimands():
    frame = LARGE.assign(time=LARGE.time.mask(LARGE.arm == 1, LARGE.time**2 / 500))
    assert any("proportional-hazards check fails" in text and "rmst" in text for text in first(frame).warnings)


@pytest.mark.parametrize(
    ("prevalence", "shares"),
    [("b=0.7", [0.3, 0.7]), (["a=0.2", "b=0.8"], [0.2, 0.8]), ({"group": {"a": 0.4}}, [0.4, 0.6])],
)
def test_a_known_prevalence_has_no_variance(prevalence, shares):
    result = first(generated(), prevalence=prevalence)
    assert [level.prevalence for level in result.levels] == pytest.approx(shares)
    assert not np.array(result.covariance)[2:].any()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"prevalence": "b=70"}, "share between 0 and 1"),
        ({"prevalence": "c=0.5"}, "group has no level 'c'. Name one of 'a', 'b'"),
        ({"prevalence": ["a=0.5", "b=0.6"]}, "add up to 1.1"),
        ({"prevalence": ["a=0.5", "a=0.6"]}, "two shares for group = a"),
        ({"prevalence": "north=0.5", "subgroup": "site"}, "'south', 'west' have no share"),
        ({"prevalence": "a=0.5", "subgroup": ["group", "sex"]}, "VARIABLE:LEVEL=P"),
        ({"hypothesis": "subgroup", "level": "c"}, "--level: group has no level 'c'"),
        ({"target_covariate": "age"}, "need --target"),
    ],
)
def test_options_that_do_not_fit_the_trial(given, message):
    with pytest.raises(InputError, match=message):
        analysed(generated(), **given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"hypothesis": "subgroup"}, "--level go together"),
        ({"hypothesis": "ratio"}, "needs --ratio-margin and --reference"),
        ({"reference": "a"}, "needs both"),
        ({"horizon": 100}, "--horizon belongs to"),
        ({"estimand": "rmst", "margin": 10}, "needs --horizon"),
        ({"estimand": "rmst", "horizon": 100}, "not --margin-hr"),
        ({"estimand": "rmst", "horizon": 100, "margin": 10, "strata": "site"}, "plain Kaplan-Meier"),
        ({"estimand": "milestone", "horizon": 100, "margin": 10}, "0.1 for 10 points"),
        ({"subgroup": ["group", "sex"], "reference": "a", "ratio_margin": 1}, "on its own"),
    ],
)
def test_options_that_contradict_each_other(given, message):
    with pytest.raises(InputError, match=message):
        options(**given)
