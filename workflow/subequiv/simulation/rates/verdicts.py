"""Every test and its checks on many fits at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.checks import safer_tests
from subequiv.analysis.chosen_tests import all_rows, build_test, differences_of, usual_tests
from subequiv.inference.boundary import BoundaryTest
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.estimates import Contrasts, Estimates
from subequiv.inference.hypotheses import Row
from subequiv.inference.normal import ContrastTest, Test
from subequiv.support.arrays import Booleans, Floats

CALIBRATING_FITS = 1000

NominalLevels = dict[tuple[str, tuple[str, ...]], float]
"""For a claim about some levels, the level at which the folded test stands for the calibrated one."""


@dataclass(frozen=True)
class Verdicts:
    """For fits that have the same levels, which `names` lists."""

    estimates: Estimates
    names: list[str]
    step: Floats
    options: TestOptions
    nominal_levels: NominalLevels
    """Filled as claims are first met, and kept for the scenario: calibrating each trial would take seconds."""
    prespecified: Booleans
    """Only these fits are typical of a trial. Those of the checks, such as one period's, have larger variances."""

    @cached_property
    def rows(self) -> list[Row]:
        has_reference = self.options.reference in self.names
        return [row for row in all_rows(len(self.names), self.options) if row.hypothesis != "ratio" or has_reference]

    @cached_property
    def _built(self) -> dict[tuple[str, ...], dict[Row, Test]]:
        return {}

    @cached_property
    def _on_boundary(self) -> dict[float, Contrasts]:
        return {}

    def _test(self, row: Row, options: TestOptions, margin: float) -> Test:
        """The contrasts cost more than the tests, so rows share them."""
        if row.hypothesis == "ratio":
            return build_test(row, self.estimates, self.names, options, self.step)
        if options.correction not in self._built:
            methods = list[str]({each.method for each in self.rows})
            self._built[options.correction] = usual_tests(self.estimates, options, self.step, methods)
        test = self._built[options.correction][row]
        if not isinstance(test, BoundaryTest):
            return test
        if margin not in self._on_boundary:
            self._on_boundary[margin] = BoundaryTest(test.method, self.estimates, None).at(margin).contrasts
        contrasts = self._on_boundary[margin]
        return ContrastTest(test.method, contrasts if row.level is None else contrasts.only(row.level), test.least)

    def _rejects(self, row: Row, options: TestOptions, margin: float) -> Booleans:
        test = self._test(row, options, margin)
        if not isinstance(test, CalibratedTest):
            return test.rejects(margin, options.alpha)
        if (claim := (test.claim, tuple(self.names))) not in self.nominal_levels:
            parts = self.estimates.effects, self.estimates.prevalences, self.estimates.covariance
            first = np.flatnonzero(self.prespecified | ~self.prespecified.any())[:CALIBRATING_FITS]
            typical = Estimates(*(part[first].mean(axis=0) for part in parts))
            self.nominal_levels[claim] = float(CalibratedTest(test.claim, typical).nominal_level(margin, options.alpha))
        return test.folded.rejects(margin, self.nominal_levels[claim])

    def passes(self, row: Row, margin: float) -> Booleans:
        return self._rejects(row, self.options, margin)

    def passes_safer_tests(self, row: Row, margin: float) -> Booleans:
        claim = self.options.model_copy(update={"hypothesis": row.hypothesis, "method": row.method})
        passed = np.ones(len(self.step), dtype=bool)
        if row.method == "calibrated":
            passed &= self.within_margin(row, margin, passed)
        for _, safer in safer_tests(self.estimates, float(self.step[0]), claim):
            passed &= self._rejects(row._replace(method=safer.method), safer, margin)
        return passed

    def within_margin(self, row: Row, margin: float, chosen: Booleans) -> Booleans:
        each = self.estimates
        some = Estimates(each.effects[chosen], each.prevalences[chosen], each.covariance[chosen])
        return np.abs(differences_of(row, some, self.names, self.options)).max(axis=-1) < margin

    def reverse_p_values(self, row: Row, margin: float) -> Floats:
        return self._test(row, self.options, margin).reverse_p_value(margin)
