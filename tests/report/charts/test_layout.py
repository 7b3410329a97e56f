import pytest

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.rows import ROWS_ON_A_PAGE, ChartRow, pages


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


def test_a_heading_that_runs_over_several_pages_is_continued_once():
    rows = [ChartRow("Site", heading=True), *(ChartRow(str(level)) for level in range(3 * ROWS_ON_A_PAGE))]
    assert [page[0].label for page in pages(rows)] == ["Site", *["Site (continued)"] * 3]
