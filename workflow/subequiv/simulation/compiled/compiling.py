"""Compiling functions with numba, and keeping the result on disk for as long as their code stays the same."""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from numba import njit

compiled = njit(nogil=True, error_model="numpy")
"""It declares a function that runs without the interpreter's lock, and in which dividing by 0 raises no error."""
vectorised = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
"""It also lets the compiler reorder a sum, so that the processor can add several terms at once."""


def _names_in(code: CodeType) -> list[str]:
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names += _names_in(constant)
    return names


def _ingredients(scope: dict[str, Any], names: list[str], seen: set[int]) -> Iterator[bytes]:
    """Yield the source of each function and class that these names reach, and the value of each constant."""
    package = scope["__name__"].partition(".")[0]
    for name in names:
        if name not in scope:  # It is an attribute or a built-in.
            continue
        value = inspect.unwrap(scope[name]) if callable(scope[name]) else scope[name]
        if not callable(value) and not isinstance(value, ModuleType):
            yield pickle.dumps((name, value))
            continue
        home = inspect.getmodule(value)
        if home is None or home.__name__.partition(".")[0] != package:
            continue
        if isinstance(value, ModuleType):  # Any of the names may be one of its attributes.
            attributes = [each for each in names if not isinstance(getattr(value, each, None), ModuleType)]
            yield from _ingredients(vars(value), attributes, seen)
        elif id(value) not in seen:
            seen.add(id(value))
            yield Path(inspect.getfile(value)).read_bytes()
            if inspect.isfunction(value):
                yield from _ingredients(value.__globals__, _names_in(value.__code__), seen)


def checksum_of(function: Callable[..., Any]) -> str:
    """It covers the function's file, the files of all that it calls, their constants, and the options above."""
    digest = hashlib.sha256(Path(__file__).read_bytes() + Path(inspect.getfile(function)).read_bytes())
    for ingredient in _ingredients(function.__globals__, _names_in(function.__code__), set()):
        digest.update(ingredient)
    return digest.hexdigest()[:16]


def entry_point(function: Callable[..., Any]) -> Any:
    """Declare a compiled function that Python calls. It must stand below all that it calls in its own file.

    numba's cache watches only a function's own file. It names its entries after the function, so a name that ends in
    the checksum has it compiled again when anything that it uses changes, and at no other time.
    """
    function.__qualname__ = f"{function.__qualname__}_{checksum_of(function)}"
    try:
        return njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # There is nowhere to write the cache, so each process compiles for itself.
        return compiled(function)
