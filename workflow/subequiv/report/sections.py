"""Makes the section of a report that fits the given results."""

from dataclasses import replace
from typing import Literal

from subequiv.report.composer import with_prints
from subequiv.report.content import Content, SimulationContent, TrialContent
from subequiv.report.finished import Section
from subequiv.report.trial.endpoints import endpoints_section
from subequiv.report.trial.section import trial_section

__all__ = ["Section", "build_section", "endpoints_section"]


def build_section(content: Content, *, only: Literal["page", "word"] | None = None) -> Section:
    """A trial's section serves the page and Word, unless it is `only` for one. Several threads may call this."""
    if isinstance(content, TrialContent):
        section = trial_section(content, for_page=only != "word", for_word=only != "page")
        return with_prints(replace(section, simulated=content.design is not None))
    # A trial's report need not wait for what these import.
    from subequiv.report.plan.section import plan_section
    from subequiv.report.simulation.section import simulation_section

    return simulation_section(content) if isinstance(content, SimulationContent) else plan_section(content)
