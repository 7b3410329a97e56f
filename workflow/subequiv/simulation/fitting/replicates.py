"""Simulated trials of four cells as the estimates of the plain Cox model."""

import numpy as np

from subequiv.errors import InputError
from subequiv.simulation.designs.design import Design
from subequiv.support.arrays import Floats

SIMULATOR_VERSION = 1
"""It is part of every cache key. Raise it when a design and seed give other numbers; a test watches for that."""
BLOCK_PATIENTS = 50_000_000
"""Compiled code cannot be interrupted, so it returns after about a second."""

Replicates = dict[str, Floats]
"""Each of the kernel's columns has a value for each trial."""


def simulate(design: Design, seed: int, start: int, stop: int) -> Replicates:
    """Return replicates `start` to `stop` - 1. Each has its own stretch of the stream of this design and seed."""
    from subequiv.simulation.drawing.first_events import DrawSettings
    from subequiv.simulation.drawing.generator import WORDS_PER_PATIENT, DrawnPatients
    from subequiv.simulation.drawing.stream import stream_at
    from subequiv.simulation.fitting.kernel import COLUMNS
    from subequiv.simulation.fitting.loop import run_trials

    if not design.four_cells:
        raise InputError("This design needs the simulator of any analysis, not that of four cells.")
    stream = stream_at(int.from_bytes(design.digest(seed), "little"), start * design.patients * WORDS_PER_PATIENT)
    settings, patients = DrawSettings.of(design), DrawnPatients.empty(design.patients)
    block = max(1, BLOCK_PATIENTS // design.patients)
    parts = [run_trials(stream, settings, patients, min(block, stop - first)) for first in range(start, stop, block)]
    return dict(zip(COLUMNS, np.concatenate(parts).T.copy(), strict=True))
