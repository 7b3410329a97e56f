"""Changes to the data that must not change any test."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.trial_frames import example, first, generated

MODELS = {
    "plain": {},
    "robust": {"variance": "robust", "adjust": ["age", "sex"], "strata": "site"},
    "breslow": {"ties": "breslow", "strata": "group"},
    "outcome model": {"target_covariate": ["age", "site"]},
    "ipsw": {"target_covariate": ["age", "site"], "target_method": "ipsw"},
    "rmst": {"estimand": "rmst", "horizon": 600, "margin": 80},
    "milestone": {"estimand": "milestone", "horizon": 600, "margin": 0.2},
}
TARGET = generated(300, seed=2).assign(age=lambda rows: rows.age + 3)


def numbers(frame, model, names=None):
    result = first(frame, TARGET if "target_covariate" in model else None, **model)
    by_row = {
        (test.hypothesis, (names or {}).get(test.level, test.level) or "", test.method): (
            test.statistic,
            test.critical_value,
            test.p_value,
            test.smallest_margin,
            test.reverse_p_value,
        )
        for test in result.tests
    }
    return np.array([by_row[row] for row in sorted(by_row)], dtype=float)


@pytest.mark.parametrize("effects", [(-0.5, -0.3), (-0.5, -0.3, -0.4)], ids=["two levels", "three levels"])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_row_order_and_labels_do_not_matter(model, effects):
    frame = generated(effects=effects)
    expected = numbers(frame, model)
    assert np.isfinite(expected).all()
    assert_allclose(numbers(frame.sample(frac=1, random_state=0), model), expected, rtol=1e-7)
    assert_allclose(numbers(frame.replace({"group": {"a": "z"}}), model, {"z": "a"}), expected, rtol=1e-7)
    assert_allclose(numbers(frame.assign(arm=1 - frame.arm), model), expected, rtol=1e-7)


@pytest.mark.parametrize("change", [lambda t: t / 365.25, lambda t: t * 1e-12, lambda t: t * 1e9, np.sqrt])
def test_the_cox_model_sees_only_the_order_of_times(change):
    frame = generated()
    assert_allclose(numbers(frame.assign(time=change(frame.time)), {}), numbers(frame, {}), rtol=1e-9)


def test_rmst_scales_with_the_unit_of_time():
    frame = generated()
    days = first(frame, estimand="rmst", horizon=700, margin=70)
    weeks = first(frame.assign(time=frame.time / 7), estimand="rmst", horizon=100, margin=10)
    assert weeks.interaction.estimate * 7 == pytest.approx(days.interaction.estimate)
    assert [test.p_value for test in weeks.tests] == pytest.approx([test.p_value for test in days.tests])


def test_times_that_differ_by_rounding_are_tied():
    frame = example("gbsg2_yearly")
    noisy = frame.assign(time=frame.time * (1 + 1e-12 * np.arange(len(frame))))
    assert_allclose(numbers(noisy, {"subgroup": "menostat"}), numbers(frame, {"subgroup": "menostat"}), rtol=1e-9)


def test_the_unit_and_origin_of_a_covariate_do_not_matter():
    frame, model = generated(), {"adjust": "age"}
    assert_allclose(numbers(frame.assign(age=frame.age * 1e6 + 1e12), model), numbers(frame, model), rtol=1e-7)
