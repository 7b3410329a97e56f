import math
from pathlib import Path

import numpy as np
import pytest

import subequiv
from subequiv.planning.curves import plan_tables
from subequiv.planning.questions import PlanOptions
from subequiv.support.settings_file import read_settings
from subequiv.support.validation import validated

NAME = ["hypothesis", "level", "method"]


@pytest.fixture(scope="module")
def example():
    plan = read_settings(Path(__file__).parents[2] / "config" / "planning.yaml").values["plans"]["cantos"]
    del plan["description"]
    return plan, plan_tables(validated(PlanOptions, plan))


def test_the_example_is_the_papers_case_study(example):
    design = validated(PlanOptions, example[0]).design
    effects = np.log([design.scale, design.treatment_hr, design.subgroup_hr])
    assert effects == pytest.approx([-9.3, -0.25, -0.2], abs=1e-5)
    assert design.allocation == pytest.approx(2151 / 3349, abs=1e-4)
    assert subequiv.power(**example[0]).events / design.patients == pytest.approx(0.1, abs=0.01)


def test_answers_are_those_of_the_commands(example):
    plan, tables = example
    power, size = subequiv.power(**plan).to_frame(), subequiv.sample_size(**plan).to_frame()
    assert list(tables.answers) == [*NAME, "power", "smallest_margin", "patients", "events"]
    assert tables.answers.level.tolist() == ["", "", "0", "0", "1", "1", "", ""]
    for frame, columns in (power, ["power", "smallest_margin"]), (size, ["patients", "events"]):
        assert tables.answers[columns].to_numpy().tolist() == frame[columns].to_numpy().tolist()


@pytest.mark.parametrize(("axis", "planned"), [("patients", 5500), ("hr_ratio", 1.1), ("margin_hr", 1.6)])
def test_each_curve_passes_through_the_plan(example, axis, planned):
    answers, curves, *_ = example[1]
    assert list(curves) == ["axis", "value", *NAME, "power"]
    point = curves[(curves.axis == axis) & np.isclose(curves.value, planned)]
    assert point.power.to_numpy() == pytest.approx(answers.power.to_numpy())


@pytest.mark.parametrize("axis", ["patients", "margin_hr"])
def test_curves_rise_past_the_target(example, axis):
    curves = example[1].curves
    for _, curve in curves[curves.axis == axis].groupby(NAME):
        assert (np.diff(curve.power) > -1e-9).all()
        assert curve.power.iloc[-1] > 0.8


def test_what_cannot_be_reached_is_nan_and_explained():
    design = {"patients": 800, "hr_ratio": 2.5, "censoring": 0.06}
    answers, curves, findings, *_ = plan_tables(PlanOptions(margin_hr=2, design=design))
    assert [math.isnan(each) for each in answers.patients] == [True] * 2 + [False] * 6
    assert (findings[0].kind, findings[0].facts["tests"]) == ("truth-outside-margin", {"between": ["tost", "folded"]})
    assert findings[0].facts["log_difference"] == pytest.approx(math.log(2.5))
    assert findings[0].text.startswith("For between: The true difference, a ratio of 2.50")
    ratios = curves.value[curves.axis == "hr_ratio"]
    assert 1 / ratios.max() < 0.25 < ratios.min(), "so little censoring is impossible at the low ratios"
    assert curves.power.between(0, 1).all()


def test_a_plan_with_a_delay_is_refused():
    with pytest.raises(subequiv.InputError, match="no power formula"):
        validated(PlanOptions, {"margin_hr": "2", "design": {"patients": "800", "delay": "30"}})
