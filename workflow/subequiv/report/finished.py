"""A finished section of a report, in a form that can be stored as JSON."""

from dataclasses import dataclass, field

from subequiv.report.blocks import Block, Heading


@dataclass(frozen=True, kw_only=True)
class Chart:
    name: str
    """The stem of its files, unique in the section."""
    title: str
    spec: str
    """Vega-Lite JSON, with its data."""
    svg: str
    png: str | None = None
    """In base64, for Word."""


@dataclass(frozen=True, kw_only=True)
class FinishedTable:
    name: str
    title: str
    csv: str


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """With published rates; `close` of them are within the Monte Carlo tolerance."""

    rates: int
    close: int
    mean_absolute_difference: float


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
    headings: list[Heading]
    charts: list[Chart]
    tables: list[FinishedTable]
    blocks: list[Block] = field(default_factory=list)
    """Of a trial: what `html` was made from, for Word."""
    endpoint: str | None = None
    """Its name in words, if the section is about one of several endpoints of the trial `name`."""
    packages: list[str] = field(default_factory=list)
    """Those that its results used, besides the ones that every report lists."""
