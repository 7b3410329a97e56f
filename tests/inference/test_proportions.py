"""Farrington and Manning's variances, against their closed form and against a general optimiser."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import binom

from subequiv.inference.proportions import NullEdges, Proportions


def on_edge(proportions, weights, gap):
    return proportions.on_edges(NullEdges(np.array([weights], dtype=float), np.array([gap])))[0]


@pytest.mark.parametrize(("control", "treated", "difference"), [(3, 9, 0.3), (0, 5, -0.1), (40, 2, -0.7), (7, 60, 0.5)])
def test_one_level_has_the_root_of_farrington_and_mannings_cubic(control, treated, difference):
    first, second, ratio = treated / 60, control / 40, 40 / 60
    cubic = [
        1 + ratio,
        -(1 + ratio + first + ratio * second + difference * (ratio + 2)),
        difference**2 + difference * (2 * first + ratio + 1) + first + ratio * second,
        -first * difference * (1 + difference),
    ]
    root = np.sort(np.roots(cubic).real)[1]
    proportions = Proportions("difference", np.array([[control, treated]]), np.array([[40, 60]]))
    assert on_edge(proportions, [1], difference - first + second)[0] == pytest.approx(
        [root - difference, root], abs=1e-7
    )


@pytest.mark.parametrize("scale", ["difference", "log ratio"])
@pytest.mark.parametrize("seed", range(4))
def test_the_risks_on_an_edge_are_the_likeliest(scale, seed):
    random = np.random.default_rng(seed)
    patients = random.integers(20, 200, (3, 2))
    proportions = Proportions(scale, random.integers(1, patients), patients)
    weights, gap = np.eye(3)[0] - random.dirichlet([5] * 3), random.uniform(-0.2, 0.2)

    def off_edge(risks):
        return weights @ (proportions.effects(risks.reshape(3, 2)) - proportions.effects(proportions.risks)) - gap

    best = minimize(
        lambda risks: -binom.logpmf(proportions.responders.ravel(), patients.ravel(), risks).sum(),
        proportions.risks.ravel(),
        bounds=[(1e-4, 1 - 1e-4)] * 6,
        constraints={"type": "eq", "fun": off_edge},
        tol=1e-11,
    )
    assert on_edge(proportions, weights, gap).ravel() == pytest.approx(best.x, abs=1e-4)
