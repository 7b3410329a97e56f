import math

import numpy as np
import pytest

import subequiv
from subequiv import InputError
from subequiv.planning.formula import uncovered
from subequiv.planning.information import Information
from subequiv.planning.root_finding import narrowed
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis

REGIONS = {"shares": [0.5, 0.3, 0.2], "treatment_hrs": [0.7, 0.8, 0.9], "level_starts": [0, 0, 200], "median": 300}


@pytest.mark.parametrize("stratified", [False, True])
def test_without_effects_each_levels_variance_is_schoenfelds(stratified):
    design = Design(patients=1000, events=400, shares=[0.5, 0.3, 0.2], treatment_hr=1, allocation=3)
    covariance = Information.of(design, stratified).covariance.sum(axis=0) / 1000
    assert covariance == pytest.approx(
        np.diag(1 / (400 * np.array([0.5, 0.3, 0.2]) * 0.75 * 0.25)), rel=1e-6, abs=1e-12
    )


def test_the_formula_agrees_with_simulation():
    answer = subequiv.power(patients=1500, margin_hr=1.7, method="calibrated", simulate=4000, **REGIONS)
    between, calibrated = answer.tests[1], answer.tests[10]
    assert (calibrated.hypothesis, calibrated.method) == ("between", "calibrated")
    assert 0.2 < between.power < calibrated.power < 0.8
    for test in answer.tests:
        assert test.power == pytest.approx(test.simulated_power, abs=0.03)
        assert test.simulated_power - 0.05 < test.confirmed_power <= test.simulated_power


def test_the_size_and_the_margin_give_the_target_power():
    asked = {"method": "calibrated", "hypothesis": "between", **REGIONS}
    size = subequiv.sample_size(margin_hr=1.7, **asked).tests[-1]
    fewer, enough = (subequiv.power(patients=size.patients - less, margin_hr=1.7, **asked) for less in (1, 0))
    assert [test.method for test in enough.tests] == ["tost", "folded", "calibrated"]
    assert fewer.tests[-1].power < 0.8 <= enough.tests[-1].power == size.power
    assert enough.tests[-1].smallest_margin == pytest.approx(math.log(1.7), abs=2e-3)


def test_two_levels_as_lists_are_the_two_level_design():
    lists = subequiv.power(patients=900, shares=[0.7, 0.3], treatment_hrs=[0.5, 0.6], margin=0.4, method="calibrated")
    plain = subequiv.power(patients=900, prevalence=0.3, treatment_hr=0.5, hr_ratio=1.2, margin=0.4)
    powers = [test.power for test in plain.tests]
    assert [test.power for test in lists.tests[:8]] == pytest.approx(powers)
    assert [lists.tests[8].power, lists.tests[11].power] == pytest.approx([powers[1], powers[7]])
    assert (plain.analysis, lists.analysis) == (None, {"method": "calibrated"})


def test_a_small_level_brings_the_warning_of_few_events():
    assert "tends to overstate" in subequiv.power(patients=1000, shares=[0.5, 0.46, 0.04], margin=1).warnings[0]


@pytest.mark.parametrize(
    ("settings", "options", "names"),
    [
        ({"level_shapes": [1, 2]}, {}, ["level_shapes"]),
        ({"level_shapes": [1, 2]}, {"strata": "subgroup", "ties": "breslow"}, []),
        (
            {"covariate_hr": 2, "visit_interval": 30},
            {"adjust": "covariate"},
            ["covariate_hr", "visit_interval", "adjust"],
        ),
        ({"competing_rate": 0.1}, {"min_events": 5}, ["competing_rate", "min_events"]),
        ({"delay": 0}, {"estimand": "hr", "method": "tost"}, []),
    ],
)
def test_the_formula_names_what_it_does_not_cover(settings, options, names):
    assert uncovered(Design(patients=100, **settings), SimulatedAnalysis(margin=1, **options)) == names


@pytest.mark.parametrize("function", [subequiv.power, subequiv.sample_size, subequiv.share])
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"shares": [0.5, 0.3, 0.3]}, "sum to 1"),
        ({"shares": [0.5, 0.5], "treatment_hrs": [1, 1, 1]}, "one entry for each level"),
        ({"shares": [0.5, 0.5], "prevalence": 0.3}, "contradicts"),
        ({"variance": "robust"}, "no power formula for --variance, so add --simulate"),
        ({"analysis": {"prevalence": {0: 0.5, 1: 0.5}}}, "no power formula for --analysis-prevalence"),
        ({"adjust": "covariate", "simulate": 10**6}, "no covariate to adjust for"),
        ({"estimand": "rmts"}, "--estimand: must be .* Did you mean 'rmst'"),
        ({"analysis": {"alpha": 0.1}}, "--alpha as an option of its own"),
        ({"shares": [0.04] * 25, "method": "calibrated"}, "at most 20 levels"),
    ],
)
def test_what_cannot_be_answered_is_refused(function, keywords, message):
    with pytest.raises(InputError, match=message):
        function(patients=1000, margin=0.5, **keywords)


@pytest.mark.slow
def test_a_size_is_searched_by_simulation_where_there_is_no_formula():
    # Without censoring before the horizon, a milestone difference is one of proportions: here 1/2 in every cell.
    asked = {"median": 300, "treatment_hr": 1, "subgroup_hr": 1, "estimand": "milestone", "horizon": 300}
    asked |= {"margin": 0.25, "hypothesis": "between", "simulate": 2000}
    answer = subequiv.sample_size(**asked)
    test = answer.tests[0]
    assert test.patients == pytest.approx(4 * ((1.645 + 1.282) / 0.25) ** 2, rel=0.08)
    assert test.power is None
    assert 0.8 <= test.simulated_power == subequiv.power(patients=test.patients, **asked).tests[0].simulated_power
    assert "0.25 between" in str(answer)


def test_a_search_by_simulation_stops_when_no_size_could_help():
    outside = subequiv.sample_size(hr_ratio=3, covariate_hr=1, margin_hr=2, hypothesis="between", simulate=100)
    assert all(test.patients is None and "not inside" in test.reason for test in outside.tests)
    delayed = subequiv.sample_size(hr_ratio=20, delay=30, margin_hr=1.5, hypothesis="between", simulate=100)
    assert all(test.patients is None and "relevant difference" in test.reason for test in delayed.tests)


def test_a_response_is_simulated_without_a_time_of_analysis():
    design = {"patients": 200, "endpoint": "binary", "control_means": 0.3, "treated_means": 0.5}
    answer = subequiv.power(design=design, estimand="risk-difference", margin=0.4, simulate=100)
    assert (answer.analysis_time, answer.se) == (None, None)
    assert answer.events == pytest.approx(80, abs=3)
    assert answer.tests[0].simulated_power == pytest.approx(0.83, abs=0.12)


@pytest.mark.parametrize(("short", "enough", "found"), [(1, 590, 333), (999, 340, 600)])
def test_narrowing_ends_at_the_edge_of_a_step(short, enough, found):
    assert narrowed(lambda at: 0.99 if 333 <= at <= 600 else 0.79, 0.8, short, enough, lambda *_: False) == found
