import numpy as np
import pytest
from numpy.testing import assert_allclose

from subequiv.models.cells import Cells
from subequiv.models.cox import PartialLikelihood
from subequiv.models.kaplan_meier import KaplanMeier, survival_summaries
from subequiv.models.newton import maximize
from subequiv.simulation.fitting.stack_solver import CompiledSolver

STARTS = np.array([0, 70, 190])
TRIALS = [slice(0, 70), slice(70, 190)]
RNG = np.random.default_rng(2)
TIME, EVENT, CELL = RNG.exponential(10, 190), RNG.random(190) < 0.7, RNG.integers(4, size=190)


def test_cox_fits_equal_those_of_the_model():
    design, stratum = np.random.default_rng(3).standard_normal((190, 3)), 2 * (CELL % 3)
    solved = CompiledSolver(False).cox(STARTS, TIME, EVENT, stratum, design, 2)
    assert solved.found.all()
    for trial, rows in enumerate(TRIALS):
        likelihood = PartialLikelihood(TIME[rows], EVENT[rows], design[rows], stratum[rows], "efron")
        coefficients, best = maximize(likelihood.evaluate, likelihood.evaluate(np.zeros(3)))
        covariance = np.linalg.inv(best.information)
        scale = 1 - KaplanMeier.of(TIME[rows], EVENT[rows]).at(likelihood.sets.event_times, just_before=True)
        score, information = likelihood.time_trend(coefficients, scale - scale.mean())
        influence = likelihood.residuals(coefficients, "schoenfeld") @ covariance[:, 1:]
        assert_allclose(solved.coefficients[trial], coefficients, atol=1e-9)
        assert_allclose(solved.covariance[trial], covariance, atol=1e-9)
        assert_allclose(solved.influence[rows], influence, atol=1e-9)
        assert_allclose(solved.trend_score[trial], score, atol=1e-6)
        assert_allclose(solved.trend_information[trial], information, atol=1e-6)


def test_a_monotone_likelihood_has_no_cox_fit():
    design = np.append(-TIME[:70], np.sin(np.arange(120)))[:, None]
    assert CompiledSolver(False).cox(STARTS, TIME, EVENT, 0 * CELL, design, 1).found.tolist() == [False, True]


@pytest.mark.parametrize("area", [False, True])
def test_curves_of_tied_times_equal_those_of_the_model(area):
    time = np.ceil(TIME)
    found = CompiledSolver(True).curves(STARTS, time, EVENT, CELL, 4, 8, area)
    for trial, rows in enumerate(TRIALS):
        cells = Cells("group", ["a", "b"], CELL[rows] // 2, CELL[rows] % 2 == 1, time[rows], EVENT[rows])
        expected = survival_summaries(cells, 8, area)
        assert_allclose(found.values[trial], expected.values)
        assert_allclose(found.variances[trial], expected.variances)
        assert_allclose(found.influence[rows], expected.influence, atol=1e-12)
