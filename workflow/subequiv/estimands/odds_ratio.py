"""The odds ratio of a binary response, given any covariates (our extension)."""

import numpy as np
from scipy.special import logit

from subequiv.estimands.binary_response import OfBinaryResponse
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.truth import Truth
from subequiv.models import mantel_haenszel
from subequiv.models.cells import Cells
from subequiv.models.mantel_haenszel import PooledStrata, Tables
from subequiv.models.other_software import tables_by_statsmodels
from subequiv.support.arrays import Floats, Integers


class OddsRatio(OfBinaryResponse):
    name = "odds-ratio"
    ratio = True
    effect = "odds ratio"
    columns = ("or", "odds ratio")
    pooled_variance = "Robins, Breslow and Greenland"
    assumptions = (
        *OfBinaryResponse.assumptions,
        "A strong prognostic factor that the model leaves out pulls odds ratios toward each other, which favours "
        "“consistent”. No check can detect this: known factors belong in the model.",
    )

    def pooled(self, tables: Tables) -> PooledStrata:
        return mantel_haenszel.odds_ratio(tables)

    def second_pooled(self, cells: Cells, stratum: Integers) -> Floats:
        return np.log([tables.oddsratio_pooled for tables in tables_by_statsmodels(cells, stratum)])

    def scale(self, risks: Floats) -> tuple[Floats, Floats]:
        return logit(risks), 1 / (risks * (1 - risks))

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(logit(truth.means_given_covariate()))[::2]
