"""Each test's p-value against the margin, with a slider to read them off."""

import math
from functools import partial
from typing import Any

import altair as alt
import numpy as np

from subequiv.analysis.curves import p_value_curves
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.hypotheses.registry import DEFAULT, HYPOTHESES
from subequiv.report.charts import drawing
from subequiv.report.charts.axes import Axis, label, round_values
from subequiv.report.charts.drawing import INK, METHODS, MUTED, Control, Data, Drawing, Layout, layer, once
from subequiv.report.text import printable, wrap
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.wording import words
from subequiv.support import number_text as numbers
from subequiv.support.arrays import Floats

WIDEST_MARGIN = math.log(6)
HEIGHT = 170
MOST_LEVELS = 10
"""With more, a panel for each level would not fit a page."""
Claim = tuple[str, str | None]


def _as_ratios(analysis: Analysis) -> bool:
    """A margin meant for another scale can be too large to have a ratio."""
    return words.ratios(analysis) and words.effect_margin(analysis) < math.log(1000)


def _margins(subgroups: list[SubgroupResult], analysis: Analysis) -> tuple[list[float], float]:
    """Round margins as users think of them, up to where the tests pass; and the prespecified one among them."""
    tests = [test for subgroup in subgroups for test in subgroup.tests if not HYPOTHESES[test.hypothesis].own_scale]
    widest = max(test.smallest_margin or 0 for test in tests)
    if _as_ratios(analysis):
        low, own = 1, math.exp(words.effect_margin(analysis))
        high = math.exp(1.15 * max(words.effect_margin(analysis), min(widest, WIDEST_MARGIN)))
    else:
        low, own, high = 0, words.effect_margin(analysis), 1.2 * max(words.effect_margin(analysis), widest)
    others = [value for value in round_values(low, high, 70) if value > low and not math.isclose(value, own)]
    return sorted([*others, own]), own


def _layout(
    data: Data, titles: list[str], axis: Axis, controls: list[Control], own: float, alpha: float, narrow: bool
) -> Layout:
    columns = 1 if narrow else 4 if len(titles) in (4, 7, 8) else min(3, len(titles))
    pixels = 290 if narrow else min(420, 760 // columns - 22)
    x = partial(axis.x, pixels=pixels)
    ticks = sorted({0, alpha, 0.5, 1} | {tick for tick in (0.01, 0.2) if abs(tick**0.5 - alpha**0.5) > 0.08})
    scale = {"type": "sqrt", "domain": [0, 1], "range": [HEIGHT - 4, 4]}
    y = alt.Y("p:Q", scale=scale, axis={"values": ticks, "format": "~g", "title": "p-value (square-root scale)"})
    chosen = layer().transform_filter("datum.step == step")
    marks = alt.layer(
        once().transform_calculate(p=repr(alpha)).mark_rule(color=MUTED, strokeDash=[2, 2]).encode(y=y),
        once().transform_calculate(margin=repr(own)).mark_rule(color=INK).encode(x=x("margin")),
        chosen.transform_filter("datum.line == 0").mark_rule(color=MUTED, strokeDash=[2, 2]).encode(x=x("margin")),
        layer().mark_line(strokeWidth=1.8).encode(x=x("margin"), y=y, **drawing.method_lines()),
        chosen.mark_point(filled=True, opacity=1, size=30, color=INK).encode(x=x("margin"), y=y),
        chosen.transform_calculate(text="datum.series + ': ' + datum.reading")
        .mark_text(align="left", x=0, y=alt.ExprRef("14 * datum.line - 24"), fontSize=11)
        .encode(text=alt.Text("text:N")),
        width=pixels,
        height=HEIGHT,
    )
    chart = drawing.panels(marks, "curves", len(titles), columns)
    slider, *selector = controls
    constants: dict[str, Any] = drawing.panel_titles([wrap(title, pixels * 0.95) for title in titles])
    constants["margins"], heading = slider.options, "'P-values at the margin ' + margins[step]"
    if selector:
        chart = chart.transform_filter("datum.variable == variable")
        constants["variables"], heading = selector[0].options, f"variables[variable] + '. ' + {heading}"
    return Layout(chart.properties(title=drawing.selection_title(heading, narrow)), {"curves": data}, constants)


def _panels(subgroup: SubgroupResult, analysis: Analysis, margins: Floats) -> dict[Claim, dict[str, Floats]]:
    """The p-values by claim and method. Of several variables, each has only the claim that decides."""
    deciding = (DEFAULT if words.hypothesis(analysis).own_scale else analysis.hypothesis, subgroup.headline.level)
    only = deciding if len(analysis.subgroups) > 1 or len(subgroup.tested_levels) > MOST_LEVELS else None
    found: dict[Claim, dict[str, Floats]] = {}
    for (hypothesis, level, method), p_values in p_value_curves(analysis, subgroup, margins, only).items():
        found.setdefault((hypothesis, level), {})[method] = p_values
    return found


def p_value_plot(analysis: Analysis) -> Drawing | None:
    """With a selector, if there are several variables. A claim along a curve is not drawn."""
    subgroups = [each for each in analysis.subgroups if each.covariance is not None and each.curve is None]
    if not subgroups or analysis.margin is None or words.hypothesis(analysis).one_sided:
        return None
    (margins, own), ratios = _margins(subgroups, analysis), _as_ratios(analysis)
    effects = np.log(margins) if ratios else np.array(margins)
    effects[margins.index(own)] = words.effect_margin(analysis)
    panels = [_panels(subgroup, analysis, effects) for subgroup in subgroups]
    data = [
        {
            "variable": variable,
            "panel": panel,
            "series": METHODS[method],
            "line": list(METHODS).index(method),
            "step": step,
            "margin": margins[step],
            "p": round(p, 5),
            "reading": numbers.p_phrase(p, analysis.alpha),
        }
        for variable, claims in enumerate(panels)
        for panel, methods in enumerate(claims.values())
        for method, values in methods.items()
        for step, p in enumerate(values.tolist())
        if math.isfinite(p)
    ]
    options = [
        f"{words.margin_on_scale(analysis)} (prespecified)" if margin == own else f"{label(margin)} (exploratory)"
        for margin in margins
    ]
    controls = [Control(name="step", label="Margin", options=options, chosen=margins.index(own), slider=True)]
    several = len(analysis.subgroups) > 1
    if several:
        names = [printable(words.claim_name(subgroup, analysis)) for subgroup in subgroups]
        controls.append(Control(name="variable", label=words.family(analysis).capitalize(), options=names))
    axis = Axis.linear("Margin, as a ratio" if ratios else "Margin", 1 if ratios else 0, margins[-1])
    titles = [printable(words.hypothesis_name(name, None if several else level)) for name, level in panels[0]]
    return Drawing(partial(_layout, data, titles, axis, controls, own, analysis.alpha), controls)


def p_value_caption(analysis: Analysis) -> str:
    return sentences(
        "Exploratory: a margin chosen after seeing these curves supports no claim. The solid upright line is the "
        "prespecified margin, and the dotted level line is α.",
        "The p-values are before Holm’s adjustment." if len(analysis.subgroups) > 1 else "",
        "The calibrated test is not drawn." if analysis.method == "calibrated" else "",
    )
