"""How well simulated trials estimate their interaction, and what they come to in events and censoring."""

import math

import numpy as np
from scipy.special import ndtri

from subequiv.support.arrays import Floats


class Diagnostics:
    """Gathers power sums block by block, so that memory does not grow with the replicates."""

    def __init__(self, truth: float, censors: bool = True) -> None:
        """`truth` is the interaction's, or NaN."""
        self._censors = censors
        self._defined = math.isfinite(truth)
        self._truth = truth if self._defined else 0.0
        self._sums: dict[str, Floats] = {}

    def add(self, replicates: dict[str, Floats], **others: Floats) -> None:
        """`others` add values for each trial, or replace them."""
        finite = np.isfinite(replicates["se"])
        error, se = replicates["interaction"][finite] - self._truth, replicates["se"][finite]
        values = {
            "achieved_censoring": 1 - replicates["events"] / replicates["patients"],
            "mean_events": replicates["events"],
            "not_estimable": (~finite).astype(float),
            "bias": error,
            "model_se": se,
            "coverage": (np.abs(error) <= ndtri(0.975) * se).astype(float),
        }
        for name, each in (values | others).items():
            self._sums[name] = self._sums.get(name, 0) + np.array([len(each), each.sum(), np.square(each).sum()])

    def result(self) -> dict[str, float]:
        """The figures about the interaction are among the trials that have an estimate."""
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
