"""When the finding of a main analysis holds in a sensitivity analysis."""

from dataclasses import replace

import pytest

from subequiv import analyze, load_example
from subequiv.report.sensitivity.holding import compare, holding_line, holding_sentence

OPTIONS = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "subgroup": ["menostat", "tgrade"]}


@pytest.fixture(scope="module")
def main():
    return analyze(load_example("gbsg2"), **OPTIONS, margin_hr=4)


def edited(analysis, **changes):
    return replace(analysis, subgroups=[replace(analysis.subgroups[0], **changes), *analysis.subgroups[1:]])


def first_changes(main, other):
    return next(iter(compare(main, other).by_claim.values()))


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"holm_p_value": 0.04}, []),
        ({"holm_verdict": "inconclusive", "holm_confirmed": None}, ["is inconclusive instead of consistent"]),
        ({"holm_confirmed": False}, ["is not confirmed instead of consistent"]),
        ({"signal": True}, ["gains a signal"]),
    ],
)
def test_a_verdict_a_confirmation_and_a_signal_each_count(main, changes, found):
    assert first_changes(main, edited(main, **changes)) == found
    assert compare(main, edited(main, **changes)).holds == (not found)


def test_a_pass_on_little_information_is_another_finding(main):
    weak = edited(main, headline=replace(main.subgroups[0].headline, little_information=True))
    assert first_changes(main, weak) == ["is consistent on little information instead of consistent"]


def test_a_signal_that_reverses_or_turns_to_harm_does_not_hold(main):
    signal = edited(main, signal=True)
    mirrored = [replace(level, deviation=-level.deviation) for level in main.subgroups[0].levels]
    assert compare(signal, signal).holds
    assert first_changes(signal, edited(signal, levels=mirrored)) == ["has its signal in the opposite direction"]
    assert first_changes(signal, edited(signal, harmed_levels=["Pre"])) == ["gains a sign of harm"]


@pytest.mark.parametrize(("factor", "holds"), [(0.5, True), (1.2, True), (1.3, False)])
def test_without_a_margin_the_bound_counts(factor, holds):
    main = analyze(load_example("gbsg2"), **OPTIONS)
    tests = [replace(test, smallest_margin=factor * (test.smallest_margin or 0)) for test in main.subgroups[0].tests]
    assert compare(main, edited(main, tests=tests)).holds == holds


def test_a_variable_that_is_left_out_is_named_and_none_in_common_is_no_support(main):
    assert "It leaves out tgrade" in holding_sentence(main, replace(main, subgroups=main.subgroups[:1]))
    assert not compare(replace(main, subgroups=main.subgroups[1:]), replace(main, subgroups=main.subgroups[:1])).holds


def test_a_further_variable_that_loses_the_claim_for_all_changes_the_finding(main):
    more = OPTIONS | {"subgroup": [*OPTIONS["subgroup"], "pnodes>=30"]}
    other = analyze(load_example("gbsg2"), **more, margin_hr=4)
    main = replace(main, verdict="consistent", confirmed=True, subgroups=other.subgroups[:2])
    assert other.verdict != "consistent"
    assert not compare(main, other).holds
    assert "It adds pnodes" in holding_sentence(main, other)
    assert "the claim for all variables is" in holding_line(main, {"more": other})


@pytest.mark.parametrize(
    ("factor", "changes", "holds"),
    [(-1, {}, False), (0.1, {}, True), (-1, {"benefit": "higher"}, True), (1, {"benefit": "higher"}, False)],
)
def test_a_benefit_that_turns_into_harm_does_not_hold(main, factor, changes, holds):
    other = replace(main, overall=replace(main.overall, effect=factor * main.overall.effect), **changes)
    assert compare(main, other).holds == holds
    assert ("favours the other arm" in holding_line(main, {"other": other})) != holds


def test_a_finding_that_holds_for_fewer_levels_says_so(main):
    other = replace(main, subgroups=[main.subgroups[0], replace(main.subgroups[1], coverage=0.88)])
    assert "Its claim is narrower: some levels of tgrade untested." in holding_sentence(main, other)
    assert holding_line(main, {"a": other}) == "The finding holds in “a” (some levels of tgrade untested)."
