"""The rates of a simulation's verdicts, with their Monte Carlo errors."""

import math
from dataclasses import dataclass

from subequiv.findings.finding import Finding

CONVENTION = "convention"
Name = tuple[str, str, str]
"""Hypothesis, level ("0", "1" and so on, or "") and method."""


@dataclass(frozen=True)
class Rates:
    """Each rate is a share of all trials. A trial without an estimate passes nothing."""

    replicates: int
    consistent: dict[Name, float]
    """This also has the rules in use today."""
    confirmed: dict[Name, float]
    """These are consistent and confirmed. The paper's simulator makes no checks, and leaves this and the next empty."""
    different: dict[Name, float]
    """These are relevantly different."""
    truth: dict[Name, str]
    """This is as `position` gives it, or "mixed" if that depends on which levels a trial leaves out."""
    diagnostics: dict[str, float]
    findings: list[Finding]

    @property
    def not_estimable(self) -> float:
        return self.diagnostics["not_estimable"]


def name_of(hypothesis: str, level: int | None, method: str) -> Name:
    return hypothesis, "" if level is None else str(level), method


def position(size: float) -> str:
    """Where the truth lies, given its `Hypothesis.reach`."""
    if not math.isfinite(size):
        return "undefined"
    return "boundary" if abs(size - 1) < 1e-3 else "inside" if size < 1 else "outside"


def rate_mcse(rate: float, replicates: int) -> float:
    return math.sqrt(rate * (1 - rate) / replicates)


def compare_rates(ours: float, replicates: int, theirs: float, their_replicates: int) -> dict[str, float]:
    """The two-sample z-statistic, with the pooled standard error."""
    pooled = (ours * replicates + theirs * their_replicates) / (replicates + their_replicates)
    se = math.hypot(rate_mcse(pooled, replicates), rate_mcse(pooled, their_replicates))
    return {"difference": ours - theirs, "difference_se": se, "z": (ours - theirs) / se if se else 0.0}
