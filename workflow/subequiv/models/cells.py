"""Patients in cells of arm and subgroup level, and what the cells alone say about estimability."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from subequiv.findings.sparse_data import NamedCells, cell_names
from subequiv.models.fit import NotEstimableError
from subequiv.support.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class Cells:
    """Cell 2k is the control arm of level k and cell 2k + 1 its treated arm. No `variable` means the whole trial."""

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
    """Marks one row of each patient, where some have several."""
    competing: Booleans | None = None
    response: Floats | None = None
    """In place of an event time. `time` is then the exposure, and `event` marks a response above 0."""
    label: str | None = None
    recurrent: bool = False
    """Some patient has several events."""
    period: Integers | None = None
    """Where each period has its own effects."""

    def take(self, rows: Integers | Booleans) -> "Cells":
        arrays: dict[str, Any] = {
            name: value[rows] for name in Cells.__annotations__ if isinstance(value := getattr(self, name), np.ndarray)
        }
        return replace(self, **arrays)

    @cached_property
    def index(self) -> Integers:
        return 2 * self.level + self.treated

    @cached_property
    def patients(self) -> Integers:
        return np.bincount(self.index if self.first is None else self.index[self.first], minlength=2 * len(self.levels))

    @cached_property
    def events(self) -> Integers:
        return np.bincount(self.index[self.event], minlength=2 * len(self.levels))

    @cached_property
    def ended(self) -> Booleans:
        """By the event or a competing one."""
        return self.event if self.competing is None else self.event | self.competing

    @cached_property
    def last_time(self) -> Floats:
        last = np.full(2 * len(self.levels), -np.inf)
        np.maximum.at(last, self.index, self.time)
        return last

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
        if not self.patients.all():
            raise NotEstimableError(f"There are no patients in {self.names(self.patients == 0)}.")

    def require_events(self) -> None:
        self.require_patients()
        if not self.events.all():
            raise NotEstimableError(
                f"There are no events in {self.names(self.events == 0)}, so the hazard ratio has no finite estimate."
            )

    def require_overlap(self) -> None:
        """Without strata, each cell must reach every other through "has an event while that cell is at risk".

        Cells are intervals from first event to last follow-up, so this fails exactly when the intervals leave a gap.
        """
        first_event = np.full(2 * len(self.levels), np.inf)
        np.minimum.at(first_event, self.index[self.event], self.time[self.event])
        if first_event.max() <= self.last_time.min():
            return
        for end in np.sort(self.last_time)[:-1]:
            early = self.last_time <= end
            if not early.all() and first_event[~early].min() > end:
                raise NotEstimableError(
                    f"Follow-up in {self.names(early)} ends before the first event in any other cell. The likelihood "
                    "is monotone, so the hazard ratio has no finite estimate."
                )
