"""Equivalence tests that show a treatment effect is consistent across subgroups.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from subequiv.errors import InputError
from subequiv.version import __version__

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, SubgroupResult, TestResult
    from subequiv.api import analyze, analyze_published
    from subequiv.hypotheses.outcomes import Outcome, consistency_tests, weighted_test
    from subequiv.inference.estimates import Estimates
    from subequiv.inference.weighted import Weight
    from subequiv.planning.api import power, sample_size, share
    from subequiv.simulation.api import simulate_trial
    from subequiv.trials.examples import load_example

__all__ = [
    "Analysis",
    "Estimates",
    "InputError",
    "Outcome",
    "SubgroupResult",
    "TestResult",
    "Weight",
    "__version__",
    "analyze",
    "analyze_published",
    "consistency_tests",
    "load_example",
    "power",
    "sample_size",
    "share",
    "simulate_trial",
    "weighted_test",
]

# Loaded on first use, so that no command waits for libraries that it does not need.
_HOMES = {
    "analysis.results": ("Analysis", "SubgroupResult", "TestResult"),
    "api": ("analyze", "analyze_published"),
    "trials.examples": ("load_example",),
    "inference.estimates": ("Estimates",),
    "hypotheses.outcomes": ("Outcome", "consistency_tests", "weighted_test"),
    "inference.weighted": ("Weight",),
    "planning.api": ("power", "sample_size", "share"),
    "simulation.api": ("simulate_trial",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"subequiv.{module}"), name)
    raise AttributeError(f"module 'subequiv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
