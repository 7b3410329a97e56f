"""A finished section of a report, in a form that can be stored as JSON."""

from dataclasses import dataclass, field

from subequiv.report.blocks import Block, Heading
from subequiv.report.tables import Tone


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str
    """The stem of its files, unique in the section."""
    title: str
    spec: str
    """The chart as Vega-Lite JSON, with its data. It is empty for a sketch, which Vega has no part in."""
    svg: str
    png: str | None = None
    """The picture for Word, in base64."""


@dataclass(frozen=True, kw_only=True)
class FinishedTable:
    name: str
    title: str
    csv: str


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """How simulated rates agree with published ones: `close` of them are within the Monte Carlo tolerance."""

    rates: int
    close: int
    mean_absolute_difference: float


@dataclass(frozen=True, kw_only=True)
class Printed:
    """A trial's blocks, sorted by their place in the Word file. `word/outline.py` puts several of these together."""

    endpoint: str = ""
    analysis_set: str = ""
    patients: int | None = None
    """Each caption names these three."""
    finding: list[Block]
    exhibits: list[Block]
    """These are the few figures and tables of the body."""
    methods: list[Block]
    missing_data: list[Block]
    """With several endpoints, only the section that opens them has this and the methods."""
    details: list[Block] = field(default_factory=list)
    advice: list[Block] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    """These are drawn for Word alone."""
    sensitivity: list[Block] = field(default_factory=list)

    @property
    def blocks(self) -> list[Block]:
        body = [*self.finding, *self.exhibits, *self.sensitivity, *self.methods]
        return [*body, *self.missing_data, *self.details, *self.advice]


@dataclass(frozen=True, kw_only=True)
class Section:
    kind: str
    name: str
    description: str | None
    anchor: str
    summary: str
    """A sentence or two for the overview of a page."""
    verdict: str | None
    agreement: Agreement | None
    html: str
    """It is empty in a section that was made only for Word."""
    headings: list[Heading]
    charts: list[Chart]
    tables: list[FinishedTable]
    blocks: list[Block] = field(default_factory=list)
    """The blocks that `html` was made from."""
    endpoint: str | None = None
    """The endpoint's name in words, if the section is about one of several endpoints of the trial `name`."""
    packages: list[str] = field(default_factory=list)
    """The packages that the results used, besides the ones that every report lists."""
    tone: Tone = ""
    """The colour of the `verdict`."""
    simulated: bool = False
    """Whether a trial's patients are simulated."""
    printed: Printed | None = None
    """Only a trial's section is for Word."""
    endpoint_names: list[str] = field(default_factory=list)
    """These tell apart the endpoints that follow, which cannot know whether they share a label."""
