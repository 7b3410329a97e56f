"""The power of several trials together."""

import numpy as np
import pytest
from scipy.stats import norm

from subequiv import InputError, power

DESIGN = {"patients": 600, "events": 400, "prevalence": 0.4, "margin_hr": 1.5}


def test_the_trials_information_adds_up():
    alone, together = power(**DESIGN), power(**DESIGN, other_trials=[900, 300])
    se = (alone.se**-2 * (1 + 1.5 + 0.5)) ** -0.5
    assert (together.patients, together.events, together.se) == pytest.approx((1800, 1200, se))
    by_tost = next(test for test in together.tests if (test.hypothesis, test.method) == ("between", "tost"))
    assert by_tost.power == pytest.approx(2 * norm.cdf(np.log(1.5) / se - norm.ppf(0.95)) - 1, abs=1e-3)
    assert together.findings[0].facts == {"patients": [600, 900, 300]}


def test_a_tiny_trial_is_warned_of():
    assert "few-events-as-planned" in [finding.kind for finding in power(**DESIGN, other_trials=20).findings]


def test_a_claim_over_time_is_refused():
    with pytest.raises(InputError, match="--other-trials"):
        power(**DESIGN, other_trials=500, periods=1, simulate=100)
