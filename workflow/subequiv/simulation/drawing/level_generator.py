"""Random bits to the patients of trials of any design, compiled.

For a design of four cells it gives the very patients of `generator.py`, which is faster by knowing no more than those.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from subequiv.simulation.compiled.compiling import compiled, entry_point
from subequiv.simulation.compiled.elementary import log
from subequiv.simulation.compiled.sorting import space_for
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import LOG_2, VISIT_ROUNDING, resolve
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
from subequiv.simulation.drawing.stream import Words, fill
from subequiv.support.arrays import Floats, Integers

CENSORED = 128
NOT_ENROLLED = 255
"""A code is the cell, 2 x level + treated, plus `CENSORED`; or it is this."""
_RADIUS_BITS, _ANGLE_BITS = 4, 5


class Cohorts(NamedTuple):
    """A row for each trial, and a column for each planned patient."""

    time: Floats
    code: Codes
    entry: Floats
    covariate: Floats


class LevelTables(NamedTuple):
    """It holds what `DrawSettings` lacks, in types that numba takes. An array that the design does not use is empty."""

    words: int
    """Each patient takes this many words of the random stream."""
    limits: Floats
    """A patient's cell is the number of these that lie above their draw."""
    level_ends: Integers
    fixed_arms: bool
    onsets: Floats
    early_hazard: Floats
    powers: Floats
    missed_accrual: Floats
    covariate_means: Floats
    covariate_effect: float
    visit_interval: float
    visit_ticks: float
    """The same in billionths, so that the third visit of 0.1 is at 0.3 to the last bit, as a horizon would be."""

    @classmethod
    def of(cls, design: Design) -> "LevelTables":
        process, unused = resolve(design), np.empty(0)
        later = np.append(0, np.cumsum(process.shares[:0:-1]))  # the last level comes first
        starts = later * RANGE
        treated = starts + process.treated_share * np.diff(starts, append=RANGE)
        ends = np.round(later[1:] * design.patients).astype(np.intp)
        return cls(
            words=4 if design.has_covariate else 2,
            limits=np.append(starts[1:], treated),
            level_ends=ends if design.subgroup_sizes == "fixed" else ends[:0],
            fixed_arms=design.arm_sizes == "fixed",
            onsets=process.onsets.copy(),
            early_hazard=process.early_hazard,
            powers=process.powers if np.ptp(process.powers) else unused,
            missed_accrual=process.missed_accrual if process.starts.any() else unused,
            covariate_means=process.covariate.means if design.has_covariate else unused,
            covariate_effect=process.covariate.log_hazard_ratio,
            visit_interval=process.visit_interval,
            visit_ticks=float(f"{process.visit_interval * 1e9:.15g}"),
        )


@lru_cache(maxsize=64)
def tables_of(design: Design) -> tuple[DrawSettings, LevelTables]:
    return DrawSettings.of(design), LevelTables.of(design)


@compiled
def _assign(bits: Bits, code: Codes, treated_share: float, levels: LevelTables) -> None:
    if len(levels.level_ends):
        for i in range(len(bits)):
            code[i] = bits[i] < treated_share * RANGE
        for end in levels.level_ends:
            for i in range(end):
                code[i] += 2
    else:
        code[:] = 0
        for limit in levels.limits:
            whole = np.uint32(min(math.ceil(limit), RANGE - 1))
            for i in range(len(bits)):
                code[i] += bits[i] < whole
    if levels.fixed_arms:
        # Patients are alike until they are assigned, so taking turns is as good as shuffling.
        due = np.full(len(levels.onsets) // 2, 0.5)
        for i in range(len(bits)):
            level = code[i] // 2
            due[level] += treated_share
            code[i] = 2 * level + (due[level] >= 1)
            due[level] -= code[i] % 2


@compiled
def _covariate(bits: Bits, code: Codes, means: Floats, values: Floats) -> None:
    """The normal values come from the method of Box and Muller."""
    unpack(bits[_RADIUS_BITS], values, 1.0)
    log(values)
    for i in range(len(values)):
        angle = (bits[_ANGLE_BITS, i] + 0.5) * (2 * math.pi / RANGE)
        values[i] = means[code[i] // 2] + math.sqrt(2 * (LOG_RANGE - values[i])) * math.cos(angle)


@compiled
def _event_times(
    bits: Bits, code: Codes, covariate: Floats, settings: DrawSettings, levels: LevelTables, time: Floats
) -> None:
    """A patient has the event when their own cumulative hazard reaches an exponential draw."""
    unpack(bits, time, 1.0)
    log(time)
    for i in range(len(time)):
        time[i] = LOG_RANGE - time[i]
    if levels.covariate_effect:
        for i in range(len(time)):
            time[i] *= math.exp(-levels.covariate_effect * covariate[i])
    per_early, onsets = 1 / levels.early_hazard, levels.onsets
    stretch = 1 / settings.relative_hazard / per_early
    for i in range(len(time)):
        cell = code[i]
        early = time[i] * per_early[cell]
        time[i] = min(early, onsets[cell]) + max(early - onsets[cell], 0.0) * stretch[cell]
    if len(levels.powers):
        log(time)
        for i in range(len(time)):
            exponent = (time[i] - math.log(LOG_2)) / levels.powers[code[i] // 2]
            time[i] = LOG_2 * math.exp(min(max(exponent, -600.0), 600.0))
    to_times(time, settings.shape, settings.hazard_knots)


@compiled
def _entry_dates(bits: Bits, code: Codes, knots: Floats, missed: Floats, entry: Floats) -> None:
    unpack(bits, entry, 1 / RANGE)
    if len(missed):
        for i in range(len(entry)):
            entry[i] += missed[code[i] % CENSORED // 2] * (1 - entry[i])
    interpolate(entry, knots)


@entry_point
def draw_cohorts(stream: Words, settings: DrawSettings, levels: LevelTables, cohorts: Cohorts) -> None:
    size, interval = cohorts.time.shape[1], levels.visit_interval
    words, spare, space = np.empty(size * levels.words, np.uint64), np.empty(size), space_for(size)
    bits = words.view(np.uint32).reshape(2 * levels.words, size)
    for trial in range(len(cohorts.time)):
        time, code, entry = cohorts.time[trial], cohorts.code[trial], cohorts.entry[trial]
        fill(stream, words)
        _assign(bits[CELL_BITS], code, settings.treated_share, levels)
        if len(levels.covariate_means):
            _covariate(bits, code, levels.covariate_means, cohorts.covariate[trial])
        _event_times(bits[EVENT_BITS], code, cohorts.covariate[trial], settings, levels, time)
        if interval:  # an event is seen at the next visit
            for i in range(size):
                time[i] = np.ceil(time[i] / interval) * interval
        if settings.dropout_rate:
            drop_out(bits[DROPOUT_BITS], time, code, settings.dropout_rate, CENSORED, spare)
        _entry_dates(bits[ENTRY_BITS], code, settings.entry_knots, levels.missed_accrual, entry)
        end = settings.end
        if settings.events:
            end = date_of_event(settings.events, time, code, entry, CENSORED, spare, space)
        cut(time, code, entry, end * (1 + VISIT_ROUNDING) if interval else end, CENSORED, NOT_ENROLLED)
        if interval:  # and follow-up ends at the last one
            for i in range(size):
                time[i] = np.floor(time[i] / interval * (1 + VISIT_ROUNDING)) * levels.visit_ticks / 1e9
