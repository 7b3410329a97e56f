"""From p-values to verdicts, for one claim and for several subgroup variables (our extension)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

Verdict = Literal["consistent", "relevantly different", "inconclusive", "not estimable", "no margin"]


def verdict(p_value: float | None, reverse_p_value: float | None, alpha: float) -> Verdict:
    if reverse_p_value is not None and reverse_p_value < alpha:
        return "relevantly different"
    if p_value is None:
        return "not estimable"
    return "consistent" if p_value < alpha else "inconclusive"


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's adjustment. A missing p-value still counts in the family, since the family was chosen in advance."""
    values = np.array([1.0 if p is None else p for p in p_values])
    order = np.argsort(values, kind="stable")
    adjusted = np.empty(len(values))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1)))
    return [None if p is None else float(value) for p, value in zip(p_values, adjusted, strict=True)]


def all_consistent_p_value(p_values: Sequence[float | None]) -> float | None:
    """The claim that every variable is consistent is an intersection-union test and needs no adjustment."""
    known = [p for p in p_values if p is not None]
    return max(known) if len(known) == len(p_values) else None
