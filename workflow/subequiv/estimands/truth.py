"""What a simulated design says about its population, from which each estimand derives its true effects."""

from collections.abc import Sequence
from typing import Protocol

from subequiv.support.arrays import Floats


class Truth(Protocol):
    """Cell 2k is the control arm of level k, and cell 2k + 1 its treated arm."""

    def log_hazard_ratios(self, ends: Sequence[float] = ()) -> Floats:
        """Return one for each period and level, given any covariate. It is NaN where hazards are not proportional."""

    def survival(self, time: float) -> Floats:
        """Return each cell's share that is event-free at this time, as visits would see it."""

    def restricted_means(self, horizon: float) -> Floats:
        """Return each cell's area under that curve."""

    def incidences(self, horizon: float) -> Floats:
        """Return each cell's share that has the event by then, while other events compete."""

    def means(self) -> Floats:
        """Return the mean response of each cell's patients."""

    def means_given_covariate(self) -> Floats:
        """Return each cell's mean response at a covariate of 0."""
