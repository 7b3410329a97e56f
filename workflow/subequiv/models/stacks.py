"""Many simulated trials as one stack of rows, so that one call fits and checks them all.

In a stack, an array with an entry for each row runs through trial after trial, and whatever belongs to a whole trial
(counts, estimates, signs) has a leading axis of trials. For one trial that axis is absent, so code that indexes with
`...` and reduces along `axis=-1` serves both.

Only ordinary trials are fitted in a stack. Where code must treat a trial otherwise, it asks `has_no_estimate` or
`is_unusual`. For one trial these give the answer. In a stack they set the marked trials aside, and the simulator
starts again without them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from subequiv.support.arrays import Booleans, Floats, Integers


class SetAsideError(Exception):
    """The marked `trials` of a stack have no estimate, or else they must be fitted one at a time."""

    def __init__(self, trials: Booleans, without_estimate: bool) -> None:
        self.trials = trials
        self.without_estimate = without_estimate


def _answer(marked: Any, without_estimate: bool) -> bool:
    if np.ndim(marked) == 0:
        return bool(marked)
    if marked.any():
        raise SetAsideError(marked, without_estimate)
    return False


def has_no_estimate(marked: Any) -> bool:
    """This guards the raising of a `NotEstimableError`."""
    return _answer(marked, without_estimate=True)


def is_unusual(marked: Any) -> bool:
    """This guards a branch that is written for one trial."""
    return _answer(marked, without_estimate=False)


class CoxSolutions(NamedTuple):
    """Each trial's maximum of the partial likelihood. Nothing but `found` counts for a trial that has no clear one."""

    found: Booleans
    coefficients: Floats
    covariance: Floats
    influence: Floats
    """Each row's Schoenfeld influence on the last coefficients."""
    trend_score: Floats
    trend_information: Floats
    """Both are those of `PartialLikelihood.time_trend`, on the Kaplan-Meier scale of time."""
    probe_score: Floats
    probe_information: Floats
    """These are the score of the probes at the maximum, and the information of the model's columns and the probes."""


class CellSummaries(NamedTuple):
    """A summary of each cell's curve, with its variance, and each row's influence on the summary of its own cell."""

    values: Floats
    variances: Floats
    influence: Floats


class StackSolver(Protocol):
    """The sums over risk sets for a whole stack, which NumPy is slow at. The simulator brings compiled ones.

    A solver only computes. What its numbers mean, and every check, stays with the models and estimands.
    """

    @property
    def times_are_tied(self) -> bool:
        """The Cox solver has no rule for ties, so it cannot be used if this is true."""

    def cox(
        self,
        starts: Integers,
        time: Floats,
        event: Booleans,
        stratum: Integers,
        design: Floats,
        effects: int,
        probes: int = 0,
    ) -> CoxSolutions:
        """`design` ends in the `effects` whose influences are wanted, and then the `probes`, which are not fitted."""

    def curves(
        self, starts: Integers, time: Floats, event: Booleans, cell: Integers, cells: int, horizon: float, area: bool
    ) -> CellSummaries:
        """The summary is the Kaplan-Meier curve at the horizon, or the `area` under it."""


@dataclass(frozen=True)
class Stack:
    """Its rows are independent patients of equal weight, followed from time 0."""

    sizes: Integers
    """The number of rows in each trial."""
    solver: StackSolver

    @cached_property
    def starts(self) -> Integers:
        """The first row of each trial, and then the number of all rows."""
        return np.append(0, np.cumsum(self.sizes))

    @cached_property
    def trial(self) -> Integers:
        """The trial of each row."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def is_even(self) -> bool:
        return bool((self.sizes == self.sizes[0]).all())

    def rows_of(self, trials: Integers) -> Integers:
        return np.concatenate([np.arange(self.starts[trial], self.starts[trial + 1]) for trial in trials])

    def with_rows(self, rows: Integers | Booleans) -> "Stack":
        """The rows must stay in the order of their trials."""
        return Stack(np.bincount(self.trial[rows], minlength=len(self.sizes)), self.solver)
