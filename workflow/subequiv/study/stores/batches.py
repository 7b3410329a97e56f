"""What the cache lacks, cut into jobs of about equal length."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import FITS_VERSION
from subequiv.simulation.scenario import scenario_of
from subequiv.simulation.simulated_analysis import FitSettings
from subequiv.study.definition.study import Study
from subequiv.study.stores.cache import Cache, encode

CHUNK_SECONDS = 2.0
"""The most work that a killed job loses."""


@dataclass(frozen=True)
class Chunk:
    """Replicates `start` to `stop` - 1 of one scenario of a simulation, stored as one file."""

    simulation: str
    index: int
    key: str
    start: int
    stop: int
    seconds_each: float
    megabytes: float

    @property
    def seconds(self) -> float:
        """This is a rough cost on one core, for sizing jobs."""
        return 0.005 + (self.stop - self.start) * self.seconds_each

    def cut(self, most_replicates: int) -> Iterator["Chunk"]:
        size = self.stop - self.start
        parts = min(size, math.ceil(max(self.seconds / CHUNK_SECONDS, size / most_replicates)))
        for part in range(parts):
            yield replace(self, start=self.start + size * part // parts, stop=self.start + size * (part + 1) // parts)


def missing_chunks(study: Study, cache: Cache) -> tuple[list[Chunk], list[Path]]:
    """Return the chunks to simulate, and the damaged files."""
    chunks, damaged = list[Chunk](), list[Path]()
    for key, (replicates, name, index) in study.wanted().items():
        gaps, broken = cache.survey(key, replicates)
        scenario = study.scenarios[name][index]
        for start, stop in gaps:
            whole = Chunk(name, index, key, start, stop, scenario.seconds_each, scenario.megabytes)
            chunks += whole.cut(scenario.trials_at_once)
        damaged += broken
    # Long calls first: they go on while other stages hold the interpreter, and short ones even out the end.
    names = list(study.scenarios)
    return sorted(chunks, key=lambda chunk: (names.index(chunk.simulation), -chunk.seconds_each)), damaged


def cached_by_earlier_releases(study: Study, cache: Cache, chunks: Iterable[Chunk]) -> int:
    """Count the scenarios among those to simulate that the cache has as an earlier release fitted them."""
    scenarios = {chunk.key: study.scenarios[chunk.simulation][chunk.index] for chunk in chunks}
    count = 0
    for key, scenario in scenarios.items():
        earlier = {scenario.key_at(version) for version in range(1, FITS_VERSION)} - {key}
        count += any(map(cache.pieces, earlier))
    return count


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


def warm_up(study: Study, batches: Iterable[list[Chunk]]) -> None:
    """Load the simulator's libraries before jobs start: threads that import at the same time can break each other."""
    scenarios = (study.scenarios[chunk.simulation][chunk.index] for batch in batches for chunk in batch)
    for makes_checks in {scenario.makes_checks for scenario in scenarios}:
        small = scenario_of(
            Design(patients=40, censoring=0.5), 0, FitSettings(variance="robust") if makes_checks else None
        )
        encode(small, small.simulate(0, 1))


def simulate_batch(study: Study, cache: Cache, batch: list[Chunk], among_threads: bool) -> None:
    """A retried job keeps what its earlier attempt finished."""
    for chunk in batch:
        scenario = study.scenarios[chunk.simulation][chunk.index]
        stored = (piece for piece in cache.pieces(chunk.key) if (piece.start, piece.stop) == (chunk.start, chunk.stop))
        if not any(piece.content() for piece in stored):
            cache.write(scenario, scenario.simulate(chunk.start, chunk.stop, among_threads))
