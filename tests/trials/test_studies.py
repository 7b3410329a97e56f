"""The study of each row, where several trials are stacked."""

import pyreadstat
import pytest

from data_files import adtte, changed, load

TWO = ["B"] * 20 + ["A"] * 20


@pytest.mark.parametrize("name", ["Study Identifier", "STUDYCD", "STUDID", "Clinical trial", "trial_acronym", "nct_id"])
def test_other_names_of_a_study_are_known(name):
    assert load(adtte(**{name: TWO})).study.name == name


@pytest.mark.parametrize("name", ["cohort", "study day", "study site", "study eye", "study drug", "NCT"])
def test_names_that_may_mean_something_else_are_not(name):
    assert load(adtte(**{name: TWO})).study is None


def test_the_column_may_be_blank_for_one_of_two_studies():
    assert load(adtte(STUDYID=["A"] * 20 + [None] * 20)).study.tolist() == ["A"] * 20 + ["(blank)"] * 20


@pytest.mark.parametrize("name", ["STUDYID", "substudy", "Study ID", "trial_no", "PROTOCOL", "OSTUDYID", "STUDYID1"])
def test_a_study_that_varies_is_found_in_either_file_whether_or_not_it_is_named(name):
    frame = adtte(**{"STUDYID": ["POOLED"], name: TWO})
    alone = adtte(**{name: TWO})[["USUBJID", name]][::-1]
    for trial in (load(frame), load(frame, strata=name), load(adtte(), alone)):
        assert (trial.study.name, trial.study.tolist(), list(trial.study.cat.categories)) == (name, TWO, ["A", "B"])


def test_a_label_names_it_too_and_blanks_are_a_level(tmp_path):
    frame = changed(adtte(X=TWO), 0, X=None)
    pyreadstat.write_xport(frame, tmp_path / "t", column_labels={"X": "Study Identifier"})
    assert load(tmp_path / "t").study.tolist() == ["(blank)", *TWO[1:]]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"STUDYID": ["A", "a "]}, {}),
        ({"STUDYID": TWO}, {"where": "STUDYID=A"}),
        ({"study_id": range(40)}, {}),
        ({"protocol": ["yes", "yes", "no"]}, {}),
        ({"protocol": ["I", "II"]}, {}),
        ({"STUDYID": ["A"] * 37 + [None] * 3}, {}),
        ({"protocol": [1] * 20 + [None] * 20}, {}),
        ({"SITEID": TWO}, {}),
    ],
)
def test_one_study_a_patients_number_a_flag_and_the_arm_are_no_studies(columns, options):
    assert load(adtte(**columns), **options).study is None
