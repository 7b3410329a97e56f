from dataclasses import replace

import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from analysis.trial_frames import generated, options
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.curves import p_value_curves, survival_curves
from subequiv.analysis.steps import run_steps

FRAME = generated(300)


def checked(frame=FRAME, **given):
    trial, fit, _ = run_steps(frame, options(**given), None, None)
    return cross_check(trial, fit, options(**given)).variables[0]


@pytest.mark.parametrize(
    ("given", "quantities"),
    [
        ({}, {"effect", "se"}),
        ({"subgroup": "site", "adjust": ["age", "sex"], "strata": "site"}, {"effect", "se"}),
        ({"variance": "robust"}, {"effect"}),
        ({"frame": FRAME.assign(cens=FRAME.cens * (FRAME.site != "north")), "adjust": "site"}, {"effect", "se"}),
        ({"frame": FRAME.assign(time=FRAME.time // 200), "ties": "grouped", "strata": "sex"}, {"effect"}),
        ({"estimand": "rmst", "horizon": 500, "margin": 50}, {"effect"}),
        ({"estimand": "milestone", "horizon": 500, "margin": 0.1}, {"effect"}),
    ],
)
def test_lifelines_agrees(given, quantities):
    check = checked(**given)
    assert check.status == "agrees"
    assert {comparison.quantity for comparison in check.comparisons} == quantities


def test_a_wrong_fit_is_caught():
    trial, fit, _ = run_steps(FRAME, options(), None, None)
    levels = [replace(level, effect=level.effect + 0.01) for level in fit.variables[0].levels]
    wrong = replace(fit, variables=[replace(fit.variables[0], levels=levels)])
    assert cross_check(trial, wrong, options()).variables[0].status == "disagrees"


def test_what_lifelines_cannot_fit_is_skipped_with_the_reason():
    assert "no Breslow rule" in checked(ties="breslow").note
    assert checked(FRAME.assign(cens=FRAME.cens * FRAME.arm)).status == "skipped"


def test_survival_curves_are_kaplan_meier_curves():
    curves = survival_curves(run_steps(FRAME, options(), None, None).trial)
    assert len(curves.curves) == 4
    for curve in curves.curves:
        cell = FRAME[(FRAME.group == curve.level) & (FRAME.arm == curve.treated)]
        expected = KaplanMeierFitter().fit(cell.time, cell.cens).predict(curve.times)
        assert curve.survival == pytest.approx(expected.tolist(), abs=1e-4)
        assert curve.at_risk == [(cell.time >= tick).sum() for tick in curves.ticks]


def test_p_value_curves_pass_through_the_reported_p_values():
    analysis = run_steps(FRAME, options(), None, None).analysis
    curves = p_value_curves(analysis, analysis.subgroups[0], np.array([0.1, analysis.margin]))
    for test in analysis.subgroups[0].tests:
        assert curves[test.hypothesis, test.level, test.method][1] == pytest.approx(test.p_value)


def test_a_level_with_a_small_arm_has_no_curve_of_either_arm():
    small = FRAME[(FRAME.group == FRAME.group.iloc[0]) & (FRAME.arm == 1)]
    curves = survival_curves(run_steps(FRAME.drop(small.index[2:]), options(), None, None).trial).curves
    assert [bool(curve.times or curve.at_risk) for curve in curves] == [
        curve.level != small.group.iloc[0] for curve in curves
    ]
