"""Signs that a modifier's curve could hide a difference, and the safer curves (our extension)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from subequiv.analysis.modifier import Modifier, SplineEffects
from subequiv.estimands import cox_doubts, shared_doubts, sparse
from subequiv.estimands.registry import ModelOptions
from subequiv.estimands.signs import Sign, doubts_of
from subequiv.findings import model_doubts
from subequiv.findings.doubt import Doubt
from subequiv.models.fit import NotEstimableError
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.proportional_hazards import Trends
from subequiv.models.slopes import SlopeTests
from subequiv.tables.values import show

MISFIT_LEVEL = 0.01
SKEWED = {0: 1.0, 3: 1.5, 4: 1.5, 5: np.inf}
"""From this skewness, by the number of knots, a long tail sets the curve's shape where most patients are."""


@dataclass(frozen=True)
class SaferSpline:
    doubt: Doubt
    effects: SplineEffects | None
    reason: str | None = None


def _wald(fit: CoxFit) -> tuple[float, int]:
    slopes = fit.effects.values[1:]
    return float(slopes @ np.linalg.solve(fit.effects.covariance[1:, 1:], slopes)), len(slopes)


def _misfit_signs(modifier: Modifier, fit: CoxFit, options: ModelOptions) -> list[Sign]:
    """A curve that is too stiff for the truth looks flatter than the truth is."""
    possible = [count for count in (5, 4, 3) if count > options.knots and modifier.knots(count) is not None]
    if not possible:
        return []
    if modifier.skewness > SKEWED[options.knots]:
        return [Sign(True, model_doubts.long_tail, knots=possible[0])]
    for richer in (count for count in possible if options.knots or count < 5):
        try:
            more, terms = _wald(modifier.cox(options.model_copy(update={"knots": richer})))
        except NotEstimableError:
            continue
        own, fewer = _wald(fit)
        bends = chdtrc(terms - fewer, max(more - own, 0)) < MISFIT_LEVEL
        return [Sign(bends, model_doubts.curve_too_stiff, knots=richer)]
    return []


def _by_period(modifier: Modifier, trends: Trends, options: ModelOptions) -> list[SaferSpline]:
    """A modification that reverses over time averages to none."""
    end = cox_doubts.halfway(modifier.data.cells)
    if trends.interaction >= cox_doubts.STRICT_HAZARDS_LEVEL or np.isnan(end):
        return []
    splines = []
    for period, span in (("early", (-np.inf, end)), ("late", (end, np.inf))):
        doubt = model_doubts.modification_changes_over_time(modifier.name, end, period)
        splines.append(_safer(modifier.during(*span), doubt, options))
    return splines


def _doubts(modifier: Modifier, fit: CoxFit, trends: Trends, slopes: SlopeTests, options: ModelOptions) -> list[Doubt]:
    cells, signs = modifier.data.cells, _misfit_signs(modifier, fit, options)
    thirds = f"{modifier.name}>={','.join(map(show, modifier.thirds()))}"
    if thirds not in modifier.data.strata:
        baselines_differ = cox_doubts.fails(fit, trends, "subgroup")
        signs.append(Sign(baselines_differ, model_doubts.baselines_differ_along_modifier, thirds=thirds))
    signs += cox_doubts.ties_signs(cells, options)
    if cox_doubts.has_uneven_units(cells, options):
        signs.append(sparse.few_units_sign(cells))
    signs += cox_doubts.waning_signs(modifier.in_thirds(), trends, options)
    signs += shared_doubts.slope_signs(slopes, along_modifier=True)
    signs += shared_doubts.of_studies(modifier.data, "strata").signs
    return doubts_of(signs)


def _safer(modifier: Modifier, doubt: Doubt, options: ModelOptions) -> SaferSpline:
    if doubt.stratified:  # These baselines take the place of any for the arms.
        modifier, options = modifier.stratified(), options.model_copy(update={"arm_baselines": False})
    if model_doubts.calls_for_study(doubt):
        modifier = replace(modifier, data=modifier.data.with_study(as_stratum=True))
    options = options.model_copy(update=doubt.options)
    try:
        return SaferSpline(doubt, modifier.effects(modifier.cox(options), options))
    except NotEstimableError as error:
        return SaferSpline(doubt, None, str(error))


def safer_splines(
    modifier: Modifier, fit: CoxFit, trends: Trends, slopes: SlopeTests, options: ModelOptions
) -> list[SaferSpline]:
    doubts = _doubts(modifier, fit, trends, slopes, options)
    return [_safer(modifier, doubt, options) for doubt in doubts] + _by_period(modifier, trends, options)
