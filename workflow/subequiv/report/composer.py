"""Makes a section from blocks, and keeps each chart and table that they show."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from subequiv.report import rendering
from subequiv.report.blocks import AnswerBlock, Block, Figure, Heading, Tabulation, printed
from subequiv.report.charts.chart import Drawable, Rendered
from subequiv.report.finished import Agreement, Chart, FinishedTable, Section
from subequiv.report.tables import Record, Sheet, SheetColumn, to_csv
from subequiv.report.templating import render
from subequiv.report.text import slug, true_minus

MOST_ROWS = 250
"""An abridged table shows this many rows."""


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def description(self) -> str | None: ...


def _as_shown(sheet: Sheet) -> list[Record]:
    """Give a table's text, under headers of one line that each include those above them."""
    columns: dict[str, SheetColumn] = {}
    for column in sheet.columns:
        header = ": ".join(filter(None, [*column.above, column.header]))
        columns[header if header not in columns else f"{header} ({len(columns) + 1})"] = column
    return [
        {
            header: true_minus(column.cell(record)) if column.numeric else column.cell(record)
            for header, column in columns.items()
        }
        for record in sheet.records
    ]


class Composer:
    """Makes the blocks that need a name or an anchor, and at last the section that holds them."""

    def __init__(self, kind: str, content: Named, endpoint: str | None = None, *, for_page: bool = True) -> None:
        self.for_page = for_page
        self._kind = kind
        self._content = content
        names = [content.name, endpoint] if endpoint else [content.name]
        # Different names can have one slug, as all non-Latin names do.
        digest = hashlib.sha256(" ".join(map(ascii, names)).encode()).hexdigest()[:6]
        self._anchor = f"{slug(' '.join([kind, *names]))}-{digest}"
        self._names = {"contents"}
        self._headings: list[Heading] = []
        self._tables: list[FinishedTable] = []
        self._charts: list[Chart] = []
        self._drawn: dict[str, Rendered] = {}

    def _unique(self, name: str) -> str:
        chosen, copies = slug(name), 1
        while chosen in self._names:
            copies += 1
            chosen = f"{slug(name)}-{copies}"
        self._names.add(chosen)
        return chosen

    def heading(self, text: str) -> Heading:
        self._headings.append(Heading(anchor=f"{self._anchor}-{slug(text)}", text=text))
        return self._headings[-1]

    def chapter(self, title: str, blocks: list[Block]) -> list[Block]:
        """Put a heading over the blocks. A chapter without blocks is left out."""
        return [self.heading(title), *blocks] if blocks else []

    def table(self, name: str, title: str, records: list[Record]) -> FinishedTable:
        """Keep records for a CSV file, without showing them."""
        self._tables.append(FinishedTable(name=self._unique(name), title=title, csv=to_csv(records)))
        return self._tables[-1]

    def tabulation(self, name: str, title: str, sheet: Sheet, *footnotes: str, abridged: bool = False) -> Tabulation:
        """Show a table, and keep it for a CSV file: its records if it has any, or else its text as it is shown.

        An `abridged` table shows only its first rows, and points to that file for the rest. Empty footnotes are
        left out.
        """
        records = sheet.records if isinstance(sheet.records[0], dict) else _as_shown(sheet)
        name = self.table(name, title, records).name
        notes = [note for note in footnotes if note]
        if abridged and len(sheet.records) > MOST_ROWS:
            notes.insert(0, f"{len(sheet.records) - MOST_ROWS:,} more rows are in the file {name}.csv.")
            sheet = replace(sheet, records=sheet.records[:MOST_ROWS])
        return Tabulation(name=name, title=title, grid=sheet.grid(), footnotes=notes)

    def figure(self, name: str, title: str, caption: str, drawing: Drawable) -> Figure:
        drawn = drawing.rendered(for_page=self.for_page)
        chart = Chart(name=self._unique(name), title=title, spec=drawn.spec, svg=drawn.svg)
        self._charts.append(chart)
        self._drawn[chart.name] = drawn
        return Figure(name=chart.name, title=title, caption=caption)

    def figures(self, name: str, title: str, caption: str, drawings: Sequence[Drawable]) -> list[Block]:
        """Show one figure that may take several pages. Only its first part has the caption."""
        parts: list[Block] = []
        for part, drawing in enumerate(drawings, 1):
            own_title = f"{title} ({part} of {len(drawings)})" if len(drawings) > 1 else title
            parts.append(self.figure(name, own_title, caption if part == 1 else "", drawing))
        return parts

    def section_of(
        self, blocks: list[Block], summary: str, answer: AnswerBlock | None = None, agreement: Agreement | None = None
    ) -> Section:
        """Finish the section. A trial's takes its verdict from its `answer`."""
        return Section(
            kind=self._kind,
            name=self._content.name,
            description=self._content.description,
            anchor=self._anchor,
            summary=summary,
            verdict=answer.verdict if answer else None,
            tone=answer.tone if answer else "",
            agreement=agreement,
            html=render("blocks.html.j2", blocks=blocks, drawn=self._drawn) if self.for_page else "",
            headings=self._headings,
            charts=self._charts,
            tables=self._tables,
            blocks=blocks,
        )


def with_prints(section: Section) -> Section:
    """Add the pictures for Word, which a page has no use for."""
    if section.printed is None:
        return section
    wanted = {block.name for block in printed(section.printed.blocks) if isinstance(block, Figure)}

    def with_png(chart: Chart) -> Chart:
        if chart.name not in wanted or chart.png is not None:
            return chart
        return replace(chart, png=base64.b64encode(rendering.to_png(chart.svg)).decode())

    for_word = replace(section.printed, charts=list(map(with_png, section.printed.charts)))
    return replace(section, charts=list(map(with_png, section.charts)), printed=for_word)
