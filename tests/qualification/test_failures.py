"""A qualification fails when anything is wrong or left out."""

from dataclasses import replace
from math import nan

import pytest

import subequiv
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.between import Between
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.qualification import inputs, running
from subequiv.qualification.case import Expected
from subequiv.qualification.coverage import Feature, features_of
from subequiv.qualification.running import ComparedValue, all_cases, coverage_of, qualify, run_case
from subequiv.tables.formats.readers import READERS

CASES = {case.name: case for case in all_cases()}
COX = CASES["Cox model, adjusted (efron ties, model variance)"]


@pytest.fixture
def only_cox_is_required(monkeypatch):
    monkeypatch.setattr(running, "required_features", lambda: [Feature("Estimand", "hr")])
    monkeypatch.setattr(running, "_installation", lambda: None)  # Listing the libraries takes a while.
    assert qualify([COX]).passed


def statuses(run):
    return {comparison.expected.quantity: comparison.status for comparison in run.comparisons}


def uncovered(cases):
    return [feature.name for feature, places in coverage_of(list(cases)).items() if not places]


@pytest.mark.usefixtures("only_cox_is_required")
@pytest.mark.parametrize(
    ("part", "wrong", "right"),
    [("values", "Effect in Pre", "Standard error in Pre"), ("covariance", "Standard error in Pre", "Effect in Pre")],
)
def test_a_fit_that_is_wrong_in_its_sixth_digit(monkeypatch, part, wrong, right):
    estimand = type(ESTIMANDS["hr"])
    true_fit = estimand.fit

    def wrong_fit(*arguments, **keywords):
        fit = true_fit(*arguments, **keywords)
        return replace(fit, effects=replace(fit.effects, **{part: getattr(fit.effects, part) * 1.00001}))

    monkeypatch.setattr(estimand, "fit", wrong_fit)
    qualification = qualify([COX])
    assert not qualification.passed
    found = statuses(qualification.runs[0])
    assert (found[wrong], found[right]) == ("differs", "agrees")


@pytest.mark.usefixtures("only_cox_is_required")
def test_a_test_that_the_program_skips(monkeypatch):
    monkeypatch.setattr(Between, "methods", ("folded",))
    qualification = qualify([COX])
    assert not qualification.passed
    skipped = [quantity for quantity, status in statuses(qualification.runs[0]).items() if status != "agrees"]
    assert skipped == ["p-value of between by tost"]


@pytest.mark.usefixtures("only_cox_is_required")
def test_a_call_that_raises_fails_and_the_others_still_run(monkeypatch):
    def broken(**_):
        raise ZeroDivisionError("no")

    monkeypatch.setattr(subequiv, "analyze_published", broken)
    qualification = qualify([CASES["A published forest plot"], COX])
    failed, passed = qualification.runs
    assert not qualification.passed
    assert failed.error == "ZeroDivisionError: no"
    assert set(statuses(failed).values()) == {"not run"}
    assert passed.passed


@pytest.mark.usefixtures("only_cox_is_required")
def test_a_case_without_values_and_a_run_without_cases():
    assert not qualify([COX, replace(COX, expected=[])]).passed
    assert not qualify([]).passed


def test_a_missing_sample_file(monkeypatch, tmp_path):
    monkeypatch.setattr(inputs, "FILES", tmp_path)
    assert "does not exist" in run_case(CASES["CSV, written by R"]).error


@pytest.mark.parametrize("obtained", [nan, float("inf"), "1", 1.11, 0.89])
def test_what_is_no_number_or_beyond_the_tolerance_differs(obtained):
    expected = Expected("Effect", 1.0, relative=0.05, absolute=0.05)
    assert ComparedValue(expected, obtained).status == "differs"
    assert ComparedValue(expected, 1.09).status == "agrees"


def test_a_case_that_is_left_out_leaves_its_feature_uncovered():
    assert uncovered(case for case in CASES.values() if case.options.get("estimand") != "rate-ratio") == ["rate-ratio"]
    assert uncovered(case for case in CASES.values() if "Stata" not in case.name) == ["Stata file"]
    assert uncovered(case for case in CASES.values() if "by_level" not in case.options) == ["--by-level"]


def test_what_is_newly_registered_has_no_comparison(monkeypatch):
    monkeypatch.setitem(ESTIMANDS, "win-ratio", ESTIMANDS["hr"])
    monkeypatch.setitem(HYPOTHESES, "neighbours", HYPOTHESES["no-worse"])
    monkeypatch.setattr(Between, "methods", (*Between.methods, "exact"))
    monkeypatch.setitem(READERS, "feather", READERS["parquet"]._replace(kind="a Feather file"))
    expected = ["win-ratio", "between, by exact", "neighbours, by one-sided", "Feather file"]
    assert uncovered(CASES.values()) == expected


def test_asking_for_a_test_does_not_cover_it_unless_its_p_value_is_compared():
    case = CASES["No level is worse than the population"]
    feature = Feature("Hypothesis", "no-worse, by one-sided")
    assert feature in features_of(case)
    assert feature not in features_of(replace(case, expected=[Expected("Verdict", "consistent")]))
