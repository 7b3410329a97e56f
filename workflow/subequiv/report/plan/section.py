"""A plan's section: what a trial of the given design can show, and how large it must be."""

import math

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import Drawing
from subequiv.report.charts.power import PlannedCurves
from subequiv.report.composer import Composer
from subequiv.report.content import PlanContent
from subequiv.report.finished import Section
from subequiv.report.plan.region import regional_part
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims
from subequiv.report.wording.claims import ALL_METHODS
from subequiv.report.wording.plan_words import analysis_line, estimand_of, leading_method
from subequiv.support import number_text as numbers


def _axis_title(axis: str, content: PlanContent) -> str:
    if axis == "share":
        return f"Share of level {content.regional.region if content.regional else ''} (%)"
    if axis == "hr_ratio" and content.levels > 2:
        return f"True hazard ratio of level {content.varied_level}, over the others’"
    return {"patients": "Patients", "hr_ratio": "True ratio of hazard ratios", "margin_hr": "Margin, as a ratio"}[axis]


def _curves(rows: list[Record], planned: float, content: PlanContent) -> Drawing:
    title, unit = _axis_title(rows[0]["axis"], content), 100 if rows[0]["axis"] == "share" else 1
    values = sorted({unit * planned, *(unit * float(row["value"]) for row in rows)})
    log = values[-1] >= 20 * values[0] > 0 and unit == 1
    place = math.log if log else float
    shown = claims.claims_in(rows)
    data = [
        {
            "claim": shown.index(claims.claim_of(row)),
            "series": ALL_METHODS[row["method"]],
            "x": place(unit * row["value"]),
            "rate": round(row["power"], 5),
            "tip": f"{ALL_METHODS[row['method']]}: {numbers.percent(row['power'])}\n"
            f"{title} {round(unit * row['value'], 2):,.10g}",
        }
        for row in rows
    ]
    control, methods = claims.claim_control(shown, shown[0]), [ALL_METHODS[each] for each in claims.methods_in(rows)]
    axis, at = Axis.of_setting(title, values, log), place(unit * planned)
    chart = PlannedCurves(data, axis, "Power", methods, control.options, at, content.target_power)
    return Drawing(chart.layout, [control])


def _counted(content: PlanContent) -> str:
    """Such as "events"; empty if nothing is counted but the patients."""
    return estimand_of(content.analysis).counted.replace("patients", "")


def _answers(rows: list[Record], first: Record, content: PlanContent, target: str) -> Sheet:
    planned, needed = (f"With {content.patients:,} patients",), (f"For {target}",)

    def rate(header: str, key: str) -> SheetColumn:
        return SheetColumn(header, lambda row: numbers.percent(row[key], 1), above=planned)

    columns = [*claims.TEST_COLUMNS, rate("Power", "power")]
    if content.replicates and content.by_formula:
        columns.append(rate("Simulated", "simulated_power"))
    if content.replicates and content.analysis is not None:
        columns.append(rate("And confirmed", "confirmed_power"))
    if content.by_formula:
        columns.append(SheetColumn("Smallest margin", lambda row: numbers.ratio(row["smallest_margin"]), above=planned))
    columns.append(SheetColumn("Patients", lambda row: numbers.count(row["patients"]), above=needed))
    if counted := _counted(content):
        columns.append(SheetColumn(counted.capitalize(), lambda row: numbers.count(row["events"]), above=needed))
    return Sheet(rows, columns, grouped=1, strong=lambda row: row is first)


def _margin(content: PlanContent) -> str:
    ratio = estimand_of(content.analysis).ratio
    return f"a factor of {numbers.margin_ratio(content.margin)}" if ratio else f"{content.margin:,.6g}"


def _claim(first: Record, content: PlanContent) -> str:
    effect, margin = estimand_of(content.analysis).effect, _margin(content)
    levels = "in the two levels" if content.levels == 2 else f"in any two of the {content.levels} levels"
    if "modifier" in (content.analysis or {}):
        levels = "at any two values of the modifier’s range"
    return {
        "between": f"the {effect}s {levels} differ by less than {margin}",
        "subgroup": f"the {effect} in level {first['level']} differs from the population’s by less than {margin}",
        "joint": f"each level’s {effect} differs from the population’s by less than {margin}",
        "ratio": "the ratios of the levels’ effects lie within their margin",
    }[first["hypothesis"]]


def _summary(first: Record, content: PlanContent, target: str) -> str:
    counted = _counted(content) and f" and {numbers.count(first['events'])} {_counted(content)}"
    needs = (
        f"No trial size reaches {target}."
        if math.isnan(first["patients"])
        else f"For {target} it needs {first['patients']:,.0f} patients{counted}."
    )
    plain = content.levels == 2 and content.by_formula and first["hypothesis"] == "between"
    truth = f"their true ratio is {content.hr_ratio:g}" if plain else "the true effects are as planned"
    return (
        f"A trial of {content.patients:,} patients has {numbers.percent(first['power'])} power to show that "
        f"{_claim(first, content)}, if {truth}. {needs}"
    )


def plan_section(content: PlanContent) -> Section:
    answers, points = claims.in_order(content.answers.to_dict("records")), content.curves.to_dict("records")
    first = next(row for row in answers if row["method"] == leading_method(content.analysis))
    planned = {
        "patients": content.patients,
        "hr_ratio": content.hr_ratio,
        "margin_hr": math.exp(min(content.margin, 100)),
    }
    planned |= {"share": content.regional.planned_share} if content.regional else {}
    curves = {
        axis: _curves(rows, value, content)
        for axis, value in planned.items()
        if (rows := [row for row in points if row["axis"] == axis and math.isfinite(row["power"])])
    }
    target = f"{100 * content.target_power:g}% power"
    options, region = analysis_line(content.analysis), regional_part(content, first)
    return Composer("Plan", content).section(
        "plan.html.j2",
        _summary(first, content, target) + (f" {region.summary}" if region else ""),
        first=first,
        answers=_answers(answers, first, content, target),
        share_curves=curves.pop("share", None),
        curves=curves,
        points=points,
        target=target,
        margin=_margin(content).replace("a factor", "a ratio"),
        counted=_counted(content).capitalize(),
        design=content.design | ({"Analysis options": options} if options else {}),
        region=region,
    )
