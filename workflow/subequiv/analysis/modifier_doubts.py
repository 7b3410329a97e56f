"""Signs that a modifier's curve could hide a difference, and the safer curves (our extension)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from subequiv.analysis.modifier import Modifier, SplineEffects
from subequiv.estimands import cox_doubts, sparse
from subequiv.estimands.estimand import with_all_together
from subequiv.estimands.registry import ModelOptions
from subequiv.findings import model_doubts
from subequiv.findings.doubt import Doubt
from subequiv.models.fit import NotEstimableError
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.proportional_hazards import HazardsCheck, Trends
from subequiv.tables.values import show

MISFIT_LEVEL = 0.01
SKEWED = {0: 1.0, 3: 1.5, 4: 1.5, 5: np.inf}
"""By the number of knots: the skewness from which a long tail sets the curve's shape where most patients are."""


@dataclass(frozen=True)
class SaferSpline:
    doubt: Doubt
    effects: SplineEffects | None
    reason: str | None = None


def _wald(fit: CoxFit) -> tuple[float, int]:
    slopes = fit.effects.values[1:]
    return float(slopes @ np.linalg.solve(fit.effects.covariance[1:, 1:], slopes)), len(slopes)


def _misfit_doubts(modifier: Modifier, fit: CoxFit, options: ModelOptions) -> list[Doubt]:
    """A curve that is too stiff for the truth looks flatter than the truth is."""
    possible = [count for count in (5, 4, 3) if count > options.knots and modifier.knots(count) is not None]
    if not possible:
        return []
    if modifier.skewness > SKEWED[options.knots]:
        return [model_doubts.long_tail(possible[0])]
    for richer in (count for count in possible if options.knots or count < 5):
        try:
            (more, terms), (own, fewer) = _wald(modifier.cox(options.model_copy(update={"knots": richer}))), _wald(fit)
        except NotEstimableError:
            continue
        bends = chdtrc(terms - fewer, max(more - own, 0)) < MISFIT_LEVEL
        return [model_doubts.curve_too_stiff(richer)] if bends else []
    return []


def _by_period(modifier: Modifier, trends: Trends, options: ModelOptions) -> list[SaferSpline]:
    """A modification that reverses over time averages to none."""
    end = cox_doubts.halfway(modifier.data.cells)
    if trends.interaction >= cox_doubts.STRICT_HAZARDS_LEVEL or end is None:
        return []
    splines = []
    for period, span in (("early", (-np.inf, end)), ("late", (end, np.inf))):
        doubt = model_doubts.modification_changes_over_time(modifier.name, end, period)
        splines.append(_safer(modifier.during(*span), doubt, options))
    return splines


def _doubts(modifier: Modifier, fit: CoxFit, checks: list[HazardsCheck], options: ModelOptions) -> list[Doubt]:
    cells, doubts = modifier.data.cells, _misfit_doubts(modifier, fit, options)
    thirds = f"{modifier.name}>={','.join(map(show, modifier.thirds()))}"
    if cox_doubts.failing(fit, checks, "subgroup") and thirds not in modifier.data.strata:
        doubts.append(model_doubts.baselines_differ_along_modifier(thirds))
    doubts += cox_doubts.ties_doubts(cox_doubts.tied_share(cells), options.ties)
    if options.variance == "robust" and (cells.unit is not None or cells.weights is not None):
        doubts += sparse.few_units(cells)
    return with_all_together(doubts)


def _safer(modifier: Modifier, doubt: Doubt, options: ModelOptions) -> SaferSpline:
    modifier, options = (
        modifier.stratified() if doubt.stratified else modifier,
        options.model_copy(update=doubt.options),
    )
    try:
        return SaferSpline(doubt, modifier.effects(modifier.cox(options), options))
    except NotEstimableError as error:
        return SaferSpline(doubt, None, str(error))


def safer_splines(modifier: Modifier, fit: CoxFit, trends: Trends, options: ModelOptions) -> list[SaferSpline]:
    doubts = _doubts(modifier, fit, trends.checks, options)
    return [_safer(modifier, doubt, options) for doubt in doubts] + _by_period(modifier, trends, options)
