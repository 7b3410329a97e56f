"""The paper's estimand: the hazard ratio in a Cox model."""

from dataclasses import replace

import numpy as np

from subequiv.estimands import cox_doubts, sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.findings import sparse_data
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.hazard_ratios import CoxFit, fit_cox
from subequiv.models.other_software import cox_by_library, grouped_by_statsmodels
from subequiv.models.periods import PeriodsFit, fit_periods, period_names
from subequiv.models.proportional_hazards import check_hazards
from subequiv.models.terms import effect_weights
from subequiv.support.arrays import Floats

TIE_RULES = {
    "efron": "Efron’s method for ties",
    "breslow": "Breslow’s method for ties",
    "grouped": "the grouped-time likelihood (complementary log–log, with a term for each event time)",
}


def second_cox_fit(cells: Cells, fit: CoxFit, weights: Floats, options: FitOptions) -> tuple[str, Quantities]:
    """`weights` make the effects of the effect columns' coefficients."""
    if options.ties == "grouped":
        return "statsmodels", {"effect": weights @ grouped_by_statsmodels(cells, fit)}
    software, effects, covariance = cox_by_library(cells, fit, options.ties)
    if options.variance != "model":  # that of lifelines depends on the order of tied rows
        return software, {"effect": weights @ effects}
    return software, {"effect": weights @ effects, "se": np.sqrt(np.diag(weights @ covariance @ weights.T))}


class HazardRatio(Estimand):
    name = "hr"
    in_paper = True
    takes = frozenset(
        {"adjust", "strata", "ties", "variance", "periods", "entry", "cluster", "weights", "competing", "modifier"}
    )
    ratio = True
    effect = "hazard ratio"
    columns = ("hr", "hazard ratio")
    source = "a Cox model"
    with_competing = (
        "The hazard ratios are cause-specific, with competing events censored, so their consistency does not imply "
        "that of the cumulative incidences."
    )
    assumptions = (
        "Censoring is unrelated to the risk of the event.",
        "A strong prognostic factor that the model leaves out pulls hazard ratios toward each other, which favours "
        "“consistent”. No check can detect this: known factors belong in the model.",
        "An arm of a level without events gives no verdict. A penalised fit, such as Firth’s, would give one that "
        "errs far too often.",
    )

    def _cox(self, data: ModelData, options: FitOptions) -> CoxFit:
        return fit_cox(data.cells, data.covariates, data.strata, options.ties, options.variance)

    def _periods(self, data: ModelData, options: FitOptions) -> PeriodsFit:
        ends = list(options.periods)
        return fit_periods(data.cells, data.covariates, data.strata, ends, options.ties, options.variance)

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        slices = self._periods(data, options).slices if options.periods and data.cells.variable else None
        return replace(self._cox(data, options).effects, slices=slices)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        cells, fit = data.cells, self._cox(data, options)
        trends, share, effects = check_hazards(fit, cells), cox_doubts.tied_share(cells), fit.effects
        independent = cells.unit is None and cells.weights is None
        warnings = list(effects.findings)
        if options.variance != "robust" or not independent:
            warnings += sparse.few_events(cells, cells.event)
        elif few := sparse.scarce(cells, cells.event):
            warnings.append(sparse_data.few_events_for_robust_variance(cells.shown_as, few, sparse.FEW))
        warnings += sparse.many_terms(cells, len(fit.coefficients), int(cells.event.sum()))
        warnings += cox_doubts.ties_warnings(share, options.ties)
        doubts = cox_doubts.baseline_doubts(fit, trends.checks) + cox_doubts.ties_doubts(share, options.ties)
        periods = self._periods(data, options) if options.periods else None
        if options.variance == "robust" and not independent:
            warnings += sparse.very_few_units(cells)
            doubts += sparse.few_units(periods.cells if periods else cells)
        if periods:
            slices, split, period, _ = periods
            effects = replace(effects, slices=slices)
            for index, name in enumerate(period_names(slices.ends)):
                if few := sparse.scarce(split, split.event & (period == index)):
                    warnings.append(sparse_data.few_events_in_period(cells.shown_as, few, sparse.FEW, name))
        else:
            warnings += cox_doubts.hazards_warnings(fit, trends.checks)
            doubts += cox_doubts.period_doubts(fit, trends, cells)
        return Fitted(effects, warnings, trends.checks, doubts)

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        weights = effect_weights(len(data.cells.levels), len(options.periods) + 1)
        if not options.periods:
            return second_cox_fit(data.cells, self._cox(data, options), weights, options)
        _, cells, _, fit = self._periods(data, options)
        return second_cox_fit(cells, fit, weights, options)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return truth.log_hazard_ratios(options.periods)

    def model_line(self, terms: Terms) -> str:
        ties = "grouped times" if terms.ties == "grouped" else f"{terms.ties.capitalize()} ties"
        return f"Cox, {ties}, {terms.variance} variance{terms.model_extras}"

    def methods_text(self, terms: Terms) -> str:
        return (
            f"Hazard ratios in the levels of {terms.variables} were estimated from "
            f"{'one Cox model for each variable, with' if terms.several else 'a Cox model with'} treatment, subgroup "
            f"and their interaction{terms.model_extras}, using {TIE_RULES[terms.ties]} and {terms.errors} standard "
            "errors."
        )
