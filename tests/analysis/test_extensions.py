"""Other endpoints and curves against their second fits. tests/qualification compares the same cases with R."""

import pytest

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.results import Analysis
from subequiv.analysis.steps import run_steps
from subequiv.qualification.from_r import CHAPTERS, r_cases
from subequiv.qualification.inputs import table
from subequiv.support.validation import validated

CASES = [case for case in r_cases() if case.chapter == CHAPTERS["endpoints.R"]]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_second_fit_agrees_and_the_result_can_be_stored_and_printed(case):
    given = validated(AnalysisOptions, dict(case.options))
    trial, fit, analysis = run_steps(table(case.inputs["data"]), given, None, None)
    (result,) = analysis.subgroups
    assert result.patients == 686
    assert Analysis.from_json(analysis.to_json()) == analysis
    assert result.verdict.upper() in str(analysis) or result.confirmed is False
    assert cross_check(trial, fit, given).variables[0].status == ("skipped" if given.ties == "breslow" else "agrees")
