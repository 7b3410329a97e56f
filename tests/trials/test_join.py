import pandas as pd
import pytest

from data_files import FORMATS, adtte, assert_clean, changed, csv, load, refusal, save

EVENTS = adtte(SEX=None, REGION=None, AGE=None)


def adsl(**columns):
    return adtte(PARAMCD=None, AVAL=None, CNSR=None, **columns)


@pytest.mark.parametrize("kind", FORMATS)
def test_columns_are_added_by_patient_not_by_position(tmp_path, kind):
    trial = load(EVENTS, save(tmp_path, adsl()[::-1].reset_index(drop=True), kind))
    assert_clean(trial)
    assert trial.reading.warnings == []
    assert [source.role for source in trial.reading.sources] == ["data", "join"]


def test_unmatched_patients_are_reported_on_both_sides():
    trial = load(EVENTS[1:], adsl()[:-2])
    assert_clean(trial, adtte()[1:-2])
    assert [warning[:21] for warning in trial.reading.warnings[:2]] == [
        "Unmatched patients: 2",
        "Unmatched patients: 1",
    ]


def test_an_unmatched_patient_fails_even_a_filter_for_blanks():
    assert load(adtte(), adsl(EXCLFL=[""])[2:], where="EXCLFL=").reading.rows_filtered == 2


def test_only_disagreements_in_columns_in_use_are_reported():
    trial = load(adtte(), changed(adsl(AGE=[1], TRTP=["PLACEBO", "drug a"]), 0, SEX="M"))
    assert_clean(trial)
    assert len(trial.reading.warnings) == 1
    assert "disagree on SEX for 1 of the patients" in trial.reading.warnings[0]


def test_keys_match_although_a_spreadsheet_dropped_their_zeros():
    assert_clean(load(EVENTS.assign(pt=[f"{n:03}" for n in range(40)]), adsl(pt=range(40)), id="pt"))


def test_a_bad_value_is_cited_by_its_row_in_the_joined_file(tmp_path):
    path = save(tmp_path, changed(adsl(), 0, AGE="old")[::-1], stem="adsl")
    assert "'old' in row 40 (line 41) of adsl.csv" in refusal(EVENTS, path, adjust="AGE")


def test_options_meant_for_the_first_file_do_not_spoil_the_second(tmp_path):
    first = save(tmp_path, csv(EVENTS, sep=";", decimal=",").encode("cp1252"))
    second = save(tmp_path, adsl(AGE=[61.125, 70.5]), stem="adsl")
    trial = load(first, second, adjust="AGE", delimiter=";", decimal=",", encoding="cp1252")
    assert_clean(trial)
    assert set(trial.covariates["AGE"]) == {61.125, 70.5}


@pytest.mark.parametrize(
    ("joined", "cause"),
    [
        (pd.concat([adsl(), adsl()[:1]]), "one row for each patient"),
        (adsl(USUBJID=None), "Name the patient key that both files share with --id"),
        (adsl(USUBJID=range(40)), "no patient of"),
    ],
)
def test_files_that_cannot_be_joined_are_refused(joined, cause):
    assert cause in refusal(EVENTS, joined)
