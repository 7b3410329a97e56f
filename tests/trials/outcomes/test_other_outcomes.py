"""Start-stop rows, clusters, weights, competing events and responses, as they are read."""

import numpy as np
import pandas as pd
import pytest

from data_files import adtte, changed, load, refusal

BASE = adtte(USUBJID=None, id=range(40))
SPLIT = (
    pd.concat([BASE.assign(start=0.0, AVAL=5.0, CNSR=1), BASE.assign(start=5.0)]).sort_index().reset_index(drop=True)
)
SPLIT = SPLIT.sort_values(["id", "start"], ignore_index=True)


def test_rows_that_follow_one_another_are_one_patient():
    for frame, options in [(SPLIT, {}), (SPLIT.rename(columns={"id": "zz"})[::-1], {"cluster": "zz"})]:
        trial = load(frame, entry="start", **options)
        assert np.bincount(trial.patient).tolist() == [2] * 40
    assert "--entry start --time AVAL --cluster id" in refusal(SPLIT)


def test_a_centre_as_cluster_is_no_patient():
    trial = load(BASE.drop(columns="id").assign(start=1, centre=np.arange(40) // 5), entry="start", cluster="centre")
    assert (trial.patient, trial.cluster.max()) == (None, 7)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (changed(SPLIT, 3, start=4), {}, "intervals overlap: id is '1' in row 4"),
        (pd.concat([SPLIT, SPLIT]), {"cluster": "id"}, "intervals overlap"),
        (changed(SPLIT, 3, start=900), {}, "reversed"),
        (changed(SPLIT, 1, start=10.25), {}, "no length"),
        (changed(SPLIT, 0, start=-1), {}, "cannot be negative"),
        (changed(SPLIT, 3, TRTP="Placebo"), {}, "The arm (TRTP) changes between the rows"),
        (changed(SPLIT, 3, SEX="M"), {}, "--subgroup SEX changes"),
        (changed(SPLIT, 3, SEX=None), {}, "--subgroup SEX changes"),
        (SPLIT.assign(CNSR=0), {}, "Add --cluster id"),
        (SPLIT.assign(CNSR=0, row=range(80)), {"cluster": "row"}, "--cluster row changes"),
        (SPLIT.drop(columns=["id", "AGE"]), {}, "Name the patient key with --id"),
        (SPLIT, {"entry": None, "cluster": "id"}, "start-stop rows"),
        (BASE.assign(w=[-1, 1] * 20), {"entry": None, "weights": "w"}, "a weight cannot be negative"),
    ],
)
def test_rows_that_cannot_be_one_patients_follow_up_are_refused(frame, options, message):
    assert message in refusal(frame, **{"entry": "start"} | options)


def test_other_statuses_are_named_and_competing_ones_are_not():
    frame = adtte(CNSR=None, status=["alive", "relapse", "death", "transplant", "lost"])
    assert load(frame, event="status=relapse").reading.other_statuses == ["death", "transplant"]
    trial = load(frame, event="status=relapse", competing="death,transplant")
    assert (trial.competing[:5].tolist(), trial.reading.other_statuses) == ([False, False, True, True, False], [])
    assert "both the event and a competing" in refusal(frame, event="status=relapse", competing="relapse")


@pytest.mark.parametrize(
    ("values", "named", "expected"),
    [
        (["Y", "N"], "R", [1, 0]),
        (["CR", "SD", "PR", "NE"], "R=CR,PR", [1, 0, 1, 0]),
        ([-1.5, 2, 0], "R", [-1.5, 2, 0]),
        ([1, 2], "R=2", [0, 1]),
    ],
)
def test_a_response(values, named, expected):
    assert load(adtte(R=values), response=named).response[: len(values)].tolist() == expected


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["Y", ""], {}, "--blank R=N"),
        (["CR", "PR", ""], {"response": "R=CR,PR"}, "means no response"),
        ([1, 2, None, 3], {}, "--blank R=0"),
        (["good", "bad"], {}, "--response R=VALUE"),
        ([0, 1, 2], {"exposure": "T"}, "that row has events"),
    ],
)
def test_a_response_that_could_be_misread_is_refused(values, options, message):
    assert message in refusal(adtte(R=values, T=[0, 1]), **{"response": "R"} | options)


def test_missing_responses_are_counted_by_arm_and_level_even_without_a_row():
    people = adtte(CNSR=None, ITTFL=["Y"] * 38 + ["N"] * 2)
    visits = pd.concat([people.assign(AVISIT="Week 1"), changed(people, 2, AVAL=None)[2:38].assign(AVISIT="Week 9")])
    said = load(visits, response="AVAL", where=["AVISIT=Week 9", "ITTFL=Y"]).reading.warnings
    assert said[1].startswith("AVAL is missing for 1 of 19 treated, 2 of 19 control patients")
    assert "Of these, 2 have no row" in said[1]
    assert (
        said[2] == "Missing responses by SEX: F: 1 of 10 treated, 1 of 10 control; M: 0 of 9 treated, 1 of 9 control."
    )
    assert "AVISIT" in refusal(visits, response="AVAL", cluster="USUBJID")


def test_mixed_visits_and_a_far_negative_code_are_warned_of():
    frame = changed(adtte(CNSR=None, AVISIT=["Week 1", "Week 9"], CHG=[-11, 3, 8.5]), 0, CHG=-99)
    said = " ".join(load(frame, response="CHG").reading.warnings)
    assert ("several visits" in said, "--missing CHG=-99" in said) == (True, True)


@pytest.mark.parametrize(
    ("columns", "kinds"),
    [
        ({"USUBJID": None, "w": [12, 3, 0, 5]}, ["weights-like-counts"]),
        ({"n_patients": [2, 7]}, ["weights-like-counts"]),
        ({"w": [1, 5]}, ["whole-weights-of-patients"]),
        ({"count": [1.5, 2]}, []),
        ({"n": [1, 1, 0]}, []),
    ],
)
def test_whole_weights_get_a_hint_that_they_are_not_counts(columns, kinds):
    findings = load(adtte(**columns), weights=list(columns)[-1]).reading.findings
    assert [finding.kind for finding in findings if "total" in finding.facts] == kinds
