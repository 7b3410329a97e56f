"""What every estimator yields and every test takes: subgroup effects and prevalences with their covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from subequiv.errors import InputError
from subequiv.inference.student import MOST_DF, DegreesOfFreedom
from subequiv.support.arrays import Booleans, Floats


@dataclass(frozen=True)
class Estimates:
    """Effects and prevalences of K levels. Leading axes, if any, run over trials.

    `effects` and `prevalences` have the shape (..., K). `covariance` has (..., 2K, 2K), effects first.
    NaN marks a trial without a finite estimate, which no test calls consistent.
    `df` are the degrees of freedom of all effects, or of each level's. Without them the effects count as normal.
    """

    effects: Floats
    prevalences: Floats
    covariance: Floats
    df: DegreesOfFreedom | Sequence[float] | float | None = None

    def __post_init__(self) -> None:
        for name in ("effects", "prevalences", "covariance"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        shape = self.effects.shape
        if not shape or shape[-1] < 2 or self.prevalences.shape != shape:
            raise InputError("Give effects and prevalences of one shape, with two or more levels on the last axis.")
        if self.covariance.shape != (needed := (*shape[:-1], 2 * shape[-1], 2 * shape[-1])):
            raise InputError(f"The covariance of effects, then prevalences, must have the shape {needed}.")
        if np.any(self.prevalences < 0) or np.any(np.abs(self.prevalences.sum(axis=-1) - 1) > 1e-6):
            raise InputError("Prevalences must be shares between 0 and 1 that sum to 1.")
        if self.df is not None and not isinstance(self.df, DegreesOfFreedom):
            df = np.asarray(self.df, dtype=float)
            if df.shape not in ((), shape[-1:]) or not np.all(df >= 1):
                raise InputError("Give df as one number or as one for each level, and none below 1.")
            each = np.broadcast_to(np.minimum(df, MOST_DF), shape[-1:])
            object.__setattr__(self, "df", DegreesOfFreedom(each.tolist()))

    @classmethod
    def from_interaction(
        cls,
        interaction: ArrayLike,
        se: ArrayLike,
        prevalence: ArrayLike,
        prevalence_se: ArrayLike = 0.0,
        covariance: ArrayLike = 0.0,
    ) -> "Estimates":
        """Two levels, from the paper's pair: the interaction, and the prevalence of level 1."""
        b, b_se, p, p_se, cross = np.broadcast_arrays(interaction, se, prevalence, prevalence_se, covariance)
        joint = np.zeros((*b.shape, 4, 4))
        joint[..., 1, 1] = np.where(b_se > 0, b_se**2, np.nan)
        joint[..., 2, 2] = joint[..., 3, 3] = p_se**2
        joint[..., 2, 3] = joint[..., 3, 2] = -(p_se**2)
        joint[..., 1, 3] = joint[..., 3, 1] = cross
        joint[..., 1, 2] = joint[..., 2, 1] = -cross
        return cls(np.stack([np.zeros(b.shape), b], axis=-1), np.stack([1 - p, p], axis=-1), joint)

    @property
    def levels(self) -> int:
        return self.effects.shape[-1]

    @property
    def effect_covariance(self) -> Floats:
        return self.covariance[..., : self.levels, : self.levels]

    @property
    def freedom(self) -> DegreesOfFreedom | None:
        """This is `df` in the one form into which all others are turned."""
        return self.df if isinstance(self.df, DegreesOfFreedom) else None

    def df_of(self, gradient: Floats) -> Floats | None:
        """Return the degrees of freedom of the contrasts that have these gradients, with the shape (..., C)."""
        if self.freedom is None:
            return None
        df = self.freedom.of(gradient, self.covariance)
        return np.broadcast_to(df, (*self.effects.shape[:-1], df.shape[-1]))


@dataclass(frozen=True)
class Contrasts:
    """C differences of effects, on the last axis. `weights` (..., C, K) gives each as a combination of the effects."""

    estimate: Floats
    se: Floats
    weights: Floats
    df: Floats | None = None

    def only(self, index: int | list[int]) -> "Contrasts":
        keep = slice(index, index + 1) if isinstance(index, int) else index
        df = None if self.df is None else self.df[..., keep]
        return Contrasts(self.estimate[..., keep], self.se[..., keep], self.weights[..., keep, :], df)


def of_trials(estimates: Estimates, chosen: Booleans | int | tuple[int, ...]) -> Estimates:
    """The estimates of the chosen trials along one axis, or of the one trial with this index."""
    effects, prevalences = estimates.effects[chosen], estimates.prevalences[chosen]
    return replace(estimates, effects=effects, prevalences=prevalences, covariance=estimates.covariance[chosen])


def standard_error(variance: Floats) -> Floats:
    """NaN unless the variance is positive and finite, so that a broken estimate can never pass a test."""
    return np.sqrt(np.where((variance > 0) & np.isfinite(variance), variance, np.nan))


def delta_method_se(gradient: Floats, covariance: Floats) -> Floats:
    return standard_error(np.einsum("...ck,...ck->...c", gradient @ covariance, gradient))


def pairs(levels: int) -> list[tuple[int, int]]:
    return list(combinations(range(levels), 2))


def between_levels(estimates: Estimates) -> Contrasts:
    """The later level minus the earlier one, for each pair. With two levels this is the interaction."""
    first, second = np.transpose(pairs(estimates.levels))
    unit, effects, covariance = np.eye(estimates.levels), estimates.effects, estimates.covariance
    variance = covariance[..., first, first] + covariance[..., second, second] - 2 * covariance[..., first, second]
    differences, weights = effects[..., second] - effects[..., first], unit[second] - unit[first]
    return Contrasts(differences, standard_error(variance), weights, estimates.df_of(weights))


def population_effect(estimates: Estimates) -> Floats:
    return np.einsum("...k,...k->...", estimates.prevalences, estimates.effects)


def against_population(estimates: Estimates) -> Contrasts:
    """Each level minus the prevalence-weighted mean effect. With two levels: -p b and (1 - p) b."""
    deviation = estimates.effects - population_effect(estimates)[..., None]
    weights = np.eye(estimates.levels) - estimates.prevalences[..., None, :]
    # Prevalences sum to 1, so centring the effects leaves this gradient's variance unchanged.
    gradient = np.concatenate([weights, np.broadcast_to(-deviation[..., None, :], weights.shape)], axis=-1)
    return Contrasts(deviation, delta_method_se(gradient, estimates.covariance), weights, estimates.df_of(gradient))
