"""Tests of w(p) |b| < margin for two levels. With w(p) = max(p, 1 - p), `WeightedTest` is Algorithm 3."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise
from math import ceil

import numpy as np
from scipy.special import ndtr, roots_legendre

from subequiv.inference.estimates import Contrasts, Estimates, between_levels, standard_error
from subequiv.inference.normal import folded_cdf
from subequiv.inference.roots import first_crossing
from subequiv.support.arrays import Booleans, Floats

REACH = 7.0
"""Standard deviations of the prevalence that the integral covers; 3e-12 of the mass lies beyond."""
NODES = 32
MOST_NODES = 4096
_VALUES_AT_ONCE = 1 << 16


@dataclass(frozen=True, kw_only=True)
class Weight:
    """A weight w(p) with values in (0, 1]. Both functions take and return arrays.

    Give `derivative` for a smooth weight (TOST and Algorithm 2). Without it the folded test is Algorithm 3, which
    allows `kinks`: prevalences at which the slope rises by a jump.
    """

    function: Callable[[Floats], Floats]
    derivative: Callable[[Floats], Floats] | None = None
    kinks: tuple[float, ...] = ()


LARGER_SHARE = Weight(function=lambda p: np.maximum(p, 1 - p), kinks=(0.5,))


@cache
def _legendre(nodes: int) -> tuple[Floats, Floats]:
    return roots_legendre(nodes)


def normal_rule(lower: Floats, upper: Floats, nodes: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and masses, on a new last axis, for a standard normal between two limits."""
    points, masses = _legendre(nodes)
    half = (upper - lower)[..., None] / 2
    z = lower[..., None] + half * (points + 1)
    return z, half * masses * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class WeightedTest:
    """Compares w(p) |b| with its distribution when (b*, p*) is normal and centred on the null boundary."""

    weight: Weight
    interaction: Floats
    se: Floats
    prevalence: Floats
    prevalence_se: Floats
    correlation: Floats
    df: float | None = field(default=None, kw_only=True)
    """If the interaction has degrees of freedom, then b* given p* follows Student's t."""

    @classmethod
    def of(cls, estimates: Estimates, weight: Weight) -> "WeightedTest":
        between, covariance = between_levels(estimates), estimates.covariance
        b, se = between.estimate[..., 0], between.se[..., 0]
        p_se = np.sqrt(covariance[..., 3, 3])
        correlation = (covariance[..., 1, 3] - covariance[..., 0, 3]) / (se * np.where(p_se > 0, p_se, np.inf))
        # The null boundary is taken on the side of the estimate. Always taking +margin, as the paper prints it,
        # would make the p-value depend on which level is called 1.
        oriented = np.clip(np.where(b < 0, -correlation, correlation), -0.999, 0.999)
        size = np.where(np.isfinite(b) & np.isfinite(se), np.abs(b), np.nan)
        df = None if between.df is None else float(between.df.min())
        return cls(weight, size, se, estimates.prevalences[..., 1], p_se, oriented, df=df)

    @property
    def _state(self) -> tuple[Floats, ...]:
        return self.se, self.prevalence, self.prevalence_se, self.correlation

    def cdf(self, size: Floats, margin: Floats | float, *state: Floats) -> Floats:
        """P(w(p*) |b*| <= size). Given p*, b* is normal, which leaves one integral over p*."""
        arrays = np.broadcast_arrays(size, margin, *state)
        size, margin, se, p, p_se, correlation = (array.ravel() for array in arrays)
        mean = margin / self.weight.function(p)
        spread = se * np.sqrt(1 - correlation**2)
        # The integrand turns into a step when the prevalence is far less certain than the interaction.
        drift = np.abs(np.diff(np.log(self._positive_weight(p + np.outer([-1, 0, 1], p_se))), axis=0)).max(axis=0)
        steepness = np.nan_to_num((mean * np.minimum(drift, 10) + np.abs(correlation) * se) / spread)
        nodes = np.minimum(NODES * 2 ** np.ceil(np.log2(np.maximum(1, 2 * steepness))), MOST_NODES).astype(int)
        total = np.empty(size.shape)
        for count in np.unique(nodes):
            rows = np.flatnonzero(nodes == count)
            for block in np.array_split(rows, ceil(len(rows) * count / _VALUES_AT_ONCE)):
                columns = (size, mean, correlation * se, spread, p, p_se)
                total[block] = self._integrate(int(count), *(column[block] for column in columns))
        return np.minimum(total, 1).reshape(arrays[0].shape)

    def _positive_weight(self, prevalence: Floats) -> Floats:
        # A normal p* can leave (0, 1), where a user's function need not be defined.
        inside = prevalence if self.weight is LARGER_SHARE else np.clip(prevalence, 1e-12, 1 - 1e-12)
        return np.maximum(self.weight.function(inside), 1e-100)

    def _integrate(self, nodes: int, *columns: Floats) -> Floats:
        p, p_se = columns[-2:]
        scale = np.maximum(p_se, 1e-100)
        kinks = [np.clip((kink - p) / scale, -REACH, REACH) for kink in sorted(self.weight.kinks)]
        total = np.zeros(p.shape)
        for lower, upper in pairwise([np.full(p.shape, -REACH), *kinks, np.full(p.shape, REACH)]):
            rows = ~(upper <= lower)
            z, mass = normal_rule(lower[rows], upper[rows], nodes)
            size, mean, slope, spread, centre, width = (column[rows, None] for column in columns)
            given = folded_cdf(size / self._positive_weight(centre + width * z), mean + slope * z, spread, self.df)
            total[rows] += (mass * given).sum(axis=-1)
        return total

    def statistic(self, margin: float) -> Floats:
        return self.weight.function(self.prevalence) * self.interaction

    def p_value(self, margin: float) -> Floats:
        return self.cdf(self.statistic(margin), margin, *self._state)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        """`p_value(margin) < alpha`, integrating only for the trials that simple bounds leave open."""
        if self.weight is not LARGER_SHARE or self.interaction.ndim == 0 or self.df is not None:
            return self.p_value(margin) < alpha
        reach, size, weight = 3.5, self.statistic(margin), self.weight.function(self.prevalence)
        outside = 2 * ndtr(-reach)
        shift, spread = reach * np.abs(self.correlation) * self.se, self.se * np.sqrt(1 - self.correlation**2)
        lightest, heaviest = np.maximum(0.5, weight - reach * self.prevalence_se), weight + reach * self.prevalence_se
        rejected = folded_cdf(size / lightest, np.maximum(0, margin / weight - shift), spread) + outside < alpha
        undecided = ~rejected & (folded_cdf(size / heaviest, margin / weight + shift, spread) * (1 - outside) < alpha)
        rejected[undecided] = self.cdf(size[undecided], margin, *(part[undecided] for part in self._state)) < alpha
        return rejected

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return first_crossing(
            lambda size, *state: self.cdf(size, margin, *state) - alpha, margin + self.se, *self._state
        )

    def smallest_margin(self, alpha: float) -> Floats:
        size = self.statistic(0)
        return first_crossing(
            lambda margin, observed, *state: alpha - self.cdf(observed, margin, *state),
            size + 3 * self.se,
            size,
            *self._state,
        )

    def reverse_p_value(self, margin: float) -> Floats:
        """The upper tail is valid only where the weight is smooth, so it is doubled for a weight with kinks."""
        return np.minimum(1, (2 if self.weight.kinks else 1) * (1 - self.p_value(margin)))

    def by_bootstrap(self, draws: int, seed: int) -> "WeightedTest":
        se, prevalence, prevalence_se, correlation = self._state
        return BootstrapTest(
            self.weight, self.interaction, se, prevalence, prevalence_se, correlation, draws, seed, df=self.df
        )


@dataclass(frozen=True)
class BootstrapTest(WeightedTest):
    """The same test with the paper's parametric bootstrap in place of the integral."""

    draws: int
    seed: int

    @cached_property
    def _noise(self) -> Floats:
        random = np.random.default_rng(self.seed)
        noise = random.standard_normal((2, self.draws))
        if self.df is not None:
            noise[1] /= np.sqrt(random.chisquare(self.df, self.draws) / self.df)
        return noise

    def _sample(self, margin: float, se: float, p: float, p_se: float, correlation: float) -> Floats:
        first, second = self._noise
        noise = correlation * first + np.sqrt(1 - correlation**2) * second
        interaction = margin / self.weight.function(np.asarray(p)) + se * noise
        return self._positive_weight(p + p_se * first) * np.abs(interaction)

    def cdf(self, size: Floats, margin: Floats | float, *state: Floats) -> Floats:
        def share(observed: float, *rest: float) -> float:
            return np.nan if np.isnan(observed + sum(rest)) else float(np.mean(self._sample(*rest) <= observed))

        return np.vectorize(share, otypes=[float])(size, margin, *state)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def critical_value(self, margin: float, alpha: float) -> Floats:
        rank = np.count_nonzero(np.arange(self.draws) / self.draws < alpha) - 1
        quantile = np.vectorize(lambda *state: np.sort(self._sample(margin, *state))[rank], otypes=[float])
        return quantile(*self._state)


def weighted_contrast(estimates: Estimates, weight: Weight) -> Contrasts:
    """w(p) b with its delta-method standard error, for a smooth weight."""
    assert weight.derivative is not None
    between, covariance, p = between_levels(estimates), estimates.covariance, estimates.prevalences[..., 1:]
    w, slope = weight.function(p) * np.ones_like(p), weight.derivative(p) * between.estimate
    cross = (covariance[..., 1, 3] - covariance[..., 0, 3])[..., None]
    variance = (w * between.se) ** 2 + 2 * w * slope * cross + slope**2 * covariance[..., 3, 3:]
    return replace(
        between, estimate=w * between.estimate, se=standard_error(variance), weights=w[..., None] * between.weights
    )
