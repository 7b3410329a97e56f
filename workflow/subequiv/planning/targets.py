"""What it takes to reach a target power: the smallest margin at a size, and the smallest size at a margin."""

import math
from bisect import bisect_left
from functools import cache

import numpy as np
from scipy.special import ndtri

from subequiv.hypotheses.registry import HYPOTHESES, Row, plain_claim
from subequiv.inference.estimates import Estimates, delta_method_se
from subequiv.planning.formula import power_of
from subequiv.planning.questions import MARGINS, Question
from subequiv.planning.root_finding import reaching
from subequiv.planning.variations import resized
from subequiv.simulation.designs.design import FEWEST, MOST_PATIENTS, Design
from subequiv.support.arrays import Floats


def true_difference(row: Row, design: Design) -> float:
    """What the hypothesis compares with the margin."""
    truth = Estimates(np.log(design.level_effects), np.array(design.level_shares), np.eye(2 * design.levels))
    return float(np.abs(HYPOTHESES[row.hypothesis].contrasts(plain_claim(row, truth)).estimate).max())


def is_inside(row: Row, question: Question) -> bool:
    return true_difference(row, question.design) < question.effect_margin * (1 - 1e-9)


def _clearance(row: Row, question: Question, patients: float) -> float:
    """Guess how far the margin must lie beyond the truth."""
    information = question.information()
    weights = HYPOTHESES[row.hypothesis].contrasts(plain_claim(row, information.expected(patients))).weights
    se = delta_method_se(weights, information.covariance.sum(axis=0) / patients).max()
    return float(se * (ndtri(question.power) - ndtri(question.alpha)))


def _tolerance(design: Design) -> float:
    """With more than two levels, power is an integral over fixed points and has only about three digits."""
    return 1e-7 if design.levels == 2 else 1e-3


def planned_power(row: Row, design: Design, question: Question) -> float:
    return float(power_of(row, question.information(design), design.patients, question.effect_margin, question.alpha))


def smallest_margin(row: Row, question: Question) -> float | None:
    design, information = question.design, question.information()

    def power(margin: Floats) -> Floats:
        return power_of(row, information, design.patients, margin, question.alpha)

    clearance = _clearance(row, question, design.patients)
    guess = true_difference(row, design) + clearance
    margin = reaching(power, question.power, guess, clearance / 6, MARGINS, _tolerance(design))
    return float(margin) if margin < MARGINS[1] else None


def smallest_design(row: Row, question: Question) -> Design | None:
    """The result is `None` if no trial of up to `MOST_PATIENTS` reaches the target."""
    if not is_inside(row, question):
        return None
    design, information = question.design, question.information()
    events, patients = (design.events, design.patients) if design.events else (1, 1)
    most = MOST_PATIENTS * events // patients
    if most < FEWEST:
        return None

    def power(root: Floats) -> Floats:
        return power_of(row, information, root**2 * patients / events, question.effect_margin, question.alpha)

    @cache
    def enough(size: int) -> bool:
        return size >= FEWEST and (size > most or planned_power(row, resized(design, size), question) >= question.power)

    guess = _clearance(row, question, patients / events) / (question.effect_margin - true_difference(row, design))
    root = reaching(power, question.power, guess, guess / 6, (math.sqrt(FEWEST), math.sqrt(most)), _tolerance(design))
    # Whole sizes settle it, by the very calculation that `power` would make for them.
    near, reach = int(np.ceil(root**2)), 1
    while enough(near - reach) or not enough(near + reach - 1):
        reach *= 2
    size = bisect_left(range(near + reach), True, lo=max(near - reach + 1, 0), key=enough)
    return resized(design, size) if size <= most else None
