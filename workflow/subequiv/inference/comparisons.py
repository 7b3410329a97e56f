"""The contrasts of some estimates. They cost more than the tests, so all tests of those estimates share them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from subequiv.inference.estimates import Contrasts, Estimates, against_population, between_levels, delta_method_se
from subequiv.support.arrays import Floats


def boundary_se(estimates: Estimates, margin: Floats | float) -> Floats:
    """The standard error of each level against the population, taken on the null boundary.

    That is at the likeliest effects that put this contrast on its nearer margin.
    With two levels the variance is w^2 Var(b) + (m / w)^2 Var(p), plus the covariance term.
    """
    contrasts = against_population(estimates)
    pull = contrasts.weights @ estimates.effect_covariance
    gap = np.where(contrasts.estimate < 0, -1, 1) * np.asarray(margin)[..., None] - contrasts.estimate
    effects = estimates.effects[..., None, :] + pull * (gap / (pull * contrasts.weights).sum(axis=-1))[..., None]
    deviations = effects - (effects * estimates.prevalences[..., None, :]).sum(axis=-1, keepdims=True)
    return delta_method_se(np.concatenate([contrasts.weights, -deviations], axis=-1), estimates.covariance)


class Comparisons:
    """Each kind of contrast is computed when it is first read."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates = estimates
        self.in_slices: Comparisons | None = None
        """The tests of a claim about every period or time share those of its slices too, which can be thousands."""
        self._last_on_boundary: tuple[float, Contrasts] | None = None

    @cached_property
    def between_levels(self) -> Contrasts:
        return between_levels(self.estimates)

    @cached_property
    def against_population(self) -> Contrasts:
        return against_population(self.estimates)

    def on_boundary(self, margin: float) -> Contrasts:
        """The contrasts against the population, with the standard errors of `boundary_se`."""
        if self._last_on_boundary is None or self._last_on_boundary[0] != margin:
            contrasts = replace(self.against_population, se=boundary_se(self.estimates, margin))
            self._last_on_boundary = margin, contrasts
        return self._last_on_boundary[1]
