"""A design's covariate: normal in each level, with SD 1.

The levels' odds are then log-linear in it, and so are the odds of being in the target sample, whose density is the
trial's times exp(shift x covariate). Both models by which prevalences are carried over are therefore right.
"""

import math
from dataclasses import dataclass

import numpy as np

from subequiv.simulation.designs.design import Design
from subequiv.support.arrays import Floats

_DEVIATIONS = np.linspace(-7, 7, 71)
_MASSES = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()


@dataclass(frozen=True)
class Covariate:
    log_hazard_ratio: float
    means: Floats
    target_shift: float

    @classmethod
    def of(cls, design: Design) -> "Covariate":
        means = np.array(design.covariate_means or [0.0] * design.levels)
        return cls(math.log(design.covariate_hr or 1), means, design.target_shift or 0.0)

    @property
    def least_hazard(self) -> float:
        """The smallest factor by which it multiplies anybody's hazard."""
        return math.exp((self.log_hazard_ratio * self.means).min() - abs(self.log_hazard_ratio) * _DEVIATIONS[-1])

    def nodes(self) -> tuple[Floats, Floats]:
        """Return a row of values for each cell, and their masses, for integrating over the covariate."""
        return np.repeat(self.means, 2)[:, None] + _DEVIATIONS, _MASSES

    def averaged(self, cumulative_hazard: Floats) -> tuple[Floats, Floats | float]:
        """Return survival and the survivors' mean hazard ratio, given each cell's cumulative hazard at covariate 0."""
        if not self.log_hazard_ratio:
            return np.exp(-cumulative_hazard), 1.0
        survival, hazard = np.zeros_like(cumulative_hazard), np.zeros_like(cumulative_hazard)
        for deviation, mass in zip(_DEVIATIONS, _MASSES, strict=True):
            ratio = np.exp(self.log_hazard_ratio * (np.repeat(self.means, 2)[:, None] + deviation))
            surviving = mass * np.exp(-ratio * cumulative_hazard)
            survival += surviving
            hazard += surviving * ratio
        return survival, hazard / np.maximum(survival, 1e-300)

    def target_shares(self, shares: Floats) -> Floats:
        tilted = shares * np.exp(self.target_shift * self.means)
        return tilted / tilted.sum()

    def target_sample(self, shares: Floats, size: int, random: np.random.Generator) -> Floats:
        level = random.choice(len(shares), size, p=self.target_shares(shares))
        return random.normal(self.means[level] + self.target_shift)
