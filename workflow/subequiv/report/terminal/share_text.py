"""The answer to the regional question as plain text."""

from subequiv.planning.results import RegionalShare, ShareRow
from subequiv.report.terminal.plan_text import note_lines, setting_lines, table_lines, table_of_tests, with_error
from subequiv.report.wording.plan_words import (
    chance_of,
    condition_name,
    criteria_key,
    criterion_name,
    leading_tests,
    share_percent,
    shares_found,
)
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import paragraph

_CONDITIONS_KEY = (
    "A criterion is met 'alone' whatever the overall test shows, 'and significant' if that test is significant too, "
    "and 'given significant' among only those trials in which it is."
)


def _criteria(answer: RegionalShare, target: str) -> list[str]:
    planned = answer.criteria
    columns = {
        "Criterion": [criterion_name(each, answer) if each.condition == "alone" else "" for each in planned],
        "Met": [condition_name(each) for each in planned],
        f"At {share_percent(answer.planned_share)}": [numbers.percent(each.chance, 1) for each in planned],
        f"Simulated at {share_percent(answer.planned_share)}": [
            with_error(each.simulated_chance, each.mcse) for each in planned
        ],
    }
    for test in leading_tests(answer):
        cells = [numbers.percent(chance_of(each), 1) for each in test.criteria]
        columns.setdefault(f"At {share_percent(test.share or test.best_share)}", cells)
    return table_lines(columns | {f"Share for {target}": [share_percent(each.share) for each in planned]})


def share_text(answer: RegionalShare) -> str:
    target, planned = f"{100 * answer.target_power:g}%", share_percent(answer.planned_share)
    tests: list[ShareRow] = answer.tests
    columns = {
        f"Power at {planned}": [numbers.percent(test.planned_power, 1) for test in tests],
        f"Share for {target}": [shares_found(test) for test in tests],
        "Patients": [numbers.count(test.patients) for test in tests],
        "Power": [numbers.percent(test.power, 1) for test in tests],
    }
    key = (
        f"The share is that of level {answer.region}; the total stays, and the other levels keep their proportions. "
        "Its patients and the power are those at the smallest share, or at the best one if none is enough."
    )
    return "\n".join(
        [
            *setting_lines(answer),
            "",
            f"The share of level {answer.region} that gives {target} power",
            *table_of_tests(answer, columns),
            "The chance of meeting the Japanese criteria, at the planned share and at those found",
            *_criteria(answer, target),
            paragraph(criteria_key(answer)),
            paragraph(_CONDITIONS_KEY),
            *note_lines(answer, key),
        ]
    )
