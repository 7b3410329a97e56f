"""The tests of one subgroup variable, as results with names."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.cautions import cautions
from subequiv.analysis.chosen_tests import LevelsClaim, headline_row, margin_of
from subequiv.analysis.over_time import curve_over_time
from subequiv.analysis.results import Contrast, Interaction, Level, SubgroupResult, TestResult
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings.finding import with_findings
from subequiv.hypotheses.registry import HYPOTHESES, Row, all_rows
from subequiv.inference.best_case import LITTLE_INFORMATION
from subequiv.inference.comparisons import Comparisons, boundary_se
from subequiv.inference.conventions import interaction_p_value
from subequiv.inference.curves import SlicedTest
from subequiv.inference.estimates import (
    Estimates,
    against_population,
    between_levels,
    pairs,
    population_effect,
)
from subequiv.inference.normal import Test, critical_values
from subequiv.inference.one_sided import as_benefits, retained_shares
from subequiv.inference.proportions import Proportions
from subequiv.inference.student import DegreesOfFreedom, missing_information, quantile
from subequiv.inference.verdicts import verdict
from subequiv.models.fit import Slices
from subequiv.support.arrays import Floats


def finite(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def _total(counts: list[int | None]) -> int | None:
    return None if None in counts else sum(filter(None, counts))


def named_rows(levels: list[Level], options: TestOptions) -> list[Row]:
    """Published numbers without a prevalence allow only the comparisons between levels."""
    weighted = levels[0].prevalence is not None or levels[0].patients is not None
    rows = all_rows(len(levels), options)
    return [row for row in rows if weighted or not HYPOTHESES[row.hypothesis].against_population]


def estimates_of(
    levels: list[Level], covariance: list[list[float]], interaction: float | None, df: DegreesOfFreedom | None = None
) -> Estimates:
    effects = [0.0, interaction] if levels[0].effect is None else [level.effect for level in levels]
    return Estimates(
        np.array(effects), np.array([level.prevalence or 1 / len(levels) for level in levels]), np.array(covariance), df
    )


def proportions_of(levels: list[Level], estimand: str) -> Proportions | None:
    """Return the counts behind risk differences or risk ratios, if every arm has them and they give a variance."""
    scale = ESTIMANDS[estimand].risk_scale
    arms = [arm for level in levels for arm in (level.control, level.treated) if arm is not None]
    if scale is None or len(arms) < 2 * len(levels):
        return None
    responders, patients = np.array([(arm.events, arm.patients) for arm in arms], dtype=float).T.reshape(2, -1, 2)
    proportions = Proportions(scale, responders, patients)
    with np.errstate(divide="ignore", invalid="ignore"):
        variances = proportions.variances(proportions.risks)
    return proportions if np.all(np.isfinite(variances) & (variances > 0)) else None


def blank_result(row: Row, names: list[str], options: TestOptions) -> TestResult:
    level = None if row.level is None else names[row.level]
    return TestResult(hypothesis=row.hypothesis, level=level, method=row.method, margin=margin_of(row, options))


def filled_result(blank: TestResult, test: Test, alpha: float, power: Callable[[], Floats]) -> TestResult:
    margin = blank.margin
    if margin is None:
        return replace(blank, smallest_margin=finite(test.smallest_margin(alpha)), verdict="no margin")
    if (p_value := finite(test.p_value(margin))) is None:
        return blank
    reverse, best_case = finite(test.reverse_p_value(margin)), power()
    return replace(
        blank,
        statistic=finite(test.statistic(margin)),
        critical_value=finite(test.critical_value(margin, alpha)),
        p_value=p_value,
        consistent=p_value < alpha,
        smallest_margin=finite(test.smallest_margin(alpha)),
        best_case_power=finite(best_case),
        little_information=bool(best_case < LITTLE_INFORMATION),
        reverse_p_value=reverse,
        verdict=verdict(p_value, reverse, alpha),
    )


def _result(blank: TestResult, claim: LevelsClaim) -> TestResult:
    return filled_result(blank, claim.test, claim.claim.options.alpha, claim.best_case_power)


def contrasts_of(estimates: Estimates, levels: list[Level], options: TestOptions) -> list[Contrast]:
    names, margin = [level.level for level in levels], options.given_margin
    labels: list[tuple[str, str | None]] = [(names[second], names[first]) for first, second in pairs(len(names))]
    groups = [between_levels(estimates)]
    if levels[0].prevalence is not None:
        labels += [(name, None) for name in names]
        groups.append(against_population(estimates))
        if "boundary" in options.correction and margin is not None:
            groups[-1] = replace(groups[-1], se=boundary_se(estimates, margin))
    values, errors = np.concatenate([g.estimate for g in groups]), np.concatenate([g.se for g in groups])
    df = None if estimates.df is None else np.concatenate([g.df for g in groups if g.df is not None])
    reach = -quantile(options.alpha, df) * errors
    critical = None if margin is None else critical_values("folded", errors, margin, options.alpha, df)
    missing = _missing_information(estimates, np.vstack([group.weights for group in groups]))
    return [
        Contrast(
            level=level,
            against=against,
            estimate=float(values[place]),
            se=float(errors[place]),
            lower=float(values[place] - reach[place]),
            upper=float(values[place] + reach[place]),
            critical_value=_at(critical, place),
            df=_at(df, place),
            missing_information=_at(missing, place),
        )
        for place, (level, against) in enumerate(labels)
        if np.isfinite(errors[place])
    ]


def _at(values: Floats | None, place: int) -> float | None:
    return None if values is None else float(values[place])


def _missing_information(estimates: Estimates, weights: Floats) -> Floats | None:
    """Return the fraction of missing information of these combinations of effects, if there were imputations."""
    freedom = estimates.freedom
    if freedom is None or freedom.copies is None:
        return None
    share = freedom.share_imputed(weights, estimates.covariance)
    return missing_information(share, freedom.of(weights, estimates.covariance))


def with_freedom(levels: list[Level], estimates: Estimates) -> list[Level]:
    """Give each tested level the degrees of freedom of its effect, and its fraction of missing information."""
    if estimates.df is None:
        return levels
    each = np.eye(estimates.levels)
    df, missing = estimates.df_of(each), _missing_information(estimates, each)
    filled = {
        level.level: replace(level, df=_at(df, place), missing_information=_at(missing, place))
        for place, level in enumerate(level for level in levels if level.tested)
    }
    return [filled.get(level.level, level) for level in levels]


def _interaction(estimates: Estimates | None, levels: int) -> Interaction:
    if estimates is None:
        return Interaction(df=levels - 1)
    between = between_levels(estimates)
    denominator = None if between.df is None else float(between.df.min())
    test = Interaction(p_value=finite(interaction_p_value(estimates)), df=levels - 1, denominator_df=denominator)
    if levels > 2:
        return test
    return replace(test, estimate=finite(between.estimate[0]), se=finite(between.se[0]))


def _allowed_difference(levels: list[Level], options: TestOptions) -> float | None:
    shares = {level.level: level.prevalence for level in levels if level.prevalence is not None}
    if not shares or options.given_margin is None:
        return None
    return HYPOTHESES[options.hypothesis].allowed_difference(options.effect_margin, shares, options.one_level)


def _with_retention(levels: list[Level], estimates: Estimates, options: TestOptions) -> list[Level]:
    side = options.side_of_benefit
    found = None if side is None else retained_shares(as_benefits(estimates, side, options.no_benefit), options.alpha)
    if found is None:
        return levels
    tested = [level for level in levels if level.tested]
    filled = {
        level.level: replace(level, retained=finite(share), retained_at_least=finite(bound))
        for level, share, bound in zip(tested, *found, strict=True)
    }
    return [filled.get(level.level, level) for level in levels]


def result_of(variable: str, tests: list[TestResult], options: TestOptions, **fields: Any) -> SubgroupResult:
    """A variable's result. It has no estimate and is unadjusted, unless `fields` say more."""
    chosen = (options.hypothesis, options.one_level, options.method)
    headline = next(test for test in tests if (test.hypothesis, test.level, test.method) == chosen)
    empty: dict[str, Any] = {"estimable": False, "population_effect": None, "covariance": None}
    empty |= {"warnings": [], "contrasts": [], "proportional_hazards": [], "levels": []}
    return SubgroupResult(
        variable=variable,
        verdict=headline.verdict,
        holm_p_value=headline.p_value,
        holm_reverse_p_value=headline.reverse_p_value,
        holm_verdict=headline.verdict,
        headline=headline,
        tests=tests,
        **empty | fields,
    )


def conclude_variable(
    variable: str,
    all_levels: list[Level],
    estimates: Estimates | None,
    reason: str | None,
    options: TestOptions,
    step: float = 0.0,
    slices: Slices | None = None,
) -> SubgroupResult:
    """`options.level` and `options.reference` must each name at most one tested level, as it is spelt there."""
    if estimates is not None:
        all_levels = with_freedom(all_levels, estimates)
    levels = [level for level in all_levels if level.tested]
    names, rows = [level.level for level in levels], named_rows(levels, options)
    patients, everybody = (_total([level.patients for level in each]) for each in (levels, all_levels))
    counts = {
        "levels": all_levels,
        "patients": patients,
        "events": _total([level.events for level in levels]),
        "coverage": patients / everybody if patients and everybody and len(levels) < len(all_levels) else None,
        "reason": reason,
        "interaction": _interaction(estimates, len(levels)),
    }
    if estimates is None:
        return result_of(variable, [blank_result(row, names, options) for row in rows], options, **counts)
    comparisons, proportions = Comparisons(estimates), proportions_of(levels, options.estimand)
    claims = {row: LevelsClaim.of(row, comparisons, names, options, step, slices, proportions) for row in rows}
    headline, deciding, curve = claims[headline_row(names, options)], estimates, None
    if slices is not None and isinstance(headline.test, SlicedTest):
        decided = headline.where_decided()
        deciding = headline.test.slice(headline.test.deciding(decided.margin))
        curve = curve_over_time(decided, headline.test, slices)
    weighted = levels[0].effect is not None and levels[0].prevalence is not None
    if weighted and slices is None:
        counts["levels"] = _with_retention(all_levels, estimates, options)
    result = result_of(
        variable,
        [_result(blank_result(row, names, options), claim) for row, claim in claims.items()],
        options,
        **counts,
        estimable=True,
        population_effect=finite(population_effect(estimates)) if weighted else None,
        contrasts=contrasts_of(deciding, levels, options),
        covariance=estimates.covariance.tolist(),
        step=step,
        allowed_difference=_allowed_difference(levels, options),
        curve=curve,
        degrees_of_freedom=estimates.freedom,
    )
    return with_findings(result, cautions(result, options))
