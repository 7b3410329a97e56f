"""The tests for a continuous modifier: its effect at every point of the range (our extension)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.special import chdtrc, ndtri

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.cautions import cautions
from subequiv.analysis.checks import check_of, with_checks
from subequiv.analysis.modifier import SplineEffects
from subequiv.analysis.modifier_fit import ModifierFit
from subequiv.analysis.results import Contrast, Curve, Interaction, Line, SubgroupResult, TestResult
from subequiv.analysis.testing import blank_result, filled_result, finite, result_of
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, findings_of, only, with_findings
from subequiv.findings.verdicts import curve_can_hide_shape, curve_overstates_step
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.inference.confirmation import TestedClaim, power_objections
from subequiv.inference.curves import NO_VARIANCE, SplineTest, power_if_flat
from subequiv.inference.estimates import Contrasts
from subequiv.inference.normal import METHODS, ContrastTest, critical_values, plain_method
from subequiv.support.arrays import Booleans, Floats, Integers

ROWS = [Row(name, None, method) for name, each in HYPOTHESES.items() if each.for_modifier for method in METHODS]
_COARSER = 10
"""Best-case power reads the curve at every tenth point, since neighbours pass and fail together."""


def _pairs(terms: Floats) -> tuple[Integers, Integers]:
    """On a straight line, the two ends decide."""
    if terms.shape[1] == 1:
        return np.array([0]), np.array([len(terms) - 1])
    first, second = np.triu_indices(len(terms), 1)
    return first, second


def _weights(effects: SplineEffects, to_population: bool, every: int = 1) -> Floats:
    terms = np.array(effects.basis)[::every]
    if to_population:
        return terms - effects.mean
    first, second = _pairs(terms)
    return terms[second] - terms[first]


def spline_contrasts(effects: SplineEffects, to_population: bool) -> Contrasts:
    """Each point of the range against the population, or else against each other point."""
    weights, covariance = _weights(effects, to_population), np.array(effects.covariance)[1:, 1:]
    variance = ((weights @ covariance) * weights).sum(axis=1)
    if to_population:
        variance += effects.mean_variance
    return Contrasts(weights @ effects.coefficients[1:], np.sqrt(variance + NO_VARIANCE), weights)


@dataclass(frozen=True)
class ModifierClaim:
    """A `TestedClaim` about one fitted curve."""

    effects: SplineEffects
    to_population: bool
    contrasts: Contrasts
    """These are the `spline_contrasts`, which the methods of one hypothesis can share."""
    method: str
    options: TestOptions

    @classmethod
    def of(cls, row: Row, effects: SplineEffects, options: TestOptions) -> "ModifierClaim":
        to_population = HYPOTHESES[row.hypothesis].against_population
        return cls(effects, to_population, spline_contrasts(effects, to_population), row.method, options)

    @cached_property
    def test(self) -> SplineTest:
        return SplineTest(plain_method(self.method), self.contrasts)

    def p_value(self) -> Floats:
        return self.test.p_value(self.options.effect_margin)

    def reverse_p_value(self) -> Floats:
        return self.test.reverse_p_value(self.options.effect_margin)

    def passes(self) -> Booleans:
        return self.p_value() < self.options.alpha

    def within_margin(self) -> Booleans:
        return np.abs(self.contrasts.estimate).max() < self.options.effect_margin

    def best_case_power(self) -> Floats:
        coarse, covariance = _weights(self.effects, self.to_population, _COARSER), np.array(self.effects.covariance)
        margin, alpha = self.options.effect_margin, self.options.alpha
        return power_if_flat(plain_method(self.method), coarse, covariance[1:, 1:], margin, alpha)

    def safer_tests(self) -> list[tuple[Doubt, TestedClaim]]:
        return power_objections(self.best_case_power(), self.options.alpha) if self.passes() else []


def spline_interaction(effects: SplineEffects) -> Interaction:
    """The classical Wald test that the curve is flat."""
    slopes = np.array(effects.coefficients[1:])
    wald = slopes @ np.linalg.solve(np.array(effects.covariance)[1:, 1:], slopes)
    return Interaction(p_value=finite(chdtrc(len(slopes), wald)), df=len(slopes))


def _result(row: Row, effects: SplineEffects, options: TestOptions) -> TestResult:
    claim = ModifierClaim.of(row, effects, options)
    return filled_result(blank_result(row, [], options), claim.test, options.alpha, claim.best_case_power)


def _each_p_value(contrasts: Contrasts, margin: float, options: TestOptions) -> Floats:
    apart = Contrasts(contrasts.estimate[:, None], contrasts.se[:, None], contrasts.weights[:, None])
    return ContrastTest(plain_method(options.method), apart).p_value(margin)


def _against_one(fit: ModifierFit, effects: SplineEffects, place: int) -> Line:
    weights = np.array(effects.basis) - effects.basis[place]
    errors = np.sqrt(((weights @ np.array(effects.covariance)[1:, 1:]) * weights).sum(axis=1))
    estimates = weights @ effects.coefficients[1:]
    return Line(level=None, against=f"{fit.at[place]:.4g}", estimates=estimates.tolist(), se=errors.tolist())


def _curve(fit: ModifierFit, effects: SplineEffects, options: TestOptions) -> tuple[Curve, Contrast]:
    """The curve to draw, and the contrast that decides."""
    terms, margin = np.array(effects.basis), options.given_margin
    if margin is None:  # The smallest margin tells which contrast decides.
        test = ModifierClaim.of(Row(options.hypothesis, None, "tost"), effects, options).test
        margin = float(test.smallest_margin(options.alpha))
    weights, against = np.column_stack([np.ones(len(terms)), terms]), spline_contrasts(effects, to_population=True)
    errors = np.sqrt(((weights @ np.array(effects.covariance)) * weights).sum(axis=1))
    passes = (_each_p_value(against, margin, options) < options.alpha).tolist()
    stretches = [
        [at for _, at in run]
        for passed, run in groupby(zip(passes, fit.at, strict=True), lambda pair: pair[0])
        if passed and options.given_margin is not None
    ]

    to_population = HYPOTHESES[options.hypothesis].against_population
    own = spline_contrasts(effects, to_population)
    worst = int(np.lexsort(((np.abs(own.estimate) - margin) / own.se, _each_p_value(own, margin, options)))[-1])
    places = [worst] if to_population else [int(ends[worst]) for ends in _pairs(terms)]
    curve = Curve(
        kind="modifier",
        at=fit.at,
        effects=[Line(level=None, estimates=(weights @ effects.coefficients).tolist(), se=errors.tolist())],
        difference=Line(level=None, estimates=against.estimate.tolist(), se=against.se.tolist()),
        deciding=places,
        knots=fit.knots,
        consistent_ranges=[[stretch[0], stretch[-1]] for stretch in stretches],
        bin_edges=fit.bin_edges,
        bin_patients=fit.bin_patients,
        against_deciding=_against_one(fit, effects, places[0]) if len(places) > 1 else None,
    )
    b, se, z = float(own.estimate[worst]), float(own.se[worst]), -float(ndtri(options.alpha))
    critical = critical_values("folded", np.array(se), margin, options.alpha)
    return curve, Contrast(
        level=f"{fit.at[places[-1]]:.4g}",
        against=f"{fit.at[places[0]]:.4g}" if len(places) > 1 else None,
        estimate=b,
        se=se,
        lower=b - z * se,
        upper=b + z * se,
        critical_value=None if options.given_margin is None else float(critical),
    )


def _blind_spots(fit: ModifierFit, verdict: str) -> list[Finding]:
    """The check by a richer curve misses these too often to stand alone; docs/validation.md has the rates."""
    if verdict == "relevantly different":
        return [curve_overstates_step()]
    if verdict != "consistent" or len(fit.knots) == 5:
        return []
    return [curve_can_hide_shape(len(fit.knots))]


def conclude_modifier(fit: ModifierFit, options: TestOptions, doubts: Sequence[Doubt] = ()) -> SubgroupResult:
    """`doubts` are those that no safer analysis can answer, and that the fit does not know of."""
    counts = {"patients": fit.patients, "events": fit.events, "reason": fit.reason}
    effects, warnings = fit.effects, only("warning", findings_of(fit))
    if effects is None:
        tests, none = [blank_result(row, [], options) for row in ROWS], Interaction(df=max(len(fit.knots) - 1, 1))
        return with_findings(result_of(fit.variable, tests, options, **counts, interaction=none), warnings)
    slopes, (curve, deciding) = np.array(effects.coefficients[1:]), _curve(fit, effects, options)
    result = result_of(
        fit.variable,
        [_result(row, effects, options) for row in ROWS],
        options,
        **counts,
        estimable=True,
        population_effect=effects.coefficients[0] + float(slopes @ effects.mean),
        interaction=spline_interaction(effects),
        contrasts=[deciding],
        proportional_hazards=fit.proportional_hazards,
        curve=curve,
    )
    if options.given_margin is None:
        return with_findings(result, warnings)
    result = replace(
        result, allowed_difference=HYPOTHESES[options.hypothesis].allowed_difference(options.given_margin, {}, None)
    )
    headline, checks = Row(options.hypothesis, None, options.method), []
    for safer in fit.safer:
        claim = None if safer.effects is None else ModifierClaim.of(headline, safer.effects, options)
        checks.append(check_of(safer.doubt, claim, safer.reason))
    checks += [check_of(doubt, safer) for doubt, safer in ModifierClaim.of(headline, effects, options).safer_tests()]
    checks += [check_of(doubt) for doubt in doubts]
    blind_spots = [finding.about(fit.variable) for finding in _blind_spots(fit, result.verdict)]
    return with_checks(with_findings(result, cautions(result, options) + warnings + blind_spots), checks)
