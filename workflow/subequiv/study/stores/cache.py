"""The scenario cache: `<key>/<start>-<stop>-<checksum>.parquet` holds the estimates of those replicates.

A file vouches for itself through the checksum in its name, so there is no index that could fall out of step.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from subequiv.errors import InputError
from subequiv.simulation.fitting.fits import between, in_blocks
from subequiv.simulation.fitting.replicates import Replicates
from subequiv.simulation.scenario import FORMAT_VERSION, Scenario
from subequiv.support.files import write_file

FOLDER = Path("results/scenarios")
BLOCK = 50_000
_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{16})\.parquet")
_COUNTS = ("patients", "events", "purpose", "hypothesis")


def _checksum(key: str, start: int, stop: int, content: bytes) -> str:
    return hashlib.sha256(f"{key} {start} {stop} ".encode() + content).hexdigest()[:16]


class Piece(NamedTuple):
    start: int
    stop: int
    checksum: str
    path: Path

    def content(self) -> bytes | None:
        """The file's bytes, or `None` if it is damaged."""
        content = self.path.read_bytes()
        return content if _checksum(self.path.parent.name, self.start, self.stop, content) == self.checksum else None


def encode(scenario: Scenario, replicates: Replicates) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = {
        name: pa.FixedSizeListArray.from_arrays(values.ravel(), values.shape[1])
        if values.ndim > 1
        else values.astype(np.int32 if name in ("replicate", *_COUNTS) else float)
        for name, values in replicates.items()
    }
    table, sink = pa.table(columns, metadata={"subequiv": json.dumps(scenario.description())}), pa.BufferOutputStream()
    pq.write_table(
        table, sink, compression="none", use_dictionary=_COUNTS, column_encoding={"replicate": "DELTA_BINARY_PACKED"}
    )
    return sink.getvalue().to_pybytes()


def _decode(content: bytes) -> Replicates:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    if json.loads(table.schema.metadata[b"subequiv"])["format_version"] > FORMAT_VERSION:
        raise InputError("The scenario cache was written by a later subequiv. Upgrade, or use another directory.")
    return {
        name: column.combine_chunks().flatten().to_numpy().reshape(len(table), -1)
        if pa.types.is_fixed_size_list(column.type)
        else column.to_numpy().astype(float)
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


class Cache:
    def __init__(self, directory: Path = Path()) -> None:
        self._folder = directory / FOLDER

    def pieces(self, key: str) -> list[Piece]:
        """The stored pieces in order, known by their names alone."""
        names = ((_NAME.fullmatch(path.name), path) for path in (self._folder / key).glob("*.parquet"))
        return sorted(Piece(int(name[1]), int(name[2]), name[3], path) for name, path in names if name)

    def survey(self, key: str, replicates: int) -> tuple[list[tuple[int, int]], list[Path]]:
        """The stretches that are still to be simulated, and the damaged files."""
        gaps, damaged, reached = [], [], 0
        for piece in self.pieces(key):
            if piece.start >= replicates:
                break
            if piece.content() is None:
                damaged.append(piece.path)
                continue
            if piece.start > reached:
                gaps.append((reached, piece.start))
            reached = max(reached, piece.stop)
        return gaps + ([(reached, replicates)] if reached < replicates else []), damaged

    def write(self, scenario: Scenario, replicates: Replicates) -> None:
        start, stop = int(replicates["replicate"][0]), int(replicates["replicate"][-1]) + 1
        key, content = scenario.key, encode(scenario, replicates)
        write_file(self._folder / key / f"{start}-{stop}-{_checksum(key, start, stop, content)}.parquet", content)

    def blocks(self, key: str, replicates: int, size: int | None = None) -> Iterator[Replicates]:
        """The first replicates in blocks of one size, so that sums do not depend on how they were stored."""
        return in_blocks(self._stretches(key, replicates), size or BLOCK)

    def _stretches(self, key: str, replicates: int) -> Iterator[Replicates]:
        reached = 0
        for piece in self.pieces(key):
            stop = min(piece.stop, replicates)
            if piece.start <= reached < stop and (content := piece.content()) is not None:
                yield between(_decode(content), reached, stop)
                reached = stop
        if reached < replicates:
            raise InputError(
                f"A file in {FOLDER / key} is damaged or missing. Run the same command again; it will be made anew."
            )
