"""Runs config/regions.yaml, and writes its tables and two of its charts to reports/regions."""

import json
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

from subequiv.support.files import write_file

RUN = Path("results/regions")
OUTPUT = Path("reports/regions")
CHARTS = {"shares": "power-by-share", "japanese-criteria": "criteria-by-share"}
"""Each follows that table."""


class _Tables(HTMLParser):
    """The page's tables as Markdown, so that the two cannot differ."""

    def __init__(self) -> None:
        super().__init__()
        self.found: dict[str, str] = {}
        self.warnings: list[str] = []
        self._name, self._caption = "", ""
        self._rows: list[list[str]] = []
        self._text: list[str] = []
        self._headers, self._span = 0, 1
        self._in_figure = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "figure":
            self._name, self._rows = dict(attrs)["data-name"] or "", []
            self._in_figure = True
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td", "figcaption", "li"):
            self._text, self._span = [], int(dict(attrs).get("colspan") or 1)

    def handle_data(self, data: str) -> None:
        self._text.append(data)

    def handle_endtag(self, tag: str) -> None:
        text = " ".join("".join(self._text).split())
        if tag in ("th", "td"):
            self._rows[-1] += [text] * self._span
        elif tag == "figcaption":
            self._caption = text
        elif tag == "figure":
            self._in_figure = False
        elif tag == "li" and self._in_figure:
            self.found[self._name] += f"\n\n{text}"
        elif tag == "li":
            self.warnings.append(text)
        elif tag == "thead":
            self._headers = len(self._rows)
        elif tag == "table":
            header = ["<br>".join(filter(None, each)) for each in zip(*self._rows[: self._headers], strict=True)]
            rule = ["---", "---", *["--:"] * (len(header) - 2)]
            lines = [f"| {' | '.join(row)} |" for row in [header, rule, *self._rows[self._headers :]]]
            self.found[self._name] = "\n".join([f"## {self._caption}", "", *lines])


def main() -> None:
    command = ["run", "config/regions.yaml", "--directory", str(RUN), "--cores", "1"]
    subprocess.run([sys.executable, "-m", "subequiv", *command], check=True)
    section, tables = json.loads((RUN / "results/plans/regions/section.json").read_text("utf-8")), _Tables()
    tables.feed(section["html"])
    parts = [
        "# A plan for four regions",
        "`python validation/regions_report.py` writes this page from the report of "
        "[`config/regions.yaml`](../../config/regions.yaml). [Planning for regions](../../docs/regions.md) reads it.",
        section["description"],
        section["summary"],
        *(f"**Warning.** {text}" for text in tables.warnings),
    ]
    OUTPUT.mkdir(exist_ok=True)
    for name, table in tables.found.items():
        parts.append(table)
        if chart := CHARTS.get(name):
            shutil.copyfile(RUN / f"reports/plans/regions/{chart}.svg", OUTPUT / f"{chart}.svg")
            title = next(each["title"] for each in section["charts"] if each["name"] == chart)
            parts.append(f"![{title}]({chart}.svg)")
    write_file(OUTPUT / "README.md", "\n\n".join(parts) + "\n")


if __name__ == "__main__":
    main()
