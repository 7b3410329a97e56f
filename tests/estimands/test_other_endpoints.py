"""Each further estimand by hand, and the data on which it must give no unmarked "consistent"."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

from analysis.trial_frames import analysed, first, generated, options
from estimands.response_frames import cells, responders
from subequiv.errors import InputError

RNG = np.random.default_rng(8)
FRAME = generated(800).assign(
    yes=RNG.integers(2, size=800), value=RNG.normal(size=800), count=RNG.negative_binomial(2, 0.5, 800), row=range(800)
)
CELL = (FRAME.group == "b") & (FRAME.arm == 1)
RESPONSES = {
    "odds-ratio": "yes",
    "risk-ratio": "yes",
    "risk-difference": "yes",
    "mean-difference": "value",
    "rate-ratio": "count",
}


def of(estimand, **given):
    return {"time": None, "event": None, "estimand": estimand, "response": RESPONSES[estimand], "margin": 0.9} | given


@pytest.mark.parametrize(
    ("estimand", "effect", "variance"),
    [
        ("odds-ratio", np.log(3), 1 / 10 + 1 / 30 + 1 / 10 + 1 / 10),
        ("risk-ratio", np.log(2), 1 / 10 - 1 / 40 + 1 / 10 - 1 / 20),
        ("risk-difference", 0.25, 0.25 * 0.75 / 40 + 0.25 / 20),
    ],
)
def test_proportions_by_hand(estimand, effect, variance):
    frame = cells(responders(10, 40), responders(10, 20), responders(5, 10), responders(6, 10))
    level = first(frame, **of(estimand, response="y")).levels[0]
    assert (level.effect, level.se**2) == pytest.approx((effect, variance))
    assert (level.control.events, level.control.mean, level.treated.mean) == (10, 0.25, 0.5)


def test_a_mean_difference_by_hand():
    frame = cells([1, 2, 3], [4, 6, 8], [0, 1, 2], [5, 6, 7])
    level = first(frame, **of("mean-difference", response="y")).levels[0]
    assert (level.effect, level.se**2) == pytest.approx((4, (2 + 8 + 2 + 2) / 8 * (1 / 3 + 1 / 3)))
    assert (level.treated.mean, level.treated.sd) == (6, 2)
    widened = first(frame, **of("mean-difference", response="y", variance="small-sample")).levels[0]
    assert widened.se == pytest.approx(np.sqrt(2 / 9 + 8 / 9) * 3 / 2 * t.ppf(0.95, 4) / norm.ppf(0.95))


def test_counts_that_vary_less_than_poissons_by_hand():
    frame = cells([2, 3, 3], [1, 1, 2], [2, 2], [3, 3], years=[1, 1, 2, 2, 1, 1, 1, 1, 1, 1])
    result = first(frame, **of("rate-ratio", response="y", exposure="years"))
    level = result.levels[0]
    assert (level.effect, level.se**2) == pytest.approx((np.log(0.5), 1 / 8 + 1 / 4))
    assert (level.control.events, level.control.exposure, level.control.mean) == (8, 4, 2)
    assert "dispersion is at its boundary" in " ".join(result.warnings)
    assert [check.option for check in result.checks] == ["--variance small-sample"]


def test_cumulative_incidence_by_hand():
    """Control: 1/5 at time 1; 3/5 are free of any event after time 2, and half of them have it at time 4."""
    frame = cells([1, 2, 0, 1, 0], [1, 2, 2, 2, 0], [1, 0, 0, 0, 0], [1, 1, 0, 0, 0], time=[1, 2, 3, 4, 5] * 4)
    level = first(frame, event="y=1", competing=2, estimand="incidence", horizon=5, margin=0.5).levels[0]
    assert level.effect == pytest.approx(1 / 5 - (1 / 5 + 3 / 10))
    assert (level.control.competing, level.control.median) == (1, None)


def test_without_competing_events_incidence_is_one_minus_survival():
    incidence, survival = (first(FRAME, estimand=name, horizon=500, margin=0.2) for name in ("incidence", "milestone"))
    assert incidence.interaction.estimate == pytest.approx(-survival.interaction.estimate)
    assert incidence.interaction.se == pytest.approx(survival.interaction.se)


@pytest.mark.parametrize(("estimand", "margin"), [("rmst", 100), ("milestone", 0.2)])
def test_censoring_other_kinds_of_event_is_pointed_out(estimand, margin):
    frame, given = (
        FRAME.assign(status=FRAME.cens * (1 + FRAME.yes)),
        {"estimand": estimand, "horizon": 500, "margin": margin},
    )
    assert "--estimand incidence" in " ".join(first(frame, event="status=1", **given).warnings)
    assert "incidence" not in " ".join(first(frame, event="status=1,2", **given).warnings)


def test_late_entry_by_hand():
    """Only the first two are at risk at time 1, and the last two at time 3: r / (r + 1) / (r + 1) peaks at 1."""
    level = pd.DataFrame({"entry": [0, 0, 2, 2], "time": [1, 1.5, 3, 4], "cens": [1, 0, 1, 0], "arm": [1, 0, 0, 1]})
    frame = pd.concat([level.assign(group="a"), level.assign(group="b")])
    found = first(frame, entry="entry", strata="group").levels[0]
    assert (found.effect, found.se**2) == pytest.approx((0, 2))


def test_cutting_follow_up_into_rows_changes_nothing():
    rows = pd.concat([FRAME.assign(start=0, time=FRAME.time / 3, cens=0), FRAME.assign(start=FRAME.time / 3)])
    for variance in ("model", "robust"):
        cut, whole = first(rows, entry="start", id="row", variance=variance), first(FRAME, variance=variance)
        assert [(level.patients, level.control.median) for level in cut.levels] == [
            (level.patients, level.control.median) for level in whole.levels
        ]
        assert np.array(cut.covariance) == pytest.approx(np.array(whole.covariance), abs=1e-12)


def test_the_scale_of_weights_changes_nothing_and_prevalences_are_weighted():
    small, large = (first(FRAME.assign(w=scale * (1 + 2 * (FRAME.group == "b"))), weights="w") for scale in (1, 1000))
    assert large.headline.p_value == pytest.approx(small.headline.p_value)
    assert large.warnings == small.warnings
    second = (FRAME.group == "b").sum()
    assert small.levels[1].prevalence == pytest.approx(3 * second / (800 + 2 * second))


NO_ESTIMATE = {
    "no responders": (
        FRAME.assign(yes=FRAME.yes * ~CELL),
        of("risk-ratio"),
        "no responders in the treated arm of group = b",
    ),
    "only responders": (
        FRAME.assign(yes=FRAME.yes | CELL),
        of("risk-ratio"),
        "only responders in the treated arm of group = b",
    ),
    "separation": (FRAME.assign(x=FRAME.yes + FRAME.age / 200), of("odds-ratio", adjust="x"), "monotone in 'x':"),
    "a constant cell": (
        FRAME.assign(value=FRAME.value * ~CELL),
        of("mean-difference"),
        "does not vary in the treated arm",
    ),
    "an exact fit": (
        FRAME.assign(x=2 * FRAME.value),
        of("mean-difference", adjust="x"),
        "predicts every response exactly",
    ),
    "no counts": (FRAME.assign(count=FRAME["count"] * ~CELL), of("rate-ratio"), "Every count is 0 in the treated arm"),
    "one cluster in a cell": (
        FRAME.assign(ward=(1 + FRAME.row % 50) * ~CELL),
        {"cluster": "ward"},
        "too few independent",
    ),
}


@pytest.mark.parametrize(("frame", "given", "reason"), NO_ESTIMATE.values(), ids=NO_ESTIMATE)
def test_the_cause_is_named_and_nothing_passes(frame, given, reason):
    result = first(frame, **given)
    assert reason in result.reason
    assert (result.verdict, any(test.consistent for test in result.tests)) == ("not estimable", False)


@pytest.mark.parametrize("estimand", ["odds-ratio", "rate-ratio", "risk-difference"])
def test_a_covariate_level_without_responses_leaves_the_limit(estimand):
    west = FRAME.site == "west"
    frame = FRAME.assign(yes=FRAME.yes * ~west, count=FRAME["count"] * ~west)
    whole, rest = (analysed(rows, **of(estimand, adjust="site")) for rows in (frame, frame[~west]))
    level, other = whole["group"].levels[0], rest["group"].levels[0]
    assert level.effect == pytest.approx(other.effect * (other.patients / level.patients if "diff" in estimand else 1))
    assert "Where site is 'west', nobody has a response" in " ".join(whole.reading.notes)


WILD = FRAME[(FRAME.group == "a") | (FRAME.row < 200)]
DOUBTED = {
    "few clusters": (FRAME.assign(ward=FRAME.row % 4), {"cluster": "ward"}),
    "extreme weights": (FRAME.assign(w=np.where(FRAME.row % 40 == 0, 60, 1)), {"weights": "w"}),
    "small cells vary more": (WILD.assign(value=WILD.value * (1 + 3 * (WILD.group == "b"))), of("mean-difference")),
    "their counts do": (
        WILD.assign(count=np.where(WILD.group == "b", WILD["count"] * 5 * WILD.yes, 2 + WILD.yes)),
        of("rate-ratio"),
    ),
}


@pytest.mark.parametrize(("frame", "given"), DOUBTED.values(), ids=DOUBTED)
def test_a_pass_that_rests_on_too_small_a_variance_is_not_confirmed(frame, given):
    given = given | {"method": "tost", "margin": 1}
    result = first(frame, **given | {"margin": 1.001 * first(frame, **given).headline.smallest_margin})
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert any(check.option.startswith("--variance") and not check.supports for check in result.checks)


@pytest.mark.parametrize("estimand", ["odds-ratio", "risk-ratio", "risk-difference"])
def test_equal_proportions_in_small_cells_are_not_confirmed(estimand):
    result = first(cells(*[responders(5, 10)] * 4), **of(estimand, response="y", margin=0.05))
    assert (result.verdict, result.confirmed, result.checks[0].option) == ("consistent", False, "--correction steps")


@pytest.mark.parametrize("estimand", RESPONSES)
def test_everything_else_works_with_a_response(estimand):
    target = {"target": FRAME.assign(age=FRAME.age + 2), "target_covariate": "age"}
    given = of(estimand, subgroup=["group", "site"], hypothesis="joint", shrink=0.2, min_events=5)
    analysis = analysed(FRAME, **target, **given)
    assert all(each.estimable and each.levels[0].shrunken_se < each.levels[0].se for each in analysis.subgroups)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"estimand": "rmst", "horizon": 9, "margin": 1, "strata": "site"},
            "--strata belongs to --estimand hr, odds-ratio.*: remove it, or choose another estimand",
        ),
        (of("odds-ratio", time="time"), "in place of a time and an event"),
        (of("odds-ratio", response=None), "needs --response"),
        (of("mean-difference", exposure="time"), "--exposure belongs to --estimand rate-ratio"),
        (of("risk-difference", margin=10), "0.1 for 10 points"),
        ({"response": "yes"}, "--response belongs to --estimand odds-ratio"),
        (
            {"estimand": "rmst", "horizon": 9, "margin": 1, "competing": 2},
            "--competing belongs to --estimand hr or incidence",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        options(**given)


@pytest.mark.parametrize(
    ("estimand", "response", "message"), [("odds-ratio", "count", "yes or no"), ("rate-ratio", "value", "needs counts")]
)
def test_a_response_of_another_kind_is_refused(estimand, response, message):
    with pytest.raises(InputError, match=message):
        first(FRAME, **of(estimand, response=response))
