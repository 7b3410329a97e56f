"""Which checks a release makes, by the kinds of their doubts. A new check needs no entry here until it is released."""

import importlib
import pkgutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from subequiv import findings
from subequiv.findings.doubt import DECLARED, Doubt
from subequiv.findings.model_doubts import ALL_TOGETHER

RELEASED = (
    *("baselines-differ", "baselines-unchecked", "tied-times", "difference-changes-over-time", "few-units"),
    *("few-patients-for-variance", "responses-vary-unequally", "counts-vary-unequally", "no-dispersion"),
    *("poor-overlap", "long-tail", "curve-too-stiff", "baselines-differ-along-modifier"),
    *("modification-changes-over-time", "estimated-shares", "estimates-in-steps", "ratio-in-steps"),
    "calibrated-beyond-margin",
)
"""These are the checks of release 0.2, whose archives do not list them."""
_only: ContextVar[tuple[Collection[str], set[str]] | None] = ContextVar("only", default=None)


def current_checks() -> list[str]:
    for module in pkgutil.iter_modules(findings.__path__):
        importlib.import_module(f"{findings.__name__}.{module.name}")
    return sorted(DECLARED)


def kinds_in(kind: str, facts: Mapping[str, Any]) -> list[str]:
    """Return a check's own kind, or those of the checks that it makes all together."""
    return list(facts["kinds"]) if kind == ALL_TOGETHER else [kind]


def is_new(check: Any) -> bool:
    """Say whether a `Check` or a `Doubt` came after the release. As a key for sorting, it puts such rows last."""
    return not set(kinds_in(check.kind, check.facts)) <= set(RELEASED)


@contextmanager
def only_checks(kinds: Collection[str]) -> Iterator[set[str]]:
    """Have simulated trials counted as by a release that knew only these checks. Yields the kinds passed over."""
    passed_over: set[str] = set()
    token = _only.set((kinds, passed_over))
    try:
        yield passed_over
    finally:
        _only.reset(token)


def is_counted(doubt: Doubt) -> bool:
    """Say whether a doubt counts against simulated trials, as all do outside `only_checks`."""
    restriction = _only.get()
    if restriction is None:
        return True
    kinds, passed_over = restriction
    if doubt.kind not in kinds:
        passed_over.add(doubt.kind)
    return doubt.kind in kinds
