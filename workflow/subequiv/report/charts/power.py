"""Power curves of the two methods, for simulations and plans."""

from typing import Any

import altair as alt

from subequiv.report.charts.drawing import MUTED, layer, once


def rate_y(field: str, title: str) -> alt.Y:
    axis = {"values": [0, 0.2, 0.4, 0.6, 0.8, 1], "format": ".0%", "grid": True, "title": title}
    return alt.Y(f"{field}:Q", scale={"domain": [-0.03, 1.04], "nice": False}, axis=axis)


def curve_layers(x: alt.X, title: str, reference: float, **looks: Any) -> list[Any]:
    """For data with the field "rate"; `reference` is the height of a dotted line."""
    y = rate_y("rate", title)
    return [
        once().transform_calculate(rate=repr(reference)).mark_rule(color=MUTED, strokeDash=[2, 2]).encode(y=y),
        layer().mark_line(strokeWidth=1.8).encode(x=x, y=y, **looks),
    ]
