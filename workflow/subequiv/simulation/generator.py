"""Random bits to patients, for a block of trials at once.

Each pass is a simple loop that the compiler can vectorise. One compiled call makes a whole block, because threads
must queue for the interpreter between calls.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from subequiv.arrays import Floats
from subequiv.simulation.design import Design
from subequiv.simulation.distributions import Weibull
from subequiv.simulation.elementary import log, power
from subequiv.simulation.process import resolve

CENSORED = 4
NOT_ENROLLED = 8
_RANGE = 2.0**32
_LOG_RANGE = float(np.log(_RANGE))
_EVENT, _DROPOUT, _ENTRY, _CELL = range(4)
_WORDS_PER_PATIENT = 2

Codes = NDArray[np.uint8]
Bits = NDArray[np.uint32]
_compiled = njit(cache=True, nogil=True, error_model="numpy")


class Patients(NamedTuple):
    """A row for each trial. `code` is 2 x subgroup + treated, plus the flags above."""

    time: Floats
    code: Codes
    entry: Floats


@_compiled
def _unpack(bits: Bits, values: Floats, scale: float) -> None:
    for i in range(len(bits)):
        values[i] = (bits[i] + 0.5) * scale


@_compiled
def _interpolate(values: Floats, knots: Floats) -> None:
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
    members, split = round(prevalence * len(bits)), prevalence * _RANGE
    inside, outside = treated_share * split, split + treated_share * (_RANGE - split)
    if fixed:
        for i in range(len(bits)):
            code[i] = 2 * (i < members) + (bits[i] < treated_share * _RANGE)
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
        early = (_LOG_RANGE - logs[i]) * (per_2 if member else 1.0)
        stretch = (per_3 / per_2 if member else per_1) if treated else 1.0
        logs[i] = min(early, onset) + max(early - onset, 0.0) * stretch


@_compiled
def _drop_out(time: Floats, code: Codes, logs: Floats, mean_time: float) -> None:
    for i in range(len(time)):
        leaving = (_LOG_RANGE - logs[i]) * mean_time
        code[i] |= CENSORED * (leaving < time[i])
        time[i] = min(time[i], leaving)


@_compiled
def _cut(time: Floats, code: Codes, entry: Floats, end: float) -> None:
    for i in range(len(time)):
        start, own = entry[i], time[i]
        code[i] |= CENSORED * (start + own > end) + NOT_ENROLLED * (start > end)
        time[i] = max(end - start, 0.0) if start + own > end else own


@_compiled
def _draw(
    bits: Bits,
    times: Floats,
    codes: Codes,
    entries: Floats,
    cells: tuple[float, float, bool],
    effects: tuple[Floats, float],
    hazard: tuple[Floats, float],
    follow_up: tuple[Floats, float, float],
) -> None:
    (hazard_knots, shape), (entry_knots, dropout_rate, end) = hazard, follow_up
    leaving = np.empty(times.shape[1])
    for trial in range(len(bits)):
        time, code, entry = times[trial], codes[trial], entries[trial]
        _assign(bits[trial, _CELL], code, *cells)
        _unpack(bits[trial, _EVENT], time, 1.0)
        log(time)
        _control_hazard_at_event(time, code, *effects)
        if shape == 1:
            _interpolate(time, hazard_knots)
        else:
            power(time, 1 / hazard_knots[0, 1], 1 / shape)
        if dropout_rate:
            _unpack(bits[trial, _DROPOUT], leaving, 1.0)
            log(leaving)
            _drop_out(time, code, leaving, 1 / dropout_rate)
        _unpack(bits[trial, _ENTRY], entry, 1 / _RANGE)
        _interpolate(entry, entry_knots)
        _cut(time, code, entry, end)


class Generator:
    """The trials of a design from replicate `start` on. Each has its own stretch of one PCG64 stream."""

    def __init__(self, design: Design, seed: int, start: int) -> None:
        self._design, process = design, resolve(design)
        self._stream = np.random.PCG64(int.from_bytes(design.digest(seed), "little"))
        self._stream.advance(start * design.patients * _WORDS_PER_PATIENT)
        hazard, starts = process.hazard, np.append(0, process.hazard.changes)
        times = np.append(starts, 2 * starts[-1] + 1)
        self._settings = (
            (process.prevalence, process.treated_share, design.subgroup_sizes == "fixed"),
            (process.relative_hazard, float(hazard.cumulative(process.delay))),
            (np.array([hazard.cumulative(times), times]), float(hazard.shape) if isinstance(hazard, Weibull) else 1.0),
            (
                np.array([process.entry.shares, process.entry.times]),
                process.dropout_rate,
                np.inf if design.events else process.end,
            ),
        )

    def draw(self, trials: int) -> Patients:
        """The next trials. One that never reaches its number of events runs until everyone has left."""
        shape = trials, self._design.patients
        words = self._stream.random_raw(trials * shape[1] * _WORDS_PER_PATIENT)
        patients = Patients(np.empty(shape), np.empty(shape, np.uint8), np.empty(shape))
        bits = words.astype("<u8", copy=False).view("<u4").reshape(trials, 4, -1)
        _draw(bits, patients.time, patients.code, patients.entry, *self._settings)
        if events := self._design.events:
            dates = np.where(patients.code & CENSORED, np.inf, patients.entry + patients.time)
            for trial in zip(*patients, np.partition(dates, events - 1)[:, events - 1], strict=True):
                _cut(*trial)
        return patients
