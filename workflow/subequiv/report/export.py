"""Writes a section's charts and tables as files."""

import re
from pathlib import Path

from subequiv.report.finished import Section
from subequiv.report.rendering import to_pdf
from subequiv.report.tables import to_csv
from subequiv.support.files import write_file

CONTENTS = "contents.csv"
_LISTED_FILE = re.compile(rb"^([a-z0-9-]+\.(?:svg|pdf|csv)),", re.MULTILINE)


def _spreadsheet(csv: str) -> bytes:
    # Without the byte-order mark, Excel garbles every label that is not ASCII.
    return csv.encode("utf-8-sig")


def export_section(section: Section, directory: Path) -> None:
    """Write each chart as SVG and PDF, each table as CSV, and a list of them all.

    Files of an earlier export that are not written again are removed, so that none is taken for a current result.
    """
    files = {f"{table.name}.csv": (table.title, _spreadsheet(table.csv)) for table in section.tables}
    for chart in section.charts:
        files[f"{chart.name}.svg"] = chart.title, chart.svg.encode()
        files[f"{chart.name}.pdf"] = chart.title, to_pdf(chart.svg)
    contents = directory / CONTENTS
    if contents.is_file():
        for name in {name.decode() for name in _LISTED_FILE.findall(contents.read_bytes())} - set(files):
            (directory / name).unlink(missing_ok=True)
    write_file(contents, _spreadsheet(to_csv([{"file": name, "title": files[name][0]} for name in sorted(files)])))
    for name, (_, content) in files.items():
        write_file(directory / name, content)
