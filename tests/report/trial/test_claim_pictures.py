"""The forest plot's lines, the consistency plot, the p-value curves and the deviations, for each kind of claim."""

import math

import numpy as np
import pandas as pd
import pytest

from report import report_samples as samples
from subequiv import analyze_published
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.chart import INK
from subequiv.report.charts.panel import Scale
from subequiv.report.text import width
from subequiv.report.trial.pictures import claim_lines, consistency, deviations, forest, p_values
from subequiv.report.trial.pictures.picture import MARGIN
from subequiv.trials.examples import load_example

RETENTION = {"hypothesis": "retention", "retain": 0.5, "margin_hr": None}
CLEAR_BENEFIT = load_example("gbsg2").eval("time = time * (1 + (horTh == 'yes'))")
RATIO = {"frame": CLEAR_BENEFIT, "hypothesis": "ratio", "reference": "post", "ratio_margin": 0.8}
RMST = {"estimand": "rmst", "horizon": 1825, "margin": 150}


def analysed(**options):
    return samples.trial(**options).analysis


def texts(sketch):
    return [piece.text for piece in sketch.texts]


def drawn_limits(analysis):
    """Read the orange lines off the forest plot by its ticks, as a reader would."""
    (plot,) = forest.forest_plots(analysis)
    sketch = plot.draw("wide")
    lowest = max(piece.at[1] for piece in sketch.texts if piece.text in ("0", "1"))
    ticks = sorted((piece.at[0], piece.text.replace("−", "-")) for piece in sketch.texts if piece.at[1] == lowest)
    values = [float(text) for _, text in ticks]
    values = np.log(values) if analysis.estimand != "rmst" else values
    to_effect = np.poly1d(np.polyfit([at for at, _ in ticks], values, 1))
    lines = [line for shape in sketch.shapes if shape.pen == MARGIN for line in shape.points]
    return sorted(to_effect(start[0]) for start, end in lines if start[0] == end[0])


def test_between_levels_the_lines_are_one_margin_apart_around_the_estimates():
    analysis = analysed()
    middle = np.mean([level.effect for level in analysis.subgroups[0].levels])
    assert drawn_limits(analysis) == pytest.approx([middle - math.log(2) / 2, middle + math.log(2) / 2])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"hypothesis": "joint"}, lambda overall: [overall - math.log(2), overall + math.log(2)]),
        ({"hypothesis": "no-worse"}, lambda overall: [overall + math.log(2)]),
        ({"hypothesis": "no-worse", **RMST}, lambda overall: [overall - 150]),
        (RETENTION, lambda overall: [overall / 2]),
        (RETENTION | {"non_inferiority": 1.3}, lambda overall: [(overall + math.log(1.3)) / 2]),
        (RETENTION | {"benefit": "higher"}, lambda overall: []),
        (RETENTION | {"retain": 0}, lambda overall: []),
        ({"margin_hr": None}, lambda overall: []),
        ({"periods": 700}, lambda overall: []),
    ],
)
def test_the_forest_plot_has_the_claims_lines_and_says_what_they_are_not(options, expected):
    analysis = analysed(**options)
    lines = expected(analysis.subgroups[0].population_effect)
    assert drawn_limits(analysis) == pytest.approx(lines)
    caption = forest.forest_caption(analysis)
    assert ("no limit for a level’s own interval" in caption) == bool(lines)
    assert ("non-inferiority limit, 1.3" in caption) == ("non_inferiority" in options)


def test_only_the_claimed_level_has_a_line():
    analysis = analysed(subgroup="tgrade", hypothesis="no-worse", level="III")
    assert list(claim_lines.by_level(analysis.subgroups[0], analysis)) == ["III"]


def test_the_ratios_lines_lie_around_the_reference_level():
    analysis = analysed(**RATIO)
    reference = analysis.subgroups[0].levels[0].effect
    assert drawn_limits(analysis) == pytest.approx([1.8 * reference, 0.2 * reference])


@pytest.mark.parametrize("ratios", [True, False])
def test_an_axis_of_effects_has_a_tick_on_both_sides_of_no_effect_even_on_a_phone(ratios):
    random = np.random.default_rng(1)
    for _ in range(500):
        size = 10 ** random.uniform(-2, 0.5 if ratios else 3)
        lower, upper = sorted(size * random.normal(random.choice([-2, 0, 2]), 1, 2))
        axis = Axis.of_effects("", [], [(lower, upper)], ratios).marked_on_both_sides(ratios, 120)
        x = Scale(axis, 0, 120)
        assert min(x.ticks(width)) < x(0) < max(x.ticks(width)), axis
        assert x(0) in x.ticks(width)


def test_an_untested_level_does_not_squeeze_the_forest_plot():
    frame = load_example("gbsg2")
    frame["site"] = frame.menostat.mask(frame.index % 40 == 0, "small")
    (plot,) = forest.forest_plots(samples.trial(frame, subgroup="site", min_events=20).analysis)
    arrowheads = [shape for shape in plot.draw("wide").shapes if shape.fill and len(shape.points[0]) == 3]
    assert arrowheads


def test_a_squares_area_follows_the_events():
    (plot,) = forest.forest_plots(analysed())
    post, pre = (np.ptp(shape.points[0], axis=0).prod() for shape in plot.draw("wide").shapes if shape.fill == INK)
    assert pre / post == pytest.approx(119 / 180)


@pytest.mark.parametrize("screen", ["wide", "medium", "narrow"])
def test_arms_with_a_long_common_name_are_told_apart(screen):
    name = "Investigational product in modified-release tablets"
    frame = load_example("gbsg2").replace({"horTh": {"yes": f"{name} 20 mg", "no": f"{name} 5 mg"}})
    (plot,) = forest.forest_plots(samples.trial(frame, control=f"{name} 5 mg").analysis)
    shown = " ".join(texts(plot.draw(screen)))
    assert "…" not in shown
    assert f"← Favours {name} 20 mg Favours {name} 5 mg →" in shown or "← Favours treated Favours control →" in shown


@pytest.mark.parametrize("options", [{"hypothesis": "no-worse", "margin_hr": 1.4}, RETENTION | {"retain": 0.2}])
def test_a_one_sided_row_passes_exactly_when_its_line_clears_the_margin(options):
    analysis = analysed(subgroup="tgrade", **options)
    (plot,) = consistency.consistency_plots(consistency.all_contrasts(analysis), analysis)
    sketch = plot.draw("wide")
    (margin,) = [shape.points[0][0][0] for shape in sketch.shapes if shape.pen == MARGIN]
    intervals = [shape.points[0] for shape in sketch.shapes if shape.pen and shape.pen.width == 1.3]
    clear = [start[0] > margin if analysis.retain else end[0] < margin for start, end in intervals]
    assert set(clear) == {True, False}
    assert [text == "passes" for text in texts(sketch) if text in ("passes", "not shown")] == clear
    ((deciding,),) = consistency.deciding_contrasts(analysis).values()
    assert deciding.own_test.p_value == pytest.approx(analysis.p_value)


def test_without_a_margin_the_row_is_the_one_that_gives_the_bound():
    analysis = analysed(subgroup="tgrade", margin_hr=None)
    ((deciding,),) = consistency.deciding_contrasts(analysis).values()
    bound = max(-deciding.contrast.lower, deciding.contrast.upper)
    assert bound == pytest.approx(analysis.subgroups[0].interval_test.smallest_margin)
    (plot,) = consistency.consistency_plots({"tgrade": [deciding]}, analysis)
    assert not {"passes", "not shown", "Margin"} & set(texts(plot.draw("wide")))


@pytest.mark.parametrize(
    "options",
    [{}, RATIO, RETENTION, RETENTION | {"non_inferiority": 1.3}, {"hypothesis": "no-worse", **RMST}],
)
def test_the_prespecified_step_shows_the_p_values_of_the_claim_that_was_made(options):
    analysis = analysed(**options)
    plot, tests = p_values.p_value_panels(analysis), analysis.subgroups[0].tests
    assert [name for name in plot.margins.names if "prespecified" in name] == [plot.margins.names[plot.margins.first]]
    drawn = [values[plot.margins.first] for panel in plot.panels for values in panel.p_values.values()]
    expected = [test.p_value for test in tests if test.hypothesis == analysis.hypothesis or not options]
    assert drawn == pytest.approx(expected)


def test_without_a_margin_no_step_is_prespecified_and_the_slider_starts_at_the_bound():
    plot = p_values.p_value_panels(analysed(margin_hr=None))
    assert all("exploratory" in name for name in plot.margins.names)
    tost, first = plot.panels[0].p_values["tost"], plot.margins.first
    assert tost[first] < 0.05 < tost[first - 1]


def test_deviations_have_each_level_once_at_its_share():
    analysis = analysed(
        subgroup=["menostat", "tgrade"], hypothesis="subgroup", level=["menostat:Pre", "tgrade:I", "tgrade:II"]
    )
    shown = {each.name: each for each in deviations.deviations(analysis)}
    assert len(shown) == 5
    assert shown["menostat = Pre"].share == pytest.approx(290 / 686)
    legend = texts(deviations.deviation_picture(analysis).drawing.draw("narrow"))
    assert f"Limit for all levels (±{analysis.deviation_limit:.2f})" in legend
    assert deviations.deviation_picture(analysed()) is None


def test_a_table_without_shares_places_its_levels_by_precision_and_names_those_outside():
    effects, errors = np.array([-0.5, -0.4, 0.3]), np.array([0.1, 0.1, 0.2])
    ends = {"lower": np.exp(effects - 1.959964 * errors), "upper": np.exp(effects + 1.959964 * errors)}
    table = pd.DataFrame({"variable": "site", "level": ["a", "b", "c"], "estimate": np.exp(effects), **ends})
    analysis = analyze_published(table=table)
    furthest = deviations.deviations(analysis)[0]
    overall = np.average(effects, weights=errors**-2)
    size = (0.3 - overall) / math.sqrt(0.2**2 - 1 / 225)
    assert furthest == ("site = c", pytest.approx(1 / 9, abs=1e-4), pytest.approx(size, abs=1e-3))
    picture = deviations.deviation_picture(analysis)
    assert f"site = c (+{size:.2f})" in texts(picture.drawing.draw("wide"))
    assert "count by their precision" in picture.caption
