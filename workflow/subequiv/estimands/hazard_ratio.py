"""The paper's estimand: the hazard ratio in a Cox model."""

from dataclasses import replace
from functools import partial

import numpy as np

from subequiv.estimands import cox_doubts, shared_doubts, sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.findings import sparse_data
from subequiv.findings.finding import Finding
from subequiv.models.arm_baselines import placed_values, with_arm_baselines
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NoSecondFitError
from subequiv.models.hazard_ratios import CoxFit, fit_columns, solver_serves
from subequiv.models.other_software import cox_by_library, grouped_by_statsmodels
from subequiv.models.periods import PeriodsFit, fit_periods, period_names
from subequiv.models.proportional_hazards import Trends, check_hazards
from subequiv.models.terms import DesignColumn, effect_weights, interaction_columns
from subequiv.support.arrays import Floats

MOST_ENTRIES_BY_PERIOD = 20_000_000
"""Other software holds every column for every period, several times over, so a larger model gets no second fit."""
TIE_RULES = {
    "efron": "Efron’s method for ties",
    "breslow": "Breslow’s method for ties",
    "grouped": "the grouped-time likelihood (complementary log–log, with a term for each event time)",
}


def fit_cox(data: ModelData, columns: list[DesignColumn], options: FitOptions, tests_slopes: bool = False) -> CoxFit:
    """Fit the columns of levels or of a modifier. The effects are the coefficients of treatment and its products."""
    model = data.cells, columns, data.covariates, data.strata, options.ties, options.variance
    tests_slopes = tests_slopes and not options.by_level
    fit = fit_columns(*model, tests_slopes, shared_doubts.shared_strata(data) if tests_slopes else [])
    has_products = len(fit.effects.influence.T) > 1
    return with_arm_baselines(fit, *model) if options.arm_baselines and has_products else fit


def second_cox_fit(cells: Cells, fit: CoxFit, weights: Floats, options: FitOptions) -> tuple[str, Quantities]:
    """`weights` make the effects of the effect columns' coefficients."""
    if fit.ordinary is not None:
        count = weights.shape[1]
        software, ordinary = second_cox_fit(cells, fit.ordinary, np.eye(count), options)
        products = second_cox_fit(cells, fit._replace(ordinary=None), np.eye(count - 1), options)[1]
        return software, {
            "effect": weights @ placed_values(fit.ordinary.effects, ordinary["effect"], products["effect"])
        }
    if options.ties == "grouped":
        return "statsmodels", {"effect": weights @ grouped_by_statsmodels(cells, fit)}
    software, effects, covariance = cox_by_library(cells, fit, options.ties)
    if options.variance != "model":  # that of lifelines depends on the order of tied rows
        return software, {"effect": weights @ effects}
    return software, {"effect": weights @ effects, "se": np.sqrt(np.diag(weights @ covariance @ weights.T))}


def _findings(
    cells: Cells, options: FitOptions, fit: CoxFit, trends: Trends, periods: PeriodsFit | None
) -> list[Finding]:
    findings = list(fit.effects.findings)
    has_uneven_units = cox_doubts.has_uneven_units(cells, options)
    if options.variance != "robust" or has_uneven_units:
        findings += sparse.few_events(cells, cells.event)
    elif few := sparse.scarce(cells, cells.event):
        findings.append(sparse_data.few_events_for_robust_variance(cells.shown_as, few, sparse.FEW))
    findings += sparse.many_terms(cells, len(fit.coefficients), int(cells.event.sum()))
    findings += cox_doubts.ties_warnings(cells, options.ties)
    if has_uneven_units:
        findings += sparse.very_few_units(cells)
    if periods is None:
        return findings + cox_doubts.hazards_warnings(fit, trends) + cox_doubts.waning_warnings(cells, trends)
    for index, name in enumerate(period_names(periods.slices.ends)):
        if few := sparse.scarce(periods.cells, periods.cells.event & (periods.period == index)):
            findings.append(sparse_data.few_events_in_period(cells.shown_as, few, sparse.FEW, name))
    return findings


def _as_modelled(data: ModelData, options: FitOptions) -> ModelData:
    """One model with each level's own baseline and slopes equals a model for each, and can be checked as a whole."""
    if options.by_level and data.cells.variable is not None:
        return data.with_own_slopes().stratified()
    return data


class HazardRatio(Estimand):
    name = "hr"
    in_paper = True
    takes = frozenset(
        {"adjust", "strata", "ties", "variance", "periods", "entry", "cluster", "weights", "competing", "modifier"}
        | {"arm_baselines"}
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
    )

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return solver_serves(options.ties, options.variance, times_are_tied)

    def fits_levels_apart(self, options: FitOptions) -> bool:
        return False

    def _cox(self, data: ModelData, options: FitOptions, tests_slopes: bool = False) -> CoxFit:
        """Fit the log hazard ratio in each level."""
        data, cells = _as_modelled(data, options), data.cells
        cells.require_events()
        if data.strata.columns.empty and cells.entry is None and cells.stack is None:
            cells.require_overlap()  # A stack's solver notices it itself.
        fit = fit_cox(data, interaction_columns(cells, data.covariates), options, tests_slopes)
        return fit._replace(effects=fit.effects.combined(effect_weights(len(cells.levels))))

    def _periods(self, data: ModelData, options: FitOptions) -> PeriodsFit:
        data, ends = _as_modelled(data, options), list(options.periods)
        return fit_periods(data.cells, data.covariates, data.strata, ends, options.ties, options.variance)

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        slices = self._periods(data, options).slices if options.periods and data.cells.variable else None
        return replace(self._cox(data, options).effects, slices=slices)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fit = self._cox(data, options, tests_slopes=True)
        trends = check_hazards(fit, data.cells)
        periods = self._periods(data, options) if options.periods else None
        return Fitted(
            effects=replace(fit.effects, slices=periods.slices if periods else None),
            findings=partial(_findings, data.cells, options, fit, trends, periods),
            signs=cox_doubts.signs(data, options, fit, trends, periods.cells if periods else None),
            hazards=lambda: trends.checks,
            slopes=fit.slopes(),
        )

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        weights = effect_weights(len(data.cells.levels), len(options.periods) + 1)
        if not options.periods:
            return second_cox_fit(data.cells, self._cox(data, options), weights, options)
        _, cells, _, fit = self._periods(data, options)
        if len(cells.time) * len(fit.columns) > MOST_ENTRIES_BY_PERIOD:
            raise NoSecondFitError("There are too many patients, periods and levels for a second fit.")
        return second_cox_fit(cells, fit, weights, options)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return truth.log_hazard_ratios(options.periods)

    def model_line(self, terms: Terms) -> str:
        ties = "grouped times" if terms.ties == "grouped" else f"{terms.ties.capitalize()} ties"
        return f"Cox, {ties}, {terms.variance} variance{terms.model_extras}"

    def methods_text(self, terms: Terms) -> str:
        text = (
            f"Hazard ratios in the levels of {terms.variables} were estimated from "
            f"{'one Cox model for each variable, with' if terms.several else 'a Cox model with'} treatment, subgroup "
            f"and their interaction{terms.model_extras}, using {TIE_RULES[terms.ties]} and {terms.errors} standard "
            "errors."
        )
        if not terms.arm_baselines:
            return text
        return (
            f"{text} The arms’ baseline hazards (extension) took the place of the treatment term and of any strata "
            "that separate the levels, so this model gave only the ratios between the levels’ hazard ratios. The "
            "levels were placed so that their information-weighted mean equalled that of the model without those "
            "baselines, an average over the follow-up."
        )
