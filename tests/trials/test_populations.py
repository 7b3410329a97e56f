"""ADaM's population and analysis flags."""

import pytest

from data_files import adtte, load, said


@pytest.mark.parametrize(
    ("name", "values"), [("ITTFL", "YYYN"), ("ANL01FL", ["Y", "Y", "Y", ""]), ("FASFN", [1, 1, 1, 0])]
)
def test_rows_outside_a_population_are_warned_of(name, values):
    frame = adtte(**{name: values})
    assert f"{name} (10)" in load(frame).reading.warnings[0]
    assert name not in said(load(frame, where={name: values[0]}))
    assert f"{name} (10)" in said(load(adtte(), frame[["USUBJID", name]]))


def test_other_populations_get_a_note_and_other_flags_nothing():
    reading = load(adtte(ITTFL="Y", SAFFL="YN", DIABFL="YN")).reading
    assert reading.warnings == []
    assert "not Y: SAFFL (20)." in reading.notes[-1]
