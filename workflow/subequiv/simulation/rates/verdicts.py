"""Every test's verdict on each trial of a table of fits, by the rule that confirms one real trial's."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from subequiv.findings.finding import Finding
from subequiv.findings.known_checks import is_counted
from subequiv.hypotheses.registry import HYPOTHESES, Row, concerns, number_of
from subequiv.inference.confirmation import TestedClaim, confirmed, supports
from subequiv.simulation.fitting.fits import BY_ESTIMATE, PRESPECIFIED, SAFER, SLICE, Fits
from subequiv.simulation.rates.rates import Name, Rates, name_of
from subequiv.support.arrays import Integers

Group = tuple[Integers, Mapping[Row, TestedClaim]]
"""The places of some fits in a table, and each claim that can be tested in them."""


class VerdictCounts:
    """Counts verdicts block by block, so that memory does not grow with the replicates."""

    def __init__(self, rows: list[Row], alpha: float) -> None:
        self._rows, self._alpha = rows, alpha
        self.trials = 0
        self.consistent = Counter[Name]()
        self._confirmed = Counter[Name]()
        self._different = Counter[Name]()

    def add(self, fits: Fits, groups: Iterable[Group]) -> None:
        """Add whole trials. A fit that is in no group has no estimate, and passes nothing."""
        purpose = fits["purpose"]
        trial = (fits["replicate"] - fits["replicate"][0]).astype(np.intp)
        slices = np.bincount(trial, purpose == SLICE)[trial]
        tested = (purpose == SLICE) | ((purpose == PRESPECIFIED) & (slices == 0))
        passes = {row: np.zeros(len(trial), dtype=bool) for row in self._rows}
        passes_safer_tests = {row: np.ones(len(trial), dtype=bool) for row in self._rows}
        different = {row: np.zeros(len(trial), dtype=bool) for row in self._rows}
        for places, claims in groups:
            bonferroni = np.maximum(slices[places], 1)
            for row, claim in claims.items():
                passes[row][places] = supports(claim, purpose[places] == BY_ESTIMATE)
                different[row][places] = bonferroni * claim.reverse_p_value() < self._alpha
                for doubt, safer in claim.safer_tests():
                    if is_counted(doubt):
                        passes_safer_tests[row][places] &= supports(safer, doubt.by_estimate)

        doubted = fits.get("hypothesis", np.full(len(trial), number_of(None)))
        for row in self._rows:
            bearing = [number_of(name) for name in (None, *HYPOTHESES) if concerns(name, row.hypothesis)]
            safer_fit = (purpose >= SAFER) & np.isin(doubted, bearing)
            consistent = np.bincount(trial, tested & ~passes[row]) == 0
            supported = np.concatenate([passes[row][safer_fit], passes_safer_tests[row][tested]])
            checked_trial = np.concatenate([trial[safer_fit], trial[tested]])
            opposite = np.bincount(trial, tested & different[row]) > 0
            name = name_of(*row)
            self.consistent[name] += int(consistent.sum())
            self._confirmed[name] += int(confirmed(consistent, supported, checked_trial).sum())
            self._different[name] += int((opposite & ~consistent).sum())
        self.trials += int(trial[-1]) + 1

    def rates(self, truth: dict[Name, str], diagnostics: dict[str, float], findings: list[Finding]) -> Rates:
        """`truth` names the tests and then the rules in use today, which are counted in `consistent` alone."""
        tests = [name_of(*row) for row in self._rows]
        return Rates(
            replicates=self.trials,
            consistent={name: self.consistent[name] / self.trials for name in truth},
            confirmed={name: self._confirmed[name] / self.trials for name in tests},
            different={name: self._different[name] / self.trials for name in tests},
            truth=truth,
            diagnostics=diagnostics,
            findings=findings,
        )
