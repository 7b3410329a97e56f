"""Writes a trial's sections as one Word file."""

from collections.abc import Sequence
from pathlib import Path

from subequiv.report.composer import with_prints
from subequiv.report.finished import Section
from subequiv.report.word.outline import outline
from subequiv.report.word.writer import WordWriter
from subequiv.support.files import write_file


def write_word(sections: Sequence[Section], path: Path, *, title: str, template: Path | None = None) -> None:
    """Write one trial's section, or its overview of endpoints followed by theirs."""
    writer = WordWriter(title, template)
    for part in outline([with_prints(section) for section in sections]):
        writer.add_part(part)
    write_file(path, writer.finish())
