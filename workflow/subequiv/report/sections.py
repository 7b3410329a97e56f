"""Results to a section of a report."""

from typing import Literal

from subequiv.report.composer import with_prints
from subequiv.report.content import Content, SimulationContent, TrialContent
from subequiv.report.finished import Section
from subequiv.report.trial.endpoints import endpoints_section
from subequiv.report.trial.section import trial_section

__all__ = ["Section", "build_section", "endpoints_section"]


def build_section(content: Content, *, only: Literal["page", "word"] | None = None) -> Section:
    """Safe to call from several threads. A trial's section serves the page and Word, unless it is `only` for one."""
    if isinstance(content, TrialContent):
        section = trial_section(content, for_page=only != "word")
        return section if only == "page" else with_prints(section)
    # A trial's report need not wait for what these import.
    from subequiv.report.plan.section import plan_section
    from subequiv.report.simulation.section import simulation_section

    return simulation_section(content) if isinstance(content, SimulationContent) else plan_section(content)
