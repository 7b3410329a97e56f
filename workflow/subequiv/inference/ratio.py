"""The ratio hypothesis of Remark 2.1: |b / b_T - centre| < margin, where b_T is the reference level's effect.

The standard error of a ratio grows with the ratio. Taken at the estimate, it is smallest in just the trials that pass
by luck, so it is taken on each null boundary, as Fieller's interval does.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subequiv.inference.estimates import Estimates, standard_error
from subequiv.inference.normal import Method, at_largest
from subequiv.inference.roots import first_crossing
from subequiv.inference.student import lower_tail, quantile
from subequiv.support.arrays import Booleans, Floats

CLEAR_EFFECT = 3.0
"""Standard errors by which the reference effect must differ from zero for the ratio to get a verdict."""
_WIDER_MARGINS = np.append(0, np.geomspace(0.02, 20, 96))
"""These are in standard errors of the ratio."""


class _Boundary(NamedTuple):
    """The null boundary that lies fewer standard errors from the estimate."""

    distance: Floats
    """This runs from the centre towards this boundary."""
    margin: Floats
    se: Floats
    middle: Floats
    """The distance that is equally many standard errors from both boundaries."""
    mirror: Floats
    """The slope at which a z-value beyond the middle is mirrored to the other side; 1 for a plain difference."""


def _nearer_boundary(margin: Floats, centre: float, distance: Floats, *covariance: Floats) -> _Boundary:
    own, cross, reference = covariance
    upper, lower = 1 + centre + margin, 1 + centre - margin

    def moment(first: Floats, second: Floats) -> Floats:
        return own - (first + second) * cross + first * second * reference

    above, below = standard_error(moment(upper, upper)), standard_error(moment(lower, lower))
    is_upper = (margin - distance) / above <= (margin + distance) / below
    near, far = np.where(is_upper, above, below), np.where(is_upper, below, above)
    # Without positive correlation between the two z-values there is no mirror image, and the test becomes TOST.
    correlation = np.maximum(moment(upper, lower) / (above * below), 1e-100)
    middle = margin * (far - near) / (far + near)
    return _Boundary(np.where(is_upper, distance, -distance), margin, near, middle, (1 + near / far) / correlation - 1)


def _p_value(method: Method, boundary: _Boundary, df: float | None) -> Floats:
    """The folded test takes off the chance of an estimate beyond the mirror image, which TOST counts as well."""
    distance, margin, se, middle, mirror = boundary
    tail = lower_tail((distance - margin) / se, df)
    if method == "tost":
        return tail
    return np.maximum(0, tail - lower_tail((middle - mirror * np.abs(distance - middle) - margin) / se, df))


def _least_favourable(
    method: Method, margin: Floats | float, centre: float, df: float | None, *parts: Floats
) -> _Boundary:
    """The null holds every wider margin too. The middle moves with the margin, so the folded test must try them."""
    margins, parts = np.asarray(margin)[..., None], tuple(part[..., None] for part in parts)
    if method == "folded":
        margins = np.maximum(margins, _WIDER_MARGINS * _nearer_boundary(0 * margins, centre, *parts).se)
    return _worst(method, _nearer_boundary(margins, centre, *parts), df)


def _worst(method: Method, candidates: _Boundary, df: float | None) -> _Boundary:
    each = _p_value(method, candidates, df)
    return _Boundary(*(at_largest(np.broadcast_to(part, each.shape), each) for part in candidates))


@dataclass(frozen=True)
class RatioTest:
    """Every other level against the reference (intersection-union).

    `relative_covariance` is that of the effects, the reference last, divided by b_T squared.
    """

    method: Method
    centre: float
    distance: Floats
    relative_covariance: Floats
    df: float | None = None
    """Each boundary is another combination of the effects, so all take the fewest that any combination has."""

    @classmethod
    def of(cls, method: Method, estimates: Estimates, reference: int, centre: float) -> "RatioTest":
        order = np.append(np.delete(np.arange(estimates.levels), reference), reference)
        df = None if estimates.freedom is None else estimates.freedom.least(estimates.covariance)
        return cls.against_last(
            method, centre, estimates.effects[..., order], estimates.covariance[..., order[:, None], order], df
        )

    @classmethod
    def against_last(
        cls, method: Method, centre: float, effects: Floats, covariance: Floats, df: float | None = None
    ) -> "RatioTest":
        effects = np.where(np.isfinite(effects), effects, np.nan)
        base = effects[..., -1:]
        base = np.where(np.abs(base) >= CLEAR_EFFECT * standard_error(covariance[..., -1, -1:]), base, np.nan)
        return cls(method, centre, effects[..., :-1] / base - 1 - centre, covariance / base[..., None] ** 2, df)

    @property
    def _parts(self) -> tuple[Floats, ...]:
        covariance = self.relative_covariance
        own = np.diagonal(covariance, axis1=-2, axis2=-1)[..., :-1]
        return self.distance, own, covariance[..., -1, :-1], covariance[..., -1, -1:]

    def _deciding(self, margin: float) -> _Boundary:
        return _worst(self.method, _least_favourable(self.method, margin, self.centre, self.df, *self._parts), self.df)

    def p_value(self, margin: float) -> Floats:
        return _p_value(self.method, self._deciding(margin), self.df)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.p_value(margin) < alpha

    def statistic(self, margin: float) -> Floats:
        return self._deciding(margin).distance

    def critical_value(self, margin: float, alpha: float) -> Floats:
        boundary = self._deciding(margin)
        if self.method == "tost":
            return margin + quantile(alpha, self.df) * boundary.se

        def surplus(beyond: Floats, edge: Floats, se: Floats, middle: Floats, mirror: Floats) -> Floats:
            return _p_value("folded", _Boundary(middle + beyond, edge, se, middle, mirror), self.df) - alpha

        return boundary.middle + first_crossing(surplus, 2 * boundary.margin + boundary.se, *boundary[1:])

    def smallest_margin(self, alpha: float) -> Floats:
        def surplus(margin: Floats, *parts: Floats) -> Floats:
            boundary = _least_favourable(self.method, margin, self.centre, self.df, *parts)
            return alpha - _p_value(self.method, boundary, self.df)

        return first_crossing(surplus, np.abs(self.distance) + 1, *self._parts).max(axis=-1)

    def reverse_p_value(self, margin: float) -> Floats:
        """Fieller's one-sided tests, with Bonferroni's correction over both sides of every level."""
        near = _nearer_boundary(np.asarray(margin), self.centre, *self._parts)
        tails = lower_tail((margin - near.distance) / near.se, self.df)
        return np.minimum(1, 2 * self.distance.shape[-1] * tails.min(axis=-1))
