"""What the estimands share whose outcome is a response and not a time (our extension)."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from subequiv.estimands import sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.findings import model_doubts, models
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NoSecondFitError, NotEstimableError
from subequiv.models.own_regression import by_newton
from subequiv.models.regression import Family, Regression, fit_regression
from subequiv.models.robust import Variance
from subequiv.support.arrays import Booleans, Floats

UNDERSTATED = 1.06
"""The ratio of variances from which a model's own is doubted. It turns an error rate of 5% into 5.5%."""
FAR_UNDERSTATED = 1.3
"""From which it is warned of, since only a "consistent" is checked. This turns 5% into 7.5%."""
FEW_PATIENTS = 60
_KINDS: tuple[Variance, ...] = ("model", "robust")


def _of_pairs(covariance: Floats) -> Floats:
    return np.add.outer(np.diag(covariance), np.diag(covariance)) - 2 * covariance


def variance_cautions(
    fit: Regression, doubt: Callable[[str], Doubt], always: bool = False
) -> tuple[list[Finding], list[Doubt]]:
    """One variance for all cells is too small for some comparison when the small cells vary more."""
    model, robust = (_of_pairs(fit.effects(kind).covariance) for kind in _KINDS)
    if len(fit.fitted) - len(fit.columns) < FEW_PATIENTS:
        doubt = model_doubts.few_patients_for_variance
    elif not always and not (robust > UNDERSTATED * model).any():
        return [], []
    kind = "small-sample" if sparse.few_units(fit.cells) else "robust"
    warnings = [models.variance_understated(kind)] if (robust > FAR_UNDERSTATED * model).any() else []
    return warnings, [doubt(kind)]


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
    def cautions(self, fit: Regression, options: FitOptions) -> tuple[list[Finding], list[Doubt]]:
        """Its own warnings and doubts."""

    def effects(self, fit: Regression, options: FitOptions) -> Estimate:
        return fit.effects(options.variance)

    def step(self, cells: Cells) -> float:
        return 0.0

    def _regression(self, data: ModelData) -> Regression:
        self.check_response(np.asarray(data.cells.response))
        return fit_regression(data.cells, data.covariates, self.family)

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        return self.effects(self._regression(data), options)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fit = self._regression(data)
        effects, (warnings, doubts) = self.effects(fit, options), self.cautions(fit, options)
        if options.variance == "robust":
            warnings, doubts = warnings + sparse.very_few_units(data.cells), doubts + sparse.few_units(data.cells)
        return Fitted(effects, fit.findings + warnings, [], doubts, self.step(data.cells))

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        try:
            effects = self.effects(fit_regression(data.cells, data.covariates, self.family, by_newton), options)
        except NotEstimableError:
            raise NoSecondFitError("The second fit did not converge.") from None
        return "our own fit without statsmodels", {"effect": effects.values}

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        return (cells.events[::2] > 0) & (cells.events[1::2] > 0)

    def describe(self, cells: Cells) -> dict[str, Any]:
        response = np.asarray(cells.response)
        sd = float(response.std(ddof=1)) if len(response) > 1 else None
        return {"mean": float(response.mean()), "mean_se": sd and sd / len(response) ** 0.5, "sd": sd}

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
