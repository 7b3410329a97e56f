"""Random bits to the patients of one trial of four cells. Each pass is a loop that the compiler can vectorise."""

from typing import NamedTuple

import numpy as np

from subequiv.simulation.compiled.compiling import compiled
from subequiv.simulation.compiled.elementary import log
from subequiv.simulation.compiled.sorting import Space
from subequiv.simulation.drawing.first_events import (
    CELL_BITS,
    DROPOUT_BITS,
    ENTRY_BITS,
    EVENT_BITS,
    LOG_RANGE,
    RANGE,
    Bits,
    Codes,
    DrawSettings,
    cut,
    date_of_event,
    drop_out,
    interpolate,
    to_times,
    unpack,
)
from subequiv.support.arrays import Floats

TREATED = 0b0001
MEMBER = 0b0010
"""It marks a patient of subgroup 1."""
CENSORED = 0b0100
NOT_ENROLLED = 0b1000
"""A patient's code is the sum of these flags, so the first two give the cell."""
WORDS_PER_PATIENT = 2


class DrawnPatients(NamedTuple):
    time: Floats
    code: Codes
    entry: Floats

    @classmethod
    def empty(cls, size: int) -> "DrawnPatients":
        return cls(np.empty(size), np.empty(size, np.uint8), np.empty(size))


@compiled
def _assign(bits: Bits, code: Codes, prevalence: float, treated_share: float, fixed: bool) -> None:
    """One uniform gives both: it falls in a subgroup's part of the range, and there in an arm's part."""
    members, split = round(prevalence * len(bits)), prevalence * RANGE
    inside, outside = treated_share * split, split + treated_share * (RANGE - split)
    if fixed:
        for i in range(len(bits)):
            code[i] = MEMBER * (i < members) + (bits[i] < treated_share * RANGE)
    else:
        for i in range(len(bits)):
            draw = float(bits[i])
            code[i] = MEMBER * (draw < split) + (draw < (inside if draw < split else outside))


@compiled
def _control_hazard_at_event(logs: Floats, code: Codes, relative_hazard: Floats, onset: float) -> None:
    """This works in place. A patient has the event when their own cumulative hazard reaches an exponential draw."""
    per_1, per_2, per_3 = 1 / relative_hazard[1], 1 / relative_hazard[2], 1 / relative_hazard[3]
    for i in range(len(logs)):
        member, treated = code[i] & MEMBER, code[i] & TREATED
        early = (LOG_RANGE - logs[i]) * (per_2 if member else 1.0)
        stretch = (per_3 / per_2 if member else per_1) if treated else 1.0
        logs[i] = min(early, onset) + max(early - onset, 0.0) * stretch


@compiled
def draw(bits: Bits, settings: DrawSettings, patients: DrawnPatients, spare: Floats, space: Space) -> None:
    time, code, entry = patients
    _assign(bits[CELL_BITS], code, settings.prevalence, settings.treated_share, settings.fixed)
    unpack(bits[EVENT_BITS], time, 1.0)
    log(time)
    _control_hazard_at_event(time, code, settings.relative_hazard, settings.onset)
    to_times(time, settings.shape, settings.hazard_knots)
    if settings.dropout_rate:
        drop_out(bits[DROPOUT_BITS], time, code, settings.dropout_rate, CENSORED, spare)
    unpack(bits[ENTRY_BITS], entry, 1 / RANGE)
    interpolate(entry, settings.entry_knots)
    end = date_of_event(settings.events, time, code, entry, CENSORED, spare, space) if settings.events else settings.end
    cut(time, code, entry, end, CENSORED, NOT_ENROLLED)
