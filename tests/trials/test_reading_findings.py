"""What reading says is data, loses nothing of a long list, and keeps flags out of the reader's part."""

import json
import re
from dataclasses import asdict

import pandas as pd
import pytest

from data_files import adtte, changed, csv, facts, load, refusal, save
from subequiv.findings import columns, outcomes, patients
from subequiv.findings.finding import only, texts
from subequiv.report.terminal.study_draft import study_draft
from subequiv.support.records import to_json
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import inspect_file


def test_missing_responses_are_listed_for_every_level():
    countries = [f"Country {number}" for number in range(24)]
    frame = pd.concat([adtte(USUBJID=None, AGE=None, CNSR=None, REGION=None)] * 6, ignore_index=True)
    frame = frame.assign(COUNTRY=countries * 10, AVAL=frame.AVAL.mask(frame.index < 24))
    reading = load(frame, response="AVAL", subgroup="COUNTRY", id="none").reading
    (finding,) = [each for each in reading.findings if each.kind == "missing-responses-by-level"]
    assert (finding.variable, list(finding.facts["lacking"])) == ("COUNTRY", countries)
    assert all(f"{country}: " in finding.text and f"{country}: " in finding.detail for country in countries)


def test_a_long_list_is_counted_in_words_and_whole_in_the_facts():
    sites = [spelling for letter in "abcdefgh" for spelling in (f"site {letter}", f"SITE {letter}")]
    trial = load(adtte(SITE=sites), strata="SITE")
    (merged,) = facts(trial, columns.spellings_merged)
    assert len(merged["spellings"]) == 8
    assert "3 more of its values" in trial.reading.warnings[0]
    statuses = ["dead", *(f"cause {number}" for number in range(15))]
    reading = load(adtte(CNSR=None, status=statuses), event="status=dead").reading
    assert (len(reading.other_statuses), "and 3 more are censored" in reading.event_rule) == (15, True)


@pytest.mark.parametrize(("blanks", "by_arm"), [([0], False), ([0, 2, 4, 5], True)])
def test_patients_who_lack_a_variable_are_counted_by_arm(blanks, by_arm):
    frame = adtte()
    frame.loc[blanks, "SEX"] = None
    (finding,) = only("warning", load(frame).reading.findings)
    treated = sum(row % 2 for row in blanks)
    counts = {"treated": treated, "of_treated": 20, "control": len(blanks) - treated, "of_control": 20}
    assert (finding.kind, finding.variable, finding.facts["lacking"]) == ("patients-lack-variable", "SEX", counts)
    assert ("of 20 control" in finding.text) == by_arm


def test_the_texts_are_those_of_the_findings_and_only_advice_names_flags(tmp_path):
    frame = changed(adtte(USUBJID=None, ITTFL="YYN", DM=["Y", None], CNSR=None, cens=[0, 1, 1]), 0, AGE=999, SEX="N/A")
    path = save(tmp_path, ("A title\n" + csv(frame, sep=";", decimal=",")).encode("cp1252"))
    options = {"adjust": ["AGE", "DM"], "blank": "DM=N", "missing": "SEX=U", "where": "AVAL>20", "pool": "cens:A=1"}
    trial = load(path, event="cens", **options)
    reading = trial.reading
    assert len({finding.kind for finding in reading.findings}) >= 10
    assert (reading.warnings, reading.notes) == (texts("warning", reading.findings), texts("note", reading.findings))
    assert [finding.kind for finding in reading.findings if re.search("--[a-z]", finding.meaning)] == []
    assert facts(trial, patients.outside_main_population)[0]["rows"] == {"ITTFL": 12}  # The filter removes row 11.
    assert facts(trial, outcomes.event_flag_named_like_censoring) == [{"column": "cens"}]
    assert list(asdict(reading)).index("findings") == list(asdict(reading)).index("other_statuses") + 1


def test_an_error_tells_how_the_value_that_it_lacks_was_read(tmp_path):
    path = save(tmp_path, csv(adtte(X=["N/A", "a", "b"])).encode("cp1252"))
    message = refusal(path, where="X=N/A")
    assert ("--not-missing X=N/A" in message, "--encoding" in message) == (True, True)
    assert "--not-missing" not in refusal(path, where="X=c")


def test_an_inspection_has_findings_last_and_its_study_file_quotes_no_cell(tmp_path):
    found = inspect_file(save(tmp_path, changed(adtte(SEX=["F", "f", "M"]), 3, AVAL="12 d")), FileOptions())
    assert list(json.loads(to_json(found)))[-4:] == ["notes", "warnings", "proposal", "findings"]
    draft = study_draft(found, "trial.csv")
    assert ("12 d" in " ".join(found.warnings), "12 d" in draft, "# Warning: In SEX" in draft) == (True, False, True)
