"""A pass that says little: too little power, a margin on the wrong scale, or many patients without the variable."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import subequiv
from inference.random_estimates import varied
from subequiv.analysis.analysis_options import TestOptions as Options
from subequiv.analysis.chosen_tests import LevelsClaim
from subequiv.hypotheses.registry import rows
from subequiv.inference.comparisons import Comparisons
from subequiv.trials.examples import load_example

GBSG2 = {"treatment": "horTh", "control": "no", "time": "time", "event": "cens"}


def kinds(record):
    return [finding.kind for finding in record.findings]


@pytest.mark.parametrize(("margin", "confirmed"), [(0.11, False), (0.12, True)])
def test_a_pass_needs_a_best_case_power_of_twice_alpha(margin, confirmed):
    """The power is 10% when the limit is 0.1257 standard errors, which the margin 1.18 se gives."""
    limit = norm.ppf(0.55)
    assert (norm.cdf(limit - 10 * margin) - norm.cdf(-limit - 10 * margin) < 0.05) == confirmed
    (result,) = subequiv.analyze_published(estimate=0.0001, se=0.1001, margin=margin).subgroups
    assert (result.verdict, result.confirmed, result.holm_confirmed) == ("consistent", confirmed, confirmed)
    weak = [check for check in result.checks if check.kind == "too-little-power"]
    assert [check.facts["best_case_power"] for check in weak] == (
        [] if confirmed else [result.headline.best_case_power]
    )


@pytest.mark.parametrize("levels", [2, 3])
def test_many_trials_get_the_objection_that_each_gets_alone(levels):
    estimates = varied(25, levels)
    estimates = replace(estimates, effects=estimates.effects / 100)
    names, options, seen = list("abc"[:levels]), Options(margin=0.2), set()
    for row in rows(levels):
        claim = LevelsClaim.of(row, Comparisons(estimates), names, options)
        together = np.zeros(25, dtype=bool)
        for doubt, safer in claim.safer_tests():
            if doubt.kind == "too-little-power":
                together = ~safer.passes()
        exact = claim.best_case_power()
        assert (together == (claim.passes() & (exact < 0.1))).all()
        assert (claim.hypothesis.least_power(claim.claim, 0.2, 0.05) <= exact + 0.01).all()
        seen |= set(together.tolist())
    assert seen == {False, True}


@pytest.mark.parametrize(
    ("margin", "warned"),
    [
        (0.8, True),
        (0.75, True),
        (0.67, True),
        (0.5, True),
        (1, True),
        (1.05, True),
        (1.25, True),
        (0.47, False),
        (0.693, False),
        (np.log(2.5), False),
    ],
)
def test_a_margin_that_looks_like_a_ratio_is_questioned(margin, warned):
    analysis = subequiv.analyze_published(estimate=0.1, se=0.2, margin=margin)
    assert ("margin-looks-like-a-ratio" in kinds(analysis)) == warned


def test_a_difference_has_no_such_warning():
    analysis = subequiv.analyze_published(estimate=0.1, se=0.2, margin=0.8, estimand="mean-difference")
    assert "margin-looks-like-a-ratio" not in kinds(analysis)


@pytest.mark.parametrize("option", ["margin_hr", "margin_ratio"])
def test_a_ratio_below_one_is_answered_with_its_reciprocal(option):
    with pytest.raises(subequiv.InputError, match=r"give 1\.25"):
        subequiv.analyze_published(estimate=0.1, se=0.2, **{option: 0.8})


@pytest.mark.parametrize("variable", [{"subgroup": "menostat"}, {"modifier": "age", "range": (45, 65)}])
def test_the_verdict_says_what_share_it_covers(variable):
    frame = load_example("gbsg2").astype({"menostat": object, "age": float})
    frame.loc[frame.index[::2], ["menostat", "age"]] = None
    analysis = subequiv.analyze(frame, **GBSG2, **variable, margin_hr=4)
    assert analysis.subgroups[0].recorded == 0.5
    (counts,) = [each.facts["lacking"] for each in analysis.findings if each.kind == "patients-lack-every-variable"]
    assert (counts["treated"], counts["control"]) == tuple((frame.horTh[::2] == arm).sum() for arm in ("yes", "no"))
    assert "covers only the 50.0% of patients" in " ".join(analysis.to_text().split())


def test_merged_warnings_keep_each_variables_numbers():
    analysis = subequiv.analyze(load_example("gbsg2"), **GBSG2, subgroup=["menostat", "tgrade"], margin_hr=1.6)
    text = " ".join(analysis.to_text().split())
    assert analysis["menostat"].findings[0].facts["best_case_power"] == pytest.approx(0.2, abs=0.005)
    assert all(part in text for part in ("only 20%", "weak evidence", "larger trial"))


@pytest.mark.parametrize("variable", [{"subgroup": "menostat"}, {"modifier": "age", "range": (45, 65)}])
@pytest.mark.parametrize("others", [[], ["tgrade"]])
@pytest.mark.parametrize(("arms", "confirmed"), [(["yes"], False), (["no"], False), (["yes", "no"], True)])
def test_a_variable_that_one_arm_lacks_is_not_confirmed(variable, others, arms, confirmed):
    frame = load_example("gbsg2").astype({"menostat": object, "age": float})
    frame.loc[frame.index[frame.horTh.isin(arms)][::20], ["menostat", "age"]] = None
    subgroups = [*others, *filter(None, [variable.get("subgroup")])]
    analysis = subequiv.analyze(frame, **GBSG2, **variable | {"subgroup": subgroups}, margin_hr=20)
    result = analysis[variable.get("subgroup") or "age"]
    assert (result.verdict, result.confirmed) == ("consistent", confirmed)
    assert ("recorded-unequally" in [check.kind for check in result.checks]) != confirmed
    assert all(analysis[other].confirmed for other in others)
