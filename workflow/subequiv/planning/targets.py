"""What it takes to reach a target power: the smallest margin at a size, and the smallest size at a margin."""

import math
from bisect import bisect_left
from functools import cache

import numpy as np
from scipy.special import ndtri

from subequiv.analysis.chosen_tests import needed_margin
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.inference.estimates import Estimates, delta_method_se
from subequiv.planning.formula import claim_about, power_of
from subequiv.planning.questions import MARGINS, Question
from subequiv.planning.root_finding import reaching
from subequiv.planning.variations import resized
from subequiv.simulation.designs.design import FEWEST, MOST_PATIENTS, Design
from subequiv.support.arrays import Floats

_TYPICAL_SIZE = 1000


def _true_reach(row: Row, design: Design, question: Question) -> float:
    """Tell how far the true effects go toward the null hypothesis, whose edge is at 1."""
    truth = Estimates(np.log(design.level_effects), np.array(design.level_shares), np.eye(2 * design.levels))
    return float(claim_about(row, truth, question.options).reach())


def is_inside(row: Row, design: Design, question: Question) -> bool:
    """Tell whether the row's claim is true of this design."""
    return _true_reach(row, design, question) < 1 - 1e-9


def true_difference(row: Row, question: Question) -> float:
    """Give what the hypothesis compares with a margin on the scale of the effect."""
    return _true_reach(row, question.design, question) * question.effect_margin


def _clearance(row: Row, question: Question, patients: float) -> float:
    """Guess how far the margin must lie beyond the truth."""
    information = question.information()
    weights = claim_about(row, information.expected(patients), question.options).contrasts().weights
    se = delta_method_se(weights, information.covariance.sum(axis=0) / patients).max()
    return float(se * (ndtri(question.power) - ndtri(question.alpha)))


def _tolerance(design: Design) -> float:
    """With more than two levels, power is an integral over fixed points and has only about three digits."""
    return 1e-7 if design.levels == 2 else 1e-3


def planned_power(row: Row, design: Design, question: Question) -> float:
    margin = needed_margin(row, question.options)
    return float(power_of(row, question.information(design), design.patients, margin, question.options))


def smallest_margin(row: Row, question: Question) -> float | None:
    """The margin is on the scale of the effect. The result is `None` if no margin reaches the target."""
    design, information, options = question.design, question.information(), question.options

    def power(margin: Floats) -> Floats:
        return power_of(row, information, design.patients, margin, options)

    clearance = _clearance(row, question, design.patients)
    guess = true_difference(row, question) + clearance
    margin = reaching(power, question.power, guess, clearance / 6, MARGINS, _tolerance(design))
    return float(margin) if margin < MARGINS[1] else None


def smallest_design(row: Row, question: Question) -> Design | None:
    """The result is `None` if no trial of up to `MOST_PATIENTS` reaches the target."""
    if not is_inside(row, question.design, question):
        return None
    design, information, options = question.design, question.information(), question.options
    events, patients = (design.events, design.patients) if design.events else (1, 1)
    most = MOST_PATIENTS * events // patients
    if most < FEWEST:
        return None

    def power(root: Floats) -> Floats:
        return power_of(row, information, root**2 * patients / events, needed_margin(row, options), options)

    @cache
    def enough(size: int) -> bool:
        return size >= FEWEST and (size > most or planned_power(row, resized(design, size), question) >= question.power)

    # The search is for the square root of the size, in which the power's probit is nearly straight.
    if HYPOTHESES[row.hypothesis].own_scale:
        guess = math.sqrt(_TYPICAL_SIZE)
    else:
        room = question.effect_margin - true_difference(row, question)
        guess = _clearance(row, question, patients / events) / room
    root = reaching(power, question.power, guess, guess / 6, (math.sqrt(FEWEST), math.sqrt(most)), _tolerance(design))
    # Whole sizes settle it, by the very calculation that `power` would make for them.
    near, reach = int(np.ceil(root**2)), 1
    while enough(near - reach) or not enough(near + reach - 1):
        reach *= 2
    size = bisect_left(range(near + reach), True, lo=max(near - reach + 1, 0), key=enough)
    return resized(design, size) if size <= most else None
