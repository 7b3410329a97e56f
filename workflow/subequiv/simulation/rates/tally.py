"""Tables of fits to how often each test finds "consistent", and how often that is confirmed."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from subequiv.analysis.chosen_tests import all_rows
from subequiv.inference.conventions import conventional_rules
from subequiv.inference.estimates import Estimates
from subequiv.inference.hypotheses import Row
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.true_claims import TrueClaims
from subequiv.simulation.fitting.fits import (
    BY_ESTIMATE,
    PRESPECIFIED,
    SAFER,
    SLICE,
    Fits,
    by_levels,
    estimates_in,
    number_of,
)
from subequiv.simulation.rates.four_cells import CONVENTION, Diagnostics, Name, Rates, name_of
from subequiv.simulation.rates.verdicts import NominalLevels, Verdicts
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.arrays import Integers

__all__ = ["Rates", "rates_of"]

RARE = 0.01
"""A set of levels that is tested in a smaller share of trials has no say in where the truth lies."""
CALIBRATED_ONCE = (
    "The calibrated test was calibrated once for each scenario, at the mean covariance of its first trials. A real "
    "analysis calibrates it for its own trial."
)
LEFT_OUT = "Some trials left levels out for having too few events. Their verdicts are about the other levels alone."


class _Tally:
    """Takes whole trials block by block, so that memory does not grow with the replicates."""

    def __init__(self, design: Design, analysis: SimulatedAnalysis, scaled: bool) -> None:
        self._analysis, self._claims = analysis, TrueClaims.of(design, analysis, scaled)
        self._rows, self._levels = all_rows(design.levels, analysis), design.levels
        self._diagnostics = Diagnostics(
            float(np.diff(self._claims.overall[list(self._claims.widest_pair)])[0]), design.censors
        )
        self._nominal_levels: NominalLevels = {}
        self._level_sets = Counter[tuple[int, ...]]()
        self._trials = 0
        self._counts = defaultdict[str, Counter[Name]](Counter)
        everyone = np.full(design.levels, 1 / design.levels)
        rules = conventional_rules(Estimates(everyone, everyone, np.eye(2 * design.levels)), analysis.alpha)
        self._rules = [name_of(CONVENTION, *rule) for rule in rules]

    def add(self, fits: Fits) -> None:
        purpose, trial = fits["purpose"], (fits["replicate"] - fits["replicate"][0]).astype(np.intp)
        slices = np.bincount(trial, purpose == SLICE)
        tested = (purpose == SLICE) | (purpose == PRESPECIFIED) & (slices[trial] == 0)
        passes, safe, different = np.zeros((3, len(self._rows), len(trial)), dtype=bool)
        for chosen, levels in by_levels(fits):
            estimates, names = estimates_in(fits, chosen, levels), list(map(str, levels))
            own = purpose[chosen] == PRESPECIFIED
            self._add_conventions(estimates, levels, np.flatnonzero(own))
            verdicts = Verdicts(estimates, names, fits["step"][chosen], self._analysis, self._nominal_levels, own)
            by_estimate, bonferroni = purpose[chosen] == BY_ESTIMATE, np.maximum(slices[trial[chosen]], 1)
            for row in verdicts.rows:
                place = self._rows.index(row if row.level is None else row._replace(level=int(levels[row.level])))
                margin = self._claims.margin(row)
                passes[place, chosen] = verdicts.passes(row, margin)
                passes[place, chosen[by_estimate]] = verdicts.within_margin(row, margin, by_estimate)
                safe[place, chosen] = verdicts.passes_safer_tests(row, margin)
                different[place, chosen] = bonferroni * verdicts.reverse_p_values(row, margin) < self._analysis.alpha
        for place, row in enumerate(self._rows):
            checking = (purpose >= SAFER) & np.isin(fits["hypothesis"], [number_of(None), number_of(row.hypothesis)])
            consistent = np.bincount(trial, tested & ~passes[place]) == 0
            doubted = np.bincount(trial, tested & ~safe[place] | checking & ~passes[place]) > 0
            opposite = np.bincount(trial, tested & different[place]) > 0
            found = {"consistent": consistent, "confirmed": consistent & ~doubted, "different": opposite & ~consistent}
            for verdict, trials in found.items():
                self._counts[verdict][name_of(*row)] += int(trials.sum())
        self._add_diagnostics(fits, np.flatnonzero(purpose == PRESPECIFIED))

    def _add_conventions(self, estimates: Estimates, levels: Integers, whole: Integers) -> None:
        self._level_sets[tuple(levels.tolist())] += len(whole)
        own = Estimates(estimates.effects[whole], estimates.prevalences[whole], estimates.covariance[whole])
        for (level, rule), passed in conventional_rules(own, self._analysis.alpha).items():
            name = name_of(CONVENTION, None if level is None else int(levels[level]), rule)
            self._counts["consistent"][name] += int(passed.sum())

    def _add_diagnostics(self, fits: Fits, whole: Integers) -> None:
        self._trials += len(whole)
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
            not_estimable=1.0 * (tested == 0),
            levels_left_out=1.0 * ((tested > 0) & (tested < self._levels)),
        )

    def _truth(self, row: Row) -> str:
        needed = {row.level, int(self._analysis.reference or 0) if row.hypothesis == "ratio" else None} - {None}
        common = [each for each, count in self._level_sets.items() if count >= RARE * self._trials]
        found = {
            self._claims.position(
                row._replace(level=None if row.level is None else each.index(row.level)), np.array(each)
            )
            for each in [each for each in common if needed <= set(each)] or [tuple(range(self._levels))]
        }
        if found == {"boundary", "outside"}:
            return "outside"
        return found.pop() if len(found) == 1 else "mixed"

    def rates(self) -> Rates:
        names, diagnostics = [name_of(*row) for row in self._rows], self._diagnostics.result()
        truth = {name_of(*row): self._truth(row) for row in self._rows}

        def shares(verdict: str, of: list[Name]) -> dict[Name, float]:
            return {name: self._counts[verdict][name] / self._trials for name in of}

        return Rates(
            replicates=self._trials,
            consistent=shares("consistent", names + self._rules),
            confirmed=shares("confirmed", names),
            different=shares("different", names),
            truth=truth | dict.fromkeys(self._rules, truth[names[0]]),
            diagnostics=diagnostics,
            notes=[CALIBRATED_ONCE] * bool(self._nominal_levels) + [LEFT_OUT] * (diagnostics["levels_left_out"] > 0),
        )


def rates_of(blocks: Iterable[Fits], design: Design, analysis: SimulatedAnalysis, scaled: bool = False) -> Rates:
    """`scaled` is as in `Criteria`."""
    if analysis.modifier:
        from subequiv.simulation.fitting.modifier_path import modifier_rates

        return modifier_rates(blocks, design, analysis)
    tally = _Tally(design, analysis, scaled)
    for block in blocks:
        tally.add(block)
    return tally.rates()
