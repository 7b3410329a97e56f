"""The order of a Word file: a short body that can go into a study report, and then the appendices."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from subequiv.report.blocks import Block, Heading, Paragraph
from subequiv.report.colophon import versions_sentence
from subequiv.report.finished import Chart, Printed, Section
from subequiv.report.trial.advice import ADVICE_TITLE
from subequiv.report.trial.analysis_set import EVERYBODY
from subequiv.report.trial.main_exhibits import TITLE


@dataclass(frozen=True)
class DocumentPart:
    """A part has a heading of the first rank. One without a title continues the part before it."""

    title: str
    blocks: list[Block]
    subject: str = ""
    """The endpoint and the analysis set, which each caption names after its title."""
    charts: list[Chart] = field(default_factory=list)
    on_new_page: bool = False


def _printed(section: Section) -> Printed:
    assert section.printed is not None, "This section was not built for Word."
    return section.printed


def _part(title: str, blocks: list[Block], section: Section, endpoint: str | None = None) -> DocumentPart:
    own = _printed(section)
    name = endpoint or own.endpoint
    # An endpoint that is told from another by its analysis set has that in its name already.
    subject = name if own.analysis_set in name else "; ".join(filter(None, [name, own.analysis_set]))
    if own.patients:
        subject += f" (N = {own.patients:,})" if own.analysis_set == EVERYBODY else f" ({own.patients:,} analysed)"
    return DocumentPart(title, blocks, subject, [*section.charts, *own.charts])


def _sensitivity(section: Section, endpoint: str | None = None) -> DocumentPart:
    """Its captions cannot name one analysis set, since each of its analyses may have its own."""
    own = _printed(section)
    subject = "; ".join(filter(None, [endpoint or own.endpoint, "each analysis in its own set"]))
    return DocumentPart("", own.sensitivity, subject, section.charts)


def _description(section: Section) -> list[Block]:
    return [Paragraph(section.description.strip(), "note")] if section.description else []


def _letter(place: int) -> str:
    """Count A to Z, and then AA, AB and so on, from 0."""
    rounds, letter = divmod(place, 26)
    return (_letter(rounds - 1) if rounds else "") + chr(ord("A") + letter)


def outline(sections: Sequence[Section]) -> list[DocumentPart]:
    first, opening = sections[0], _printed(sections[0])
    endpoints = list(zip(first.endpoint_names, sections[1:], strict=True))
    body = [_part("Summary", [*_description(first), *opening.finding], first), _part(TITLE, opening.exhibits, first)]
    body.append(_sensitivity(first))
    appendices = [_part("Missing data", opening.missing_data, first), _part("Further results", opening.details, first)]
    advice = list(opening.advice)
    for name, section in endpoints:
        own = _printed(section)
        body.append(_part(name, [*_description(section), *own.finding, *own.exhibits], section, name))
        body.append(_sensitivity(section, name))
        appendices.append(_part(name, own.details, section, name))
        advice += [Heading(anchor="", text=name), *own.advice]
    body.append(DocumentPart("Methods", opening.methods))
    origin = f"This is the report on “{first.name}”. It holds no patient’s row or identifier."
    software = f"{origin} {versions_sentence(sections, 'python-docx')}"
    advice += [Heading(anchor="", text="This file"), Paragraph(software, "note")]
    appendices.append(DocumentPart(ADVICE_TITLE, advice))
    lettered = [
        replace(part, title=f"Appendix {_letter(place)}. {part.title}", on_new_page=True)
        for place, part in enumerate(part for part in appendices if part.blocks)
    ]
    return [part for part in body if part.blocks] + lettered
