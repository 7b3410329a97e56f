"""The control hazard and the entry times, in the forms that the simulator and the power formulas both use."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from subequiv.simulation.designs.design import DAYS, Design
from subequiv.support.arrays import Floats

BETA_KNOTS = 2049


class Hazard(Protocol):
    @property
    def changes(self) -> Floats: ...
    def cumulative(self, time: ArrayLike) -> Floats: ...
    def time_at(self, cumulative: Floats) -> Floats:
        """The inverse of `cumulative`."""


@dataclass(frozen=True)
class Weibull:
    scale: float
    shape: float

    @property
    def changes(self) -> Floats:
        return np.empty(0)

    def cumulative(self, time: ArrayLike) -> Floats:
        return self.scale * np.asarray(time, dtype=float) ** self.shape

    def time_at(self, cumulative: Floats) -> Floats:
        return (cumulative / self.scale) ** (1 / self.shape)


@dataclass(frozen=True)
class Piecewise:
    changes: Floats
    rates: Floats

    @property
    def _knots(self) -> tuple[Floats, Floats]:
        starts = np.append(0, self.changes)
        return starts, np.append(0, np.cumsum(self.rates[:-1] * np.diff(starts)))

    def cumulative(self, time: ArrayLike) -> Floats:
        starts, totals = self._knots
        piece = np.searchsorted(self.changes, time)
        return totals[piece] + self.rates[piece] * (np.asarray(time) - starts[piece])

    def time_at(self, cumulative: Floats) -> Floats:
        starts, totals = self._knots
        piece = np.searchsorted(totals[1:], cumulative)
        return starts[piece] + (cumulative - totals[piece]) / self.rates[piece]


def control_hazard(design: Design) -> Hazard:
    if median := design.baseline_median:
        return Weibull(np.log(2) / median**design.shape, design.shape)
    if design.yearly_rate is None:
        return Weibull(design.scale, design.shape)
    rates = np.array(design.yearly_rate) * design.days / DAYS["years"]
    return Piecewise(np.array(design.rate_changes), rates) if design.rate_changes else Weibull(rates[0], 1)


@dataclass(frozen=True)
class Enrolment:
    """The share of patients who have entered by each of `times`; linear in between."""

    times: Floats
    shares: Floats

    @classmethod
    def of(cls, design: Design) -> "Enrolment":
        periods = np.array(design.accrual_periods)
        if design.follow_up_beta and periods[0] > 0:
            # Knots crowd at both ends, where a Beta density may be unbounded. Late entry means short follow-up.
            position = (1 - np.cos(np.linspace(0, np.pi, BETA_KNOTS))) / 2
            return cls(periods[0] * position, betainc(*design.follow_up_beta[::-1], position))
        entered = np.cumsum(periods * design.accrual_rates) if design.accrual_rates else np.ones(1)
        return cls(np.append(0, np.cumsum(periods)), np.append(0, entered / entered[-1]))

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def share_by(self, time: ArrayLike) -> Floats:
        return np.interp(np.asarray(time, dtype=float), self.times, self.shares)
