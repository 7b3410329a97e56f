"""The steps from random bits to first events that both compiled generators take. Each is a loop that vectorises.

A patient's code is one byte: the cell, 2 x level + treated, with flags above it. Each generator has its own flags.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subequiv.simulation.compiled.compiling import compiled
from subequiv.simulation.compiled.elementary import log, power
from subequiv.simulation.compiled.sorting import CODE_BITS, Space, sort
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.distributions import Weibull
from subequiv.simulation.designs.process import resolve
from subequiv.support.arrays import Floats

RANGE = 2.0**32
LOG_RANGE = float(np.log(RANGE))
EVENT_BITS, DROPOUT_BITS, ENTRY_BITS, CELL_BITS = range(4)
"""The rows of a trial's random bits, each of which has 32 for every patient."""

Codes = NDArray[np.uint8]
Bits = NDArray[np.uint32]


class DrawSettings(NamedTuple):
    """A design in types that numba takes. Knots are points of the inverse cumulative hazard or distribution."""

    prevalence: float
    treated_share: float
    fixed: bool
    relative_hazard: Floats
    onset: float
    hazard_knots: Floats
    shape: float
    dropout_rate: float
    entry_knots: Floats
    end: float
    events: int

    @classmethod
    def of(cls, design: Design) -> "DrawSettings":
        process = resolve(design)
        hazard, starts = process.hazard, np.append(0, process.hazard.changes)
        times = np.append(starts, 2 * starts[-1] + 1)
        return cls(
            prevalence=design.prevalence,
            treated_share=process.treated_share,
            fixed=design.subgroup_sizes == "fixed",
            relative_hazard=process.relative_hazard,
            onset=float(hazard.cumulative(process.delay)),
            hazard_knots=np.array([hazard.cumulative(times), times]),
            shape=float(hazard.shape) if isinstance(hazard, Weibull) else 1.0,
            dropout_rate=process.dropout_rate,
            entry_knots=np.array([process.entry.shares, process.entry.times]),
            end=np.inf if design.events else process.end,
            events=design.events or 0,
        )


@compiled
def unpack(bits: Bits, values: Floats, scale: float) -> None:
    """Turn random bits into uniform values between 0 and `RANGE` times the scale."""
    for i in range(len(bits)):
        values[i] = (bits[i] + 0.5) * scale


@compiled
def interpolate(values: Floats, knots: Floats) -> None:
    """Map the values in place along the lines through the points (knots[0], knots[1]). The last line goes on."""
    if knots.shape[1] == 2:
        slope = knots[1, 1] / knots[0, 1]
        for i in range(len(values)):
            values[i] *= slope
        return
    for i in range(len(values)):
        left, right = 0, knots.shape[1] - 1
        while right - left > 1:
            middle = (left + right) // 2
            left, right = (middle, right) if knots[0, middle] <= values[i] else (left, middle)
        share = (values[i] - knots[0, left]) / (knots[0, right] - knots[0, left])
        values[i] = knots[1, left] + share * (knots[1, right] - knots[1, left])


@compiled
def to_times(cumulative_hazards: Floats, shape: float, knots: Floats) -> None:
    """Turn values of the baseline's cumulative hazard into times, in place."""
    if shape == 1:
        interpolate(cumulative_hazards, knots)
    else:
        power(cumulative_hazards, 1 / knots[0, 1], 1 / shape)


@compiled
def drop_out(bits: Bits, time: Floats, code: Codes, rate: float, censored: int, logs: Floats) -> None:
    """Give the flag `censored` to patients who leave before their event. `logs` is scratch space."""
    unpack(bits, logs, 1.0)
    log(logs)
    mean_time = 1 / rate
    for i in range(len(time)):
        leaving = (LOG_RANGE - logs[i]) * mean_time
        code[i] |= censored if leaving < time[i] else 0
        time[i] = min(time[i], leaving)


@compiled
def date_of_event(
    number: int, time: Floats, code: Codes, entry: Floats, censored: int, dates: Floats, space: Space
) -> float:
    """A trial that never reaches this number of events runs until everyone has left. `dates` is scratch space."""
    count = 0
    for i in range(len(time)):
        dates[count] = entry[i] + time[i]
        count += (code[i] & censored) == 0
    if count < number:
        return np.inf
    # Sorting took the date's last bits. Setting them all makes sure that the event itself is not cut off.
    key = sort(dates[:count], code, space)[number - 1]
    return float(np.int64(key | CODE_BITS).view(np.float64))


@compiled
def cut(time: Floats, code: Codes, entry: Floats, end: float, censored: int, not_enrolled: int) -> None:
    """End all follow-up at this date, and set the two flags."""
    for i in range(len(time)):
        start, own = entry[i], time[i]
        code[i] |= (censored if start + own > end else 0) | (not_enrolled if start > end else 0)
        time[i] = max(end - start, 0.0) if start + own > end else own
