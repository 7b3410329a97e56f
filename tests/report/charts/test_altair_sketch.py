"""A sketch as an Altair chart: its data are in the units of its axes, and Vega draws them where the sketch does."""

import math

import altair as alt
import pytest
import vl_convert

from subequiv.report.charts.altair_sketch import as_altair
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.panel import Panel, Scale, draw_x_axis
from subequiv.report.charts.sketch import PENS, Sketch

RATIOS = Axis("Ratio", math.log(0.25), math.log(4), {math.log(at): str(at) for at in (1, 0.5, 2)}, "log")
P_VALUES = Axis("p-value", 0, 1, {0: "0", 0.5: "0.25", 1: "1"}, "sqrt")


def panels(count, title="Ratio"):
    """Each is 200 by 100 pixels, 50 from the next. It has a dot at (2, 0.25), and a text that is placed on the dot."""
    sketch = Sketch(600)
    for index in range(count):
        x = Scale(Axis(title, RATIOS.low, RATIOS.high, RATIOS.ticks, "log"), 40 + 250 * index, 240 + 250 * index)
        panel = Panel(sketch, x, Scale(P_VALUES, 130, 30))
        panel.draw_y_axis()
        (at,) = panel.placed([(math.log(2), 0.5)])
        sketch.dot(at, PENS[0])
        sketch.text(title, at)
        draw_x_axis(sketch, x, 130)
    return sketch


def drawn(chart, kind, role="mark"):
    def within(node):
        if node.get("marktype") == kind and node.get("role") == role:
            return node["items"]
        return [found for item in node.get("items", []) for found in within(item)]

    return within(vl_convert.vegalite_to_scenegraph(chart.to_dict(), allowed_base_urls=[])["scenegraph"])


def places(chart, kind):
    return [(round(item["x"], 2), round(item["y"], 2)) for item in drawn(chart, kind)]


def test_marks_have_the_values_that_a_reader_sees():
    data = as_altair(panels(2)).data
    assert data.loc[data.kind == "symbol", ["plot", "x", "y"]].to_numpy().tolist() == [[1, 2, 0.25], [2, 2, 0.25]]


@pytest.mark.parametrize(
    ("count", "size", "expected"),
    [
        (1, {"width": 400, "height": 300}, [(300, 150)]),
        (2, {}, [(150, 50), (400, 50)]),
        (2, {"width": 850, "height": 300}, [(300, 150), (750, 150)]),
    ],
)
def test_resizing_stretches_the_plots_and_text_keeps_up_with_the_marks(count, size, expected):
    chart = as_altair(panels(count)).properties(**size)
    assert places(chart, "symbol") == places(chart, "text") == expected


def test_charts_can_be_joined():
    joined = alt.vconcat(as_altair(panels(1)), as_altair(panels(2)))
    assert places(joined, "symbol") == places(joined, "text") == [(150, 50), (150, 50), (400, 50)]


def test_the_axes_are_altairs_own_with_the_sketchs_labels():
    chart = as_altair(panels(1)).configure_axis(labelColor="red")
    labels = drawn(chart, "text", "axis-label")
    assert [label["text"] for label in labels] == ["0.5", "1", "2", "0", "0.25", "1"]
    assert {label["fill"] for label in labels} == {"red"}


def test_a_label_cannot_end_the_script_of_a_saved_page():
    page = as_altair(panels(1, "</script><!--x")).to_html()
    assert "</script><!--" not in page
    assert "<!--x" not in page
