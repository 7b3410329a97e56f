"""A "consistent" from printed numbers must hold for all values that round to them."""

from decimal import Decimal
from math import log

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import subequiv
from analysis.published.forest_tables import WIDTH_95
from subequiv.analysis.published.estimates import as_rounded
from subequiv.analysis.published.from_table import read_forest
from subequiv.analysis.published.grid import read_grid
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.published.rounding import worst_p_value
from subequiv.estimands.registry import ESTIMANDS
from subequiv.tables.file_options import FileOptions

ALIKE = {"hr0": (0.85, 0.75, 0.96), "hr1": (0.85, 0.71, 1.02)}


def table(*variables):
    rows = [(f"V{place}", f"L{index}", *row) for place, own in enumerate(variables) for index, row in enumerate(own)]
    return pd.DataFrame(rows, columns=["variable", "level", "hr", "lower", "upper"]).assign(patients=2000)


def kinds(result):
    return [check.kind for check in result.checks]


@pytest.mark.parametrize(
    "numbers",
    [
        ALIKE,
        {"table": table([ALIKE["hr0"], ALIKE["hr1"], ALIKE["hr1"]]), "hypothesis": "joint"},
        {"table": table(list(ALIKE.values())), "hypothesis": "subgroup", "level": "L0"},
        {
            "hr0": (0.75, 0.66, 0.85),
            "hr1": (0.75, 0.66, 0.85),
            "hypothesis": "ratio",
            "reference": 0,
            "ratio_margin": 0.001,
        },
        {"estimate": 0, "se": 0.06},
    ],
)
def test_effects_that_round_alike_do_not_pass_at_any_margin(numbers):
    analysis = subequiv.analyze_published(**numbers, margin_hr=1.0001)
    assert all(test.p_value > 0.01 for test in analysis.subgroups[0].tests)
    assert not analysis.confirmed


def test_they_keep_their_estimates_and_tost_and_pass_a_wide_margin():
    result = subequiv.analyze_published(**ALIKE, margin_hr=1.6).subgroups[0]
    se = np.hypot(log(0.96 / 0.75), log(1.02 / 0.71)) / WIDTH_95
    assert (result.interaction.estimate, result.confirmed, result.checks) == (0, True, [])
    assert result.tests[0].p_value == pytest.approx(norm.cdf(-log(1.6) / se), rel=1e-5)


def test_the_worst_p_value_is_that_of_the_least_favourable_digits():
    numbers = {"hr0": (0.78, 0.66, 0.92), "hr1": (0.90, 0.63, 1.29), "method": "tost"}
    se = np.hypot(log(0.925 / 0.655), log(1.295 / 0.625)) / WIDTH_95
    result = subequiv.analyze_published(**numbers, margin_hr=1.62).subgroups[0]
    assert (result.verdict, result.confirmed, kinds(result)) == ("consistent", False, ["rounded-numbers"])
    assert result.checks[0].p_value == pytest.approx(norm.cdf((log(0.905 / 0.775) - log(1.62)) / se), rel=1e-5)
    assert subequiv.analyze_published(**numbers, margin_hr=1.7).confirmed


def test_more_digits_confirm_what_fewer_cannot():
    def confirmed(estimate, se):
        return subequiv.analyze_published(estimate=estimate, se=se, margin=0.5, method="tost").confirmed

    assert (confirmed(0.15, 0.21), confirmed(0.1501, 0.2101)) == (False, True)


def test_rounding_can_decide_only_after_holms_adjustment():
    rows = [(0.78, 0.66, 0.92), (0.90, 0.63, 1.29)]
    first = subequiv.analyze_published(table=table(rows, rows), margin_hr=1.73, method="tost").subgroups[0]
    assert (first.confirmed, first.holm_verdict, first.holm_confirmed) == (True, "consistent", False)


@pytest.mark.parametrize(
    "claim",
    [
        {"hypothesis": "between"},
        {"hypothesis": "joint", "method": "tost"},
        {"hypothesis": "subgroup", "level": "L1"},
        {"hypothesis": "no-worse"},
        {"hypothesis": "ratio", "reference": "L0", "ratio_margin": 1.0},
    ],
)
def test_no_random_values_that_round_alike_do_worse(claim):
    printed = np.array([(0.61, 0.52, 0.72), (0.66, 0.55, 0.79), (0.58, 0.44, 0.76)])
    forest = read_forest(read_grid(table(printed), FileOptions()), ESTIMANDS["hr"], FileOptions())
    worst = worst_p_value(forest.variables["V0"], PublishedOptions(margin_hr=1.5, **claim))
    random = np.random.default_rng(1)
    found = [
        subequiv.analyze_published(
            table=table(printed + random.choice([-0.004999, 0.004999], (3, 3))), margin_hr=1.5, **claim
        ).p_value
        for _ in range(10)
    ]
    assert worst / 3 < max(found) <= worst


@pytest.mark.parametrize(
    ("rows", "halves"),
    [
        (["0.8 0.72 0.89", "0.85 0.72 1"], [0.005] * 6),
        (["0.8 0.6 1.1", "0.85 0.72 1.01"], [0.05] * 3 + [0.005] * 3),
        (["0.82 0.67 0.998", "0.85 0.72 1.01"], [0.005, 0.005, 0.0005, 0.005, 0.005, 0.005]),
        (["8.12 5.36 12.3"], [0.005, 0.005, 0.05]),
        (["12 4 20"], [0.5] * 3),
    ],
)
def test_a_lost_last_zero_is_restored_from_its_neighbours(rows, halves):
    rounded = as_rounded([[Decimal(number) for number in row.split()] for row in rows])
    assert [number.most - number.value for row in rounded for number in row] == pytest.approx(halves)
