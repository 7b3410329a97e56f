"""Proportional hazards for events that are seen only at visits (Prentice and Gloeckler).

It is the complementary log-log model with a term for each event time of each stratum. Those terms are profiled out
one by one, so the cost does not grow with their number.
"""

from typing import Literal, NamedTuple

import numpy as np

from subequiv.models.cox import PartialLikelihood
from subequiv.models.newton import Evaluation
from subequiv.support.arrays import Floats


class _Profile(NamedTuple):
    log_likelihood: float
    risk: Floats
    """Each row's relative hazard, times its weight."""
    hazard: Floats
    """This is each time's increase in the baseline's cumulative hazard."""
    slope: Floats
    curvature: Floats
    """These are the first derivative of each event's log-probability in the predictor, and minus the second."""
    total: Floats
    mean: Floats
    """These are the information on each time's own term, and the columns' mean weighted by that information."""


def _derivatives(expected: Floats) -> tuple[Floats, Floats]:
    """Return the two derivatives of log(1 - exp(-expected)) in log(expected)."""
    slope = expected / np.expm1(np.minimum(expected, 700))
    return slope, slope * (slope + expected - 1)


class GroupedLikelihood(PartialLikelihood):
    def _profile(self, coefficients: Floats) -> _Profile:
        sets, relative = self.sets, self._relative_hazards(coefficients)
        # A time at which everybody at risk has the event says nothing about the coefficients.
        telling = sets.total(np.ones(len(relative))) > sets.tie_sizes + 0.5
        moments, own = self._moments(relative * self.weights), relative[sets.events]
        survivors = np.where(telling, sets.total(moments) - sets.tied(moments[:, sets.events]), 1)
        weights = self._event_weights
        hazard = sets.tied(weights) / (survivors[0] + sets.tied(weights * own) / 2)
        for _ in range(200):
            slope, curvature = _derivatives(hazard[sets.tie] * own)
            spared = hazard * survivors[0]
            step = (sets.tied(weights * slope) - spared) / (sets.tied(weights * curvature) + spared)
            if not np.abs(step).max() > 1e-13:
                break
            hazard *= np.exp(np.clip(step, -1, 1))
        weights = weights * telling[sets.tie]
        log_likelihood = weights @ np.log(-np.expm1(-hazard[sets.tie] * own)) - spared @ telling
        at_events = np.vstack([np.ones(len(own)), self.design[sets.events].T]) * (weights * curvature)
        sums = sets.tied(at_events) + hazard * survivors
        return _Profile(
            float(log_likelihood),
            moments[0],
            hazard * telling,
            weights * slope,
            weights * curvature,
            sums[0] * telling,
            (sums[1:] / sums[0]).T,
        )

    def _survived(self, per_time: Floats) -> Floats:
        """Return each row's sum over the times that it was at risk at and came through."""
        total = self.sets.exposure(per_time)
        total[self.sets.events] -= per_time[self.sets.tie]
        return total

    def _weighted_information(self, profile: _Profile, factor: Floats) -> Floats:
        own = profile.risk * self._survived(profile.hazard * factor)
        own[self.sets.events] += profile.curvature * factor[self.sets.tie]
        return (self.design.T * own) @ self.design - (profile.mean.T * (profile.total * factor)) @ profile.mean

    def _surplus(self, profile: _Profile, factor: Floats) -> Floats:
        """Each row's events beyond the expected, on the scale of the score."""
        surplus = -profile.risk * self._survived(profile.hazard * factor)
        surplus[self.sets.events] += profile.slope * factor[self.sets.tie]
        return surplus

    def evaluate(self, coefficients: Floats) -> Evaluation:
        profile = self._profile(coefficients)
        ones = np.ones(len(profile.hazard))
        score = self._surplus(profile, ones) @ self.design
        return Evaluation(profile.log_likelihood, score, self._weighted_information(profile, ones))

    def residuals(self, coefficients: Floats, kind: Literal["schoenfeld", "score"]) -> Floats:
        """Return score residuals, whatever the `kind`: this model has no others."""
        profile = self._profile(coefficients)
        centres = np.column_stack([self._surplus(profile, mean) for mean in profile.mean.T])
        return self.sets.restored(self._surplus(profile, np.ones(len(profile.hazard)))[:, None] * self.design - centres)

    def time_trend(self, coefficients: Floats, transformed: Floats) -> tuple[Floats, Floats]:
        profile, trend = self._profile(coefficients), self.sets.tied(transformed) / self.sets.tie_sizes
        plain, mixed, squared = (self._weighted_information(profile, trend**power) for power in range(3))
        return self._surplus(profile, trend) @ self.design, np.block([[plain, mixed], [mixed, squared]])
