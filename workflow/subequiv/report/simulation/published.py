"""The chapter that compares simulated rates with published ones."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import altair as alt

from subequiv.report.blocks import Block, Bullets, Paragraph, Tabulation
from subequiv.report.charts import drawing
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import MUTED, PALE_BLUE
from subequiv.report.charts.drawing import Drawing, Layout, layer
from subequiv.report.composer import Composer
from subequiv.report.finished import Agreement
from subequiv.report.simulation import grid
from subequiv.report.simulation.tables import error_column, rate_column
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims
from subequiv.report.wording.words import CLOSE
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

MOSTLY = 0.8
_BEYOND_CHANCE = (
    "Chance alone puts about 1 rate in 2,000 this far out. What follows could explain more, but is inference: we have "
    "not seen the code behind the published rates."
)
_NOT_ESTIMABLE = (
    "Where some trials are not estimable, a published rate may be higher. We count those trials as not showing "
    "consistency. Common software returns a huge estimate with a still larger standard error for them, and the folded "
    "test then passes."
)
_HEAVY_CENSORING = (
    "Where censoring is heavy, power falls steeply with each further percent censored. Slightly heavier censoring in "
    "the published study would be enough to make our power the higher."
)


def with_published(rows: list[Record], comparison: list[Record], settings: list[grid.Setting]) -> list[Record]:
    published = {(grid.claim_key(settings, row), row["method"]): row for row in comparison}
    return [{**row, **published.get((grid.claim_key(settings, row), row["method"]), {})} for row in rows]


@dataclass(frozen=True)
class PublishedComparison:
    rows: list[Record]
    settings: list[grid.Setting]

    @cached_property
    def distant(self) -> list[Record]:
        """Two equal rates of 0 or 1 have no z, and are not distant."""
        return sorted((row for row in self.rows if abs(row["z"]) > CLOSE), key=lambda row: -abs(row["z"]))

    @property
    def agreement(self) -> Agreement:
        difference = fmean(abs(row["difference"]) for row in self.rows)
        return Agreement(
            rates=len(self.rows), close=len(self.rows) - len(self.distant), mean_absolute_difference=difference
        )

    def _in_common(self) -> str:
        """Say what most of the distant rates have in common, if anything."""
        total = len(self.distant)
        if total <= 2:
            return ""
        found = []
        for setting in self.settings:
            index, count = Counter(map(setting.index, self.distant)).most_common(1)[0]
            if count >= MOSTLY * total:
                found.append(f"{'all' if count == total else count} have {setting.phrases[index]}")
        return f"Of these {total}, {listed(found)}." if found else ""

    def _distant_sheet(self) -> Sheet:
        hypothesis, method = claims.TEST_COLUMNS
        names = [hypothesis, method] if len(claims.claims_in(self.rows)) > 1 else [method]
        columns = [
            *(setting.column() for setting in self.settings),
            *names,
            error_column("Ours (SE)", "rate", 3, "mcse"),
            rate_column("Published", "published"),
            SheetColumn("Difference", lambda row: numbers.number(row["difference"], 3)),
            SheetColumn("In standard errors", lambda row: numbers.number(row["z"], 1)),
            SheetColumn("Trials not estimable", lambda row: numbers.percent(row["not_estimable"], 1)),
        ]
        return Sheet(self.distant, columns)

    def _layout(self, narrow: bool) -> Layout:
        points = [
            {
                "published": row["published"],
                "difference": round(row["difference"], 5),
                "tolerance": round(CLOSE * row["difference_se"], 5),
                "series": claims.method_name(row),
                "note": f"ours {numbers.rate(row['rate'])}, published {numbers.rate(row['published'])}",
                **grid.fields(self.settings, row),
            }
            for row in self.rows
        ]
        pixels = 280 if narrow else 780
        x = Axis.linear("Published rate", -0.015, 1.015).x("published", pixels)
        axis = {"title": "Ours minus published", "tickCount": 6}
        chart = alt.layer(
            layer()
            .transform_calculate(below="-datum.tolerance")
            .mark_rule(color=PALE_BLUE, strokeWidth=2 if narrow else 5)
            .encode(x=x, y=alt.Y("below:Q", axis=axis), y2=alt.Y2("tolerance:Q")),
            drawing.once().transform_calculate(zero="0").mark_rule(color=MUTED).encode(y=alt.Y("zero:Q", axis=axis)),
            layer()
            .transform_calculate(tip=grid.tooltip(self.settings))
            .mark_point(filled=True, size=36, opacity=0.8)
            .encode(
                x=x,
                y=alt.Y("difference:Q", axis=axis),
                color=drawing.method_colour(),
                shape=drawing.method_shape(),
                tooltip=alt.Tooltip("tip:N"),
            ),
            data=alt.NamedData("points"),
            width=pixels,
            height=260,
        )
        return Layout(chart, {"points": points}, grid.constants(self.settings))

    def _distant_blocks(self, composer: Composer) -> list[Block]:
        if not self.distant:
            return []
        title = f"Rates more than {CLOSE:g} standard errors from the published ones"
        table = composer.tabulation("distant-rates", title, self._distant_sheet(), self._in_common(), abridged=True)
        explanations = []
        if any(row["not_estimable"] and row["difference"] < 0 for row in self.distant):
            explanations.append(_NOT_ESTIMABLE)
        explanations.append(_HEAVY_CENSORING)
        return [table, Paragraph(_BEYOND_CHANCE), Bullets(explanations)]

    def chapter(self, composer: Composer, side_by_side: Tabulation) -> list[Block]:
        """`side_by_side` is the table of our rates and the published ones, which opens the chapter."""
        caption = (
            f"One mark for each rate. Its pale bar reaches {CLOSE} standard errors of the difference, which count the "
            "Monte Carlo error of both studies."
        )
        title = "Differences from the published rates"
        figure = composer.figure("against-published", title, caption, Drawing(self._layout))
        return composer.chapter("Against the published rates", [side_by_side, figure, *self._distant_blocks(composer)])
