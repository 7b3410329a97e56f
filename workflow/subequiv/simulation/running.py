"""Trials of any design under any analysis. This is the way into the simulator: callers never choose a path."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from subequiv.simulation.costs import is_stacked, seconds_each, trials_at_once
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import check_feasible
from subequiv.simulation.fitting.fits import Fits, in_blocks
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.rates.rates import Rates
from subequiv.simulation.rates.tally import rates_of
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.simulation.workers import available_cores, end_workers, in_worker

WORTH_WORKERS = 3.0
"""From this many seconds of work, processes repay their start."""
_PART_SECONDS = 0.5


def fit_trials(
    design: Design, settings: FitSettings | None, seed: int, start: int, stop: int, apart: bool = False
) -> Fits:
    """Return replicates `start` to `stop` - 1. With `apart`, threads that call this run in parallel on any path.

    Without `settings`, the paper's simulator fits a design of four cells, and the table is one of `Replicates`.
    """
    if settings is None:
        return simulate(design, seed, start, stop)  # It releases the interpreter's lock, so threads will do.
    if apart:
        return in_worker(fit_trials, design, settings, seed, start, stop)
    # Each path is imported when it is taken, since it loads pandas and the models.
    if settings.modifier:
        from subequiv.simulation.fitting.modifier_path import modifier_fits

        return modifier_fits(design, settings, seed, start, stop)
    if is_stacked(design, settings):
        from subequiv.simulation.fitting.stacked_path import stacked_fits

        return stacked_fits(design, settings, seed, start, stop)
    from subequiv.simulation.fitting.general_path import general_fits

    return general_fits(design, settings, seed, start, stop)


def _parts(design: Design, settings: FitSettings, replicates: int, seed: int, cores: int) -> Iterator[Fits]:
    """Yield the parts in order, with only a few in memory at a time."""
    each = seconds_each(design, settings)
    size = max(1, min(trials_at_once(design, settings), int(_PART_SECONDS / each)))
    apart = cores > 1 and each * replicates > WORTH_WORKERS
    yield fit_trials(design, settings, seed, 0, 1)  # threads that import at the same time can break each other
    try:
        with ThreadPoolExecutor(cores if apart else 1) as threads:
            waiting = deque[Future[Fits]]()
            for start in range(1, replicates, size):
                stop = min(start + size, replicates)
                waiting.append(threads.submit(fit_trials, design, settings, seed, start, stop, apart))
                if len(waiting) > 2 * cores:
                    yield waiting.popleft().result()
            yield from (part.result() for part in waiting)
    finally:
        end_workers()


def simulate_fits(
    design: Design, analysis: SimulatedAnalysis, replicates: int, seed: int, cores: int | None = None
) -> Iterator[Fits]:
    """Yield whole trials, block by block. It uses all cores unless told otherwise."""
    check_feasible(design)
    analysis.check(design)
    settings = analysis.only(FitSettings)
    parts = _parts(design, settings, replicates, seed, cores or available_cores())
    return in_blocks(parts, trials_at_once(design, settings))


def simulate_rates(
    design: Design, analysis: SimulatedAnalysis, replicates: int, seed: int, cores: int | None = None
) -> Rates:
    """Return the rates that a study with this simulation would find."""
    return rates_of(simulate_fits(design, analysis, replicates, seed, cores), design, analysis)
