"""Patients who have no row at the visit, or none in one of two joined files."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import subequiv
from data_files import ADAM, FORMATS, adtte, changed, facts, load, refusal, save
from subequiv.findings import files, outcomes, patients
from subequiv.trials.data_options import DataOptions

PEOPLE = adtte(PARAMCD=None, AVAL=None, CNSR=None, REGION=None, ITTFL="Y")
GONE = [1, 2, 5, 9]
"""Three treated women and one man in the control arm drop out."""
STAYED = PEOPLE.drop(GONE)
COUNTS = {"treated": 3, "of_treated": 20, "control": 1, "of_control": 20}
LEFT_OUT = {"SEX": {"F": {"control": 0, "treated": 3}, "M": {"control": 1, "treated": 0}}}
ASKED = {"response": "RESP", "subgroup": "SEX"}


def responses(people, **columns):
    return people.assign(RESP=np.where(people.index % 3, "Y", "N"), **columns)


def visits(**columns):
    early = PEOPLE.assign(RESP="Y", AVISIT="Week 4")
    return pd.concat([early, responses(STAYED, AVISIT="Week 16")]).assign(PARAMCD="R", **columns)


def patients_of(trial):
    return sorted(zip(trial.treated, trial.subgroups["SEX"], trial.response, strict=True))


def expected(value, people=PEOPLE):
    whole = responses(people)
    response = (whole.RESP == "Y").astype(float).mask(whole.index.isin(GONE), value)
    return sorted(zip(whole.TRTP == "Drug A", whole.SEX, response, strict=True))


ADSL = PEOPLE.rename(columns={"TRTP": "TRT01P"})
KEY = ["USUBJID", "RESP"]
LAYOUTS = {
    "visits": (visits(), None, {"where": ["AVISIT=Week 16", "ITTFL=Y"]}),
    "visits under other names": (
        visits().rename(columns={"USUBJID": "Rand#", "AVISIT": "Messung"}),
        None,
        {"where": "Messung=Week 16"},
    ),
    "visits by number": (visits(t=lambda frame: frame.AVISIT.str[5:].astype(int)), None, {"where": "t>=12"}),
    "last visit alone": (visits().drop_duplicates("USUBJID", keep="last"), None, {"where": "AVISIT=Week 16"}),
    "another parameter": (
        pd.concat([PEOPLE.assign(RESP="Y", PARAMCD="A"), responses(STAYED, PARAMCD="B")]),
        None,
        {"where": "PARAMCD=B"},
    ),
    "flag of yes, no or blank": (
        visits(PRIMARY=lambda frame: np.where(frame.AVISIT == "Week 16", "Y", np.where(frame.index == 1, "N", ""))),
        None,
        {"where": "PRIMARY=Y"},
    ),
    "analysis flag": (
        responses(PEOPLE, ANL01FL=np.where(PEOPLE.index.isin(GONE), "", "Y")),
        None,
        {"where": "ANL01FL=Y"},
    ),
    "on-treatment flag": (
        responses(PEOPLE, ONTRTFL=np.where(PEOPLE.index.isin(GONE), "", "Y")),
        None,
        {"where": "ONTRTFL=Y"},
    ),
    "responses joined": (PEOPLE, responses(STAYED)[KEY], {"where": "ITTFL=Y"}),
    "responses joined and filtered": (
        PEOPLE,
        responses(PEOPLE.drop(GONE[:2]))[KEY].assign(
            AVISIT=lambda frame: np.where(frame.index.isin(GONE), "Week 4", "Week 16"), READER="Central"
        ),
        {"where": ["AVISIT=Week 16", "READER=Central"]},
    ),
    "patients joined": (responses(STAYED)[KEY], PEOPLE, {"where": "ITTFL=Y"}),
    "patients joined under ADSL's names": (responses(STAYED), ADSL.assign(SEX=ADSL.SEX.str.lower()), {}),
    "some without any visit": (
        visits().drop(GONE[:2]),
        ADSL,
        {"where": ["PARAMCD=R", "AVISIT=Week 16", "ITTFL=Y", "AGE>=18"]},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_patients_without_a_row_are_counted_and_can_be_given_a_response(layout):
    data, join, options = LAYOUTS[layout]
    left_out = load(data, join, **ASKED, **options)
    assert facts(left_out, outcomes.missing_responses) == [{"column": "RESP", "lacking": COUNTS, "without_row": 4}]
    assert "--absent" in " ".join(left_out.reading.warnings)
    assert (len(left_out.time), left_out.left_out) == (36, LEFT_OUT)

    counted = load(data, join, **ASKED, **options, absent="N")
    assert patients_of(counted) == expected(0)
    assert [each["patients"] for each in facts(counted, outcomes.absent_patients_counted)] == [COUNTS]
    assert (counted.left_out, counted.reading.warnings) == ({}, [])
    reading = counted.reading
    assert (reading.rows_read - reading.rows_filtered, reading.rows_missing, reading.rows_used) == (40, 0, 40)
    assert reading.rows_filtered >= 0


@pytest.mark.parametrize("kind", FORMATS)
def test_the_file_of_patients_may_have_any_format(tmp_path, kind):
    trial = load(save(tmp_path, responses(STAYED)), save(tmp_path, ADSL, kind, "adsl"), **ASKED, absent="N")
    assert patients_of(trial) == expected(0)


def test_labelled_codes_are_matched_by_their_labels(tmp_path):
    coded = responses(STAYED).assign(SEX=STAYED.SEX.map({"F": 2, "M": 1}))
    pyreadstat.write_sav(coded, tmp_path / "a.sav", variable_value_labels={"SEX": {1: "M", 2: "F"}})
    assert patients_of(load(tmp_path / "a.sav", ADSL, **ASKED, absent="N")) == expected(0)


@pytest.mark.parametrize("seed", range(10))
def test_the_result_is_that_of_a_file_that_was_completed_by_hand(seed):
    random = np.random.default_rng(seed)
    people = ADSL.assign(ITTFL=random.choice(["Y", "N"], 40, p=[0.85, 0.15]), WT=random.normal(70, 9, 40).round(1))
    rows = people.merge(pd.DataFrame({"AVISITN": [1, 2, 3]}), how="cross").assign(CHG=random.normal(size=120).round(2))
    rows = rows.sample(frac=0.6, random_state=seed).rename(columns={"TRT01P": "TRTP"})
    asked = {"response": "CHG", "subgroup": "AGE>=55", "adjust": "WT"}
    trial = load(rows, people, **asked, where=["AVISITN=3", "ITTFL=Y"], absent=-2.5)
    whole = people.merge(rows[rows.AVISITN == 3][["USUBJID", "CHG"]], how="left").fillna({"CHG": -2.5})
    by_hand = load(whole, **asked, treatment="TRT01P", where="ITTFL=Y")
    ours, theirs = (
        sorted(zip(each.treated, each.subgroups["AGE>=55"], each.covariates["WT"], each.response, strict=True))
        for each in (trial, by_hand)
    )
    assert ours == theirs


def test_patients_outside_the_population_are_not_absent():
    outside = changed(changed(ADSL, 1, ITTFL="N"), 2, TRT01P="Screen failure")
    trial = load(responses(STAYED), changed(outside, 5, TRT01P=None), **ASKED, where="ITTFL=Y", absent="N")
    assert patients_of(trial) == expected(0, PEOPLE.drop([1, 2, 5]))
    assert facts(trial, files.patients_only_in_joined_file)[0]["patients"] == 3


def test_a_trait_that_drifts_over_a_filters_bound_makes_nobody_else_absent():
    frame = visits(WEIGHT=lambda frame: 60 + frame.index + (frame.AVISIT == "Week 16"))
    trial = load(frame, **ASKED, where=["AVISIT=Week 16", "WEIGHT<=80"], absent="N")
    assert patients_of(trial) == expected(0, PEOPLE[:20])


def test_another_spelling_is_no_change_between_visits():
    frame = changed(visits().reset_index(drop=True), 0, SEX="Ｆ")
    assert patients_of(load(frame, **ASKED, where="AVISIT=Week 16", absent="N")) == expected(0)


def test_a_blank_or_a_filtered_response_is_not_an_absent_row():
    frame = visits().reset_index(drop=True)
    frame.loc[40, "RESP"], frame.loc[41, "RESP"] = None, "NE"
    trial = load(frame, response="RESP=Y", subgroup="SEX", where="AVISIT=Week 16", absent="N")
    assert (len(trial.time), trial.left_out) == (39, {"SEX": {"F": {"control": 1, "treated": 0}}})
    assert len(load(frame, **ASKED, where=["AVISIT=Week 16", "RESP!=NE"], absent="N").time) == 38


@pytest.mark.parametrize(
    ("values", "named", "absent", "number"),
    [
        (["Y", "N"], "R", "no", 0),
        (["Y", "N"], "R", 1, 1),
        ([1, 0], "R", False, 0),
        (["Y"], "R", "N", 0),
        (["CR", "PD"], "R=CR", "pd", 0),
        (["CR", "PD"], "R=CR", "CR", 1),
        (["CR", "PD"], "R=CR", "N", 0),
        ([1, 2], "R=2", 1, 0),
        ([1, 2, 5], "R", 0, 0),
        ([0, 1], "R", 3, 3),
    ],
)
def test_the_value_is_one_of_the_columns_or_yes_or_no_or_a_number(values, named, absent, number):
    trial = load(PEOPLE, adtte(R=values)[["USUBJID", "R"]][:-1], response=named, subgroup="SEX", absent=absent)
    assert (len(trial.response), trial.response[-1]) == (40, number)


def test_a_baseline_value_comes_from_the_same_parameter_alone():
    other = PEOPLE.assign(PARAMCD="OTHER", AVISIT="Week 4", RESP="Y", BASE=-1.0)
    own = visits(BASE=lambda frame: frame.index + 0.5).drop(GONE[0])
    trial = load(pd.concat([other, own]), **ASKED, where=["PARAMCD=R", "AVISIT=Week 16"], adjust="BASE", absent="N")
    assert sorted(trial.covariates["BASE"]) == [row + 0.5 for row in range(40) if row != GONE[0]]
    assert facts(trial, patients.incomplete_rows) == [{"rows": 1, "by_column": {"BASE": 1}}]


@pytest.mark.parametrize(
    ("data", "join", "options", "message"),
    [
        (visits(), None, {"absent": "Nope"}, "RESP has no value 'Nope'"),
        (visits(X=range(76)), None, {"response": "X"}, "must be a number"),
        (visits(), None, {"id": "none"}, "needs the patient key"),
        (visits(DAY=range(76)), None, {"adjust": "DAY"}, "--adjust DAY changes between the rows"),
        (visits().drop(GONE), PEOPLE[["USUBJID", "SEX"]], {}, "does not give their TRTP"),
        (visits().drop(GONE), ADSL.drop(columns="SEX"), {}, "does not give their SEX"),
        (visits().drop(GONE), ADSL.assign(SEX=None), {}, "does not give their SEX"),
        (visits().drop(GONE), ADSL.assign(SEX=ADSL.index % 2), {}, "does not give their SEX"),
    ],
)
def test_what_cannot_be_known_of_an_absent_patient_is_refused(data, join, options, message):
    assert message in refusal(data, join, **ASKED | {"where": "AVISIT=Week 16", "absent": "N"} | options)


def test_patients_of_an_unknown_arm_or_population_are_still_warned_of():
    trial = load(responses(STAYED), PEOPLE[["USUBJID"]], **ASKED, where="AGE>=45")
    (unplaced,) = facts(trial, outcomes.absent_patients_unplaced)
    assert (unplaced["patients"], unplaced["columns"]) == (4, ["AGE", "TRTP"])


def test_the_option_needs_a_response_and_says_when_it_finds_nobody():
    with pytest.raises(ValueError, match="needs --response"):
        DataOptions(**ADAM, absent="N")
    found = facts(load(responses(PEOPLE), **ASKED, absent="N"), outcomes.no_absent_patient)
    assert found == [{"value": "N", "patient_filters": []}]


def test_the_odds_ratios_are_those_of_the_completed_table():
    options = ADAM | ASKED | {"where": "AVISIT=Week 16", "estimand": "odds-ratio", "margin_ratio": 2}
    women = subequiv.analyze(visits(), **options, absent="N").subgroups[0].levels[0]
    # Of the 10 women in each arm, 5 treated ones and 6 controls respond.
    assert women.effect == pytest.approx(np.log((5 / 5) / (6 / 4)))


@pytest.mark.parametrize("column", ["BASE", "SCORE0"])
@pytest.mark.parametrize("layout", ["another parameter", "blank in the first row"])
def test_a_filter_on_the_baseline_chooses_patients(column, layout):
    people = PEOPLE.assign(**{column: 10 + PEOPLE.index})
    frame = pd.concat([people.assign(RESP="Y", AVISIT="Week 4"), responses(people.drop(GONE), AVISIT="Week 16")])
    frame = frame.assign(PARAMCD="R")
    other = frame.assign(PARAMCD="OTHER", **{column: 99})
    if layout == "blank in the first row":
        other = PEOPLE.assign(PARAMCD="R", AVISIT="Baseline")
    where = ["PARAMCD=R", "AVISIT=Week 16", f"{column}>=14"]
    trial = load(pd.concat([other, frame]), **ASKED, where=where, absent="N")
    assert patients_of(trial) == expected(0, PEOPLE[4:])


def test_the_joined_file_gives_the_arm_that_a_dropouts_only_row_lacks():
    frame = visits()
    frame["TRTP"] = frame["TRTP"].mask(frame["AVISIT"] == "Week 4")
    assert patients_of(load(frame, join=ADSL, **ASKED, where="AVISIT=Week 16", absent="N")) == expected(0)
