import numpy as np
import pytest

from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.compiled_path import compiled_fits, is_compiled
from subequiv.simulation.fitting.fits import BY_ESTIMATE, PRESPECIFIED, SAFER
from subequiv.simulation.fitting.general_path import general_fits
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.simulated_analysis import FitSettings

THREE = {"shares": [0.5, 0.3, 0.2], "treatment_hrs": [0.5, 0.8, 1.25], "median": 300}
UNRULY = THREE | {"patients": 250, "level_shapes": [1, 1.3, 0.8], "treatment_hrs": [0.2, 1, 2], "delay": 100}
TINY = THREE | {"patients": 24, "yearly_dropout": 0.2}
SMALL_LEVELS = {"patients": 150, "shares": [0.05, 0.45, 0.05, 0.45], "level_starts": [200, 0, 0, 0], "events": 70}
VISITS = {"patients": 60, "time_unit": "years", "median": 0.3, "visit_interval": 0.1, "accrual": 0, "study_end": 0.3}
STRATIFIED = {"strata": "subgroup"}
RMST, MILESTONE = ({"estimand": name, "horizon": 350} for name in ("rmst", "milestone"))
CASES = {
    "plain": (UNRULY, {}),
    "stratified": (UNRULY, STRATIFIED),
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


def assert_same(compiled, general):
    estimated = np.isfinite(general["effects"]).any(axis=1)
    assert list(compiled) == list(general)
    for name, values in general.items():
        rows = estimated if name == "covariance" else slice(None)
        np.testing.assert_allclose(compiled[name][rows], values[rows], rtol=1e-5, atol=1e-7, err_msg=name)


@pytest.mark.parametrize(("design", "settings"), CASES.values(), ids=CASES)
def test_the_compiled_path_gives_the_estimands_own_fits(design, settings):
    design, settings = Design(**design), FitSettings(**settings)
    assert is_compiled(design, settings)
    general = general_fits(design, settings, 1, 5, 45)
    assert np.isfinite(general["effects"]).any()
    assert_same(compiled_fits(design, settings, 1, 5, 45), general)


def test_those_cases_call_for_every_safer_fit():
    fits = compiled_fits(Design(**UNRULY), FitSettings(), 1, 5, 45)
    assert set(fits["purpose"]) == {PRESPECIFIED, SAFER, BY_ESTIMATE}


def test_a_design_of_four_cells_has_the_same_trials_under_any_analysis():
    design = Design(patients=300, prevalence=0.3, censoring=0.5, hr_ratio=1.5)
    fits, kernel = compiled_fits(design, FitSettings(), 2, 0, 50), simulate(design, 2, 0, 50)
    effects = fits["effects"][fits["purpose"] == PRESPECIFIED]
    assert np.diff(effects).ravel() == pytest.approx(kernel["interaction"], abs=1e-7)


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        ({"visit_interval": 30}, {}),
        ({"target_shift": 1}, RMST),
        ({}, {"ties": "grouped"}),
        ({}, {"variance": "robust"}),
        ({}, {"periods": 100}),
        ({}, {"prevalence": "1=0.3"}),
        ({}, {"estimand": "survival-curve", "horizon": 100}),
        ({"covariate_hr": 2}, {"adjust": "covariate"}),
    ],
)
def test_what_needs_more_than_counts_is_not_compiled(design, settings):
    assert not is_compiled(Design(patients=100, **design), FitSettings(**settings))
