"""What the estimands share that compare unadjusted curves up to a horizon (our extension)."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from subequiv.estimands import sparse
from subequiv.estimands.estimand import Estimand, Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.findings import models, sparse_data
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.kaplan_meier import effects_at_horizon
from subequiv.models.stacks import CellSummaries


class AtHorizon(Estimand):
    takes = frozenset({"horizon", "ties"})  # a rule for ties changes nothing here, and is accepted
    needs = ("horizon",)
    lower_is_better = False
    source = "plain Kaplan-Meier curves"
    assumptions = ("Censoring is unrelated to the risk of the event.", "The horizon was fixed in advance.")

    @abstractmethod
    def summarise(self, cells: Cells, horizon: float) -> CellSummaries:
        """Return the summary of each cell's curve."""

    @abstractmethod
    def read_off(self, curve: Any, horizon: float) -> float:
        """Return the same value from a `KaplanMeierFitter` of lifelines."""

    def fits_levels_apart(self, options: FitOptions) -> bool:
        return False  # Each level has its own curves anyway.

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        return effects_at_horizon(data.cells, self.summarise, options.horizon or 0)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        return Fitted(self.estimate(data, options), partial(self.findings, data, options))

    def findings(self, data: ModelData, options: FitOptions) -> list[Finding]:
        cells, horizon = data.cells, options.horizon or 0
        findings = []
        if few := sparse.scarce(cells, cells.event & (cells.time <= horizon)):
            findings.append(sparse_data.few_events_before_horizon(cells.shown_as, few, sparse.FEW))
        if few := sparse.scarce(cells, cells.time >= horizon):
            findings.append(sparse_data.few_at_horizon(cells.shown_as, few, sparse.FEW))
        if data.other_statuses:
            findings.append(models.other_outcomes_censored(list(data.other_statuses), "competing" in self.takes))
        return findings

    def lifelines_curves(self, cells: Cells) -> list[Any]:
        from lifelines import KaplanMeierFitter

        return [KaplanMeierFitter().fit(cells.time[rows], cells.event[rows]) for rows in cells.rows_by_cell()]

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        values = [self.read_off(curve, options.horizon or 0) for curve in self.lifelines_curves(data.cells)]
        return "lifelines", {"effect": np.diff(values)[::2]}

    def model_line(self, terms: Terms) -> str:
        return f"Kaplan-Meier, {self.effect} at {terms.horizon}"

    def methods_text(self, terms: Terms) -> str:
        return (
            f"The treatment effect in the levels of {terms.variables} was the difference (treated minus control) in "
            f"{self.measure(terms)}, from Kaplan–Meier estimates with Greenwood-type variances."
        )
