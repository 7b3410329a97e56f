"""The one rule that decides whether a "consistent" is confirmed (our extension).

It works on arrays, so it serves one trial and a million, and levels and modifiers alike.
"""

from typing import Protocol

import numpy as np

from subequiv.findings.doubt import Doubt
from subequiv.support.arrays import Booleans, Floats, Integers


class TestedClaim(Protocol):
    """One claim, at its margin and level, in any number of fits. Each method gives a value for each fit."""

    def p_value(self) -> Floats: ...
    def reverse_p_value(self) -> Floats: ...
    def passes(self) -> Booleans: ...
    def within_margin(self) -> Booleans:
        """Whether the claim is true of the estimates themselves."""

    def safer_tests(self) -> list[tuple[Doubt, "TestedClaim"]]:
        """The doubts about this test, each with the safer test of the same fits."""


def supports(safer: TestedClaim, by_estimate: Booleans | bool) -> Booleans:
    """Whether a safer analysis supports a "consistent". It must pass, unless its doubt goes `by_estimate`."""
    if not np.any(by_estimate):
        return safer.passes()
    return np.where(by_estimate, safer.within_margin(), safer.passes())


def confirmed(consistent: Booleans, supported: Booleans, trial: Integers) -> Booleans:
    """For each trial, whether it is consistent and all its checks support that.

    `supported` and `trial` have an entry for each check. One that has no result does not support anything.
    """
    objections = np.bincount(trial[~supported], minlength=len(consistent))
    return consistent & (objections == 0)
