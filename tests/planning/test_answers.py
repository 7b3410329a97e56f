import json
import math
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

import subequiv
from subequiv import InputError
from subequiv.hypotheses.registry import rows
from subequiv.planning import simulated_power
from subequiv.planning.questions import Question
from subequiv.planning.targets import planned_power
from subequiv.simulation.designs.design import Design

ROWS = rows(2)


def power_at(row, margin, **settings):
    question = Question(margin=margin, design=settings)
    return planned_power(row, question.design, question)


@pytest.mark.parametrize(
    ("target", "margin", "settings"),
    [
        (0.8, math.log(2), {"censoring": 0.5, "hr_ratio": 1.25}),
        (0.9, 0.3, {"prevalence": 0.1, "hr_ratio": 0.8, "subgroup_sizes": "fixed", "median": 2000}),
        (0.2, 1.5, {"prevalence": 0.48, "allocation": 2}),
    ],
)
def test_the_sample_size_is_the_smallest_that_reaches_the_target(target, margin, settings):
    answer = subequiv.sample_size(power=target, margin=margin, **settings)
    for row, test in zip(ROWS, answer.tests, strict=True):
        fewer, enough = (power_at(row, margin, patients=test.patients - less, **settings) for less in (1, 0))
        assert fewer < target <= enough == test.power
    fed_back = subequiv.power(patients=answer.tests[-1].patients, margin=margin, **settings)
    assert (fed_back.tests[-1].power, fed_back.events) == (answer.tests[-1].power, answer.tests[-1].events)


def test_with_an_analysis_at_events_both_are_scaled():
    settings = {"median": 900, "hr_ratio": 1.1, "prevalence": 0.3}
    answer = subequiv.sample_size(patients=1000, events=300, margin=0.5, **settings)
    for row, test in zip(ROWS, answer.tests, strict=True):
        fewer, enough = (
            power_at(row, 0.5, events=events, patients=math.ceil(events * 1000 / 300), **settings)
            for events in (test.events - 1, test.events)
        )
        assert fewer < 0.8 <= enough
        assert test.patients == math.ceil(test.events * 1000 / 300)
    assert "proportion 300 to 1,000" in " ".join(str(answer).split())


def test_patients_do_not_change_a_sample_size_at_a_date():
    with_patients, without = subequiv.sample_size(patients=50, margin=0.2), subequiv.sample_size(margin=0.2)
    assert with_patients.tests == without.tests
    assert with_patients.findings[0].kind == "given-patients-not-used"
    assert "patients" not in with_patients.design


def test_the_smallest_margin_gives_the_target_power():
    settings = {"patients": 600, "prevalence": 0.4, "hr_ratio": 0.7}
    for row, test in zip(ROWS, subequiv.power(margin=1, power=0.9, **settings).tests, strict=True):
        assert power_at(row, test.smallest_margin, **settings) == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize("ratio", [2, 0.4])
def test_a_truth_not_inside_the_margin_is_explained_for_each_test(ratio):
    answer = subequiv.sample_size(hr_ratio=ratio, margin_hr=2)
    tests = json.loads(answer.to_json())["tests"]
    assert [(test["patients"], test["events"]) for test in tests[:2]] == [(None, None)] * 2
    assert all("not inside the margin" in test["reason"] for test in tests[:2])
    assert all(test["patients"] and test["reason"] is None for test in tests[2:])
    assert "For between: The true difference" in str(answer)


def test_too_many_patients_are_explained():
    answer = subequiv.sample_size(hr_ratio=1.999, margin_hr=2)
    assert answer.tests[0].patients is None
    assert "more than 1,000,000 patients" in answer.tests[0].reason


def test_a_subgroup_that_is_often_empty_has_no_margin():
    last = subequiv.power(patients=50, prevalence=0.01, margin=1).tests[-1]
    assert last.smallest_margin is None
    assert [(each.kind, each.text) for each in last.findings] == [("no-margin-gives-power", last.reason)]


def test_few_events_bring_a_warning():
    for answer in subequiv.power(patients=200, censoring=0.8, margin_hr=2), subequiv.sample_size(margin_hr=4):
        finding, of_margin = answer.findings
        assert answer.warnings == [finding.text, of_margin.text]
        assert finding.kind in ("few-events-as-planned", "few-events-as-found")
        assert "--simulate" in finding.advice
        assert "--" not in finding.meaning


def test_findings_follow_every_released_field_and_stay_out_of_the_table():
    asked = {"patients": 200, "censoring": 0.8, "margin_hr": 2, "hr_ratio": 3}
    for answer in subequiv.power(**asked), subequiv.sample_size(**asked), subequiv.share(**asked):
        stored = json.loads(answer.to_json())
        assert list(stored)[-2:] == ["findings", "margin_meaning"]
        assert list(stored["tests"][0])[-1] == "findings"
        assert stored["tests"][0]["findings"][0]["kind"].startswith("truth-outside-margin")
        assert "findings" not in answer.to_frame()


@pytest.mark.parametrize(("events", "kind"), [(300, "analysis-before-accrual-ends"), (1000, "events-may-never-come")])
def test_an_awkward_number_of_events_brings_a_warning(events, kind):
    assert subequiv.power(patients=1000, margin=1, events=events).findings[0].kind == kind


def test_a_delayed_effect_is_only_simulated():
    answer = subequiv.power(patients=300, delay=90, margin_hr=2, simulate=200)
    assert all(test.power is None and test.smallest_margin is None and test.simulated_power for test in answer.tests)
    assert answer.se is None
    assert answer.findings[0].kind == "delayed-effect-has-no-formula"


def test_simulation_depends_on_the_seed_and_not_on_the_blocks(monkeypatch):
    def simulated(seed):
        return subequiv.power(patients=60, censoring=0.7, margin=1.5, simulate=1000, seed=seed)

    whole = simulated(1)
    monkeypatch.setattr(simulated_power, "BLOCK", 300)
    assert simulated(1) == whole
    assert simulated(2).tests != whole.tests
    test = whole.tests[1]
    assert test.mcse == pytest.approx(math.sqrt(test.simulated_power * (1 - test.simulated_power) / 1000))
    assert 0 < test.not_estimable < 0.5
    assert "without a finite estimate" in " ".join(str(whole).split())


def test_todays_rules_pass_far_too_often_on_the_null_boundary():
    answer = subequiv.power(patients=200, censoring=0.5, hr_ratio=2, margin_hr=2, simulate=2000)
    rates = {rule.method: rule.rate for rule in answer.conventions}
    assert rates["interaction_not_significant"] > 0.5
    assert answer.tests[1].simulated_power == pytest.approx(0.05, abs=0.02)


def test_a_sample_size_is_simulated_at_each_tests_own_size():
    answer = subequiv.sample_size(hr_ratio=2, margin_hr=2, simulate=2000)
    assert [test.simulated_power for test in answer.tests[:2]] == [None, None]
    assert [test.simulated_power for test in answer.tests[2:]] == pytest.approx([0.8] * 6, abs=0.05)
    again = subequiv.power(patients=answer.tests[-1].patients, hr_ratio=2, margin_hr=2, simulate=2000)
    assert again.tests[-1].simulated_power == answer.tests[-1].simulated_power


def test_an_answer_is_frozen_and_converts():
    answer = subequiv.power(design={"patients": 10, "median": 400}, patients=np.int64(500), margin_hr=np.float64(2))
    assert Design(**answer.design).digest() == Design(patients=500, median=400).digest()
    assert answer.to_frame().power.tolist() == [test["power"] for test in json.loads(answer.to_json())["tests"]]
    assert answer._repr_html_().startswith('<pre style="font-family: monospace">Patients')
    with pytest.raises(FrozenInstanceError):
        answer.alpha = 0.1


@pytest.mark.parametrize(
    ("function", "keywords", "message"),
    [
        ("power", {}, "--patients: this is required"),
        ("power", {"patients": 100, "margin": None}, "exactly one margin"),
        ("power", {"patients": 100, "margin": 1e300}, "margin must lie between"),
        ("power", {"patients": 100, "prevalance": 0.3}, "Did you mean 'prevalence'"),
        ("power", {"patients": 100, "design": 3}, "a YAML file or a dict"),
        ("power", {"patients": 100, "delay": 30}, "no power formula for --delay, so add --simulate"),
        ("power", {"patients": 100, "simulate": 10**7}, "--simulate: must be less than or equal to 1000000"),
        ("power", {"patients": 10**6, "simulate": 10**5}, "The most here is 10,000"),
        ("power", {"patients": 100, "simulate": 100, "seed": -1}, "--seed"),
        ("sample_size", {"power": 80}, "--power: must be less"),
        ("sample_size", {"power": 0.05}, "must exceed alpha"),
        ("sample_size", {"events": 300}, "give --patients too"),
        ("sample_size", {"delay": 30}, "add --simulate"),
        ("sample_size", {"censoring": 0.01, "hr_ratio": 100}, "cannot be reached"),
    ],
)
def test_a_bad_request_is_refused(function, keywords, message):
    with pytest.raises(InputError, match=message):
        getattr(subequiv, function)(**{"margin": 0.5} | keywords)


def test_none_in_a_dict_leaves_a_setting_out_as_it_does_in_a_file_or_a_keyword():
    design = {"patients": 2000, "median": 365}
    blank = {"prevalence": None, "events": None}
    assert subequiv.power(margin_hr=1.5, design=design | blank) == subequiv.power(margin_hr=1.5, **design)
