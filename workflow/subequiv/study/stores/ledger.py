"""The ledger records for each finished job what it was made from and what it wrote.

Snakemake misses a damaged output, an edited input with an old date, and changed params once its metadata are lost or
`--touch` has rewritten them. The ledger judges by content, so that no stale verdict passes for a current one.
"""

import json
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from subequiv.errors import InputError, quoted
from subequiv.support.files import sha256, shortest, write_file
from subequiv.support.records import from_json, to_json

STATE = Path(".subequiv")
LEDGER = STATE / "ledger"


@dataclass(frozen=True)
class LedgerEntry:
    params: dict[str, Any]
    inputs: dict[str, str]
    outputs: dict[str, str]
    """Inputs and outputs are checksums, by path within the run's directory."""


def changed_params(then: Any, now: Any, key: str = "") -> Iterator[str]:
    """Describe each change. Params are compared as text, because the order of a grid's settings matters."""
    if json.dumps(then) == json.dumps(now):
        return
    if isinstance(then, dict) and isinstance(now, dict) and then != now:
        for name in then | now:
            yield from changed_params(then.get(name), now.get(name), name)
    elif key == "software":
        yield "subequiv or a library has changed"
    elif key == "sha256":
        yield "the study file has changed"
    else:
        old, new = ("not set" if value is None else json.dumps(value, ensure_ascii=False) for value in (then, now))
        yield f"{key} was {old:.100} and is now {new:.100}"


class Ledger:
    """An entry goes by its job's first output."""

    def __init__(self, directory: Path) -> None:
        self._directory, self._folder = directory, directory / LEDGER

    def name(self, path: str | Path) -> str:
        return shortest(Path(path), self._directory).as_posix()

    def checksums(self, paths: Iterable[str | Path]) -> dict[str, str]:
        """Return the checksums of the files that exist among `paths`. A folder stands for the visible files in it."""
        files: list[Path] = []
        for path in map(Path, paths):
            files += sorted(path.glob("[!.]*")) if path.is_dir() else [path]
        return {self.name(file): sha256(file) for file in files if file.is_file()}

    def entry_file(self, output: str | Path) -> Path:
        return self._folder / self.name(output) / "entry.json"

    def record(self, output: str | Path, entry: LedgerEntry) -> None:
        write_file(self.entry_file(output), to_json(entry))

    def entry(self, output: str | Path) -> LedgerEntry | None:
        """A lost or damaged entry vouches for nothing."""
        try:
            return from_json(LedgerEntry, self.entry_file(output).read_text("utf-8", "replace"))
        except (FileNotFoundError, InputError):
            return None

    def changed_files(self, recorded: dict[str, str]) -> list[str]:
        found = self.checksums(self._directory / name for name in recorded)
        return [name for name, checksum in recorded.items() if found.get(name) != checksum]

    def changes(self, output: str | Path, params: dict[str, Any]) -> list[str]:
        """Say what has changed since the job that made `output` ran. An empty list means that it is current."""
        entry = self.entry(output)
        if entry is None:
            return ["there is no record of how its results were made"]
        files = self.changed_files(entry.inputs | entry.outputs)
        return [*changed_params(entry.params, params), *(f"{name} has changed or is gone" for name in files)]

    def settled(self, results: list[Path], seconds: float) -> tuple[dict[str, str], dict[str, str]]:
        """Return checksums of what the results' jobs read and wrote, waiting for a file system that shows them late."""
        deadline = time.monotonic() + seconds
        while True:
            entries = list(filter(None, map(self.entry, results)))
            read = {name: checksum for entry in entries for name, checksum in entry.inputs.items()}
            written = {name: checksum for entry in entries for name, checksum in entry.outputs.items()}
            covered = {*written, *(name.rpartition("/")[0] for name in written)}
            faults = [name for name in map(self.name, results) if name not in covered]
            faults += [name for entry in entries for name in self.changed_files(entry.inputs | entry.outputs)]
            if not faults:
                return read, written
            if time.monotonic() >= deadline:
                raise InputError(
                    f"{quoted(dict.fromkeys(faults), 5)} changed during the run, or the file system is slow to show "
                    "it. Run the same command again, with a longer --latency-wait on a network file system."
                )
            time.sleep(0.5)
