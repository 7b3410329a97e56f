import csv
import math

import numpy as np
import pytest

import subequiv
from running import ROOT
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.rates.diagnostics import Diagnostics
from subequiv.simulation.rates.four_cells import Criteria
from subequiv.simulation.rates.rates import compare_rates, rate_mcse

BOUNDARY = Criteria(math.log(2), 0.05, scaled=True)


@pytest.mark.parametrize(("prevalence", "ratio"), [(0.25, 2), (0.7, 0.5), (0.5, 2)])
def test_each_test_holds_its_level_on_the_null_boundary(prevalence, ratio):
    design, replicates = Design(patients=2000, prevalence=prevalence, censoring=0.5, hr_ratio=ratio), 10_000
    rates = {name: n / replicates for name, n in BOUNDARY.passes(simulate(design, 1, 0, replicates), design).items()}
    ours = {name: rate for name, rate in rates.items() if name[0] != "convention"}
    noise = 3.5 * rate_mcse(0.05, replicates)
    assert len(ours) == 8
    for (hypothesis, level, _), rate in ours.items():
        assert BOUNDARY.truth(hypothesis, level, design) == "boundary"
        assert rate < 0.05 + noise
        # The paper proves that the joint tests are conservative at equal shares.
        assert rate > 0.05 - noise or (hypothesis, prevalence) == ("joint", 0.5)


def test_the_interaction_test_passes_a_relevant_difference_in_most_small_trials():
    design = Design(patients=200, censoring=0.5, hr_ratio=2)
    passes = BOUNDARY.passes(simulate(design, 1, 0, 2000), design)
    assert passes["convention", "", "interaction_not_significant"] > 1000


@pytest.mark.parametrize(("table", "sizes"), [("table1", "fixed"), ("table2", "random")])
def test_rates_match_the_papers_at_medium_censoring(table, sizes):
    rows = list(csv.DictReader((ROOT / "config" / "published" / f"{table}.csv").read_text().splitlines()))
    assert len(rows) == 216
    for row in (row for row in rows if (row["patients"], row["censoring"]) == ("800", "0.5")):
        settings = {name: row[name] for name in ("patients", "prevalence", "censoring", "hr_ratio")}
        design = Design(subgroup_sizes=sizes, **settings)
        ours = BOUNDARY.passes(simulate(design, 1, 0, 1000), design)[row["hypothesis"], "", row["method"]] / 1000
        assert abs(compare_rates(ours, 1000, float(row["rate"]), 5000)["z"]) < 3.5


def test_counts_are_those_of_analysing_each_trial():
    settings = {"patients": 60, "prevalence": 0.3, "censoring": 0.6, "subgroup_sizes": "fixed"}
    counted = Criteria(2.0, 0.1).passes(simulate(Design(**settings), 2, 0, 40), Design(**settings))
    options = {"time": "time", "event": "event", "treatment": "treatment", "control": 0, "subgroup": "subgroup"}
    results = [
        subequiv.analyze(subequiv.simulate_trial(seed=2, replicate=index, **settings), margin=2, alpha=0.1, **options)
        for index in range(40)
    ]
    assert not all(result.subgroups[0].estimable for result in results)
    for tests in zip(*(result.subgroups[0].tests for result in results), strict=True):
        name = tests[0].hypothesis, tests[0].level or "", tests[0].method
        assert counted[name] == sum(test.consistent for test in tests)


def test_the_truth_is_placed_for_each_hypothesis():
    criteria, design = Criteria(math.log(2), 0.05), Design(patients=100, prevalence=0.25, hr_ratio=4)
    claims = [("between", ""), ("subgroup", "0"), ("subgroup", "1"), ("joint", ""), ("convention", "0")]
    assert [criteria.truth(*claim, design) for claim in claims] == [
        "outside",
        "inside",
        "outside",
        "outside",
        "outside",
    ]
    assert criteria.truth("joint", "", Design(patients=100, hr_ratio=0.25)) == "boundary"
    assert criteria.truth("between", "", Design(patients=100, delay=30)) == "undefined"


def test_diagnostics_by_hand():
    diagnostics = Diagnostics(1.0)
    for interaction, se, events in (([0.0, np.nan], [0.5, np.nan], [4, 1]), ([2.0, 4.0], [1.0, 3.0], [5, 6])):
        columns = {"interaction": interaction, "se": se, "events": events, "patients": [10, 10]}
        diagnostics.add({name: np.array(values, dtype=float) for name, values in columns.items()})
    result = diagnostics.result()
    expected = {"achieved_censoring": 0.6, "mean_events": 4, "not_estimable": 0.25, "bias": 1, "empirical_se": 2}
    expected |= {"bias_mcse": 2 / math.sqrt(3), "empirical_se_mcse": 1, "model_se": 1.5, "coverage": 2 / 3}
    assert {name: result[name] for name in expected} == pytest.approx(expected)
