from dataclasses import replace

import numpy as np
import pytest

import subequiv
from subequiv.estimands.registry import ESTIMANDS
from subequiv.estimands.signs import Sign
from subequiv.findings.doubt import Doubt, doubt
from subequiv.simulation.costs import is_stacked
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trial_frame
from subequiv.simulation.fitting import stacked_path
from subequiv.simulation.fitting.fits import BY_ESTIMATE, PRESPECIFIED, SAFER, joined
from subequiv.simulation.fitting.general_path import general_fits
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.fitting.stacked_path import stacked_fits
from subequiv.simulation.running import fit_trials
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS, FitSettings

THREE = {"shares": [0.5, 0.3, 0.2], "treatment_hrs": [0.5, 0.8, 1.25], "median": 300}
UNRULY = THREE | {"patients": 250, "level_shapes": [1, 1.3, 0.8], "treatment_hrs": [0.2, 1, 2], "delay": 100}
TINY = THREE | {"patients": 24, "yearly_dropout": 0.2}
SMALL_LEVELS = {"patients": 150, "shares": [0.05, 0.45, 0.05, 0.45], "level_starts": [200, 0, 0, 0], "events": 70}
VISITS = {"patients": 60, "time_unit": "years", "median": 0.3, "visit_interval": 0.1, "accrual": 0, "study_end": 0.3}
STRATIFIED = {"strata": "subgroup"}
RMST, MILESTONE = ({"estimand": name, "horizon": 350} for name in ("rmst", "milestone"))
ADJUSTED = {"adjust": "covariate"}
BINARY = {"patients": 60, "endpoint": "binary", "control_means": 0.2, "treated_means": [0.5, 0.4], "covariate_slope": 2}
SCORES = {"patients": 200, "endpoint": "measurement", "control_means": 50, "treated_means": 51, "control_sds": [1, 1.2]}
COUNTS = {"patients": 90, "endpoint": "count", "control_means": 1, "treated_means": 0.6, "dispersion": [0.3, 0]}
CASES = {
    "adjusted": (UNRULY | {"covariate_hr": 2}, ADJUSTED),
    "by level": (UNRULY | {"covariate_hr": 2}, ADJUSTED | {"by_level": True}),
    "arm baselines": (UNRULY | {"covariate_hr": 2}, ADJUSTED | {"arm_baselines": True}),
    "periods": (UNRULY | {"covariate_hr": 2}, ADJUSTED | {"periods": 150}),
    "known shares": (SMALL_LEVELS, {"prevalence": {0: 0.1, 1: 0.2, 2: 0.3}, "min_events": 4}),
    "odds ratio": (BINARY, ADJUSTED | {"estimand": "odds-ratio"}),
    "separation": (BINARY | {"patients": 24}, ADJUSTED | {"estimand": "odds-ratio"}),
    "risk ratio": (BINARY, ADJUSTED | {"estimand": "risk-ratio", "variance": "robust"}),
    "risk difference": (BINARY | {"treated_means": [0.5] * 3}, {"estimand": "risk-difference", "min_events": 6}),
    "Mantel-Haenszel": (BINARY, {"estimand": "odds-ratio", "strata": "covariate>=0"}),
    "strata as a factor": (SCORES | {"covariate_slope": 1}, {"estimand": "mean-difference", "strata": "covariate>=0"}),
    "mean difference": (SCORES | {"covariate_slope": 1, "prevalence": 0.3}, ADJUSTED | {"estimand": "mean-difference"}),
    "rate ratio": (COUNTS, {"estimand": "rate-ratio"}),
    "plain": (UNRULY, {}),
    "stratified": (UNRULY, STRATIFIED),
    "stratified by the covariate": (UNRULY | {"covariate_hr": 2}, {"strata": "covariate>=0"}),
    "two levels, Breslow": ({"patients": 120, "hr_ratio": 4, "delay": 80}, {"ties": "breslow"}),
    "five levels": ({"patients": 400, "treatment_hrs": [1, 1, 1, 1, 0.3], "delay": 150}, {}),
    "tiny": (TINY, {}),
    "tiny, stratified": (TINY, STRATIFIED),
    "small levels": (SMALL_LEVELS, {"min_events": 4}),
    "RMST": (UNRULY | {"covariate_hr": 2}, RMST),
    "tiny RMST": (TINY, RMST),
    "milestone": (THREE | {"patients": 150, "yearly_dropout": 0.1}, MILESTONE),
    "tiny milestone": (TINY, MILESTONE),
    "milestone, small levels": (SMALL_LEVELS, MILESTONE | {"horizon": 90, "min_events": 5}),
    "RMST at the last visit": (VISITS, RMST | {"horizon": 0.3}),
    "milestone at the last visit": (VISITS | {"yearly_dropout": 0.6}, MILESTONE | {"horizon": 0.3}),
}


@pytest.mark.parametrize(("design", "settings"), CASES.values(), ids=CASES)
def test_a_stack_gives_the_fits_of_its_trials_one_at_a_time(design, settings):
    design, settings = Design(**design), FitSettings(**settings)
    assert is_stacked(design, settings)
    stacked, general = stacked_fits(design, settings, 1, 5, 45), general_fits(design, settings, 1, 5, 45)
    assert np.isfinite(general["effects"]).any()
    assert list(stacked) == list(general)
    for name, values in general.items():
        np.testing.assert_allclose(stacked[name], values, rtol=1e-7, atol=1e-7, err_msg=name, strict=True)


@pytest.mark.parametrize("name", ["adjusted", "small levels", "RMST", "risk ratio", "mean difference", "rate ratio"])
def test_no_digit_of_a_trial_depends_on_its_stack(name):
    design, settings = Design(**CASES[name][0]), FitSettings(**CASES[name][1])
    in_parts = joined([stacked_fits(design, settings, 1, *span) for span in ((0, 1), (1, 8), (8, 30))])
    for column, values in stacked_fits(design, settings, 1, 0, 30).items():
        np.testing.assert_array_equal(in_parts[column], values, err_msg=column)


@pytest.mark.parametrize("name", ["plain", "stratified", "adjusted", "periods", "RMST", "odds ratio", "rate ratio"])
def test_ordinary_trials_stay_in_their_stack(name, monkeypatch):
    monkeypatch.setattr(stacked_path, "general_fits", lambda *_: pytest.fail("A trial was fitted alone."))
    design = Design(**CASES[name][0] | {"patients": 600})
    assert np.isfinite(stacked_fits(design, FitSettings(**CASES[name][1]), 1, 0, 20)["effects"]).all()


@doubt
def odd_events() -> Doubt:
    return Doubt(sign="the events are odd", analysis="with robust variance", option="", options={"variance": "robust"})


def add_check(monkeypatch, is_seen):
    estimand = ESTIMANDS["hr"]
    planned = estimand.fit

    def fit(data, options):
        return replace(planned(data, options), signs=[Sign(is_seen(data.cells), odd_events)])

    monkeypatch.setattr(estimand, "fit", fit)


@pytest.mark.parametrize("settings", [{}, {"ties": "grouped"}], ids=["stacked", "general"])
def test_a_check_that_is_written_once_holds_in_analyze_and_on_every_path(settings, monkeypatch):
    add_check(monkeypatch, lambda cells: cells.events.sum(axis=-1) % 2 == 1)
    design = Design(patients=200, median=400)
    fits = fit_trials(design, FitSettings(**settings), 1, 0, 8)
    odd = fits["replicate"][(fits["purpose"] == PRESPECIFIED) & (fits["events"] % 2 == 1)]
    assert 0 < len(odd) < 8
    assert fits["replicate"][fits["purpose"] == SAFER].tolist() == odd.tolist()
    analysis = subequiv.analyze(trial_frame(design, 1, int(odd[0])), **SIMULATED_COLUMNS, **settings, margin_hr=20)
    assert [check.sign for check in analysis["subgroup"].checks] == ["the events are odd"]


def test_a_sign_that_pools_the_trials_of_a_stack_is_refused(monkeypatch):
    add_check(monkeypatch, lambda cells: cells.events.sum() % 2 == 1)
    with pytest.raises(TypeError, match="odd_events needs a truth value for each trial"):
        fit_trials(Design(patients=200), FitSettings(), 1, 0, 8)


def test_those_cases_call_for_every_safer_fit():
    fits = stacked_fits(Design(**UNRULY), FitSettings(), 1, 5, 45)
    assert set(fits["purpose"]) == {PRESPECIFIED, SAFER, BY_ESTIMATE}


def test_a_design_of_four_cells_has_the_same_trials_under_any_analysis():
    design = Design(patients=300, prevalence=0.3, censoring=0.5, hr_ratio=1.5)
    fits, kernel = stacked_fits(design, FitSettings(), 2, 0, 50), simulate(design, 2, 0, 50)
    effects = fits["effects"][fits["purpose"] == PRESPECIFIED]
    assert np.diff(effects).ravel() == pytest.approx(kernel["interaction"], abs=1e-7)


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        ({"visit_interval": 30}, {}),
        ({"target_shift": 1}, RMST),
        ({}, {"ties": "grouped"}),
        ({}, {"variance": "robust"}),
        ({"weight_sd": 1}, {}),
        ({"clusters": 20, "cluster_correlation": 0.1}, {}),
        ({}, {"estimand": "survival-curve", "horizon": 100}),
    ],
)
def test_what_a_stack_cannot_hold_takes_the_general_path(design, settings):
    assert not is_stacked(Design(patients=100, **design), FitSettings(**settings))
