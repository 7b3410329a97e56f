"""The risk difference of a binary response (our extension)."""

import numpy as np

from subequiv.estimands.binary_response import OfRisks
from subequiv.estimands.estimand import Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.support.arrays import Floats


class RiskDifference(OfRisks):
    name = "risk-difference"
    effect = "risk difference"
    columns = ("rd", "risk difference")
    margin_words = "a probability of {size}"

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        return "below 1: it is a share (0.1 for 10 points)" if margin >= 1 else None

    def scale(self, risks: Floats) -> tuple[Floats, Floats]:
        return risks, np.ones_like(risks)

    def measure(self, terms: Terms) -> str:
        return "the share of responders"
