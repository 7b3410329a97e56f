"""What simulation and planning ask of a test: one calibration for a scenario, and the power at given true effects."""

import numpy as np

from subequiv.hypotheses.registry import HYPOTHESES, Row, plain_claim
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.calibration import level_order, reordered
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import Test
from subequiv.support.arrays import Booleans


def nominal_level(scenario: Estimates, row: Row, margin: float, alpha: float) -> float:
    """The level for `rejects_at_level`, from one scenario's shares and covariance. Its effects play no part.

    That is `alpha` itself for a test with nothing to calibrate.
    """
    flat = Estimates(np.zeros(scenario.levels), scenario.prevalences, scenario.covariance)
    test = HYPOTHESES[row.hypothesis].test(plain_claim(row, flat))
    return float(test.nominal_level(margin, alpha)) if isinstance(test, CalibratedTest) else alpha


def rejects_at_level(test: Test, margin: float, level: float) -> Booleans:
    """The verdicts of many trials, each with its own standard errors but all calibrated as their scenario is."""
    return (test.folded if isinstance(test, CalibratedTest) else test).rejects(margin, level)


def power(truth: Estimates, row: Row, margin: float, alpha: float, level: float | None = None) -> float:
    """The chance of passing for estimates that are normal around `truth`, with standard errors as they are there.

    `level` is the result of `nominal_level`, if the caller has it already.
    """
    order = level_order(truth)
    truth = reordered(truth, order)
    if row.level is not None:
        row = row._replace(level=order.tolist().index(row.level))
    level = nominal_level(truth, row, margin, alpha) if level is None else level
    claim = plain_claim(row, truth)
    return HYPOTHESES[row.hypothesis].power(claim, margin, level)
