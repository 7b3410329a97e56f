"""Random bits to patients, for a block of trials at once.

Each pass is a simple loop over arrays that fit the processor's cache, so that the compiler can vectorise it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from subequiv.arrays import Floats
from subequiv.simulation import elementary
from subequiv.simulation.design import Design
from subequiv.simulation.distributions import Weibull
from subequiv.simulation.process import resolve

CENSORED = 4
NOT_ENROLLED = 8
_RANGE = 2.0**32
_LOG_RANGE = float(np.log(_RANGE))
_EVENT, _DROPOUT, _ENTRY, _CELL = range(4)
_WORDS_PER_PATIENT = 2

Codes = NDArray[np.uint8]
Bits = NDArray[np.uint32]


class Patients(NamedTuple):
    """A row for each trial. `code` is 2 x subgroup + treated, plus the flags above."""

    time: Floats
    code: Codes
    entry: Floats


@njit(cache=True, nogil=True, error_model="numpy")
def _unpack(bits: Bits, event: Floats, dropout: Floats, entry: Floats, entry_scale: float) -> None:
    for trial in range(len(bits)):
        for i in range(bits.shape[2]):
            event[trial, i] = bits[trial, _EVENT, i] + 0.5
        for i in range(bits.shape[2]):
            dropout[trial, i] = bits[trial, _DROPOUT, i] + 0.5
        for i in range(bits.shape[2]):
            entry[trial, i] = (bits[trial, _ENTRY, i] + 0.5) * entry_scale


@njit(cache=True, nogil=True, error_model="numpy")
def _assign(bits: Bits, code: Codes, prevalence: float, treated_share: float, fixed: bool) -> None:
    """One uniform gives both: it falls in a subgroup's part of the range, and there in an arm's part."""
    size, split = bits.shape[2], prevalence * _RANGE
    members = round(prevalence * size)
    inside, outside = treated_share * split, split + treated_share * (_RANGE - split)
    for trial in range(len(bits)):
        if fixed:
            for i in range(size):
                code[trial, i] = 2 * (i < members) + (bits[trial, _CELL, i] < treated_share * _RANGE)
        else:
            for i in range(size):
                draw = float(bits[trial, _CELL, i])
                code[trial, i] = 2 * (draw < split) + (draw < (inside if draw < split else outside))


@njit(cache=True, nogil=True, error_model="numpy")
def _control_hazard_at_event(logs: Floats, code: Codes, relative_hazard: Floats, onset: float) -> None:
    """In place. A patient has the event when their own cumulative hazard reaches an exponential draw."""
    _, per_1, per_2, per_3 = 1 / relative_hazard
    for i in range(len(logs)):
        member, treated = code[i] & 2, code[i] & 1
        early = (_LOG_RANGE - logs[i]) * (per_2 if member else 1.0)
        stretch = (per_3 / per_2 if member else per_1) if treated else 1.0
        logs[i] = min(early, onset) + max(early - onset, 0.0) * stretch


@njit(cache=True, nogil=True, error_model="numpy")
def _drop_out(time: Floats, code: Codes, logs: Floats, mean_time: float) -> None:
    for i in range(len(time)):
        leaving = (_LOG_RANGE - logs[i]) * mean_time
        code[i] |= CENSORED * (leaving < time[i])
        time[i] = min(time[i], leaving)


@njit(cache=True, nogil=True, error_model="numpy")
def _cut(time: Floats, code: Codes, entry: Floats, ends: Floats) -> None:
    for trial in range(len(time)):
        end = ends[trial]
        for i in range(time.shape[1]):
            start, own = entry[trial, i], time[trial, i]
            code[trial, i] |= CENSORED * (start + own > end) + NOT_ENROLLED * (start > end)
            time[trial, i] = max(end - start, 0.0) if start + own > end else own


class Generator:
    """The trials of a design from replicate `start` on. Each has its own stretch of one PCG64 stream."""

    def __init__(self, design: Design, seed: int, start: int) -> None:
        self._design, self._process = design, resolve(design)
        self._stream = np.random.PCG64(int.from_bytes(design.digest(seed), "little"))
        self._stream.advance(start * design.patients * _WORDS_PER_PATIENT)
        self._space = np.empty((3, 0, design.patients))

    def _ends(self, time: Floats, code: Codes, entry: Floats) -> Floats:
        """A trial that never reaches its number of events runs until everyone has left."""
        if (events := self._design.events) is None:
            return np.full(len(time), self._process.end)
        return np.partition(np.where(code & CENSORED, np.inf, entry + time), events - 1)[:, events - 1].copy()

    def draw(self, trials: int) -> Patients:
        """The next trials. The arrays are overwritten by the next call."""
        process, size = self._process, self._design.patients
        words = self._stream.random_raw(trials * size * _WORDS_PER_PATIENT)
        bits = words.astype("<u8", copy=False).view("<u4").reshape(trials, 4, size)
        if self._space.shape[1] != trials:
            self._space = np.empty((3, trials, size))
        (time, dropout, entry), code = self._space, np.empty((trials, size), np.uint8)
        uniform = len(process.entry.times) == 2
        _unpack(bits, time, dropout, entry, (process.entry.duration if uniform else 1) / _RANGE)
        _assign(bits, code, process.prevalence, process.treated_share, self._design.subgroup_sizes == "fixed")
        if not uniform:
            entry = np.interp(entry, process.entry.shares, process.entry.times)
        onset = float(process.hazard.cumulative(process.delay))
        elementary.log(time.ravel())
        _control_hazard_at_event(time.ravel(), code.ravel(), process.relative_hazard, onset)
        if isinstance(process.hazard, Weibull) and process.hazard.shape != 1:
            elementary.power(time.ravel(), 1 / process.hazard.scale, 1 / process.hazard.shape)
        else:
            time = process.hazard.time_at(time)
        if process.dropout_rate:
            elementary.log(dropout.ravel())
            _drop_out(time.ravel(), code.ravel(), dropout.ravel(), 1 / process.dropout_rate)
        _cut(time, code, entry, self._ends(time, code, entry))
        return Patients(time, code, entry)
