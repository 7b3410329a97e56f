"""These settings of the process shorten a command's start. A program that imports subequiv gets none of them."""

import gc
import os
import sys
from importlib.util import LazyLoader, find_spec, module_from_spec
from typing import Any

# The libraries make many lasting objects as they load, so the first search for garbage waits until that is over.
OBJECTS_OF_IMPORTS = 500_000
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _collect_more_often(*_: Any) -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def prepare_process() -> None:
    """Call this before any library is imported."""
    # Our matrices are too narrow to gain from BLAS's threads, which spin while they wait for work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(OBJECTS_OF_IMPORTS)
    gc.callbacks.append(_collect_more_often)


def defer_numpy_tools() -> None:
    """Make NumPy's Fortran wrapper and its test helpers load on first use.

    SciPy copies all of NumPy's names as it is imported, and so would load both. This is the recipe for lazy imports
    from Python's manual. It is not safe among threads, so studies do without it.
    """
    import numpy

    for name in ("f2py", "testing"):
        if f"numpy.{name}" in sys.modules:
            continue
        spec = find_spec(f"numpy.{name}")
        if spec is None or spec.loader is None:
            continue
        spec.loader = LazyLoader(spec.loader)
        module = module_from_spec(spec)
        sys.modules[spec.name] = module
        spec.loader.exec_module(module)
        setattr(numpy, name, module)
