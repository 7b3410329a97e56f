"""What the estimators return."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from subequiv.findings.finding import Finding
from subequiv.support.arrays import Floats


class NotEstimableError(Exception):
    """The data hold no finite estimate. The message names the cell or cause."""


class NoSecondFitError(Exception):
    """Other software cannot make the same fit. The message says why, in a whole sentence."""


@dataclass(frozen=True)
class Slices:
    """The levels' effects in each period, or at each time. In a stack, all but `ends` have a leading axis."""

    kind: Literal["periods", "times"]
    ends: list[float]
    """A period's end, or the time rounded up so that it is no patient's own. The last period's is not among them."""
    effects: list[list[float]]
    covariances: list[list[list[float]]]
    joint_covariance: list[list[float]]
    """It covers all levels' effects, slice after slice: in every slice, or in some spread over the whole time."""


def symmetric(covariance: Floats) -> Floats:
    """Remove the asymmetry that rounding leaves."""
    return (covariance + covariance.mT) / 2


@dataclass(frozen=True)
class Estimate:
    """One value for each level, with the covariance.

    `influence` has a row for each trial patient: that patient's share of the estimation error. The covariance of two
    estimates from the same patients is the cross product of their influences. In a stack, `values` and `covariance`
    have a leading axis of trials.
    """

    values: Floats
    covariance: Floats
    influence: Floats
    findings: list[Finding] = field(default_factory=list)
    slices: Slices | None = None
    """They are set if the claim is about every period or time, and not about `values`."""

    def widened(self, factor: float) -> "Estimate":
        """Multiply the standard errors of `values`."""
        return replace(self, covariance=factor**2 * self.covariance, influence=factor * self.influence)

    def combined(self, weights: Floats) -> "Estimate":
        """One linear combination of the values for each row of `weights`."""
        values = np.vecdot(weights, self.values[..., None, :])
        covariance = symmetric(weights @ self.covariance @ weights.T)
        return Estimate(values, covariance, (weights @ self.influence.T).T, self.findings)


def joint_covariance(first: Estimate, second: Estimate) -> Floats:
    cross = first.influence.T @ second.influence
    return np.block([[first.covariance, cross], [cross.T, second.covariance]])
