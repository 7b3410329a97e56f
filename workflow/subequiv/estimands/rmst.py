"""The difference in restricted mean survival time (our extension)."""

from typing import Any

import numpy as np

from subequiv.estimands.at_horizon import AtHorizon
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.truth import Truth
from subequiv.models.cells import Cells
from subequiv.models.kaplan_meier import survival_summaries
from subequiv.models.stacks import CellSummaries
from subequiv.support.arrays import Floats


class RestrictedMean(AtHorizon):
    name = "rmst"
    effect = "RMST difference"
    columns = ("rmst",)
    margin_words = "{size} {unit}"

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        horizon = options.horizon or np.inf
        return f"below {horizon:g}: it is in the unit of the time" if margin >= horizon else None

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return True

    def summarise(self, cells: Cells, horizon: float) -> CellSummaries:
        return survival_summaries(cells, horizon, area=True)

    def read_off(self, curve: Any, horizon: float) -> float:
        from lifelines.utils import restricted_mean_survival_time

        return restricted_mean_survival_time(curve, t=horizon)

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(truth.restricted_means(options.horizon or 0))[::2]

    def measure(self, terms: Terms) -> str:
        return f"restricted mean survival time (RMST) up to {terms.horizon}"
