"""The patients of a trial with another endpoint, late entry, clusters, weights or a modifier.

Their fits cost far more than drawing them, so this is plain NumPy, with a generator for each replicate.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, log_ndtr, ndtr

from subequiv.simulation.designs import modifier_shapes
from subequiv.simulation.designs.design import DAYS, Design
from subequiv.simulation.designs.process import Process, resolve
from subequiv.simulation.designs.responses import cell_means, cell_sds
from subequiv.support.arrays import Floats, Integers

Columns = dict[str, NDArray[Any]]
"""One trial, under the names that its exported file has."""
COMPETING = 2
"""In the column of events."""


def _cells(design: Design, process: Process, count: int, random: np.random.Generator) -> Integers:
    if design.subgroup_sizes == "fixed":
        level = np.searchsorted(np.round(np.cumsum(process.shares) * count), np.arange(count), "right")
    else:
        level = random.choice(design.levels, count, p=process.shares)
    if design.arm_sizes != "fixed":
        return 2 * level + (random.random(count) < process.treated_share)
    # Patients are alike until they are assigned, so taking turns is as good as shuffling.
    turn = (np.cumsum(level[:, None] == np.arange(design.levels), axis=0))[np.arange(count), level]
    due = [np.floor(each * process.treated_share + 0.5).astype(np.intp) for each in (turn - 1, turn)]
    return 2 * level + due[1] - due[0]


@dataclass(frozen=True)
class _Patients:
    design: Design
    process: Process
    random: np.random.Generator
    cell: Integers
    covariate: Floats
    luck: Floats
    """Standard normal, and correlated within clusters. It decides the outcome, so clusters change no true effect."""

    @property
    def years(self) -> float:
        """In one unit of time."""
        return self.design.days / DAYS["years"]

    def _of_level(self, values: Any) -> Floats:
        return np.array(values)[self.cell // 2]

    def _exponential(self, rate: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return self.random.exponential(size=len(self.cell)) / np.abs(rate)  # no dropout is a rate of -0.0

    @cached_property
    def entry(self) -> Floats:
        entry, missed = self.process.entry, self._of_level(self.process.missed_accrual)
        return np.interp(self.random.uniform(missed, 1), entry.shares, entry.times)

    @cached_property
    def follow_up(self) -> Floats:
        return np.minimum(self.process.end - self.entry, self._exponential(self.process.dropout_rate))

    @cached_property
    def modifier(self) -> Floats:
        edges = modifier_shapes.level_edges(self.design)
        return self.random.uniform(self._of_level(edges[:-1]), self._of_level(edges[1:]))

    def _frailty(self) -> Floats:
        variance = self._of_level(self.design.each_level(self.design.dispersion))
        shape = 1 / np.maximum(variance, 1e-8)
        if not variance.any():
            return np.ones(len(shape))
        return gammaincinv(shape, ndtr(self.luck)) / shape if self.design.clusters else self.random.gamma(shape) / shape

    def _risk(self) -> Floats:
        """Each patient's hazard over that of their cell."""
        own = modifier_shapes.log_factor(self.design, self.modifier) if self.design.modifier_shape else 0
        return np.asarray(np.exp(self.process.covariate.log_hazard_ratio * self.covariate + self.cell % 2 * own))

    def response(self) -> Columns:
        design, means = self.design, cell_means(self.design, self.cell, self.covariate)
        if design.endpoint == "binary":
            return {"response": (ndtr(self.luck) < means).astype(np.int64)}
        if design.endpoint == "measurement":
            return {"response": means + cell_sds(design)[self.cell] * self.luck}
        expected = np.minimum(means * self._frailty() * self.follow_up * self.years, 1e15)
        return {"entry": self.entry, "exposure": self.follow_up, "response": self.random.poisson(expected)}

    def first_event(self) -> Columns:
        """Late entrants are those who were still free of any event when they joined."""
        design, process = self.design, self.process
        start = self.random.uniform(0, design.late_entry or 0, len(self.cell))
        reached = process.cumulative_hazard(self.cell, start) - log_ndtr(self.luck) / self._risk()
        competing = self._exponential(self._of_level(design.each_level(design.competing_rate)) * self.years)
        times = np.array([start + self.follow_up, process.time_at(self.cell, reached), start + competing])
        columns = {"entry": self.entry} | ({"start": start} if design.late_entry else {})
        return columns | {"time": times.min(axis=0), "event": times.argmin(axis=0)}

    def recurrent_events(self) -> tuple[Integers, Columns]:
        """Start-stop rows, after the patient of each. Given the frailty, events are a Poisson process."""
        total = self.process.cumulative_hazard(self.cell, self.follow_up)
        everyone = np.arange(len(total))
        whose = np.repeat(everyone, self.random.poisson(total * self._risk() * self._frailty()))
        times = self.process.time_at(self.cell[whose], self.random.uniform(0, total[whose]))
        patient, time = np.append(whose, everyone), np.append(times, self.follow_up)
        order = np.lexsort((time, patient))
        patient, time, event = patient[order], time[order], (order < len(whose)).astype(np.int64)
        start = np.where(np.diff(patient, prepend=-1) == 0, np.roll(time, 1), 0)
        return patient, {"entry": self.entry[patient], "start": start, "time": time, "event": event}


def draw_trial(design: Design, random: np.random.Generator) -> Columns:
    process, size = resolve(design), design.patients
    cluster = np.arange(size) * (units := design.clusters or size) // size
    cell, shared = _cells(design, process, units, random)[cluster], design.cluster_correlation or 0
    luck = np.sqrt(shared) * random.normal(size=units)[cluster] + np.sqrt(1 - shared) * random.normal(size=size)
    covariate = process.covariate.means[cell // 2] + random.normal(size=size)
    patients, rows = _Patients(design, process, random, cell, covariate, luck), np.arange(size)
    if design.endpoint == "recurrent":
        rows, outcome = patients.recurrent_events()
    else:
        outcome = patients.response() if design.endpoint else patients.first_event()
    traits: Columns = {"covariate": covariate} if design.has_covariate else {}
    if design.modifier_shape:
        traits["modifier"] = patients.modifier
    if design.clusters:
        traits["cluster"] = cluster + 1
    if design.weight_sd:
        traits["weight"] = random.lognormal(0, design.weight_sd, size)
    first = {"patient": rows + 1, "treatment": cell[rows] % 2, "subgroup": cell[rows] // 2}
    return first | outcome | {name: values[rows] for name, values in traits.items()}
