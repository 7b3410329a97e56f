"""The risk difference of a binary response (our extension)."""

import numpy as np

from subequiv.estimands.binary_response import OfRisks
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.models import mantel_haenszel
from subequiv.models.cells import Cells
from subequiv.models.mantel_haenszel import PooledStrata, Tables
from subequiv.models.other_software import pooled_differences_by_statsmodels
from subequiv.support.arrays import Floats, Integers


class RiskDifference(OfRisks):
    name = "risk-difference"
    effect = "risk difference"
    columns = ("rd", "risk difference")
    pooled_variance = "Sato"
    risk_scale = "difference"
    allows_certain_cells = True
    margin_words = "a probability of {size}"

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        return "below 1: it is a share (0.1 for 10 points)" if margin >= 1 else None

    def pooled(self, tables: Tables) -> PooledStrata:
        return mantel_haenszel.risk_difference(tables)

    def second_pooled(self, cells: Cells, stratum: Integers) -> Floats:
        return pooled_differences_by_statsmodels(cells, stratum)

    def scale(self, risks: Floats) -> tuple[Floats, Floats]:
        return risks, np.ones_like(risks)

    def measure(self, terms: Terms) -> str:
        return "the share of responders"
