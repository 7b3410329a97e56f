"""Strip plots: one dot for each scenario, in rows. They show a whole grid at once, however many settings vary."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import altair as alt

from subequiv.report.charts import drawing
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, MUTED, PALE_BLUE, Data
from subequiv.report.charts.drawing import Drawing, Layout, layer
from subequiv.report.charts.rows import STRIPE, ChartRow, ColumnWidths, RowFrame
from subequiv.report.simulation import grid
from subequiv.report.simulation.grid import Setting
from subequiv.report.simulation.power_curves import look_of
from subequiv.report.tables import Record
from subequiv.report.wording import claims

RULE, GAIN = "Rule in use today", "Gain"
ROW_HEIGHT = 28
MOST_ROWS_IN_GROUP = 6
Y = alt.Y("y:Q", scale=None)


class Dot(NamedTuple):
    group: str
    series: str
    value: float
    note: str
    scenario: Record


@dataclass(frozen=True)
class Guide:
    at: float
    label: str
    band: tuple[float, float] | None = None


def _marks(dots: list[Dot], settings: list[Setting]) -> Data:
    """Each series has a lane of the row, over whose height its dots are spread so that equal values stay apart."""
    lanes = [list(lane) for _, lane in groupby(sorted(dots, key=lambda dot: dot.series), lambda dot: dot.series)]
    height = (ROW_HEIGHT - 6) / len(lanes)
    marks = []
    for place, lane in enumerate(lanes):
        lane_middle = place + 0.5 - len(lanes) / 2
        for index, dot in enumerate(lane):
            within_lane = 0.6 * ((index + 0.5) / len(lane) - 0.5)
            dy = round(height * (lane_middle + within_lane), 1)
            mark = {"value": round(dot.value, 5), "series": dot.series, "note": dot.note, "dy": dy}
            marks.append({**mark, **grid.fields(settings, dot.scenario)})
    return marks


def _rows(dots: list[Dot], settings: list[Setting], split: Setting | None) -> list[ChartRow]:
    """Each group has one row, or a heading and then a row for each value of `split`."""
    rows = []
    for group in dict.fromkeys(dot.group for dot in dots):
        own = [dot for dot in dots if dot.group == group]
        if split is None:
            rows.append(ChartRow(group, marks=_marks(own, settings), heading=True))
            continue
        rows.append(ChartRow(group, heading=True))
        for index, phrase in enumerate(split.phrases):
            inside = [dot for dot in own if split.index(dot.scenario) == index]
            if inside:
                rows.append(ChartRow(phrase, marks=_marks(inside, settings)))
    return rows


def _looks(dots: list[Dot]) -> dict[str, tuple[str, str]]:
    """Give the colour and the shape of each series that the dots have, in the order of the legend."""
    methods = claims.methods_in([dot.scenario for dot in dots])
    looks = {claims.method_title(method): look_of(method) for method in methods}
    looks |= {RULE: (MUTED, "square"), GAIN: (BLUE, "circle")}
    present = {dot.series for dot in dots}
    return {series: look for series, look in looks.items() if series in present}


def _in_frame(frame: RowFrame, layers: list[Any], constants: dict[str, Any], **data: Data) -> Layout:
    """Put the layers between the frame's stripes and its texts. They find the rows' marks in the data "marks"."""
    x, sides = alt.X("x:Q", scale=None), {"x": frame.columns.left - 4, "x2": frame.columns.right + 4}
    stripes = layer("stripes").mark_rect(color=STRIPE).encode(x=x, x2=alt.X2("x2:Q"), y=Y, y2=alt.Y2("y2:Q"))
    style: dict[str, Any] = {
        "align": alt.ExprRef("datum.align"),
        "fontWeight": alt.ExprRef("datum.bold ? 'bold' : 'normal'"),
    }
    texts = layer("texts").mark_text(baseline="middle", **style).encode(x=x, y=Y, text=alt.Text("text:N"))
    data["stripes"] = [{**sides, "y": top, "y2": bottom} for top, bottom in frame.stripes()]
    data["texts"] = [
        {"text": each.text, "x": round(each.at[0]), "y": each.at[1], "align": each.align, "bold": each.bold}
        for each in frame.texts
    ]
    data["marks"] = [
        {**mark, "y": round(placed.middle + mark["dy"], 1)} for placed in frame.rows for mark in placed.row.marks
    ]
    return Layout(alt.layer(stripes, *layers, texts, width=frame.width, height=frame.height), data, constants)


def _layout(
    rows: list[ChartRow],
    looks: dict[str, tuple[str, str]],
    settings: list[Setting],
    shown: list[Setting],
    axis: Axis,
    guide: Guide,
    narrow: bool,
) -> Layout:
    frame = RowFrame(rows, ColumnWidths(rows, [], [], 350 if narrow else 900), ROW_HEIGHT)
    frame.caption(guide.label, frame.position(axis, guide.at), -10, "center")
    x = partial(axis.x, pixels=frame.width, grid=True)
    names = list(looks)
    colours, shapes = zip(*looks.values(), strict=True)
    legend = {"orient": "bottom", "columns": 2 if narrow else 0} if len(names) > 1 else None
    chosen = [f"({s.name} == {len(s.values)} || datum.{s.name} == {s.name})" for s in shown]
    many = sum(len(row.marks) for row in rows) > 40 * len(rows)
    layers = [
        layer("band").mark_rect(color=PALE_BLUE, opacity=0.8).encode(x=x("from"), x2=alt.X2("to:Q")),
        layer("guide").mark_rule(color=INK).encode(x=x("at")),
        layer("marks")
        .transform_filter(" && ".join(chosen) or "true")
        .transform_calculate(tip=grid.tooltip(settings))
        .mark_point(filled=True, size=14 if many else 42, opacity=0.5 if many else 0.8)
        .encode(
            x=x("value"),
            y=Y,
            color=drawing.series(alt.Color, names, list(colours), legend=legend),
            shape=drawing.series(alt.Shape, names, list(shapes), legend=legend),
            tooltip=alt.Tooltip("tip:N"),
        ),
    ]
    band = [{"from": axis.clip(guide.band[0]), "to": axis.clip(guide.band[1])}] if guide.band else []
    layout = _in_frame(frame, layers, grid.constants(settings), band=band, guide=[{"at": guide.at}])
    only = " + ".join(
        f"({s.name} == {len(s.values)} ? '' : 'Only ' + {s.name}_phrases[{s.name}] + '. ')" for s in shown
    )
    title = drawing.selection_title(only, narrow)
    return replace(layout, chart=layout.chart.properties(title=title)) if shown else layout


def strip_plot(dots: list[Dot], settings: list[Setting], axis: Axis, guide: Guide) -> Drawing:
    """Rows are split by the number of patients or else another setting; the others get selectors."""
    differing = [s for s in settings if len({s.index(dot.scenario) for dot in dots}) > 1]
    few = [setting for setting in differing if len(setting.values) <= MOST_ROWS_IN_GROUP]
    split = min(few, key=lambda setting: (setting.key != "patients", setting.key == "hr_ratio"), default=None)
    shown = [setting for setting in differing if setting is not split]
    layout = partial(_layout, _rows(dots, settings, split), _looks(dots), settings, shown, axis, guide)
    return Drawing(layout, [setting.control(with_all=True) for setting in shown])
