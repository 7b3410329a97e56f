"""What a margin means in this trial (our extension): the effects that it admits, and whether that is as intended."""

import math

from subequiv.analysis.analysis_options import TestOptions
from subequiv.estimands.registry import ESTIMANDS
from subequiv.findings import verdicts
from subequiv.findings.finding import Finding
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.inference.signals import Z_SIGNAL

LEAST_RATIO = 0.5
"""A --margin from this size on could have been meant as a ratio."""
WIDE_LOG_MARGIN = 1.1


def _is_log_of_round_ratio(margin: float) -> bool:
    """Whether the margin was evidently worked out, as 0.693 is from 2."""
    ratio = math.exp(margin)
    return margin != round(margin, 2) and math.isclose(ratio, round(20 * ratio) / 20, rel_tol=1e-3)


def margin_cautions(options: TestOptions) -> list[Finding]:
    margin = options.margin
    if not ESTIMANDS[options.estimand].ratio or margin is None or margin < LEAST_RATIO:
        return []
    if margin < WIDE_LOG_MARGIN and _is_log_of_round_ratio(margin):
        return []
    return [verdicts.margin_looks_like_a_ratio(margin)]


def admitted_effects(overall: tuple[float, float] | None, options: TestOptions) -> list[float]:
    """The lowest and the highest effect within the margin of the overall one. `overall` has its standard error too."""
    if overall is None or options.given_margin is None or HYPOTHESES[options.hypothesis].own_scale:
        return []
    if not HYPOTHESES[options.hypothesis].compares_all(levels=3):  # Differences along a chain of levels can add up.
        return []
    return [overall[0] - options.given_margin, overall[0] + options.given_margin]


def translation_cautions(overall: tuple[float, float] | None, options: TestOptions) -> list[Finding]:
    """A "consistent" is easily read as a benefit in every level. These warnings say when it cannot mean that."""
    if overall is None:
        return []
    (effect, se), side, limit = overall, options.side_of_benefit, options.no_benefit
    estimand, found = ESTIMANDS[options.estimand], []
    scale = verdicts.EffectScale(name=estimand.effect, ratio=estimand.ratio, non_inferiority=options.non_inferiority)
    benefit = abs(effect) if side is None else side * (effect - limit)
    interval = [effect - Z_SIGNAL * se, effect + Z_SIGNAL * se]
    has_verdict = HYPOTHESES[options.hypothesis].margin(options) is not None
    if benefit < -Z_SIGNAL * se:
        found.append(verdicts.overall_harm(effect, interval, scale))
    elif has_verdict and benefit <= Z_SIGNAL * se:
        found.append(verdicts.no_overall_benefit(effect, interval, scale, claims_benefit=options.retain is not None))
    admitted = admitted_effects(overall, options)
    if admitted and benefit < options.effect_margin:
        if side is None:
            found.append(verdicts.margin_admits_both_directions(effect, admitted, scale))
        else:
            found.append(verdicts.margin_admits_harm(effect, effect - side * options.effect_margin, scale))
    return found
