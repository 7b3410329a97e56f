"""Warnings about what a verdict might be taken to mean."""

from scipy.special import ndtri

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.results import SubgroupResult
from subequiv.findings import verdicts
from subequiv.findings.finding import Finding, unique
from subequiv.hypotheses.registry import HYPOTHESES


def _little_information(result: SubgroupResult) -> list[Finding]:
    headline = result.headline
    if headline.little_information:
        return [verdicts.little_information(headline.best_case_power or 0.0, headline.consistent)]
    if not headline.consistent and any(test.consistent and test.little_information for test in result.tests):
        return [verdicts.other_tests_pass_weakly()]
    return []


def _has_nothing_to_retain(result: SubgroupResult, options: TestOptions) -> bool:
    """The best-case power is then low at any size of trial, so it is not information that is lacking."""
    side, overall = options.side_of_benefit, result.population_effect
    if options.retain is None or side is None or overall is None or result.headline.consistent:
        return False
    return side * (overall - options.no_benefit) <= 0


def _z_scores(result: SubgroupResult) -> dict[str, float]:
    """Each effect in its standard errors, by the level or by the value of a modifier."""
    if result.curve and result.curve.kind == "modifier":
        (line,) = result.curve.effects
        points = zip(result.curve.at, line.estimates, line.se, strict=True)
        return {f"{at:.4g}": effect / se for at, effect, se in points}
    return {each.level: each.effect / each.se for each in result.tested_levels if each.effect is not None and each.se}


def _opposite_directions(result: SubgroupResult, alpha: float) -> list[Finding]:
    """Directions count as opposite when two effects each differ from none, or the interaction test finds them apart."""
    scores = _z_scores(result)
    if not scores or not min(scores.values()) < 0 < max(scores.values()):
        return []
    lowest, highest = min(scores, key=scores.__getitem__), max(scores, key=scores.__getitem__)
    clearly = min(-scores[lowest], scores[highest]) > -float(ndtri(alpha))
    interaction = result.interaction.p_value
    if clearly or (interaction is not None and interaction < alpha):
        return [verdicts.opposite_directions(result.variable, lowest, highest, clearly)]
    return []


def _contradictions(result: SubgroupResult) -> list[Finding]:
    for test in result.tests:
        if test.verdict == "relevantly different":
            sides = HYPOTHESES[test.hypothesis].sides(test.level)
            return [verdicts.other_hypothesis_differs(test.hypothesis, test.level, sides)]
    return []


def _missing_verdicts(result: SubgroupResult, options: TestOptions) -> list[Finding]:
    reasons = [
        HYPOTHESES[test.hypothesis].without_verdict(options)
        for test in result.tests
        if test.p_value is None and test.margin is not None
    ]
    return unique(reason for reason in reasons if reason is not None)


def cautions(result: SubgroupResult, options: TestOptions) -> list[Finding]:
    if _has_nothing_to_retain(result, options):
        found = [verdicts.nothing_to_retain(options.non_inferiority)]
    else:
        found = _little_information(result)
    if result.verdict == "consistent":
        found += _opposite_directions(result, options.alpha)
        found += _contradictions(result)
    found += _missing_verdicts(result, options)
    return [finding.about(result.variable) for finding in found]
