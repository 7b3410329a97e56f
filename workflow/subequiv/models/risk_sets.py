"""Sums over the rows at risk at each event time. A row is at risk on (entry, time], within its stratum."""

from itertools import pairwise

import numpy as np

from subequiv.support.arrays import Booleans, Floats, Integers


class RiskSets:
    """Rows are held by stratum and falling time, so that every risk set is a running sum.

    Arguments and results with a value for each row are in that `order`.
    """

    def __init__(self, time: Floats, event: Booleans, strata: Integers, entry: Floats | None = None) -> None:
        self.order = np.lexsort((-time, strata))
        time, strata = time[self.order], strata[self.order]
        self.events = np.flatnonzero(event[self.order])
        self.event_times = time[self.events]

        new_stratum = np.append(True, strata[1:] != strata[:-1])
        self.strata = [slice(*ends) for ends in pairwise([*np.flatnonzero(new_stratum), len(time)])]
        new_time = new_stratum | np.append(True, time[1:] != time[:-1])
        last_of_time = np.append(np.flatnonzero(new_time)[1:], len(time)) - 1
        last_at_risk = last_of_time[(np.cumsum(new_time) - 1)[self.events]]
        self._last, self._starts, self.tie, self.tie_sizes = np.unique(
            last_at_risk, return_index=True, return_inverse=True, return_counts=True
        )
        self.rank = np.arange(len(self.events)) - self._starts[self.tie]
        """Each event has a rank among those that it is tied with, and `tie` is the place of its time."""
        self._by_entry = None if entry is None else self._sort_entries(time, strata, entry[self.order])

    def _sort_entries(self, time: Floats, strata: Integers, entry: Floats) -> Integers:
        """The rows that have not entered yet are a running sum too, which is taken off."""
        falling = np.unique(-np.append(entry, time[self._last]), return_inverse=True)[1]
        keys = np.append(strata, strata[self._last]) * len(falling) + falling
        order = np.argsort(keys[: len(entry)], kind="stable")
        last = np.searchsorted(keys[order], keys[len(entry) :], "right") - 1
        self._some_waiting = (last >= 0) & (strata[last] == strata[self._last])
        self._last_waiting = last[self._some_waiting]
        return order

    def _running_sum(self, values: Floats, step: int) -> Floats:
        """The sums run stratum by stratum, since subtracting offsets from one long sum would lose small strata."""
        sums = np.empty(values.shape)
        for stratum in self.strata:
            values[..., stratum][..., ::step].cumsum(axis=-1, out=sums[..., stratum][..., ::step])
        return sums

    def total(self, values: Floats) -> Floats:
        """Return each event time's sum over the rows at risk, which run along the last axis."""
        sums = self._running_sum(values, 1).take(self._last, axis=-1)
        if self._by_entry is not None:
            sums[..., self._some_waiting] -= self._running_sum(values[..., self._by_entry], 1)[..., self._last_waiting]
        return sums

    def tied(self, per_event: Floats) -> Floats:
        """Return each event time's sum over its events, which run along the last axis."""
        return np.add.reduceat(per_event, self._starts, axis=-1)

    def exposure(self, per_time: Floats) -> Floats:
        """Return each row's sum over the event times at which it is at risk."""
        rows = len(self.order)
        sums = self._running_sum(np.asarray(np.bincount(self._last, per_time, rows)), -1)
        if self._by_entry is not None:
            early = np.asarray(np.bincount(self._last_waiting, per_time[self._some_waiting], rows), dtype=float)
            sums[self._by_entry] -= self._running_sum(early, -1)
        return sums

    def restored(self, values: Floats) -> Floats:
        """Return the values in the order in which the rows were given."""
        restored = np.empty_like(values)
        restored[self.order] = values
        return restored
