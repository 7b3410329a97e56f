"""The ratio hypothesis of Remark 2.1: |b / b_T - centre| < margin, where b_T is the reference level's effect."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from subequiv.arrays import Booleans, Floats
from subequiv.inference.estimates import Estimates, standard_error
from subequiv.inference.normal import Method, at_largest, critical_values, p_values
from subequiv.inference.roots import first_crossing

CLEAR_EFFECT = 3.0
"""Standard errors by which the reference effect must differ from zero for the ratio to get a verdict."""


def _sides(method: Method, margin: Floats | float, centre: float, *parts: Floats) -> tuple[Floats, Floats]:
    """Distances and standard errors for the upper and lower null boundary, on a new last axis.

    The standard error of a ratio grows with the ratio. Taken at the estimate, it is smallest in just the trials that
    pass by luck, so it is taken on the boundary, as Fieller's interval does.
    """
    distance, own, cross, reference = (part[..., None] for part in parts)
    sign = np.array([1.0, -1.0])
    quotient = 1 + centre + sign * np.asarray(margin)[..., None]
    se = standard_error(own - 2 * quotient * cross + quotient**2 * reference)
    return (sign * distance if method == "tost" else np.abs(distance) + 0 * sign), se


@dataclass(frozen=True)
class RatioTest:
    """Every other level against the reference (intersection-union).

    `relative_covariance` is that of the effects, the reference last, divided by b_T squared.
    """

    method: Method
    centre: float
    distance: Floats
    relative_covariance: Floats

    @classmethod
    def of(cls, method: Method, estimates: Estimates, reference: int, centre: float) -> "RatioTest":
        order = np.append(np.delete(np.arange(estimates.levels), reference), reference)
        effects, covariance = estimates.effects[..., order], estimates.covariance[..., order[:, None], order]
        base = effects[..., -1:]
        base = np.where(np.abs(base) >= CLEAR_EFFECT * standard_error(covariance[..., -1, -1:]), base, np.nan)
        return cls(method, centre, effects[..., :-1] / base - 1 - centre, covariance / base[..., None] ** 2)

    @property
    def _parts(self) -> tuple[Floats, ...]:
        covariance = self.relative_covariance
        own = np.diagonal(covariance, axis1=-2, axis2=-1)[..., :-1]
        return self.distance, own, covariance[..., -1, :-1], covariance[..., -1, -1:]

    def boundary_se(self, margin: float) -> Floats:
        return _sides(self.method, margin, self.centre, *self._parts)[1]

    def _boundaries(self, margin: float) -> tuple[Floats, Floats, Floats]:
        """Distance, standard error and p-value, for both boundaries of every level."""
        sides = _sides(self.method, margin, self.centre, *self._parts)
        size, se = (side.reshape(*self.distance.shape[:-1], -1) for side in sides)
        return size, se, p_values(self.method, size, se, margin)

    def p_value(self, margin: float) -> Floats:
        return self._boundaries(margin)[2].max(axis=-1)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        size, _, each = self._boundaries(margin)
        return at_largest(size, each)

    def critical_value(self, margin: float, alpha: float) -> Floats:
        _, se, each = self._boundaries(margin)
        return critical_values(self.method, at_largest(se, each), margin, alpha)

    def smallest_margin(self, alpha: float) -> Floats:
        def surplus(margin: Floats, *parts: Floats) -> Floats:
            size, se = _sides(self.method, margin, self.centre, *parts)
            return alpha - p_values(self.method, size, se, margin[..., None]).max(axis=-1)

        return first_crossing(surplus, np.abs(self.distance) + 1, *self._parts).max(axis=-1)

    def reverse_p_value(self, margin: float) -> Floats:
        """Fieller's one-sided tests, with Bonferroni's correction over both sides of every level."""
        size, se = _sides("tost", margin, self.centre, *self._parts)
        return np.minimum(1, 2 * self.distance.shape[-1] * ndtr((margin - size) / se).min(axis=(-2, -1)))
