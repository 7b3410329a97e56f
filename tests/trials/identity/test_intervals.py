"""Start-stop rows are told from visit windows and treatment episodes."""

import pandas as pd
import pytest

from data_files import adtte, refusal, save
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import inspect_file

PEOPLE = adtte(PARAMCD=None)
DIED = (PEOPLE.CNSR == 0).astype(int)


def two_rows(start, stop, first, second, people=PEOPLE):
    middle = people.AVAL // 2
    early = people.assign(**{start: 0, stop: middle}, **first)
    return pd.concat([early, people.assign(**{start: middle, stop: people.AVAL // 1}, **second)])


def advice(folder, frame, **options):
    found = inspect_file(save(folder, frame), FileOptions())
    return [refusal(frame, **options), found.proposal.command, " ".join(found.warnings)]


@pytest.mark.parametrize(("low", "high"), [("AWLO", "AWHI"), ("window_from", "window_to"), ("lo", "hi")])
@pytest.mark.parametrize("parameter", [None, ["SCORE"]])
def test_visit_windows_are_no_start_stop_rows(tmp_path, low, high, parameter):
    people = adtte(CNSR=None, PARAMCD=parameter)
    frame = pd.concat(
        people.assign(AVISIT=visit, **{low: start, high: stop}, AVAL=people.AVAL + stop)
        for visit, start, stop in (("Week 4", 2, 42), ("Week 12", 43, 98))
    )
    said = advice(tmp_path, frame, response="AVAL")
    assert ["--entry" in text for text in said] == [False] * 3
    assert ("differ in AVISIT" in said[0], "--where" in said[0]) == (True, True)


@pytest.mark.parametrize(("start", "stop"), [("EXSTDY", "EXENDY"), ("ASTDY", "AENDY"), ("start", "stop")])
def test_treatment_episodes_beside_a_patients_outcome_are_no_start_stop_rows(tmp_path, start, stop):
    frame = two_rows(start, stop, {"mg": 10, "paused": PEOPLE.index % 2}, {"mg": 20, "paused": 0})
    assert ["--entry" in text for text in advice(tmp_path, frame)] == [False] * 3
    assert "several rows" in refusal(frame, cluster="USUBJID")


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ({"CNSR": 1}, {}, {}),
        ({"endpt": 0}, {"endpt": DIED}, {}),
        ({"death": 0}, {"death": DIED}, {"time": "tstop", "event": "death"}),
    ],
)
def test_rows_with_a_status_of_their_own_are_start_stop_rows(tmp_path, first, second, options):
    frame = two_rows("tstart", "tstop", first, second)
    assert ["--entry tstart --time tstop" in text for text in advice(tmp_path, frame, **options)] == [True] * 3
