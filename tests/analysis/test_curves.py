"""Claims about every value of a modifier, every period, every time, and several overlapping subgroups."""

import numpy as np
import pytest

import subequiv
from analysis.trial_frames import analysed, first, generated, options
from subequiv.analysis.modifier_fit import histogram
from subequiv.errors import InputError

FRAME = generated(2000, effects=(-0.5, -0.5))
LARGE = generated(12_000, effects=(-0.5, -0.5))
AGE = {"subgroup": (), "modifier": "age", "range": (45, 78)}


def with_effect(log_hazard_ratio, frame):
    """Times of the treated are scaled, which multiplies an exponential hazard."""
    return frame.assign(time=frame.time * np.exp(-log_hazard_ratio * frame.arm))


def crossing(level, patients=4000):
    """In one level, the treated arm's hazard rises and crosses the control's."""
    rng = np.random.default_rng(2)
    frame, time = generated(patients), rng.exponential(size=patients)
    changed = (frame.group == level) & (frame.arm == 1)
    return frame.assign(time=np.where(changed, 1.13 * time**0.55, time) * 400, cens=1)


def test_a_straight_line_is_algorithm_1_on_slope_times_range():
    result = first(FRAME, **AGE, knots=0)
    (line,), (ends,) = result.curve.effects, result.contrasts
    assert (ends.level, ends.against, ends.estimate) == (
        "78",
        "45",
        pytest.approx(line.estimates[-1] - line.estimates[0]),
    )
    same = subequiv.analyze_published(estimate=ends.estimate, se=ends.se, margin_hr=1.6).subgroups[0].headline
    for name in ("p_value", "smallest_margin", "critical_value", "reverse_p_value"):
        assert getattr(result.headline, name) == pytest.approx(getattr(same, name))
    assert result.headline.best_case_power == pytest.approx(same.best_case_power, abs=0.01)


def test_a_modifiers_unit_changes_nothing():
    years, months = first(FRAME, **AGE), first(FRAME.assign(age=12 * FRAME.age - 500), **AGE | {"range": (40, 436)})
    assert [test.p_value for test in months.tests] == pytest.approx([test.p_value for test in years.tests])


def test_a_modifier_stands_beside_variables_and_leaves_out_those_who_lack_it():
    analysis = analysed(FRAME.assign(age=FRAME.age.mask(FRAME.index < 100)), **AGE | {"subgroup": "sex"}, adjust="site")
    assert [(each.variable, each.patients) for each in analysis.subgroups] == [("sex", 2000), ("age", 1900)]
    low, high = sorted(analysis.subgroups, key=lambda each: each.headline.p_value)
    assert (low.holm_p_value, analysis.p_value) == (2 * low.headline.p_value, high.headline.p_value)


def test_the_consistent_stretch_is_where_the_effect_is_near_the_populations():
    result = first(with_effect((LARGE.age - 62) / 20, LARGE), **AGE, hypothesis="joint")
    ((low, high),) = result.curve.consistent_ranges
    assert 50 < low < 62 < high < 74
    assert result.curve.deciding[0] in (0, 100)
    assert result.verdict == "relevantly different"


def test_a_straight_line_through_a_u_is_not_confirmed():
    result = first(with_effect(np.minimum(((LARGE.age - 62) / 14) ** 2, 2), LARGE), **AGE, knots=0, margin_hr=2.2)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert "--knots 4" in [check.option for check in result.checks if not check.supports]


@pytest.mark.parametrize("seed", range(5))
def test_the_histogram_shows_no_single_patient(seed):
    values = np.random.default_rng(seed).lognormal(size=300) * 10.0 ** (seed - 2)
    edges, counts = histogram(values)
    assert min(counts) >= 5
    assert np.histogram(values, edges)[0].tolist() == counts
    assert sum(counts) == 300


@pytest.mark.parametrize(
    ("frame", "given", "message"),
    [
        (FRAME.assign(age=FRAME.age.clip(40, 75)), {}, "reaches beyond the data: age runs from 40 to 75"),
        (FRAME.assign(age=np.where(FRAME.index % 3, 45, 78)), {}, "too few different values"),
        (FRAME, {"range": None}, "needs --range"),
        (FRAME, {"range": (70, 50)}, "LOW below HIGH"),
        (FRAME, {"knots": 2}, "--knots"),
        (FRAME, {"method": "calibrated"}, "--method folded or tost"),
        (FRAME, {"estimand": "rmst", "horizon": 500, "margin": 50}, "--modifier belongs to --estimand hr"),
    ],
)
def test_a_modifier_that_cannot_be_tested_is_refused(frame, given, message):
    with pytest.raises(InputError, match=message):
        first(frame, **AGE | given)


@pytest.mark.parametrize("zeros", [0.3, 0.7])
def test_a_line_through_tied_values_is_checked_too(zeros):
    score = np.random.default_rng(0).choice(3, len(LARGE), p=[zeros, 1 - zeros - 0.15, 0.15])
    frame = with_effect(0.9 * (score == 1), LARGE).assign(score=score)
    result = first(frame, subgroup=(), modifier="score", range=(0, 2), knots=0, margin_hr=2)
    assert (result.verdict, result.confirmed, result.checks[0].option) == ("consistent", False, "--knots 3")


def test_outliers_that_flatten_a_line_do_not_go_unmarked():
    frame = with_effect((LARGE.age - 62) / 40, LARGE)
    result = first(frame.assign(age=frame.age * np.where(frame.index < 60, 10, 1)), **AGE, knots=0)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert "skewed or has outliers" in " ".join(result.warnings)


def test_a_modification_that_reverses_over_time_is_not_confirmed():
    rng, frame = np.random.default_rng(0), LARGE[:4000]
    rate, unit = np.exp(frame.arm * (frame.age - 62) / 30), rng.exponential(size=4000)
    time = np.where(unit < 0.6 * rate, unit / rate, 0.6 + (unit - 0.6 * rate) * rate)
    result = first(frame.assign(time=time.clip(max=2), cens=time < 2), **AGE, margin_hr=2)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert [check.supports for check in result.checks if "events alone" in check.analysis] == [False, False]


def test_a_range_with_one_arm_alone_is_not_estimable():
    frame = FRAME[(FRAME.arm == 1) | (FRAME.age < 60)]
    assert "one arm alone" in first(frame, **AGE).reason
    assert "No control patient" in first(frame, **AGE | {"range": (62, 70)}).reason


def test_clusters_are_counted_in_each_period_and_against_the_effects():
    frame = FRAME.assign(centre=np.where(FRAME.time > 600, FRAME.index % 4, FRAME.index))
    assert [each.option for each in first(frame, cluster="centre", periods=600).checks] == ["--variance small-sample"]
    assert "too few clusters (3)" in first(FRAME, **AGE, cluster="site").reason
    assert "too few clusters (2)" in first(FRAME, subgroup="site", cluster="sex").reason


def test_too_few_events_for_the_knots_are_warned_of():
    assert "too few events for this curve" in " ".join(
        first(FRAME[:120], **AGE | {"range": (50, 70)}, knots=5).warnings
    )


def test_the_first_period_is_the_trial_censored_at_its_end():
    result = first(FRAME, periods=300)
    early = first(FRAME.assign(cens=FRAME.cens * (FRAME.time <= 300), time=FRAME.time.clip(upper=300)))
    late = first(FRAME[FRAME.time > 300])
    assert result.curve.difference.estimates == pytest.approx([early.interaction.estimate, late.interaction.estimate])
    for index, test in enumerate(result.tests[:2]):
        assert test.p_value == pytest.approx(max(early.tests[index].p_value, late.tests[index].p_value))
        assert test.smallest_margin == pytest.approx(
            max(early.tests[index].smallest_margin, late.tests[index].smallest_margin)
        )
        both = early.tests[index].best_case_power * late.tests[index].best_case_power
        assert test.best_case_power == pytest.approx(both, abs=0.01)


def test_a_period_without_events_is_not_estimable():
    assert "In the period after 5,000, there are no events" in first(FRAME, periods="300,5000").reason


def test_a_survival_curve_is_decided_by_its_worst_milestone():
    frame = FRAME.assign(time=np.ceil(FRAME.time / 200))
    given = {"subgroup": "site", "margin": 0.12, "hypothesis": "joint"}
    curve = first(frame, estimand="survival-curve", horizon=4, **given)
    each = [first(frame, estimand="milestone", horizon=time, **given).headline for time in (1, 2, 3, 4)]
    assert curve.headline.p_value == pytest.approx(max(test.p_value for test in each))
    assert curve.headline.smallest_margin == pytest.approx(max(test.smallest_margin for test in each))
    assert curve.curve.at[curve.curve.deciding[0]] == 1 + np.argmax([test.p_value for test in each])


def test_times_at_which_two_levels_have_no_events_yet_pass():
    frame = FRAME.assign(time=FRAME.time + 20 * (FRAME.site != "west"))
    assert first(frame, subgroup="site", estimand="survival-curve", horizon=500, margin=0.3).verdict == "consistent"


@pytest.mark.parametrize("level", ["a", "b"])
def test_hazards_that_cross_in_one_level_are_not_confirmed(level):
    frame = crossing(level)
    result = first(frame, strata="group")
    check = result.checks[0]
    assert (result.verdict, result.confirmed, check.by_estimate) == ("consistent", False, True)
    assert first(frame, strata="group", periods=check.option.split()[1]).headline.p_value == pytest.approx(
        check.p_value
    )
    assert first(frame, strata="group", margin_hr=4).confirmed


def test_overlapping_subgroups_get_holms_adjustment_and_a_claim_for_all():
    named = ["sex:F", "site:west", "site:north"]
    analysis = analysed(FRAME, subgroup=(), hypothesis="subgroup", level=named, margin_hr=1.25)
    alone = [
        first(FRAME, subgroup=text.split(":")[0], hypothesis="subgroup", level=text, margin_hr=1.25) for text in named
    ]
    assert [analysis[text].headline for text in named] == [each.headline for each in alone]
    p_values = [each.headline.p_value for each in alone]
    assert (analysis.p_value, min(each.holm_p_value for each in analysis.subgroups)) == (
        max(p_values),
        3 * min(p_values),
    )
    assert "site = west" in str(analysis)
    with pytest.raises(InputError, match="names no level of 'group'"):
        analysed(FRAME, subgroup=["sex", "group"], hypothesis="subgroup", level="sex:F")


def test_periods_must_increase():
    with pytest.raises(InputError, match="must increase"):
        options(periods="300,200")
