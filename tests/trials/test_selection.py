from dataclasses import asdict
from itertools import pairwise

import pandas as pd
import pytest

from data_files import adtte, assert_clean, changed, levels, load, refusal, said, save
from subequiv.tables.values import natural
from subequiv.trials.trial import find_level

ARMS = ["Placebo", "Drug A", "Drug B", "Drug A"]


def test_several_endpoints_are_refused_with_their_values_and_the_option():
    frame = pd.concat([adtte(PARAMCD=["PFS"], AVAL=[1]), adtte()])
    assert "PARAMCD is 'OS', 'PFS'. Choose one with --where PARAMCD=" in refusal(frame)
    assert "2 endpoints" in refusal(frame, where=["PARAMCD=OS", "PARAMCD=PFS"])
    assert_clean(load(frame, where="paramcd=os"))


@pytest.mark.parametrize("key", ["USUBJID", "id", "Patient ID"])
def test_several_rows_for_a_patient_are_refused_with_the_column_that_tells_them_apart(key):
    frame = pd.concat([adtte(READER=["Central"]), adtte(READER=["Local"])]).rename(columns={"USUBJID": key})
    assert "differ in READER ('Central', 'Local'). Keep one row for each patient with --where" in refusal(frame)
    assert_clean(load(frame, where="READER=Local"))


def test_a_key_of_any_name_can_be_given():
    frame = adtte(USUBJID=None, code=range(20))
    assert "--id" in said(load(frame))
    assert "by the id column code" in refusal(frame, id="code")


def test_a_row_number_does_not_hide_repeated_patients():
    assert "by the id column patient_id" in refusal(adtte(USUBJID=None, id=range(40), patient_id=range(20)))


def test_patient_numbers_may_start_again_at_each_site():
    assert_clean(load(adtte(USUBJID=None, SUBJID=range(20), SITEID=[1] * 20 + [2] * 20)))
    assert_clean(load(adtte(USUBJID=None, id=range(20)), id="none"))


def test_more_than_two_arms_need_treated():
    assert "'Drug A', 'Drug B', 'Placebo'. Name the one to compare with 'Placebo' with --treated" in refusal(
        adtte(TRTP=ARMS)
    )
    assert load(adtte(TRTP=ARMS), treated="Drug B").reading.rows_other_arms == 20
    assert load(adtte(TRTP=ARMS), treated=["Drug A", "Drug B"]).treated.sum() == 30


def test_the_control_is_the_one_named():
    assert load(adtte(), control="Drug A").treated.tolist() == (~load(adtte()).treated).tolist()


@pytest.mark.parametrize("control", ["No", False, 0, "0.0"])
@pytest.mark.parametrize("arms", [["No", "Yes"], [0, 1], [False, True]])
def test_yes_no_and_zero_one_name_each_other(control, arms):
    assert load(adtte(TRTP=arms), control=control).treated.tolist() == [False, True] * 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"control": "Plcebo"}, "Did you mean 'Placebo'?"),
        ({"treated": "Placebo"}, "both --control and --treated"),
        ({"where": "TRTP=Placebo"}, "nothing to compare"),
        ({"where": "AGE^=65"}, "a comparison by !="),
        ({"where": "SEX=X"}, "It holds 'F', 'M'"),
        ({"subgroup": "SEXX"}, "Did you mean 'SEX'?"),
        ({"subgroup": "TRTP"}, "is the treatment column"),
        ({"subgroup": "PARAMCD"}, "is constant"),
        ({"where": "SEX=F"}, "remove the --where"),
        ({"subgroup": "AGE"}, "looks continuous"),
        ({"strata": "USUBJID"}, "is the patient key"),
    ],
)
def test_unusable_choices_are_refused_with_advice(options, cause):
    assert cause in refusal(adtte(), **options)


def test_numbers_can_be_declared_to_be_codes():
    frame = adtte(SITE=range(101, 121))
    assert len(levels(load(frame, subgroup="SITE", categorical="SITE"), "SITE")) == 20
    assert load(frame, adjust="SITE").covariates["SITE"].dtype == float
    assert load(frame, adjust="SITE", categorical="SITE").covariates["SITE"].dtype == "category"


def test_a_stray_word_does_not_turn_a_covariate_into_categories():
    assert "AGE is 'sixty' in row 4" in refusal(changed(adtte(), 3, AGE="sixty"), adjust="AGE")


def test_levels_have_an_order_that_the_rows_do_not_affect():
    frame = adtte(SEX=["Site 10", "Site 2"])
    assert levels(load(frame), "SEX") == levels(load(frame[::-1]), "SEX") == ["Site 2", "Site 10"]
    assert find_level(load(frame), "sex", " site 2") == "Site 2"
    assert find_level(load(frame), "sex", "Site 3") is None


def test_every_row_is_accounted_for():
    frame = changed(adtte(TRTP=ARMS, ITTFL=["Y"] * 36 + [""] * 4), 0, AVAL=None)
    reading = load(frame, treated="Drug A", where="ITTFL=Y").reading
    counts = (reading.rows_filtered, reading.rows_other_arms, reading.rows_missing, reading.rows_used)
    assert (reading.rows_read, counts, reading.filters) == (40, (4, 9, 1, 26), ["ITTFL=Y"])


def test_the_reading_holds_no_identifier_and_no_folder(tmp_path):
    data, adsl = save(tmp_path, adtte()), save(tmp_path, adtte(SEX=["F", "M"])[2:], stem="adsl")
    text = str(asdict(load(data, adsl, where=[f"USUBJID=S-{number:03}" for number in range(30)]).reading))
    assert "S-0" not in text
    assert tmp_path.name not in text


@pytest.mark.parametrize("listed", ["<65|65-80|>80", "≤ 2.5 cm|> 2.5 cm|Unknown", "0|1-3|>=4", "(-1, 250]|(250, 450]"])
def test_ranges_are_ordered_by_size(listed):
    assert all(natural(smaller) < natural(larger) for smaller, larger in pairwise(listed.split("|")))
