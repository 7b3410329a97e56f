"""Cells and covariate levels in which nobody responds, or everybody."""

import numpy as np
import pytest

from analysis.trial_frames import first, generated, options
from estimands.response_frames import SMALL, cells, effects_and_errors, of, responders
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.steps import run_steps

CELL = (SMALL.group == 0) & (SMALL.arm == 0)


@pytest.mark.parametrize("strata", [(), "group"])
@pytest.mark.parametrize("count", [0, 20])
@pytest.mark.parametrize("place", range(4))
def test_a_risk_difference_with_a_certain_cell_by_hand(place, count, strata):
    counts = np.array([3, 6, 8, 5])
    counts[place] = count
    result = first(cells(*(responders(each, 20) for each in counts)), **of("risk-difference", strata=strata))
    risks = counts.reshape(2, 2) / 20
    by_hand = np.column_stack([np.diff(risks), np.sqrt((risks * (1 - risks)).sum(axis=1) / 20)])
    assert effects_and_errors(result) == pytest.approx(by_hand.ravel())


@pytest.mark.parametrize(("response", "from_r"), [(0, 0.4318800325), (1, -0.5681199675)])
def test_with_a_covariate_it_is_the_limit_of_rs_glm(response, from_r):
    chosen = options(**of("risk-difference", adjust="x"))
    steps = run_steps(SMALL.assign(y=SMALL.y.mask(CELL, response)), chosen, None, None)
    assert [level.effect for level in steps.analysis["group"].levels] == pytest.approx([from_r, -0.0248817889])
    assert cross_check(steps.trial, steps.fit, chosen).variables[0].status == "agrees"


def test_a_covariate_level_that_lies_in_the_certain_cell_is_certain_too():
    frame = SMALL.assign(y=SMALL.y.mask(CELL, 0), ward=np.where(CELL & (SMALL.index < 40), "own", "other"))
    crude, adjusted = (first(frame, **of("risk-difference", adjust=adjust)) for adjust in ((), "ward"))
    assert adjusted.levels[0].effect == pytest.approx(crude.levels[0].effect * 50 / 60)


def test_a_covariate_that_stands_for_the_arm_is_refused_beside_a_certain_cell():
    frame = SMALL.assign(y=SMALL.y.mask(CELL, 0), dose=2.5 * SMALL.arm * SMALL.group)
    assert "is collinear with" in first(frame, **of("risk-difference", adjust="dose")).reason


@pytest.mark.parametrize("treated", [0, 20])
def test_a_level_in_which_neither_arm_varies_has_no_variance(treated):
    frame = cells(responders(0, 20), responders(treated, 20), responders(4, 20), responders(5, 20))
    assert "no responders in the control arm of group = a" in first(frame, **of("risk-difference")).reason


SEPARATING = {
    "a number": SMALL.y + SMALL.x / 50,
    "two numbers": SMALL.y * 7.5,
    "two categories": SMALL.y.map({0: "no", 1: "yes"}),
    "six categories": SMALL.y.map({0: "no", 1: "yes"}) + SMALL.site.map(str),
    "in one level alone": SMALL.y.map({0: "no", 1: "yes"}).where(SMALL.group == 0, "other"),
}


@pytest.mark.parametrize("marker", SEPARATING.values(), ids=SEPARATING)
@pytest.mark.parametrize("estimand", ["odds-ratio", "risk-difference"])
def test_complete_separation_blames_the_covariate(estimand, marker):
    reason = first(SMALL.assign(marker=marker), **of(estimand, adjust="marker")).reason
    assert "'marker" in reason
    assert "treatment" not in reason


def test_a_cox_model_blames_a_covariate_that_orders_the_events():
    frame = generated(200).assign(marker=lambda rows: -rows.time)
    reason = first(frame, adjust="marker").reason
    assert "'marker'" in reason
    assert "treatment" not in reason
