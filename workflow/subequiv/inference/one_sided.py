"""One-sided tests that each level keeps enough of the population's benefit (our extension).

They take `Estimates` whose effects are benefits: counted from no effect, and positive where the treatment is better.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from subequiv.inference.best_case import centred_draws
from subequiv.inference.estimates import Estimates, delta_method_se, population_effect
from subequiv.inference.normal import at_largest
from subequiv.inference.regions import chance_within, square_root
from subequiv.inference.roots import first_crossing
from subequiv.inference.student import as_normal, lower_tail, quantile
from subequiv.support.arrays import Booleans, Floats

_FAR = 12.0
"""A normal estimate never lies this many standard errors from its mean."""


def as_benefits(estimates: Estimates, side: int, no_benefit: float) -> Estimates:
    """`side` is 1 if a higher effect is better, and -1 if a lower one is."""
    signs = np.repeat([side, 1], estimates.levels)
    covariance = estimates.covariance * np.outer(signs, signs)
    df = None if estimates.freedom is None else estimates.freedom.with_signs(signs)
    return Estimates(side * (estimates.effects - no_benefit), estimates.prevalences, covariance, df)


@dataclass(frozen=True)
class Surpluses:
    """C quantities that must all be shown to be positive, on the last axis."""

    estimate: Floats
    se: Floats
    weights: Floats
    """These give each as a combination of the benefits, and have the shape (..., C, K)."""
    gradient: Floats
    """This is over the benefits and then the prevalences."""
    df: Floats | None = None

    def limits(self, alpha: float) -> Floats:
        """Return what each estimate must exceed."""
        return -quantile(alpha, self.df) * self.se


def surpluses(benefits: Estimates, own: Floats, shares: Floats, allowance: float, on_boundary: bool) -> Surpluses:
    """For each row c: `own[c]` @ benefits, minus `shares[c]` of the population's benefit, plus the allowance.

    `on_boundary` takes each standard error at the likeliest benefits that make this surplus zero.
    """
    prevalences = benefits.prevalences[..., None, :]
    weights = own - shares[:, None] * prevalences
    at = np.broadcast_to(benefits.effects[..., None, :], weights.shape)
    estimate = (weights * at).sum(axis=-1) + allowance
    if on_boundary:
        pull = weights @ benefits.effect_covariance
        at = at - pull * (estimate / (pull * weights).sum(axis=-1))[..., None]
    # Prevalences sum to 1, so centring the benefits leaves this gradient's variance unchanged.
    centred = at - (at * prevalences).sum(axis=-1, keepdims=True)
    gradient = np.concatenate([weights, -shares[:, None] * centred], axis=-1)
    se = delta_method_se(gradient, benefits.covariance)
    return Surpluses(estimate, se, weights, gradient, benefits.df_of(gradient))


def overall_benefit(benefits: Estimates) -> Surpluses:
    return surpluses(benefits, np.zeros((1, benefits.levels)), np.array([-1.0]), 0.0, on_boundary=False)


def _share_above(weights: Floats, covariance: Floats, limits: Floats, draws: int) -> float:
    if not (np.isfinite(limits).all() and np.isfinite(covariance).all()):
        return np.nan
    return float((centred_draws(covariance, draws) @ weights.T > limits).all(axis=1).mean())


@dataclass(frozen=True)
class OneSidedTest(ABC):
    """Every surplus must be shown positive (intersection-union). The claim is about `level`, or about all levels."""

    benefits: Estimates
    level: int | None
    on_boundary: bool = False
    half_step: Floats | float = 0.0
    """For benefits that move in steps, this is the continuity correction of one, and has a value for each trial."""

    @property
    def _own(self) -> Floats:
        every = np.eye(self.benefits.levels)
        return every if self.level is None else every[[self.level]]

    @abstractmethod
    def surpluses(self, margin: float) -> Surpluses:
        """The levels' surpluses come first."""

    @abstractmethod
    def allowance(self, margin: float) -> float:
        """How far a level's benefit may fall short."""

    def _corrected(self, margin: float) -> Surpluses:
        """Each surplus loses half of the largest step in which it can move."""
        found = self.surpluses(margin)
        correction = np.asarray(self.half_step)[..., None] * np.abs(found.weights).max(axis=-1)
        return replace(found, estimate=found.estimate - correction)

    def _z(self, margin: float) -> Floats:
        found = self._corrected(margin)
        return as_normal(found.estimate / found.se, found.df)

    def p_value(self, margin: float) -> Floats:
        return ndtr(-self._z(margin).min(axis=-1))

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        """The shortfall of the level that decides."""
        return self.allowance(margin) - at_largest(self._corrected(margin).estimate, -self._z(margin))

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return self.allowance(margin) - at_largest(self.surpluses(margin).limits(alpha), -self._z(margin))

    def smallest_margin(self, alpha: float) -> Floats:
        return np.full(self.benefits.effects.shape[:-1], np.nan)

    def reverse_p_value(self, margin: float) -> Floats:
        """Some level is shown to fall short, with Bonferroni's correction over the levels."""
        levels, found = len(self._own), self.surpluses(margin)
        return np.minimum(1, levels * lower_tail(found.estimate / found.se, found.df)[..., :levels].min(axis=-1))

    def _limits_if_equal(self, margin: float, alpha: float) -> tuple[Floats, Floats]:
        """The surpluses' weights, and what their errors must exceed if each level has the population's benefit."""
        alike = np.broadcast_to(population_effect(self.benefits)[..., None], self.benefits.effects.shape)
        found = replace(self, benefits=replace(self.benefits, effects=alike))._corrected(margin)
        return found.weights, found.limits(alpha) - found.estimate

    def least_power(self, margin: float, alpha: float) -> Floats:
        """Bonferroni's lower bound on `best_case_power`, which is exact for a single surplus."""
        weights, limits = self._limits_if_equal(margin, alpha)
        return 1 - ndtr(limits / delta_method_se(weights, self.benefits.effect_covariance)).sum(axis=-1)

    def best_case_power(self, margin: float, alpha: float, draws: int) -> Floats:
        weights, limits = self._limits_if_equal(margin, alpha)
        if limits.shape[-1] == 1:
            return self.least_power(margin, alpha)
        each_trial = np.vectorize(_share_above, signature="(c,k),(k,k),(c),()->()")
        return each_trial(weights, self.benefits.effect_covariance, limits, draws)

    def power(self, margin: float, alpha: float) -> float:
        """The chance of passing if these benefits, which are those of one trial, are the truth."""
        limits = self.surpluses(margin).limits(alpha)
        truth = replace(self, on_boundary=False).surpluses(margin)
        if not np.isfinite([limits, truth.estimate]).all():
            return np.nan
        if len(limits) == 1:
            return float(ndtr((truth.estimate - limits) / truth.se)[0])
        # `chance_within` takes intervals, so each gets an upper end that no estimate reaches.
        half_widths = np.maximum(truth.estimate - limits, 0) / 2 + _FAR * truth.se
        loadings = truth.gradient @ square_root(self.benefits.covariance)
        return chance_within(truth.estimate - limits - half_widths, loadings, half_widths)


class NoWorseTest(OneSidedTest):
    """The margin is how far a level's benefit may lie below the population's."""

    def surpluses(self, margin: float) -> Surpluses:
        return surpluses(self.benefits, self._own, np.ones(len(self._own)), margin, self.on_boundary)

    def allowance(self, margin: float) -> float:
        return margin

    def smallest_margin(self, alpha: float) -> Floats:
        """This is 0 for a level that is shown to do better than the population."""
        level_with = replace(self, on_boundary=False)._corrected(0.0)
        plain = np.maximum(0, (level_with.limits(alpha) - level_with.estimate).max(axis=-1))
        if not self.on_boundary:
            return plain

        def one(effects: Floats, prevalences: Floats, covariance: Floats, half_step: float, guess: Floats) -> Floats:
            own = Estimates(effects, prevalences, covariance, self.benefits.df)
            test = replace(self, benefits=own, half_step=half_step)
            return first_crossing(np.vectorize(lambda margin: alpha - test.p_value(margin), otypes=[float]), guess)

        parts = self.benefits.effects, self.benefits.prevalences, self.benefits.covariance, self.half_step
        return np.vectorize(one, signature="(k),(k),(c,c),(),()->()")(*parts, plain + level_with.se.max(axis=-1))


class RetentionTest(OneSidedTest):
    """The margin is the share of the population's benefit that a level must exceed."""

    def surpluses(self, margin: float) -> Surpluses:
        """A share above 0 means nothing without an overall benefit, so that is then the last surplus."""
        own, shares = self._own, np.full(len(self._own), margin)
        if margin > 0:
            own, shares = np.vstack([own, np.zeros(self.benefits.levels)]), np.append(shares, -1.0)
        return surpluses(self.benefits, own, shares, 0.0, self.on_boundary)

    def allowance(self, margin: float) -> float:
        return 0.0

    def reverse_p_value(self, margin: float) -> Floats:
        """Without an overall benefit, a level that falls short does not differ from the others."""
        overall = overall_benefit(self.benefits)
        no_benefit = lower_tail(-overall.estimate / overall.se, overall.df)[..., 0]
        return np.maximum(super().reverse_p_value(margin), no_benefit)


def retained_shares(benefits: Estimates, alpha: float) -> tuple[Floats, Floats] | None:
    """Each level's share of one trial's overall benefit, and Fieller's one-sided lower bound for it.

    Neither exists unless the overall benefit is shown at `alpha`. The bound takes the fewest degrees of freedom that
    any share's test could have.
    """
    overall = overall_benefit(benefits)
    df = None
    if benefits.freedom is not None and overall.df is not None:
        df = min(benefits.freedom.least(benefits.covariance), overall.df[0])
    benefit, variance, z = overall.estimate[0], overall.se[0] ** 2, -quantile(alpha, df)
    if not benefit > z * overall.se[0]:
        return None
    own, own_variance = benefits.effects, np.diag(benefits.effect_covariance)
    with_overall = (benefits.covariance @ overall.gradient[0])[: benefits.levels]
    # The bound r is the lower root of (own - r benefit)^2 = z^2 Var(own - r benefit).
    square, middle = benefit**2 - z**2 * variance, own * benefit - z**2 * with_overall
    constant = own**2 - z**2 * own_variance
    return own / benefit, (middle - np.sqrt(np.maximum(middle**2 - square * constant, 0))) / square
