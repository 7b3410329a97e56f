"""The expected information of the Cox model with treatment, subgroup and their interaction."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from subequiv.errors import InputError
from subequiv.inference.estimates import Estimates
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.support.arrays import Floats


def _covariance_by_cell(events: Floats) -> Floats:
    """Give each cell's part of the covariance. The cells share a baseline hazard, and `events` are by step of time."""
    cells = len(events)
    chances = events / np.maximum(events.sum(axis=0), 1e-300)
    # Rows of the information sum to 0. Taking the diagonal from that spares a subtraction of near equals.
    shared = events @ chances.T * (1 - np.eye(cells))
    matrix = np.diag(shared.sum(axis=1)) - shared
    if not shared.any() or np.linalg.cond(matrix[1:, 1:]) > 1e14:
        raise InputError(
            "This design expects practically no events in one arm of a subgroup, so no trial of it could estimate "
            "the interaction. Check the hazard, the hazard ratios, the dropout and their unit of time."
        )
    effects = np.kron(np.eye(cells // 2), [[-1.0], [1.0]])  # as contrasts of the cells' log hazards
    influence = np.vstack([np.zeros(cells // 2), np.linalg.solve(matrix[1:, 1:], effects[1:])])
    centred = influence[..., None] - influence.T @ chances
    return (centred * events[:, None]) @ centred.mT


@dataclass(frozen=True)
class Information:
    """What a design is expected to yield. Only the number of patients is left open."""

    design: Design
    covariance: Floats
    """Patients x the covariance of the levels' effects, split on the first axis into the part due to each cell."""
    events: Floats
    """The events in each cell, for each planned patient."""
    enrolled: float
    """The share of planned patients who have entered by the analysis."""
    shares: Floats
    """The shares of the levels, among those who have entered."""
    end: float

    @staticmethod
    @lru_cache(maxsize=64)
    def of(design: Design, stratified: bool = False) -> "Information":
        process, levels = resolve(design), design.levels
        step, at_risk, relative_hazard = process.risk_sets()
        events = at_risk * relative_hazard * step
        if stratified:
            own = np.concatenate([_covariance_by_cell(level) for level in np.split(events, levels)])
            covariance = own * np.repeat([np.diag(unit) for unit in np.eye(levels)], 2, axis=0)
        else:
            covariance = _covariance_by_cell(events)
        entered = process.shares * process.enrolled
        enrolled = min(float(entered.sum()), 1.0) if process.enrolled.min() < 1 else 1.0
        return Information(design, covariance, events.sum(axis=1), enrolled, entered / enrolled, process.end)

    @property
    def effects(self) -> Floats:
        return np.log(self.design.level_effects)

    @property
    def total_events(self) -> int:
        """The events at the design's own size, rounded up."""
        return self.design.events or math.ceil(self.events.sum() * self.design.patients - 1e-4)

    def se(self, patients: ArrayLike) -> Floats:
        """Give the largest standard error of any difference between two levels."""
        covariance = self.covariance.sum(axis=0)
        own = np.diag(covariance)
        return np.sqrt((own[:, None] + own - 2 * covariance).max() / np.asarray(patients))

    def expected(self, patients: float, tested: bool = True) -> Estimates:
        """The true effects and shares, with the covariance of their estimates.

        A cell's part of it goes with 1 / D, where D counts its events. To second order, the mean of 1 / D is
        (1 + Var(D) / E(D)^2) / E(D). If the estimates are `tested`, that term counts twice: an estimate that strays
        as far as a test's limit comes from uneven counts, which raise its standard error by about as much again.
        """
        design, shares, levels = self.design, self.shares, self.design.levels
        members = np.repeat(shares, 2) if design.subgroup_sizes == "fixed" else 1
        inflation = 1 + (2 if tested else 1) * (1 - self.events / members) / (self.events * patients)
        covariance = np.zeros((2 * levels, 2 * levels))
        covariance[:levels, :levels] = np.tensordot(inflation, self.covariance, 1) / patients
        covariance[levels:, levels:] = (np.diag(shares) - np.outer(shares, shares)) / (self.enrolled * patients)
        return Estimates(self.effects, shares, covariance)

    def estimable(self, patients: float) -> float:
        """The chance of an event in every cell, without which there is no estimate."""
        return float((1 - (1 - self.events) ** patients).prod())

    def _event_counts(self, patients: Floats, share: Floats) -> tuple[Floats, Floats]:
        """Size and probability of each cell's binomial count of events, when level 1 of two is `share` of the trial."""
        members = patients[..., None] * np.stack([1 - share, 1 - share, share, share], axis=-1)
        return members, self.events / np.repeat(self.shares, 2)

    def se_given(self, patients: Floats, share: Floats) -> Floats:
        """Give the standard error of the interaction of two levels, with the second-order term of `expected` once."""
        members, risk = self._event_counts(patients, share)
        inflation = 1 + (1 - risk) / (risk * members)
        variance = self.covariance @ [-1, 1] @ [-1, 1]
        return np.sqrt((variance * np.repeat(self.shares, 2) / members * inflation).sum(axis=-1))

    def estimable_given(self, patients: Floats, share: Floats) -> Floats:
        members, risk = self._event_counts(patients, share)
        return (1 - (1 - risk) ** members).prod(axis=-1)
