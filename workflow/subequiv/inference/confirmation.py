"""The one rule that decides whether a "consistent" is confirmed (our extension).

It works on arrays, so it serves one trial and a million, and levels and modifiers alike.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from subequiv.findings.claim_doubts import too_little_power
from subequiv.findings.doubt import Doubt
from subequiv.support.arrays import Booleans, Floats, Integers

LEAST_POWER = 2
"""A pass is confirmed only if its best-case power is at least this many times alpha."""


class TestedClaim(Protocol):
    """One claim, at its margin and level, in any number of fits. Each method gives a value for each fit."""

    def p_value(self) -> Floats: ...
    def reverse_p_value(self) -> Floats: ...
    def passes(self) -> Booleans: ...
    def within_margin(self) -> Booleans:
        """Whether the claim is true of the estimates themselves."""

    def safer_tests(self) -> list[tuple[Doubt, "TestedClaim"]]:
        """The doubts about this test, each with the safer test of the same fits."""


@dataclass(frozen=True)
class Objection:
    """Stands in for the safer test where a sign has none. It fails in the fits in which the sign is `raised`."""

    raised: Booleans

    def p_value(self) -> Floats:
        return np.full(np.shape(self.raised), np.nan)

    def reverse_p_value(self) -> Floats:
        return self.p_value()

    def passes(self) -> Booleans:
        return np.logical_not(self.raised)

    def within_margin(self) -> Booleans:
        return self.passes()

    def safer_tests(self) -> list[tuple[Doubt, TestedClaim]]:
        return []


def power_objections(passing_power: Floats, alpha: float) -> list[tuple[Doubt, TestedClaim]]:
    """The objection to a pass that is hardly likelier with equal effects than it may be with unequal ones.

    `passing_power` is the best-case power of the fits that pass, and NaN where that is of no concern.
    """
    weak = passing_power < LEAST_POWER * alpha
    if not weak.any():
        return []
    return [(too_little_power(float(np.nanmin(passing_power)), alpha), Objection(weak))]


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
