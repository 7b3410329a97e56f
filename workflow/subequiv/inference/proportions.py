"""The variances of risk differences and risk ratios on the null boundary, after Farrington and Manning (our extension).

A proportion's variance depends on the proportion. Taken at the estimates, it is smallest in just the trials in which a
cell has too few responders by luck, and that luck can hide a difference.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import Test
from subequiv.inference.roots import first_crossing
from subequiv.support.arrays import Booleans, Floats

RiskScale = Literal["difference", "log ratio"]
FEW_OUTCOMES = 50
"""With fewer responders or non-responders in a cell, the variance at the estimates is doubted."""
_HALVINGS = 36
_TINY = 1e-12


class NullEdges(NamedTuple):
    """The null hypothesis begins where one of E combinations of the effects has moved by its gap."""

    weights: Floats
    """They have the shape (..., E, K)."""
    gaps: Floats


@dataclass(frozen=True)
class Proportions:
    """These are the counts behind the effects. The last two axes run over the levels, and over control and treated."""

    scale: RiskScale
    responders: Floats
    patients: Floats

    def of_trials(self, chosen: Booleans) -> "Proportions":
        return replace(self, responders=self.responders[chosen], patients=self.patients[chosen])

    @property
    def are_few(self) -> Booleans:
        rarer = np.minimum(self.responders, self.patients - self.responders)
        return np.asarray(rarer.min(axis=(-2, -1)) < FEW_OUTCOMES)

    @property
    def risks(self) -> Floats:
        return self.responders / self.patients

    def effects(self, risks: Floats) -> Floats:
        scaled = risks if self.scale == "difference" else np.log(risks)
        return scaled[..., 1] - scaled[..., 0]

    def variances(self, risks: Floats) -> Floats:
        """Return the binomial variance of each level's effect, if these are the risks."""
        each = risks * (1 - risks) if self.scale == "difference" else (1 - risks) / risks
        return (each[..., 0] / self.patients[..., 0]) + (each[..., 1] / self.patients[..., 1])

    def pulled(self, pull: Floats) -> Floats:
        """Return the risks that maximise each cell's log-likelihood plus its `pull` times the risk on its scale."""
        count, size = self.responders, self.patients
        if self.scale == "log ratio":
            risks = np.maximum(count + pull, 0) / np.maximum(size + pull, _TINY)
        else:
            # This is the root in [0, 1] of a quadratic, in the form that keeps its digits.
            linear = size - pull
            half = (np.abs(linear) + np.sqrt(np.maximum(linear**2 + 4 * pull * count, 0))) / 2
            risks = np.where(linear > 0, count / np.maximum(half, _TINY), half / np.maximum(pull, _TINY))
        return np.clip(risks, _TINY, 1 - _TINY)

    def on_edges(self, edges: NullEdges) -> Floats:
        """Return the likeliest risks on each edge, with the shape (E, ..., K, 2).

        Lagrange's multiplier is found by bisection. Its arctangent is halved, so that it needs no bracket.
        """
        weights, gaps = np.moveaxis(edges.weights, -2, 0), np.moveaxis(edges.gaps, -1, 0)
        target = np.vecdot(weights, self.effects(self.risks)) + gaps
        direction = weights[..., None] * np.array([-1, 1]) * self.patients.min(axis=(-2, -1), keepdims=True)
        angle, width = np.zeros(gaps.shape), np.pi / 4
        for _ in range(_HALVINGS):
            risks = self.pulled(np.tan(angle)[..., None, None] * direction)
            angle += np.where(np.vecdot(weights, self.effects(risks)) < target, width, -width)
            width /= 2
        return risks


def on_null_boundary(estimates: Estimates, proportions: Proportions, edges: NullEdges) -> Estimates:
    """Return the estimates with their variances taken on the edge that lies the fewest standard errors away.

    Each level's variance is multiplied by the binomial one on that edge over the binomial one at the crude risks. So
    what covariates, strata or clusters do to it is kept, and without them this is Farrington and Manning's variance.
    """
    weights = np.broadcast_to(edges.weights, (*edges.gaps.shape, estimates.levels))
    risks = proportions.on_edges(NullEdges(weights, edges.gaps))
    factors = np.sqrt(proportions.variances(risks) / proportions.variances(proportions.risks))
    factors = np.moveaxis(factors, 0, -2)
    variances = np.vecdot((weights * factors) @ estimates.effect_covariance, weights * factors)
    nearest = np.argmin(edges.gaps**2 / variances, axis=-1)
    chosen = np.take_along_axis(factors, nearest[..., None, None], axis=-2)[..., 0, :]
    both = np.concatenate([chosen, np.ones_like(chosen)], axis=-1)
    return replace(estimates, covariance=estimates.covariance * both[..., :, None] * both[..., None, :])


@dataclass(frozen=True)
class ScoreTest:
    """Each margin has its own variances. `at` gives the test that has them, and `plain` has those at the estimates."""

    plain: Test
    at: Callable[[float], Test]

    def p_value(self, margin: float) -> Floats:
        return self.at(margin).p_value(margin)

    def rejects(self, margin: float, alpha: float) -> Booleans:
        return self.at(margin).rejects(margin, alpha)

    def statistic(self, margin: float) -> Floats:
        return self.at(margin).statistic(margin)

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return self.at(margin).critical_value(margin, alpha)

    def smallest_margin(self, alpha: float) -> Floats:
        """This serves one trial only."""
        plain = self.plain.smallest_margin(alpha)
        if not np.isfinite(plain):
            return plain
        surplus = np.vectorize(lambda margin: alpha - self.p_value(margin), otypes=[float])
        return first_crossing(surplus, max(1.25 * float(plain), 1e-3))

    def reverse_p_value(self, margin: float) -> Floats:
        return self.at(margin).reverse_p_value(margin)
