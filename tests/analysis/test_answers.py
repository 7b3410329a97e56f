"""What an analysis says beyond its verdict: bounds without a margin, signals, and what the margin admits."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm

import subequiv
from subequiv.inference.signals import chance_of_signal, joint_limit, sidak_limit
from subequiv.report.wording import answer_words
from subequiv.trials.examples import load_example

GBSG2 = {"treatment": "horTh", "control": "no", "time": "time", "event": "cens"}


@pytest.fixture(scope="module")
def gbsg2():
    return load_example("gbsg2")


def table(**variables):
    """Each variable has its levels' hazard ratios with their standard errors."""
    rows = [
        [name, f"{name}{index}", ratio, ratio * np.exp(-1.959964 * se), ratio * np.exp(1.959964 * se), 1000]
        for name, levels in variables.items()
        for index, (ratio, se) in enumerate(levels)
    ]
    return pd.DataFrame(rows, columns=["variable", "level", "hr", "lower", "upper", "patients"])


def kinds(analysis):
    return {finding.kind for finding in analysis.findings}


@pytest.mark.parametrize(
    "given",
    [
        {"subgroup": ["menostat", "tgrade"]},
        {"subgroup": "tgrade", "hypothesis": "joint", "correction": "boundary"},
        {"subgroup": "menostat", "hypothesis": "no-worse"},
        {"subgroup": "menostat", "periods": 700},
        {"modifier": "age", "range": (40, 70)},
    ],
)
def test_without_a_margin_the_bounds_are_the_same_and_there_is_no_verdict(gbsg2, given):
    without, with_margin = (subequiv.analyze(gbsg2, **GBSG2, **given, margin_hr=margin) for margin in (None, 2))
    assert (without.verdict, without.p_value, without.confirmed, without.margin) == ("no margin", None, None, None)
    for own, other in zip(without.subgroups, with_margin.subgroups, strict=True):
        assert (own.verdict, own.holm_verdict, own.signal) == ("no margin", "no margin", other.signal)
        assert [test.smallest_margin for test in own.tests] == [test.smallest_margin for test in other.tests]
        assert not any(test.consistent or test.p_value is not None for test in own.tests)
    assert "NO MARGIN" in without.to_text(details=True)
    assert subequiv.Analysis.from_json(without.to_json()) == without


def test_a_safer_analysis_that_leaves_more_possible_is_named():
    random = np.random.default_rng(0)
    level, arm = np.tile(["a", "b"], 1000), np.repeat([0, 1], 1000)
    time = np.ceil(2 * random.exponential(np.exp(arm * np.where(level == "a", 1.5, 0))))
    frame = pd.DataFrame({"level": level, "arm": arm, "time": time, "event": 1})
    given = {"treatment": "arm", "control": 0, "time": "time", "event": "event", "subgroup": "level"}
    (result,) = subequiv.analyze(frame, **given, ties="breslow").subgroups
    bounds = {
        each.facts["option"]: each.facts["bound"] for each in result.findings if each.kind == "safer-bound-is-wider"
    }
    grouped = subequiv.analyze(frame, **given, ties="grouped")["level"]
    assert bounds["--ties grouped"] == pytest.approx(grouped.interval_test.smallest_margin)


def test_variables_are_sorted_by_what_they_show():
    published = table(
        even=[(0.8, 0.03), (0.8, 0.03)],
        apart=[(0.7, 0.06), (0.9, 0.06)],
        harmed=[(0.8, 0.3), (0.9, 0.3), (0.8, 0.3), (1.3, 0.13)],
        small=[(0.8, 0.03), (0.7, 0.3)],
        undecided=[(0.75, 0.045), (0.84, 0.045)],
    )
    analysis = subequiv.analyze_published(table=published, margin_hr=1.25)
    groups = {group: [each.variable for each in own] for group, own in answer_words.grouped(analysis).items()}
    assert list(groups.values()) == [["even"], ["apart", "harmed"], ["small"], ["undecided"]]
    assert analysis["harmed"].interaction.p_value > 0.05
    assert [each.harmed_levels for each in analysis.subgroups] == [[], [], ["harmed3"], [], []]
    assert analysis["apart"].interaction.holm_p_value == pytest.approx(5 * analysis["apart"].interaction.p_value)
    assert answer_words.signal_level(analysis["apart"], analysis).level == "apart1"
    assert analysis.deviation_limit == pytest.approx(norm.isf((1 - 0.95 ** (1 / 8)) / 2))


def test_harm_in_the_whole_trial_is_no_signal_for_a_level():
    analysis = subequiv.analyze_published(table=table(sex=[(1.3, 0.05), (1.3, 0.05)]), margin_hr=1.25)
    assert not analysis["sex"].signal
    assert {"overall-harm", "margin-admits-harm"} <= kinds(analysis)


@pytest.mark.parametrize("benefit", [0.0, 0.15])
def test_the_chance_of_a_signal_agrees_with_a_simulation(benefit):
    errors = np.array([0.1, 0.15, 0.3])
    drawn = np.random.default_rng(1).normal(0, errors, (100_000, 3))
    drawn -= np.average(drawn, axis=1, weights=errors**-2)[:, None]
    signal = (((drawn / errors) ** 2).sum(axis=1) > chi2.isf(0.05, 2)) | (benefit + drawn < -1.96 * errors).any(axis=1)
    assert chance_of_signal(np.diag(errors**2), benefit) == pytest.approx(signal.mean(), abs=0.006)


def test_the_limit_of_the_largest_deviation():
    """Two variables that are one and the same stray no further than one, and unrelated ones as Sidak says."""
    halves = [np.array([0.5, 0.5])] * 2
    assert joint_limit(halves, np.tile(np.eye(2), (2, 2))) == pytest.approx(1.96, abs=0.06)
    assert joint_limit(halves, np.eye(4)) == pytest.approx(sidak_limit(2), abs=0.06)


@pytest.mark.parametrize(
    ("ratio", "given", "found"),
    [
        (0.7, {}, set()),
        (0.9, {}, {"margin-admits-harm"}),
        (0.98, {}, {"margin-admits-harm", "no-overall-benefit"}),
        (0.98, {"non_inferiority": 1.3}, set()),
        (0.9, {"estimand": "odds-ratio"}, {"margin-admits-both-directions"}),
        (1.4, {"benefit": "higher"}, set()),
    ],
)
def test_the_margin_is_translated(ratio, given, found):
    published = table(sex=[(ratio, 0.03), (ratio, 0.03)]).rename(columns={"hr": "estimate"})
    analysis = subequiv.analyze_published(table=published, margin_ratio=1.25, **given)
    assert np.exp(analysis.admitted_effects) == pytest.approx([ratio / 1.25, ratio * 1.25])
    assert {kind for kind in kinds(analysis) if kind.startswith(("margin", "no-overall"))} == found


def test_a_rationale_stands_beside_its_variable(gbsg2):
    analysis = subequiv.analyze(gbsg2, **GBSG2, subgroup=["age>=50", "tgrade"], rationale="age>=50=Clearance = slower.")
    assert [each.rationale for each in analysis.subgroups] == ["Clearance = slower.", None]
    assert "Clearance = slower." in analysis.to_text()
    with pytest.raises(subequiv.InputError, match="--rationale"):
        subequiv.analyze(gbsg2, **GBSG2, subgroup="tgrade", rationale="sex=None known.")


def words_of(analysis):
    return " ".join(analysis.to_text().split())


@pytest.mark.parametrize("claim", [{}, {"margin_hr": 1.5}, {"hypothesis": "retention", "retain": 0}])
def test_harm_in_the_whole_trial_is_named_with_or_without_a_margin(claim):
    analysis = subequiv.analyze_published(table=table(a=[(1.43, 0.05), (1.57, 0.05)]), **claim)
    assert "overall-harm" in kinds(analysis)
    assert "no-overall-benefit" not in kinds(analysis)


@pytest.mark.parametrize("claim", [{"retain": 0}, {"retain": 0.5}, {"retain": 0, "non_inferiority": 1.3}])
def test_no_benefit_to_retain_is_not_called_a_lack_of_information(claim):
    analysis = subequiv.analyze_published(table=table(a=[(1.43, 0.05), (1.57, 0.05)]), hypothesis="retention", **claim)
    assert [finding.kind for finding in analysis["a"].findings] == ["nothing-to-retain"]
    assert "information" not in words_of(analysis)


def test_non_inferiority_is_not_called_a_benefit():
    harmful = table(a=[(1.08, 0.04), (1.12, 0.04)])
    analysis = subequiv.analyze_published(table=harmful, hypothesis="retention", retain=0, non_inferiority=1.3)
    assert analysis.verdict == "consistent"
    assert "overall benefit" not in words_of(analysis)


def test_a_signal_in_the_best_level_names_the_worst_too():
    analysis = subequiv.analyze_published(table=table(a=[(0.45, 0.05), (0.8, 0.09), (1.2, 0.2)]))
    sentence = answer_words.signal_sentence(analysis["a"], analysis)
    assert "a = a0 does better" in sentence
    assert "a = a2: 1.20" in sentence
    assert "no sign of harm" not in sentence


def test_a_tables_verdict_says_what_share_of_the_trial_it_covers():
    frame = table(a=[(0.7, 0.08), (0.71, 0.08)])
    frame.loc[2] = ["Overall", "", 0.72, 0.65, 0.8, 2400]
    analysis = subequiv.analyze_published(table=frame, hypothesis="no-worse", margin_hr=1.2)
    assert analysis["a"].recorded == pytest.approx(2000 / 2400)
    assert "covers only the 83.3% of patients" in words_of(analysis)
