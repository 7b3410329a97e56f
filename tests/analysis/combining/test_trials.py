"""Several trials, from patients and from a table."""

import numpy as np
import pandas as pd
import pytest

from analysis.combining.stacks import MEANS, TIMES, checks, copies, kinds, patients, trials
from subequiv import Analysis, Estimates, InputError, analyze, analyze_published
from subequiv.inference.combining import TrialEstimates, across_trials
from subequiv.qualification.inputs import table
from subequiv.report.trial import arms
from subequiv.report.trial.methods import combining as methods


def by_trial(frame, options=MEANS, **more):
    return analyze(frame, **options | {"by_trial": "trial", "margin": 0.5} | more)


def from_table(rows, **more):
    columns = ["trial", "level", "estimate", "se", "patients"]
    table = pd.DataFrame(rows, columns=columns[: len(rows[0])]).assign(variable="V")
    return analyze_published(table=table, **{"estimand": "mean-difference", "margin": 0.5} | more)


def test_a_trial_that_lacks_a_level_gives_the_contrasts_that_it_has():
    """tests/qualification compares this table's combined estimates with metafor's."""
    (result,) = analyze_published(table=table("three_trials"), estimand="mean-difference", margin=0.5).subgroups
    assert sum(trial.weight for trial in result.trials) == pytest.approx(1)
    assert [len(trial.contrasts) for trial in result.trials] == [3, 3, 1]


@pytest.mark.parametrize("options", [MEANS, TIMES])
def test_two_levels_give_the_inverse_variance_mean_of_the_interactions(options):
    frames = {"A": patients(200, 1, share=0.3), "B": patients(400, 2, share=0.7, treated=0.7)}
    alone = [analyze(frame, **options, margin=0.5) for frame in frames.values()]
    result = by_trial(trials(**frames), options)
    values, errors = np.array([[each["sex"].interaction.estimate, each["sex"].interaction.se] for each in alone]).T
    assert result["sex"].interaction.estimate == pytest.approx(np.average(values, weights=errors**-2))
    assert result["sex"].interaction.se == pytest.approx(np.sum(errors**-2) ** -0.5)
    assert [trial.contrasts[0].estimate for trial in result["sex"].trials] == pytest.approx(values)
    overall, errors = np.array([[each.overall.effect, each.overall.se] for each in alone]).T
    assert result.overall.effect == pytest.approx(np.average(overall, weights=errors**-2))
    assert result["sex"].levels[1].prevalence == pytest.approx((trials(**frames)["sex"] == "M").mean())
    assert result.overall.patients == result["sex"].patients == 600
    assert Analysis.from_json(result.to_json()) == result


def test_the_covariance_is_that_of_the_combined_estimates():
    random, draws = np.random.default_rng(0), []
    truths = [([0.2, 1.5, -1.0], [0.2, 0.3, 0.5], [0, 1, 2], 300), ([2.5, 0.0], [0.6, 0.4], [1, 2], 500)]
    for _ in range(1500):
        parts = []
        for effects, shares, places, size in truths:
            count, shares = len(places), np.array(shares)
            covariance = np.zeros((2 * count, 2 * count))
            covariance[:count, :count] = np.diag(4 / size / shares)
            covariance[count:, count:] = (np.diag(shares) - np.outer(shares, shares)) / size
            drawn = random.normal(effects, np.sqrt(4 / size / shares)), random.multinomial(size, shares) / size
            parts.append(TrialEstimates(Estimates(*drawn, covariance), np.array(places), size))
        combined = across_trials(parts, 3).estimates
        draws.append([*combined.effects, *combined.prevalences])
    errors = np.sqrt(np.diag(combined.covariance))
    assert (np.cov(np.transpose(draws)) - combined.covariance) / np.outer(errors, errors) == pytest.approx(0, abs=0.12)


def test_levels_are_never_compared_between_trials():
    rows = [("A", "x", -1.001, 0.101), ("A", "y", -1.002, 0.102), ("B", "z", 0.003, 0.103), ("B", "w", 0.004, 0.104)]
    (result,) = from_table(rows).subgroups
    assert result.verdict == "not estimable"
    assert "only within trials" in result.reason


def test_trials_that_give_nothing_or_lack_a_level_are_named():
    frame = trials(
        whole=patients(300, 1),
        women=patients(100, 2, share=0).query("region != 'West'"),
        blank=patients(100, 3).assign(sex=None, region=None),
        one_arm=patients(60, 4, treated=1),
    )
    result = by_trial(frame, subgroup=["sex", "region"])
    assert [trial.trial for trial in result["sex"].trials if trial.reason] == ["blank", "one_arm", "women"]
    assert result["sex"].heterogeneity is None
    facts = {finding.kind: finding.facts for finding in result["region"].findings}
    assert facts["trials-give-nothing"]["trials"] == ["blank", "one_arm"]
    assert facts["trials-lack-levels"]["lacking"] == {"women": ["West"]}
    assert "trials-left-out" not in checks(result)


def test_opposite_differences_that_cancel_are_not_confirmed():
    result = by_trial(trials(A=patients(1200, 1, interaction=0.9), B=patients(1200, 2, interaction=-0.9)))
    assert (result.verdict, result.confirmed, result["sex"].holm_confirmed) == ("consistent", False, False)
    assert checks(result)["trials-differ"].facts["trials"] == ["A", "B"]


def test_disagreement_within_the_margin_is_only_a_warning():
    rows = [("A", "x", 0.001, 0.051), ("A", "y", 0.301, 0.052), ("B", "x", 0.302, 0.053), ("B", "y", 0.002, 0.054)]
    result = from_table(rows)
    assert result.confirmed
    assert "trials-disagree" in kinds(result)


def test_a_trial_left_out_for_an_extreme_effect_prevents_confirmation():
    extreme = patients(500, 2)
    extreme.loc[(extreme["sex"] == "M") & (extreme["arm"] == "B"), "event"] = 0
    result = by_trial(trials(A=patients(1500, 1), B=extreme), TIMES, margin=0.6)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert checks(result)["trials-left-out"].facts["trials"] == ["B"]


def test_a_doubt_in_one_trial_checks_the_combination_of_safer_fits():
    unequal = patients(600, 2, share=0.2)
    unequal.loc[unequal["sex"] == "M", "y"] *= 3
    frame = trials(A=patients(600, 1), B=unequal)
    check = checks(by_trial(frame))["responses-vary-unequally"]
    assert check.p_value == pytest.approx(by_trial(frame, variance="robust").p_value)


def test_small_trials_are_checked_for_their_uncertain_weights():
    frame = trials(**{name: patients(40, seed) for seed, name in enumerate("ABCDEF")})
    result = by_trial(frame, margin=1.2)
    weights = np.array([trial.weight for trial in result["sex"].trials])
    factor = checks(result)["weights-are-uncertain"].facts["factor"]
    assert factor == pytest.approx(1 + 4 * np.sum(weights * (1 - weights)) / 36)


@pytest.mark.parametrize(("responders", "is_doubted"), [(4, True), (5, False)])
def test_risk_differences_of_sparse_trials_are_not_confirmed(responders, is_doubted):
    frame = trials(A=patients(300, 1), B=patients(300, 2))
    frame["y"] = frame.groupby(["trial", "sex", "arm"]).cumcount() < responders
    result = by_trial(frame, estimand="risk-difference", margin=0.4)
    assert result.verdict == "consistent"
    assert ("sparse-trials-weigh-much" in checks(result)) == is_doubted


def test_known_shares_and_small_levels_are_those_of_all_trials():
    frame = trials(A=patients(300, 1), B=patients(300, 2).query("region != 'West'"))
    shares = {"East": 0.2, "North": 0.3, "West": 0.5}
    result = by_trial(frame, subgroup="region", prevalence=shares, hypothesis="joint")["region"]
    assert [(level.prevalence, level.prevalence_se) for level in result.levels] == [(0.2, 0), (0.3, 0), (0.5, 0)]
    result = by_trial(frame, subgroup="region", prevalence=shares, min_events=150)["region"]
    assert [level.tested for level in result.levels] == [True, True, False]
    assert (result.population_coverage, result.levels[0].prevalence) == pytest.approx((0.5, 0.4))


def test_imputed_trials_pool_the_combination_of_each_copy():
    frame = copies(trials(A=patients(150, 1), B=patients(200, 2)), 3)
    result = by_trial(frame, imputation="_Imputation_")["sex"]
    each = [by_trial(copy.drop(columns="_Imputation_"))["sex"].interaction for _, copy in frame.groupby("_Imputation_")]
    values, errors = np.array([[test.estimate, test.se] for test in each]).T
    assert result.interaction.estimate == pytest.approx(values.mean())
    assert result.interaction.se**2 == pytest.approx(np.mean(errors**2) + 4 / 3 * values.var(ddof=1))
    assert [trial.patients for trial in result.trials] == [150, 200]


def test_a_varying_study_names_the_option_unless_it_is_given():
    frame = trials(A=patients(80, 1), B=patients(80, 2)).rename(columns={"trial": "STUDYID"})
    assert kinds(analyze(frame, **MEANS))["several-studies"] == {"column": "STUDYID", "studies": 2}
    assert "several-studies" not in kinds(analyze(frame, **MEANS, by_trial="STUDYID", adjust="STUDYID"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"periods": 1}, "cannot go with --periods"),
        ({"modifier": "y", "range": (0, 1)}, "cannot go with --modifier"),
        ({"estimand": "survival-curve", "horizon": 1}, "cannot go with --estimand"),
        ({"target": pd.DataFrame({"y": [1.0]}), "target_covariate": "y"}, "--prevalence"),
        ({"subgroup": "trial"}, "both --subgroup and --by-trial"),
        ({"by_trial": "USUBJID"}, "too many"),
        ({"where": "trial=A"}, "only one trial"),
    ],
)
def test_what_cannot_be_combined_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        by_trial(trials(A=patients(60, 1), B=patients(60, 2)), TIMES, **options)


def test_a_tables_pooled_rows_do_not_count_twice():
    rows = [("A", "x", 0.11, 0.21), ("", "y", 0.22, 0.23), ("B", "Y", 0.13, 0.24), ("", "X", 0.31, 0.25)]
    pooled = from_table([*rows, ("Pooled", "x", 0.19, 0.16), ("", "y", 0.18, 0.17)])
    assert pooled.p_value == from_table(rows).p_value
    assert kinds(pooled)["sums-of-trials"] == {"names": ["Pooled"]}
    assert pooled["V"].trials[1].contrasts[0].estimate == pytest.approx(0.13 - 0.31)


def test_a_tables_trials_reach_the_population_and_the_check_of_rounding():
    rows = [
        ("A", "x", -0.5, 0.1, 300),
        ("A", "y", -0.5, 0.1, 100),
        ("B", "x", -0.3, 0.1, 100),
        ("B", "y", -0.3, 0.1, 300),
    ]
    result = from_table(rows, hypothesis="joint", margin=0.15)
    assert [level.prevalence for level in result["V"].levels] == pytest.approx([0.5, 0.5])
    assert result.p_value > 0
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert not checks(result)["rounded-numbers"].supports


UNLIKE_TRIALS = {
    "rare in the trial that works": [
        ("A", "x", -0.701, 0.051, 6000),
        ("A", "y", -0.601, 0.301, 200),
        ("B", "x", 0.101, 0.131, 1000),
        ("B", "y", 0.181, 0.081, 2200),
    ],
    "absent from it": [
        ("A", "x", -0.701, 0.071, 3000),
        ("A", "z", -0.702, 0.072, 3000),
        ("B", "x", 0.141, 0.101, 1200),
        ("B", "y", 0.221, 0.102, 1200),
    ],
    "alone in another": [
        ("A", "x", -0.511, 0.061, 4000),
        ("A", "y", -0.481, 0.161, 600),
        ("B", "y", 0.341, 0.081, 3000),
    ],
}
BENEFIT = {"hypothesis": "retention", "retain": 0, "benefit": "lower", "margin": None}


def own_pooled(rows, level):
    values, errors = np.array([row[2:4] for row in rows if row[1] == level]).T
    return np.average(values, weights=errors**-2), np.sum(errors**-2) ** -0.5


@pytest.mark.parametrize("more", [{}, {"retain": 0.1}, {"non_inferiority": 0.05}, {"level": "y"}])
@pytest.mark.parametrize("rows", UNLIKE_TRIALS.values(), ids=UNLIKE_TRIALS)
def test_a_benefit_that_a_level_only_borrows_is_not_confirmed(rows, more):
    result = from_table(rows, **BENEFIT | more)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    assert not checks(result)["levels-are-placed"].supports


@pytest.mark.parametrize("margin", [None, 0.9])
@pytest.mark.parametrize("rows", UNLIKE_TRIALS.values(), ids=UNLIKE_TRIALS)
def test_a_claim_about_differences_only_warns_of_misplaced_levels(rows, margin):
    result, (effect, se) = from_table(rows, margin=margin, benefit="lower"), own_pooled(rows, "y")
    interval = pytest.approx([effect, effect - 1.959964 * se, effect + 1.959964 * se])
    assert kinds(result)["own-effects-differ"]["effects"]["y"] == interval
    assert ("own-effects-show-harm" in kinds(result)) == (effect > 1.96 * se)
    assert "levels-are-placed" not in checks(result)


def test_a_ratio_of_effects_depends_on_their_place_and_doing_no_worse_does_not():
    rows = UNLIKE_TRIALS["alone in another"]
    ratio = from_table(rows, hypothesis="ratio", reference="x", ratio_margin=0.9, margin=None)
    assert (ratio.verdict, checks(ratio)["levels-are-placed"].supports) == ("consistent", False)
    assert from_table(rows, hypothesis="no-worse", benefit="lower").confirmed


@pytest.mark.parametrize("options", [MEANS, TIMES, MEANS | {"imputation": "_Imputation_"}])
@pytest.mark.parametrize("works", [True, False])
def test_a_trial_of_one_level_bears_on_that_levels_benefit(options, works):
    women = patients(1200, 2, share=0)
    if not works:
        women["arm"] = women["arm"].map({"A": "B", "B": "A"})
    frame = trials(A=patients(800, 1), B=women)
    result = by_trial(copies(frame, 3) if "imputation" in options else frame, options, **BENEFIT)
    assert (result.verdict, result.confirmed) == ("consistent", works)
    assert {"own-effects-differ", "own-effects-show-harm"}.isdisjoint(kinds(result)) == works


def test_counts_and_shares_are_of_the_same_patients():
    frame = trials(A=patients(300, 1), B=patients(200, 2, share=0), C=patients(200, 3, share=0.8))
    result, compared = by_trial(frame)["sex"], frame.query("trial != 'B'")
    assert [level.patients for level in result.levels] == compared.groupby("sex").size().tolist()
    assert [level.patients / 500 for level in result.levels] == pytest.approx(
        [each.prevalence for each in result.levels]
    )
    assert result.levels[0].treated.mean == pytest.approx(compared.query("sex == 'F' and arm == 'B'")["y"].mean())
    assert result.recorded == pytest.approx(5 / 7)
    assert [level.patients for level in from_table(UNLIKE_TRIALS["alone in another"])["V"].levels] == [4000, 600]


def test_a_trial_without_analysed_rows_or_an_arm_is_told_as_such():
    other = patients(100, 3).assign(arm=lambda frame: frame["arm"] + "2")
    frame = trials(A=patients(200, 1), B=patients(200, 2), C=other, D=patients(50, 4, treated=1))
    result = by_trial(frame, treated="B")
    reasons = [trial.reason for trial in result["sex"].trials]
    assert "neither of the compared arms of arm" in reasons[2]
    assert "one arm" in reasons[3]
    assert "Each of 2 trials (A and B)" in methods.combining(result)[0]
    assert "placed" in arms.note(from_table(UNLIKE_TRIALS["absent from it"]))


def test_unequal_shares_treated_do_not_advise_the_option_that_was_given():
    uneven = pd.concat([patients(200, 2, share=0, treated=0.25), patients(200, 3, share=1, treated=0.75)])
    result = by_trial(trials(A=patients(200, 1), B=uneven))
    assert "treated-share-differs-within-trial" in kinds(result)
    assert not any("--by-trial" in warning for warning in result["sex"].warnings)
