"""The check of risk differences and risk ratios with the standard error on the null boundary."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom, norm

from analysis.trial_frames import first
from estimands.response_frames import cells, of, responders

COUNTS, SIZE = np.array([4, 9, 3, 7, 5, 11]), 60
FRAME = cells(*(responders(count, SIZE) for count in COUNTS))
KNOWN = ["a=0.5", "b=0.3", "c=0.2"]


def score_check(result):
    return next((check for check in result.checks if check.kind == "few-outcomes"), None)


def on_edge(estimand, weights, value):
    """Return the distance to `weights @ effects == value` and the standard error there, by a general optimiser."""

    def contrast(risks):
        scaled = risks if estimand == "risk-difference" else np.log(risks)
        return np.array(weights) @ (scaled[1::2] - scaled[::2])

    risks = minimize(
        lambda risks: -binom.logpmf(COUNTS, SIZE, risks).sum(),
        COUNTS / SIZE,
        bounds=[(1e-4, 0.99)] * 6,
        constraints={"type": "eq", "fun": lambda risks: contrast(risks) - value},
        tol=1e-12,
    ).x
    variances = risks * (1 - risks) if estimand == "risk-difference" else (1 - risks) / risks
    return abs(contrast(COUNTS / SIZE) - value), np.sqrt(np.repeat(weights, 2) ** 2 @ variances / SIZE)


CLAIMS = {
    "one level": ({"hypothesis": "subgroup", "level": "c", "method": "tost"}, [-0.5, -0.3, 0.8], [0.15, -0.15]),
    "no worse": ({"hypothesis": "no-worse", "level": "b", "benefit": "higher"}, [-0.5, 0.7, -0.2], [-0.15]),
    "no worse, mirrored": ({"hypothesis": "no-worse", "level": "b", "benefit": "lower"}, [-0.5, 0.7, -0.2], [0.15]),
    "retention": ({"hypothesis": "retention", "retain": 0, "level": "c", "benefit": "higher"}, [0, 0, 1], [0]),
}


@pytest.mark.parametrize("estimand", ["risk-difference", "risk-ratio"])
@pytest.mark.parametrize(("claim", "weights", "edges"), CLAIMS.values(), ids=CLAIMS)
def test_each_claim_has_the_variance_of_its_own_boundary(estimand, claim, weights, edges):
    factor = 1 if estimand == "risk-difference" else 8
    result = first(FRAME, **of(estimand, margin=0.15 * factor, prevalence=KNOWN, correction="score", **claim))
    distances, errors = np.transpose([on_edge(estimand, weights, edge * factor) for edge in edges])
    least_favourable = errors[np.argmin(distances / errors)]
    assert result.headline.p_value == pytest.approx(norm.sf(distances.min() / least_favourable), rel=1e-3)


def test_between_three_levels_the_least_favourable_pair_decides():
    result = first(FRAME, **of("risk-difference", margin=0.2, method="tost", correction="score"))
    pairs = [[-1, 1, 0], [-1, 0, 1], [0, -1, 1]]
    distances, errors = np.transpose([on_edge("risk-difference", pair, edge) for pair in pairs for edge in (0.2, -0.2)])
    assert result.headline.p_value == pytest.approx(norm.sf(min(distances / errors)), rel=1e-3)


def test_the_ratio_hypothesis_has_its_edges_at_multiples_of_the_reference():
    frame = cells(*(responders(count, 100) for count in (2, 30, 3, 33)))
    given = of("risk-difference", hypothesis="ratio", reference="a", ratio_margin=0.8, method="tost")
    scored = first(frame, **given, correction="score").headline.p_value
    assert score_check(first(frame, **given)).p_value == pytest.approx(scored)
    assert scored != pytest.approx(first(frame, **given).headline.p_value)


@pytest.mark.parametrize("more", [{}, {"hypothesis": "joint"}, {"strata": "group"}, {"adjust": "x"}])
def test_a_pass_by_an_empty_cell_is_not_confirmed_and_the_option_gives_the_checks_test(more):
    frame = cells(*(responders(count, 100) for count in (0, 2, 1, 3)), x=np.arange(400) % 3)
    given = of("risk-difference", method="tost", **more)
    given["margin"] = 1.1 * first(frame, **given).headline.smallest_margin
    result, scored = first(frame, **given), first(frame, **given, correction="score")
    assert (result.verdict, result.confirmed, score_check(result).supports) == ("consistent", False, False)
    assert result.checks[-1] == score_check(result)
    assert (scored.headline.p_value, score_check(scored)) == (pytest.approx(score_check(result).p_value), None)
    at_smallest = first(frame, **given | {"margin": scored.headline.smallest_margin}, correction="score")
    assert at_smallest.headline.p_value == pytest.approx(0.05)


def test_many_responders_and_odds_ratios_need_no_such_check():
    assert score_check(first(cells(*[responders(50, 100)] * 4), **of("risk-difference"))) is None
    assert score_check(first(FRAME, **of("odds-ratio"))) is None
