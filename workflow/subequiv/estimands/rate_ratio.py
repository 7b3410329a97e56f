"""The ratio of the rates of a count, from a negative binomial model (our extension)."""

from typing import Any

import numpy as np

from subequiv.errors import InputError
from subequiv.estimands import sparse
from subequiv.estimands.by_regression import ByRegression, variance_cautions
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.truth import Truth
from subequiv.findings import model_doubts, models
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.regression import Regression
from subequiv.support.arrays import Floats, Integers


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
        if (other := response[(response < 0) | (response != np.floor(response))]).size:
            raise InputError(
                f"--estimand {self.name} needs counts, but the response has values such as {other[0]:g}. Give the "
                "number of events to --response and the time at risk to --exposure; --missing takes a code for unknown."
            )

    def cautions(self, fit: Regression, options: FitOptions) -> tuple[list[Finding], list[Doubt]]:
        cells, sign = fit.cells, model_doubts.counts_vary_unequally
        warnings = sparse.few_events(cells, cells.event, noun="patients with an event")
        warnings += sparse.many_terms(cells, len(fit.columns) - 1, int(self.events(cells).sum()))
        if not fit.dispersion:
            sign = model_doubts.no_dispersion
            warnings.append(models.dispersion_at_boundary())
        more, doubts = variance_cautions(fit, sign, not fit.dispersion) if options.variance == "model" else ([], [])
        return warnings + more, doubts

    def events(self, cells: Cells) -> Integers:
        return np.bincount(cells.index, cells.response, len(cells.patients)).astype(np.intp)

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
