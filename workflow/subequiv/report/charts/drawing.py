"""A chart that Vega draws, with its data and controls.

Users' text reaches a chart only as data or as a parameter's value, never as a field name or part of an expression.
"""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import altair as alt
from altair.utils.schemapi import debug_mode

from subequiv.report import rendering
from subequiv.report.charts.chart import BLUE, FONT, INK, MUTED, VERMILION, Control, Data, Rendered
from subequiv.report.text import printable_throughout
from subequiv.report.wording.claims import ALL_METHODS

METHODS = {method: ALL_METHODS[method] for method in ("folded", "tost")}
SOLID, DASHED = [1, 0], [5, 3]
_LABELS = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": INK, "titleColor": INK, "titleFontWeight": "normal"}
_CONFIG = {
    "font": FONT,
    "aria": False,
    "padding": 8,
    "view": {"stroke": None},
    "axis": {**_LABELS, "labelFontSize": 11, "grid": False, "gridColor": "#e9edf2", "domainColor": MUTED},
    "legend": {**_LABELS, "orient": "top", "title": None, "labelLimit": 300, "symbolOpacity": 1, "offset": 10},
    "header": {**_LABELS, "labelFontWeight": "bold", "title": None, "labelPadding": 6},
    "title": {"fontSize": 12, "fontWeight": "normal", "color": MUTED, "anchor": "start", "offset": 8},
    "text": {"fontSize": 12, "color": INK},
}
_ALTAIR = threading.Lock()


@dataclass(frozen=True)
class Layout:
    chart: Any
    data: dict[str, Data]
    constants: dict[str, Any] = field(default_factory=dict)
    """Values that the chart's expressions look up by name."""


@dataclass(frozen=True)
class Drawing:
    layout: Callable[[bool], Layout]
    """This function is told whether the screen is narrow."""
    controls: list[Control] = field(default_factory=list)

    def spec(self, *, narrow: bool) -> dict[str, Any]:
        """Make the Vega-Lite spec. Only the tests validate specs, which costs more than drawing them."""
        with _ALTAIR, debug_mode(False):
            layout = self.layout(narrow)
            # Below the top level, Altair applies neither the caller's theme nor their data transformer.
            spec = layout.chart.to_dict(validate=False, context={"top_level": False, "pre_transform": False})
        values = {**layout.constants, **{control.name: control.chosen for control in self.controls}}
        params = [{"name": name, "value": value} for name, value in values.items()]
        return printable_throughout({**spec, "params": params, "config": _CONFIG, "datasets": layout.data})

    def rendered(self, *, for_page: bool) -> Rendered:
        wide, narrow = self.spec(narrow=False), self.spec(narrow=True)
        # The narrow spec leaves out the data that it shares with the wide one.
        narrow["datasets"] = {key: rows for key, rows in narrow["datasets"].items() if rows != wide["datasets"][key]}
        svg, spec = rendering.to_svg(wide), json.dumps(wide, separators=(",", ":"), allow_nan=False)
        layouts = {"wide": wide, "narrow": narrow} if for_page else {}
        return Rendered(svg=svg, controls=self.controls, spec=spec, on_page=svg, layouts=layouts)


def layer(data: str | None = None) -> alt.Chart:
    """Without a name, the layer takes its data from the chart around it."""
    return alt.Chart(alt.NamedData(data)) if data else alt.Chart()


def once() -> alt.Chart:
    """Make a layer for a mark that a panel has only one of, such as a line of reference."""
    return layer().transform_aggregate(rows="count()")


def series(channel: Any, names: list[str], looks: list[Any], **options: Any) -> Any:
    """Tell the field "series" apart by colour, shape or dash."""
    return channel("series:N", scale={"domain": names, "range": looks}, **options)


def method_colour(**options: Any) -> Any:
    return series(alt.Color, list(METHODS.values()), [BLUE, VERMILION], **options)


def method_shape() -> Any:
    return series(alt.Shape, list(METHODS.values()), ["circle", "triangle-up"])


def method_lines() -> dict[str, Any]:
    """Give the encodings for curves that have no marks, so that the legend must show the lines."""
    legend = {"symbolType": "stroke", "symbolSize": 500}
    dash = series(alt.StrokeDash, list(METHODS.values()), [SOLID, DASHED], legend=legend)
    return {"color": method_colour(legend=legend), "strokeDash": dash}


def selection_title(expression: str, narrow: bool) -> alt.Title:
    """Say what the controls have chosen, since they are missing on paper and in exported files."""
    return alt.Title(alt.ExprRef(expression), limit=330 if narrow else 880)


def panel_titles(titles: list[list[str]]) -> dict[str, list[list[str]]]:
    """Make the constant for `panels`. Titles of unequal height would push their panels out of line."""
    most = max(map(len, titles))
    return {"titles": [[" "] * (most - len(lines)) + lines for lines in titles]}


def panels(marks: Any, data: str, count: int, columns: int, spacing: int = 22) -> alt.FacetChart:
    """Make one panel for each value of the field "panel", which indexes the constant "titles"."""
    facet = alt.Facet("panel:O", header={"labelExpr": "titles[datum.value]", "labelLineHeight": 15})
    chart = marks.facet(facet, data=alt.NamedData(data), columns=columns, spacing=spacing)
    # A shared axis would hang under a gap in the last row, or be screens away from the top of a single column.
    return chart.resolve_scale(x="independent") if count % columns or columns == 1 else chart
