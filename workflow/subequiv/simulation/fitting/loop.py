"""The one compiled entry point: draw and fit trial after trial, without the interpreter's lock."""

from collections.abc import Callable

import numpy as np
from numba import njit

from subequiv.simulation.drawing.generator import CENSORED, WORDS_PER_PATIENT, DrawnPatients, Settings, cut, draw
from subequiv.simulation.drawing.stream import Words, fill
from subequiv.simulation.fitting.compiling import code_checksum, kept_on_disk
from subequiv.simulation.fitting.kernel import COLUMNS, fit, scratch_for
from subequiv.simulation.fitting.sorting import Space, sort
from subequiv.support.arrays import Floats


@njit(nogil=True)
def _stop_at(events: int, patients: DrawnPatients, dates: Floats, space: Space) -> None:
    """A trial that never reaches its number of events runs until everyone has left."""
    time, code, entry = patients
    count = 0
    for i in range(len(time)):
        dates[count] = entry[i] + time[i]
        count += not code[i] & CENSORED
    if count >= events:
        keys = sort(dates[:count], code, space)
        cut(patients, np.int64(keys[events - 1] | 15).view(np.float64))


def _compile(sources: int) -> Callable[[Words, Settings, DrawnPatients, int], Floats]:
    """numba's cache watches only this file and the closure, so `sources` stands for the files that it calls."""

    def run_trials(stream: Words, settings: Settings, patients: DrawnPatients, trials: int) -> Floats:
        """A row of `COLUMNS` for each trial. `patients` is left holding the last one."""
        _ = sources
        size = len(patients.time)
        words, spare, scratch = np.empty(size * WORDS_PER_PATIENT, np.uint64), np.empty(size), scratch_for(size)
        bits, results = words.view(np.uint32).reshape(4, size), np.empty((trials, len(COLUMNS)))
        for trial in range(trials):
            fill(stream, words)
            draw(bits, settings, patients, spare)
            if settings.events:
                _stop_at(settings.events, patients, spare, scratch.space)
            fit(patients.time, patients.code, scratch, results[trial])
        return results

    return kept_on_disk(run_trials)


run_trials = _compile(code_checksum())
