"""What the cache lacks, cut into jobs of about equal length."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from subequiv.simulation.costs import seconds_each, trials_at_once
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import Replicates, simulate
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.study.definition.scenarios import Scenario
from subequiv.study.definition.study import Study
from subequiv.study.stores.cache import Cache, encode

CHUNK_SECONDS = 2.0
"""The most work that a killed job loses."""
CHUNK_REPLICATES = 100_000


@dataclass(frozen=True)
class Chunk:
    """Replicates `start` to `stop` - 1 of one scenario of a simulation, stored as one file."""

    simulation: str
    index: int
    key: str
    patients: int
    start: int
    stop: int
    levels: int = 2
    seconds_each: float | None = None
    """Unless the simulator of four cells makes them."""

    @property
    def seconds(self) -> float:
        """A rough cost on one core, for sizing jobs."""
        return 0.005 + (self.stop - self.start) * (self.seconds_each or 1e-6 + 25e-9 * self.patients)

    @property
    def megabytes(self) -> float:
        return self.patients * (400e-6 * self.levels if self.seconds_each else 150e-6)

    def cut(self, most_replicates: int) -> Iterator["Chunk"]:
        size = self.stop - self.start
        parts = min(size, math.ceil(max(self.seconds / CHUNK_SECONDS, size / most_replicates)))
        for part in range(parts):
            yield replace(self, start=self.start + size * part // parts, stop=self.start + size * (part + 1) // parts)


def missing_chunks(study: Study, cache: Cache) -> tuple[list[Chunk], list[Path]]:
    """Also the damaged files."""
    chunks, damaged = list[Chunk](), list[Path]()
    for key, (replicates, name, index) in study.wanted().items():
        gaps, broken = cache.survey(key, replicates)
        design, fit = study.scenarios[name][index].design, study.scenarios[name][index].fit
        each, most = (seconds_each(design, fit), trials_at_once(design, fit)) if fit else (None, CHUNK_REPLICATES)
        for start, stop in gaps:
            chunks += Chunk(name, index, key, design.patients, start, stop, design.levels, each).cut(most)
        damaged += broken
    # Long calls first: they go on while other stages hold the interpreter, and short ones even out the end.
    names = list(study.scenarios)
    return sorted(chunks, key=lambda chunk: (names.index(chunk.simulation), -chunk.patients)), damaged


def in_batches(chunks: list[Chunk], workers: int, cluster: bool) -> list[list[Chunk]]:
    """Local jobs are cheap, so many even out the cores' loads. A cluster gets one for each slot, unless that is too
    short to be worth a submission or too long for a short queue.
    """
    total = sum(chunk.seconds for chunk in chunks)
    length = min(max(total / workers, 10), 1200) if cluster else max(total / (32 * workers), 0.5)
    count = math.ceil(total / length - 1e-9)
    batches: list[list[Chunk]] = [[] for _ in range(count)]
    done = 0.0
    for chunk in chunks:
        batches[int((done + chunk.seconds / 2) / total * count)].append(chunk)
        done += chunk.seconds
    return [batch for batch in batches if batch]


def _simulate(scenario: Scenario, start: int, stop: int, apart: bool = False) -> Replicates:
    if scenario.fit is None:
        return simulate(scenario.design, scenario.seed, start, stop)
    from subequiv.simulation.running import fit_trials

    return fit_trials(scenario.design, scenario.fit, scenario.seed, start, stop, apart)


def warm_up(batches: Iterable[list[Chunk]]) -> None:
    """Load the simulator's libraries before jobs start: threads that import at the same time can break each other."""
    for analysed in {chunk.seconds_each is not None for batch in batches for chunk in batch}:
        scenario = Scenario(Design(patients=40, censoring=0.5), 0, FitSettings(variance="robust") if analysed else None)
        encode(scenario, 0, _simulate(scenario, 0, 1))


def simulate_batch(study: Study, cache: Cache, batch: list[Chunk], among_threads: bool) -> None:
    """A retried job keeps what its earlier attempt finished."""
    for chunk in batch:
        scenario = study.scenarios[chunk.simulation][chunk.index]
        stored = (piece for piece in cache.pieces(chunk.key) if (piece.start, piece.stop) == (chunk.start, chunk.stop))
        if not any(piece.content() for piece in stored):
            cache.write(scenario, chunk.start, _simulate(scenario, chunk.start, chunk.stop, among_threads))
