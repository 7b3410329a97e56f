import math

import pytest

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.rows import ROWS_ON_A_PAGE, ChartRow, pages
from subequiv.report.tables import MOST_ROWS, Sheet, SheetColumn, to_csv
from subequiv.report.text import slug, width, wrap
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


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_text_is_never_a_formula_but_numbers_stay_numbers(text):
    assert to_csv([{text: text, "n": -1.5, "none": math.nan}]) == f"'{text},n,none\r\n'{text},-1.5,\r\n"


def test_file_names_are_plain():
    assert [slug(name) for name in ("../Âge ≥ 65/x", "日本", "a" * 300)] == ["age-65-x", "", "a" * 60]


@pytest.mark.parametrize("text", ["word " * 40, "x" * 200, "患者" * 50])
def test_long_labels_wrap_and_then_give_way(text):
    lines = wrap(text, 100)
    assert len(lines) == 3
    assert lines[-1].endswith("…")
    assert max(map(width, lines)) <= 105


@pytest.mark.parametrize("levels", [[2] * 40, [120], [3, 60, 2], [47]])
def test_long_charts_are_split_into_pages_that_start_with_a_heading(levels):
    rows = [ChartRow(f"{group}.{k}", heading=k == 0) for group, count in enumerate(levels) for k in range(count + 1)]
    split = list(pages(rows))
    assert all(page[0].heading and not page[-1].heading and len(page) <= ROWS_ON_A_PAGE for page in split)
    assert [row for page in split for row in page if "continued" not in row.label] == rows


def test_one_very_wide_interval_does_not_squeeze_the_others():
    axis = Axis.of_effects("", [], [(-0.8, -0.2)] * 6 + [(-3, 4)], ratios=True)
    assert -1 < axis.low < -0.8
    assert 0 < axis.high < 0.5


def test_a_very_long_table_is_cut_short_on_the_page():
    sheet = Sheet(list(range(MOST_ROWS + 7)), [SheetColumn("n", str)])
    assert (len(sheet.lines()), sheet.omitted) == (MOST_ROWS, 7)


def test_a_heading_that_runs_over_several_pages_is_continued_once():
    rows = [ChartRow("Site", heading=True), *(ChartRow(str(level)) for level in range(3 * ROWS_ON_A_PAGE))]
    assert [page[0].label for page in pages(rows)] == ["Site", *["Site (continued)"] * 3]
