"""No change of a sensitivity analysis goes unstated."""

from dataclasses import replace

import pytest

from subequiv import analyze, load_example
from subequiv.report.content import SensitivityContent
from subequiv.report.sensitivity.differences import differences


@pytest.fixture(scope="module")
def main():
    options = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "subgroup": "menostat"}
    return analyze(load_example("gbsg2"), **options, margin_hr=4)


@pytest.mark.parametrize(
    ("settings", "changes", "expected"),
    [
        (["data", "description"], {}, "It differs in the data."),
        (["where"], {}, "It differs in the records that are selected."),
        (["min_events", "pool"], {}, "It differs in the pooling of levels and the least size of a tested level."),
        (["adjust"], {"adjust": ["age"]}, "Model: adjusted for age."),
        (["adjust", "data"], {"adjust": ["age"]}, "Model: adjusted for age. It also differs in the data."),
        (["knots"], {}, "It differs in further settings, which its command shows in the notes for the analyst."),
    ],
)
def test_each_changed_setting_is_stated_once(main, settings, changes, expected):
    other = SensitivityContent(
        name="a",
        description=None,
        analysis=replace(main, **changes),
        crosscheck=None,
        command="",
        changed_settings=settings,
    )
    assert differences(main, other) == expected
