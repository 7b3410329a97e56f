"""Small levels, shrinkage and the calibrated test, in whole analyses."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from analysis.trial_frames import analysed, first, generated
from subequiv.errors import InputError
from subequiv.inference.shrinkage import shrunken

FRAME = generated(1500, effects=(-0.5, -0.4, -0.5))
RARE = FRAME.assign(group=FRAME.group.mask(FRAME.index < 31, "d").mask(FRAME.index == 0, "e"))


def test_small_levels_are_shown_but_stay_out_of_the_model_and_the_tests():
    analysis, without = analysed(RARE, min_events=40, adjust="age"), first(RARE[31:], adjust="age")
    result = analysis["group"]
    assert [test.p_value for test in result.tests] == pytest.approx([test.p_value for test in without.tests])
    assert [(level.tested, level.effect is not None) for level in result.levels[2:]] == [
        (True, True),
        (False, True),
        (False, False),
    ]
    assert (result.patients, result.coverage) == (1469, 1469 / 1500)
    assert "covers a, b and c: 97.9% of the patients. It says nothing of d and e" in " ".join(str(analysis).split())


def test_known_shares_are_taken_among_the_tested_levels():
    result = first(RARE, min_events=40, prevalence={"a": 0.2, "b": 0.2, "c": 0.4, "d": 0.1})
    assert [level.prevalence for level in result.levels] == [0.25, 0.25, 0.5, None, None]


def test_a_small_level_names_both_cures_and_where_they_belong():
    reason = first(RARE).reason
    assert all(words in reason for words in ("--pool", "--min-events", "analysis plan"))
    assert "Fewer than two levels" in first(RARE, min_events=10_000).reason
    with pytest.raises(InputError, match="fewer events than --min-events"):
        first(RARE, min_events=40, hypothesis="subgroup", level="d")


def test_a_median_on_a_flat_stretch_is_its_middle():
    frame = pd.DataFrame(
        {
            "time": [1, 2, 4, 8] * 4,
            "cens": 1,
            "arm": [0] * 4 + [1] * 4 + [0] * 4 + [1] * 4,
            "group": ["a"] * 8 + ["b"] * 8,
        }
    )
    assert first(frame).levels[0].control.median == 3


@pytest.mark.parametrize("scale", [0.01, 0.25, 50])
def test_shrinkage_of_two_levels_is_that_of_their_difference(scale):
    """With equal variances the mean stays, and the difference has the prior variance 2 tau^2."""

    def integral(function):
        def density(tau):
            variance = 2 * 0.04 + 2 * tau**2
            return np.exp(-(0.6**2) / variance / 2 - (tau / scale) ** 2 / 2) / np.sqrt(variance)

        return quad(lambda tau: density(tau) * function(tau**2 / (0.04 + tau**2)), 0, 10 * scale, points=[scale / 10])[
            0
        ]

    kept, squared = (integral(lambda share, power=power: share**power) / integral(lambda _: 1) for power in (1, 2))
    means, errors = shrunken(np.array([-0.8, -0.2]), 0.04 * np.eye(2), scale)
    assert means == pytest.approx([-0.5 - 0.3 * kept, -0.5 + 0.3 * kept])
    assert errors[0] ** 2 == pytest.approx(0.02 + 0.02 * kept + 0.09 * (squared - kept**2))


def test_shrinkage_and_marks_change_no_test():
    shown = first(FRAME, shrink=0.25, post_hoc="GROUP")
    assert (shown.tests, shown.post_hoc) == (first(FRAME).tests, True)
    assert np.ptp([level.shrunken_effect for level in shown.levels]) < np.ptp([level.effect for level in shown.levels])


def test_calibrated_rows_come_only_when_asked_for_and_after_the_others():
    usual, result = first(FRAME), first(FRAME, method="calibrated")
    assert result.tests[: len(usual.tests)] == usual.tests
    assert {test.method for test in result.tests[len(usual.tests) :]} == {"calibrated"}
    assert result.headline.p_value < usual.headline.p_value
    assert result.headline.best_case_power > usual.headline.best_case_power


def test_the_calibrated_claim_for_all_passes_at_its_smallest_margin_and_is_checked_at_its_own_level():
    given = {"subgroup": ["group", "sex"], "method": "calibrated"}
    analysis = analysed(FRAME, **given, margin_hr=1.3)
    assert analysis.p_value < max(each.tests[1].p_value for each in analysis.subgroups)
    barely = analysed(FRAME, **given, margin=1.01 * analysis.smallest_margin)
    assert 0.04 < barely.p_value < 0.05
    assert barely.confirmed is not None


def test_untested_levels_are_counted_in_the_population_that_was_stated():
    frame = generated(900, effects=(-0.5, -0.5, -0.5))
    frame = frame[(frame.group != "c") | (frame.index < 30)]
    analysis = analysed(frame, min_events=30, hypothesis="joint", prevalence={"a": 0.2, "b": 0.3})
    assert analysis.subgroups[0].population_coverage == pytest.approx(0.5)
    said = " ".join(str(analysis).split())
    assert "50.0% of the target population" in said
    assert "whole population" not in said


def test_the_calibrated_claim_for_all_has_less_power_than_any_of_its_variables_at_its_level():
    analysis = analysed(generated(500, effects=(-0.4, -0.4)), subgroup=["group", "sex"], method="calibrated")
    first, second = (each.headline.best_case_power for each in analysis.subgroups)
    assert first * second < analysis.best_case_power < min(first, second)
