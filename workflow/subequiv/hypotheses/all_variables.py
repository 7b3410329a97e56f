"""The calibrated test of the claim that every subgroup variable is consistent (our extension)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subequiv.errors import InputError
from subequiv.hypotheses.registry import HYPOTHESES, Row, build_tests
from subequiv.inference.best_case import best_case_power
from subequiv.inference.calibrated import CalibratedTest, calibrated_margin
from subequiv.inference.calibration import Calibration, level_order, reordered, rounded
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import Test
from subequiv.support.arrays import Floats

MOST_EFFECTS = 80
MOST_CONTRASTS = 200


@dataclass(frozen=True)
class AllVariablesTest:
    """Tests one trial. `covariance` is that of all effects, variable after variable; `least` has a floor for each.

    Only its correlations count, so that each variable keeps the standard errors of its own test. Each variable's true
    effects are free on the null hypothesis, however closely its estimates follow those of the others.
    """

    variables: Sequence[Estimates]
    covariance: Floats
    claim: str
    """The name of the hypothesis."""
    least: Sequence[float] | float = 0.0

    def __post_init__(self) -> None:
        possible = [name for name, each in HYPOTHESES.items() if each.is_calibrated(levels=3)]
        if self.claim not in possible:
            names = " or ".join(map(repr, possible))
            raise InputError(f"The claim for all variables is {names}, not {self.claim!r}.")
        if not self.variables or any(each.effects.ndim != 1 for each in self.variables):
            raise InputError("Give the estimates of one trial, for at least one variable.")
        levels = [each.levels for each in self.variables]
        if np.shape(self.covariance) != (needed := (sum(levels), sum(levels))):
            raise InputError(f"The covariance of all variables' effects must have the shape {needed}.")
        contrasts = sum(HYPOTHESES[self.claim].contrast_count(count) for count in levels)
        if sum(levels) > MOST_EFFECTS or contrasts > MOST_CONTRASTS:
            raise InputError(
                f"The calibrated claim for all variables takes at most {MOST_EFFECTS} levels and {MOST_CONTRASTS} "
                f"contrasts in all, not {sum(levels)} and {contrasts}. Name fewer variables, or use the folded method."
            )

    @cached_property
    def _folded(self) -> list[Test]:
        floors, row = np.broadcast_to(self.least, len(self.variables)), Row(self.claim, None, "calibrated")
        pairs = zip(self.variables, floors, strict=True)
        tests = [build_tests(each, least=least, methods=["calibrated"])[row] for each, least in pairs]
        return [test.folded if isinstance(test, CalibratedTest) else test for test in tests]

    @cached_property
    def _calibration(self) -> Calibration:
        orders = [level_order(each) for each in self.variables]
        variables = [reordered(each, order) for each, order in zip(self.variables, orders, strict=True)]
        keys = [rounded(np.append(np.diag(each.effect_covariance), each.effects)) for each in variables]
        ranked = sorted(range(len(keys)), key=keys.__getitem__, reverse=True)
        starts = np.cumsum([0, *(each.levels for each in variables)])
        order = np.concatenate([starts[v] + orders[v] for v in ranked])
        variables = [variables[v] for v in ranked]
        covariance = _with_own_blocks(np.asarray(self.covariance)[np.ix_(order, order)], variables)
        return Calibration(variables, covariance, HYPOTHESES[self.claim].against_population)

    def folded_p_value(self, margin: float) -> float:
        """The statistic: the largest of the variables' p-values. NaN if a variable has none."""
        return float(np.max([test.p_value(margin) for test in self._folded]))

    def p_value(self, margin: float) -> float:
        """Without a finite covariance between the variables, this is the folded p-value."""
        folded = self.folded_p_value(margin)
        if np.isnan(folded) or not np.isfinite(self.covariance).all():
            return folded
        return float(self._calibration.p_value(np.array(folded), margin))

    def nominal_level(self, margin: float, alpha: float) -> float:
        """The claim holds when every variable's folded p-value is below this."""
        if np.isnan(self.folded_p_value(margin)):
            return np.nan
        return self._calibration.nominal_level(margin, alpha) if np.isfinite(self.covariance).all() else alpha

    def best_case_power(self, margin: float, nominal_level: float) -> float:
        """The power if the variables were unrelated. By the Gaussian correlation inequality it is never less."""
        pairs = zip(self._folded, self.variables, strict=True)
        return float(np.prod([best_case_power(test, each, margin, nominal_level) for test, each in pairs]))

    def smallest_margin(self, alpha: float) -> float:
        upper = float(np.max([test.smallest_margin(alpha) for test in self._folded]))
        return calibrated_margin(self.p_value, upper, alpha)


def _with_own_blocks(covariance: Floats, variables: Sequence[Estimates]) -> Floats:
    """The covariance, rescaled so that each variable's block is its own, which may be model-based and not robust."""

    def power(block: Floats, exponent: float) -> Floats:
        values, vectors = np.linalg.eigh(block)
        positive = values > 1e-12 * values.max()
        return vectors[:, positive] * values[positive] ** exponent @ vectors[:, positive].T

    change, start = np.zeros(covariance.shape), 0
    blocks = []
    for each in variables:
        block = slice(start, start + each.levels)
        blocks.append(block)
        start = block.stop
        change[block, block] = power(each.effect_covariance, 0.5) @ power(covariance[block, block], -0.5)
    rescaled = change @ covariance @ change.T
    for each, block in zip(variables, blocks, strict=True):  # complete a block that was singular
        rescaled[block, block] = each.effect_covariance
    return rescaled
