"""The risk ratio of a binary response (our extension)."""

import numpy as np

from subequiv.estimands.binary_response import OfRisks
from subequiv.models import mantel_haenszel
from subequiv.models.cells import Cells
from subequiv.models.mantel_haenszel import PooledStrata, Tables
from subequiv.models.other_software import tables_by_statsmodels
from subequiv.support.arrays import Floats, Integers


class RiskRatio(OfRisks):
    name = "risk-ratio"
    ratio = True
    effect = "risk ratio"
    columns = ("rr", "risk ratio")
    risk_scale = "log ratio"
    pooled_variance = "Greenland and Robins"

    def pooled(self, tables: Tables) -> PooledStrata:
        return mantel_haenszel.risk_ratio(tables)

    def second_pooled(self, cells: Cells, stratum: Integers) -> Floats:
        return np.log([tables.riskratio_pooled for tables in tables_by_statsmodels(cells, stratum)])

    def scale(self, risks: Floats) -> tuple[Floats, Floats]:
        return np.log(risks), 1 / risks
