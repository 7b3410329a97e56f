"""A plan's figures of power against its size, its true ratio, its margin and a region's share."""

import math

from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.blocks import Block
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import Drawing
from subequiv.report.charts.power import PlannedCurves, claim_control
from subequiv.report.composer import Composer
from subequiv.report.content import PlanContent
from subequiv.report.tables import Record
from subequiv.report.wording import claims
from subequiv.report.wording.plan_words import target_phrase
from subequiv.support import number_text as numbers


def power_drawing(content: PlanContent, axis: str, title: str, planned: float) -> Drawing | None:
    """Draw each test's power along one axis of `content.curves`. The result is `None` if that axis has no points."""
    points = content.curves.to_dict("records")
    rows: list[Record] = [row for row in points if row["axis"] == axis and math.isfinite(row["power"])]
    if not rows:
        return None
    in_percent = axis == "share"
    unit = 100 if in_percent else 1
    values = sorted({unit * planned, *(unit * float(row["value"]) for row in rows)})
    log = not in_percent and values[0] > 0 and values[-1] >= 20 * values[0]
    place = math.log if log else float
    shown = claims.claims_in(rows)
    data = []
    for row in rows:
        method, value = claims.method_name(row), unit * row["value"]
        data.append(
            {
                "claim": shown.index(claims.claim_of(row)),
                "series": method,
                "x": place(value),
                "rate": round(row["power"], 5),
                "tip": f"{method}: {numbers.percent(row['power'])}\n{title} {round(value, 2):,.10g}",
            }
        )
    control = claim_control(shown, shown[0])
    chart = PlannedCurves(
        data=data,
        axis=Axis.of_setting(title, values, log),
        title="Power",
        series=[claims.method_title(method) for method in claims.methods_in(rows)],
        claims=control.options,
        planned=place(unit * planned),
        target=content.target_power,
    )
    return Drawing(chart.layout, [control])


def curves_chapter(composer: Composer, content: PlanContent) -> list[Block]:
    lines = f"The upright line is the planned value, and the dotted line is {target_phrase(content.target_power)}."
    blocks: list[Block] = []

    def add(axis: str, subject: str, title: str, planned: float, caption: str = lines) -> None:
        drawing = power_drawing(content, axis, title, planned)
        if drawing:
            blocks.append(composer.figure(f"power-by-{axis}", f"Power against {subject}", caption, drawing))

    ratio_title = "True ratio of hazard ratios"
    if content.levels > 2:
        ratio_title = f"True hazard ratio of level {content.varied_level}, over the others’"
    on_the_margin = "Where the true difference reaches the margin, the curve is the Type I error."
    if any(HYPOTHESES[name].one_sided for name in content.answers.hypothesis):
        on_the_margin = "Where the claim turns false, the curve is the Type I error."
    add("patients", "the number of patients", "Patients", content.patients)
    add("hr_ratio", "the true ratio", ratio_title, content.hr_ratio, f"{lines} {on_the_margin}")
    if content.margin is not None:
        # A margin that is no logarithm has no curve, and may be too large for `exp`.
        add("margin_hr", "the margin", "Margin, as a ratio", math.exp(min(content.margin, 100)))
    if blocks:
        composer.table("power-curves", "Power curves", content.curves.to_dict("records"))
    return composer.chapter("Power curves", blocks)
