import pandas as pd
import pyreadstat
import pytest

from data_files import ADAM, adtte, assert_clean, changed, levels, load, refusal, said, save
from subequiv.errors import InputError
from subequiv.tables.file_options import FileOptions
from subequiv.trials.data_options import DataOptions
from subequiv.trials.inspecting.inspection import Value, inspect_file
from subequiv.trials.load import load_target, load_trial


def status(*values):
    return adtte(CNSR=None, ST=values)


@pytest.mark.parametrize("kind", ["csv", "v5.xpt", "parquet"])
@pytest.mark.parametrize(("yes", "event"), [("Y", "ST"), ("Y", "ST=Y"), (1, "ST"), ("Died", "ST=Died")])
def test_a_blank_beside_nothing_but_events_is_censored(tmp_path, kind, yes, event):
    trial = load(save(tmp_path, status(yes, yes, None, yes, None), kind), event=event)
    assert_clean(trial)
    assert trial.reading.event_rule == f"ST = {yes} is an event; a blank is censored"
    assert "A blank ST was read as no event (16 patients)" in said(trial)


def test_so_it_is_when_every_cause_is_an_event_or_the_flag_is_for_censoring():
    assert_clean(load(status(1, 2, None, 3, None), event="ST=1,2,3"))
    assert_clean(load(adtte(CNSR=[0, 0, None, 0, None])))


@pytest.mark.parametrize(
    ("values", "options", "meaning"),
    [
        ([1, 1, None, 1, 2], {"event": "ST=1"}, "0"),
        (["MI", "MI", "", "MI", "Cancer"], {"event": "ST=MI"}, "N"),
        (["Y", "Y", "", "Y", "N"], {"event": "ST"}, "N"),
        (["", "", "Y", "", "Y"], {"censor": "ST"}, "N"),
    ],
)
def test_a_blank_that_may_be_an_answer_is_refused_until_it_is_named(values, options, meaning):
    assert f"--blank ST={meaning}" in refusal(status(*values), **options)
    assert_clean(load(status(*values), blank={"st": meaning}, **options))


@pytest.mark.parametrize(("no", "yes"), [(0, 1), (1, 2), ("Alive", "Dead")])
def test_a_few_unknowns_stay_missing(no, yes):
    frame = changed(changed(status(no, yes), 0, ST=None), 1, ST=None)
    assert load(frame, event=f"ST={yes}").reading.missing == {"ST": 2}


def test_what_is_declared_unknown_or_unmatched_is_not_censored():
    assert load(status(1, 2, None, None, 1), event="ST=1", missing="ST=").reading.missing == {"ST": 16}
    assert load(status("Y", "", "U", ""), event="ST", missing="ST=U").reading.missing == {"ST": 10}
    adsl = status("Y", "")[["USUBJID", "ST"]][4:]
    for blank in ((), "ST=N"):
        assert load(adtte(), adsl, event="ST", blank=blank).reading.missing == {"ST": 4}


def test_a_time_that_only_the_dead_have_is_refused():
    frame = adtte(AVAL=[5, 6, None, 7, None])
    assert "AVAL is blank for all 16 patients without an event" in refusal(frame)
    assert load(frame, blank="AVAL=28").time[:5].tolist() == [5, 6, 28, 7, 28]


@pytest.mark.parametrize("role", ["subgroup", "adjust", "strata", "target_covariate"])
@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), (1, "0"), (1, "No")])
def test_a_flag_or_blank_needs_its_meaning_in_every_role(role, yes, no):
    frame = adtte(FL=[yes, None, None])
    assert "--blank FL=" in refusal(frame, **{role: "FL"})
    assert load(frame, blank=f"FL={no}", **{role: "FL"}).reading.rows_used == 40


def test_the_meaning_may_be_a_label_and_can_be_filtered_on(tmp_path):
    pyreadstat.write_sav(adtte(FL=[1, None, 0]), tmp_path / "t", variable_value_labels={"FL": {0: "No", 1: "Yes"}})
    assert levels(load(tmp_path / "t", subgroup="FL", blank="FL=no"), "FL") == ["No", "Yes"]
    assert load(tmp_path / "t", where="FL=No", blank="FL=0").reading.rows_used == 26


def test_a_target_sample_is_read_alike():
    def sample(**more):
        options = DataOptions(**ADAM, target_covariate="FL", **more)
        return load_target(pd.DataFrame({"FL": ["Y", ""]}), load_trial(adtte(FL=["Y", "N", "N"]), options), options)

    assert sample(blank="FL=N").covariates["FL"].tolist() == ["Y", "N"]
    with pytest.raises(InputError, match="--blank FL=N"):
        sample()


def test_inspect_points_flags_out_and_fills_them(tmp_path):
    path = save(tmp_path, adtte(FL=["Y", ""]))
    assert "--blank FL=N" in " ".join(inspect_file(path, FileOptions()).notes)
    filled = inspect_file(path, FileOptions(blank="FL=N"))
    assert filled.columns[-1].values == [Value("N", None, 20), Value("Y", None, 20)]
    assert "--blank FL=N" in filled.proposal.command


@pytest.mark.parametrize(
    ("blank", "cause"),
    [("N", "not of the form"), ("SEX=", "not of the form"), ("SX=F", "no column"), (["SEX=F", "SEX=M"], "Keep one")],
)
def test_a_mistaken_option_is_refused(blank, cause):
    assert cause in refusal(adtte(), blank=blank)
