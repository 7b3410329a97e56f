"""What Stata's stset leaves in a file."""

import pytest

from data_files import adtte, assert_clean, load


def stset(**columns):
    return adtte(**{"_t": adtte()["AVAL"] / 365.25, "_d": adtte()["CNSR"] == 0, "_t0": [0], "_st": [1]} | columns)


@pytest.mark.parametrize("options", [{}, {"time": "_t", "event": "_d"}])
def test_stata_late_entry_is_honoured_and_excluded_rows_are_left_out(options):
    late = load(stset(_t0=[0, 0, 0, 1] + [0] * 36), **options)
    assert late.entry[:5] == pytest.approx([0, 0, 0, 1 if options else 365.25, 0])
    trial = load(stset(_st=[0] * 4 + [1] * 36), **options)
    assert (trial.reading.rows_filtered, trial.reading.filters) == (4, ["_st=1"])
    assert load(stset(_st=[0, 1, 1]), where={"_st": [0, 1]}, **options).reading.rows_used == 40


def test_an_stset_that_changes_nothing_or_is_for_another_time_is_no_obstacle():
    assert_clean(load(stset(_t0=[0.01])))
    other = load(stset(_t=range(50, 90), _t0=[60, 0], _st=[0, 1, 1]))
    assert_clean(other)
    assert ["_st = 0" in other.reading.warnings[0], "_t0 > 0" in other.reading.warnings[1]] == [True, True]
