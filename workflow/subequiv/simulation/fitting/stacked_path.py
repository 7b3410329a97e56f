"""Simulated trials fitted and checked many at a time, by the estimands' own code. `models/stacks.py` explains how.

This path knows no estimand and no check. A trial that their code sets aside as unusual takes the general path.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from subequiv.estimands.model_data import ModelData
from subequiv.estimands.registry import ESTIMANDS
from subequiv.estimands.signs import Sighting, doubts_from, sightings_in_stack
from subequiv.findings.doubt import Doubt
from subequiv.hypotheses.registry import number_of
from subequiv.inference.curves import NO_VARIANCE
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.prevalence import shares_in_stack
from subequiv.models.stacks import SetAsideError, Stack
from subequiv.simulation.designs.columns import SUBGROUP
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import draw_stack
from subequiv.simulation.fitting.as_trial import as_trial, known_prevalences
from subequiv.simulation.fitting.fits import (
    BY_ESTIMATE,
    PRESPECIFIED,
    SAFER,
    SLICE,
    Fits,
    in_order,
    joined,
    with_all_levels,
    without_estimates,
)
from subequiv.simulation.fitting.general_path import general_fits
from subequiv.simulation.fitting.stack_solver import CompiledSolver
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.support.arrays import Booleans, Floats, Integers

STACK_ROWS = 150_000
"""A stack has about this many. Larger ones outgrow the processor's cache; smaller ones wait for Python."""
Result = TypeVar("Result")


class _Group(NamedTuple):
    """Trials of one stack that have the same levels in their model."""

    replicates: Integers
    data: ModelData
    tested: Booleans


def _alike(cells: Cells, tested: Booleans) -> Iterator[Integers]:
    """Yield the trials that test the same levels, group by group. A regression also needs them to be of one size."""
    if tested.all():
        yield np.arange(len(tested))
        return
    sizes = (cells.level_patients * tested).sum(axis=1)
    kinds = tested if cells.response is None else np.column_stack([tested, sizes])
    group = np.unique(kinds, axis=0, return_inverse=True)[1].ravel()
    for each in range(group.max() + 1):
        yield np.flatnonzero(group == each)


class _Simulation:
    """It fits consecutive replicates, and gathers their rows of `Fits`."""

    def __init__(self, design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> None:
        self._design, self._settings, self._seed, self._start = design, settings, seed, start
        self._estimand = ESTIMANDS[settings.estimand]
        self._known_shares = known_prevalences(design, settings) if settings.prevalence else None
        self._patients, self._events = np.zeros((2, stop - start), dtype=np.intp)
        self._steps = np.zeros(stop - start)
        names = ("responders", "cell_patients") if self._estimand.risk_scale else ()
        self._counts = {name: np.zeros((stop - start, 2 * design.levels)) for name in names}
        self._parts: list[Fits] = []
        self._unusual: set[int] = set()

    def _groups(self, replicates: Integers) -> Iterator[_Group]:
        design, solver = self._design, CompiledSolver(times_are_tied=self._design.visit_interval is not None)
        # Each level adds columns to the model, so that a stack must have fewer rows.
        size = max(1, int(STACK_ROWS / design.patients * min(1, 8 / design.levels)))
        for first in range(0, len(replicates), size):
            own = replicates[first : first + size]
            sizes, columns = draw_stack(design, self._seed, own)
            data = ModelData.of(as_trial(columns, design, self._settings), SUBGROUP, stack=Stack(sizes, solver))
            events = self._estimand.events(data.cells)
            self._patients[own - self._start], self._events[own - self._start] = sizes, events.sum(axis=1)
            if self._counts:
                self._counts["responders"][own - self._start] = events
                self._counts["cell_patients"][own - self._start] = data.cells.patients
            tested = events[:, ::2] + events[:, 1::2] >= (self._settings.min_events or 0)
            for trials in _alike(data.cells, tested):
                levels = tested[trials[0]]
                if levels.sum() < 2:
                    self._add_without_estimate(own[trials], PRESPECIFIED)
                else:
                    yield _Group(own[trials], data.of_trials(trials).of_levels(levels), levels)

    def _fitted(
        self, fit: Callable[[ModelData], Result], replicates: Integers, purpose: int
    ) -> Iterator[tuple[_Group, Result]]:
        """Yield the fits of the ordinary trials among these, and record the others."""
        for own, data, tested in self._groups(replicates):
            while True:
                try:
                    result = fit(data)
                except SetAsideError as error:
                    aside, without_estimate = error.trials, error.without_estimate
                else:
                    yield _Group(own, data, tested), result
                    break
                if without_estimate:
                    self._add_without_estimate(own[aside], purpose)
                else:
                    self._unusual.update(own[aside].tolist())
                if aside.all():
                    break
                own, data = own[~aside], data.of_trials(np.flatnonzero(~aside))

    def _add_rows(self, replicates: Integers, purpose: int, step: Floats, estimates: Fits) -> None:
        labels: Fits = {
            "replicate": replicates,
            "purpose": np.full(len(replicates), purpose),
            "hypothesis": np.full(len(replicates), number_of(None)),
            "patients": self._patients[replicates - self._start],
            "events": self._events[replicates - self._start],
            "step": step,
        }
        counts = {name: values[replicates - self._start] for name, values in self._counts.items()}
        self._parts.append(labels | estimates | counts)

    def _add_without_estimate(self, replicates: Integers, purpose: int) -> None:
        count = len(replicates)
        self._add_rows(replicates, purpose, np.zeros(count), without_estimates(count, self._design.levels))

    def _shares(self, group: _Group, estimate: Estimate) -> tuple[Floats, Floats]:
        """Return the levels' shares, and the covariance of the effects and then the shares."""
        if self._known_shares is None:
            return shares_in_stack(group.data.cells, estimate)
        known = self._known_shares[group.tested]
        covariance = np.zeros((len(group.replicates), 2 * len(known), 2 * len(known)))
        covariance[:, : len(known), : len(known)] = estimate.covariance
        return known / known.sum(), covariance

    def _add(self, group: _Group, purpose: int, estimate: Estimate) -> None:
        replicates, levels = group.replicates, group.tested.sum()
        step = self._steps[replicates - self._start]
        shares, covariance = self._shares(group, estimate)
        if estimate.slices is None or purpose == PRESPECIFIED:
            self._add_rows(
                replicates, purpose, step, with_all_levels(estimate.values, shares, covariance, group.tested)
            )
        if estimate.slices is None:
            return
        # As in `sliced`, a slice's effects count as uncorrelated with the shares.
        covariance[:, :levels, levels:] = covariance[:, levels:, :levels] = 0
        effects, covariances = np.array(estimate.slices.effects), np.array(estimate.slices.covariances)
        for index in range(effects.shape[1]):
            covariance[:, :levels, :levels] = covariances[:, index] + NO_VARIANCE * np.eye(levels)
            estimates = with_all_levels(effects[:, index], shares, covariance, group.tested)
            self._add_rows(replicates, SLICE if purpose == PRESPECIFIED else purpose, step, estimates)

    def fit_as_planned(self, replicates: Integers) -> dict[tuple[Sighting, ...], list[int]]:
        """Return the replicates that show signs, by what they show."""
        doubted = defaultdict(list)
        fit = partial(self._estimand.planned_fit, options=self._settings)
        for group, fitted in self._fitted(fit, replicates, PRESPECIFIED):
            self._steps[group.replicates - self._start] = fitted.step
            self._add(group, PRESPECIFIED, fitted.effects)
            for trial, sightings in sightings_in_stack(fitted.signs, len(group.replicates)):
                doubted[sightings].append(int(group.replicates[trial]))
        return doubted

    def fit_safer(self, doubt: Doubt, replicates: Integers) -> None:
        """The trials are drawn again, which costs less than keeping them and lets those of many stacks share one."""
        purpose = BY_ESTIMATE if doubt.by_estimate else SAFER
        if not doubt.analysis:
            self._add_without_estimate(replicates, purpose)
            return
        fit = partial(self._estimand.safer_estimate, options=self._settings, doubt=doubt)
        for group, estimate in self._fitted(fit, replicates, purpose):
            self._add(group, purpose, estimate)

    def table(self) -> Fits:
        """An unusual trial is analysed alone from the start, and that replaces any rows that it has."""
        parts = []
        if self._parts:
            rows = joined(self._parts)
            is_kept = ~np.isin(rows["replicate"], list(self._unusual))
            parts.append({name: values[is_kept] for name, values in rows.items()})
        for replicate in self._unusual:
            parts.append(general_fits(self._design, self._settings, self._seed, replicate, replicate + 1))
        return in_order(joined(parts))


def _pooled(calls: list[tuple[Doubt, list[int]]]) -> Iterator[tuple[Doubt, Integers]]:
    """Yield each doubt once, with all the replicates that have it."""
    doubts, replicates = {}, defaultdict[str, list[int]](list)
    for doubt, own in calls:
        doubts[repr(doubt)] = doubt
        replicates[repr(doubt)] += own
    for key, doubt in doubts.items():
        yield doubt, np.sort(replicates[key])


def stacked_fits(design: Design, settings: FitSettings, seed: int, start: int, stop: int) -> Fits:
    simulation = _Simulation(design, settings, seed, start, stop)
    doubted = simulation.fit_as_planned(np.arange(start, stop))
    doubts = {sightings: doubts_from(sightings) for sightings in doubted}
    # Checks are made round by round, which keeps each trial's rows in order. In a round, equal ones share their stacks.
    for place in range(max(map(len, doubts.values()), default=0)):
        calls = [(own[place], doubted[key]) for key, own in doubts.items() if place < len(own)]
        for doubt, replicates in _pooled(calls):
            simulation.fit_safer(doubt, replicates)
    return simulation.table()
