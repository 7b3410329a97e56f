"""Best-case power: the chance of showing consistency, at these standard errors, if all effects were equal."""

from copy import deepcopy
from functools import lru_cache

import numpy as np

from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.estimates import Estimates, delta_method_se
from subequiv.inference.normal import ContrastTest, Test, critical_values, folded_cdf
from subequiv.inference.ratio import RatioTest
from subequiv.inference.weighted import WeightedTest
from subequiv.support.arrays import Booleans, Floats

LITTLE_INFORMATION = 0.5
"""Below this best-case power a trial would more often fail than succeed, even with identical effects."""
DRAWS = 40_000
RATIO_DRAWS = 10_000
"""Where power has no closed form, these give it a standard error of at most 0.0025 and 0.005."""
STUDENT_DRAWS = 2500
"""Student's tails are slow, so a ratio with degrees of freedom gets these, for a standard error of 0.01."""
ROUGH_DRAWS = (400, 4000)
"""These tell a power that is far from a limit, at a small part of the cost."""
_CONTRASTS_AT_ONCE = 64
_DRAWS_AT_ONCE = 200
_TOO_CLOSE = 1e-5
"""Within this share of its limit, rounding could put a draw on the wrong side."""
_MOST_DENSE = 100
_MOST_KEPT = 20
"""Draws for up to this many effects are kept, since a simulation asks for the same ones in trial after trial."""


def _standard_draws(count: int, size: int) -> Floats:
    return np.random.default_rng(0).standard_normal((count, size))


_kept_standard_draws = lru_cache(maxsize=4)(_standard_draws)


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)


def centred_draws(covariance: Floats, count: int) -> Floats:
    """Centred normal vectors; always the same ones, so that an analysis can be repeated exactly."""
    draw = _kept_standard_draws if len(covariance) <= _MOST_KEPT else _standard_draws
    return draw(count, len(covariance)) @ _root(covariance)


class _Block:
    """Some of the `centred_draws` of a large covariance, with a column for each draw."""

    def __init__(self, root: Floats, random: np.random.Generator, count: int) -> None:
        self._root, self._start, self._count = root, deepcopy(random), count
        self.rounded = self._drawn(random).astype(np.float32)
        """Single precision halves the memory, and decides all but a few draws."""

    def _drawn(self, random: np.random.Generator) -> Floats:
        return self._root.T @ random.standard_normal((self._count, len(self._root))).T

    def exact(self) -> Floats:
        return self._drawn(deepcopy(self._start))


@lru_cache(maxsize=1)
def _blocks_of_draws(covariance: bytes, size: int, count: int) -> list[_Block]:
    """The last are kept, because every test of a curve asks for the same, and making them takes most of its time."""
    root, random = _root(np.frombuffer(covariance).reshape(size, size)), np.random.default_rng(0)
    return [_Block(root, random, min(_DRAWS_AT_ONCE, count - start)) for start in range(0, count, _DRAWS_AT_ONCE)]


def _many_within(weights: Floats, covariance: Floats, limits: Floats, count: int) -> Floats:
    """This is `_all_within` for the effects along a curve, of which each contrast has only a few."""
    from scipy.sparse import csr_array

    if not (limits > 0).all():
        return np.array(0.0)
    in_limits, inside = csr_array(weights / limits[:, None]), 0
    for block in _blocks_of_draws(covariance.tobytes(), len(covariance), count):
        furthest = np.abs(in_limits @ block.rounded).max(axis=0)
        if (np.abs(furthest - 1) < _TOO_CLOSE).any():
            furthest = np.abs(in_limits @ block.exact()).max(axis=0)
        inside += int(np.count_nonzero(furthest < 1))
    return np.array(inside / count)


def _all_within(weights: Floats, covariance: Floats, limits: Floats, count: int) -> Floats:
    """P(|weights @ N(0, covariance)| < limits)."""
    if not np.isfinite(limits).all():
        return np.array(np.nan)
    if len(covariance) > _MOST_DENSE:
        return _many_within(weights, covariance, limits, count)
    # With a column for each draw, the comparisons run along memory, which is several times faster.
    draws = centred_draws(covariance, count).T
    inside: Booleans = np.ones(count, dtype=bool)
    for start in range(0, len(limits), _CONTRASTS_AT_ONCE):
        rows = slice(start, start + _CONTRASTS_AT_ONCE)
        draws = draws if inside.all() else draws[:, inside]
        inside = np.asarray((np.abs(weights[rows] @ draws) < limits[rows, None]).all(axis=0))
    return np.array(np.count_nonzero(inside) / count)


_each_within = np.vectorize(_all_within, signature="(c,k),(k,k),(c),()->()")


def _contrasts_power(
    test: ContrastTest, covariance: Floats, margin: float, alpha: Floats | float, draws: int, own_se: bool = False
) -> Floats:
    contrasts = test.contrasts
    # At equal effects the prevalences' uncertainty drops out of the delta method.
    se = delta_method_se(contrasts.weights, covariance)
    limit = np.maximum(critical_values(test.method, contrasts.se if own_se else se, margin, alpha, contrasts.df), 0)
    if covariance.shape[-1] == 2 or se.shape[-1] == 1:  # the contrasts are multiples of one another
        return folded_cdf(limit, 0, se).min(axis=-1)
    return _each_within(contrasts.weights, covariance, limit, draws)


def _ratio_power(test: RatioTest, margin: float, alpha: float, draws: int) -> Floats:
    """Every effect equals the reference effect as estimated, and a draw without a verdict counts as a failure."""

    def power(covariance: Floats) -> float:
        if not np.isfinite(covariance).all():
            return np.nan
        blocks = np.array_split(1 + centred_draws(covariance, draws), 4 * len(covariance))
        drawn = (RatioTest.against_last(test.method, test.centre, block, covariance, test.df) for block in blocks)
        return sum(int(each.rejects(margin, alpha).sum()) for each in drawn) / draws

    return np.vectorize(power, signature="(k,k)->()")(test.relative_covariance)


def best_case_power(test: Test, estimates: Estimates, margin: float, alpha: float, draws: int = DRAWS) -> Floats:
    if isinstance(test, WeightedTest):
        limit = test.critical_value(margin, alpha) / test.weight.function(test.prevalence)
        return folded_cdf(limit, 0, test.se)
    if isinstance(test, RatioTest):
        return _ratio_power(test, margin, alpha, min(draws, RATIO_DRAWS if test.df is None else STUDENT_DRAWS))
    if isinstance(test, CalibratedTest):
        level = np.asarray(test.nominal_level(margin, alpha))[..., None]
        return _contrasts_power(test.at(margin), estimates.effect_covariance, margin, level, draws, own_se=True)
    if isinstance(test, BoundaryTest):
        return _contrasts_power(test.at(margin), estimates.effect_covariance, margin, alpha, draws, own_se=True)
    assert isinstance(test, ContrastTest)
    return _contrasts_power(test, estimates.effect_covariance, margin, alpha, draws)
