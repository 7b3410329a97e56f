import pandas as pd
import pyreadstat
import pytest

from data_files import adtte, assert_clean, changed, load, refusal, said, save


def coded(event, censored):
    return adtte(CNSR=None, status=[event, event, censored, event, censored])


def test_adam_takes_zero_as_the_event_and_every_positive_number_as_censored():
    trial = load(adtte())
    assert_clean(trial)
    assert (trial.reading.time, trial.reading.event_rule) == ("AVAL", "CNSR = 0 is an event; 1, 2 are censored")


@pytest.mark.parametrize("value", [-1, 0.5, "lost"])
def test_any_other_cnsr_is_refused(tmp_path, value):
    assert f"CNSR is '{value}' in row 5 (line 6)" in refusal(save(tmp_path, changed(adtte(), 4, CNSR=value)))


def test_cnsr_as_an_event_flag_is_refused_or_warned_of():
    assert "count censored patients as events" in refusal(adtte(CNSR=[0, 1]), event="CNSR")
    assert "departs from ADaM" in load(adtte(CNSR=[0, 1]), event="CNSR=1").reading.warnings[0]


def test_cnsr_keeps_its_meaning_in_a_joined_file():
    adsl, outcome = adtte(AVAL=None, CNSR=None, PARAMCD=None), adtte()[["USUBJID", "AVAL", "CNSR"]]
    assert_clean(load(adsl, outcome))
    assert "count censored patients as events" in refusal(adsl, outcome, event="CNSR")


@pytest.mark.parametrize("name", ["cens", "CENSOR", "event"])
def test_polarity_is_never_taken_from_a_name(name):
    frame = coded(1, 0).rename(columns={"status": name})
    assert "never guessed" in refusal(frame)
    assert_clean(load(frame, event=name))
    assert ("whatever its name suggests" in said(load(frame, event=name))) == (name != "event")
    assert load(frame, censor=name).event.tolist() == (frame[name] == 0).tolist()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("pair", [(1, 0), ("1.0", "0.0"), (True, False), ("TRUE", "FALSE"), ("Yes", "no"), ("Y", "N")])
def test_a_bare_event_flag(tmp_path, kind, pair):
    assert_clean(load(save(tmp_path, coded(*pair), kind), event="status"))


@pytest.mark.parametrize(
    ("values", "listed"), [([1, 2], "'1', '2'"), ([0, 1, 2], "'0', '1', '2'"), (["Dead", "Alive"], "'Alive', 'Dead'")]
)
def test_other_codes_are_refused_until_the_events_are_named(values, listed):
    frame = adtte(CNSR=None, status=values)
    assert f"status holds {listed}" in refusal(frame, event="status")
    assert load(frame, event=f"status={values[-1]}").event.tolist() == (frame["status"] == values[-1]).tolist()


def test_a_filter_cannot_make_one_and_two_look_like_a_flag():
    frame = adtte(CNSR=None, status=[1] * 20 + [2] * 20, PART=["a"] * 20 + ["b"] * 20)
    assert "status holds '1', '2'" in refusal(frame, event="status", where="PART=a")


def test_several_event_values():
    assert load(adtte(CNSR=None, status=[0, 1, 2, 0]), event="status=1,2").event.sum() == 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"event": "status=3"}, "status has no value '3'"),
        ({"censor": "status"}, "never the 0 that --censor takes as an event"),
        ({"censor": "status", "event": "status=2"}, "not both"),
        ({"event": "status=2", "time": "status"}, "used twice"),
    ],
)
def test_mistaken_options_are_refused(options, cause):
    assert cause in refusal(coded(2, 1), **options)


def test_labels_that_contradict_the_flag_are_refused(tmp_path):
    pyreadstat.write_dta(coded(0, 1), tmp_path / "t", variable_value_labels={"status": {0: "Died", 1: "Censored"}})
    assert "label of 1 says that it is not an event" in refusal(tmp_path / "t", event="status")
    assert_clean(load(tmp_path / "t", censor="status"))


@pytest.mark.parametrize("value", [9, "?", "Unknown"])
def test_an_unknown_status_is_not_censored_in_silence(value):
    assert "was read as censored" in load(changed(coded(1, 0), 2, status=value), event="status=1").reading.warnings[0]


@pytest.mark.parametrize("value", ["-1", "12 days", ">365", "inf", "2020-01-31"])
def test_a_bad_time_names_its_column_row_and_value(tmp_path, value):
    assert f"AVAL is {value!r} in row 8 (line 9)" in refusal(save(tmp_path, changed(adtte(), 7, AVAL=value)))


def test_a_bad_time_in_a_row_that_is_not_analysed_does_not_matter():
    frame = pd.concat([adtte(), adtte(PARAMCD=["PFS"], AVAL=[-1])])
    assert_clean(load(frame, where="PARAMCD=OS"))


def test_times_in_several_units_are_refused():
    assert "several units" in refusal(adtte(AVALU=["DAYS", "MONTHS"]))


def test_outside_adam_the_time_must_be_named():
    assert "--time" in refusal(coded(1, 0).rename(columns={"AVAL": "days"}), event="status")
