"""The patients of a trial with another endpoint, late entry, clusters, weights or a modifier.

Each replicate has a random stream of its own. Many trials are drawn at once, in arrays with a row for each.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, log_ndtr, ndtr

from subequiv.simulation.designs import modifier_shapes
from subequiv.simulation.designs.design import DAYS, Design
from subequiv.simulation.designs.process import Process, resolve
from subequiv.simulation.designs.responses import cell_means, cell_sds
from subequiv.support.arrays import Booleans, Floats, Integers

if TYPE_CHECKING:
    from subequiv.simulation.drawing.draws import Draws

Columns = dict[str, NDArray[Any]]
"""The rows of one trial or of several, under the names that an exported file has."""


def _levels_and_arms(design: Design, process: Process, count: int, random: Draws) -> tuple[Integers, Booleans]:
    if design.subgroup_sizes == "fixed":
        ends = np.round(np.cumsum(process.shares) * count)
        level = np.tile(np.searchsorted(ends, np.arange(count), "right"), (random.trials, 1))
    else:
        level = random.choice(process.shares, count)
    if design.arm_sizes != "fixed":
        return level, random.random(count) < process.treated_share
    # Patients are alike until they are assigned, so taking turns is as good as shuffling.
    turn = np.zeros(level.shape, dtype=np.intp)
    for each in range(design.levels):
        turn += (level == each) * np.cumsum(level == each, axis=1)
    due_before, due_now = (np.floor(each * process.treated_share + 0.5) for each in (turn - 1, turn))
    return level, due_now > due_before


@dataclass(frozen=True)
class _Patients:
    design: Design
    process: Process
    random: Draws
    level: Integers
    treated: Booleans
    covariate: Floats | float
    luck: Floats
    """It is standard normal, and correlated within clusters. It decides the outcome, so clusters change no effect."""

    @cached_property
    def cell(self) -> Integers:
        return 2 * self.level + self.treated

    @property
    def years(self) -> float:
        """One unit of time has this many years."""
        return self.design.days / DAYS["years"]

    def _of_level(self, values: Any) -> Floats:
        return np.array(values)[self.level]

    def _exponential(self, rate: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return self.random.exponential(self.design.patients) / np.abs(rate)  # no dropout is a rate of -0.0

    @cached_property
    def entry(self) -> Floats:
        entry, missed = self.process.entry, self._of_level(self.process.missed_accrual)
        return np.interp(self.random.uniform(missed, 1, self.design.patients), entry.shares, entry.times)

    @cached_property
    def follow_up(self) -> Floats:
        return np.minimum(self.process.end - self.entry, self._exponential(self.process.dropout_rate))

    @cached_property
    def modifier(self) -> Floats:
        edges = modifier_shapes.level_edges(self.design)
        return self.random.uniform(self._of_level(edges[:-1]), self._of_level(edges[1:]), self.design.patients)

    def _frailty(self) -> Floats:
        variances = np.array(self.design.each_level(self.design.dispersion))
        shape = self._of_level(1 / np.maximum(variances, 1e-8))
        frailty = np.ones(shape.shape)
        # A trial that has no patient with a dispersion draws nothing here.
        varies = np.asarray((variances > 0)[self.level].any(axis=1))
        if self.design.clusters:
            frailty[varies] = gammaincinv(shape[varies], ndtr(self.luck[varies])) / shape[varies]
        elif varies.any():
            frailty[varies] = self.random.gamma(shape, varies) / shape[varies]
        return frailty

    def _risk(self) -> Floats:
        """Return each patient's hazard over that of their cell."""
        own = modifier_shapes.log_factor(self.design, self.modifier) if self.design.modifier_shape else 0
        return np.asarray(np.exp(self.process.covariate.log_hazard_ratio * self.covariate + self.treated * own))

    def response(self) -> Columns:
        design, means = self.design, cell_means(self.design, self.cell, self.covariate)
        if design.endpoint == "binary":
            return {"response": (ndtr(self.luck) < means).astype(np.int64)}
        if design.endpoint == "measurement":
            response = cell_sds(design)[self.cell]
            response *= self.luck
            response += means
            return {"response": response}
        expected = np.minimum(means * self._frailty() * self.follow_up * self.years, 1e15)
        return {"entry": self.entry, "exposure": self.follow_up, "response": self.random.poisson(expected)}

    def first_event(self) -> Columns:
        """Late entrants are those who were still free of any event when they joined."""
        design, process = self.design, self.process
        start = self.random.uniform(0, design.late_entry or 0, design.patients)
        reached = process.cumulative_hazard(self.cell, start) - log_ndtr(self.luck) / self._risk()
        competing = self._exponential(self._of_level(design.each_level(design.competing_rate)) * self.years)
        times = np.array([start + self.follow_up, process.time_at(self.cell, reached), start + competing])
        columns = {"entry": self.entry} | ({"start": start} if design.late_entry else {})
        return columns | {"time": times.min(axis=0), "event": times.argmin(axis=0)}

    def recurrent_events(self) -> tuple[Integers, Columns]:
        """Return start-stop rows, and the patient of each, counted on through the trials.

        Given the frailty, events are a Poisson process.
        """
        total = self.process.cumulative_hazard(self.cell, self.follow_up)
        counts = self.random.poisson(total * self._risk() * self._frailty())
        everyone = np.arange(total.size)
        whose = np.repeat(everyone, counts.ravel())
        shares = self.random.random_of_sizes(counts.sum(axis=1))
        times = self.process.time_at(self.cell.ravel()[whose], total.ravel()[whose] * shares)
        patient, time = np.append(whose, everyone), np.append(times, self.follow_up)
        order = np.lexsort((time, patient))
        patient, time, event = patient[order], time[order], (order < len(whose)).astype(np.int64)
        start = np.where(np.diff(patient, prepend=-1) == 0, np.roll(time, 1), 0)
        return patient, {"entry": self.entry.ravel()[patient], "start": start, "time": time, "event": event}


def _patients(design: Design, random: Draws, cluster: Integers) -> _Patients:
    process, size, units = resolve(design), design.patients, design.clusters or design.patients
    level, treated = _levels_and_arms(design, process, units, random)
    of_units, luck = random.normal(units), random.normal(size)
    if design.clusters:
        shared = design.cluster_correlation or 0
        level, treated = level[:, cluster], treated[:, cluster]
        luck = np.sqrt(shared) * of_units[:, cluster] + np.sqrt(1 - shared) * luck
    covariate: Floats | float = 0.0
    # Nothing is drawn after the covariate for these endpoints, so leaving it out moves no other value.
    if design.has_covariate or design.endpoint not in ("binary", "measurement"):
        covariate = random.normal(size)
        if design.covariate_means:
            covariate += process.covariate.means[level]
    return _Patients(design, process, random, level, treated, covariate, luck)


def draw_trials(design: Design, random: Draws) -> tuple[Integers, Columns]:
    """Return each trial's number of rows, and the rows of trial after trial."""
    size, trials = design.patients, random.trials
    cluster = np.arange(size) * (design.clusters or size) // size
    patients = _patients(design, random, cluster)
    rows: Integers | slice = slice(None)
    sizes = np.full(trials, size)
    if design.endpoint == "recurrent":
        rows, outcome = patients.recurrent_events()
        sizes = np.bincount(rows // size)
    else:
        outcome = patients.response() if design.endpoint else patients.first_event()
    first: Columns = {
        "patient": np.tile(np.arange(1, size + 1, dtype=np.int32), trials),
        "treatment": patients.treated,
        "subgroup": patients.level,
    }
    traits: Columns = {"covariate": np.asarray(patients.covariate)} if design.has_covariate else {}
    if design.modifier_shape:
        traits["modifier"] = patients.modifier
    if design.clusters:
        traits["cluster"] = np.tile(cluster + 1, trials)
    if design.weight_sd:
        traits["weight"] = random.lognormal(design.weight_sd, size)
    columns = {name: values.ravel()[rows] for name, values in first.items()}
    columns |= {name: values.ravel() for name, values in outcome.items()}
    return sizes, columns | {name: values.ravel()[rows] for name, values in traits.items()}
