"""The part of a plan's section that answers the regional question."""

from dataclasses import asdict
from typing import NamedTuple

from subequiv.planning.results import RegionalShare, ShareRow
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import Control, Drawing
from subequiv.report.charts.power import PlannedCurves
from subequiv.report.content import PlanContent
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims
from subequiv.report.wording.plan_words import (
    CONDITIONS,
    chance_of,
    condition_name,
    criteria_key,
    criterion_name,
    share_percent,
    shares_found,
)
from subequiv.support import number_text as numbers


class RegionalPart(NamedTuple):
    summary: str
    shares: Sheet
    criteria: Sheet
    key: str
    chart: Drawing
    points: list[Record]


def _power(test: ShareRow) -> float | None:
    return test.simulated_power if test.power is None else test.power


def _summary(test: ShareRow, answer: RegionalShare) -> str:
    target, planned = f"{100 * answer.target_power:g}% power", share_percent(answer.planned_share)
    if test.share is None:
        return (
            f"No share of level {answer.region} gives {target}. The best is {share_percent(test.best_share)}, with "
            f"{numbers.percent(_power(test))} power; {planned} is planned."
        )
    return (
        f"For {target} at this size, level {answer.region} needs {share_percent(test.share)} of the patients "
        f"({test.patients:,}); {planned} is planned."
    )


def _shares(answer: RegionalShare, lead: ShareRow) -> Sheet:
    tests = {(test.hypothesis, test.level, test.method): test for test in answer.tests}

    def test_of(row: Record) -> ShareRow:
        return tests[row["hypothesis"], row["level"], row["method"]]

    def rate(header: str, key: str) -> SheetColumn:
        return SheetColumn(header, lambda row: numbers.percent(row[key], 1), above=found)

    found = ("At the smallest or best share",)
    columns = [
        *claims.TEST_COLUMNS,
        SheetColumn(
            f"Power at {share_percent(answer.planned_share)}", lambda row: numbers.percent(row["planned_power"], 1)
        ),
        SheetColumn(f"Share for {100 * answer.target_power:g}%", lambda row: shares_found(test_of(row))),
        SheetColumn("Patients", lambda row: numbers.count(row["patients"]), above=found),
        *([] if lead.power is None else [rate("Power", "power")]),
        *(
            [rate("Simulated", "simulated_power"), rate("And confirmed", "confirmed_power")]
            if answer.replicates
            else []
        ),
    ]
    rows: list[Record] = [
        {key: each for key, each in asdict(test).items() if key != "criteria"} for test in answer.tests
    ]
    return Sheet(claims.in_order(rows), columns, grouped=1, strong=lambda row: test_of(row) is lead)


def _criteria(answer: RegionalShare, lead: ShareRow) -> Sheet:
    share = lead.share or lead.best_share
    rows = [
        {"criterion": criterion_name(planned, answer), "met": condition_name(planned)}
        | asdict(planned)
        | {"share_found": share, "chance_at_share_found": chance_of(found)}
        for planned, found in zip(answer.criteria, lead.criteria, strict=True)
    ]

    def rate(header: str, key: str, above: str) -> SheetColumn:
        return SheetColumn(header, lambda row: numbers.percent(row[key], 1), above=(above,))

    planned = f"At the planned {share_percent(answer.planned_share)}"
    columns = [
        SheetColumn("Criterion", lambda row: row["criterion"], numeric=False),
        SheetColumn("Met", lambda row: row["met"], numeric=False),
        *([] if lead.power is None else [rate("Chance", "chance", planned)]),
        *([rate("Simulated", "simulated_chance", planned)] if answer.replicates else []),
        rate("Chance", "chance_at_share_found", f"At {share_percent(share)}"),
        rate("Share", "share", f"For a chance of {100 * answer.target_power:g}%"),
    ]
    return Sheet(rows, columns, grouped=1)


def _chart(points: list[Record], answer: RegionalShare) -> Drawing:
    names = {
        (each.name, each.scale): criterion_name(each, answer) for each in answer.criteria if each.name != "overall"
    }
    data = [
        {
            "claim": list(CONDITIONS).index(point["condition"]),
            "series": name,
            "x": 100 * point["share"],
            "rate": round(point["chance"], 5),
            "tip": f"{name}: {numbers.percent(point['chance'])}\nShare {share_percent(point['share'])}",
        }
        for point in points
        if (name := names.get((point["name"], point["scale"])))
    ]
    options = ["Alone", "Together with a significant overall effect", "Given a significant overall effect"]
    axis = Axis.of_setting(
        f"Share of level {answer.region} (%)", sorted({100 * each["share"] for each in points}), False
    )
    chart = PlannedCurves(
        data, axis, "Chance", [*names.values()], options, 100 * answer.planned_share, answer.target_power
    )
    return Drawing(chart.layout, [Control(name="claim", label="Criterion met", options=options)])


def regional_part(content: PlanContent, first: Record) -> RegionalPart | None:
    """It leads with the test of `first`."""
    if (answer := content.regional) is None or content.criteria is None:
        return None
    lead = next(
        each for each in answer.tests if (each.hypothesis, each.method) == (first["hypothesis"], first["method"])
    )
    points = content.criteria.astype(object).where(content.criteria.notna(), None).to_dict("records")
    points = [point for point in points if point["chance"] is not None]
    shares, criteria = _shares(answer, lead), _criteria(answer, lead)
    return RegionalPart(_summary(lead, answer), shares, criteria, criteria_key(answer), _chart(points, answer), points)
