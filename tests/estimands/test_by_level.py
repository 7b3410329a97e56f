import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as formulas
from lifelines import CoxPHFitter
from scipy.stats import norm

import subequiv
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.command import repeating_command
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.steps import run_steps
from subequiv.estimands.estimand import Estimand
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ESTIMANDS
from subequiv.models.stacks import Stack
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import draw_stack
from subequiv.simulation.fitting.as_trial import as_trial
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.validation import validated

COLUMNS = {"treatment": "arm", "control": 0, "subgroup": "group", "margin": 0.9, "adjust": ["x", "site"]}
OUTCOMES = {
    "hr": {"time": "time", "event": "event"},
    "odds-ratio": {"response": "responded"},
    "risk-difference": {"response": "responded"},
    "mean-difference": {"response": "score"},
    "rate-ratio": {"response": "count"},
}


@pytest.fixture(scope="module")
def frame():
    """The levels differ in slope, spread and shape of the hazard, and one of them lacks the first site."""
    rng = np.random.default_rng(3)
    arm, group, x = rng.integers(2, size=600), rng.integers(2, size=600), rng.normal(size=600)
    predictor = -0.4 * arm + 0.8 * x * group
    return pd.DataFrame(
        {
            "arm": arm,
            "group": group,
            "x": x,
            "site": np.take(["east", "north", "west"], rng.integers(group, 3)),
            "centre": rng.integers(60, size=600),
            "time": (rng.exponential(size=600) / np.exp(predictor)) ** (1 + group),
            "event": rng.random(600) < 0.8,
            "responded": (rng.logistic(size=600) < predictor).astype(int),
            "score": predictor + rng.normal(size=600) * (1 + 2 * group),
            "count": rng.negative_binomial(2 + 4 * group, 1 / (1 + np.exp(predictor))),
        }
    )


def steps(frame, estimand, **given):
    options = validated(AnalysisOptions, COLUMNS | OUTCOMES[estimand] | {"estimand": estimand} | given)
    return options, run_steps(frame, options, None, None)


def alone(rows, estimand):
    if estimand == "hr":
        fit = CoxPHFitter().fit(rows, "time", "event", formula="arm + x + site", fit_options={"r_precision": 1e-14})
        return fit.params_["arm"], fit.standard_errors_["arm"]
    if estimand == "odds-ratio":
        fit = formulas.logit("responded ~ arm + x + site", rows).fit(disp=False)
    else:
        fit = formulas.ols("score ~ arm + x + site", rows).fit()
    return fit.params["arm"], fit.bse["arm"]


@pytest.mark.parametrize("estimand", ["hr", "odds-ratio", "mean-difference"])
def test_each_level_has_the_fit_that_other_software_gives_it_alone(frame, estimand):
    result = steps(frame, estimand, by_level=True)[1].analysis["group"]
    expected = [alone(rows, estimand) for _, rows in frame.groupby("group")]
    np.testing.assert_allclose([(level.effect, level.se) for level in result.levels], expected, rtol=1e-5)
    assert result.covariance[0][1] == pytest.approx(0, abs=1e-12)
    assert "redundant-covariate" not in [finding.kind for finding in result.findings]


@pytest.mark.parametrize("estimand", OUTCOMES)
def test_the_second_fit_and_the_words_follow_the_option(frame, estimand):
    options, (trial, fit, analysis) = steps(frame, estimand, by_level=True)
    assert [check.status for check in cross_check(trial, fit, options).variables] == ["agrees"]
    assert analysis["group"].levels[0].se != steps(frame, estimand)[1].analysis["group"].levels[0].se
    assert "in each level alone" in " ".join(analysis.to_text().split())
    assert "--by-level" in repeating_command({"data": "trial.csv"}, options).split()
    assert "True" not in repeating_command({"data": "trial.csv"}, options)


def test_clusters_that_span_the_levels_keep_their_covariance(frame):
    """Without covariates, and with a robust variance, one linear model and one for each level are the same."""
    apart, together = (
        steps(frame, "mean-difference", adjust=(), cluster="centre", by_level=by_level)[1].analysis["group"].covariance
        for by_level in (True, False)
    )
    assert abs(apart[0][1]) > 1e-5
    np.testing.assert_allclose(apart, together, atol=1e-12)


def test_it_changes_no_curve_and_not_the_overall_effect(frame):
    given = {"time": "time", "event": "event", "treatment": "arm", "control": 0, "subgroup": "group", "margin": 0.2}
    for model in ({"estimand": "rmst", "horizon": 1}, {"adjust": "x"}):
        apart, together = (subequiv.analyze(frame, **given, **model, by_level=flag) for flag in (True, False))
        assert apart.overall == together.overall
        assert (apart["group"].levels == together["group"].levels) == ("horizon" in model)


@pytest.mark.parametrize("variance", ["model", "robust"])
def test_a_stacks_one_linear_model_gives_the_levels_separate_fits(variance):
    responses = {"control_means": 1, "treated_means": [1, 2, 3], "control_sds": [1, 3, 2], "covariate_slope": 1}
    design = Design(patients=90, endpoint="measurement", **responses)
    settings = FitSettings(estimand="mean-difference", adjust="covariate", by_level=True, variance=variance)
    sizes, columns = draw_stack(design, 1, np.arange(4))
    data = ModelData.of(as_trial(columns, design, settings), "subgroup", stack=Stack(sizes, None))
    estimand = ESTIMANDS["mean-difference"]
    joint, apart = estimand.planned_estimate(data, settings), Estimand.planned_estimate(estimand, data, settings)
    for name in ("values", "covariance", "influence"):
        np.testing.assert_allclose(getattr(joint, name), getattr(apart, name), atol=1e-12)


@pytest.mark.parametrize(("spread", "kinds"), [(3, ["responses-vary-unequally"]), (1, [])])
def test_a_small_arm_that_varies_more_is_noticed_in_a_level_that_is_fitted_alone(spread, kinds):
    arm, group = np.tile([0, 1, 1, 1, 1], 200), np.repeat([0, 1], 500)
    # Within each cell, the errors are the same normal quantiles.
    errors = np.concatenate([norm.ppf((np.arange(500) // 5 + 0.5) / 100)] * 2)
    frame = pd.DataFrame({"arm": arm, "group": group, "score": errors * np.where(arm == 0, spread, 1)})
    given = {"treatment": "arm", "control": 0, "subgroup": "group", "response": "score", "margin": 1}
    analysis = subequiv.analyze(frame, **given, estimand="mean-difference", by_level=True)
    assert [check.kind for check in analysis["group"].checks] == kinds
