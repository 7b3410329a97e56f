"""The calibrated test of `between` and `joint` for more than two levels (our extension)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.calibration import Calibration, refuse_too_many
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.estimates import Estimates, between_levels, of_trials
from subequiv.inference.normal import ContrastTest
from subequiv.support.arrays import Booleans, Floats, Integers

_KEPT_CALIBRATIONS = 16
"""With more covariances than this, each calibration is dropped after use, so that memory does not grow with trials."""


def calibrated_margin(p_value: Callable[[float], float], folded_margin: float, alpha: float) -> float:
    """The smallest margin, which is at most the folded test's. NaN if that test has none."""
    from scipy.optimize import brentq  # slow to import

    def surplus(margin: float) -> float:
        return float(ndtri(np.clip(p_value(margin), 1e-300, 1 - 1e-16)) - ndtri(alpha))

    if not folded_margin > 0 or surplus(folded_margin) >= 0:
        return folded_margin
    upper = folded_margin
    for lower in (0.7 * folded_margin, 0.35 * folded_margin, 0.0):
        if surplus(lower) > 0:
            return brentq(surplus, lower, upper, xtol=1e-7 * folded_margin)
        upper = lower
    return 0.0


@dataclass(frozen=True)
class CalibratedTest:
    """The folded intersection-union test at the level that spends all of alpha. `least` is as in `ContrastTest`.

    Degrees of freedom enter the folded p-values. These are then calibrated as those of normal estimates are.
    """

    to_population: bool
    estimates: Estimates
    least: Floats | float = 0.0

    def __post_init__(self) -> None:
        refuse_too_many(self.estimates.levels)

    @cached_property
    def folded(self) -> ContrastTest | BoundaryTest:
        if not self.to_population:
            return ContrastTest("folded", between_levels(self.estimates), self.least)
        return BoundaryTest("folded", Comparisons(self.estimates), None, self.least)

    def at(self, margin: float) -> ContrastTest:
        return self.folded.at(margin) if isinstance(self.folded, BoundaryTest) else self.folded

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.estimates.effects.shape[:-1]

    def _trial(self, number: int) -> Estimates:
        return of_trials(self.estimates, tuple(map(int, np.unravel_index(number, self._shape))))

    @cached_property
    def _groups(self) -> list[Integers]:
        """The numbers of the trials that have an estimate, by their covariance."""
        each, groups = self.estimates, dict[bytes, list[int]]()
        parts = [each.covariance, each.prevalences] if self.to_population else [each.effect_covariance]
        usable = np.isfinite(self.folded.p_value(1.0)) & np.isfinite(each.effect_covariance).all(axis=(-2, -1))
        for number, index in enumerate(np.ndindex(self._shape)):
            if usable[index]:
                groups.setdefault(b"".join(part[index].tobytes() for part in parts), []).append(number)
        return [np.array(numbers) for numbers in groups.values()]

    @cached_property
    def _kept(self) -> dict[int, Calibration]:
        return {}

    def _calibrations(self) -> Iterator[tuple[Integers, Calibration]]:
        for group, numbers in enumerate(self._groups):
            calibration = self._kept.get(group) or Calibration.of(self._trial(numbers[0]), self.to_population)
            if group < _KEPT_CALIBRATIONS:
                self._kept[group] = calibration
            yield numbers, calibration

    def _for_each(self, function: Callable[[Integers, Calibration], Floats | float]) -> Floats:
        values = np.full(self._shape, np.nan)
        for numbers, calibration in self._calibrations():
            values.flat[numbers] = function(numbers, calibration)
        return values[()]

    def nominal_level(self, margin: float, alpha: float) -> Floats:
        """The level at which `folded` gives this test's verdict."""
        return self._for_each(lambda _, calibration: calibration.nominal_level(margin, alpha))

    def p_value(self, margin: float) -> Floats:
        folded = np.ravel(self.folded.p_value(margin))
        return self._for_each(lambda numbers, calibration: calibration.p_value(folded[numbers], margin))

    def rejects(self, margin: float, alpha: float) -> Booleans:
        """Calibration only lowers a p-value, so trials that pass the folded test need none."""
        folded = np.ravel(self.folded.p_value(margin))

        def bound(numbers: Integers, calibration: Calibration) -> Floats:
            return folded[numbers] if folded[numbers].max() < alpha else calibration.p_value(folded[numbers], margin)

        return self._for_each(bound) < alpha

    def statistic(self, margin: float) -> Floats:
        return self.folded.statistic(margin)

    def critical_value(self, margin: float, alpha: float) -> Floats:
        return self.at(margin).critical_value(margin, self.nominal_level(margin, alpha))

    def smallest_margin(self, alpha: float) -> Floats:
        least = np.broadcast_to(self.least, self._shape)

        def one(number: int, calibration: Calibration) -> float:
            folded = replace(self, estimates=self._trial(number), least=least.flat[number]).folded
            upper = float(folded.smallest_margin(alpha))
            return calibrated_margin(lambda m: float(calibration.p_value(folded.p_value(m), m)), upper, alpha)

        return self._for_each(lambda numbers, calibration: np.array([one(each, calibration) for each in numbers]))

    def reverse_p_value(self, margin: float) -> Floats:
        return self.folded.reverse_p_value(margin)
