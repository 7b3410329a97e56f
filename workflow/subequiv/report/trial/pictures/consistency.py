"""Contrasts against the margin, showing what TOST and the folded test each look at."""

from dataclasses import replace
from functools import partial

import altair as alt
import numpy as np

from subequiv.analysis.results import Analysis, Contrast, SubgroupResult
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.inference.normal import folded_cdf
from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import BLUE, INK, MUTED, SKY, Drawing, Layout, layer
from subequiv.report.charts.intervals import interval, interval_layers
from subequiv.report.charts.rows import ChartRow, ColumnWidths, RowFrame, TextColumn, Y, pages
from subequiv.report.text import true_minus, wrap
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.wording import words
from subequiv.support import number_text as numbers

LONGEST_NAME = 300
"""This is in pixels. It is limited so that a long first name leaves room for the second."""
ROWS_ON_A_PAGE = 42
Shown = dict[str, list[Contrast]]
"""Contrasts, by the name of their variable."""


def _tested(subgroup: SubgroupResult) -> list[Contrast]:
    """The contrasts that the verdict is about."""
    if not HYPOTHESES[subgroup.headline.hypothesis].against_population:
        return [contrast for contrast in subgroup.contrasts if contrast.against is not None]
    level = subgroup.headline.level
    return [each for each in subgroup.contrasts if each.against is None and level in (None, each.level)]


def _deciding(subgroup: SubgroupResult, analysis: Analysis) -> Contrast:
    """The contrast with the largest p-value. Where several round to 0 or 1, the distance from the margin tells."""

    def rank(contrast: Contrast) -> tuple[float, float]:
        size, se = np.array(abs(contrast.estimate)), np.array(contrast.se)
        folded = 0 if analysis.method == "tost" else folded_cdf(size, words.effect_margin(analysis), se)
        return float(folded), float((size - words.effect_margin(analysis)) / se)

    return max(_tested(subgroup), key=rank)


def _drawn(analysis: Analysis) -> list[SubgroupResult]:
    """A claim along a curve has a picture of its own."""
    if analysis.margin is None or words.hypothesis(analysis).one_sided:
        return []
    return [subgroup for subgroup in analysis.subgroups if subgroup.curve is None and _tested(subgroup)]


def deciding_contrasts(analysis: Analysis) -> Shown:
    shown: Shown = {}
    for subgroup in _drawn(analysis):
        shown.setdefault(words.variable_name(subgroup), []).append(_deciding(subgroup, analysis))
    return shown


def all_contrasts(analysis: Analysis) -> Shown:
    """The contrasts of each variable that has more than one. Among several, only the kind that is tested counts."""
    several = len(analysis.subgroups) > 1
    found = {words.variable_name(each): _tested(each) if several else each.contrasts for each in _drawn(analysis)}
    return {name: contrasts for name, contrasts in found.items() if len(contrasts) > 1}


def _axis(analysis: Analysis, contrasts: list[Contrast]) -> Axis:
    ratios, margins = words.ratios(analysis), [-words.effect_margin(analysis), words.effect_margin(analysis)]
    intervals = [(contrast.lower, contrast.upper) for contrast in contrasts]
    axis = Axis.of_effects(words.contrast_name(analysis), margins, intervals, ratios)
    first = {0: "1" if ratios else "0", **{margin: true_minus(words.on_scale(margin, analysis)) for margin in margins}}
    return replace(axis, ticks=first | {at: text for at, text in axis.ticks.items() if at not in first})


def _row(contrast: Contrast, analysis: Analysis, axis: Axis, step: float) -> ChartRow:
    size = max(abs(contrast.estimate), step if "steps" in analysis.correction else 0.0)
    critical = contrast.critical_value or 0.0
    passes = {
        "tost": size + contrast.upper - contrast.estimate < words.effect_margin(analysis),
        "folded": size < critical,
    }
    cells = {method: "passes" if passed else "not shown" for method, passed in passes.items()}
    cells["estimate"] = words.with_interval(contrast.estimate, contrast.lower, contrast.upper, analysis)
    zone = {"from": axis.clip(-critical), "to": axis.clip(critical)}
    against = "population" if contrast.against is None else contrast.against
    mark = interval(axis, contrast.estimate, contrast.lower, contrast.upper) | zone
    return ChartRow(" vs ".join(wrap(name, LONGEST_NAME, 1)[0] for name in (contrast.level, against)), cells, [mark])


def _layout(page: list[ChartRow], rows: list[ChartRow], analysis: Analysis, axis: Axis, narrow: bool) -> Layout:
    confidence = numbers.confidence(analysis.alpha)
    after = [
        TextColumn("estimate", ("Ratio" if words.ratios(analysis) else "Difference",), below=(f"({confidence} CI)",)),
        TextColumn("folded", ("Folded", "normal"), "left"),
        TextColumn("tost", ("TOST",), "left"),
    ]
    frame = RowFrame(
        page, ColumnWidths(rows, [], [], 350) if narrow else ColumnWidths(rows, [], after, 800), row_height=24
    )
    lower, upper = (frame.position(axis, side * words.effect_margin(analysis)) for side in (-1, 1))
    if upper - lower > 50:
        frame.caption("Margin", lower, -10, "center")
        frame.caption("Margin", upper, -10, "center")
    else:
        frame.caption("Margins", (lower + upper) / 2, -10, "center")
    x = partial(axis.x, pixels=frame.width)
    layers = [
        layer("marks").mark_rule(color=SKY, strokeWidth=14).encode(x=x("from"), x2=alt.X2("to:Q"), y=Y),
        layer("null").mark_rule(color=MUTED, strokeWidth=0.6).encode(x=x("at")),
        layer("margins").mark_rule(color=BLUE, strokeWidth=1.5, strokeDash=[5, 3]).encode(x=x("at")),
        *interval_layers(axis, frame.width),
        layer("marks").mark_point(filled=True, color=INK, opacity=1, size=55).encode(x=x("estimate"), y=Y),
    ]
    return frame.layout(
        layers,
        lettered=True,
        null=[{"at": 0}],
        margins=[{"at": -words.effect_margin(analysis)}, {"at": words.effect_margin(analysis)}],
    )


def consistency_plots(shown: Shown, analysis: Analysis) -> list[Drawing]:
    if not shown:
        return []
    axis = _axis(analysis, [contrast for contrasts in shown.values() for contrast in contrasts])
    steps = {words.variable_name(each): each.step for each in analysis.subgroups}
    rows = [
        row
        for variable, contrasts in shown.items()
        for row in (
            ChartRow(variable, heading=True),
            *(_row(contrast, analysis, axis, steps[variable]) for contrast in contrasts),
        )
    ]
    return [Drawing(partial(_layout, page, rows, analysis, axis)) for page in pages(rows, ROWS_ON_A_PAGE)]


def consistency_caption(analysis: Analysis) -> str:
    how = f"{words.estimand(analysis).effect} divided by" if words.ratios(analysis) else "effect minus"
    choice = any(len(_tested(subgroup)) > 1 for subgroup in _drawn(analysis))
    hypothesis = words.hypothesis(analysis)
    joint = analysis.method == "folded" and any(
        hypothesis.is_algorithm_3(analysis.method, len(subgroup.tested_levels)) for subgroup in _drawn(analysis)
    )
    return sentences(
        f"Each row is one {how} another.",
        "Of a variable’s comparisons, all of which must pass, it is the least favourable." if choice else "",
        f"TOST passes when the whole {numbers.confidence(analysis.alpha)} interval lies between the margins. The "
        "folded normal test passes when the dot lies on the blue bar, which ends at its critical value. It asks a "
        "little less at the same α, so it can pass where TOST does not.",
        "These passes are before Holm’s adjustment and the checks." if len(analysis.subgroups) > 1 else "",
        "For two levels, the joint folded test has a critical value of its own, given with the tests." if joint else "",
        "The calibrated test that decides the verdict can pass where neither does."
        if analysis.method == "calibrated"
        else "",
        "The correction for steps is not drawn, and can withhold a pass." if "steps" in analysis.correction else "",
        f"The {hypothesis.name} hypothesis that decides the verdict has another scale and is not drawn."
        if hypothesis.own_scale
        else "",
    )
