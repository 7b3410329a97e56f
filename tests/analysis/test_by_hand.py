"""The tiny trials that docs/validation.md works by hand."""

from math import log, sqrt

import pandas as pd
import pytest
from scipy.stats import norm

from analysis.trial_frames import first


def test_six_patients_stratified_by_subgroup():
    frame = pd.DataFrame(
        {"group": list("aaabbb"), "time": [1, 2, 3] * 2, "cens": [1, 1, 0] * 2, "arm": [1, 0, 1, 0, 1, 0]}
    )
    result = first(frame, strata="group", margin=log(2))
    information = 6 * sqrt(2) - 8
    se = sqrt(2 / information)
    assert [level.effect for level in result.levels] == pytest.approx([-log(2) / 2, log(2) / 2])
    assert [level.se for level in result.levels] == pytest.approx([information**-0.5] * 2)
    assert (result.interaction.estimate, result.interaction.se) == pytest.approx((log(2), se))
    tost, folded = result.tests[:2]
    assert (tost.p_value, folded.p_value) == pytest.approx((0.5, 0.5 - norm.cdf(-2 * log(2) / se)))
    assert tost.smallest_margin == pytest.approx(log(2) + norm.ppf(0.95) * se)
    assert result.levels[1].prevalence_se == pytest.approx(sqrt(0.25 / 6))


def test_with_one_event_time_breslow_gives_ratios_of_proportions():
    events = {("a", 0): 2, ("a", 1): 1, ("b", 0): 3, ("b", 1): 2}
    rows = [(*cell, 1 if k < count else 2, int(k < count)) for cell, count in events.items() for k in range(4)]
    result = first(pd.DataFrame(rows, columns=["group", "arm", "time", "cens"]), ties="breslow")
    assert [level.effect for level in result.levels] == pytest.approx([log(1 / 2), log(2 / 3)])
    assert result.interaction.se == pytest.approx(sqrt(1 / 2 + 1 + 1 / 3 + 1 / 2))
    assert result.proportional_hazards == []
    assert any("Proportional hazards could not be checked" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("estimand", "effect", "variance"),
    [
        # Control: S is 3/4 from time 1 and 3/8 from time 3. Treated: S is 3/4 from time 2.
        ("milestone", 3 / 4 - 3 / 8, (3 / 8) ** 2 * (1 / 12 + 1 / 2) + (3 / 4) ** 2 / 12),
        ("rmst", 7 / 2 - 23 / 8, (15 / 8) ** 2 / 12 + (3 / 8) ** 2 / 2 + (3 / 2) ** 2 / 12),
    ],
)
def test_kaplan_meier_with_four_patients_in_an_arm(estimand, effect, variance):
    level = pd.DataFrame({"arm": [0] * 4 + [1] * 4, "time": [1, 2, 3, 4, 2, 4, 4, 5], "cens": [1, 0, 1, 0, 1, 0, 0, 1]})
    frame = pd.concat([level.assign(group="a"), level.assign(group="b", arm=1 - level.arm)])
    result = first(frame, estimand=estimand, horizon=4, margin=0.5)
    assert [level.effect for level in result.levels] == pytest.approx([effect, -effect])
    assert [level.se for level in result.levels] == pytest.approx([sqrt(variance)] * 2)
