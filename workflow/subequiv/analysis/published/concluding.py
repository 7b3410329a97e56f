"""The tests from published estimates."""

import math
from collections.abc import Mapping
from dataclasses import replace

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.checks import with_checks
from subequiv.analysis.chosen_tests import headline_row
from subequiv.analysis.conclusions import conclude_evidence
from subequiv.analysis.evidence import Evidence
from subequiv.analysis.family import assemble, each_must_pass
from subequiv.analysis.levels import claims
from subequiv.analysis.published import rounding
from subequiv.analysis.published.estimates import Published, PublishedVariable
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.results import Analysis, Interaction, Level, SubgroupResult
from subequiv.analysis.testing import blank_result, result_of
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.findings import published
from subequiv.findings.finding import Finding, findings_of, only, with_findings
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.tables.values import match

DIVERGED_SE = 10.0
"""On the log scale. One event in each cell gives about 2; a fit that ran off to infinity reports hundreds."""
_FOLDED_METHODS = ("folded", "calibrated")


def _without_divergence(variable: PublishedVariable, options: PublishedOptions) -> PublishedVariable:
    se = math.hypot(*sorted(each.se.value for each in variable.printed)[-2:])
    if se <= DIVERGED_SE * max(1, options.given_margin or 0) or not ESTIMANDS[options.estimand].ratio:
        return variable
    reason = (
        f"A standard error of {se:.4g} for the interaction is what software reports when there is no finite estimate, "
        "as when one arm of a subgroup has no events. Check the fit that gave it."
    )
    return replace(variable, reason=variable.reason or reason)


def _screened(variable: Published, options: PublishedOptions) -> Published:
    if isinstance(variable, PublishedVariable):
        return _without_divergence(variable, options)
    return replace(variable, trials={name: _without_divergence(own, options) for name, own in variable.trials.items()})


def _with_tests_apart(as_printed: SubgroupResult, apart: SubgroupResult) -> SubgroupResult:
    """For effects that are printed alike: the estimates stay as printed, and the folded tests are `apart`'s."""
    pairs = zip(as_printed.tests, apart.tests, strict=True)
    tests = [other if own.method in _FOLDED_METHODS else own for own, other in pairs]
    if as_printed.headline.method not in _FOLDED_METHODS:
        return replace(as_printed, tests=tests)
    result = with_checks(replace(as_printed, tests=tests, headline=apart.headline, verdict=apart.verdict), apart.checks)
    return with_findings(result, [*findings_of(apart), published.printed_alike().about(result.variable)])


def _conclude(variable: Published, evidence: Evidence, options: TestOptions) -> SubgroupResult:
    name, names = evidence.variable, evidence.names
    if HYPOTHESES[options.hypothesis].against_population and evidence.levels[0].prevalence is None:
        # The level that has no estimate has no number of patients either.
        blank = blank_result(headline_row(names, options), names, options)
        unknown = {"patients": None, "events": None, "interaction": Interaction(df=len(names) - 1)}
        result = result_of(name, [blank], options, levels=evidence.levels, reason=evidence.reason, **unknown)
        return with_findings(result, evidence.findings)
    result = conclude_evidence(evidence, options)
    if (apart := rounding.set_apart(variable, evidence)) is not None:
        result = _with_tests_apart(result, conclude_evidence(apart, options))
    return with_findings(result, [*findings_of(result), *only("note", evidence.findings)])


def _recorded(result: SubgroupResult, overall: Level | None) -> float | None:
    """Return the levels' share of the trial's patients, if the table shows that it is not all of them."""
    counts = [level.patients for level in result.levels if level.patients is not None]
    if overall is None or not overall.patients or len(counts) < len(result.levels):
        return None
    share = sum(counts) / overall.patients
    return share if share < 1 else None


def _prevalence_source(variables: list[Evidence]) -> str:
    if any(level.prevalence_se for variable in variables for level in variable.levels):
        return "trial"
    return "known" if any(variable.levels[0].prevalence is not None for variable in variables) else "none"


def conclude_variables(
    variables: Mapping[str, Published],
    options: PublishedOptions,
    findings: list[Finding],
    overall: Level | None = None,
) -> Analysis:
    """`findings` are those about all variables."""
    names = {name: [level.level for level in variable.levels] for name, variable in variables.items()}
    narrowed = claims(names, options, lambda name, typed: match(typed, names[name], {}))
    variables = {name: _screened(variable, options) for name, variable in variables.items()}
    evidence = {name: variable.evidence(name) for name, variable in variables.items()}
    results, worst = [], []
    for name, own in narrowed:
        variable = variables[name]
        result = _conclude(variable, evidence[name], own)
        results.append(replace(result, recorded=_recorded(result, overall)))
        p_value = result.headline.p_value
        if p_value is not None and result.verdict == "consistent":
            p_value = max(p_value, rounding.worst_p_value(variable, own))
        worst.append(p_value)
    results = rounding.with_rounding_checks(results, worst, options.alpha)
    if options.method == "calibrated" and len(variables) > 1:
        findings = [*findings, published.table_calibrated_apart()]
    return assemble(
        results,
        each_must_pass(results),
        ModelOptions(estimand=options.estimand),
        narrowed[0][1],
        options,
        findings,
        prevalence_source=_prevalence_source(list(evidence.values())),
        overall=overall,
        reading=None,
        adjust=[],
        strata=[],
        target_covariates=[],
    )
