"""Compiling a function with numba, and keeping the result on disk for as long as the code stays the same."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


@cache
def code_checksum() -> int:
    """A checksum of the simulator's source.

    numba's cache watches a function's own file and its closure, but not the files that it calls. An entry point that
    has this number in its closure is therefore compiled again whenever any of them changes.
    """
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def kept_on_disk(function: Callable[..., Any]) -> Any:
    try:
        return njit(cache=True, nogil=True)(function)
    except RuntimeError:  # There is nowhere to write the cache, so each process compiles for itself.
        return njit(nogil=True)(function)
