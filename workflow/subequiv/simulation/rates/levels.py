"""The rates of claims about subgroup levels, from tables of fits."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from subequiv.analysis.chosen_tests import LevelsClaim
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.simulation import calibrated_once, trials_left_levels_out
from subequiv.hypotheses.registry import HYPOTHESES, Row, rows_with_margin
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.conventions import conventional_rules
from subequiv.inference.estimates import Estimates, of_trials
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import PRESPECIFIED, Fits, by_levels, estimates_in, proportions_in
from subequiv.simulation.rates.diagnostics import Diagnostics
from subequiv.simulation.rates.rates import CONVENTION, Rates, name_of
from subequiv.simulation.rates.true_claims import TrueClaims
from subequiv.simulation.rates.verdicts import Group, VerdictCounts
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.arrays import Booleans, Integers

RARE = 0.01
"""A set of levels that is tested in a smaller share of trials has no say in where the truth lies."""
CALIBRATING_FITS = 1000


class _LevelsTally:
    def __init__(self, design: Design, analysis: SimulatedAnalysis, scaled: bool) -> None:
        self._analysis = analysis
        self._claims = TrueClaims.of(design, analysis, scaled)
        self._levels = design.levels
        self._rows = rows_with_margin(design.levels, analysis)
        self._counts = VerdictCounts(self._rows, analysis.alpha)
        first, second = self._claims.widest_pair
        self._diagnostics = Diagnostics(
            float(self._claims.overall[second] - self._claims.overall[first]), design.censors
        )
        self._nominal_levels: dict[tuple[bool, tuple[str, ...]], float] = {}
        self._level_sets = Counter[tuple[int, ...]]()

    def add(self, fits: Fits) -> None:
        self._counts.add(fits, self._groups(fits))
        self._add_diagnostics(fits, np.flatnonzero(fits["purpose"] == PRESPECIFIED))

    def _groups(self, fits: Fits) -> Iterator[Group]:
        for places, levels in by_levels(fits):
            estimates, names = estimates_in(fits, places, levels), list(map(str, levels))
            prespecified = fits["purpose"][places] == PRESPECIFIED
            self._add_conventions(estimates, levels, prespecified)
            comparisons, claims = Comparisons(estimates), {}
            nominal_level = partial(self._nominal_level, tuple(names), prespecified)
            proportions = proportions_in(fits, places, levels, ESTIMANDS[self._analysis.estimand].risk_scale)
            for row in self._rows:
                if self._needed_levels(row) <= set(levels.tolist()):
                    among_these = self._among(row, levels.tolist())
                    claim = LevelsClaim.of(among_these, comparisons, names, self._analysis, fits["step"][places])
                    claims[row] = replace(
                        claim, margin=self._claims.margin(row), nominal_level=nominal_level, proportions=proportions
                    )
            yield places, claims

    def _needed_levels(self, row: Row) -> set[int]:
        needed = {int(name) for name in HYPOTHESES[row.hypothesis].needed_levels(self._analysis)}
        return needed if row.level is None else needed | {row.level}

    @staticmethod
    def _among(row: Row, levels: list[int]) -> Row:
        """The row with its level counted among these levels alone."""
        return row if row.level is None else row._replace(level=levels.index(row.level))

    def _nominal_level(
        self, names: tuple[str, ...], prespecified: Booleans, test: CalibratedTest, margin: float
    ) -> float:
        """A claim is calibrated when it is first met, and only then: calibrating each trial would take seconds.

        Only prespecified fits are typical of a trial. Those of the checks, such as one period's, have larger variances.
        """
        claim = test.to_population, names
        if claim not in self._nominal_levels:
            first = np.flatnonzero(prespecified) if prespecified.any() else np.arange(len(prespecified))
            parts = test.estimates.effects, test.estimates.prevalences, test.estimates.covariance
            typical = Estimates(*(part[first[:CALIBRATING_FITS]].mean(axis=0) for part in parts))
            level = CalibratedTest(test.to_population, typical).nominal_level(margin, self._analysis.alpha)
            self._nominal_levels[claim] = float(level)
        return self._nominal_levels[claim]

    def _add_conventions(self, estimates: Estimates, levels: Integers, whole: Booleans) -> None:
        self._level_sets[tuple(levels.tolist())] += int(whole.sum())
        own = of_trials(estimates, whole)
        for (level, rule), passed in conventional_rules(own, self._analysis.alpha).items():
            name = name_of(CONVENTION, None if level is None else int(levels[level]), rule)
            self._counts.consistent[name] += int(passed.sum())

    def _add_diagnostics(self, fits: Fits, whole: Integers) -> None:
        first, second = self._claims.widest_pair
        effects, covariance = fits["effects"][whole], fits["covariance"][whole]
        rows, columns = np.triu_indices(2 * self._levels)
        weights = np.zeros(2 * self._levels)
        weights[[first, second]] = -1, 1
        variance = covariance @ (weights[rows] * weights[columns] * np.where(rows == columns, 1, 2))
        difference, tested = effects[:, second] - effects[:, first], np.isfinite(effects).sum(axis=1)
        self._diagnostics.add(
            {name: fits[name][whole].astype(float) for name in ("patients", "events")}
            | {"interaction": difference, "se": np.sqrt(np.where(np.isfinite(difference), variance, np.nan))},
            not_estimable=(tested == 0).astype(float),
            levels_left_out=((tested > 0) & (tested < self._levels)).astype(float),
        )

    def _truth(self, row: Row) -> str:
        common = [levels for levels, count in self._level_sets.items() if count >= RARE * self._counts.trials]
        testable = [levels for levels in common if self._needed_levels(row) <= set(levels)]
        found = {
            self._claims.position(self._among(row, list(levels)), np.array(levels))
            for levels in testable or [tuple(range(self._levels))]
        }
        if found == {"boundary", "outside"}:
            return "outside"
        return found.pop() if len(found) == 1 else "mixed"

    def rates(self) -> Rates:
        truth = {name_of(*row): self._truth(row) for row in self._rows}
        alike = np.full(self._levels, 1 / self._levels)
        # The rules in use today are judged as `between` is, or without a margin as the planned hypothesis is.
        judge = self._rows[0]
        if self._analysis.given_margin is None:
            judge = next(row for row in self._rows if row.hypothesis == self._analysis.hypothesis)
        for rule in conventional_rules(Estimates(alike, alike, np.eye(2 * self._levels)), self._analysis.alpha):
            truth[name_of(CONVENTION, *rule)] = truth[name_of(*judge)]
        diagnostics, findings = self._diagnostics.result(), []
        if self._nominal_levels:
            findings.append(calibrated_once())
        if diagnostics["levels_left_out"] > 0:
            findings.append(trials_left_levels_out())
        return self._counts.rates(truth, diagnostics, findings)


def level_rates(blocks: Iterable[Fits], design: Design, analysis: SimulatedAnalysis, scaled: bool) -> Rates:
    tally = _LevelsTally(design, analysis, scaled)
    for block in blocks:
        tally.add(block)
    return tally.rates()
