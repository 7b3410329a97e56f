"""Student's t in place of the normal distribution, for standard errors that are themselves uncertain (our extension).

Wherever a function takes `df`, `None` means the normal distribution.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from subequiv.support.arrays import Floats, Integers

Df = Floats | float | None
MOST_DF = 1e9
"""This stands for infinitely many, which JSON cannot hold. The two distributions then agree to nine digits."""


def lower_tail(score: Floats, df: Df) -> Floats:
    return ndtr(score) if df is None else stdtr(df, score)


def quantile(chance: Floats | float, df: Df) -> Floats:
    return np.asarray(ndtri(chance) if df is None else stdtrit(df, chance))


def as_normal(score: Floats, df: Df) -> Floats:
    """Return the normal deviate that is as rare as this score is under Student's t."""
    if df is None:
        return score
    return -np.sign(score) * ndtri(stdtr(df, -np.abs(score)))


def as_arguments(df: Df) -> tuple[Floats | float, ...]:
    """Return `df` as the last arguments of a search on arrays, which cannot take `None`."""
    return () if df is None else (df,)


def barnard_rubin(share: Floats | float, copies: int, complete: Floats | float) -> Floats:
    """Return the degrees of freedom of an estimate that owes this share of its variance to imputation.

    `complete` are those that it would have without missing data. With `MOST_DF` the result is Rubin's own.
    """
    observed = (complete + 1) / (complete + 3) * complete * np.maximum(1 - share, 1e-9)
    return np.asarray(1 / (share**2 / (copies - 1) + 1 / observed))


def missing_information(share: Floats | float, df: Floats | float) -> Floats:
    """Return the fraction of missing information, which allows for the number of copies, from that share."""
    return np.asarray(share + (1 - share) * 2 / (df + 3))


def _variance(gradient: Floats, covariance: Floats) -> Floats:
    size = gradient.shape[-1]
    return np.einsum("...ck,...ck->...c", gradient @ covariance[..., :size, :size], gradient)


@dataclass(frozen=True)
class DegreesOfFreedom:
    """This gives each contrast of some estimates its degrees of freedom. It holds lists, since results store it."""

    levels: list[float]
    """Each level's effect has these, or would have without missing data. A contrast takes the least of its levels'."""
    copies: int | None = None
    between: list[list[float]] | None = None
    """This part of the covariance of effects and prevalences is due to the differences between imputed copies."""

    def share_imputed(self, gradient: Floats, covariance: Floats) -> Floats:
        """Return the share of each contrast's variance that is due to imputation."""
        with np.errstate(divide="ignore", invalid="ignore"):
            share = _variance(gradient, np.array(self.between)) / _variance(gradient, covariance)
        return np.clip(np.nan_to_num(share), 0, 1)

    def of(self, gradient: Floats, covariance: Floats) -> Floats:
        """`gradient` has a row for each contrast, over the effects and perhaps the prevalences after them."""
        is_involved = gradient[..., : len(self.levels)] != 0
        complete = np.where(is_involved, self.levels, MOST_DF).min(axis=-1)
        if self.copies is None:
            return complete
        return barnard_rubin(self.share_imputed(gradient, covariance), self.copies, complete)

    def least(self, covariance: Floats) -> float:
        """Return the fewest that any combination of one trial's effects has."""
        if self.copies is None:
            return min(self.levels)
        effects = slice(len(self.levels))
        shares = np.linalg.pinv(covariance[effects, effects]) @ np.array(self.between)[effects, effects]
        largest = float(np.clip(np.linalg.eigvals(shares).real.max(), 0, 1))
        return float(barnard_rubin(largest, self.copies, min(self.levels)))

    def for_other_effects(self) -> "DegreesOfFreedom":
        """Return cautious ones for other effects from the same source, whose share of imputation is not known."""
        fewest = min(self.levels) if self.copies is None else min(*self.levels, self.copies - 1)
        return DegreesOfFreedom([fewest] * len(self.levels))

    def reordered(self, order: Integers) -> "DegreesOfFreedom":
        both = np.concatenate([order, order + len(order)])
        between = None if self.between is None else np.array(self.between)[np.ix_(both, both)].tolist()
        return replace(self, levels=[self.levels[place] for place in order], between=between)

    def with_signs(self, signs: Floats) -> "DegreesOfFreedom":
        """Return those of the effects and prevalences after each is multiplied by its sign."""
        if self.between is None:
            return self
        return replace(self, between=(np.array(self.between) * np.outer(signs, signs)).tolist())
