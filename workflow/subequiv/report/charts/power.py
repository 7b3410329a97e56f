"""Power curves of the two methods, for simulations and plans."""

from typing import Any

import altair as alt

from subequiv.report.charts import drawing
from subequiv.report.charts.drawing import MUTED, layer, once

Y_SCALE = {"domain": [0, 1]}


def rate_y(field: str, title: str) -> alt.Y:
    axis = {"values": [0, 0.2, 0.4, 0.6, 0.8, 1], "format": ".0%", "grid": True, "title": title}
    return alt.Y(f"{field}:Q", scale=Y_SCALE, axis=axis)


def curve_layers(x: alt.X, title: str, reference: float) -> list[Any]:
    """For data with the fields "rate" and "series"; `reference` is the height of a dotted line."""
    y = rate_y("rate", title)
    return [
        once().transform_calculate(rate=repr(reference)).mark_rule(color=MUTED, strokeDash=[2, 2]).encode(y=y),
        layer()
        .mark_line(strokeWidth=1.8)
        .encode(x=x, y=y, color=drawing.method_colour(), strokeDash=drawing.method_dash()),
    ]


def selection_title(expression: str) -> alt.Title:
    """Says what the controls have chosen, since they are missing on paper and in exported files."""
    return alt.Title(alt.ExprRef(expression))
