"""Replicates to rejection rates and diagnostics, with their Monte Carlo errors."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from subequiv.inference.conventions import conventional_rules
from subequiv.inference.estimates import Estimates
from subequiv.inference.hypotheses import Row, build_tests
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import Replicates
from subequiv.support.arrays import Floats

CONVENTION = "convention"
Name = tuple[str, str, str]
"""Hypothesis, level ("0", "1" and so on, or "") and method."""


@dataclass(frozen=True)
class Rates:
    """Shares of all trials. One without an estimate passes nothing."""

    replicates: int
    consistent: dict[Name, float]
    """Also has the rules in use today."""
    confirmed: dict[Name, float]
    """Consistent and confirmed."""
    different: dict[Name, float]
    """Relevantly different."""
    truth: dict[Name, str]
    """As `position` gives it, or "mixed" if that depends on which levels a trial leaves out."""
    diagnostics: dict[str, float]
    notes: list[str]

    @property
    def not_estimable(self) -> float:
        return self.diagnostics["not_estimable"]


def name_of(hypothesis: str, level: int | None, method: str) -> Name:
    return hypothesis, "" if level is None else str(level), method


def true_weight(row: Row, prevalence: float) -> float:
    """The factor by which the hypothesis shrinks the interaction."""
    weights = (prevalence, 1 - prevalence)
    return weights[row.level] if row.level is not None else max(weights) if row.hypothesis == "joint" else 1.0


def position(size: float) -> str:
    """Of the largest true difference, given in margins."""
    if not math.isfinite(size):
        return "undefined"
    return "boundary" if abs(size - 1) < 1e-3 else "inside" if size < 1 else "outside"


def true_interaction(design: Design) -> float:
    """Of a design of four cells."""
    return math.nan if design.delay else math.log(design.hr_ratio)


def estimates_of(replicates: Replicates) -> Estimates:
    share = replicates["prevalence"]
    share_se = np.sqrt(share * (1 - share) / replicates["patients"])
    pair = Estimates.from_interaction(
        replicates["interaction"], replicates["se"], share, share_se, replicates["covariance"]
    )
    # No test needs the variance of this shift, and only the conventions need the shift itself.
    return replace(pair, effects=pair.effects + replicates["effect"][:, None])


@dataclass(frozen=True)
class Criteria:
    """With `scaled`, each margin is multiplied by its hypothesis' true weight, so that all share one null boundary."""

    margin: float
    alpha: float
    scaled: bool = False

    def margin_of(self, row: Row, design: Design) -> float:
        return self.margin * (true_weight(row, design.prevalence) if self.scaled else 1)

    def passes(self, replicates: Replicates, design: Design) -> dict[Name, int]:
        """How many trials pass each test and each rule in use today. One without an estimate passes none."""
        estimates = estimates_of(replicates)
        tests = build_tests(estimates).items()
        passed = {name_of(*row): test.rejects(self.margin_of(row, design), self.alpha) for row, test in tests}
        passed |= {name_of(CONVENTION, *rule): each for rule, each in conventional_rules(estimates, self.alpha).items()}
        return {name: int(np.count_nonzero(each)) for name, each in passed.items()}

    def truth(self, hypothesis: str, level: str, design: Design) -> str:
        """Where the true effects lie, relative to the margin."""
        kind = "between" if hypothesis == CONVENTION else hypothesis
        row = Row(kind, int(level) if kind == "subgroup" else None, "tost")  # type: ignore[arg-type]
        size = true_weight(row, design.prevalence) * abs(true_interaction(design))
        return position(size / self.margin_of(row, design))


def rate_mcse(rate: float, replicates: int) -> float:
    return math.sqrt(rate * (1 - rate) / replicates)


def compare_rates(ours: float, replicates: int, theirs: float, their_replicates: int) -> dict[str, float]:
    """The two-sample z-statistic, with the pooled standard error."""
    pooled = (ours * replicates + theirs * their_replicates) / (replicates + their_replicates)
    se = math.hypot(rate_mcse(pooled, replicates), rate_mcse(pooled, their_replicates))
    return {"difference": ours - theirs, "difference_se": se, "z": (ours - theirs) / se if se else 0.0}


class Diagnostics:
    """Gathers power sums block by block, so that memory does not grow with the replicates."""

    def __init__(self, truth: float, censors: bool = True) -> None:
        """`truth` is the interaction's, or NaN."""
        self._censors = censors
        self._defined = math.isfinite(truth)
        self._truth = truth if self._defined else 0.0
        self._sums: dict[str, Floats] = {}

    def add(self, replicates: Replicates, **others: Floats) -> None:
        """`others` add values for each trial, or replace them."""
        finite = np.isfinite(replicates["se"])
        error, se = replicates["interaction"][finite] - self._truth, replicates["se"][finite]
        values = {
            "achieved_censoring": 1 - replicates["events"] / replicates["patients"],
            "mean_events": replicates["events"],
            "not_estimable": 1.0 - finite,
            "bias": error,
            "model_se": se,
            "coverage": 1.0 * (np.abs(error) <= ndtri(0.975) * se),
        }
        for name, each in (values | others).items():
            self._sums[name] = self._sums.get(name, 0) + np.array([len(each), each.sum(), np.square(each).sum()])

    def result(self) -> dict[str, float]:
        """Those of the interaction are among the trials that have an estimate."""
        result: dict[str, float] = {}
        for name, (count, total, squares) in self._sums.items():
            spread = math.sqrt(max(squares - total**2 / count, 0) / (count - 1)) if count > 1 else math.nan
            result |= {name: total / count if count else math.nan, f"{name}_mcse": spread / math.sqrt(max(count, 1))}
            if name == "bias":
                result |= {"empirical_se": spread, "empirical_se_mcse": spread / math.sqrt(2 * max(count - 1, 1))}
        result["true_interaction"] = self._truth
        undefined: tuple[str, ...] = () if self._defined else ("bias", "coverage", "true_interaction")
        undefined += () if self._censors else ("achieved_censoring",)
        return {name: math.nan if name.startswith(undefined) else float(value) for name, value in result.items()}
