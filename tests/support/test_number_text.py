import math

import pytest

from subequiv.support import number_text as numbers


@pytest.mark.parametrize(
    ("value", "alpha", "text"),
    [(0.0, None, "<0.001"), (0.9999, None, ">0.999"), (0.04996, 0.05, "0.04996"), (0.0004, 0.0005, "0.0004")],
)
def test_p_values_never_read_as_zero_or_hide_their_side_of_alpha(value, alpha, text):
    assert numbers.p_value(value, alpha) == text


def test_small_numbers_and_margins_keep_their_meaning():
    assert [numbers.small(value, 3) for value in (0, -0.00031, 0.0126, math.nan)] == ["0", "-0.0003", "0.013", "–"]
    assert [numbers.margin_ratio(value) for value in (math.log(1.625), math.log(2), 0.47)] == ["1.625", "2.00", "1.60"]
