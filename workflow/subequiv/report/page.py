"""Writes sections as one HTML file that needs no network."""

import base64
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from subequiv.report.colophon import colophon
from subequiv.report.content import Content
from subequiv.report.export import export_section
from subequiv.report.finished import Agreement, Section
from subequiv.report.rendering import vega_script
from subequiv.report.sections import build_section
from subequiv.report.templating import asset, render, with_links
from subequiv.report.wording.words import agreement_sentence
from subequiv.support.files import write_file
from subequiv.version import __version__

TITLE = "Consistency of the treatment effect across subgroups"


class Beside(NamedTuple):
    """Where a section's files are, as paths from the page's folder."""

    folder: str
    word: str | None = None


class _Entry(NamedTuple):
    """An entry of a study, with the sections of its endpoints."""

    section: Section
    endpoints: list[Section]

    @property
    def simulated(self) -> bool:
        return any(section.simulated for section in (self.section, *self.endpoints))

    def linked(self) -> "_Entry":
        """Make the endpoints' names in the trial's own tables lead to their sections."""
        links = {name: each.anchor for name, each in zip(self.section.endpoint_names, self.endpoints, strict=False)}
        return self._replace(section=replace(self.section, html=with_links(self.section.html, links)))


def _entries(sections: list[Section]) -> list[_Entry]:
    entries: list[_Entry] = []
    for section in sections:
        if section.endpoint and entries and entries[-1].section.name == section.name:
            entries[-1].endpoints.append(section)
        else:
            entries.append(_Entry(section, []))
    return [entry.linked() for entry in entries]


def _joint_agreement(sections: list[Section]) -> str:
    """Say how all simulations together agree with published rates, if several are compared with any."""
    parts = [section.agreement for section in sections if section.agreement]
    if len(parts) < 2:
        return ""
    rates = sum(part.rates for part in parts)
    difference = sum(part.rates * part.mean_absolute_difference for part in parts) / rates
    close = sum(part.close for part in parts)
    return agreement_sentence(Agreement(rates=rates, close=close, mean_absolute_difference=difference))


def write_page(
    sections: list[Section],
    path: Path,
    *,
    title: str,
    description: str | None = None,
    beside: list[Beside] | None = None,
) -> None:
    """`beside` has a place for each section, if their files are written too."""
    scripts = [vega_script()] if any(chart.spec for section in sections for chart in section.charts) else []
    scripts.append(asset("report.js"))
    page = render(
        "page.html.j2",
        title=title,
        description=description,
        beside={section.anchor: place for section, place in zip(sections, beside or [], strict=False)},
        tables={section.anchor: {table.name: table.csv for table in section.tables} for section in sections},
        agreement=_joint_agreement(sections),
        entries=_entries(sections),
        version=__version__,
        colophon=colophon(sections),
        style=asset("screen.css") + asset("print.css"),
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
    )
    write_file(path, page.encode())


def write_report(content: Content, path: Path, template: Path | None = None) -> None:
    """Write a Word file, or the page with its charts and tables in the folder `<stem>_files` beside it."""
    if path.suffix.lower() == ".docx":
        from subequiv.report.word import write_word

        write_word([build_section(content, only="word")], path, title=TITLE, template=template)
    else:
        section = build_section(content, only="page")
        folder = path.with_name(f"{path.stem}_files")
        write_page([section], path, title=TITLE, beside=[Beside(folder.name)])
        export_section(section, folder)
