"""The upright axis of power curves, for simulations and plans."""

import altair as alt

from subequiv.report.charts.drawing import MUTED, once


def rate_y(field: str, title: str) -> alt.Y:
    axis = {"values": [0, 0.2, 0.4, 0.6, 0.8, 1], "format": ".0%", "grid": True, "title": title}
    return alt.Y(f"{field}:Q", scale={"domain": [-0.03, 1.04], "nice": False}, axis=axis)


def level_line(height: float, title: str) -> alt.Chart:
    line = once().transform_calculate(rate=repr(height)).mark_rule(color=MUTED, strokeDash=[2, 2])
    return line.encode(y=rate_y("rate", title))
