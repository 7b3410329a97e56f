"""TOST and the folded-normal test (Algorithms 1 and 2) for contrasts that follow the normal distribution or t."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from subequiv.inference.estimates import Contrasts
from subequiv.inference.roots import first_crossing
from subequiv.inference.student import Df, as_arguments, lower_tail, quantile
from subequiv.support.arrays import Booleans, Floats

Method = Literal["tost", "folded"]
METHODS: tuple[Method, ...] = ("tost", "folded")
AnyMethod = Literal["tost", "folded", "calibrated", "one-sided"]


def plain_method(method: str) -> Method:
    """The test of a single contrast. With nothing to calibrate, the calibrated test is the folded one."""
    return "tost" if method == "tost" else "folded"


class Test(Protocol):
    """An equivalence test on any number of trials. p-value < alpha exactly when statistic < critical value."""

    def p_value(self, margin: float) -> Floats: ...
    def rejects(self, margin: float, alpha: float) -> Booleans: ...
    def statistic(self, margin: float) -> Floats: ...
    def critical_value(self, margin: float, alpha: float) -> Floats: ...
    def smallest_margin(self, alpha: float) -> Floats: ...
    def reverse_p_value(self, margin: float) -> Floats:
        """The p-value of the opposite claim, that a difference exceeds the margin."""


def folded_cdf(size: Floats, mean: Floats | float, se: Floats, df: Df = None) -> Floats:
    """P(|N(mean, se^2)| <= size), or the same for a shifted t distribution."""
    centre = np.abs(mean)
    return lower_tail((size - centre) / se, df) - lower_tail((-centre - size) / se, df)


def critical_values(method: Method, se: Floats, margin: float, alpha: Floats | float, df: Df = None) -> Floats:
    """For TOST this is negative when the interval is wider than the margins, so that nothing can pass."""
    if method == "tost":
        return margin + quantile(alpha, df) * se

    def surplus(size: Floats, spread: Floats, level: Floats, own_df: Df = None) -> Floats:
        return folded_cdf(size, margin, spread, own_df) - level

    return first_crossing(surplus, margin + se, se, alpha, *as_arguments(df))


def reverse_p_values(size: Floats, se: Floats, margin: float, df: Df = None) -> Floats:
    """The folded normal's upper tail, with Bonferroni's correction over the contrasts on the last axis."""
    tails = lower_tail((margin - size) / se, df) + lower_tail((-margin - size) / se, df)
    return np.minimum(1, size.shape[-1] * tails.min(axis=-1))


def at_largest(values: Floats, scores: Floats) -> Floats:
    return np.take_along_axis(values, scores.argmax(axis=-1)[..., None], axis=-1)[..., 0]


@dataclass(frozen=True)
class ContrastTest:
    """Every contrast must lie within the margin (intersection-union); the one with the largest p-value is reported."""

    method: Method
    contrasts: Contrasts
    least: Floats | float = 0.0
    """For effects that move in steps and can be equal by chance: two levels count as at least this far apart."""

    @property
    def _sizes(self) -> Floats:
        estimate, sizes = self.contrasts.estimate, np.abs(self.contrasts.estimate)
        if np.any(self.least):
            sizes = np.maximum(sizes, np.asarray(self.least)[..., None] * self.contrasts.weights.max(axis=-1))
        return np.where(np.isfinite(estimate) & np.isfinite(self.contrasts.se), sizes, np.nan)

    def _p_values(self, margin: float) -> Floats:
        sizes, se, df = self._sizes, self.contrasts.se, self.contrasts.df
        return lower_tail((sizes - margin) / se, df) if self.method == "tost" else folded_cdf(sizes, margin, se, df)

    def _deciding(self, values: Floats, margin: float) -> Floats:
        each = self._p_values(margin)
        # P-values that have rounded to 0 or 1 no longer order the contrasts; their z-values still do.
        distance = (self._sizes - margin) / self.contrasts.se
        return at_largest(values, np.where(each < each.max(axis=-1, keepdims=True), -np.inf, distance))

    def p_value(self, margin: float) -> Floats:
        return self._p_values(margin).max(axis=-1)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        return self._deciding(self._sizes, margin)

    def critical_value(self, margin: float, alpha: Floats | float) -> Floats:
        df = None if self.contrasts.df is None else self._deciding(self.contrasts.df, margin)
        return critical_values(self.method, self._deciding(self.contrasts.se, margin), margin, alpha, df)

    def smallest_margin(self, alpha: float) -> Floats:
        def surplus(margin: Floats, size: Floats, spread: Floats, own_df: Df = None) -> Floats:
            return alpha - folded_cdf(size, margin, spread, own_df)

        sizes, se, df = self._sizes, self.contrasts.se, self.contrasts.df
        each = sizes - quantile(alpha, df) * se
        if self.method == "folded":
            each = first_crossing(surplus, each + se, sizes, se, *as_arguments(df))
        return each.max(axis=-1)

    def reverse_p_value(self, margin: float) -> Floats:
        return reverse_p_values(self._sizes, self.contrasts.se, margin, self.contrasts.df)
