"""What a result gives a notebook: its first screen, and its report's charts and tables as objects."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Figure
from subequiv.report.charts.chart import Drawable
from subequiv.report.charts.sketch import Sketches
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.finished import FinishedTable
from subequiv.report.tables import Record
from subequiv.report.templating import asset, render
from subequiv.report.text import printable
from subequiv.report.trial import answer, main_exhibits
from subequiv.report.trial.section import trial_section

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

    from subequiv.analysis.curves import SurvivalCurves

Source = TypeVar("Source")
Made = TypeVar("Made")
_TONE_RULE = re.compile(r"^\.[a-z-]+ \{ --tone:.*$", re.MULTILINE)
"""This finds the colours of the verdicts in the page's style sheet."""


class _Titled(NamedTuple, Generic[Source]):
    title: str
    source: Source


class Exhibits(Mapping[str, Made], Generic[Source, Made]):
    """Charts or tables by name. Each is made anew when it is asked for, so a change to one spoils no other."""

    def __init__(self, sources: dict[str, _Titled[Source]], make: Callable[[Source], Made]) -> None:
        self._sources, self._make = sources, make

    def __getitem__(self, name: str) -> Made:
        if name not in self._sources:
            raise KeyError(f"This result has no {name!r}. It has: {', '.join(self._sources) or 'none'}.")
        return self._make(self._sources[name].source)

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __repr__(self) -> str:
        longest = max(map(len, self._sources), default=0)
        lines = [f"{name:{longest}}  {printable(each.title)}" for name, each in self._sources.items()]
        return "\n".join(lines) or "This result has none."


class _Collector(Composer):
    """A composer that also keeps each chart's sketch and each table's records, under the names of their files."""

    def __init__(self, content: TrialContent) -> None:
        super().__init__("Trial", content)
        self.sketches: dict[str, _Titled[Sketches]] = {}
        self.records: dict[str, _Titled[list[Record]]] = {}

    def table(self, name: str, title: str, records: list[Record]) -> FinishedTable:
        table = super().table(name, title, records)
        self.records[table.name] = _Titled(title, records)
        return table

    def figure(self, name: str, title: str, caption: str, drawing: Drawable) -> Figure:
        assert isinstance(drawing, Sketches)
        figure = super().figure(name, title, caption, drawing)
        self.sketches[figure.name] = _Titled(title, drawing)
        return figure


def _content(analysis: Analysis, curves: SurvivalCurves | None = None) -> TrialContent:
    """Take the result as a report does, which hides what would give away a small arm."""
    return TrialContent(name="Trial", description=None, analysis=analysis, curves=curves, crosscheck=None, command="")


def _collected(analysis: Analysis, curves: SurvivalCurves | None) -> _Collector:
    content = _content(analysis, curves)
    collector = _Collector(content)
    trial_section(content, for_word=False, composer=collector)
    return collector


def _chart(sketches: Sketches) -> alt.LayerChart:
    # Nothing else about a trial needs Altair, which takes long to import.
    from subequiv.report.charts.altair_sketch import as_altair

    return as_altair(sketches.draw("wide"))


def _frame(records: list[Record]) -> pd.DataFrame:
    """A column without any value is numeric, as it would be if it were read from the CSV file."""
    import pandas as pd

    frame = pd.DataFrame(records)
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def charts(analysis: Analysis, curves: SurvivalCurves | None) -> Mapping[str, alt.LayerChart]:
    return Exhibits(_collected(analysis, curves).sketches, _chart)


def tables(analysis: Analysis, curves: SurvivalCurves | None) -> Mapping[str, pd.DataFrame]:
    return Exhibits(_collected(analysis, curves).records, _frame)


def first_screen(analysis: Analysis) -> str:
    """Write the report's answer, warnings and forest plot as HTML that can stand within another page.

    The plot is an image, which neither that page's styles nor another result can reach.
    """
    content = _content(analysis)
    collector = _Collector(content)
    forest = main_exhibits.forest(collector, content) if main_exhibits.has_effects(content.analysis) else []
    images = {
        name: base64.b64encode(each.source.draw("wide").svg().encode()).decode()
        for name, each in collector.sketches.items()
    }
    finding = [answer.answer(content), *answer.what_the_data_show(content.analysis), *answer.warnings(content)]
    opening = render("blocks.html.j2", blocks=finding)
    tones = _TONE_RULE.findall(asset("screen.css"))
    return render("notebook.html.j2", finding=opening, forest=forest, images=images, tones=tones)
