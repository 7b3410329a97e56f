"""Files that stack imputed copies."""

import numpy as np
import pandas as pd
import pytest

from analysis.combining.stacks import MEANS, TIMES, checks, copies, kinds, patients
from subequiv import InputError, analyze
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.combining.counts import curves_of
from subequiv.analysis.steps import run_steps, second_fit_stage

TRIAL = patients(120)


def imputed(frame, column="_Imputation_", **more):
    return analyze(frame, **MEANS | {"imputation": column, "margin": 1.0} | more)


def with_original(column):
    original = TRIAL.assign(y=TRIAL["y"].mask(TRIAL.index % 5 == 0), **{column: 0})
    return pd.concat([original, copies(TRIAL, column=column)], ignore_index=True)


@pytest.mark.parametrize("column", ["_Imputation_", "Imputation_", "_mi_m", ".imp", "IMPNUM"])
@pytest.mark.parametrize("key", ["usual", "with the copy", "none"])
def test_stacked_copies_are_refused_unless_named(column, key):
    keys = {"usual": (), "with the copy": ("USUBJID", column), "none": "none"}
    with pytest.raises(InputError, match="--imputation") as refusal:
        analyze(copies(TRIAL, column=column), **MEANS, id=keys[key])
    assert refusal.value.options == ("imputation",)


def test_a_flag_or_a_score_of_a_like_name_is_no_stack():
    frame = TRIAL.assign(imputation=TRIAL.index % 2, MI=1 + TRIAL.index % 3, imp=1 + TRIAL.index // 60)
    assert analyze(frame, **MEANS).overall.patients == 120


def test_one_copy_alone_is_warned_of_and_the_original_is_not():
    frame = with_original("Imputation_")
    assert kinds(analyze(frame, **MEANS, where="Imputation_=2"))["one-imputed-copy"]["copy"] == "2"
    assert "one-imputed-copy" not in kinds(analyze(frame, **MEANS, where="Imputation_=0"))


@pytest.mark.parametrize("column", [".imp", "copy"])
def test_the_original_is_left_out_and_counts_are_of_patients(column):
    result = imputed(with_original(column), column, id=["USUBJID", column])
    assert result.p_value == imputed(copies(TRIAL)).p_value
    assert (result.reading.copies, result.reading.rows_used, result.reading.sources[0].rows) == (4, 120, 600)
    assert result.overall.patients == result["sex"].patients == 120


def test_an_original_that_the_joined_copies_lack_is_still_named():
    baseline = copies(TRIAL)[["USUBJID", "sex", "_Imputation_"]]
    result = imputed(with_original("_Imputation_").drop(columns="sex"), join=baseline)
    assert kinds(result)["imputed-copies"]["has_original"]
    assert result.p_value == pytest.approx(imputed(copies(TRIAL)).p_value)


def test_a_complete_copy_0_counts():
    assert imputed(copies(TRIAL, column="copy", first=0), "copy").p_value == imputed(copies(TRIAL)).p_value


def test_the_order_of_rows_and_a_choice_of_copies():
    frame = copies(TRIAL)
    assert imputed(frame.sample(frac=1, random_state=0)).p_value == pytest.approx(imputed(frame).p_value)
    assert imputed(frame, where="_Imputation_<=3").p_value == imputed(frame[frame["_Imputation_"] <= 3]).p_value


def test_an_imputed_subgroup_in_the_joined_file():
    baseline = copies(TRIAL)[["USUBJID", "sex", "_Imputation_"]]
    baseline.loc[[0, 1, 2, 130, 255], "sex"] = baseline.loc[[0, 1, 2, 130, 255], "sex"].map({"M": "F", "F": "M"})
    result = imputed(TRIAL.drop(columns="sex"), join=baseline)["sex"]
    assert result.levels[1].prevalence == pytest.approx((baseline["sex"] == "M").mean())
    assert (result.patients, result.recorded) == (120, None)
    assert result.contrasts[0].missing_information > 2 / 119


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda frame: frame.drop(index=130), "same patients"),
        (lambda frame: frame.assign(USUBJID=frame["USUBJID"].mask(frame.index == 130, "new")), "same patients"),
        (lambda frame: frame.assign(y=frame["y"].mask(frame.index == 130)), "same patients"),
        (lambda frame: frame.drop(index=130).drop(columns="USUBJID"), "same patients"),
        (lambda frame: frame.assign(_Imputation_=frame["_Imputation_"].mask(frame.index == 3)), "number of its copy"),
        (lambda frame: frame[frame["_Imputation_"] == 1], "at least two"),
        (lambda frame: pd.concat([TRIAL.assign(_Imputation_=0), frame[frame.index % 5 == 0]]), "mi convert flong"),
        (lambda frame: frame.assign(sex=frame["sex"].mask(frame.index == 130, "X")), "levels of sex"),
    ],
)
def test_copies_that_do_not_belong_together_are_refused(damage, words):
    with pytest.raises(InputError, match=words):
        imputed(damage(copies(TRIAL)))


def test_a_copy_without_an_estimate_is_never_dropped():
    frame = copies(TRIAL)
    frame.loc[(frame["_Imputation_"] == 3) & (frame["sex"] == "M") & (frame["arm"] == "B"), "event"] = 0
    result = analyze(frame, **TIMES, imputation="_Imputation_", margin=2)
    assert result.verdict == "not estimable"
    assert result["sex"].reason.startswith("In imputation 3")


def test_too_few_copies_are_warned_of():
    facts = kinds(imputed(copies(TRIAL, 3)))["too-few-copies"]
    assert facts["needed"] == np.ceil(100 * facts["share"]) > 3
    assert "too-few-copies" not in kinds(imputed(pd.concat([TRIAL.assign(_Imputation_=m) for m in (1, 2)])))


def test_a_doubt_in_one_copy_is_checked_in_all():
    frame = copies(patients(600, share=0.2))
    frame.loc[(frame["_Imputation_"] == 2) & (frame["sex"] == "M"), "y"] *= 3
    check = checks(imputed(frame))["responses-vary-unequally"]
    assert check.p_value == pytest.approx(imputed(frame, variance="robust").p_value)


@pytest.mark.parametrize("key", [["USUBJID"], []])
def test_imputing_without_the_interaction_is_not_confirmed(key):
    trial, random = patients(1500, interaction=0.5), np.random.default_rng(0)
    seen = trial.index % 2 == 0
    by_arm = trial["arm"].map(trial[seen].groupby("arm")["y"].mean())
    frame = pd.concat(
        trial.assign(y=trial["y"].where(seen, by_arm + random.normal(size=len(trial))), _Imputation_=copy)
        for copy in range(1, 6)
    )[[*key, "arm", "sex", "y", "_Imputation_"]]
    result = imputed(frame.sample(frac=1, random_state=0) if key else frame, margin=0.6)
    assert (result.verdict, result.confirmed) == ("consistent", False)
    observed = analyze(trial[seen], **MEANS, margin=0.6)
    assert checks(result)["imputation-evens-out"].p_value == pytest.approx(observed.p_value, abs=0.002)


@pytest.mark.parametrize(
    ("columns", "order", "is_unmatched"),
    [
        ([], ["arm", "y"], True),
        (["region"], ["y"], True),
        ([], ["arm", "sex"], True),
        (["region"], ["arm", "sex"], False),
        (["USUBJID"], ["arm", "y"], False),
    ],
)
def test_copies_that_cannot_be_matched_say_that_a_check_is_missing(columns, order, is_unmatched):
    frame = copies(TRIAL).sort_values(["_Imputation_", *order], kind="stable")
    result = imputed(frame[[*columns, "arm", "sex", "y", "_Imputation_"]])
    assert kinds(result).get("imputation-unchecked") == ({"is_unmatched": True} if is_unmatched else None)


def test_copies_in_which_every_patient_differs_say_that_a_check_is_missing():
    frame = copies(TRIAL)
    frame["y"] += frame["_Imputation_"] / 100
    assert kinds(imputed(frame))["imputation-unchecked"] == {"is_unmatched": False}


def imputed_responses():
    """A rare response is imputed for every other patient, so that many of them have none in any copy."""
    trial, random = patients(2000), np.random.default_rng(0)
    risk = np.where((trial["arm"] == "B") & (trial["sex"] == "M"), 0.25, 0.1)
    original = trial.assign(y=(random.random(len(trial)) < risk).astype(float), _Imputation_=0)
    original.loc[::2, "y"] = np.nan
    by_arm = original.groupby("arm")["y"].transform("mean")
    completed = [
        original.assign(y=original["y"].fillna(1.0 * (random.random(len(trial)) < by_arm)), _Imputation_=copy)
        for copy in range(1, 6)
    ]
    return original, pd.concat(completed)


def test_the_original_shows_which_responses_were_imputed_alike_in_all_copies():
    (original, completed), options = imputed_responses(), {"estimand": "risk-difference"}
    # Near their bound, the p-value of the observed patients shows any who are counted among them.
    options["margin"] = 0.95 * analyze(original, **MEANS | options)["sex"].interval_test.smallest_margin
    result = imputed(pd.concat([original, completed]).sample(frac=1, random_state=0), **options)
    observed = analyze(original, **MEANS | options)
    assert checks(result)["imputation-evens-out"].p_value == pytest.approx(observed.p_value, abs=0.002)
    assert "imputation-partly-checked" not in kinds(result)


def test_without_the_original_only_a_discrete_outcome_is_warned_of():
    assert "imputation-partly-checked" in kinds(imputed(imputed_responses()[1], estimand="risk-difference", margin=0.2))
    assert "imputation-partly-checked" not in kinds(imputed(copies(TRIAL)))


def test_curves_and_the_second_fit_are_of_patients():
    frame = TRIAL.assign(sex=TRIAL["sex"].mask(TRIAL.index < 6, "X"))
    options = AnalysisOptions(**TIMES, imputation="_Imputation_")
    stacked, _, _ = run_steps(copies(frame, 5), options, None, None)
    alone, _, _ = run_steps(frame, AnalysisOptions(**TIMES), None, None)
    assert curves_of(stacked) == curves_of(alone)
    stacked, fit, _ = run_steps(copies(TRIAL), options, None, None)
    (check,) = second_fit_stage(stacked, fit, options).variables
    assert (check.status, check.comparisons[0].level) == ("agrees", "F (imputation 1)")
