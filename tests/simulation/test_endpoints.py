"""Designs with other endpoints, dependent patients, changing effects and a modifier."""

from math import exp, log

import numpy as np
import pytest

import subequiv
from subequiv.errors import InputError
from subequiv.simulation.designs.description import describe
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trial_frame, trials_of
from subequiv.simulation.fitting.fits import estimates_in
from subequiv.simulation.rates.true_claims import TrueClaims
from subequiv.simulation.running import fit_trials, simulate_rates
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.support.validation import validated

YEARS = {"time_unit": "years", "accrual": 1, "study_end": 2}
TIMES = YEARS | {"yearly_rate": 0.5, "treatment_hrs": [0.5, 1.5], "level_hrs": [1, 2]}
BINARY = {"endpoint": "binary", "control_means": [0.2, 0.5], "treated_means": [0.5, 0.4]}
MEASURED = {"endpoint": "measurement", "control_means": 10, "treated_means": [9, 12], "control_sds": [1, 3]}
COUNTS = YEARS | {"endpoint": "count", "control_means": [1, 2], "treated_means": [0.5, 3], "dispersion": 0.8}
CROSSING = TIMES | {"late_hrs": [0.5, 0.4], "change_time": 0.5}
MODIFIED = YEARS | {"yearly_rate": 1, "modifier_shape": "u-shaped", "modifier_ratio": 3, "treatment_hr": 0.5}
HAZARD_RATIOS = [log(0.5), log(1.5)]


def incidence(rate, competing):
    return rate / (rate + competing) * (1 - exp(-rate - competing))


BY_HAND = {
    "odds ratio": (
        BINARY | {"covariate_slope": 1.5},
        {"estimand": "odds-ratio", "adjust": "covariate"},
        [log(4), log(2 / 3)],
    ),
    "risk ratio": (BINARY, {"estimand": "risk-ratio"}, [log(2.5), log(0.8)]),
    "risk difference": (
        BINARY | {"clusters": 2000, "cluster_correlation": 0.3},
        {"estimand": "risk-difference"},
        [0.3, -0.1],
    ),
    "mean difference": (MEASURED | {"covariate_slope": 2}, {"estimand": "mean-difference"}, [-1, 2]),
    "rate ratio": (COUNTS | {"yearly_dropout": 0.3}, {"estimand": "rate-ratio"}, HAZARD_RATIOS),
    "incidence": (
        TIMES | {"competing_rate": [0.3, 1]},
        {"estimand": "incidence", "horizon": 1},
        [incidence(0.25, 0.3) - incidence(0.5, 0.3), incidence(1.5, 1) - incidence(1, 1)],
    ),
    "recurrent": (TIMES | {"endpoint": "recurrent", "dispersion": 1}, {}, HAZARD_RATIOS),
    "late entry": (
        YEARS | {"median": 1, "weibull_shape": 2, "late_entry": 2, "treatment_hrs": [0.5, 1.5]},
        {},
        HAZARD_RATIOS,
    ),
    "weights": (TIMES | {"weight_sd": 0.5, "covariate_hr": 2}, {"adjust": "covariate"}, HAZARD_RATIOS),
    "periods": (CROSSING, {"periods": 0.5}, [HAZARD_RATIOS, [log(0.5), log(0.4)]]),
    "periods, not compiled": (CROSSING | {"weight_sd": 0.1}, {"periods": 0.5}, [HAZARD_RATIOS, [log(0.5), log(0.4)]]),
}


@pytest.mark.parametrize(("settings", "options", "expected"), BY_HAND.values(), ids=BY_HAND)
def test_a_large_trial_finds_the_true_effects_that_a_hand_calculation_gives(settings, options, expected):
    design, analysis = Design(patients=12_000, **settings), SimulatedAnalysis(margin=0.5, **options)
    analysis.check(design)
    truth = TrueClaims.of(design, analysis).effects
    assert truth == pytest.approx(np.atleast_2d(expected))
    fits = fit_trials(design, analysis.only(FitSettings), 1, 0, 1)
    found = estimates_in(fits, np.arange(len(truth)) + bool(analysis.periods), np.arange(2))
    errors = np.sqrt(np.diagonal(found.effect_covariance, axis1=1, axis2=2))
    assert np.abs((found.effects - truth) / errors).max() < 3.5
    assert Design(**design.settings()).digest() == Design(**design.model_dump()).digest() == design.digest()
    assert describe(design).keys() - describe(Design(patients=100, **TIMES)).keys()


@pytest.mark.parametrize(("settings", "options", "_"), BY_HAND.values(), ids=BY_HAND)
def test_analysing_an_exported_trial_gives_the_simulated_estimates(settings, options, _):
    design = Design(patients=300, **settings | ({"clusters": 30} if "clusters" in settings else {}))
    analysis = SimulatedAnalysis(margin=0.5, **options)
    result = subequiv.analyze(trial_frame(design, 1, 4), **analysis.for_analyze(design))["subgroup"]
    found = estimates_in(fit_trials(design, analysis.only(FitSettings), 1, 4, 5), np.arange(1), np.arange(2))
    assert found.effects[0] == pytest.approx([level.effect for level in result.levels])
    assert found.covariance[0] == pytest.approx(np.array(result.covariance))


@pytest.mark.parametrize("more", [{}, {"strata": "covariate>=0"}, {"correction": "score"}])
def test_rates_with_few_responders_are_those_of_analysing_each_exported_trial(more):
    design = Design(patients=200, endpoint="binary", control_means=0.02, treated_means=0.05, covariate_slope=0.5)
    analysis, name = SimulatedAnalysis(estimand="risk-difference", margin=0.13, **more), ("between", "", "folded")
    frames = (trial_frame(design, 1, replicate) for replicate in range(10))
    results = [subequiv.analyze(frame, **analysis.for_analyze(design))["subgroup"] for frame in frames]
    rates = simulate_rates(design, analysis, 10, 1, cores=1)
    assert rates.consistent[name] == np.mean([each.verdict == "consistent" for each in results]) > 0
    assert rates.confirmed[name] == np.mean([each.confirmed is True for each in results])
    assert any(each.estimable and each.levels[0].control.events == 0 for each in results)


def test_a_true_risk_is_the_mean_over_the_covariate():
    design = Design(patients=200_000, covariate_slope=2, covariate_means=[0, 1], **BINARY)
    risks = trial_frame(design, 1, 0).groupby(["subgroup", "treatment"]).response.mean().to_numpy()
    truth = TrueClaims.of(design, SimulatedAnalysis(margin=0.1, estimand="risk-difference")).effects[0]
    assert truth == pytest.approx(np.diff(risks)[::2], abs=0.01)
    assert truth[0] < 0.25


def test_spreads_are_as_stated():
    def trial(settings):
        return trial_frame(Design(patients=100_000, **settings), 1, 0)

    sds = trial(MEASURED | {"treated_sds": [2, 5]}).groupby(["subgroup", "treatment"]).response.std()
    assert sds.tolist() == pytest.approx([1, 2, 3, 5], rel=0.02)
    equal = {"control_means": 2, "treated_means": 2, "accrual": 0, "study_end": 18, "time_unit": "months"}
    recurrent = {
        "endpoint": "recurrent",
        "dispersion": 0.8,
        "yearly_rate": 2,
        "treatment_hrs": [1, 1],
        "subgroup_hr": 1,
    }
    rows = trial(recurrent | {"time_unit": "years", "accrual": 0, "study_end": 1.5})
    for counts in (trial(COUNTS | equal).response, rows.groupby("patient").event.sum()):
        assert (counts.mean(), counts.var()) == pytest.approx((3, 3 + 0.8 * 9), rel=0.03)
    assert (rows.start == rows.groupby("patient").time.shift(fill_value=0)).all()
    pairs = trial(MEASURED | {"treated_means": 10, "control_sds": 1, "clusters": 50_000, "cluster_correlation": 0.4})
    assert np.corrcoef(pairs.response.to_numpy().reshape(-1, 2).T)[0, 1] == pytest.approx(0.4, abs=0.02)
    assert (pairs.groupby("cluster")[["subgroup", "treatment"]].nunique() == 1).all(axis=None)


@pytest.mark.parametrize(("sds", "warned"), [([1, 1], False), ([1, 2], True)])
def test_a_pooled_variance_that_is_far_too_small_is_warned_of(sds, warned):
    design = Design(patients=2000, prevalence=0.15, **MEASURED | {"control_sds": sds})
    options = SimulatedAnalysis(margin=1, estimand="mean-difference").for_analyze(design)
    result = subequiv.analyze(trial_frame(design, 1, 0), **options)["subgroup"]
    assert result.verdict == "relevantly different"
    assert any("--variance robust" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize(("settings", "estimand"), [(MEASURED, "mean-difference"), (TIMES, "hr")])
def test_very_few_clusters_are_warned_of(settings, estimand):
    def warned(clusters):
        design = Design(patients=600, clusters=clusters, cluster_correlation=0.1, **settings)
        options = SimulatedAnalysis(margin=0.1, estimand=estimand).for_analyze(design)
        result = subequiv.analyze(trial_frame(design, 1, 0), **options)["subgroup"]
        return any("--variance small-sample" in warning for warning in result.warnings)

    assert [warned(24), warned(200)] == [True, False]


def test_fixed_sizes_are_exact_and_a_replicate_stands_alone():
    design = Design(patients=120, prevalence=0.25, allocation=2, subgroup_sizes="fixed", arm_sizes="fixed", **BINARY)
    trial = trial_frame(design, 1, 2)
    assert trial.groupby(["subgroup", "treatment"]).size().tolist() == [30, 60, 10, 20]
    assert (list(trials_of(design, 1, 0, 3))[2]["response"] == trial.response).all()


def test_an_effect_that_changes_within_a_period_has_no_true_value():
    def truth(**options):
        analysis = SimulatedAnalysis(margin_hr=3, **options)
        return simulate_rates(Design(patients=200, **CROSSING), analysis, 2, 1).truth["between", "", "folded"]

    assert [truth(), truth(periods=0.6), truth(periods=[0.3, 0.5])] == ["undefined", "undefined", "boundary"]


def test_the_rates_for_a_modifier_are_those_of_analysing_each_trial():
    design = Design(patients=900, **MODIFIED)
    analysis = SimulatedAnalysis(margin_hr=3**0.81, modifier="modifier", range=(5, 95), knots=0)
    options = analysis.for_analyze(design)
    results = [subequiv.analyze(trial_frame(design, 1, each), **options)["modifier"] for each in range(10)]
    rates = simulate_rates(design, analysis, 10, 1, cores=1)
    for place, test in enumerate(results[0].tests):
        passed = np.mean([result.tests[place].consistent for result in results])
        assert rates.consistent[test.hypothesis, "", test.method] == passed
    name = ("between", "", "folded")
    assert rates.confirmed[name] == np.mean([result.confirmed is True for result in results]) < rates.consistent[name]
    assert all(("hide a U-shape" in " ".join(each.warnings)) == (each.verdict == "consistent") for each in results)
    assert (rates.truth[name], rates.truth["joint", "", "folded"]) == ("boundary", "inside")


def test_the_levels_are_cuts_of_the_modifier_and_a_threshold_is_found_there():
    step = MODIFIED | {"modifier_shape": "threshold", "modifier_threshold": 70, "prevalence": 0.3}
    design = Design(patients=20_000, **step)
    trial = trial_frame(design, 1, 0)
    assert (trial.subgroup == (trial.modifier >= 70)).all()
    assert fit_trials(design, FitSettings(), 1, 0, 1)["effects"][0] == pytest.approx(HAZARD_RATIOS, abs=0.08)


@pytest.mark.parametrize(
    ("design", "analysis", "message"),
    [
        ({"endpoint": "binary", "control_means": 0.3}, {}, "needs control_means and treated_means"),
        (BINARY | {"control_means": 30}, {}, "0.3 for 30%"),
        (BINARY | {"median": 3}, {}, "no use for median"),
        (BINARY | {"shares": [0.2, 0.3, 0.5]}, {}, "one entry for each level"),
        (BINARY, {}, "Choose odds-ratio, risk-ratio or risk-difference"),
        ({"control_means": 0.3}, {}, "needs an endpoint: binary, measurement or count"),
        ({"competing_rate": 1, "events": 50}, {}, "plain first event"),
        ({"clusters": 10}, {}, "go together"),
        (COUNTS | {"dispersion": 0, "clusters": 10, "cluster_correlation": 0.1}, {}, "give a dispersion"),
        ({"late_entry": 10}, {"estimand": "rmst", "horizon": 100}, "Choose hr,"),
        ({"endpoint": "recurrent", "yearly_rate": 1e6}, {}, "recurrent events, but the limit"),
        ({"late_hrs": [1, 2]}, {}, "go together"),
        (CROSSING | {"delay": 0.1}, {}, "cannot be combined"),
        ({"modifier_ratio": 2}, {}, "needs a modifier_shape"),
        (MODIFIED | {"hr_ratio": 2}, {}, "only cuts"),
        ({}, {"modifier": "modifier", "range": [5, 95]}, "no modifier"),
        (MODIFIED, {"modifier": "age", "range": [5, 95]}, "can only be 'modifier'"),
        (MODIFIED, {"modifier": "modifier", "range": [0, 100]}, "within its data"),
    ],
)
def test_an_impossible_design_or_analysis_is_refused(design, analysis, message):
    with pytest.raises(InputError, match=message):
        simulate_rates(
            validated(Design, {"patients": 100} | design),
            validated(SimulatedAnalysis, {"margin": 0.5} | analysis),
            1,
            1,
        )
