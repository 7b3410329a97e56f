"""Kaplan-Meier curves, and differences between arms in a summary of them up to a horizon (our extension)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subequiv.models.cells import FEWEST_SHOWN, Cells
from subequiv.models.cox import ROUNDING
from subequiv.models.fit import Estimate, NotEstimableError
from subequiv.models.stacks import CellSummaries, has_no_estimate
from subequiv.support.arrays import Booleans, Floats, Integers

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class KaplanMeier:
    """The curve at its event times. lifelines has no influence function or Greenwood variance for the area."""

    times: Floats
    at_risk: Integers
    events: Integers
    survival: Floats

    @classmethod
    def of(cls, time: Floats, event: Booleans, entry: Floats | None = None) -> "KaplanMeier":
        times, events = np.unique(time[event], return_counts=True)
        at_risk = len(time) - np.searchsorted(np.sort(time), times)
        if entry is not None:
            at_risk -= len(entry) - np.searchsorted(np.sort(entry), times)
        return cls(times, at_risk, events, np.cumprod(1 - events / at_risk, dtype=np.float64))

    def at(self, time: Floats, *, just_before: bool = False) -> Floats:
        return np.append(1, self.survival)[np.searchsorted(self.times, time, "left" if just_before else "right")]

    def relative_variance(self) -> Floats:
        """Greenwood's variance of the curve's logarithm, at each event time; it stays finite where the curve is 0."""
        return np.cumsum(self.events / self.at_risk / np.maximum(self.at_risk - self.events, 1))

    def median(self) -> tuple[float | None, float | None, float | None]:
        """Return the median and its 95% interval, as R's `survfit` gives them: from the band on the log scale."""
        band = np.where(self.survival > 0, np.exp(Z_95 * np.sqrt(self.relative_variance())), np.nan)
        return self._half(self.survival), self._half(self.survival / band), self._half(self.survival * band)

    def _half(self, curve: Floats) -> float | None:
        """The middle of a stretch on which the curve is exactly one half, else where it first falls below."""
        below = np.flatnonzero(curve < 0.5 + ROUNDING)
        if not len(below):
            return None
        lower = below[curve[below] < curve[below[0]]]
        flat = abs(curve[below[0]] - 0.5) < ROUNDING and len(lower)
        return float(self.times[below[0]] + self.times[lower[0] if flat else below[0]]) / 2


class BeyondFollowUpError(NotEstimableError):
    def __init__(self, cells: Cells, horizon: float) -> None:
        shortest = int(cells.last_time.argmin())
        largest = float(cells.last_time[shortest])
        remedy = f"The largest usable --horizon is {np.format_float_positional(largest, trim='-')}."
        if cells.patients[shortest] < FEWEST_SHOWN and largest > 0:  # That would be one of a few patients' own time.
            unit = 10 ** np.floor(np.log10(largest))
            remedy = f"A --horizon of {np.floor(largest / unit) * unit:g} is usable."
        super().__init__(f"The horizon {horizon:g} lies beyond the follow-up in {cells.name(shortest)}. {remedy}")


class Summary(NamedTuple):
    """A summary of one cell's curve, with its variance and the influences of the cell's rows."""

    value: float
    variance: float
    influence: Floats


def greenwood(curve: KaplanMeier, time: Floats, event: Booleans, value: float, at_stake: Floats) -> Summary:
    """The `value` is linear in the curve, and `at_stake` is the part of it that lies after each event time."""
    # Where the last patient at risk has the event, nothing is at stake afterwards.
    sensitivity = at_stake / np.maximum(curve.at_risk - curve.events, 1)
    hazard = curve.events / curve.at_risk
    passed = np.searchsorted(curve.times, time, "right")
    influence = np.append(0, np.cumsum(sensitivity * hazard))[passed] - event * np.append(0, sensitivity)[passed]
    return Summary(float(value), float((at_stake * sensitivity * hazard).sum()), influence)


def cell_by_cell(cells: Cells, summarise: Callable[[Booleans], Summary]) -> CellSummaries:
    """`summarise` is given the rows of a cell."""
    cells.require_one_trial()
    values, variances = np.zeros((2, 2 * len(cells.levels)))
    influence = np.zeros(len(cells.time))
    for cell in range(len(values)):
        rows = cells.index == cell
        values[cell], variances[cell], influence[rows] = summarise(rows)
    return CellSummaries(values, variances, influence)


def survival_summaries(cells: Cells, horizon: float, area: bool) -> CellSummaries:
    """Each cell's curve is read at the horizon, or gives the `area` up to it."""
    if cells.stack is not None:
        solver, count = cells.stack.solver, 2 * len(cells.levels)
        return solver.curves(cells.stack.starts, cells.time, cells.event, cells.index, count, horizon, area)

    def summarise(rows: Booleans) -> Summary:
        time = cells.time[rows]
        event = cells.event[rows] & (time <= horizon)
        curve = KaplanMeier.of(time, event)
        if not area:
            value = float(curve.at(np.array(horizon)))
            return greenwood(curve, time, event, value, np.full(len(curve.times), value))
        areas = np.append(1, curve.survival) * np.diff(np.concatenate([[0], curve.times, [horizon]]))
        return greenwood(curve, time, event, areas.sum(), np.cumsum(areas[::-1])[::-1][1:])

    return cell_by_cell(cells, summarise)


def effects_at_horizon(cells: Cells, summarise: Callable[[Cells, float], CellSummaries], horizon: float) -> Estimate:
    """Each level's effect is the summary of its treated arm minus that of its control arm."""
    cells.require_patients()
    if has_no_estimate(horizon > cells.last_time.min(axis=-1)):
        raise BeyondFollowUpError(cells, horizon)
    values, variances, own = summarise(cells, horizon)
    if has_no_estimate((variances <= 0).any(axis=-1)):
        cell = int(np.argmax(variances <= 0))
        has_events = cells.count(cells.event & (cells.time <= horizon))[cell] > 0
        cause = "no patient survives to" if has_events else "there are no events before"
        raise NotEstimableError(
            f"In {cells.name(cell)}, {cause} the horizon {horizon:g}, so its variance cannot be estimated."
        )
    levels, rows = len(cells.levels), len(cells.time)
    influence = np.zeros((levels, rows))
    influence[cells.level, np.arange(rows)] = own * (2.0 * cells.treated - 1)
    covariance = (variances[..., 1::2] + variances[..., ::2])[..., None] * np.eye(levels)
    return Estimate(values[..., 1::2] - values[..., ::2], covariance, influence.T)
