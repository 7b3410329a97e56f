"""Newton's method for a concave log-likelihood, which tells a finite maximum from one at infinity.

It climbs for one trial, or for every trial of a stack at once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from subequiv.models.stacks import is_unusual
from subequiv.support.arrays import Booleans, Floats

MOST_STEPS = 100
MOST_HALVINGS = 30


class Evaluation(NamedTuple):
    log_likelihood: Any
    score: Floats
    information: Floats


class DivergenceError(Exception):
    """The likelihood keeps rising as the coefficients in `columns` go to infinity."""

    def __init__(self, step: Floats) -> None:
        self.columns = np.flatnonzero(~(np.abs(step) < 0.02 * np.abs(step).max())).tolist()


def solve(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrix, vector[..., None])[..., 0])


def _step_up(
    evaluate: Callable[[Floats], Evaluation], coefficients: Floats, current: Evaluation, step: Floats
) -> tuple[Floats, Evaluation] | None:
    """The step is halved until the likelihood rises. The result is `None` if it never does."""
    floor = current.log_likelihood - 1e-11 * (1 + np.abs(current.log_likelihood))
    longest = 5 + np.abs(coefficients).max(axis=-1)
    length = longest / np.maximum(np.abs(step).max(axis=-1), longest)
    for _ in range(MOST_HALVINGS):
        point = coefficients + length[..., None] * step
        with np.errstate(all="ignore"):
            candidate = evaluate(point)
        is_finite = np.isfinite(candidate.log_likelihood) & np.isfinite(candidate.information).all(axis=(-2, -1))
        rises = is_finite & (candidate.log_likelihood >= floor)
        if rises.all():
            return point, candidate
        length = np.where(rises, length, length / 2)
    is_unusual(~rises)
    return None


def maximize(
    evaluate: Callable[[Floats], Evaluation], start: Evaluation, origin: Floats | None = None
) -> tuple[Floats, Evaluation]:
    """Climb from the `origin` or from zero, where `start` was evaluated. Columns must be of full rank and like scale.

    Near a finite maximum the steps shrink quadratically. On a monotone likelihood they keep their size while the
    information fades, so a small gain in likelihood alone never counts as convergence.
    """
    coefficients = np.zeros(start.score.shape) if origin is None else origin
    current, step = start, start.score
    arrived = np.zeros(start.score.shape[:-1], dtype=bool)
    for _ in range(MOST_STEPS):
        has_faded = ~is_positive_definite(current.information - 1e-11 * start.information)
        if is_unusual(has_faded):
            break
        step = solve(current.information, current.score)
        # Within 1e-5 standard errors, one more step reaches 1e-10. Asking that of the step itself would mistake
        # the rounding noise of nearly collinear columns for divergence.
        is_short = (np.abs(step) < 1e-4 * (1 + np.abs(coefficients))).all(axis=-1)
        arrived = is_short & (np.vecdot(step, current.score) < 1e-10)
        if arrived.all():
            step = np.where(np.abs(step) < 1e-13, 0, step)  # A start at the maximum needs no second evaluation.
            return coefficients + step, evaluate(coefficients + step) if step.any() else current
        # A trial that has arrived waits, so that its digits do not depend on the others in its stack.
        higher = _step_up(evaluate, coefficients, current, np.where(arrived[..., None], 0, step))
        if higher is None:
            break
        coefficients, current = higher
    is_unusual(~arrived)
    raise DivergenceError(step)


def _pivots(matrix: Floats) -> Floats:
    """Return what earlier columns leave of each diagonal entry, or zeros unless the matrix is positive definite."""
    try:
        return np.diagonal(np.linalg.cholesky(matrix), axis1=-2, axis2=-1) ** 2
    except np.linalg.LinAlgError:
        if matrix.ndim == 2:
            return np.zeros(len(matrix))
        return np.array([_pivots(each) for each in matrix])


def is_positive_definite(matrix: Floats) -> Booleans:
    return np.asarray((_pivots(matrix) > 0).all(axis=-1))


def aliased_columns(information: Floats, scale: Any) -> dict[int, list[int]]:
    """Find the columns that earlier ones determine, each with those earlier ones (none if it has no information).

    `scale` is the size of a well-informed diagonal entry, such as the number of events.
    """
    diagonal = np.diagonal(information, axis1=-2, axis2=-1)
    with_room_for_rounding = np.maximum(1e-7 * diagonal, 1e-11 * np.asarray(scale)[..., None])
    if not is_unusual(~(_pivots(information) > with_room_for_rounding).all(axis=-1)):
        return {}
    kept: list[int] = []
    aliased: dict[int, list[int]] = {}
    for column, own in enumerate(diagonal):
        if own <= 1e-13 * scale:
            aliased[column] = []
            continue
        slopes = np.linalg.solve(information[np.ix_(kept, kept)], information[kept, column])
        if own - slopes @ information[kept, column] > max(1e-9 * own, 1e-13 * scale):
            kept.append(column)
        else:
            share = np.abs(slopes) * np.sqrt(diagonal[kept] / own)
            aliased[column] = [earlier for earlier, size in zip(kept, share, strict=True) if size > 1e-4]
    return aliased
