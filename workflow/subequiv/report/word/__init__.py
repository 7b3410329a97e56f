"""Writes a trial's sections as one Word file."""

from collections.abc import Sequence
from pathlib import Path

from subequiv.report.colophon import colophon
from subequiv.report.composer import with_prints
from subequiv.report.finished import Section
from subequiv.report.word.writer import WordWriter
from subequiv.support.files import write_file


def write_word(sections: Sequence[Section], path: Path, *, title: str) -> None:
    """Write one trial's section, or its grid of endpoints followed by theirs."""
    writer = WordWriter(title)
    for section in sections:
        writer.add_section(with_prints(section))
    write_file(path, writer.finish(colophon(sections, "python-docx")))
