"""A doubt as data: a sign that a "consistent" could be wrong, and the safer analysis that checks it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any

from subequiv.findings.finding import EARLIER_RELEASE, Facts, facts_of, kind_of


@dataclass(frozen=True, kw_only=True)
class Doubt:
    sign: str
    """What it means for a reader, as a clause such as "event times are tied"."""
    analysis: str
    """The safer analysis. It completes "the analysis ...", such as "with robust variance".

    It is empty if no analysis can allow for the sign, and a "consistent" is then never confirmed.
    """
    option: str
    """What the analyst can do: the flags that select that analysis."""
    options: dict[str, Any] = field(default_factory=dict)
    stratified: bool = False
    by_estimate: bool = False
    """The safer fit has far less power, so it need not pass, but its estimates must lie within the margin."""
    kind: str = EARLIER_RELEASE
    facts: dict[str, Any] = field(default_factory=dict)
    widening: float = 1.0
    """The safer fit's standard errors are multiplied by this."""


DECLARED: set[str] = set()
"""This holds the kinds of all doubts whose files have been imported."""


def doubt(make: Callable[Facts, Doubt]) -> Callable[Facts, Doubt]:
    """Declare a kind of doubt. The function's name is the kind, and its arguments are the facts."""
    DECLARED.add(kind_of(make))

    @wraps(make)
    def find(*values: Facts.args, **named: Facts.kwargs) -> Doubt:
        return replace(make(*values, **named), kind=kind_of(make), facts=facts_of(make, *values, **named))

    return find
