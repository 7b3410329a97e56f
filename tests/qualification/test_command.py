"""`subequiv qualify`: its status, its first lines and its reports."""

import html
import platform
import sys
from dataclasses import replace

import docx
import numpy as np
import pytest

from subequiv import __version__, cli
from subequiv.qualification import from_r, running
from subequiv.qualification.case import Expected
from subequiv.qualification.coverage import Feature

(SIX,) = [case for case in running.hand_cases() if case.name == "A Cox model of six patients"]
WRONG = replace(SIX, name="Wrong", expected=[Expected("Effect in a", 0.25, 1e-6), Expected("Effect in c", 0.5)])
RAISING = replace(SIX, name="Raising", options=SIX.options | {"time": "<b>days</b>"})


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command in this process on a few cases, which need only cover the hazard ratio."""
    monkeypatch.setattr(running, "required_features", lambda: [Feature("Estimand", "hr")])
    monkeypatch.setattr(cli.start_up, "prepare_process", lambda: None)
    monkeypatch.setattr(cli.gc, "freeze", lambda: None)

    def run(cases, *arguments):
        if cases is not None:
            monkeypatch.setattr(running, "all_cases", lambda: cases)
        monkeypatch.setattr(sys, "argv", ["subequiv", "qualify", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        printed = capsys.readouterr()
        return stopped.value.code or 0, printed.out + printed.err

    return run


def text_of(report):
    if report.suffix == ".html":
        return html.unescape(report.read_text("utf-8"))
    return " ".join(docx.Document(report).element.body.xpath(".//w:t/text()"))


@pytest.mark.parametrize("suffix", [".html", ".docx"])
def test_a_pass_and_its_record(command, tmp_path, suffix):
    report = tmp_path / f"report{suffix}"
    status, printed = command([SIX], "--report", report)
    assert (status, printed.split(".")[0]) == (0, "PASSED")
    assert list(tmp_path.iterdir()) == [report]
    text = text_of(report)
    versions = [__version__, platform.python_version(), platform.platform(), f"numpy {np.__version__}", " UTC"]
    for fact in [*versions, "partial likelihood", "Effect in b", "0.3465735903", "1e−06 relative", "Agrees"]:
        assert fact in text
    assert "Failed" not in text


@pytest.mark.parametrize("suffix", [".html", ".docx"])
def test_a_failure_has_status_1_and_still_gets_its_record(command, tmp_path, suffix):
    report = tmp_path / f"report{suffix}"
    status, printed = command([SIX, WRONG, RAISING], "--report", report)
    assert status == 1
    assert printed.startswith("FAILED. Of 12 comparisons, 5 agreed, 1 differed and 6 did not run.")
    assert "Case 2, Wrong" in printed
    assert "Case 3, Raising" in printed
    for fact in ("Differs", "Not run", "InputError", "<b>days</b>"):
        assert fact in text_of(report)
    assert b"<b>days" not in report.read_bytes()


def test_a_feature_without_a_comparison_has_status_1(command, monkeypatch, tmp_path):
    monkeypatch.setattr(running, "required_features", lambda: [Feature("Estimand", "win-ratio")])
    status, printed = command([SIX], "--report", tmp_path / "report.html")
    assert status == 1
    assert "win-ratio" in printed
    assert "No comparison" in text_of(tmp_path / "report.html")


def test_lost_reference_values_have_status_1(command, monkeypatch, tmp_path):
    monkeypatch.setattr(from_r, "REFERENCE", tmp_path)
    from_r.stored_by_r.cache_clear()
    status, printed = command(None)
    assert (status, printed.split(".")[0]) == (1, "FAILED")


@pytest.mark.parametrize(("name", "cause"), [("report.pdf", "must end in"), ("taken/report.html", "is a file")])
def test_a_report_that_cannot_be_written_is_refused_before_the_work(command, monkeypatch, tmp_path, name, cause):
    (tmp_path / "taken").touch()
    monkeypatch.setattr(running, "run_case", lambda case: pytest.fail("The work began."))
    status, printed = command([SIX], "--report", tmp_path / name)
    assert status == 2
    assert cause in printed
