"""`subequiv inspect` tells a forest plot from a trial."""

import shlex

import pytest

from analysis.published.forest_tables import PLAIN
from subequiv.analysis.published.recognition import inspect_any
from subequiv.errors import InputError
from subequiv.report.terminal.inspection_text import listing
from subequiv.tables.file_options import FileOptions

SEX = "\nSex\nMen\t0.78 (0.66-0.92)\nWomen\t0.90 (0.63-1.29)\n"


def inspected(folder, text, **files):
    (folder / "my table.txt").write_text(text, "utf-8")
    return inspect_any(folder / "my table.txt", FileOptions(**files))


@pytest.mark.parametrize(
    ("heading", "estimand"), [("HR", "hr"), ("Odds ratio", "odds-ratio"), ("Estimate", "ESTIMAND")]
)
def test_a_forest_plot_gets_a_command_that_tests_it(heading, estimand, tmp_path):
    inspection = inspected(tmp_path, f"Subgroup\t{heading} (95% CI){SEX}", decimal=".")
    options = ["--decimal", ".", "--estimand", estimand, "--margin-ratio", "MARGIN"]
    assert shlex.split(inspection.proposal.command) == [
        "subequiv",
        "test",
        "--table",
        str(tmp_path / "my table.txt"),
        *options,
    ]
    assert "Sex (Men; Women)" in " ".join(listing(inspection).split())


def test_a_trial_with_a_heart_rate_stays_a_trial(tmp_path):
    rows = "".join(f"{'FM'[row % 2]},{60 + row},{row % 3 // 2},{10 + row},{row % 2}\n" for row in range(30))
    inspection = inspected(tmp_path, "sex,HR,arm,time,status\n" + rows)
    assert "analyze" in inspection.proposal.arguments
    assert "unreadable-forest" not in [finding.kind for finding in inspection.findings]


def test_a_faulty_forest_plot_is_named_with_its_fault(tmp_path):
    inspection = inspected(tmp_path, PLAIN + "Sex,Men,0.78,0.92,0.66,10\n,Women,0.9,0.63,1.29,10\n")
    assert inspection.findings[0].kind == "unreadable-forest"
    with pytest.raises(InputError, match="write NE"):
        inspected(tmp_path, f"Subgroup\tHR{SEX}Other\n")
