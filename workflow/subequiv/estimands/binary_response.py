"""What the estimands of a binary response share (our extension)."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from subequiv.errors import InputError
from subequiv.estimands import sparse
from subequiv.estimands.by_regression import ByRegression
from subequiv.estimands.estimand import Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.findings.finding import Finding
from subequiv.findings.sparse_data import one_armed_strata
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.hazard_ratios import stratum_index
from subequiv.models.mantel_haenszel import PooledStrata, StratifiedCells, Tables
from subequiv.models.regression import Regression, require_variation
from subequiv.models.robust import sandwich
from subequiv.support.arrays import Booleans, Floats, Integers


def _is_pooled(data: ModelData) -> bool:
    """Strata without covariates call for Mantel and Haenszel's estimate, in place of the model's."""
    return not data.strata.columns.empty and not data.is_adjusted


def _describes_pooled(terms: Terms) -> bool:
    return bool(terms.strata) and not terms.adjust


def _scarce_outcomes(cells: Cells) -> list[Finding]:
    responders = sparse.few_events(cells, cells.event, noun="responders")
    return responders + sparse.few_events(cells, ~cells.event, noun="non-responders")


def _pooled_findings(stratified: StratifiedCells, options: FitOptions) -> list[Finding]:
    cells, idle = stratified.cells, stratified.in_one_armed_strata
    findings = _scarce_outcomes(cells)
    if idle.any():
        findings.append(one_armed_strata(int(idle.sum()), int(cells.patients.sum())))
    if options.variance == "robust":
        findings += sparse.very_few_units(cells)
    return findings


class OfBinaryResponse(ByRegression):
    outcome = "binary"
    counted = "responders"
    family = "logistic"
    source = "a logistic model"
    pooled_variance: ClassVar[str]
    """This names the authors of the variance of Mantel and Haenszel's estimate."""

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

    @abstractmethod
    def pooled(self, tables: Tables) -> PooledStrata:
        """Return Mantel and Haenszel's estimate."""

    @abstractmethod
    def second_pooled(self, cells: Cells, stratum: Integers) -> Floats:
        """Return the same for each level from statsmodels."""

    def _stratified(self, data: ModelData) -> StratifiedCells:
        self.check_response(np.asarray(data.cells.response))
        require_variation(data.cells, self.family, self.allows_certain_cells)
        return StratifiedCells(data.cells, stratum_index(data.strata, len(data.cells.level)))

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        if _is_pooled(data):
            return self._stratified(data).effects(self.pooled, options.variance)
        return super().estimate(data, options)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        if not _is_pooled(data):
            return super().fit(data, options)
        stratified = self._stratified(data)
        effects = stratified.effects(self.pooled, options.variance)
        signs = [sparse.few_units_sign(data.cells)] if options.variance == "robust" else []
        return Fitted(effects, partial(_pooled_findings, stratified, options), signs, self.step(data.cells))

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        if not _is_pooled(data):
            return super().second_fit(data, options)
        stratum = stratum_index(data.strata, len(data.cells.level))
        return "statsmodels", {"effect": self.second_pooled(data.cells, stratum)}

    def step(self, cells: Cells) -> Floats:
        slopes = self.scale(cells.events / cells.patients)[1]
        return np.max(slopes / cells.patients, axis=-1) / 2

    def warnings(self, fit: Regression, options: FitOptions) -> list[Finding]:
        cells = fit.cells
        warnings = _scarce_outcomes(cells)
        rarer = int(min(cells.event.sum(), (~cells.event).sum()))
        return warnings + sparse.many_terms(cells, len(fit.columns) - 1, rarer, "patients with the rarer outcome")

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        mixed = (cells.events > 0) & (cells.events < cells.patients)
        if self.allows_certain_cells:
            return (mixed[::2] | mixed[1::2]) & (cells.patients[::2] > 0) & (cells.patients[1::2] > 0)
        return mixed[::2] & mixed[1::2]

    def describe(self, cells: Cells) -> dict[str, Any]:
        share = float(cells.event.mean())
        return {"mean": share, "mean_se": (share * (1 - share) / len(cells.event)) ** 0.5}

    def model_line(self, terms: Terms) -> str:
        if not _describes_pooled(terms):
            return super().model_line(terms)
        variance = f"variance of {self.pooled_variance}" if terms.variance == "model" else f"{terms.variance} variance"
        return f"Mantel-Haenszel {self.effect}, {variance}{terms.model_extras}"

    def methods_text(self, terms: Terms) -> str:
        if not _describes_pooled(terms):
            return super().methods_text(terms)
        errors = ""
        if terms.variance != "model":
            errors = f" The {terms.errors} standard errors came from influence functions, scaled to that variance."
        return (
            f"{self.effect.capitalize()}s were estimated within each level of {terms.variables} by the method of "
            f"Mantel and Haenszel{terms.model_extras}, with the variance of {self.pooled_variance}.{errors}"
        )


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
        if terms.variance == "model" and not _describes_pooled(terms):
            terms = replace(terms, variance="robust")
        return super().model_line(terms)

    def methods_text(self, terms: Terms) -> str:
        if _describes_pooled(terms):
            return super().methods_text(terms)
        return (
            f"{self.effect.capitalize()}s in the levels of {terms.variables} compared each arm’s mean predicted risk "
            f"over the level’s patients, from {self.model_text(terms)}, with variances from the influence functions."
        )
