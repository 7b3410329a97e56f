from collections import Counter

import numpy as np
import pandas as pd
import pytest

import subequiv
from subequiv.errors import InputError
from subequiv.simulation import running
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import target_of, trial_frame
from subequiv.simulation.fitting.fits import FITS_VERSION, PRESPECIFIED, in_blocks
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.rates import tally
from subequiv.simulation.rates.four_cells import Criteria
from subequiv.simulation.running import fit_trials, simulate_rates
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS, FitSettings, SimulatedAnalysis
from subequiv.simulation.workers import in_worker
from subequiv.support.validation import validated

THREE = {"patients": 300, "shares": [0.5, 0.3, 0.2], "median": 300}
SHIFTED = {"patients": 300, "hr_ratio": 0.4, "covariate_means": [0, 1], "target_shift": 1.4, "covariate_hr": 1.5}
CASES = {
    "own baselines": (THREE | {"level_shapes": [2.5, 1, 0.5], "treatment_hrs": [0.5, 1, 1]}, {"margin_hr": 3.2}),
    "waning": ({"patients": 300, "median": 200, "treatment_hr": 1, "hr_ratio": 0.15, "delay": 200}, {"margin_hr": 3.5}),
    "visits": (
        {"patients": 400, "median": 150, "visit_interval": 180, "hr_ratio": 2, "yearly_dropout": 0.1},
        {"margin_hr": 2.4, "ties": "breslow", "method": "tost"},
    ),
    "transported": (
        SHIFTED,
        {"margin_hr": 2.7, "hypothesis": "joint", "adjust": "covariate", "target_method": "ipsw"},
    ),
    "against the population": (
        {"patients": 100, "prevalence": 0.9, "hr_ratio": 4},
        {"margin_hr": 1.25, "hypothesis": "subgroup", "level": 1},
    ),
    "steps": (
        {"patients": 60, "subgroup_sizes": "fixed", "arm_sizes": "fixed", "median": 300, "accrual": 0},
        {"margin": 0.3, "estimand": "milestone", "horizon": 300},
    ),
    "small levels": (THREE | {"shares": [0.04, 0.48, 0.48]}, {"margin_hr": 2, "min_events": 9, "hypothesis": "joint"}),
    "known": (THREE, {"margin_hr": 1.8, "prevalence": {0: 0.2, 1: 0.3}, "hypothesis": "subgroup", "level": 2}),
    "ratio": (
        {"patients": 500, "treatment_hr": 0.3},
        {"margin_hr": 2, "hypothesis": "ratio", "reference": 0, "ratio_margin": 0.45},
    ),
    "periods": ({"patients": 400, "hr_ratio": 2}, {"margin_hr": 3.5, "periods": 100, "strata": "subgroup"}),
    "different": (
        {"patients": 200, "hr_ratio": 4, "visit_interval": 50},
        {"margin": 0.2, "estimand": "survival-curve", "horizon": 150},
    ),
}
TRIALS = 8
CALIBRATED = {"margin_hr": 2.5, "method": "calibrated"}


def rates_of(design, replicates=200, **analysis):
    return simulate_rates(Design(**design), validated(SimulatedAnalysis, analysis), replicates, 1, cores=1)


def analysed(design, options, replicate):
    target = {"target": pd.DataFrame(target_of(design, 1, replicate)), "target_covariate": "covariate"}
    more = target if design.has_target else {}
    return subequiv.analyze(trial_frame(design, 1, replicate), **SIMULATED_COLUMNS, **options, **more)["subgroup"]


@pytest.mark.parametrize(("design", "options"), CASES.values(), ids=CASES)
def test_the_rates_are_those_of_analysing_each_exported_trial(design, options):
    results = [analysed(Design(**design), options, replicate) for replicate in range(TRIALS)]
    rates, headline = rates_of(design, TRIALS, **options), results[0].headline
    found = Counter((t.hypothesis, t.level or "", t.method, t.verdict) for each in results for t in each.tests)
    for name in rates.confirmed:
        assert rates.consistent[name] == found[*name, "consistent"] / TRIALS
        assert rates.different[name] == found[*name, "relevantly different"] / TRIALS
    confirmed = rates.confirmed[headline.hypothesis, headline.level or "", headline.method]
    assert confirmed == np.mean([each.confirmed is True for each in results])
    assert {each.verdict for each in results} != {"inconclusive"}


def test_the_default_analysis_has_the_rates_of_the_four_cell_simulator():
    design = Design(patients=150, prevalence=0.25, censoring=0.8)
    passes = Criteria(np.log(4), 0.05).passes(simulate(design, 1, 0, 500), design)
    rates = simulate_rates(design, SimulatedAnalysis(margin_hr=4), 500, 1)
    assert list(rates.consistent.items()) == [(name, count / 500) for name, count in passes.items()]
    assert rates.not_estimable > 0


def test_calibrating_once_is_said_and_gives_the_verdicts_of_calibrating_each_trial():
    design, options = THREE | {"patients": 900}, {"margin_hr": 1.75, "method": "calibrated"}
    rates, name = rates_of(design, 6, **options), ("between", "", "calibrated")
    verdicts = [analysed(Design(**design), options, replicate).verdict for replicate in range(6)]
    assert rates.consistent[name] == verdicts.count("consistent") / 6 > 0
    assert rates.findings[0].kind == "calibrated-once"


def test_the_fits_of_the_checks_have_no_say_in_the_calibration():
    design, analysis = Design(**THREE, delay=150, treatment_hrs=[1, 1, 0.2]), SimulatedAnalysis(**CALIBRATED)
    fits = fit_trials(design, FitSettings(), 1, 0, 300)
    alone = {name: values[fits["purpose"] == PRESPECIFIED] for name, values in fits.items()}
    assert len(fits["purpose"]) > 400
    with_checks, without = (tally.rates_of([each], design, analysis).consistent for each in (fits, alone))
    assert with_checks == without


def test_the_truth_is_that_of_the_estimand_the_population_and_the_levels_tested():
    def truth(design, name=("between", "", "folded"), **analysis):
        return rates_of(design, 20, **analysis).truth[name]

    assert truth(THREE | {"treatment_hrs": [0.5, 0.7, 1]}, margin_hr=2) == "boundary"
    assert truth(THREE | {"delay": 30}, margin_hr=2) == "undefined"
    milestone = {"estimand": "milestone", "horizon": 300, "margin": 0.25}
    assert truth(THREE | {"treatment_hrs": [1, 1, 2]}, **milestone) == "boundary"
    tilted = {"patients": 200, "hr_ratio": 2, "covariate_means": [0, 1], "target_shift": np.log(3)}
    assert truth(tilted, ("subgroup", "1", "tost"), margin_hr=2**0.25) == "boundary"
    outlier = THREE | {"shares": [0.48, 0.48, 0.04], "treatment_hrs": [1, 1, 3]}
    assert [truth(outlier, margin_hr=2, min_events=least) for least in (1, 10, 40)] == ["outside", "mixed", "inside"]


def test_workers_and_the_cut_of_the_work_change_nothing(monkeypatch):
    design, analysis = Design(**SHIFTED), SimulatedAnalysis(margin_hr=3)
    alone = simulate_rates(design, analysis, 9, 1, cores=1)
    monkeypatch.setattr(running, "WORTH_WORKERS", 0)
    monkeypatch.setattr(running, "_PART_SECONDS", 0.03)
    assert simulate_rates(design, analysis, 9, 1, cores=2) == alone


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        in_worker(int, "many")


def test_blocks_hold_whole_trials():
    parts = [{"replicate": np.array(numbers)} for numbers in ([0, 0, 1], [2, 2], [3, 4, 5, 5, 6, 7], [8])]
    blocks = [block["replicate"].tolist() for block in in_blocks(parts, 2)]
    assert blocks == [[0, 0, 1], [2, 2, 3], [4, 5, 5], [6, 7], [8]]


RECORDED = {
    2: {
        "own baselines": 53.607581,
        "waning": 36.251831,
        "visits": 13.101906,
        "transported": -1.2706956,
        "steps": 1.3882593,
    }
}


def test_the_version_of_the_fits_stands_for_their_numbers():
    """If this fails, cached analyses no longer match the code: raise FITS_VERSION and record the new values."""
    found = {}
    for name in RECORDED[FITS_VERSION]:
        design, options = CASES[name]
        fits = fit_trials(Design(**design), SimulatedAnalysis(**options).only(FitSettings), 1, 0, 6)
        found[name] = float(sum(np.nansum(fits[column]) for column in ("purpose", "step", "effects", "covariance")))
    assert found == pytest.approx(RECORDED[FITS_VERSION], rel=1e-6)


@pytest.mark.parametrize(
    ("design", "analysis", "message"),
    [
        ({}, {"adjust": "covariate"}, "no covariate"),
        ({}, {"adjust": "age"}, "can only be 'covariate'"),
        ({}, {"target_method": "ipsw"}, "target_shift"),
        ({}, {"estimand": "rmst"}, "needs --horizon"),
        ({}, {"estimand": "rmst", "horizon": 800}, "beyond study_end"),
        ({"visit_interval": 90}, {"estimand": "rmst", "horizon": 60}, "before the first visit"),
        ({}, {"estimand": "rmst", "horizon": 60, "strata": "subgroup"}, "belongs to --estimand hr"),
        ({}, {"hypothesis": "subgroup", "level": 3}, "no level '3'"),
        ({}, {"prevalence": "1=0.3"}, "needs all levels"),
        ({"shares": [0.04] * 25}, {"method": "calibrated"}, "at most 20"),
    ],
)
def test_an_analysis_that_the_design_does_not_allow_is_refused(design, analysis, message):
    with pytest.raises(InputError, match=message):
        rates_of(THREE | design, margin=0.5, **analysis)
