"""Random bits to the patients of one trial of four cells. Each pass is a loop that the compiler can vectorise."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.distributions import Weibull
from subequiv.simulation.designs.process import resolve
from subequiv.simulation.drawing.elementary import log, power
from subequiv.support.arrays import Floats

CENSORED = 4
NOT_ENROLLED = 8
WORDS_PER_PATIENT = 2
RANGE = 2.0**32
LOG_RANGE = float(np.log(RANGE))
EVENT_BITS, DROPOUT_BITS, ENTRY_BITS, CELL_BITS = range(4)

Codes = NDArray[np.uint8]
Bits = NDArray[np.uint32]
_compiled = njit(nogil=True, error_model="numpy")


class DrawnPatients(NamedTuple):
    """`code` is 2 x subgroup + treated, plus the flags above."""

    time: Floats
    code: Codes
    entry: Floats

    @classmethod
    def empty(cls, size: int) -> "DrawnPatients":
        return cls(np.empty(size), np.empty(size, np.uint8), np.empty(size))


class Settings(NamedTuple):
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
    def of(cls, design: Design) -> "Settings":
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


@_compiled
def unpack(bits: Bits, values: Floats, scale: float) -> None:
    for i in range(len(bits)):
        values[i] = (bits[i] + 0.5) * scale


@_compiled
def interpolate(values: Floats, knots: Floats) -> None:
    """In place, along the lines through the points (knots[0], knots[1]); the last line goes on."""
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


@_compiled
def _assign(bits: Bits, code: Codes, prevalence: float, treated_share: float, fixed: bool) -> None:
    """One uniform gives both: it falls in a subgroup's part of the range, and there in an arm's part."""
    members, split = round(prevalence * len(bits)), prevalence * RANGE
    inside, outside = treated_share * split, split + treated_share * (RANGE - split)
    if fixed:
        for i in range(len(bits)):
            code[i] = 2 * (i < members) + (bits[i] < treated_share * RANGE)
    else:
        for i in range(len(bits)):
            draw = float(bits[i])
            code[i] = 2 * (draw < split) + (draw < (inside if draw < split else outside))


@_compiled
def _control_hazard_at_event(logs: Floats, code: Codes, relative_hazard: Floats, onset: float) -> None:
    """In place. A patient has the event when their own cumulative hazard reaches an exponential draw."""
    per_1, per_2, per_3 = 1 / relative_hazard[1], 1 / relative_hazard[2], 1 / relative_hazard[3]
    for i in range(len(logs)):
        member, treated = code[i] & 2, code[i] & 1
        early = (LOG_RANGE - logs[i]) * (per_2 if member else 1.0)
        stretch = (per_3 / per_2 if member else per_1) if treated else 1.0
        logs[i] = min(early, onset) + max(early - onset, 0.0) * stretch


@_compiled
def _drop_out(time: Floats, code: Codes, logs: Floats, mean_time: float) -> None:
    for i in range(len(time)):
        leaving = (LOG_RANGE - logs[i]) * mean_time
        code[i] |= CENSORED * (leaving < time[i])
        time[i] = min(time[i], leaving)


@_compiled
def cut(patients: DrawnPatients, end: float) -> None:
    time, code, entry = patients
    for i in range(len(time)):
        start, own = entry[i], time[i]
        code[i] |= CENSORED * (start + own > end) + NOT_ENROLLED * (start > end)
        time[i] = max(end - start, 0.0) if start + own > end else own


@_compiled
def draw(bits: Bits, settings: Settings, patients: DrawnPatients, spare: Floats) -> None:
    time, code, entry = patients
    _assign(bits[CELL_BITS], code, settings.prevalence, settings.treated_share, settings.fixed)
    unpack(bits[EVENT_BITS], time, 1.0)
    log(time)
    _control_hazard_at_event(time, code, settings.relative_hazard, settings.onset)
    if settings.shape == 1:
        interpolate(time, settings.hazard_knots)
    else:
        power(time, 1 / settings.hazard_knots[0, 1], 1 / settings.shape)
    if settings.dropout_rate:
        unpack(bits[DROPOUT_BITS], spare, 1.0)
        log(spare)
        _drop_out(time, code, spare, 1 / settings.dropout_rate)
    unpack(bits[ENTRY_BITS], entry, 1 / RANGE)
    interpolate(entry, settings.entry_knots)
    cut(patients, settings.end)
