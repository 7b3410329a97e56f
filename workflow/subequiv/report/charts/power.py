"""Power curves: the upright axis that simulations and plans share, and a plan's chart."""

from dataclasses import dataclass

import altair as alt

from subequiv.report.charts import drawing
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, INK, MUTED, VERMILION, Control, Data
from subequiv.report.charts.drawing import DASHED, SOLID, Layout, layer
from subequiv.report.wording import words
from subequiv.report.wording.claims import ClaimName

_COLOURS = [BLUE, VERMILION, "#009e73", "#a84f82"]
_DASHES = [SOLID, DASHED, [9, 3, 2, 3], [2, 2]]


def claim_control(claims: list[ClaimName], chosen: ClaimName) -> Control:
    options = [words.hypothesis_name(*claim) for claim in claims]
    return Control(name="claim", label="Hypothesis", options=options, chosen=claims.index(chosen))


def rate_y(field: str, title: str) -> alt.Y:
    axis = {"values": [0, 0.2, 0.4, 0.6, 0.8, 1], "format": ".0%", "grid": True, "title": title}
    return alt.Y(f"{field}:Q", scale={"domain": [-0.03, 1.04], "nice": False}, axis=axis)


def level_line(height: float, title: str) -> alt.Chart:
    line = drawing.once().transform_calculate(rate=repr(height)).mark_rule(color=MUTED, strokeDash=[2, 2])
    return line.encode(y=rate_y("rate", title))


@dataclass(frozen=True, kw_only=True)
class PlannedCurves:
    """A plan's curves. `data` has claim (an index of `claims`, which a control chooses), series, x, rate and tip."""

    data: Data
    axis: Axis
    title: str
    series: list[str]
    claims: list[str]
    planned: float
    target: float

    def layout(self, narrow: bool) -> Layout:
        pixels = 280 if narrow else 700
        count = len(self.series)
        x, y = self.axis.x("x", pixels), rate_y("rate", self.title)
        legend = {"symbolType": "stroke", "symbolSize": 500, "columns": 1 if narrow and count > 2 else count}
        colour = drawing.series(alt.Color, self.series, _COLOURS[:count], legend=legend)
        dash = drawing.series(alt.StrokeDash, self.series, _DASHES[:count], legend=legend)
        chart = (
            alt.layer(
                drawing.once().transform_calculate(x=repr(self.planned)).mark_rule(color=INK).encode(x=x),
                level_line(self.target, self.title),
                layer().mark_line(strokeWidth=1.8).encode(x=x, y=y, color=colour, strokeDash=dash),
                # Unseen points give the lines their tooltips.
                layer().mark_point(filled=True, opacity=0, size=250).encode(x=x, y=y, tooltip=alt.Tooltip("tip:N")),
                data=alt.NamedData("curves"),
            )
            .transform_filter("datum.claim == claim")
            .properties(width=pixels, height=230, title=drawing.selection_title("claims[claim]", narrow))
        )
        return Layout(chart, {"curves": self.data}, {"claims": self.claims})
