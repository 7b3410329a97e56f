"""Every case of the qualification agrees with its reference values, and together they cover the registries."""

import pytest

from data_files import readers_in_this_process  # noqa: F401
from subequiv.qualification.running import all_cases, coverage_of, run_case

CASES = all_cases()


def marked(case):
    """The simulator takes a quarter of a minute to compile."""
    marks = [pytest.mark.slow] if "simulate" in case.options else []
    return pytest.param(case, id=case.name, marks=marks)


@pytest.mark.parametrize("case", list(map(marked, CASES)))
def test_agrees(case):
    run = run_case(case)
    assert run.error is None
    assert [comparison for comparison in run.comparisons if comparison.status != "agrees"] == []


def test_every_estimand_hypothesis_method_and_format_has_a_case():
    """docs/qualification.md says how to add one."""
    assert [feature for feature, places in coverage_of(CASES).items() if not places] == []
