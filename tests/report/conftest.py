import pytest

from report import report_samples
from subequiv.report.sections import build_section


@pytest.fixture(scope="session")
def gbsg2():
    return report_samples.trial(checked=True)


@pytest.fixture(scope="session")
def gbsg2_section(gbsg2):
    return build_section(gbsg2)


@pytest.fixture(scope="session")
def hostile_section():
    return build_section(report_samples.hostile_trial())


@pytest.fixture(scope="session")
def paper():
    return report_samples.compared(report_samples.simulation(report_samples.PAPER_GRID), [-0.05, 0.04, 0.034])


@pytest.fixture(scope="session")
def paper_section(paper):
    return build_section(paper)


@pytest.fixture(scope="session")
def plan_section():
    return build_section(report_samples.plan())
