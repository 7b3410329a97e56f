"""The paper's simulator: it draws and fits trial after trial of four cells, without the interpreter's lock."""

import numpy as np

from subequiv.simulation.compiled.compiling import entry_point
from subequiv.simulation.drawing.first_events import DrawSettings
from subequiv.simulation.drawing.generator import WORDS_PER_PATIENT, DrawnPatients, draw
from subequiv.simulation.drawing.stream import Words, fill
from subequiv.simulation.fitting.kernel import COLUMNS, fit, scratch_for
from subequiv.support.arrays import Floats


@entry_point
def run_trials(stream: Words, settings: DrawSettings, patients: DrawnPatients, trials: int) -> Floats:
    """Return a row of `COLUMNS` for each trial. `patients` is left holding the last one."""
    size = len(patients.time)
    words, spare, scratch = np.empty(size * WORDS_PER_PATIENT, np.uint64), np.empty(size), scratch_for(size)
    bits, results = words.view(np.uint32).reshape(4, size), np.empty((trials, len(COLUMNS)))
    for trial in range(trials):
        fill(stream, words)
        draw(bits, settings, patients, spare, scratch.space)
        fit(patients.time, patients.code, scratch, results[trial])
    return results
