"""The ratio of the rates of a count, from a negative binomial model (our extension)."""

from typing import Any

import numpy as np

from subequiv.errors import InputError
from subequiv.estimands import sparse
from subequiv.estimands.by_regression import ByRegression
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.response_signs import variance_signs, variance_warnings
from subequiv.estimands.signs import Sign
from subequiv.estimands.truth import Truth
from subequiv.findings import model_doubts, models
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.regression import Regression
from subequiv.support.arrays import Floats, Integers

UNLIKE_EXPOSURES = 1.4
"""This ratio of mean exposures puts evenly spread events as far apart in time as the Cox model's sign requires."""


class RateRatio(ByRegression):
    name = "rate-ratio"
    outcome = "count"
    takes = ByRegression.takes | {"exposure"}
    family = "negative binomial"
    ratio = True
    lower_is_better = True
    effect = "rate ratio"
    columns = ("rr", "irr", "rate ratio")
    source = "a negative binomial model"
    assumptions = (*ByRegression.assumptions, "A patient’s rate is constant, and unrelated to the length of exposure.")

    def check_response(self, response: Floats) -> None:
        other = response[(response < 0) | (response != np.floor(response))]
        if other.size:
            raise InputError(
                f"--estimand {self.name} needs counts, but the response has values such as {other[0]:g}. Give the "
                "number of events to --response and the time at risk to --exposure; --missing takes a code for unknown."
            )

    def warnings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        cells = fit.cells
        warnings = sparse.few_events(cells, cells.event, noun="patients with an event")
        warnings += sparse.many_terms(cells, len(fit.columns) - 1, int(self.events(cells).sum()))
        if fit.dispersion == 0:
            warnings.append(models.dispersion_at_boundary())
        exposures = np.bincount(cells.level, cells.time) / np.bincount(cells.level)
        if exposures.max() > UNLIKE_EXPOSURES * exposures.min():
            warnings.append(models.exposures_differ(float(exposures.max() / exposures.min())))
        return warnings + variance_warnings(fit, options)

    def signs(self, fit: Regression, options: FitOptions) -> list[Sign]:
        signs = super().signs(fit, options)
        if options.variance == "model":
            signs += variance_signs(fit, model_doubts.counts_vary_unequally, without_dispersion=fit.dispersion == 0)
        return signs

    def events(self, cells: Cells) -> Integers:
        return cells.total(np.asarray(cells.response)).astype(np.intp)

    def describe(self, cells: Cells) -> dict[str, Any]:
        counts, exposure = np.asarray(cells.response), float(cells.time.sum())
        rate = float(counts.sum()) / exposure
        return {
            "mean": rate,
            "mean_se": float(np.linalg.norm(counts - rate * cells.time)) / exposure,
            "exposure": exposure,
        }

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(np.log(truth.means()))[::2]

    def model_text(self, terms: Terms) -> str:
        return f"{super().model_text(terms)}, with any exposure as offset and the dispersion by maximum likelihood"
