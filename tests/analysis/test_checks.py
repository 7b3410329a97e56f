"""The checks on a "consistent", and the warnings about what one covers."""

import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import subequiv
from analysis.trial_frames import analysed, first, generated
from subequiv.analysis.results import Analysis

PLAIN = generated(2000, effects=(-0.9, -0.3)).assign(time=lambda rows: rows.time + rows.index / 2000)
UNLIKE = PLAIN.assign(time=PLAIN.time.where(PLAIN.group == "a", PLAIN.time**2 / 300))
VISITS = PLAIN.assign(time=np.ceil(PLAIN.time / 400))
TWINS = pd.DataFrame(
    {"group": ["a", "b"] * 40, "arm": np.arange(80) // 40, "time": np.arange(80) // 2 % 20 + 1, "cens": 1}
)
MILESTONE = {"estimand": "milestone", "horizon": 10, "margin": 0.05}
FAR = {"target": PLAIN.assign(age=PLAIN.age + 16)[:500], "target_covariate": "age", "target_method": "ipsw"}
SIGNS = {
    "unlike baselines": (UNLIKE, {}, ["--by-level"]),
    "unlike baselines, adjusted": (UNLIKE, {"adjust": "age"}, ["--strata group"]),
    "Breslow": (VISITS, {"ties": "breslow"}, ["--ties grouped"]),
    "Efron": (VISITS, {}, ["--ties grouped"]),
    "both": (
        UNLIKE.assign(time=np.ceil(UNLIKE.time / 200)),
        {},
        ["--by-level", "--ties grouped", "--by-level --ties grouped"],
    ),
    "one level": (PLAIN, {"hypothesis": "subgroup", "level": "a"}, ["--correction boundary"]),
    "three levels": (PLAIN, {"subgroup": "site", "hypothesis": "joint"}, ["--correction boundary"]),
    "poor overlap": (PLAIN, FAR | {"hypothesis": "joint"}, ["--target-method outcome-model"]),
    "proportions": (TWINS, MILESTONE, ["--correction steps", "--method tost"]),
    "nothing": (PLAIN, {}, []),
    "known shares": (PLAIN, {"hypothesis": "subgroup", "level": "a", "prevalence": "a=0.9"}, []),
    "overlap that does not matter": (PLAIN, FAR, []),
}


def keywords(option):
    flags = (shlex.split(flag) for flag in option.split("--")[1:])
    return {name.replace("-", "_"): values[0] if values else True for name, *values in flags}


@pytest.mark.parametrize(("frame", "given", "options"), SIGNS.values(), ids=SIGNS)
def test_each_sign_runs_its_check_and_the_option_named_repeats_it(frame, given, options):
    checks = [check for check in first(frame, **given).checks if check.option and not check.by_estimate]
    assert [check.option for check in checks] == options
    for check in checks:
        safer = first(frame, **given | keywords(check.option))
        assert safer.headline.p_value == pytest.approx(check.p_value, rel=1e-9, abs=0)
        assert check.option not in [again.option for again in safer.checks]


@pytest.mark.parametrize(("frame", "given"), [(UNLIKE, {}), (VISITS, {"ties": "breslow"})])
def test_confirmed_says_whether_the_safer_analysis_passes_too(frame, given):
    check = first(frame, **given).checks[0]
    own, safer = (first(frame, **given | more).headline.smallest_margin for more in ({}, keywords(check.option)))
    assert own < safer
    for margin, verdict, confirmed in [
        (0.99 * own, "inconclusive", None),
        ((own + safer) / 2, "consistent", False),
        (1.01 * safer, "consistent", True),
    ]:
        analysis = analysed(frame, margin=margin, **given)
        result = analysis["group"]
        assert (result.verdict, result.confirmed, result.holm_confirmed) == (verdict, confirmed, confirmed)
        assert (analysis.confirmed, analysis.to_frame().confirmed[1]) == (confirmed, confirmed)
        assert Analysis.from_json(analysis.to_json()) == analysis


def test_a_check_must_stand_holms_adjustment_too():
    def result(margin):
        return analysed(UNLIKE.assign(rare=np.arange(2000) < 60), subgroup=["group", "rare"], margin=margin)["group"]

    barely = result(1.001 * first(UNLIKE, strata="group").headline.smallest_margin)
    assert (barely.confirmed, barely.holm_verdict, barely.holm_confirmed) == (True, "consistent", False)
    assert result(1.5).holm_confirmed


def test_equal_proportions_in_small_cells_are_not_confirmed():
    result = first(TWINS, **MILESTONE)
    se = np.sqrt(4 * 0.25 / 20)
    assert (result.headline.p_value, result.confirmed) == (pytest.approx(0, abs=1e-12), False)
    assert result.checks[0].p_value == pytest.approx(norm.cdf((1 / 40 - 0.05) / se) - norm.cdf((-1 / 40 - 0.05) / se))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_standard_error_on_the_boundary_by_hand(sign):
    numbers = {"estimate": sign * 0.68, "se": 0.4, "prevalence": 0.1, "patients": 400, "margin": 0.1386}
    (result,) = subequiv.analyze_published(**numbers, hypothesis="subgroup", level=0).subgroups
    se = np.sqrt(0.1**2 * 0.4**2 + (0.1386 / 0.1) ** 2 * 0.1 * 0.9 / 400)
    assert result.checks[0].p_value == pytest.approx(norm.cdf((0.068 - 0.1386) / se) - norm.cdf((-0.068 - 0.1386) / se))
    assert (result.verdict, result.confirmed) == ("consistent", False)
    safer = {"hypothesis": "subgroup", "level": 0, "correction": "boundary"}
    smallest = subequiv.analyze_published(**numbers, **safer).subgroups[0].headline.smallest_margin
    assert subequiv.analyze_published(**numbers | {"margin": smallest}, **safer).p_value == pytest.approx(0.05)


def warnings(hr0, hr1, **given):
    analysis = subequiv.analyze_published(hr0=hr0, hr1=hr1, prevalence=0.45, patients=12000, **given)
    assert analysis.verdict == "consistent"
    return " ".join(analysis.subgroups[0].warnings)


def test_opposite_directions_are_warned_of_when_they_are_clear():
    benefit = (0.80, 0.72, 0.89)
    assert "clearly favour different arms" in warnings(benefit, (1.15, 1.02, 1.30), margin_hr=1.33, hypothesis="joint")
    assert "interaction test finds" in warnings(benefit, (1.05, 0.93, 1.185), margin_hr=1.6)
    assert "opposite" not in warnings((0.95, 0.85, 1.06), (1.03, 0.9, 1.18), margin_hr=1.6)
    assert "opposite" not in warnings((0.6, 0.54, 0.667), benefit, margin_hr=1.6)


def test_another_hypothesis_that_is_relevantly_different_is_warned_of():
    effects = (0.5, 0.48, 0.52), (0.75, 0.72, 0.78)
    assert "between two levels is shown to exceed" in warnings(*effects, margin_hr=1.33, hypothesis="joint")
    assert "exceed" not in warnings(*effects, margin_hr=1.6, hypothesis="joint")


def test_a_failed_hazards_check_names_the_cheapest_cure():
    own = " ".join(first(UNLIKE).warnings)
    assert "--by-level" in own
    assert "rmst" not in own
    by_sex = PLAIN.assign(time=PLAIN.time.where(PLAIN.sex == "F", PLAIN.time**2 / 300))
    assert "effect of sex seems to change over time. Stratify by it" in " ".join(first(by_sex, adjust="sex").warnings)
