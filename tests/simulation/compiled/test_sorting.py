import numpy as np
import pytest

from subequiv.simulation.compiled.sorting import order_by_time, space_for


@pytest.mark.parametrize("size", [4, 5, 64, 1000])
def test_rows_are_in_the_exact_order_of_time_with_events_before_tied_censorings(size):
    rng = np.random.default_rng(size)
    # The times are tied, or differ only in the last digits that the sort's keys give up.
    time = rng.integers(1, 9, size) * (1 + rng.integers(3, size=size) * 2.0**-50)
    event = rng.random(size) < 0.5
    assert order_by_time(time, event, space_for(size)).tolist() == np.lexsort((~event, time)).tolist()
