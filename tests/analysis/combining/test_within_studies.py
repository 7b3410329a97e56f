"""Studies that differ in their treatment effect and in their mix of levels."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

import subequiv
from subequiv.analysis.combining.within_studies import mix_p_value

KIND = "studies-mix-levels-unequally"


def programme(shares=(0.2, 0.8)):
    """Within each study the levels' effects differ by 0.6. With these `shares` of women, pooling cancels that."""
    rng = np.random.default_rng(1)
    study, arm = rng.integers(2, size=(2, 3000))
    female = rng.random(3000) < np.take(shares, study)
    time = rng.exponential(np.exp(-arm * (0.6 * female - study)))
    frame = pd.DataFrame({"STUDYID": np.take(["A", "B"], study), "arm": arm, "sex": np.where(female, "F", "M")})
    return frame.assign(time=np.minimum(time, 2), event=(time < 2).astype(int), half=np.arange(3000) % 2)


def result(frame, **given):
    plain = {"treatment": "arm", "control": 0, "subgroup": "sex", "time": "time", "event": "event", "margin": 0.4}
    return subequiv.analyze(frame, **plain | given).subgroups[0]


def within(found):
    return next((check for check in found.checks if check.kind == KIND), None)


@pytest.mark.parametrize(
    "given", [{}, {"strata": "STUDYID"}, {"estimand": "rmst", "horizon": 1.5, "margin": 0.2}, {"hypothesis": "joint"}]
)
def test_the_check_is_the_analysis_by_trial(given):
    found, by_trial = result(programme(), **given), result(programme(), by_trial="STUDYID", **given)
    assert found.verdict == "consistent"
    assert within(found).p_value == pytest.approx(by_trial.headline.p_value)
    assert found.confirmed == (by_trial.verdict == "consistent")
    assert within(by_trial) is None


@pytest.mark.parametrize("given", [{}, {"periods": 0.5, "margin": 0.5}, {"by_trial": "half"}])
def test_a_difference_that_pooling_cancels_is_not_confirmed(given):
    found = result(programme(), **given)
    assert (found.verdict, found.confirmed, within(found).supports) == ("consistent", False, False)


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0, 1)])
def test_a_like_mix_and_levels_that_are_the_studies_call_for_no_check(shares):
    assert within(result(programme(shares))) is None


def test_the_mix_is_tested_among_the_levels_that_studies_link():
    linked = [[30, 20], [20, 35]]
    expected = chi2_contingency(linked, correction=False).pvalue
    assert mix_p_value(np.array(linked)) == pytest.approx(expected)
    assert mix_p_value(np.array([[30, 20, 0], [20, 35, 0], [0, 0, 50], [0, 0, 0]])) == pytest.approx(expected)
    assert mix_p_value(np.array([[30, 20, 0], [0, 0, 50]])) == 1
