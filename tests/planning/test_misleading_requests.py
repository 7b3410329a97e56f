"""Requests whose plain answer would mislead, and messages that must point at the right setting."""

import re

import pytest
from scipy.stats import binom

import subequiv
from subequiv.errors import InputError
from subequiv.planning.questions import PlanOptions
from subequiv.support.validation import validated

TIMES = {"time_unit": "months", "median": 18, "accrual": 24, "study_end": 42}
FOUR = TIMES | {"patients": 2000, "shares": [0.4, 0.3, 0.2, 0.1]}


@pytest.mark.parametrize("search", [subequiv.sample_size, subequiv.share])
def test_a_search_refuses_to_leave_levels_out(search):
    with pytest.raises(InputError, match="--min-events cannot go with a search"):
        search(**FOUR, margin_hr=1.75, min_events=20)


def test_a_plan_refuses_to_leave_levels_out():
    with pytest.raises(InputError, match=r"analysis\.min_events cannot go with a search"):
        validated(PlanOptions, {"design": FOUR, "margin_hr": 1.75, "min_events": 20, "simulate": 100})


def test_power_says_how_often_a_level_was_left_out():
    # Everyone has an event, so the small level's events are binomial.
    design = {"patients": 200, "shares": [0.45, 0.45, 0.1], "median": 1}
    answer = subequiv.power(**design, margin_hr=2, min_events=20, simulate=400)
    share = re.search(r"In ([\d.]+)% of the trials.*tested levels only.*can fall", " ".join(answer.warnings))[1]
    assert float(share) / 100 == pytest.approx(binom.cdf(19, 200, 0.1), abs=0.075)


@pytest.mark.parametrize("analysis", [{"estimand": "milestone", "horizon": 30}, {"periods": [6, 22]}])
def test_a_level_that_opens_too_late_is_named(analysis):
    with pytest.raises(InputError, match="Level 3 opens at 20 and so has under 22 months"):
        subequiv.sample_size(**FOUR, level_starts=[0, 0, 0, 20], **analysis, margin=0.2, simulate=100)


@pytest.mark.parametrize(
    ("flag", "place"),
    [({"events": 900}, "line 3, design.study_end"), ({"hypothesis": "between"}, "line 6, analysis")],
)
def test_a_rival_setting_is_placed_in_its_file(tmp_path, flag, place):
    path = tmp_path / "trial.yaml"
    path.write_text("design:\n  patients: 2000\n  study_end: 900\nanalysis:\n  hypothesis: subgroup\n  level: 1\n")
    with pytest.raises(InputError, match=f"Set in trial.yaml, {place}"):
        subequiv.power(design=path, margin_hr=2, **flag)


@pytest.mark.parametrize(
    ("settings", "flags", "places"),
    [
        ("patients: 200\nmedian: 300", {"events": 900}, ["1"]),
        ("patients: 200\nmedian: -1", {}, ["2"]),
        ("patients: 200\nmedian: 300", {"alpha": 2}, []),
        ("median: 300", {}, []),
    ],
)
def test_only_the_settings_at_fault_are_placed_and_each_once(tmp_path, settings, flags, places):
    (tmp_path / "trial.yaml").write_text(settings)
    with pytest.raises(InputError) as raised:
        subequiv.power(design=tmp_path / "trial.yaml", margin_hr=2, **flags)
    assert re.findall(r"trial.yaml, line (\d)", str(raised.value)) == places


def test_no_share_is_offered_at_which_the_treatment_harms():
    asked = {"treatment_hrs": [0.7, 1.1], "shares": [0.9, 0.1], "hypothesis": "subgroup", "level": 1}
    answer = subequiv.share(**TIMES, **asked, patients=2000, margin_hr=1.3)
    # Weighted by patients, log 0.7 and log 1.1 cancel at a share of 79%; the region's extra events bring that lower.
    assert all(each.share is None or each.share < 0.79 for each in answer.criteria)
    assert "no-benefit-at-some-shares" in [finding.kind for finding in answer.findings]


@pytest.mark.parametrize(
    ("settings", "start"),
    [
        ({"shares": [40, 60]}, "--shares: must be less"),
        ({"shares": [1e-3]}, "--shares: needs at least 2"),
        ({"shares": [0.4, 0.4]}, "shares must sum"),
        ({"study_end": 900, "events": 50}, "study_end and events"),
    ],
)
def test_a_message_has_the_real_fault_and_the_true_spelling(settings, start):
    with pytest.raises(InputError) as refusal:
        subequiv.power(patients=100, margin_hr=2, **settings)
    assert all(line.startswith(start) for line in str(refusal.value).splitlines())
