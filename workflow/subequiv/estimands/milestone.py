"""The difference in survival at a horizon (our extension)."""

from dataclasses import replace
from typing import Any

import numpy as np

from subequiv.estimands import sparse
from subequiv.estimands.at_horizon import AtHorizon
from subequiv.estimands.estimand import Fitted, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.findings import sparse_data
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.kaplan_meier import survival_summaries
from subequiv.models.stacks import CellSummaries
from subequiv.support.arrays import Floats


def _step(cells: Cells, horizon: float) -> Floats:
    """The estimates are proportions unless patients are censored before a later event of their cell."""
    last_event = cells.highest(cells.time * (cells.event & (cells.time <= horizon)))
    losses = cells.count(~cells.ended & (cells.time < cells.for_rows(last_event))).sum(axis=-1)
    return np.where(losses < sparse.FEW, 0.5 / cells.patients.min(axis=-1), 0)


class Milestone(AtHorizon):
    name = "milestone"
    effect = "survival difference"
    margin_words = "a probability of {size}"

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        return "below 1: it is a share (0.1 for 10 points)" if margin >= 1 else None

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return True

    def summarise(self, cells: Cells, horizon: float) -> CellSummaries:
        return survival_summaries(cells, horizon, area=False)

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fitted = super().fit(data, options)
        step = _step(data.cells, options.horizon or 0)

        def findings() -> list[Finding]:
            if step > 0 and data.cells.patients.min() < sparse.COARSE_CELL:
                return [*fitted.findings(), sparse_data.coarse_steps()]
            return fitted.findings()

        return replace(fitted, findings=findings, step=step)

    def read_off(self, curve: Any, horizon: float) -> float:
        return curve.predict(horizon)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(truth.survival(options.horizon or 0))[::2]

    def measure(self, terms: Terms) -> str:
        return f"the probability of being event-free at {terms.horizon}"
