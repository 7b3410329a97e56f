"""What the estimands share whose outcome is a response and not a time (our extension)."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from subequiv.estimands import shared_doubts, sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.response_signs import many_terms_sign
from subequiv.estimands.signs import Sign
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.families import Family
from subequiv.models.fit import Estimate
from subequiv.models.other_software import regression_by_statsmodels
from subequiv.models.regression import Regression, fit_regression
from subequiv.models.slopes import regression_slopes
from subequiv.support.arrays import Booleans, Floats


def _extras(terms: Terms) -> str:
    """Strata are a factor in a regression, so "stratified by" would promise another analysis."""
    if not terms.strata:
        return terms.model_extras
    return f"{replace(terms, strata='').model_extras}, with the strata of {terms.strata} as a factor"


class ByRegression(Estimand):
    takes = frozenset({"response", "adjust", "strata", "variance", "cluster"})
    needs = ("response",)
    lower_is_better: ClassVar[bool | None] = None
    family: ClassVar[Family]
    allows_certain_cells: ClassVar[bool] = False
    """The effect is finite although nobody in one arm of a level responds, or everybody."""
    assumptions: ClassVar[tuple[str, ...]] = (
        "Patients who were left out for a missing response are like the others of their arm and level.",
    )

    @abstractmethod
    def check_response(self, response: Floats) -> None:
        """Raises `InputError` for values that this estimand cannot take."""

    @abstractmethod
    def warnings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        """Return this estimand's own warnings about one trial."""

    def signs(self, fit: Regression, options: FitOptions) -> list[Sign]:
        """Look for the signs that call for a safer fit, in one trial or in a stack."""
        signs = [sparse.few_units_sign(fit.cells)] if options.variance == "robust" else []
        if self.family != "linear" or options.variance != "model":
            signs.append(many_terms_sign(fit))
        return signs

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return True

    def effects(self, fit: Regression, options: FitOptions) -> Estimate:
        return fit.effects(options.variance)

    def step(self, cells: Cells) -> Floats | float:
        return 0.0

    def _regression(self, data: ModelData) -> Regression:
        self.check_response(np.asarray(data.cells.response))
        return fit_regression(data.cells, data.covariates, self.family, data.strata, self.allows_certain_cells)

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        return self.effects(self._regression(data), options)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fit = self._regression(data)
        findings = partial(self._findings, fit, options)
        effects, signs = self.effects(fit, options), self.signs(fit, options)
        slopes = None
        if fit.certain is None:
            slopes = regression_slopes(fit, self.family, data.covariates.columns, shared_doubts.shared_strata(data))
        return Fitted(effects, findings, signs, self.step(data.cells), slopes=slopes)

    def _findings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        findings = fit.findings + self.warnings(fit, options)
        if options.variance == "robust":
            findings += sparse.very_few_units(fit.cells)
        return findings

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        ours = self._regression(data)
        theirs = replace(ours, coefficients=regression_by_statsmodels(ours, self.family))
        return "statsmodels", {"effect": self.effects(theirs, options).values}

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        return (cells.events[::2] > 0) & (cells.events[1::2] > 0)

    def describe(self, cells: Cells) -> dict[str, Any]:
        response = np.asarray(cells.response)
        if len(response) < 2:
            return {"mean": float(response.mean()), "mean_se": None, "sd": None}
        sd = float(response.std(ddof=1))
        return {"mean": float(response.mean()), "mean_se": sd / len(response) ** 0.5, "sd": sd}

    def model_line(self, terms: Terms) -> str:
        return f"{self.family.capitalize()} regression, {self.effect}, {terms.variance} variance{_extras(terms)}"

    def model_text(self, terms: Terms) -> str:
        model = f"one {self.family} model for each variable, with" if terms.several else f"a {self.family} model with"
        return f"{model} treatment, subgroup and their interaction{_extras(terms)}"

    def methods_text(self, terms: Terms) -> str:
        return (
            f"{self.effect.capitalize()}s in the levels of {terms.variables} were estimated from "
            f"{self.model_text(terms)}, using {terms.errors} standard errors."
        )
