"""Makes a section from a template or from blocks, and keeps each chart and table that it shows."""

import base64
import hashlib
import json
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

from subequiv.report import rendering
from subequiv.report.blocks import Block, Figure, Heading, Tabulation, printed
from subequiv.report.charts.drawing import Control, Drawing
from subequiv.report.charts.lettering import lettered
from subequiv.report.finished import Agreement, Chart, FinishedTable, Section
from subequiv.report.tables import Record, Sheet, to_csv
from subequiv.report.templating import TEMPLATES
from subequiv.report.text import slug


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def description(self) -> str | None: ...


class Drawn(NamedTuple):
    chart: Chart
    controls: list[Control]
    lettered: bool
    live: str
    """The JSON from which the page's script redraws it for a wide or a narrow screen."""


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _svg(spec: dict[str, Any]) -> str:
    if not spec["usermeta"]["lettered"]:
        return rendering.to_svg(spec)
    data = spec["datasets"]
    return lettered(rendering.to_svg({**spec, "datasets": {**data, "texts": []}}), data["texts"])


class Composer:
    def __init__(self, kind: str, content: Named, endpoint: str | None = None, *, for_page: bool = True) -> None:
        self._kind, self._content, self.for_page = kind, content, for_page
        names = [content.name, *filter(None, [endpoint])]
        # Different names can have one slug, as all non-Latin names do.
        digest = hashlib.sha256(" ".join(map(ascii, names)).encode()).hexdigest()[:6]
        self._anchor = f"{slug(' '.join([kind, *names]))}-{digest}"
        self._names = {"contents"}
        self._headings: list[Heading] = []
        self._tables: list[FinishedTable] = []
        self.drawn: dict[str, Drawn] = {}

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
        """An empty one is left out."""
        return [self.heading(title), *blocks] if blocks else []

    def table(self, name: str, title: str, records: list[Record]) -> FinishedTable:
        """As a CSV file alone."""
        self._tables.append(FinishedTable(name=self._unique(name), title=title, csv=to_csv(records)))
        return self._tables[-1]

    def tabulation(self, name: str, title: str, sheet: Sheet, *footnotes: str) -> Tabulation:
        """Shown in full, and with a CSV file if its rows are records. Empty footnotes are left out."""
        if isinstance(sheet.records[0], dict):
            name = self.table(name, title, sheet.records).name
        return Tabulation(name=name, title=title, grid=sheet.grid(None), footnotes=list(filter(None, footnotes)))

    def figure(self, name: str, title: str, caption: str, drawing: Drawing) -> Figure:
        wide = drawing.spec(narrow=False)
        narrow = drawing.spec(narrow=True) if self.for_page else dict(wide)
        chart = Chart(name=self._unique(name), title=title, spec=_compact(wide), svg=_svg(wide))
        narrow["datasets"] = {key: rows for key, rows in narrow["datasets"].items() if rows != wide["datasets"][key]}
        live = f'{{"wide":{chart.spec},"narrow":{_compact(narrow)}}}'.replace("<", "\\u003c")
        self.drawn[chart.name] = Drawn(chart, drawing.controls, wide["usermeta"]["lettered"], live)
        return Figure(name=chart.name, title=title, caption=caption)

    def figures(self, name: str, title: str, caption: str, drawings: list[Drawing]) -> list[Block]:
        """One figure that takes several pages."""
        parts = [f" ({part} of {len(drawings)})" * (len(drawings) > 1) for part in range(1, len(drawings) + 1)]
        return [
            self.figure(name, title + parts[index], "" if index else caption, drawing)
            for index, drawing in enumerate(drawings)
        ]

    def section(
        self,
        template: str,
        summary: str,
        verdict: str | None = None,
        agreement: Agreement | None = None,
        **values: Any,
    ) -> Section:
        html = TEMPLATES.get_template(template).render(
            composer=self, content=self._content, summary=summary, verdict=verdict, agreement=agreement, **values
        )
        return Section(
            kind=self._kind,
            name=self._content.name,
            description=self._content.description,
            anchor=self._anchor,
            summary=summary,
            verdict=verdict,
            agreement=agreement,
            html=html,
            headings=self._headings,
            charts=[each.chart for each in self.drawn.values()],
            tables=self._tables,
        )

    def section_of(self, blocks: list[Block], summary: str, verdict: str) -> Section:
        return replace(self.section("blocks.html.j2", summary, verdict, blocks=blocks), blocks=blocks)


def with_prints(section: Section) -> Section:
    """Adds the pictures for Word, which a page has no use for."""
    wanted = {block.name for block in printed(section.blocks) if isinstance(block, Figure)}
    charts = [
        replace(chart, png=base64.b64encode(rendering.to_png(chart.svg)).decode())
        if chart.name in wanted and chart.png is None
        else chart
        for chart in section.charts
    ]
    return replace(section, charts=charts)
