"""Cuts, crosses, pools, comparisons, keys of several columns and labels."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from data_files import ADAM, adtte, changed, levels, load, refusal
from subequiv.trials.data_options import DataOptions
from subequiv.trials.examples import load_example, write_labelled
from subequiv.trials.load import load_target
from subequiv.trials.trial import find_level

AGE = adtte()["AGE"]


@pytest.mark.parametrize(
    ("cut", "groups"),
    [
        ("AGE>=54", {"<54": AGE < 54, ">=54": AGE >= 54}),
        ("age < 54.0", {"<54": AGE < 54, ">=54": AGE >= 54}),
        ("AGE>54", {"<=54": AGE <= 54, ">54": AGE > 54}),
        ("AGE≤47, 61", {"<=47": AGE <= 47, ">47 to 61": (AGE > 47) & (AGE <= 61), ">61": AGE > 61}),
        ("AGE<47,61", {"<47": AGE < 47, "47 to <61": (AGE >= 47) & (AGE < 61), ">=61": AGE >= 61}),
        ("AGE>median", {"<=54.5": AGE <= 54, ">54.5": AGE > 54}),
    ],
)
def test_a_cut_point_belongs_to_the_side_that_the_sign_says(cut, groups):
    trial = load(adtte(), subgroup=cut, strata=cut, adjust="AGE")
    values = trial.subgroups.iloc[:, 0]
    assert list(values.cat.categories) == list(groups)
    assert all((values == name).equals(rows) for name, rows in groups.items())
    assert trial.strata.equals(trial.subgroups)
    assert trial.covariates["AGE"].tolist() == AGE.tolist()


def test_a_median_is_of_the_analysed_patients_and_is_stated():
    trial = load(adtte(), subgroup="AGE>median", where="AGE>=60")
    assert f"in the {(AGE >= 60).sum()} analysed patients is {AGE[AGE >= 60].median():g}." in " ".join(
        trial.reading.notes
    )


def test_a_number_stored_short_falls_on_its_cut_point():
    frame = adtte(DOSE=np.array([0.1, 0.1, 0.2, 0.7, 0.7], dtype=np.float32))
    assert load(frame, subgroup="DOSE>0.1").subgroups.iloc[:, 0].value_counts()["<=0.1"] == 16
    assert load(frame, where="DOSE>=0.7").reading.rows_used == 16


def test_a_real_column_wins_over_an_expression():
    frame = adtte(**{"AGE>=65": ["a", "b", "b"], "SEX*AGE": ["x", "y", "y"], "GROUP": ["<65", ">=65", ">=65"]})
    trial = load(frame, subgroup=["AGE>=65", "SEX*AGE"], where=["AGE>=65!=", "GROUP=<65", "GROUP=>=65"])
    assert (levels(trial, "AGE>=65"), levels(trial, "SEX*AGE"), trial.reading.rows_used) == (["a", "b"], ["x", "y"], 40)
    assert load(frame, where="AGE>=65=b").reading.rows_used == 26


def test_a_cross_uses_its_parts_names_and_lacks_what_either_lacks():
    trial = load(changed(adtte(), 0, AGE=None), subgroup=["SEX*AGE>=55", "SEX"], pool=["SEX:Men=M", "SEX:Women=F"])
    assert levels(trial, "SEX*AGE>=55") == ["Men, <55", "Men, >=55", "Women, <55", "Women, >=55"]
    assert trial.subgroups.iloc[:4, 0].tolist()[1:] == ["Women, <55", "Men, <55", "Men, >=55"]
    assert trial.subgroups.isna().sum().tolist() == [1, 0]


@pytest.mark.parametrize(
    ("pool", "expected"),
    [
        (["REGION:Rest=*", "REGION:Europe=eu"], ["Europe", "Rest", "Rest"]),
        (["region:France=Réunion,EU"], ["France", "NA", "France"]),
        (["REGION:A=EU", "REGION:>=2 h=NA", "REGION:a=Réunion"], ["A", ">=2 h", "A"]),
        (["REGION:EU=NA", "REGION:NA=EU"], ["NA", "EU", "Réunion"]),
    ],
)
def test_pools_name_and_order_levels(pool, expected):
    trial = load(adtte(), pool=pool)
    assert trial.subgroups["REGION"][:3].tolist() == expected
    assert levels(trial, "REGION")[0] == pool[0].split(":")[1].split("=")[0]


def test_pooled_values_may_hold_signs_and_commas_and_the_rest_holds_no_blank():
    frame = adtte(G=["<65", ">=65", "a, b", None, "c"])
    trial = load(frame, subgroup=["G", "SEX"], pool=["G:Old: >=65=>=65,a, b", "G:Other=*"])
    assert trial.subgroups["G"][:5].astype(object).fillna("").tolist() == [
        "Other",
        "Old: >=65",
        "Old: >=65",
        "",
        "Other",
    ]


def test_a_value_names_its_pool_only_if_it_is_alone_there():
    trial = load(adtte(), pool=["REGION:Europe=EU", "REGION:Rest=*"])
    assert (find_level(trial, "REGION", "EU"), find_level(trial, "REGION", "NA")) == ("Europe", None)


def test_a_cut_is_renamed_by_its_column_and_an_unused_pool_is_noted():
    trial = load(adtte(), subgroup="AGE>=55", pool=["AGE:Older=>=55", "AGE>=55:Younger=<55", "SEX:Men=M"])
    assert levels(trial, "AGE>=55") == ["Older", "Younger"]
    assert "The pool for SEX has no effect" in " ".join(trial.reading.notes)


def test_a_target_sample_is_cut_and_pooled_as_the_trial_is():
    options = DataOptions(**ADAM, target_covariate=["AGE>=55", "REGION"], pool=["REGION:Home=EU", "REGION:Away=*"])
    sample = pd.DataFrame({"AGE": [54, 55, 80], "REGION": ["Réunion", "EU", "Mars"]})
    trial = load(adtte(), **options.model_dump())
    assert load_target(sample, trial, options).covariates.to_numpy().tolist() == [
        ["<55", "Away"],
        [">=55", "Home"],
        [">=55", "Mars"],
    ]


def test_comparisons_all_hold_and_a_missing_value_fails_them_with_a_warning():
    frame = changed(adtte(), 1, AGE=None, REGION=None)
    trial = load(frame, where=["AGE>=45", "AGE<60", "REGION!=EU"], subgroup="SEX")
    assert trial.time.tolist() == frame.AVAL[(AGE >= 45) & (AGE < 60) & (frame.REGION != "EU")].drop(1).tolist()
    assert "Rows without AGE (1) fail the filter AGE>=45" in " ".join(trial.reading.warnings)
    days = adtte(DAY=["2019-12-31"] * 2 + ["2020-01-01"] * 6)
    assert load(days, where="DAY>=2020-01-01").reading.rows_used == 30


def test_a_code_for_unknown_is_not_cut_in_silence():
    assert "--missing AGE=999" in " ".join(load(changed(adtte(), 0, AGE=999), subgroup="AGE>=55").reading.warnings)


def test_control_arms_are_pooled_and_arms_renamed():
    frame = adtte(TRTP=[0, 1, 2, 3, 1])
    trial = load(frame, control=[0, 3], treated="Drug", pool="TRTP:Drug=1")
    assert (trial.reading.control, trial.reading.treated, trial.reading.rows_other_arms) == ("0 + 3", ["Drug"], 8)
    assert trial.treated[:4].tolist() == [False, True, False, True]
    assert "only a part" in refusal(frame, control=0, treated=1, pool="TRTP:None=0,3")


def test_a_key_of_several_columns_joins_and_its_study_may_be_a_subgroup():
    frame = adtte(USUBJID=None, STUDYID=["A"] * 20 + ["B"] * 20, SUBJID=range(20), SEX=list("FFFMM"))
    events, people = frame.drop(columns="SEX"), frame[["STUDYID", "SUBJID", "SEX"]][::-1]
    people = people.assign(SEX=np.where(people.STUDYID == "A", people.SEX, "X"))
    trial = load(events, people, id=["STUDYID", "SUBJID"], subgroup=["SEX", "STUDYID"])
    assert trial.subgroups["SEX"].tolist() == people.SEX.tolist()[::-1]
    assert "repeat --id" in refusal(events, people, id="SUBJID")
    assert "several rows" in refusal(pd.concat([frame, frame[:1]]), id=["STUDYID", "SUBJID"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subgroup": "AGE>=80"}, "leaves '>=80' empty: AGE runs from 40 to 70"),
        ({"subgroup": "AGE>=54,5"}, "write a decimal with a point"),
        ({"subgroup": "AGE>=60,median"}, "the median is 54"),
        ({"subgroup": "AGE>=__import__('os')"}, "is no cut"),
        ({"subgroup": "AGES>=60"}, "no column 'AGES'"),
        ({"subgroup": "SEX>1"}, "Only numbers can be cut"),
        ({"subgroup": "SEX*AGE"}, "Cut it at points"),
        ({"subgroup": "AVAL>100"}, "is the time column"),
        ({"subgroup": "SEX*TRTP"}, "is the treatment column"),
        ({"pool": "REGION:Asia=JP"}, "has no value 'JP'"),
        ({"pool": ["REGION:A=EU,NA", "REGION:B=NA"]}, "in both 'A' and 'B'"),
        ({"pool": ["REGION:A=*", "REGION:B=*"]}, "cannot overlap"),
        ({"pool": "REGION:EU=NA"}, "also a value that it does not list"),
        ({"pool": "REGION=EU"}, "COLUMN:NAME=VALUE"),
        ({"pool": "REGOIN:A=EU"}, "no column 'REGOIN'"),
        ({"label": "SX=Sex"}, "no column 'SX'"),
        ({"where": "AGE>200"}, "numbers from 40 to 70"),
        ({"where": "AGE>old"}, "give one number"),
        ({"where": "SEX!=W"}, "has no value 'W'"),
        ({"where": {"AGE": ">=18"}}, "such as 'AGE>=18'"),
        ({"where": "FL!=Y"}, "--blank FL=N"),
    ],
)
def test_a_plan_that_does_not_fit_the_file_is_refused_with_the_remedy(options, message):
    assert message in refusal(adtte(FL=["Y", ""]), **options)


def test_labels_are_the_files_unless_the_user_gives_others(tmp_path):
    frame = adtte(PARAM=["Overall survival (months)"])
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", column_labels={"SEX": "Sex", "AGE": "Age", "REGION": "Area"})
    variables = ["SEX", "REGION", "AGE>=50", "AGE>=60", "SEX*REGION"]
    reading = load(tmp_path / "a.xpt", subgroup=variables, label={"region": "World region", "AGE>=60": "Old"}).reading
    assert [reading.labels[name] for name in variables] == ["Sex", "World region", "Age", "Old", "Sex by World region"]
    assert (reading.endpoint, reading.time_unit) == ("Overall survival (months)", "months")
    twins = load(tmp_path / "a.xpt", subgroup=variables[2:4]).reading.labels
    assert twins["AGE>=50"] != twins["AGE>=60"]


@pytest.mark.parametrize(
    ("columns", "unit"),
    [
        ({"AVALU": ["WEEKS"]}, "weeks"),
        ({"PARAM": ["Survival at 5 years"]}, None),
        ({"STARTDT": ["2020-01-01"], "ADT": ["2020-01-10", "2020-02-01"], "AVAL": [10, 32]}, "days"),
        ({"STARTDT": ["2020-01-01"], "ADT": ["2020-01-10", "2020-02-01"]}, None),
        ({"os_months": [1, 2]}, "months"),
        ({"DEATHDAY": [1, 2]}, "days"),
        ({"os_5_years": [1, 2]}, None),
    ],
)
def test_the_unit_of_time_is_named_only_where_the_file_says_it(columns, unit):
    time = next((name for name in columns if name.startswith(("os", "DEATH"))), None)
    assert load(adtte(**columns), time=time).reading.time_unit == unit


def test_a_labelled_example_keeps_its_codes(tmp_path):
    write_labelled("actg175", tmp_path / "a.sav")
    trial = load(tmp_path / "a.sav", treatment="treat", control=0, subgroup="gender", time="days", event="cens")
    assert (trial.subgroups["gender"] == "Male").tolist() == (load_example("actg175").gender == 1).tolist()
    assert (trial.reading.labels["gender"], trial.reading.control) == ("Sex", "Zidovudine alone")
