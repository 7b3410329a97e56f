"""What the estimands share whose outcome is a response and not a time (our extension)."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from subequiv.estimands import sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.signs import Sign
from subequiv.findings import model_doubts, models
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.families import Family
from subequiv.models.fit import Estimate
from subequiv.models.other_software import regression_by_statsmodels
from subequiv.models.regression import Regression, fit_regression
from subequiv.support.arrays import Booleans, Floats

UNDERSTATED = 1.06
"""The ratio of variances from which a model's own is doubted. It turns an error rate of 5% into 5.5%."""
FAR_UNDERSTATED = 1.3
"""The ratio from which it is warned of, since only a "consistent" is checked. This turns 5% into 7.5%."""
FEW_PATIENTS = 60
"""With fewer residual degrees of freedom, a model's own variance is always doubted."""


def _pair_variances(covariance: Floats) -> Floats:
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    return variances[..., :, None] + variances[..., None, :] - 2 * covariance


def _is_understated(fit: Regression, ratio: float) -> Booleans:
    """One variance for all cells is too small for some comparison when the small cells vary more."""
    model = _pair_variances(fit.effects("model").covariance)
    robust = _pair_variances(fit.effects("robust").covariance)
    return np.asarray((robust > ratio * model).any(axis=(-2, -1)))


def _safer_variance(cells: Cells) -> NDArray[np.str_]:
    return np.where(sparse.has_few_units(cells), "small-sample", "robust")


def variance_signs(fit: Regression, unequal: Callable[[str], Doubt], without_dispersion: Any = False) -> list[Sign]:
    """These are the signs against a model's own variance. They call for the same fit, so a trial shows one at most."""
    variance = _safer_variance(fit.cells)
    few = np.full(fit.cells.trials, fit.residuals.shape[-1] - len(fit.columns) < FEW_PATIENTS)
    at_boundary = ~few & without_dispersion
    understated = ~few & ~at_boundary & _is_understated(fit, UNDERSTATED)
    return [
        Sign(few, model_doubts.few_patients_for_variance, variance=variance),
        Sign(at_boundary, model_doubts.no_dispersion, variance=variance),
        Sign(understated, unequal, variance=variance),
    ]


def variance_warnings(fit: Regression, options: FitOptions) -> list[Finding]:
    if options.variance == "model" and _is_understated(fit, FAR_UNDERSTATED):
        return [models.variance_understated(_safer_variance(fit.cells).item())]
    return []


class ByRegression(Estimand):
    takes = frozenset({"response", "adjust", "variance", "cluster"})
    needs = ("response",)
    lower_is_better: ClassVar[bool | None] = None
    family: ClassVar[Family]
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
        if options.variance == "robust":
            return [sparse.few_units_sign(fit.cells)]
        return []

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return True

    def effects(self, fit: Regression, options: FitOptions) -> Estimate:
        return fit.effects(options.variance)

    def step(self, cells: Cells) -> Floats | float:
        return 0.0

    def _regression(self, data: ModelData) -> Regression:
        self.check_response(np.asarray(data.cells.response))
        return fit_regression(data.cells, data.covariates, self.family)

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        return self.effects(self._regression(data), options)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fit = self._regression(data)
        findings = partial(self._findings, fit, options)
        return Fitted(self.effects(fit, options), findings, self.signs(fit, options), self.step(data.cells))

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
        return f"{self.family.capitalize()} regression, {self.effect}, {terms.variance} variance{terms.model_extras}"

    def model_text(self, terms: Terms) -> str:
        model = f"one {self.family} model for each variable, with" if terms.several else f"a {self.family} model with"
        return f"{model} treatment, subgroup and their interaction{terms.model_extras}"

    def methods_text(self, terms: Terms) -> str:
        return (
            f"{self.effect.capitalize()}s in the levels of {terms.variables} were estimated from "
            f"{self.model_text(terms)}, using {terms.errors} standard errors."
        )
