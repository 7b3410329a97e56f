"""The pictures of outcomes and of claims along a curve."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

from analysis.trial_frames import generated, options
from report.report_samples import HOSTILE, published
from subequiv.analysis.curves import survival_curves
from subequiv.analysis.results import Arm
from subequiv.analysis.steps import run_steps
from subequiv.report.charts.chart import PALE_BLUE
from subequiv.report.content import TrialContent
from subequiv.report.trial.pictures.outcomes import curve_pictures, outcome_pictures
from subequiv.report.trial.pictures.picture import MARGIN
from subequiv.report.trial.pictures.responses import arm_estimate
from subequiv.trials.load import load_trial

FRAME = generated(900, effects=(-0.5, -0.3, -0.4, -0.6))
AGE = {"subgroup": (), "modifier": "age", "range": (50, 80)}
RESPONSE = {"time": None, "event": None}
COMPETING = FRAME.assign(status=FRAME.cens * (1 + (FRAME.index % 3 == 0)))


def content(frame=FRAME, **given):
    trial, _, analysis = run_steps(frame, options(**given), None, None)
    curves = survival_curves(trial)
    return TrialContent(name="t", description=None, analysis=analysis, curves=curves, crosscheck=None, command="")


def only(pictures, trial):
    (picture,) = pictures(trial, trial.analysis.subgroups[0])
    return picture


def texts(picture):
    return [piece.text for piece in picture.drawing.draw("wide").texts]


def heights(shape):
    return [y for _, y in shape.points[0]]


def band_fits(picture):
    """As a reader would judge it, by the pixels of the filled band and of the two long dashed lines."""
    shapes = picture.drawing.draw("wide").shapes
    (band,) = [heights(shape) for shape in shapes if shape.fill == PALE_BLUE]
    _, *margins = [heights(shape)[0] for shape in shapes if shape.pen == MARGIN]
    return min(margins) < min(band) and max(band) < max(margins)


def curves_of(frame, **given):
    return survival_curves(load_trial(frame, options(**given)))


def in_every_cell(rows, columns):
    cell = pd.DataFrame(rows, columns=columns)
    cells = [cell.assign(arm=arm, group=group) for arm in (0, 1) for group in "ab"]
    return pd.concat([each.assign(id=each.id + 10 * index) for index, each in enumerate(cells)], ignore_index=True)


def test_weighted_curves_with_late_entry_are_those_of_lifelines():
    frame = FRAME.assign(w=FRAME.age / 60, entry=FRAME.time * (FRAME.index % 3) / 4.1)
    for curve in curves_of(frame, subgroup="sex", weights="w", entry="entry").curves:
        cell = frame[(frame.sex == curve.level) & (frame.arm == curve.treated)]
        with pytest.warns(Warning, match="weights"):
            expected = KaplanMeierFitter().fit(cell.time, cell.cens, entry=cell.entry, weights=cell.w)
        assert curve.survival == pytest.approx(expected.predict(curve.times).tolist(), abs=1e-4)


def test_cumulative_incidence_by_hand():
    frame = in_every_cell([(0, 1, 2), (1, 2, 1), (2, 3, 0), (3, 4, 1), (4, 5, 0)], ["id", "time", "status"])
    curves = curves_of(frame, event="status=1", competing=2)
    assert curves.kind == "incidence"
    assert sorted(set(curves.curves[0].survival)) == [0, 4 / 5 / 4, 0.2 + 3 / 5 / 2]


@pytest.mark.parametrize(("given", "last"), [({}, 2 / 5 + 1 / 4), ({"competing": 2}, 2 / 5 + 4 / 5 / 4)])
def test_the_mean_number_of_events_by_hand(given, last):
    rows = [(0, 0, 1, 1), (0, 1, 3, 1), (0, 3, 5, 0), (1, 0, 1, 1), (1, 1, 2, 2), *((i, 0, 5, 0) for i in (2, 3, 4))]
    frame = in_every_cell(rows, ["id", "entry", "time", "status"])
    curves = curves_of(frame, event="status=1", entry="entry", cluster="id", **given)
    assert (curves.kind, curves.curves[0].at_risk[0]) == ("events", 5)
    assert sorted(set(curves.curves[0].survival)) == pytest.approx([0, 2 / 5, last])


def test_several_rows_without_entry_times_are_not_taken_for_recurrent_events():
    eyes = pd.concat([FRAME, FRAME.assign(time=FRAME.time + 9)])
    picture = only(outcome_pictures, content(eyes.assign(id=eyes.index), subgroup="sex", cluster="id", id="id"))
    assert (picture.name, "Rows are counted" in picture.caption) == ("kaplan-meier", True)


def test_an_age_scale_starts_where_patients_enter():
    frame = FRAME.assign(entry=FRAME.age.clip(45), time=FRAME.age.clip(45) + FRAME.time / 365)
    curves = curves_of(frame, entry="entry")
    assert curves.start == 45
    assert curves.ticks[0] >= 45


def test_whole_days_are_not_given_away():
    frame = FRAME.assign(time=np.ceil(FRAME.time / FRAME.time.max() * 200))
    assert min(np.diff(curve.times).min() for curve in curves_of(frame).curves) == 2


@pytest.mark.parametrize("given", [{}, RESPONSE | {"response": "age", "estimand": "mean-difference", "margin": 5}])
def test_an_arm_of_very_few_patients_is_not_drawn(given):
    frame = FRAME.assign(group=FRAME.group.mask(FRAME.index < 6, "e"))
    frame.loc[:5, ["arm", "cens", "age"]] = [[index % 2, 1, 123.4] for index in range(6)]
    trial = content(frame, **given)
    picture = only(outcome_pictures, trial)
    assert "fewer than 5 patients" in picture.caption
    assert not any("123" in text for text in texts(picture) if given)
    assert given or [curve.times for curve in trial.curves.curves if curve.level == "e"] == [[], []]


def test_curves_use_the_files_own_words():
    frame = FRAME.assign(arm=np.where(FRAME.arm, "Drug", "Placebo"))
    given = {"estimand": "rmst", "horizon": 730, "margin": 60, "time_unit": "days", "label": "sex=Sex"}
    picture = only(outcome_pictures, content(frame, subgroup="sex", control="Placebo", **given))
    assert {"Drug", "Placebo", "Sex: F", "Follow-up (days)"} <= set(texts(picture))
    assert "horizon, 730 days" in picture.caption


def test_captions_say_what_became_of_competing_events():
    allowed = only(outcome_pictures, content(COMPETING, event="status=1", competing=2))
    assert (allowed.name, "cause-specific" in allowed.caption) == ("cumulative-incidence", True)
    censored = only(outcome_pictures, content(COMPETING, event="status=1", estimand="rmst", horizon=500, margin=60))
    assert (censored.name, "cannot happen" in censored.caption) == ("kaplan-meier", True)


def test_an_arms_intervals_are_scipys():
    wilson = stats.binomtest(3, 20).proportion_ci(method="wilson")
    share = Arm(patients=20, events=3, mean=0.15, mean_se=math.sqrt(0.15 * 0.85 / 20))
    assert arm_estimate(share, "binary") == pytest.approx((0.15, *wilson))
    mean = Arm(patients=9, events=9, mean=4, mean_se=2)
    assert arm_estimate(mean, "measurement") == pytest.approx((4, *stats.t.interval(0.95, 8, 4, 2)))
    none = Arm(patients=9, events=0, mean=0, mean_se=0, exposure=50)
    assert arm_estimate(none, "count") == pytest.approx((0, 0, stats.chi2.ppf(0.975, 2) / 2 / 50))


def test_rates_are_given_in_a_readable_unit():
    given = {"response": "cens", "exposure": "time", "estimand": "rate-ratio", "time_unit": "days"}
    shown = texts(only(outcome_pictures, content(**RESPONSE | given)))
    cell = FRAME[(FRAME.group == "a") & (FRAME.arm == 1)]
    assert "cens per 1,000 patient-days" in shown
    assert any(text.startswith(f"{1000 * cell.cens.sum() / cell.time.sum():.2f} (") for text in shown)


@pytest.mark.parametrize(
    "given",
    [
        AGE | {"knots": 4},
        AGE | {"hypothesis": "joint"},
        {"periods": 300},
        {
            "periods": 300,
            "subgroup": "sex",
            "hypothesis": "subgroup",
            "level": "F",
            "correction": "boundary",
            "alpha": 0.025,
        },
        {"estimand": "survival-curve", "horizon": 60, "hypothesis": "joint", "subgroup": "sex"},
    ],
)
def test_the_band_fits_within_the_margin_exactly_when_tost_passes(given):
    smallest = content(method="tost", margin=0.5, **given).analysis.smallest_margin
    for factor, verdict in ((0.98, "inconclusive"), (1.02, "consistent")):
        trial = content(method="tost", margin=factor * smallest, **given)
        assert (trial.analysis.verdict, band_fits(only(curve_pictures, trial))) == (verdict, factor > 1)


@pytest.mark.parametrize("given", [AGE, {"periods": 300}])
def test_a_curve_without_a_margin_shows_none_and_no_verdict(given):
    picture = only(curve_pictures, content(margin_hr=None, **given))
    assert not any(shape.pen == MARGIN for shape in picture.drawing.draw("wide").shapes)
    assert "No margin was set, so there is no verdict." in texts(picture)
    assert not any(word in " ".join([picture.caption, *texts(picture)]) for word in ("consistent", "pass"))


def test_a_picture_carries_the_verdict_that_may_be_quoted():
    trial = content(subgroup=["sex", "site"], periods=300, margin_hr=9)
    doubted = replace(trial.analysis.subgroups[0], holm_confirmed=False)
    (picture,) = curve_pictures(trial, doubted)
    assert "Verdict after Holm’s adjustment: not confirmed" in texts(picture)
    assert "does not allow for Holm’s adjustment" in picture.caption


def test_what_has_no_estimate_or_no_patients_has_no_picture():
    no_events = content(FRAME.assign(cens=FRAME.cens * FRAME.arm), **AGE | {"subgroup": "sex"})
    sex, age = no_events.analysis.subgroups
    assert [len(draw(no_events, each)) for each in (sex, age) for draw in (outcome_pictures, curve_pictures)] == [
        1,
        0,
        0,
        0,
    ]
    numbers = published(estimate=0.1, se=0.2)
    assert not outcome_pictures(numbers, numbers.analysis.subgroups[0])


def test_overlapping_subgroups_of_one_variable_each_show_their_own_level():
    trial = content(hypothesis="subgroup", level=["group:a", "group:c"])
    titles = [texts(outcome_pictures(trial, each)[0]) for each in trial.analysis.subgroups]
    assert [[text for text in each if text.startswith("group")] for each in titles] == [["group: a"], ["group: c"]]


@pytest.mark.parametrize(
    "given", [{"periods": 300}, RESPONSE | {"response": "cens", "estimand": "odds-ratio", "margin_hr": 2}]
)
@pytest.mark.slow
def test_many_awkward_levels_stay_text_and_fit_a_phone(given):
    frame = generated(2400).assign(group=np.resize([*HOSTILE, *"abc"], 2400))
    trial = content(frame, **given)
    pictures = [
        each for draw in (outcome_pictures, curve_pictures) for each in draw(trial, trial.analysis.subgroups[0])
    ]
    assert len({picture.name for picture in pictures}) == len(pictures)
    shown = ""
    for picture in pictures:
        root = ElementTree.fromstring(picture.drawing.draw("narrow").svg())
        assert float(root.get("width")) <= 375
        shown += " ".join(root.itertext())
    assert all(level in shown for level in ("<65", "__proto__", "日本人の患者"))
