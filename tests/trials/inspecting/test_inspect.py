import json
import shlex
import subprocess
import sys

import pandas as pd
import pyreadstat
import pytest
import yaml

from data_files import FORMATS, FROM_R, adtte, changed, csv, save
from subequiv.report.terminal.inspection_text import listing
from subequiv.report.terminal.study_draft import study_draft
from subequiv.support import shell
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import Value, inspect_file


def inspect(path, **options):
    return inspect_file(path, FileOptions(**options))


def proposed(folder, frame):
    return " ".join(inspect(save(folder, frame)).proposal.arguments[3:-2])


def subequiv(*arguments):
    command = [sys.executable, "-m", "subequiv", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_is_described_alike(tmp_path, kind):
    found = inspect(save(tmp_path, adtte(), kind))
    columns = {column.name: column for column in found.columns}
    assert (found.rows, list(columns)) == (40, list(adtte()))
    assert columns["SEX"].values == [Value("F", None, 20), Value("M", None, 20)]
    assert (columns["AGE"].minimum, columns["AGE"].maximum) == (40, 70)
    assert found.proposal.arguments[3:] == shlex.split(
        "--treatment TRTP --control Placebo --subgroup SEX --margin-hr MARGIN"
    )


def test_the_listing_shows_labels_and_no_patient_key(tmp_path):
    labels = {"column_labels": {"SEX": "Sex at birth"}, "variable_value_labels": {"SEX": {1: "F", 2: "M"}}}
    pyreadstat.write_sav(adtte(SEX=[1, 2, 2, None]), tmp_path / "t", **labels)
    text = listing(inspect(tmp_path / "t"))
    assert "Sex at birth  1 = F (10), 2 = M (20); 10 missing" in text
    assert "S-0" not in text


@pytest.mark.parametrize("name", ["cens", "CENSOR", "event", "status"])
def test_polarity_is_left_to_the_user_outside_adam(tmp_path, name):
    assert f"--event {name}=EVENT_VALUE" in proposed(tmp_path, adtte(CNSR=None, **{name: [0, 1]}))


@pytest.mark.parametrize("arms", [["A", "B"], [0, 1], ["Drug + placebo", "Other"], ["Placebo", "Control"]])
def test_the_control_is_left_to_the_user_unless_one_arm_is_named_so(tmp_path, arms):
    assert "--control CONTROL_ARM" in proposed(tmp_path, adtte(TRTP=arms))


def test_endpoints_arms_and_repeated_rows_are_left_to_choose(tmp_path):
    assert "--where PARAMCD=ENDPOINT" in proposed(tmp_path, pd.concat([adtte(), adtte(PARAMCD=["PFS"])]))
    assert "--where etype=FILTER" in proposed(tmp_path, pd.concat([adtte(etype=[1]), adtte(etype=[2])]))
    assert "--control Placebo --treated TREATED_ARM" in proposed(tmp_path, adtte(TRTP=["A", "B", "Placebo"]))


def test_a_faulty_column_does_not_stop_the_listing(tmp_path):
    found = inspect(save(tmp_path, csv(changed(adtte(X=[1], Y=[2]), 3, AVAL="12 d")).replace(",X,Y", ",X,X")))
    assert [column.kind for column in found.columns[-2:]] == ["unreadable", "unreadable"]
    assert "AVAL is '12 d' in row 4" in found.warnings[0]
    assert inspect(FROM_R / "workspace.RData").columns[-1].kind == "unreadable"


@pytest.mark.skipif(sys.platform == "win32", reason="quotes for a POSIX shell")
def test_the_proposed_command_runs_in_a_shell_once_the_margin_is_filled_in(tmp_path):
    path = save(tmp_path, adtte(TRTP=["B: Placebo", "A: Drug"], AGE=["<1"]), stem="it's $HOME (v2)")
    proposal = json.loads(subequiv("inspect", path, "--missing", "AGE=<1", "--json").stdout)["proposal"]
    command = proposal["command"].replace("MARGIN", "1.6 --json")
    done = subprocess.run(f"{shlex.quote(sys.executable)} -m {command}", shell=True, capture_output=True, check=True)
    assert "--missing 'AGE=<1'" in command
    assert json.loads(done.stdout)["subgroups"][0]["events"] == 24


def test_windows_gets_double_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert [shell.shell_word(text) for text in (r"C:\trial.csv", "Drug A", "<65")] == [
        r"C:\trial.csv",
        '"Drug A"',
        '"<65"',
    ]


def test_a_bad_file_gives_status_2_and_one_message(tmp_path):
    done = subequiv("inspect", save(tmp_path, b""))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "Error: trial.csv is empty. Export the data again.\n"


def test_a_command_is_proposed_for_responses_by_visit_and_for_start_stop_rows(tmp_path):
    people = adtte(CNSR=None, AVALC=["CR", "PD", "SD"], ANL01FL=["Y"] * 9 + [""])
    visits = pd.concat(people.assign(PARAMCD=code, AVISIT=visit) for code in ("BOR", "OVR") for visit in ("W1", "W2"))
    command = inspect_file(save(tmp_path, visits), FileOptions()).proposal.command
    assert (
        "PARAMCD=ENDPOINT --where AVISIT=VISIT --where ANL01FL=Y --response AVALC=RESPONSES --estimand odds" in command
    )
    first = adtte(CNSR=None, PARAMCD=None, AVAL=None, status=[0, 1, 1], start=[0], stop=range(5, 45))
    rows = pd.concat([first, first.assign(start=first.stop, stop=first.stop * 2)])
    assert (
        "--entry start --time stop --cluster USUBJID"
        in inspect_file(save(tmp_path, rows), FileOptions()).proposal.command
    )


def test_a_drafted_study_needs_only_its_margin_and_keeps_the_files_text_as_text(tmp_path):
    odd = 'x: "y"\n# z'
    frame = pd.concat(adtte(PARAMCD=[code], RACE=[odd, "b", "b"], **{odd: ["1", "2"]}) for code in ("OS", "PFS/2"))
    draft = study_draft(inspect_file(save(tmp_path, frame), FileOptions()), "trial.csv")
    entry = yaml.safe_load(draft)["trials"]["main"]
    assert (entry["control"], entry["subgroup"], entry["margin_hr"]) == ("Placebo", ["SEX", "REGION", "RACE"], "MARGIN")
    assert entry["endpoints"] == {"os": {"where": "PARAMCD=OS"}, "pfs_2": {"where": "PARAMCD=PFS/2"}}
    with_pool = yaml.safe_load(draft.replace("# pool:", "pool:"))["trials"]["main"]
    assert with_pool["pool"] == ["SEX:F=F", "SEX:M=M"]
