"""From options to the tests that they choose."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from subequiv.findings.claim_doubts import calibrated_beyond_margin
from subequiv.findings.doubt import Doubt
from subequiv.findings.response_doubts import few_outcomes, limit_within_few_steps
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.hypothesis import Claim, Hypothesis
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.inference.best_case import DRAWS, ROUGH_DRAWS
from subequiv.inference.calibrated import CalibratedTest
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.confirmation import LEAST_POWER, Objection, TestedClaim, power_objections
from subequiv.inference.curves import NO_VARIANCE, SlicedTest, power_if_flat
from subequiv.inference.estimates import Contrasts, Estimates, of_trials
from subequiv.inference.normal import Test, critical_values, plain_method
from subequiv.inference.proportions import Proportions, ScoreTest, on_null_boundary
from subequiv.models.fit import Slices
from subequiv.support.arrays import Booleans, Floats

FEW_STEPS = 4
"""If the estimates move in steps and the limit for a pass is below this many, the folded test is doubted."""


def headline_row(names: list[str], options: ClaimOptions) -> Row:
    """The row that decides the verdict."""
    level = options.one_level
    return Row(options.hypothesis, None if level is None else names.index(level), options.method)


def margin_of(row: Row, options: ClaimOptions) -> float | None:
    return HYPOTHESES[row.hypothesis].margin(options)


def needed_margin(row: Row, options: ClaimOptions) -> float:
    """The same for simulations and plans, which have only rows with a margin."""
    margin = margin_of(row, options)
    assert margin is not None
    return margin


def sliced(estimates: Estimates, slices: Slices) -> Estimates:
    """The estimates with a first axis over the slices of time.

    Effects and prevalences count as uncorrelated, as they are in large trials.
    """
    levels, count = estimates.levels, len(slices.effects)
    covariance = np.zeros((count, 2 * levels, 2 * levels))
    covariance[:, :levels, :levels] = np.array(slices.covariances) + NO_VARIANCE * np.eye(levels)
    covariance[:, levels:, levels:] = estimates.covariance[levels:, levels:]
    df = None if estimates.freedom is None else estimates.freedom.for_other_effects()
    return Estimates(np.array(slices.effects), np.tile(estimates.prevalences, (count, 1)), covariance, df)


def _test_in_slices(hypothesis: Hypothesis, of_all: Claim, estimates: Estimates) -> Test:
    """`estimates` are those of the claim about all slices, or of one slice."""
    if estimates is of_all.estimates:
        return hypothesis.test(of_all)
    return hypothesis.test(replace(of_all, comparisons=Comparisons(estimates)))


@dataclass(frozen=True)
class LevelsClaim:
    """A `TestedClaim` about subgroup levels. Without `slices`, the estimates may be those of any number of trials."""

    hypothesis: Hypothesis
    claim: Claim
    margin: float
    """This is NaN if none was given, and the test then has only its smallest margin."""
    slices: Slices | None = None
    nominal_level: Callable[[CalibratedTest, float], float] | None = None
    """Gives the level at which the folded test stands in for a calibrated one, which is too slow for many trials."""
    proportions: Proportions | None = None
    """These are the counts behind risk differences or risk ratios."""
    scored: Booleans | None = None
    """Where the score correction is only a check, this marks the fits that need it."""

    @classmethod
    def of(
        cls,
        row: Row,
        comparisons: Comparisons,
        names: list[str],
        options: ClaimOptions,
        step: Floats | float = 0.0,
        slices: Slices | None = None,
        proportions: Proportions | None = None,
    ) -> "LevelsClaim":
        claim = Claim(
            comparisons=comparisons, names=names, level=row.level, method=row.method, options=options, step=step
        )
        margin = margin_of(row, options)
        return cls(
            HYPOTHESES[row.hypothesis], claim, np.nan if margin is None else margin, slices, proportions=proportions
        )

    def _about(self, estimates: Estimates) -> Claim:
        return replace(self.claim, comparisons=Comparisons(estimates))

    @cached_property
    def _in_each_slice(self) -> Claim:
        if self.slices is None:
            return self.claim
        whole = self.claim.comparisons
        if whole.in_slices is None:
            whole.in_slices = Comparisons(sliced(whole.estimates, self.slices))
            # These need much room for a moment, so they come before the best-case power's draws take theirs.
            _ = whole.in_slices.against_population
        return replace(self.claim, comparisons=whole.in_slices)

    @property
    def _is_scored(self) -> bool:
        return self.proportions is not None and "score" in self.claim.options.correction

    def _on_null_boundary(self, margin: float) -> Claim:
        """Return the claim with the variances that the proportions would have at this margin."""
        assert self.proportions is not None
        estimates = self.claim.estimates
        if self.scored is None:
            edges = self.hypothesis.null_edges(self.claim, margin)
            return self._about(on_null_boundary(estimates, self.proportions, edges))
        covariance = estimates.covariance.copy()
        if self.scored.any():
            marked = replace(self._of_trials(self.scored), scored=None)
            covariance[self.scored] = marked._on_null_boundary(margin).estimates.covariance
        return self._about(replace(estimates, covariance=covariance))

    @cached_property
    def _at_margin(self) -> Claim:
        return self._on_null_boundary(self.margin) if self._is_scored else self.claim

    def _score_test_at(self, margin: float) -> Test:
        return self.hypothesis.test(self._at_margin if margin == self.margin else self._on_null_boundary(margin))

    @cached_property
    def test(self) -> Test:
        if self._is_scored:
            return ScoreTest(self.hypothesis.test(self.claim), self._score_test_at)
        if self.slices is None:
            return self.hypothesis.test(self.claim)
        return SlicedTest(partial(_test_in_slices, self.hypothesis, self._in_each_slice), self._in_each_slice.estimates)

    def where_decided(self) -> "LevelsClaim":
        """The claim at its margin, or else at its smallest, which tells what contrast or slice decides it."""
        if not np.isnan(self.margin):
            return self
        return replace(self, margin=float(self.test.smallest_margin(self.claim.options.alpha)))

    def contrasts(self) -> Contrasts:
        """The differences that the claim is about, with a first axis over the slices if there are any."""
        return self.hypothesis.contrasts(self._in_each_slice)

    def p_value(self) -> Floats:
        return self.test.p_value(self.margin)

    def reverse_p_value(self) -> Floats:
        return self.test.reverse_p_value(self.margin)

    @cached_property
    def _test_and_level(self) -> tuple[Test, float]:
        test = self._score_test_at(self.margin) if self._is_scored else self.test
        if self.nominal_level and isinstance(test, CalibratedTest):
            return test.folded, self.nominal_level(test, self.margin)
        return test, self.claim.options.alpha

    @cached_property
    def _passes(self) -> Booleans:
        test, level = self._test_and_level
        return test.rejects(self.margin, level)

    def passes(self) -> Booleans:
        return self._passes

    def reach(self) -> Floats:
        each = self.hypothesis.reach(self._in_each_slice, self.margin)
        return each if self.slices is None else each.max()

    def within_margin(self) -> Booleans:
        return self.reach() < 1

    def best_case_power(self, draws: int = DRAWS) -> Floats:
        test, alpha = self._test_and_level
        if self.slices is None:
            return self.hypothesis.best_case_power(self._at_margin, test, self.margin, alpha, draws)
        covariance = np.array(self.slices.joint_covariance)
        count = len(covariance) // self.claim.estimates.levels
        weights = np.kron(np.eye(count), self.hypothesis.contrasts(self.claim).weights).astype(float)
        return power_if_flat(plain_method(self.claim.method), weights, covariance, self.margin, alpha)

    def _of_trials(self, chosen: Booleans) -> "LevelsClaim":
        step = np.broadcast_to(self.claim.step, chosen.shape)[chosen]
        claim = replace(self._about(of_trials(self.claim.estimates, chosen)), step=step)
        proportions = None if self.proportions is None else self.proportions.of_trials(chosen)
        return replace(self, claim=claim, proportions=proportions)

    def _passing_power(self) -> Floats:
        """The best-case power of each fit that passes, unless it is surely enough; NaN for the others.

        The exact power is slow, so among many trials a bound and then rough estimates settle all that they can.
        """
        unsettled, alpha = np.array(self.passes()), self.claim.options.alpha
        power = np.full(unsettled.shape, np.nan)
        if unsettled.ndim == 0:
            return self.best_case_power() if unsettled else power
        enough = LEAST_POWER * alpha
        unsettled &= self.hypothesis.least_power(self._at_margin, self.margin, alpha) < enough
        for draws in (*ROUGH_DRAWS, DRAWS):
            if not unsettled.any():
                break
            power[unsettled] = self._of_trials(unsettled).best_case_power(draws)
            unsettled &= np.abs(power - enough) < 5 * np.sqrt(enough * (1 - enough) / draws)
        return power

    def _as_called_for(self, doubt: Doubt) -> "LevelsClaim":
        options = self.claim.options.model_copy(update=doubt.options)
        method = doubt.options.get("method", self.claim.method)
        return replace(self, claim=replace(self.claim, options=options, method=method))

    def _coarse_check(self) -> list[tuple[Doubt, TestedClaim]]:
        """The sign goes by TOST's limit, which is never above the folded test's and far quicker to find."""
        claim = self.claim
        if claim.method != "folded" or self.hypothesis.own_scale or self.slices or not np.any(claim.step):
            return []
        contrasts = self.contrasts()
        steps = 2 * np.asarray(claim.step)[..., None] * contrasts.weights.max(axis=-1)
        limits = critical_values("tost", contrasts.se, self.margin, claim.options.alpha, contrasts.df)
        coarse = (limits < FEW_STEPS * steps).any(axis=-1)
        if not coarse.any():
            return []
        doubt = limit_within_few_steps()
        by_tost = self._as_called_for(doubt)
        return [(doubt, Objection(coarse & ~by_tost.passes()) if coarse.ndim else by_tost)]

    def _score_check(self) -> list[tuple[Doubt, TestedClaim]]:
        """Among many trials only those that pass are checked, since the others cannot be confirmed anyway."""
        if self.proportions is None or self._is_scored:
            return []
        few = self.proportions.are_few
        if not few.any():
            return []
        doubt = few_outcomes(self.claim.options.correction)
        return [(doubt, replace(self._as_called_for(doubt), scored=few & self.passes() if few.ndim else None))]

    def safer_tests(self) -> list[tuple[Doubt, TestedClaim]]:
        doubts = self.hypothesis.doubts(self.claim)
        if self.claim.method == "calibrated" and not self.within_margin().all():
            doubts.append(calibrated_beyond_margin())
        safer: list[tuple[Doubt, TestedClaim]] = [(doubt, self._as_called_for(doubt)) for doubt in doubts]
        safer += self._coarse_check() + self._score_check()
        return safer + power_objections(self._passing_power(), self.claim.options.alpha)


def headline_claim(
    estimates: Estimates,
    names: list[str],
    options: ClaimOptions,
    step: float = 0.0,
    slices: Slices | None = None,
    proportions: Proportions | None = None,
) -> LevelsClaim:
    """The claim that decides the verdict. `names` are those of the tested levels."""
    return LevelsClaim.of(
        headline_row(names, options), Comparisons(estimates), names, options, step, slices, proportions
    )
