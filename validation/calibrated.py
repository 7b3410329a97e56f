"""The calibrated test's power and its largest Type I error, as the tables in docs/calibrated.md.

The search of the null hypothesis shares no code with the test's own: it counts plain normal draws. The worst point
that it finds is then measured with the test itself on fresh draws. Exits with 1 if a rate is clearly above alpha.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from math import log, sqrt
from typing import Literal

import numpy as np
from scipy.linalg import block_diag, null_space
from scipy.stats import foldnorm

from subequiv.hypotheses.all_variables import AllVariablesTest
from subequiv.hypotheses.power import nominal_level, power, rejects_at_level
from subequiv.hypotheses.registry import Row, build_tests
from subequiv.inference.estimates import Estimates, against_population, between_levels
from subequiv.inference.normal import Test
from subequiv.support.arrays import Booleans, Floats, Integers

Claim = Literal["between", "joint"]
SEED = 2026
ALPHA = 0.05
CLEARLY = 3.5
"""Monte Carlo errors above alpha."""
BATCH = 10_000
PASSING_DRAWS = 8000
CLAIMS: tuple[Claim, ...] = ("between", "joint")
UNEQUAL = [40, 25, 15, 12, 8]


@dataclass(frozen=True)
class Design:
    """Variables of the same patients. `covariance` is that of all their effects."""

    name: str
    shares: list[Floats]
    covariance: Floats
    margin: float
    patients: int = 1000
    """Behind the prevalences."""

    def split(self, effects: Floats) -> list[Floats]:
        return np.split(effects, np.cumsum([len(each) for each in self.shares])[:-1], axis=-1)

    def variables(self, effects: Floats, shares: list[Floats] | None = None) -> list[Estimates]:
        blocks = self.split(np.arange(len(self.covariance), dtype=float))
        own = [self.covariance[np.ix_(block.astype(int), block.astype(int))] for block in blocks]
        parts = zip(self.split(effects), shares or self.shares, own, strict=True)
        return [_estimates(*part, self.patients) for part in parts]

    def margin_of(self, claim: Claim) -> float:
        """Levels lie nearer to the population than to each other, so `joint` gets a narrower margin."""
        return self.margin * (1 if claim == "between" else 0.7)


def _estimates(effects: Floats, shares: Floats, of_effects: Floats, patients: int) -> Estimates:
    levels = shares.shape[-1]
    covariance = np.zeros((*shares.shape[:-1], 2 * levels, 2 * levels))
    covariance[..., :levels, :levels] = of_effects
    covariance[..., levels:, levels:] = shares[..., None] * (np.eye(levels) - shares[..., None, :]) / patients
    return Estimates(effects, shares, covariance)


def _levels(name: str, sizes: list[int], margin: float, patients: int = 1000) -> Design:
    """The two smallest levels differ with a standard error of 1."""
    shares = np.divide(sizes, sum(sizes))
    return Design(name, [shares], np.diag(1 / shares) / np.sort(1 / shares)[-2:].sum(), margin, patients)


def _overlapping(name: str, columns: list[Integers], margin: float) -> Design:
    """Effects are means over a level's patients, and two halves differ with a standard error of 1."""
    members = [np.equal.outer(np.unique(column), column) for column in columns]
    influences = np.vstack([each / each.sum(axis=1, keepdims=True) for each in members])
    return Design(
        name, [each.mean(axis=1) for each in members], influences @ influences.T * len(columns[0]) / 4, margin
    )


def _designs(rng: np.random.Generator) -> Iterator[Design]:
    yield _levels("3 equal levels", [1] * 3, 2.5)
    yield _levels("5 equal levels", [1] * 5, 3)
    yield _levels("8 equal levels", [1] * 8, 3.5)
    yield _levels("12 equal levels", [1] * 12, 3.5)
    yield _levels("5 equal levels, little information", [1] * 5, 1)
    yield _levels("Shares 40, 25, 15, 12, 8%", UNEQUAL, 2.77)
    yield _levels("Shares 85, 10, 3, 2%", [85, 10, 3, 2], 2.5)
    yield _levels("Shares 49, 49, 2%", [49, 49, 2], 2.5)
    yield _levels("12 levels from 30 to 1%", [30, 20, 12, 10, 8, 6, 4, 3, 3, 2, 1, 1], 2.5)
    yield _levels("Shares 50, 25, 25%, from 60 patients", [2, 1, 1], 3, patients=60)
    yield _levels("3 equal levels, from 60 patients", [1] * 3, 15, patients=60)
    common, own = rng.normal(size=1000), rng.normal(size=(15, 1000))
    region = rng.choice(5, 1000, p=np.divide(UNEQUAL, 100))
    yield _overlapping("15 unrelated halves", list((own > 0) * 1), 3.5)
    cuts = np.linspace(0, 1.8, 15)[:, None]
    yield _overlapping("15 related variables, shares 50 to 10%", list((own + common > cuts) * 1), 4.5)
    yield _overlapping("3 nearly identical variables", [(common > cut) * 1 for cut in (0, 0.01, 0.1)], 2.5)
    yield _overlapping("5 regions, 2 groups of them, and sex", [region, (region > 1) * 1, (own[0] > 0) * 1], 6)


def _test(estimates: Estimates, claim: Claim) -> Test:
    return build_tests(estimates, methods=["calibrated"])[Row(claim, None, "calibrated")]


def _level(design: Design, claim: Claim) -> float:
    variables, margin = design.variables(np.zeros(len(design.covariance))), design.margin_of(claim)
    if len(variables) == 1:
        return nominal_level(variables[0], Row(claim, None, "calibrated"), margin, ALPHA)
    return AllVariablesTest(variables, design.covariance, claim).nominal_level(margin, ALPHA)


def _noise(design: Design, count: int, rng: np.random.Generator) -> Floats:
    return rng.multivariate_normal(np.zeros(len(design.covariance)), design.covariance, count, method="eigh")


def _climb(start: Floats, moves: Floats, weights: Floats, noise: Floats, limits: Floats) -> tuple[int, Floats]:
    """A pattern search for the effects at which most of the contrasts' draws pass."""

    def passing(effects: Floats) -> int:
        return np.count_nonzero((np.abs(noise + (weights @ effects)[:, None]) < limits[:, None]).all(axis=0))

    best, effects = passing(start), start
    for step in limits.max() * np.array([0.4, 0.4, 0.2, 0.2, 0.1, 0.1, 0.05, 0.02]):
        for move in (*moves, *-moves):
            if (count := passing(effects + step * move)) > best:
                best, effects = count, effects + step * move
    return best, effects


def worst_point(design: Design, claim: Claim, level: float, rng: np.random.Generator) -> Floats:
    """Each contrast in turn is held on the margin, and every other direction is free."""
    contrasts = between_levels if claim == "between" else against_population
    weights = block_diag(*(contrasts(each).weights for each in design.variables(np.zeros(len(design.covariance)))))
    margin, se = design.margin_of(claim), np.sqrt(np.diag(weights @ design.covariance @ weights.T))
    limits, draws = foldnorm.ppf(level, margin / se, scale=se), round(PASSING_DRAWS / level)
    noise, found = weights @ _noise(design, draws, rng).T, []
    # With one variable, contrasts of the same standard error have mirror images for faces.
    for face in np.unique(se.round(9), return_index=True)[1] if len(design.shares) == 1 else range(len(se)):
        on_face = noise[:, np.abs(noise[face] + margin) < limits[face]]
        free = null_space(weights[[face]])
        start = np.linalg.pinv(weights) @ (weights @ np.linalg.pinv(weights))[face]
        found.append(_climb(start * margin / (weights[face] @ start), free @ free.T, weights, on_face, limits))
    return max(found, key=lambda each: each[0])[1]


def _passes(design: Design, claim: Claim, effects: Floats, level: float, rng: np.random.Generator) -> Booleans:
    shares = [rng.multinomial(design.patients, each, BATCH) / design.patients for each in design.shares]
    variables = design.variables(effects + _noise(design, BATCH, rng), shares)
    return np.all([rejects_at_level(_test(each, claim), design.margin_of(claim), level) for each in variables], axis=0)


def _cell(passes: Booleans) -> str:
    rate = passes.mean()
    return f"{100 * rate:.1f} ({100 * sqrt(rate * (1 - rate) / len(passes)):.2f})"


def _liberal(errors: Booleans) -> bool:
    return errors.mean() > ALPHA + CLEARLY * sqrt(ALPHA * (1 - ALPHA) / len(errors))


def normal_estimates(batches: int, rng: np.random.Generator) -> Iterator[tuple[str, Booleans]]:
    print("| Design | Margin | Claim | Level | Largest error | Power of folded | Calibrated | By formula |")
    print("|---|--:|---|--:|--:|--:|--:|--:|")
    for design in _designs(rng):
        for claim in CLAIMS:
            level, equal, margin = _level(design, claim), np.zeros(len(design.covariance)), design.margin_of(claim)
            worst = worst_point(design, claim, level, rng)
            errors = np.concatenate([_passes(design, claim, worst, level, rng) for _ in range(batches)])
            powers = [
                _cell(np.concatenate([_passes(design, claim, equal, at, rng) for _ in range(2)]))
                for at in (ALPHA, level)
            ]
            formula = "–"
            if len(design.shares) == 1:
                formula = (
                    f"{100 * power(design.variables(equal)[0], Row(claim, None, 'calibrated'), margin, ALPHA):.1f}"
                )
            cells = [design.name, f"{margin:g}", claim, f"{100 * level:.1f}", _cell(errors), *powers, formula]
            print(f"| {' | '.join(cells)} |", flush=True)
            yield f"{design.name}, {claim}", errors


def _trials(design: Design, effects: Floats, count: int, rng: np.random.Generator) -> Estimates:
    """Exponential times followed until 70% would have an event, and the exponential model's log hazard ratios."""
    (shares,), shape = design.shares, (count, len(effects), 2)
    cell = rng.choice(2 * len(effects), (count, design.patients), p=np.repeat(shares, 2) / 2)
    times = rng.exponential(np.exp(-np.outer(effects - shares @ effects, [0, 1]).ravel())[cell])
    end, index = -log(0.3), (cell + 2 * len(effects) * np.arange(count)[:, None]).ravel()
    sums = (None, (times < end).ravel(), np.minimum(times, end).ravel())
    patients, events, exposure = (np.bincount(index, each, np.prod(shape)).reshape(shape) for each in sums)
    events = np.where(events > 0, events, np.nan)
    variances = (1 / events).sum(axis=-1)[..., None] * np.eye(len(effects))
    observed = patients.sum(axis=-1) / design.patients
    return _estimates(np.diff(np.log(events / exposure))[..., 0], observed, variances, design.patients)


def patients(batches: int, rng: np.random.Generator) -> Iterator[tuple[str, Booleans]]:
    print("\n| Trials of 1000 patients | Claim | Error | Power | Verdicts that differ | Net change in power |")
    print("|---|---|--:|--:|--:|--:|")
    for name, sizes, margin in ("5 equal levels", [1] * 5, log(2)), ("Shares 40, 25, 15, 12, 8%", UNEQUAL, log(2.5)):
        shares = np.divide(sizes, sum(sizes))
        design = Design(name, [shares], np.diag(4 / (700 * shares)), margin)
        for claim in CLAIMS:
            level, margin = _level(design, claim), design.margin_of(claim)
            worst = worst_point(design, claim, level, rng)
            nulls = (_test(_trials(design, worst, 2000, rng), claim) for _ in range(batches))
            errors = np.concatenate([rejects_at_level(test, margin, level) for test in nulls])
            test = _test(_trials(design, 0 * worst, 150 * batches, rng), claim)
            once, each = rejects_at_level(test, margin, level), test.rejects(margin, ALPHA)
            changes = f"{100 * (once != each).mean():.1f} | {100 * (once.mean() - each.mean()):+.1f}"
            print(f"| {name} | {claim} | {_cell(errors)} | {_cell(each)} | {changes} |", flush=True)
            yield f"{name}, {claim}, patients", errors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=10, help=f"of {BATCH} normal draws for each error rate")
    batches = parser.parse_args().batches
    if batches < 1:
        parser.error("ask for at least one batch")
    rng = np.random.default_rng(SEED)
    liberal = [
        name for table in (normal_estimates, patients) for name, errors in table(batches, rng) if _liberal(errors)
    ]
    for name in liberal:
        print(f"Liberal: {name}", file=sys.stderr)
    return 1 if liberal else 0


if __name__ == "__main__":
    sys.exit(main())
