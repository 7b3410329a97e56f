"""Whole analyses against the values that r_reference.R computes with survival and glm."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.trial_frames import example, first

CASES = json.loads(Path(__file__).with_name("r_reference.json").read_text())["cases"]


@pytest.mark.parametrize("name", CASES)
def test_equals_r(name):
    case = CASES[name]
    frame, expected = example(case["trial"]), case["expected"]
    target = frame[frame.pnodes > 3] if "target_covariate" in case["options"] else None
    result = first(frame, target, **case["options"])
    count, covariance = len(result.levels), np.array(result.covariance)

    assert [level.level for level in result.levels] == expected["levels"]
    assert_allclose([level.effect for level in result.levels], expected["effects"], rtol=1e-7)
    assert_allclose(covariance[:count, :count], expected["covariance"], rtol=1e-7, atol=1e-12)
    checks = [(check.chi_square, check.df, check.p_value) for check in result.proportional_hazards]
    assert_allclose(checks, expected.get("zph", []), rtol=1e-6)
    if "p_values" in expected:
        assert_allclose(result.levels[1].prevalence, expected["prevalence"], rtol=1e-7)
        assert_allclose(result.levels[1].prevalence_se, expected["prevalence_se"], rtol=1e-7)
        assert_allclose(covariance[1, 3] - covariance[0, 3], expected["cross"], rtol=1e-6, atol=1e-12)
        assert_allclose([test.p_value for test in result.tests], expected["p_values"], rtol=1e-6)
