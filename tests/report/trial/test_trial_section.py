import math
import re
from functools import partial

import numpy as np
import pytest

from report import report_samples as samples
from report.report_reading import Page, chart_texts, csv_rows
from subequiv.report import sections
from subequiv.trials.examples import load_example

build_section = partial(sections.build_section, only="page")


def test_opens_with_the_question_the_verdict_and_the_smallest_margin(gbsg2_section):
    opening = Page(gbsg2_section.html).text.split("Treatment effect by subgroup")[0]
    assert "Do the hazard ratios in the levels of menostat differ by less than a factor of 2.00? Consistent" in opening
    assert "Whether the treatment works is a separate question" in opening
    assert "Smallest margin that passes 1.43 (TOST: 1.66)" in opening  # 1.6506 in R


def test_forest_plot_has_the_columns_of_a_study_report(gbsg2_section):
    texts = chart_texts(gbsg2_section, "forest-plot")
    row = texts.index("Overall")
    assert texts[row : row + 10] == [
        *("Overall", "94/246", "2,018 (1,918 to NR)", "205/440", "1,528 (1,296 to 1,814)", "0.69 (0.54 to 0.89)"),
        *("menostat", "0.891", "0.005", "Consistent"),
    ]
    assert "← Favours treated" in texts


def test_survival_curves_start_with_every_patient_at_risk(gbsg2_section):
    assert {"187", "209", "59", "231", "At risk"} <= set(chart_texts(gbsg2_section, "kaplan-meier"))


def test_tables_are_rounded_on_the_page_and_exact_in_csv(gbsg2, gbsg2_section):
    page = Page(gbsg2_section.html)
    assert "<0.001" in page.text
    assert not re.search(r"\b0\.000\b", page.text)
    (headline,) = [row for row in csv_rows(gbsg2_section, "tests") if row["headline"] == "True"]
    assert float(headline["p_value"]) == gbsg2.analysis.p_value
    assert page.rows["proportional-hazards"][-1] == ["All terms", "6.15", "3", "0.105"]
    assert "agree with lifelines" in page.text
    assert "subequiv analyze 'my <trial>.csv'" in page.text


def test_consistency_plot_shows_where_the_methods_disagree_and_a_weak_pass_is_called_so():
    section = build_section(samples.published(estimate=0.01, se=0.5))
    assert "passes; not shown" in "; ".join(chart_texts(section, "consistency-plot"))
    assert (section.verdict, section.tone) == ("Not confirmed", "not-confirmed")  # its power is below twice alpha
    assert [chart.name for chart in section.charts] == ["consistency-plot", "p-values"]
    weak = build_section(samples.published(estimate=0.01, se=0.25))
    assert (weak.verdict, weak.tone) == ("Consistent, on little information", "not-confirmed")


@pytest.mark.parametrize(("estimate", "verdict"), [(0.4, "Inconclusive"), (1.5, "Relevantly different")])
def test_what_is_not_shown_is_never_called_inconsistent(estimate, verdict):
    section = build_section(samples.published(estimate=estimate, se=0.2))
    assert section.verdict == f"{verdict}, with a signal to follow up"
    assert "inconsistent" not in section.html.lower()


def test_without_an_estimate_the_cell_is_named_and_no_test_is_shown():
    section = build_section(samples.trial_without_estimate())
    assert section.verdict == "Not estimable"
    assert "treated arm of menostat = Pre" in section.summary
    assert [chart.name for chart in section.charts] == ["forest-plot", "kaplan-meier"]
    assert {"0/59", "Not estimable"} <= set(chart_texts(section, "forest-plot"))


def test_a_difference_favours_the_other_side():
    section = build_section(samples.trial(estimand="rmst", horizon=1825, margin=250, method="tost", alpha=0.025))
    text = Page(section.html).text
    assert "restricted mean survival time (RMST) up to time 1,825" in text
    assert "compare the 95% confidence interval with the margin" in text
    assert "a Cox model" not in text
    assert "Favours treated →" in chart_texts(section, "forest-plot")


def test_ratio_hypothesis_is_worded_on_its_own_scale():
    numbers = {"hr0": (0.6, 0.5, 0.72), "hr1": (0.7, 0.5, 0.98)}
    section = build_section(samples.published(hypothesis="ratio", reference="0", ratio_margin=0.8, **numbers))
    text = Page(section.html).text
    assert "log hazard ratios in the two subgroups differ by less than 0.80 times the effect in level 0?" in text
    assert "divided by that in level 0, lying within 0.8 of 1." in text


def test_several_variables_get_holm_verdicts_their_own_files_and_matching_methods():
    frame = load_example("gbsg2")
    frame["年齢"] = np.where(frame.age < 55, "young", "old")
    frame["稀"] = np.where((frame.cens == 0) & (frame.index % 10 == 0), "rare", "common")
    content = samples.trial(frame, subgroup=["menostat", "年齢", "稀"], adjust="tsize", strata="tgrade", ties="breslow")
    section = build_section(content)
    page = Page(section.html)
    assert "稀 (not estimable)" in page.text
    assert page.rows["verdicts"][2][2] == f"{content.analysis['menostat'].holm_p_value:.3f}"
    assert "adjusted for tsize, stratified by tgrade, using Breslow’s method" in page.text
    assert "adjusted by Holm’s method" in page.text
    names = {chart.name for chart in section.charts}
    assert {"kaplan-meier-menostat", "kaplan-meier", "kaplan-meier-2"} <= names


def test_labels_stay_text(hostile_section):
    page = Page(hostile_section.html)
    assert all(label in page.text for label in samples.HOSTILE)
    assert "img" not in dict(page.tags)
    assert [tag for tag, _ in page.tags].count("script") == len(hostile_section.charts)
    assert {"<65", "=1+1", "a.b[0]", "__proto__", "日本人の患者"} <= set(chart_texts(hostile_section, "forest-plot"))
    assert "'=1+1" in [row["level"] for row in csv_rows(hostile_section, "effects")]


def test_no_identifier_or_own_time_is_embedded_and_control_characters_do_no_harm():
    frame = load_example("gbsg2").assign(patient=lambda rows: "PATIENT-" + rows.index.astype(str))
    frame["time"] += math.pi
    frame["menostat"] = frame.menostat.replace("Pre", "P\x07r\u202ee")
    section = build_section(content := samples.trial(frame, id="patient"))
    assert "PATIENT-" not in repr(section)
    drawn = {time for curve in content.curves.curves for time in curve.times}
    assert not drawn & {float(f"{time:.6g}") for time in frame.time}
    assert "P r e" in chart_texts(section, "forest-plot")
