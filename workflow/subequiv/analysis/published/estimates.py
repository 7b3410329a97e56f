"""Published estimates in one form, whether options or a table gave them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np

from subequiv.analysis.combining.evidence import across_trials
from subequiv.analysis.evidence import Evidence
from subequiv.analysis.published.options import WITHOUT_HORIZON
from subequiv.analysis.results import Level
from subequiv.errors import InputError
from subequiv.estimands.estimand import Estimand
from subequiv.findings import published
from subequiv.findings.finding import Finding
from subequiv.inference.estimates import Estimates
from subequiv.inference.student import MOST_DF, quantile
from subequiv.support.arrays import Floats

LOPSIDED = 0.2
"""An estimate this far from the middle of its interval, as a share of the half-width, is questioned."""


class Rounded(NamedTuple):
    """A value from printed numbers, with the least and the most that it can have been before they were rounded."""

    value: float
    least: float
    most: float

    def logarithm(self) -> "Rounded":
        return Rounded(*map(math.log, self))


class PrintedEffect(NamedTuple):
    """One effect and its standard error, on the scale of the tests."""

    effect: Rounded
    se: Rounded


End = Literal["value", "least", "most"]


class Unrounded(NamedTuple):
    """Says which of the values that round to the printed ones are taken. By default those are the printed ones."""

    effects: Mapping[str, End] = MappingProxyType({})
    """These are by the level's name."""
    se: End = "value"
    share_move: float = 0.0


AS_PRINTED = Unrounded()


@dataclass(frozen=True, kw_only=True)
class PublishedVariable:
    """All that the tests need of one variable."""

    levels: list[Level]
    """They have no effects if only their interaction is known."""
    printed: list[PrintedEffect]
    """One for each level. For an interaction, the first level is an exact zero. It is empty if there is a `reason`."""
    correlation: Floats | None = None
    """Of the levels' effects. Without it they are independent."""
    patients: int | None = None
    """From how many the prevalences were estimated. Without it they count as known."""
    share_rounding: float = 0.0
    """How far the shares of two levels can be from those given, if they were printed as shares and not as counts."""
    reason: str | None = None
    """Why the variable cannot be tested."""
    findings: list[Finding] = field(default_factory=list)
    not_estimable: list[Level] = field(default_factory=list)
    """One of several trials may have these levels besides. They have no estimate, and the others are used."""

    def estimates(self, taken: Unrounded = AS_PRINTED) -> Estimates:
        """The estimates as printed, or with other values that round to them.

        Effects and prevalences count as uncorrelated, as they are in large trials.
        """
        count = len(self.levels)
        ends = [taken.effects.get(level.level, "value") for level in self.levels]
        effects = np.array([getattr(each.effect, end) for each, end in zip(self.printed, ends, strict=True)])
        se = np.array([getattr(each.se, taken.se) for each in self.printed])
        shares = np.array([level.prevalence or 1 / count for level in self.levels])
        shares[:2] += (-taken.share_move, taken.share_move)
        covariance = np.zeros((2 * count, 2 * count))
        covariance[:count, :count] = np.outer(se, se) * (
            np.eye(count) if self.correlation is None else self.correlation
        )
        if self.patients:
            covariance[count:, count:] = (np.diag(shares) - np.outer(shares, shares)) / self.patients
        df = [level.df or MOST_DF for level in self.levels]
        return Estimates(effects, shares, covariance, df if min(df) < MOST_DF else None)

    def evidence(self, name: str, taken: Unrounded = AS_PRINTED) -> Evidence:
        return Evidence(
            variable=name,
            levels=[*self.levels, *self.not_estimable],
            estimates=None if self.reason else self.estimates(taken),
            reason=self.reason,
            findings=[finding.about(name) for finding in self.findings],
        )


@dataclass(frozen=True, kw_only=True)
class PublishedTrials:
    """One variable in several trials. Each has its levels in the order of `levels`, which have no effects."""

    levels: list[Level]
    trials: dict[str, PublishedVariable]
    share_rounding: float = 0.0

    def evidence(self, name: str, taken: Unrounded = AS_PRINTED) -> Evidence:
        levels = [self._of_compared_patients(level) for level in self.levels]
        return across_trials(levels, {trial: own.evidence(name, taken) for trial, own in self.trials.items()})

    def _of_compared_patients(self, level: Level) -> Level:
        """Count a level in those trials alone that compare it, since its share and effect rest on them."""
        given = [own for trial in self.trials.values() if not trial.reason for own in trial.levels]
        patients = sum(own.patients or 0 for own in given if own.level == level.level)
        return replace(level, patients=patients) if level.patients and patients else level


Published = PublishedVariable | PublishedTrials


def decimals(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


def rounded_to(number: Decimal, places: int) -> Rounded:
    half = 0.5 * 10.0**-places
    return Rounded(float(number), float(number) - half, float(number) + half)


def as_rounded(rows: Sequence[Sequence[Decimal]]) -> list[list[Rounded]]:
    """The numbers of a table with their rounding. Software drops the last zero of 0.80, so the neighbours restore it.

    A number has at least the decimals that a third of the table's have, provided that another in its row has as many.
    """
    shown = sorted((decimals(number) for row in rows for number in row), reverse=True)
    usual = shown[math.ceil(len(shown) / 3) - 1] if shown else 0

    def places(number: Decimal, row: Sequence[Decimal]) -> int:
        restored = min(usual, max(map(decimals, row)))
        if abs(number) >= 10:  # 12.3 beside 8.12 has lost no zero: both have three digits.
            restored = min(restored, max(len(each.as_tuple().digits) for each in row) - number.adjusted() - 1)
        return max(decimals(number), restored)

    return [[rounded_to(number, places(number, row)) for number in row] for row in rows]


def _skew(estimate: float, lower: float, upper: float) -> float:
    return (upper + lower - 2 * estimate) / (upper - lower)


def _least_skew(estimate: Rounded, lower: Rounded, upper: Rounded) -> float:
    """How lopsided the interval is, beyond what rounding explains."""
    least = _skew(estimate.most, lower.least, upper.least) if upper.least > lower.least else 0.0
    most = _skew(estimate.least, lower.most, upper.most) if upper.most > lower.most else 0.0
    return max(least, -most, 0.0)


def _shape_findings(numbers: Sequence[Rounded], place: str, ratio: bool) -> list[Finding]:
    """A Wald interval is symmetric on the scale of the tests. One that is so on the other scale is another effect."""
    as_printed = abs(_skew(*(number.value for number in numbers)))
    if numbers[1].least <= 0:
        return [published.lopsided_interval(place, ratio)] if _least_skew(*numbers) > LOPSIDED else []
    logged = [number.logarithm() for number in numbers]
    as_logged = abs(_skew(*(number.value for number in logged)))
    skew = _least_skew(*(logged if ratio else numbers))
    # A narrow interval is only a little lopsided on the wrong scale, so the other must then fit all the better.
    better = 3 if skew > 0.05 else 10
    if not ratio and skew > 0.005 and as_logged < as_printed / better:
        return [published.interval_like_a_ratio(place)]
    if skew > LOPSIDED:
        return [published.lopsided_interval(place, ratio)]
    if ratio and skew > 0.005 and as_printed < as_logged / better:
        return [published.interval_like_a_difference(place)]
    return []


def _check_size(size: float, place: str, estimand: Estimand) -> None:
    if fault := estimand.margin_fault(size, WITHOUT_HORIZON):
        raise InputError(
            f"In {place}, the size of the effect or its error, {size:g}, must be {fault}. Convert the numbers."
        )


def from_error(numbers: Sequence[Rounded], place: str, estimand: Estimand) -> PrintedEffect:
    """The effect that an estimate on the scale of the tests gives with its standard error."""
    effect, se = numbers
    if se.value < 0:
        raise InputError(f"In {place}, the standard error is negative. Check that the columns have not slipped.")
    _check_size(max(abs(effect.value), se.value), place, estimand)
    return PrintedEffect(effect, se._replace(least=max(se.least, se.value / 10)))


def from_interval(
    numbers: Sequence[Rounded], place: str, estimand: Estimand, confidence: float, df: float | None = None
) -> tuple[PrintedEffect, list[Finding]]:
    """The effect that an estimate and its two limits give. `place` says where they stood."""
    effect, lower, upper = [number.logarithm() for number in numbers] if estimand.ratio else numbers
    is_inside = lower.value < effect.value < upper.value
    # 1.00 (1.00 to 1.01) is possible after rounding.
    is_on_limit = effect.value in (lower.value, upper.value) and lower.value < upper.value
    if not is_inside and not (is_on_limit and _least_skew(effect, lower, upper) < 1e-6):
        own, values = "HR" if estimand.ratio else "ESTIMATE", tuple(number.value for number in numbers)
        raise InputError(f"{place} takes {own} LOWER UPPER with LOWER < {own} < UPPER, not {values}. Check the order.")
    _check_size(max(abs(effect.value), (upper.value - lower.value) / 2), place, estimand)
    width = 2 * float(quantile(0.5 + confidence / 2, df))
    se = (upper.value - lower.value) / width
    least_se = max((upper.least - lower.most) / width, se / 10)
    printed = PrintedEffect(effect, Rounded(se, least_se, (upper.most - lower.least) / width))
    return printed, _shape_findings(numbers, place, estimand.ratio)


def level_of(name: str, printed: PrintedEffect | None, patients: int | None = None, df: float | None = None) -> Level:
    if printed is None:
        return Level(level=name, patients=patients)
    df = None if df == MOST_DF else df
    return Level(level=name, patients=patients, effect=printed.effect.value, se=printed.se.value, df=df)


def with_shares(levels: list[Level], shares: list[float], patients: int | None) -> list[Level]:
    return [
        replace(level, prevalence=share, prevalence_se=math.sqrt(share * (1 - share) / patients) if patients else 0.0)
        for level, share in zip(levels, shares, strict=True)
    ]
