"""Files in which patients would vanish, double or change their values without a word."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from data_files import adtte, changed, load, refusal, save

FRAME = adtte()
ALIVE = FRAME.CNSR > 0


@pytest.mark.parametrize("options", [{"subgroup": "X>=2"}, {"where": "X<=1"}, {"time": "X"}, {"response": "X"}])
def test_codes_that_are_labelled_as_other_numbers_are_no_quantities(tmp_path, options):
    labels = {"X": {1: "0", 2: "1", 3: "2: in bed by day"}}
    pyreadstat.write_sav(adtte(X=[1, 2, 3]), tmp_path / "a.sav", variable_value_labels=labels)
    assert "labels are other numbers" in refusal(tmp_path / "a.sav", **options)


@pytest.mark.parametrize("none", [0, np.nan])
def test_the_censored_need_their_follow_up(none):
    time = FRAME.AVAL.mask(ALIVE, none)
    assert "15 of the 16 patients without an event" in refusal(changed(FRAME.assign(AVAL=time), 2, AVAL=50))
    half = load(FRAME.assign(AVAL=time.where(FRAME.index < 20, FRAME.AVAL)))
    assert "8 lack a time above 0" in " ".join(half.reading.warnings)


def test_choosing_patients_by_their_outcome_is_warned_of():
    assert "by their outcome (CNSR)" in " ".join(load(FRAME, where="CNSR=0").reading.warnings)
    assert load(changed(FRAME, 0, AVAL=None), where="AVAL>=0").reading.warnings[1:] == []
    dead_only = load(adtte(CNSR=None, DIED=["Y", "Y", ""]), event="DIED", missing="DIED=")
    assert "often add no follow-up" in " ".join(dead_only.reading.warnings)


def test_a_key_that_lost_its_zeros_or_its_merged_cells_still_repeats():
    people = adtte(USUBJID=None, id=[f"{number:04}" for number in range(40)])
    stripped = pd.concat([people, people.assign(id=people.id.str.lstrip("0").replace("", "0"))])
    merged = pd.concat([people, people.assign(id="")]).sort_index(kind="stable")
    for frame in (stripped, merged):
        assert "several rows: 40 of them" in refusal(frame)
        assert "several rows: 40 of them" in refusal(frame, id="id")
    strangers = people.assign(id=[*map(str, range(1, 21)), *(f"0{number}" for number in range(20, 0, -1))])
    assert load(strangers).reading.rows_used == 40


def test_a_missing_code_beside_blanks_is_unknown_and_not_censored(tmp_path):
    status = [1, np.nan, 1, np.nan, 9]
    frame = adtte(CNSR=None, died=status)
    pyreadstat.write_sav(frame, tmp_path / "a.sav", missing_ranges={"died": [9]})
    lettered = frame.assign(died=frame.died.astype(object).mask(frame.died == 9, "a"))
    pyreadstat.write_dta(lettered, tmp_path / "a.dta", missing_user_values={"died": ["a"]})
    texts = [save(tmp_path, adtte(CNSR=None, died=["1", "", "1", ".", code]), stem=code[-1]) for code in (".U", "#N/A")]
    for path in (tmp_path / "a.sav", tmp_path / "a.dta", *texts):
        trial = load(path, event="died")
        assert (trial.reading.rows_used, trial.event.sum()) == (32, 16)


def test_a_code_for_unknown_in_a_censoring_flag_is_warned_of():
    assert "--missing c=999" in " ".join(load(adtte(CNSR=None, c=[0, 1, 0, 999]), censor="c").reading.warnings)


def test_statas_time_with_events_after_its_exit_is_warned_of():
    frame = adtte(_t=FRAME.AVAL.clip(upper=500), _d=~ALIVE & (FRAME.AVAL <= 500), died=~ALIVE)
    assert "give --event _d" in " ".join(load(frame, time="_t", event="died").reading.warnings)
