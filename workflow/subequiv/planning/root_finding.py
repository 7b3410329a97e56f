"""The searches that the power formula, the smallest margin, the sample size and a region's share need.

SciPy's solvers do not serve here. With more than two levels a power has about three digits, so the margin that is found
depends on the points that a solver tries, and stored plans must be recomputed to seven. Sizes and shares are whole
numbers, and their powers may be simulated.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from subequiv.support.arrays import Floats

_MOST_STEPS = 100


def reaching(
    chance: Callable[[Floats], Floats],
    level: float,
    guess: ArrayLike,
    step: ArrayLike,
    limits: tuple[float, float],
    tolerance: float,
) -> Floats:
    """Find where a rising, elementwise probability reaches `level`, or else the nearest of `limits`.

    `tolerance` is on the probit scale, where these probabilities are nearly straight lines.
    """

    def gap(at: Floats) -> Floats:
        return ndtri(np.clip(chance(at), 1e-300, 1 - 1e-16)) - ndtri(level)

    narrow = max(1e-14, tolerance**2)  # a probability from fixed points can jump over `level`
    new = old = np.clip(np.asarray(guess, dtype=float), *limits)
    new_gap = old_gap = gap(new)
    for tries in range(_MOST_STEPS):
        at_limit = np.where(new_gap < 0, new >= limits[1], new <= limits[0])
        bracketed = new_gap * old_gap < 0
        done = (np.abs(new_gap) < tolerance) | at_limit | (bracketed & (np.abs(new - old) < narrow * new))
        if done.all():
            break
        secant = new - new_gap * (new - old) / np.where(bracketed, new_gap - old_gap, 1)
        outward = np.clip(new - np.sign(new_gap) * step * 2.0**tries, *limits)
        at = np.where(done, new, np.where(bracketed, secant, outward))
        at_gap = gap(at)
        # Anderson and Björck's false position: an end that stays is given less weight, so that it cannot stall.
        stays = bracketed & (at_gap * new_gap > 0)
        progress = 1 - at_gap / np.where(stays, new_gap, np.inf)
        old, old_gap = np.where(stays, old, new), np.where(stays, old_gap * np.maximum(progress, 0.3), new_gap)
        new, new_gap = at, at_gap
    return new


def narrowed(
    chance: Callable[[int], float], level: float, short: int, enough: int, settled: Callable[[int, int], bool]
) -> int:
    """Find the whole number nearest to `short` at which `chance` is seen to reach `level`, as it does at `enough`.

    The two close in until they are neighbours or `settled`. `chance` may be noisy, and should remember its values.
    """
    for tries in count():
        if abs(enough - short) <= 1 or settled(short, enough):
            break
        low, aim, high = ndtri(np.clip([chance(short), level, chance(enough)], 1e-5, 1 - 1e-5))
        # Interpolation can stall on a noisy chance, so after a few tries every second one halves the interval.
        halve = tries > 3 and tries % 2 == 1
        part = 0.5 if halve else (aim - low) / (high - low)
        exact = (math.sqrt(short) + part * (math.sqrt(enough) - math.sqrt(short))) ** 2
        at = math.ceil(exact) if enough > short else math.floor(exact)
        at = min(max(at, min(short, enough) + 1), max(short, enough) - 1)
        if chance(at) >= level:
            enough = at
        else:
            short = at
    return enough
