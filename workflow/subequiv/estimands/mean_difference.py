"""The difference in the mean of a measurement (our extension)."""

import numpy as np

from subequiv.estimands import sparse
from subequiv.estimands.by_regression import ByRegression
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.response_signs import half_step_of_means, variance_signs, variance_warnings
from subequiv.estimands.signs import Sign
from subequiv.estimands.truth import Truth
from subequiv.findings import model_doubts
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.regression import Regression
from subequiv.support.arrays import Booleans, Floats, Integers


class MeanDifference(ByRegression):
    name = "mean-difference"
    outcome = "measurement"
    counted = "patients"
    family = "linear"
    effect = "mean difference"
    columns = ("md", "mean difference")
    source = "a linear model"
    margin_words = "{size}"

    def check_response(self, response: Floats) -> None:
        """Any number will do."""

    def warnings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        return sparse.few_events(fit.cells, fit.fitted, noun="patients") + variance_warnings(fit, options)

    def signs(self, fit: Regression, options: FitOptions) -> list[Sign]:
        signs = super().signs(fit, options)
        if options.variance == "model":
            signs += variance_signs(fit, model_doubts.responses_vary_unequally)
        return signs

    def planned_estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        """In a stack, one model in which the levels share no term gives their separate fits far sooner."""
        in_one_model = data.cells.stack is not None and data.strata.columns.empty and options.variance != "small-sample"
        if not (options.by_level and in_one_model):
            return super().planned_estimate(data, options)
        fit = self._regression(data.with_own_slopes())
        return fit.effects_with_own_variances() if options.variance == "model" else fit.effects(options.variance)

    def step(self, cells: Cells) -> Floats:
        return half_step_of_means(cells)

    def events(self, cells: Cells) -> Integers:
        return cells.patients

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        return (cells.patients[::2] > 1) & (cells.patients[1::2] > 1)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(truth.means())[::2]

    def measure(self, terms: Terms) -> str:
        return "the mean response"
