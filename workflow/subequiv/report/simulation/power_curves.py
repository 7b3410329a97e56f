"""Simulated power curves: one setting on the axis, up to two across panels, and selectors for the rest."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import altair as alt

from subequiv.report.charts import drawing, power
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import BLUE, VERMILION, Control, Data
from subequiv.report.charts.drawing import Drawing, Layout, layer
from subequiv.report.simulation import grid
from subequiv.report.simulation.grid import Setting
from subequiv.report.tables import Record
from subequiv.report.text import wrap
from subequiv.report.wording import claims
from subequiv.report.wording.words import Z_95
from subequiv.support import number_text as numbers

RATE = "Shown consistent"
MOST_COLUMNS = 4
_LOOKS = {"folded": (BLUE, "circle"), "tost": (VERMILION, "triangle-up"), "calibrated": ("#009e73", "diamond")}


def look_of(method: str) -> tuple[str, str]:
    """Give a method's colour and shape. Any that is not among the common ones stands alone in its claim."""
    return _LOOKS.get(method, ("#a84f82", "cross"))


def rate_note(row: Record) -> str:
    return f"{numbers.rate(row['rate'])} (SE {numbers.number(row['mcse'], 4)})"


@dataclass(frozen=True)
class _SimulatedCurves:
    rows: list[Record]
    settings: list[Setting]
    along: Setting
    across: list[Setting]
    selectors: list[Control]
    alpha: float

    @cached_property
    def _values(self) -> list[float]:
        return [float(value) for value in self.along.values]

    @cached_property
    def _log(self) -> bool:
        low, high = min(self._values), max(self._values)
        return low > 0 and (self.along.key == "hr_ratio" or high >= 10 * low)

    @cached_property
    def _panels(self) -> list[tuple[int, ...]]:
        """The first setting changes along a row of panels."""
        return [key[::-1] for key in product(*(range(len(setting.values)) for setting in self.across[::-1]))]

    @cached_property
    def _data(self) -> Data:
        places = [round(math.log(value), 6) if self._log else value for value in self._values]
        shown = claims.claims_in(self.rows)
        return [
            {
                "claim": shown.index(claims.claim_of(row)),
                "panel": self._panels.index(grid.scenario_key(self.across, row)),
                "series": claims.method_name(row),
                "x": places[self.along.index(row)],
                "rate": round(row["rate"], 5),
                "error": round(Z_95 * row["mcse"], 4),
                "null": int(row["truth"] in ("boundary", "outside")),
                "note": rate_note(row),
                **grid.fields(self.settings, row),
            }
            for row in self.rows
        ]

    def layout(self, narrow: bool) -> Layout:
        first = len(self.across[0].values) if self.across else 1
        if narrow:
            columns, pixels = 1, 280
        else:
            columns = first if first <= MOST_COLUMNS else 3
            pixels = min(600, 880 // columns - 22)
        x = Axis.of_setting(self.along.label, self._values, self._log).x("x", pixels)
        methods = claims.methods_in(self.rows)
        names = [claims.method_title(method) for method in methods]
        colour = drawing.series(alt.Color, names, [look_of(method)[0] for method in methods])
        shape = drawing.series(alt.Shape, names, [look_of(method)[1] for method in methods])
        y = power.rate_y("rate", RATE)
        # As an encoding, the dash would also break up the outlines of the legend's symbols.
        dash = alt.ExprRef(f"datum.series == '{claims.method_title('tost')}' ? {drawing.DASHED} : {drawing.SOLID}")
        marks = alt.layer(
            power.level_line(self.alpha, RATE),
            layer().mark_line(strokeWidth=1.8, strokeDash=dash).encode(x=x, y=y, color=colour),
            layer()
            .transform_calculate(lower="max(datum.rate - datum.error, 0)", upper="min(datum.rate + datum.error, 1)")
            .mark_rule()
            .encode(x=x, y=power.rate_y("lower", RATE), y2=alt.Y2("upper:Q"), color=colour),
            layer()
            .transform_calculate(tip=grid.tooltip(self.settings))
            .mark_point(filled=True, opacity=1, size=55)
            .encode(x=x, y=y, color=colour, shape=shape, tooltip=alt.Tooltip("tip:N")),
            layer()
            .transform_filter("datum.null")
            .mark_point(filled=True, opacity=1, size=18, color="white")
            .encode(x=x, y=y, shape=shape),
            width=pixels,
            height=170 if self.across or narrow else 280,
        )
        titles = [
            wrap(", ".join(s.phrases[index] for s, index in zip(self.across, key, strict=True)), pixels * 0.95)
            for key in self._panels
        ]
        claim, *rest = self.selectors
        chosen = ["claims[claim]", *(f"{control.name}_phrases[{control.name}]" for control in rest)]
        chart = (
            drawing.panels(marks, "rates", len(titles), columns)
            .transform_filter(" && ".join(f"datum.{control.name} == {control.name}" for control in self.selectors))
            .properties(title=drawing.selection_title(" + '; ' + ".join(chosen), narrow))
        )
        constants = {**drawing.panel_titles(titles), "claims": claim.options, **grid.constants(self.settings)}
        return Layout(chart, {"rates": self._data}, constants)


def power_curves(rows: list[Record], settings: list[Setting], first: claims.ClaimName, alpha: float) -> Drawing | None:
    """There is no curve unless a number varies."""
    numeric = [setting for setting in settings if setting.numeric]
    if not numeric:
        return None
    along = max(numeric, key=lambda setting: (min(len(setting.values), 4), setting.key == "hr_ratio"))
    others = [setting for setting in settings if setting is not along]
    across = sorted(grid.take(others, 9, 12), key=lambda setting: len(setting.values) > MOST_COLUMNS)
    selectors = [power.claim_control(claims.claims_in(rows), first)]
    selectors += [setting.control(with_all=False) for setting in others if setting not in across]
    return Drawing(_SimulatedCurves(rows, settings, along, across, selectors, alpha).layout, selectors)
