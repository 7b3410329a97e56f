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
from subequiv.models.cells import Cells
from subequiv.models.kaplan_meier import KaplanMeier, Summary, greenwood
from subequiv.support.arrays import Booleans, Floats


def _losses(cells: Cells, horizon: float) -> int:
    """The censored patients who change a curve, because an event of their cell follows before the horizon."""
    last_event, counted = np.zeros(2 * len(cells.levels)), cells.event & (cells.time <= horizon)
    np.maximum.at(last_event, cells.index[counted], cells.time[counted])
    return int((~cells.ended & (cells.time < last_event[cells.index])).sum())


class Milestone(AtHorizon):
    name = "milestone"
    effect = "survival difference"
    margin_words = "a probability of {size}"

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        return "below 1: it is a share (0.1 for 10 points)" if margin >= 1 else None

    def summarise(self, cells: Cells, rows: Booleans, horizon: float) -> Summary:
        time, event = cells.time[rows], cells.event[rows] & (cells.time[rows] <= horizon)
        curve = KaplanMeier.of(time, event)
        value = float(curve.at(np.array(horizon)))
        return greenwood(curve, time, event, value, np.full(len(curve.times), value))

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        fitted, cells = super().fit(data, options), data.cells
        if _losses(cells, options.horizon or 0) >= sparse.FEW:
            return fitted
        findings, smallest = list(fitted.findings), int(cells.patients.min())
        if smallest < sparse.COARSE_CELL:
            findings.append(sparse_data.coarse_steps())
        return replace(fitted, findings=findings, step=0.5 / smallest)

    def read_off(self, curve: Any, horizon: float) -> float:
        return curve.predict(horizon)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(truth.survival(options.horizon or 0))[::2]

    def measure(self, terms: Terms) -> str:
        return f"the probability of being event-free at {terms.horizon}"
