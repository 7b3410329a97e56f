"""Many trials of any design under any analysis, by the fastest path that serves it and on all cores."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from subequiv.simulation.costs import seconds_each, trials_at_once
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import check_feasible
from subequiv.simulation.fitting.compiled_path import compiled_fits, is_compiled
from subequiv.simulation.fitting.fits import Fits, in_blocks
from subequiv.simulation.rates.rates import Rates
from subequiv.simulation.rates.tally import rates_of
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis
from subequiv.simulation.workers import available_cores, end_workers, in_worker

WORTH_WORKERS = 3.0
"""Seconds of work from which processes repay their start."""
_PART_SECONDS = 0.5


def fit_trials(design: Design, settings: FitSettings, seed: int, start: int, stop: int, apart: bool = False) -> Fits:
    """Replicates `start` to `stop` - 1. With `apart`, threads that call this run in parallel on any path."""
    if is_compiled(design, settings):
        return compiled_fits(design, settings, seed, start, stop)
    if apart:
        return in_worker(fit_trials, design, settings, seed, start, stop)
    if settings.modifier:
        from subequiv.simulation.fitting.modifier_path import modifier_fits

        return modifier_fits(design, settings, seed, start, stop)
    from subequiv.simulation.fitting.general_path import general_fits

    return general_fits(design, settings, seed, start, stop)


def _parts(design: Design, settings: FitSettings, replicates: int, seed: int, cores: int) -> Iterator[Fits]:
    """In order, with only a few in memory at a time."""
    each = seconds_each(design, settings)
    size = max(1, min(trials_at_once(design, settings), int(_PART_SECONDS / each)))
    apart = cores > 1 and each * replicates > WORTH_WORKERS
    yield fit_trials(design, settings, seed, 0, 1)  # threads that import at the same time can break each other
    try:
        with ThreadPoolExecutor(cores if apart or is_compiled(design, settings) else 1) as threads:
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
    """Whole trials, block by block. It uses all cores unless told otherwise."""
    check_feasible(design)
    analysis.check(design)
    settings = analysis.only(FitSettings)
    parts = _parts(design, settings, replicates, seed, cores or available_cores())
    return in_blocks(parts, trials_at_once(design, settings))


def simulate_rates(
    design: Design, analysis: SimulatedAnalysis, replicates: int, seed: int, cores: int | None = None
) -> Rates:
    """The rates that a study with this simulation would find."""
    return rates_of(simulate_fits(design, analysis, replicates, seed, cores), design, analysis)
