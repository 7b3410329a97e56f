import math

import pytest

from subequiv.report.tables import to_csv
from subequiv.report.text import is_measurable, measured, slug, width, wrap


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t1", "＝1", "\x00=1"])
def test_text_is_never_a_formula_but_numbers_stay_numbers(text):
    written = "'" + text.replace("\t", " ").replace("\x00", " ")
    assert to_csv([{text: text, "n": -1.5, "none": math.nan}]) == f"{written},n,none\r\n{written},-1.5,\r\n"


def test_file_names_are_plain():
    assert [slug(name) for name in ("../Âge ≥ 65/x", "日本", "a" * 300)] == ["age-65-x", "", "a" * 60]


@pytest.mark.parametrize("text", ["word " * 40, "x" * 200, "患者" * 50])
def test_long_labels_wrap_and_then_give_way(text):
    lines = wrap(text, 100)
    assert len(lines) == 3
    assert lines[-1].endswith("…")
    assert max(map(width, lines)) <= 105


def test_widths_are_arials_and_other_scripts_get_a_guess():
    # Arial's metrics, in thousandths of the font's size: H 722, a 556, z 500, r 333, d 556.
    assert measured("Hazard") == pytest.approx(12 * (722 + 556 + 500 + 556 + 333 + 556) / 1000, rel=0.01)
    assert measured("Âge") == measured("Age") < width("Age")
    assert [is_measurable(text) for text in ("Âge ≥ 65", "Ελλάδα", "日本")] == [True, False, False]
    assert measured("日本") == pytest.approx(2 * 12, rel=0.05)
