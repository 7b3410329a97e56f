"""The chapters of a plan's section that answer the regional question."""

from dataclasses import asdict

import pandas as pd

from subequiv.planning.results import RegionalShare, ShareRow
from subequiv.report.blocks import Block
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import Control
from subequiv.report.charts.drawing import Drawing
from subequiv.report.charts.power import PlannedCurves
from subequiv.report.composer import Composer
from subequiv.report.content import PlanContent
from subequiv.report.plan.curves import power_drawing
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
    target_phrase,
)
from subequiv.support import number_text as numbers


def _test_like(lead: Record, answer: RegionalShare) -> ShareRow:
    """Find the regional test with the hypothesis and the method that the section leads with."""
    return next(test for test in answer.tests if (test.hypothesis, test.method) == (lead["hypothesis"], lead["method"]))


def summary(answer: RegionalShare, lead: Record) -> str:
    test = _test_like(lead, answer)
    target, planned = target_phrase(answer.target_power), share_percent(answer.planned_share)
    if test.share is None:
        power = test.simulated_power if test.power is None else test.power
        return (
            f"No share of level {answer.region} gives {target}. The best is {share_percent(test.best_share)}, with "
            f"{numbers.percent(power)} power; {planned} is planned."
        )
    return (
        f"For {target} at this size, level {answer.region} needs {share_percent(test.share)} of the patients "
        f"({test.patients:,}); {planned} is planned."
    )


def _percent_column(header: str, key: str, *above: str) -> SheetColumn:
    return SheetColumn(header, lambda row: numbers.percent(row[key], 1), above=above)


def _axis_title(answer: RegionalShare) -> str:
    return f"Share of level {answer.region} (%)"


def _shares_sheet(answer: RegionalShare, lead: ShareRow) -> Sheet:
    tests = {(test.hypothesis, test.level, test.method): test for test in answer.tests}

    def test_of(row: Record) -> ShareRow:
        return tests[row["hypothesis"], row["level"], row["method"]]

    found = "At the smallest or best share"
    columns = [
        *claims.TEST_COLUMNS,
        _percent_column(f"Power at {share_percent(answer.planned_share)}", "planned_power"),
        SheetColumn(f"Share for {100 * answer.target_power:g}%", lambda row: shares_found(test_of(row))),
        SheetColumn("Patients", lambda row: numbers.count(row["patients"]), above=(found,)),
    ]
    if lead.power is not None:
        columns.append(_percent_column("Power", "power", found))
    if answer.replicates:
        columns.append(_percent_column("Simulated", "simulated_power", found))
        columns.append(_percent_column("And confirmed", "confirmed_power", found))
    rows: list[Record] = []
    for test in answer.tests:
        rows.append({key: value for key, value in asdict(test).items() if not isinstance(value, list)})
    return Sheet(claims.in_order(rows), columns, grouped=1, strong=lambda row: test_of(row) is lead)


def _share_chapter(composer: Composer, content: PlanContent, answer: RegionalShare, lead: ShareRow) -> list[Block]:
    share, target = f"share of level {answer.region}", target_phrase(answer.target_power)
    key = (
        f"The total stays at {content.patients:,} patients, and the other levels keep their proportions. Beyond the "
        "upper end of a range they become too small."
    )
    sheet = _shares_sheet(answer, lead)
    blocks: list[Block] = [composer.tabulation("shares", f"The {share} that gives {target}", sheet, key)]
    drawing = power_drawing(content, "share", _axis_title(answer), answer.planned_share)
    if drawing:
        caption = f"The upright line is the planned share, and the dotted line is {target}."
        blocks.append(composer.figure("power-by-share", f"Power against the {share}", caption, drawing))
    return composer.chapter(f"The {share}", blocks)


def _criteria_sheet(answer: RegionalShare, lead: ShareRow) -> Sheet:
    share = lead.share or lead.best_share
    rows = [
        {
            "criterion": criterion_name(planned, answer),
            "met": condition_name(planned),
            **asdict(planned),
            "share_found": share,
            "chance_at_share_found": chance_of(found),
        }
        for planned, found in zip(answer.criteria, lead.criteria, strict=True)
    ]
    as_planned = f"At the planned {share_percent(answer.planned_share)}"
    columns = [
        SheetColumn("Criterion", lambda row: row["criterion"], numeric=False),
        SheetColumn("Met", lambda row: row["met"], numeric=False),
    ]
    if lead.power is not None:
        columns.append(_percent_column("Chance", "chance", as_planned))
    if answer.replicates:
        columns.append(_percent_column("Simulated", "simulated_chance", as_planned))
    columns.append(_percent_column("Chance", "chance_at_share_found", f"At {share_percent(share)}"))
    columns.append(_percent_column("Share", "share", f"For a chance of {100 * answer.target_power:g}%"))
    return Sheet(rows, columns, grouped=1)


def _criteria_drawing(points: list[Record], answer: RegionalShare) -> Drawing:
    drawn = [criterion for criterion in answer.criteria if criterion.name != "overall"]
    names = {(criterion.name, criterion.scale): criterion_name(criterion, answer) for criterion in drawn}
    data = []
    for point in points:
        name = names.get((point["name"], point["scale"]))
        if name is None:
            continue
        data.append(
            {
                "claim": list(CONDITIONS).index(point["condition"]),
                "series": name,
                "x": 100 * point["share"],
                "rate": round(point["chance"], 5),
                "tip": f"{name}: {numbers.percent(point['chance'])}\nShare {share_percent(point['share'])}",
            }
        )
    options = ["Alone", "Together with a significant overall effect", "Given a significant overall effect"]
    shares = sorted({100 * point["share"] for point in points})
    chart = PlannedCurves(
        data=data,
        axis=Axis.of_setting(_axis_title(answer), shares, log=False),
        title="Chance",
        series=list(names.values()),
        claims=options,
        planned=100 * answer.planned_share,
        target=answer.target_power,
    )
    return Drawing(chart.layout, [Control(name="claim", label="Criterion met", options=options)])


def _criteria_chapter(composer: Composer, chances: pd.DataFrame, answer: RegionalShare, lead: ShareRow) -> list[Block]:
    with_none_for_nan = chances.astype(object).where(chances.notna(), None)
    points: list[Record] = [point for point in with_none_for_nan.to_dict("records") if point["chance"] is not None]
    table = composer.tabulation(
        "japanese-criteria",
        "The chance of meeting the Japanese criteria",
        _criteria_sheet(answer, lead),
        criteria_key(answer),
    )
    figure = composer.figure(
        "criteria-by-share",
        f"The Japanese criteria against the share of level {answer.region}",
        "The upright line is the planned share.",
        _criteria_drawing(points, answer),
    )
    composer.table("criteria-curves", "The Japanese criteria at each share", points)
    return composer.chapter("The Japanese criteria", [table, figure])


def chapters(composer: Composer, content: PlanContent, lead: Record) -> list[Block]:
    """A plan that names no region has none of these chapters."""
    answer = content.regional
    if answer is None or content.criteria is None:
        return []
    test = _test_like(lead, answer)
    return _share_chapter(composer, content, answer, test) + _criteria_chapter(composer, content.criteria, answer, test)
