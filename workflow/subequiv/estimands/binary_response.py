"""What the estimands of a binary response share (our extension)."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from subequiv.errors import InputError
from subequiv.estimands import sparse
from subequiv.estimands.by_regression import ByRegression
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.truth import Truth
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.regression import Regression
from subequiv.models.robust import sandwich
from subequiv.support.arrays import Booleans, Floats


class OfBinaryResponse(ByRegression):
    outcome = "binary"
    counted = "responders"
    family = "logistic"
    source = "a logistic model"

    def check_response(self, response: Floats) -> None:
        other = response[(response != 0) & (response != 1)]
        if other.size:
            raise InputError(
                f"--estimand {self.name} needs a response of yes or no, but it has values such as {other[0]:g}. Name "
                "those that mean a response with --response COLUMN=VALUE."
            )

    @abstractmethod
    def scale(self, risks: Floats) -> tuple[Floats, Floats]:
        """Return the risks on the scale of the effect, and that scale's slope at each."""

    def step(self, cells: Cells) -> Floats:
        slopes = self.scale(cells.events / cells.patients)[1]
        return np.max(slopes / cells.patients, axis=-1) / 2

    def warnings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        cells = fit.cells
        warnings = sparse.few_events(cells, cells.event, noun="responders")
        warnings += sparse.few_events(cells, ~cells.event, noun="non-responders")
        rarer = int(min(cells.event.sum(), (~cells.event).sum()))
        return warnings + sparse.many_terms(cells, len(fit.columns) - 1, rarer, "patients with the rarer outcome")

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        mixed = (cells.events > 0) & (cells.events < cells.patients)
        return mixed[::2] & mixed[1::2]

    def describe(self, cells: Cells) -> dict[str, Any]:
        share = float(cells.event.mean())
        return {"mean": share, "mean_se": (share * (1 - share) / len(cells.event)) ** 0.5}


class OfRisks(OfBinaryResponse):
    """These estimands compare each arm's mean predicted risk over the level's patients."""

    def effects(self, fit: Regression, options: FitOptions) -> Estimate:
        values, influences = [], []
        for treated in (False, True):
            risks, influence = fit.mean_risks(treated)
            scaled, slopes = self.scale(risks)
            values.append(scaled)
            influences.append(influence * slopes[..., None])
        influence = fit.cells.from_table(influences[1] - influences[0])
        covariance = sandwich(influence, fit.cells, "robust" if options.variance == "model" else options.variance)
        return Estimate(values[1] - values[0], covariance, influence)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(self.scale(truth.means())[0])[::2]

    def model_line(self, terms: Terms) -> str:
        return super().model_line(replace(terms, variance="robust" if terms.variance == "model" else terms.variance))

    def methods_text(self, terms: Terms) -> str:
        return (
            f"{self.effect.capitalize()}s in the levels of {terms.variables} compared each arm’s mean predicted risk "
            f"over the level’s patients, from {self.model_text(terms)}, with variances from the influence functions."
        )
