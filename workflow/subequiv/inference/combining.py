"""Several sets of estimates as one (our extension): Rubin's rules for imputed copies, and least squares for trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subequiv.inference.estimates import Estimates, delta_method_se, population_effect
from subequiv.inference.student import MOST_DF, DegreesOfFreedom
from subequiv.support.arrays import Floats, Integers


class PooledCopies(NamedTuple):
    values: Floats
    covariance: Floats
    between: Floats
    """This part of the covariance is due to the differences between the copies."""


def rubins_rules(values: Floats, covariances: Floats) -> PooledCopies:
    """`values` has the shape (copies, n), and `covariances` has (copies, n, n)."""
    copies = len(values)
    # Counting from the first copy keeps a value that is the same in all exactly so, with no variance from rounding.
    shifts = values - values[0]
    centred = shifts - shifts.mean(axis=0)
    between = (1 + 1 / copies) * centred.T @ centred / (copies - 1)
    return PooledCopies(values[0] + shifts.mean(axis=0), covariances.mean(axis=0) + between, between)


def over_copies(copies: Sequence[Estimates], complete_df: float | None) -> Estimates:
    """Pool effects and prevalences together. `complete_df` are those of one copy's analysis, if they are known."""
    levels = copies[0].levels
    values = np.array([np.concatenate([each.effects, each.prevalences]) for each in copies])
    pooled = rubins_rules(values, np.array([each.covariance for each in copies]))
    df = DegreesOfFreedom([complete_df or MOST_DF] * levels, len(copies), pooled.between.tolist())
    return Estimates(pooled.values[:levels], pooled.values[levels:], pooled.covariance, df)


@dataclass(frozen=True)
class TrialEstimates:
    """One trial's estimates of two or more levels. `places` says which of all the levels they are."""

    estimates: Estimates
    places: Integers
    size: float
    """The trial counts by this in the pooled prevalences. It is the number of patients, if that is known."""

    def precision(self) -> Floats:
        """Return the information on the differences between its levels. It has none on their common effect."""
        levels = self.estimates.levels
        differences = np.eye(levels)[1:] - np.eye(levels)[0]
        covariance = differences @ self.estimates.effect_covariance @ differences.T
        return differences.T @ np.linalg.solve(covariance, differences)

    def population_gradient(self) -> Floats:
        """Return the gradient of its population's effect, over its effects and then its prevalences."""
        own = self.estimates
        return np.concatenate([own.prevalences, own.effects - population_effect(own)])


class AcrossTrials(NamedTuple):
    estimates: Estimates
    q: float
    """Cochran's Q for the differences between levels."""
    q_df: int
    weights: Floats
    """Each trial has this share of the information on those differences."""


def linked_groups(places: Sequence[Integers], levels: int) -> Integers:
    """Give the same number to all levels that a chain of comparisons within trials links."""
    group = np.arange(levels)
    for own in places:
        group[np.isin(group, group[own])] = group[own[0]]
    return group


def unlinked_levels(places: Sequence[Integers], levels: int) -> list[int]:
    """Return the levels that are not linked to the largest group of levels."""
    group = linked_groups(places, levels)
    return np.flatnonzero(group != np.bincount(group).argmax()).tolist()


def inverse_variance_weights(errors: Floats) -> Floats:
    return errors**-2 / np.sum(errors**-2)


def _least_df(trials: Sequence[TrialEstimates]) -> float | None:
    known = [each.estimates.freedom.least(each.estimates.covariance) for each in trials if each.estimates.freedom]
    return min(known, default=None)


def across_trials(trials: Sequence[TrialEstimates], levels: int, known_shares: Floats | None = None) -> AcrossTrials:
    """Fit effect = trial's own constant + level's constant, so that levels are compared only within trials.

    The levels are then placed so that their population's effect is the inverse-variance mean of the trials'. There must
    be no `unlinked_levels`. The result takes the fewest degrees of freedom of any trial.
    """
    placings = [np.eye(levels)[:, trial.places] for trial in trials]
    precisions = [trial.precision() for trial in trials]
    informations = np.array([placing @ own @ placing.T for placing, own in zip(placings, precisions, strict=True)])
    # Only differences are known, so the first level's constant is held at 0.
    inverse = np.zeros((levels, levels))
    inverse[1:, 1:] = np.linalg.inv(informations.sum(axis=0)[1:, 1:])
    pulls = [inverse @ placing @ own for placing, own in zip(placings, precisions, strict=True)]
    constants = np.sum([pull @ trial.estimates.effects for pull, trial in zip(pulls, trials, strict=True)], axis=0)

    sizes = np.array([trial.size for trial in trials]) / sum(trial.size for trial in trials)
    placed_shares = [placing @ trial.estimates.prevalences for placing, trial in zip(placings, trials, strict=True)]
    shares = sizes @ np.array(placed_shares) if known_shares is None else known_shares
    deviations = constants - shares @ constants

    errors = [delta_method_se(trial.population_gradient()[None], trial.estimates.covariance)[0] for trial in trials]
    weights = inverse_variance_weights(np.array(errors))
    overall = weights @ [population_effect(trial.estimates) for trial in trials]

    covariance, q = np.zeros((2 * levels, 2 * levels)), 0.0
    for index, trial in enumerate(trials):
        count, on_shares = trial.estimates.levels, sizes[index] * placings[index]
        jacobian = np.zeros((2 * levels, 2 * count))
        jacobian[:levels] = weights[index] * trial.population_gradient()
        jacobian[:levels, :count] += pulls[index] - shares @ pulls[index]
        jacobian[:levels, count:] -= deviations @ on_shares
        jacobian[levels:, count:] = on_shares
        covariance += jacobian @ trial.estimates.covariance @ jacobian.T
        residuals = trial.estimates.effects - constants[trial.places]
        q += float(residuals @ precisions[index] @ residuals)

    return AcrossTrials(
        Estimates(overall + deviations, shares, (covariance + covariance.T) / 2, _least_df(trials)),
        q=max(q, 0.0),
        q_df=sum(trial.estimates.levels - 1 for trial in trials) - (levels - 1),
        weights=np.trace(inverse @ informations, axis1=1, axis2=2) / (levels - 1),
    )


def each_level_pooled(trials: Sequence[tuple[list[int], Floats, Floats]], levels: int) -> tuple[Floats, Floats]:
    """Return each level's inverse-variance mean over the trials that have it, and the covariance of these means.

    A trial has the places of its levels, their effects and their covariance.
    """
    weights = [np.eye(levels)[:, places] / np.diag(covariance) for places, _, covariance in trials]
    totals = np.sum([own.sum(axis=1) for own in weights], axis=0)
    means, of_means = np.zeros(levels), np.zeros((levels, levels))
    for own, (_, effects, covariance) in zip(weights, trials, strict=True):
        shares = own / totals[:, None]
        means += shares @ effects
        of_means += shares @ covariance @ shares.T
    return means, of_means


def meier_factor(weights: Floats, df: Floats) -> float:
    """Return how many times too small the variance of a weighted mean is, because its weights were estimated.

    `df` are those of each trial's variance (Meier, 1953).
    """
    return float(1 + 4 * np.sum(weights * (1 - weights) / df))
