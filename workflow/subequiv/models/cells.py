"""Patients in cells of arm and subgroup level, and what the cells alone say about estimability."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from subequiv.findings.sparse_data import NamedCells, cell_names
from subequiv.models.fit import NotEstimableError
from subequiv.models.stacks import Stack, has_no_estimate, is_unusual
from subequiv.support.arrays import Booleans, Floats, Integers

FEWEST_SHOWN = 5
"""With fewer patients, a summary of a cell would be their own data. `analysis/small_arms.py` has the rule."""


@dataclass(frozen=True)
class Cells:
    """Cell 2k is the control arm of level k and cell 2k + 1 its treated arm. No `variable` means the whole trial.

    With a `stack`, the rows are those of many trials, and whatever is given for each cell has a leading axis of trials.
    """

    variable: str | None
    levels: list[str]
    level: Integers
    treated: Booleans
    time: Floats
    event: Booleans
    entry: Floats | None = None
    weights: Floats | None = None
    unit: Integers | None = None
    """Rows with one value are dependent: a patient's, or a cluster's."""
    first: Booleans | None = None
    """It marks one row of each patient, where some have several."""
    competing: Booleans | None = None
    response: Floats | None = None
    """It stands in place of an event time. `time` is then the exposure, and `event` marks a response above 0."""
    label: str | None = None
    recurrent: bool = False
    """Some patient has several events."""
    period: Integers | None = None
    """It is set where each period has its own effects."""
    stack: Stack | None = None

    def _with_rows(self, rows: Integers | Booleans | slice, stack: Stack | None) -> "Cells":
        arrays: dict[str, Any] = {}
        for name in Cells.__annotations__:
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                arrays[name] = value[rows]
        return replace(self, stack=stack, **arrays)

    def take(self, rows: Integers | Booleans) -> "Cells":
        return self._with_rows(rows, None if self.stack is None else self.stack.with_rows(rows))

    def of_trials(self, trials: Integers) -> "Cells":
        """Return some trials of a stack as a smaller stack."""
        assert self.stack is not None
        return self._with_rows(self.stack.rows_of(trials), replace(self.stack, sizes=self.stack.sizes[trials]))

    @property
    def trials(self) -> tuple[int, ...]:
        """The shape of anything that has one value for each trial. It is empty for one trial."""
        return () if self.stack is None else self.stack.sizes.shape

    def require_one_trial(self) -> None:
        """Code that cannot take a stack calls this first."""
        is_unusual(np.ones(self.trials, dtype=bool))

    def trial_by_trial(self, measure: Callable[["Cells"], float], wanted: Any, otherwise: float) -> Floats:
        """Apply a function of one trial to each `wanted` trial. That is slow, so few should be wanted."""
        if self.stack is None:
            return np.array(measure(self) if wanted else otherwise)
        values = np.full(self.trials, otherwise)
        for trial in np.flatnonzero(wanted):
            values[trial] = measure(self._with_rows(slice(*self.stack.starts[trial : trial + 2]), None))
        return values

    def table(self, values: Any, padding: float | None = None) -> Any:
        """Lay out values for each row with the trials first, then any columns, and the rows last.

        Trials of unequal size need `padding`, which fills the shorter ones up.
        """
        if self.stack is None:
            return values.T
        sizes = self.stack.sizes
        if not self.stack.is_even:
            if padding is None:
                raise TypeError("Trials of unequal size need padding to make a table.")
            padded = np.full((len(sizes), sizes.max(), *values.shape[1:]), padding)
            padded[np.arange(sizes.max()) < sizes[:, None]] = values
            return np.moveaxis(padded, 1, -1)
        return np.moveaxis(values.T.reshape(*values.shape[1:], len(sizes), -1), -2, 0)

    def from_table(self, table: Floats) -> Floats:
        """This undoes `table` for values that have columns and no padding."""
        return np.moveaxis(table, -2, 0).reshape(table.shape[-2], -1).T

    @cached_property
    def index(self) -> Integers:
        index = 2 * self.level
        index += self.treated
        return index

    @cached_property
    def _place(self) -> Integers:
        """Each row's cell, counted on through the trials of a stack."""
        if self.stack is None:
            return self.index
        place = np.repeat(np.arange(0, self._places, 2 * len(self.levels)), self.stack.sizes)
        place += self.index
        return place

    @property
    def _places(self) -> int:
        return math.prod(self.trials) * 2 * len(self.levels)

    def total(self, values: Floats | Booleans) -> Floats:
        """Return each cell's sum of these values, of which each row has one."""
        return np.asarray(np.bincount(self._place, values, self._places), dtype=float).reshape(*self.trials, -1)

    def count(self, marked: Booleans) -> Integers:
        """Return each cell's number of marked rows."""
        return self.total(marked).astype(np.intp)

    def highest(self, values: Floats) -> Floats:
        """Return each cell's highest value, which is minus infinity in an empty cell."""
        highest = np.full(self._places, -np.inf)
        np.maximum.at(highest, self._place, values)
        return highest.reshape(*self.trials, -1)

    def for_rows(self, by_cell: Floats) -> Floats:
        """Give each row the value of its cell."""
        return by_cell.ravel()[self._place]

    @cached_property
    def patients(self) -> Integers:
        places = self._place if self.first is None else self._place[self.first]
        return np.bincount(places, minlength=self._places).reshape(*self.trials, -1)

    @property
    def level_patients(self) -> Integers:
        return self.patients[..., ::2] + self.patients[..., 1::2]

    @cached_property
    def events(self) -> Integers:
        return self.count(self.event)

    @cached_property
    def ended(self) -> Booleans:
        """It marks the rows that end in the event or in a competing one."""
        return self.event if self.competing is None else self.event | self.competing

    @cached_property
    def last_time(self) -> Floats:
        return self.highest(self.time)

    def rows_by_cell(self) -> Booleans:
        """A mask of the rows for each cell."""
        return np.equal.outer(np.arange(2 * len(self.levels)), self.index)

    @property
    def shown_as(self) -> str | None:
        return None if self.variable is None else self.label or self.variable

    def named(self, chosen: Booleans) -> NamedCells:
        """The level and the arm of each chosen cell."""
        return [(self.levels[cell // 2], "treated" if cell % 2 else "control") for cell in np.flatnonzero(chosen)]

    def names(self, chosen: Booleans) -> str:
        return cell_names(self.shown_as, self.named(chosen))

    def name(self, cell: int) -> str:
        return self.names(np.arange(2 * len(self.levels)) == cell)

    def require_patients(self) -> None:
        if has_no_estimate(~self.patients.all(axis=-1)):
            raise NotEstimableError(f"There are no patients in {self.names(self.patients == 0)}.")

    def require_events(self) -> None:
        self.require_patients()
        if has_no_estimate(~self.events.all(axis=-1)):
            raise NotEstimableError(
                f"There are no events in {self.names(self.events == 0)}, so the hazard ratio has no finite estimate."
            )

    def require_overlap(self) -> None:
        """Without strata, each cell must reach every other through "has an event while that cell is at risk".

        Cells are intervals from first event to last follow-up, so this fails exactly when the intervals leave a gap.
        """
        self.require_one_trial()
        first_event = -self.highest(np.where(self.event, -self.time, -np.inf))
        if first_event.max() <= self.last_time.min():
            return
        for end in np.sort(self.last_time)[:-1]:
            early = self.last_time <= end
            if not early.all() and first_event[~early].min() > end:
                raise NotEstimableError(
                    f"Follow-up in {self.names(early)} ends before the first event in any other cell. The likelihood "
                    "is monotone, so the hazard ratio has no finite estimate."
                )
