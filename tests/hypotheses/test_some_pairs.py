"""A hypothesis about some pairs of levels needs to say only which. The tests and the pictures follow."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import subequiv
from subequiv.hypotheses.between import Between
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.trial.pictures import claim_lines, consistency


class Neighbours(Between):
    def pairs(self, levels):
        return [(level, level + 1) for level in range(levels - 1)]


def test_a_claim_about_neighbours(monkeypatch):
    monkeypatch.setitem(HYPOTHESES, "between", Neighbours())
    ratios, width = np.exp([-0.6, -0.4, -0.1]), np.exp(norm.ppf(0.975) * 0.05)
    table = pd.DataFrame({"variable": "stage", "level": list("abc"), "hr": ratios})
    table = table.assign(lower=ratios / width, upper=ratios * width)
    analysis = subequiv.analyze_published(table=table, margin=0.45, method="tost")
    assert analysis.p_value == pytest.approx(norm.cdf((0.3 - 0.45) / (0.05 * np.sqrt(2))))
    (drawn,) = consistency.deciding_contrasts(analysis)["stage"]
    assert (drawn.contrast.level, drawn.contrast.against) == ("c", "b")
    assert claim_lines.places(analysis) == analysis.admitted_effects == []
