"""The command's side of the R package. The package's own tests, in r/tests, need R."""

import base64
import json

import pytest

import running
import subequiv
from subequiv.cli.from_r import COMMAND_OF, answer_to

KEYWORDS = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "subgroup": "menostat"}


def call(function, frames=None, **keywords):
    return {"function": function, "keywords": keywords, "frames": frames or {}}


def trial_named(name):
    """The content decides a file's format, so text can stand in for RDS."""
    content = subequiv.load_example("gbsg2").to_csv(index=False).encode()
    return {"data": {"name": name, "content": base64.b64encode(content).decode()}}


def test_the_answer_has_the_json_the_text_and_the_table_of_the_api():
    keywords = {"hr0": [0.78, 0.66, 0.92], "hr1": [0.9, 0.63, 1.29], "margin": 0.1 + 0.2}
    printed = running.subequiv("from-r", input=json.dumps(call("analyze_published", **keywords))).stdout
    answer, expected = json.loads(printed), subequiv.analyze_published(**keywords)
    assert printed.isascii()
    assert subequiv.Analysis.from_json(answer["json"]) == expected
    assert answer["text"] == expected.to_text()
    assert list(answer["columns"]) == list(expected.to_frame())
    assert answer["columns"]["p_value"] == expected.to_frame()["p_value"].tolist()


def test_a_frame_is_read_from_memory_and_a_refusal_calls_it_by_its_name():
    answer = answer_to(call("analyze", trial_named("adtte"), **KEYWORDS))
    assert json.loads(answer["json"])["reading"]["sources"][0]["name"] == "data frame"
    refusal = answer_to(call("analyze", trial_named("adtte"), **KEYWORDS, adjust="absent"))["refusal"]
    assert "`adjust`: there is no column 'absent' in adtte" in refusal


@pytest.mark.parametrize("function", COMMAND_OF)
def test_an_unknown_keyword_is_refused_with_a_suggestion(function):
    assert "Did you mean 'alpha'?" in answer_to(call(function, alpah=0.1))["refusal"]


def test_a_report_that_cannot_be_written_is_refused_before_the_data_are_read(tmp_path):
    (tmp_path / "report.docx").mkdir()
    refusal = answer_to(call("analyze", data="absent.csv", report=str(tmp_path / "report.docx"), **KEYWORDS))["refusal"]
    assert "is a folder" in refusal


def test_two_reports_in_one_call_are_refused():
    answer = answer_to(call("analyze", data="absent.csv", report=["a.html", "a.docx"], **KEYWORDS))
    assert "`report` takes the name of one file" in answer["refusal"]


def test_a_call_from_a_shell_is_sent_to_analyze():
    assert "subequiv analyze" in running.subequiv("from-r", input="", status=2).stderr
