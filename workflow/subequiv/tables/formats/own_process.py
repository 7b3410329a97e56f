"""Runs a third-party reader in a process of its own, where a damaged file can crash or hang it without harm.

The file goes in and the table comes out through pipes, so no patient data are written to disk.
"""

import os
import pickle
import subprocess
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple

from subequiv.errors import InputError
from subequiv.tables.table import Request, Table, as_damage, damaged

_PATIENCE = 60.0
"""A reader may take this many seconds, and ten more for each megabyte."""


class Reader(NamedTuple):
    """A reader is a function of this folder, imported on first use, that makes a table of a file's bytes."""

    module: str
    function: str
    kind: str
    faults: tuple[type[BaseException], ...] = ()
    """The function raises these for a damaged file."""
    apart: bool = False
    """The function needs a process of its own, and any fault in it means damage."""


def read_apart(reader: Reader, data: bytes, request: Request) -> Table:
    kind, seconds = reader.kind, _PATIENCE + len(data) / 100_000
    paths = os.pathsep.join(path for path in sys.path if path)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((reader, data, request)),
            capture_output=True,
            timeout=seconds,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise damaged(request.name, kind, f"its reader did not finish in {seconds:.0f} seconds") from error
    if done.returncode == 1 and b"MemoryError" in done.stderr:
        raise MemoryError
    if done.returncode == 1:  # Python's own status: the installation is at fault, not the file.
        raise RuntimeError(f"The reader for {kind} could not start:\n{done.stderr.decode(errors='replace')}")
    if done.returncode:
        raise damaged(request.name, kind, "its reader crashed, or ran out of memory on the size that it declares")
    result = pickle.loads(done.stdout)
    if isinstance(result, Table):
        return result
    raise InputError(result)


def read_here(reader: Reader, data: bytes, request: Request) -> Table:
    read = getattr(import_module(f"subequiv.tables.formats.{reader.module}"), reader.function)
    # A panic in Rust code is not an Exception, and a size that a damaged file declares can end in a MemoryError.
    faults = (BaseException,) if reader.apart else reader.faults
    with as_damage(request.name, reader.kind, *faults), warnings.catch_warnings(action="ignore"):
        table: Table = read(data, request)
    return table


def _cap_resources(size: int) -> None:
    if sys.platform != "win32":
        import resource

        # A core dump would hold patient data.
        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, 2 * 1024**3 + 100 * size)):
            with suppress(ValueError, OSError):  # A lower limit is already in force.
                resource.setrlimit(limit, (most, most))


def _serve() -> None:
    reader, data, request = pickle.load(sys.stdin.buffer)
    _cap_resources(len(data))
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # Whatever a library prints must not mix with the answer.
        try:
            pickle.dump(read_here(reader, data, request), answer)
        except InputError as error:
            pickle.dump(str(error), answer)


if __name__ == "__main__":
    _serve()
