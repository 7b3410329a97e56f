import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from scipy.stats import chi2, chi2_contingency, rankdata

import subequiv
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.steps import run_steps
from subequiv.errors import InputError
from subequiv.estimands import cox_doubts, shared_doubts
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ESTIMANDS
from subequiv.estimands.signs import Sighting, doubts_from
from subequiv.findings import model_doubts
from subequiv.support.validation import validated

TIMES = {"time": "time", "event": "event"}
MODIFIER = {"subgroup": (), "modifier": "z", "range": (0.1, 0.9), "knots": 0}
OUTCOMES = {
    "hr": TIMES,
    "rmst": TIMES | {"horizon": 0.9, "margin": 0.5},
    "odds-ratio": {"response": "event"},
    "mean-difference": {"response": "time"},
    "rate-ratio": {"response": "count"},
}


def trial(late=0.5, short=False, slopes=(0.5, 0.5), shares=None, patients=1500):
    """The hazard ratio is 0.5 in the first year and then `late`. `shares` are those treated in two stacked studies."""
    rng = np.random.default_rng(1)
    z, x = rng.random(patients), rng.normal(size=patients)
    group = (z > 0.5).astype(int)
    study = (rng.random(patients) < 0.2 + 0.6 * group).astype(int)
    arm = (rng.random(patients) < np.take(shares or (0.5, 0.5), study)).astype(int)
    hazard, total = 0.6 * np.exp(np.take(slopes, group) * x), rng.exponential(size=patients)
    before, after = hazard * 0.5**arm, hazard * late**arm
    time = np.where(total < before, total / before, 1 + (total - before) / after)
    end = np.where(short & (group == 1), 1, 3)
    frame = pd.DataFrame({"time": np.minimum(time, end), "event": (time <= end).astype(int), "arm": arm, "x": x})
    frame = frame.assign(group=group, z=z, count=rng.poisson(hazard * rng.gamma(2, size=patients)))
    frame = frame.assign(site=[f"{own}{rng.integers(2)}" for own in np.take(["a", "b"], group)])
    if shares:
        frame["STUDYID"] = np.take(["A", "B"], study)
        frame["centre"] = frame.STUDYID + rng.choice(["1", "2"], patients)
    return frame


def run(frame, estimand="hr", **given):
    plain = {"treatment": "arm", "control": 0, "subgroup": "group", "margin": 0.7, "estimand": estimand}
    options = validated(AnalysisOptions, plain | OUTCOMES[estimand] | given)
    return options, run_steps(frame, options, None, None)


def result(frame, estimand="hr", **given):
    return run(frame, estimand, **given)[1].analysis.subgroups[0]


def checks(found):
    return {check.kind: check for check in found.checks}


def kinds(found):
    return {finding.kind for finding in found.findings}


WANING = {"late": 1.2, "short": True}


@pytest.mark.parametrize("given", [{}, {"strata": "group"}, {"by_level": True, "adjust": "x"}, {"strata": "site"}])
def test_arm_baselines_give_the_difference_of_a_model_stratified_by_arm(given):
    frame = trial(**WANING)
    frame = frame.assign(product=frame.arm * frame.group, own=frame.x * frame.group)
    terms = "site" if given.get("strata") == "site" else "group + x + own" if "adjust" in given else "group"
    theirs = CoxPHFitter().fit(frame, "time", "event", strata="arm", formula=f"{terms} + product")
    options, (data, fit, analysis) = run(frame, arm_baselines=True, **given)
    ours = analysis["group"]
    assert ours.interaction.estimate == pytest.approx(theirs.params_["product"], abs=1e-4)
    assert ours.interaction.se == pytest.approx(theirs.standard_errors_["product"], abs=1e-4)
    assert cross_check(data, fit, options).variables[0].status == "agrees"
    assert "a baseline hazard for each arm" in " ".join(analysis.to_text().split())
    planned = result(frame, **given)
    assert checks(planned)["effect-changes-over-time"].p_value == pytest.approx(ours.headline.p_value)
    assert "effects-averaged-over-unlike-times" in kinds(planned) - kinds(ours)


def test_arm_baselines_keep_the_mean_effect_of_the_ordinary_model_with_its_variance():
    ordinary, by_arm = (result(trial(**WANING), arm_baselines=flag) for flag in (False, True))
    covariances = [np.array(each.covariance)[:2, :2] for each in (ordinary, by_arm)]
    weights = np.linalg.solve(covariances[0], np.ones(2))
    effects = [np.array([level.effect for level in each.levels]) for each in (ordinary, by_arm)]
    assert weights @ effects[1] == pytest.approx(weights @ effects[0])
    assert weights @ covariances[1] @ weights == pytest.approx(weights @ covariances[0] @ weights)
    assert abs(by_arm.interaction.estimate) < abs(ordinary.interaction.estimate) - 0.2


def test_retention_is_checked_on_the_effects_that_arm_baselines_give():
    given = {"hypothesis": "retention", "retain": 0.2, "margin": None}
    check = checks(result(trial(**WANING), **given))["effect-changes-over-time"]
    assert check.p_value == pytest.approx(result(trial(**WANING), arm_baselines=True, **given).headline.p_value)


def test_arm_baselines_go_neither_with_periods_nor_with_other_estimands():
    with pytest.raises(InputError, match="keep one"):
        run(trial(), arm_baselines=True, periods=1)
    with pytest.raises(InputError, match="belongs to --estimand hr"):
        run(trial(), "rmst", arm_baselines=True)


def test_unlike_event_times_are_a_sign_by_themselves_and_ties_share_their_rank():
    assert "events-at-unlike-times" in checks(result(trial(short=True, slopes=(0, 0))))
    frame = trial(short=True).sort_values("group").assign(time=lambda rows: np.ceil(rows.time * 2))
    events = frame[frame.event == 1]
    means = pd.Series(rankdata(events.time) / len(events)).groupby(events.group.to_numpy()).mean()
    cells = ModelData.of(run(frame)[1].trial, "group").cells
    assert cox_doubts.rank_spread(cells) == pytest.approx(means[0] - means[1])


def test_no_fit_is_asked_for_both_kinds_of_baseline():
    levels = Sighting(model_doubts.baselines_differ, (("term", "group"), ("adjusted", False)))
    arms, ties = Sighting(model_doubts.effect_changes_over_time, ()), Sighting(model_doubts.tied_times, ())
    assert [doubt.option for doubt in doubts_from([levels, arms])] == ["--by-level", "--arm-baselines"]
    together = [doubt.option for doubt in doubts_from([levels, ties, arms]) if doubt.kind == "all-together"]
    assert together == ["--by-level --ties grouped", "--ties grouped --arm-baselines"]


@pytest.mark.parametrize("estimand", ["hr", "odds-ratio", "mean-difference", "rate-ratio"])
def test_unlike_slopes_are_checked_by_level(estimand):
    frame = trial(slopes=(0.9, 0), patients=600)
    found, apart = (result(frame, estimand, adjust="x", by_level=flag) for flag in (False, True))
    assert checks(found)["slopes-differ"].p_value == pytest.approx(apart.headline.p_value)
    assert "covariate-slopes-differ" in kinds(found) - kinds(apart)
    assert "slopes-differ" not in checks(result(trial(patients=600), estimand, adjust="x"))


def test_the_tests_of_slopes_agree_with_other_software():
    frame = trial(slopes=(0.6, 0.4))
    frame = frame.assign(product=frame.arm * frame.group, own=frame.x * frame.group)
    options, steps = run(frame, adjust="x")
    ours = ESTIMANDS["hr"].fit(ModelData.of(steps.trial, "group"), options).slopes["x"]
    terms = ["group", "x", "arm", "product"]
    start = np.append(sm.PHReg(frame.time, frame[terms], frame.event).fit().params, 0)
    wider = sm.PHReg(frame.time, frame[[*terms, "own"]], frame.event)
    score = wider.score(start)
    assert ours == pytest.approx(chi2.sf(score @ np.linalg.solve(-wider.hessian(start), score), 1), rel=1e-4)

    data = ModelData.of(run(frame, "odds-ratio", adjust="x")[1].trial, "group")
    logistic = sm.GLM(frame.event, sm.add_constant(frame[terms]), sm.families.Binomial()).fit()
    theirs = logistic.score_test(exog_extra=frame[["own"]])[1]
    assert shared_doubts.response_slopes(data, "binary")["x"] == pytest.approx(theirs, rel=1e-5)


def test_a_covariate_that_is_nested_in_the_levels_has_no_slopes_to_compare():
    assert "slopes-differ" not in checks(result(trial(), adjust="site"))


def with_strata(count, **design):
    frame = trial(**design)
    return frame.assign(band=pd.qcut(frame.x, count, labels=False), age=np.resize([0.3, 0.1, 0.7], len(frame)))


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("estimand", ["hr", "odds-ratio", "mean-difference", "rate-ratio"])
def test_strata_that_act_differently_are_checked_by_level(estimand, count):
    frame, given = with_strata(count, slopes=(0.9, 0)), {"strata": "band", "adjust": "age"}
    found, apart = (result(frame, estimand, by_level=flag, **given) for flag in (False, True))
    assert checks(found)["strata-act-differently"].p_value == pytest.approx(apart.headline.p_value)
    assert "strata-act-differently" not in checks(apart)
    assert "strata-act-differently" not in checks(result(with_strata(count), estimand, **given))


def test_the_test_of_strata_agrees_with_other_software():
    frame = with_strata(2, slopes=(0.6, 0.4))
    frame = frame.assign(product=frame.arm * frame.group, own=frame.band * frame.group)
    options, steps = run(frame, strata="band")
    ours = ESTIMANDS["hr"].fit(ModelData.of(steps.trial, "group"), options).slopes["band"]
    terms, strata = ["group", "arm", "product"], frame.band.to_numpy()
    start = np.append(sm.PHReg(frame.time, frame[terms], frame.event, strata=strata).fit().params, 0)
    wider = sm.PHReg(frame.time, frame[[*terms, "own"]], frame.event, strata=strata)
    score = wider.score(start)
    assert ours == pytest.approx(chi2.sf(score @ np.linalg.solve(-wider.hessian(start), score), 1), rel=1e-4)


@pytest.mark.parametrize(
    ("estimand", "given"),
    [
        ("hr", {"strata": ["band", "group"]}),
        ("hr", {"strata": ["band", "site"]}),
        ("hr", {"by_trial": "band"}),
        ("odds-ratio", {"strata": "band"}),
    ],
)
def test_levels_that_share_no_stratum_effect_are_not_checked_for_one(estimand, given):
    assert "strata-act-differently" not in checks(result(with_strata(2, slopes=(0.9, 0)), estimand, **given))


def test_strata_are_checked_by_level_even_if_the_arms_have_baselines():
    frame = with_strata(2, slopes=(0.9, 0))
    check = checks(result(frame, strata="band", arm_baselines=True))["strata-act-differently"]
    assert check.p_value == pytest.approx(result(frame, strata="band", by_level=True).headline.p_value)


@pytest.mark.parametrize("estimand", ["hr", "odds-ratio", "mean-difference"])
def test_stacked_studies_are_checked_with_the_study_in_the_model(estimand):
    frame = trial(shares=(0.5, 0.7), patients=600)
    found = result(frame, estimand)
    check = checks(found)["studies-stacked"]
    planned = result(frame, estimand, **{check.facts["role"]: "STUDYID"})
    assert check.p_value == pytest.approx(planned.headline.p_value)
    assert "study-not-in-model" in kinds(found) - kinds(planned)


@pytest.mark.parametrize(
    "given", [{"strata": "centre"}, {"adjust": "centre"}, {"subgroup": "STUDYID"}, {"by_trial": "STUDYID"}]
)
def test_a_model_that_tells_the_studies_apart_is_not_doubted(given):
    found = result(trial(shares=(0.5, 0.7), patients=600), **given)
    assert "studies-stacked" not in checks(found)
    assert "study-not-in-model" not in kinds(found)


@pytest.mark.parametrize(("shares", "confirmed"), [((0.5, 0.5), True), ((0.5, 0.7), False)])
def test_plain_curves_of_stacked_studies_are_confirmed_only_under_like_allocation(shares, confirmed):
    found = result(trial(shares=shares), "rmst")
    assert (found.verdict, found.confirmed) == ("consistent", confirmed)
    assert "study-not-in-model" in kinds(found)


def test_unlike_shares_treated_are_warned_of_by_pearsons_test():
    frame = trial(shares=(0.4, 0.7))
    steps = run(frame, "rmst")[1]
    assert "treated-share-differs" in kinds(steps.analysis["group"]) - kinds(result(trial(), "rmst"))
    cells = ModelData.of(steps.trial, "group").cells
    expected = chi2_contingency(pd.crosstab(frame.group, frame.arm), correction=False).pvalue
    assert shared_doubts._allocation_p_value(cells, cells.level) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("design", "given", "kind", "planned"),
    [
        (WANING, {}, "effect-changes-over-time", {"arm_baselines": True}),
        ({"slopes": (0.9, 0)}, {"adjust": "x"}, "slopes-differ-along-modifier", {"by_level": True}),
        ({"shares": (0.5, 0.7)}, {}, "studies-stacked", {"strata": "STUDYID"}),
    ],
)
def test_a_modifier_has_the_same_checks(design, given, kind, planned):
    frame = trial(**design)
    options, (data, fit, analysis) = run(frame, **MODIFIER, **given, **planned)
    check = checks(result(frame, **MODIFIER, **given))[kind]
    assert check.p_value == pytest.approx(analysis.subgroups[0].headline.p_value)
    assert cross_check(data, fit, options).variables[0].status == "agrees"


def test_every_estimand_names_non_adherence_among_its_assumptions():
    assert all("per-protocol" in estimand.all_assumptions[-1] for estimand in ESTIMANDS.values())


@pytest.mark.parametrize("column", ["time", "event", "x"])
@pytest.mark.parametrize(("lost", "confirmed"), [((0, 0, 0, 40), False), ((0, 40, 0, 40), True)])
def test_patients_left_out_of_one_cell_for_any_missing_value_leave_a_pass_unconfirmed(column, lost, confirmed):
    rng = np.random.default_rng(0)
    one_cell = pd.DataFrame({"time": rng.exponential(size=200), "x": rng.normal(size=200)})
    one_cell["event"] = np.resize([1.0, 1.0, 0.0], 200)
    parts = []
    for cell, count in enumerate(lost):
        whole = pd.concat([one_cell, one_cell[:count].assign(**{column: np.nan})])
        parts.append(whole.assign(arm=cell % 2, group=cell // 2, time=whole.time + 1e-6 * cell))
    given = {"time": "time", "event": "event", "treatment": "arm", "control": 0, "subgroup": "group", "adjust": "x"}
    analysis = subequiv.analyze(pd.concat(parts, ignore_index=True), **given, margin_hr=2)
    assert (analysis.verdict, analysis.confirmed) == ("consistent", confirmed)
    (counts,) = [each.facts["rows"] for each in analysis.findings if each.kind == "many-rows-left-out"]
    assert (counts["treated"], counts["control"]) == (sum(lost), 0)


@pytest.mark.parametrize(("years", "is_warned"), [(1.2, False), (4, True)])
def test_counts_over_unlike_exposures_get_a_warning(years, is_warned):
    group = np.repeat([0, 1], 200)
    exposure = np.where(group, years, 1.0)
    count = np.random.default_rng(0).poisson(exposure)
    frame = pd.DataFrame({"arm": np.tile([0, 1], 200), "group": group, "years": exposure, "count": count})
    given = {"treatment": "arm", "control": 0, "subgroup": "group", "response": "count", "exposure": "years"}
    findings = subequiv.analyze(frame, **given, estimand="rate-ratio", margin_ratio=2)["group"].findings
    assert [each.facts["ratio"] for each in findings if each.kind == "exposures-differ"] == ([4] if is_warned else [])
