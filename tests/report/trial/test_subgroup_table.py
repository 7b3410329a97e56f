"""The subgroup table, the forest plot and the consistency plot, for each kind of analysis."""

import math
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import subequiv
from report import report_samples as samples
from report.report_reading import Page, chart_texts
from subequiv.report.sections import build_section
from subequiv.report.trial import arms, entries
from subequiv.report.trial.pictures import consistency
from subequiv.report.trial.pictures.forest import forest_plots
from subequiv.report.trial.subgroup_table import subgroup_sheet
from subequiv.report.trial.tables import effect_records
from subequiv.report.wording import verdict_words, warning_words
from subequiv.trials.examples import load_example

RESPONSE = {"time": None, "event": None}


def table(analysis):
    """By the first cell of each row, and then by header."""
    grid = subgroup_sheet(analysis).grid()
    headers = [span.text.replace("\n", " ") for span in grid.headers[-1]]
    names = [header + " 2" * (header in headers[:index]) for index, header in enumerate(headers)]
    return {line.cells[0]: dict(zip(names, line.cells, strict=True)) for line in grid.lines}


def forest_texts(analysis):
    return [piece.text for plot in forest_plots(analysis) for piece in plot.draw("wide").texts]


@pytest.fixture(scope="module")
def planned():
    frame = load_example("gbsg2").assign(arm=lambda rows: rows.horTh.map({"yes": "Tamoxifen", "no": "None given"}))
    options = {"treatment": "arm", "control": "None given", "subgroup": ["menostat", "tgrade"], "time_unit": "days"}
    options |= {"label": {"tgrade": "Grade"}, "post_hoc": "menostat", "min_events": 20, "shrink": 0.25}
    return samples.trial(frame, **options, method="calibrated", benefit="higher")


def test_each_arm_has_patients_events_and_the_median_that_r_gives(gbsg2):
    rows = table(gbsg2.analysis)
    # survfit(Surv(time, cens) ~ horTh, GBSG2)
    assert list(rows["Overall"].values())[1:7] == [
        *("246", "94", "2,018 (1,918 to NR)"),
        *("440", "205", "1,528 (1,296 to 1,814)"),
    ]
    assert list(rows["menostat"].values())[-3:] == ["0.891", "0.005", "Consistent"]


def test_a_plan_shows_its_labels_untested_levels_and_shrunken_estimates(planned):
    section = build_section(planned, only="page")
    page, rows, grade = Page(section.html), table(planned.analysis), planned.analysis["tgrade"]
    assert list(rows) == ["Overall", "menostat (post hoc)", "Post", "Pre", "Grade", "I (not tested)", "II", "III"]
    alone = planned.analysis["menostat"].headline.p_value
    assert rows["menostat (post hoc)"]["Consistency p-value (Holm)"] == f"{2 * alone:.3f}"
    assert rows["II"]["Shrunken (95% interval)"].startswith(f"{math.exp(grade.levels[1].shrunken_effect):.2f} (")
    assert rows["I (not tested)"]["Shrunken (95% interval)"] == ""
    assert page.rows["subgroup-table"][0][1:3] == ["Tamoxifen", "None given"]
    assert "Median, days (95% CI)" in page.text
    assert f"the verdict covers: Grade {605 / 686:.1%}" in page.text
    assert "Calibrated" in [row[1] for row in page.rows["tests-tgrade"]]
    drawn = chart_texts(section, "forest-plot")
    assert {"← Favours None given", "Favours Tamoxifen →", rows["II"]["Shrunken (95% interval)"]} <= set(drawn)


def test_no_two_pieces_of_a_forest_plots_text_can_meet_in_any_font(gbsg2_section, hostile_section):
    for section in (gbsg2_section, hostile_section):
        boxes = []
        for group in ElementTree.fromstring(section.charts[0].svg).iterfind(".//{*}g[@text-anchor]"):
            before = {"start": 0, "middle": 0.5, "end": 1}[group.get("text-anchor")]
            for text in group.iterfind("{*}text[@textLength]"):
                x, y, length = (float(text.get(name)) for name in ("x", "y", "textLength"))
                boxes.append((text.text, y, x - length * before, length))
        assert {"Hazard ratio", "Interaction", "Consistency", "Verdict"} <= {text for text, *_ in boxes}
        for first, second in combinations(sorted(boxes, key=lambda box: box[2]), 2):
            assert abs(first[1] - second[1]) >= 12 or first[2] + first[3] + 4 < second[2], (first, second)


def test_a_pass_that_a_check_withholds_is_not_called_consistent(gbsg2):
    doubted = replace(gbsg2.analysis.subgroups[0], confirmed=False, holm_confirmed=False)
    analysis = replace(gbsg2.analysis, subgroups=[doubted])
    assert table(analysis)["menostat"]["Verdict"] == "Not confirmed"
    assert "Consistent" not in forest_texts(analysis)
    assert any(note.startswith("Not confirmed:") for note in entries.notes(analysis))
    assert [line.tones[-1] for line in subgroup_sheet(analysis).grid().lines] == ["", "not-confirmed", "", ""]
    assert verdict_words.tone("consistent", little_information=True) == "not-confirmed"


def test_overlapping_subgroups_have_their_verdicts_beside_their_levels():
    levels = ["menostat:Pre", "tgrade:II", "tgrade:III"]
    analysis = samples.trial(subgroup=["menostat", "tgrade"], hypothesis="subgroup", level=levels).analysis
    assert [name for name, row in table(analysis).items() if row["Verdict"]] == ["Pre", "II", "III"]
    assert [each.contrast.level for each in consistency.deciding_contrasts(analysis)["tgrade"]] == ["II", "III"]


def test_a_modifier_shows_its_effect_at_five_values_and_its_own_picture():
    section = build_section(samples.trial(subgroup=(), modifier="age", range=(40, 68)), only="page")
    rows = Page(section.html).rows["subgroup-table"][3:]
    assert [row[0] for row in rows] == ["age (continuous)", "At 40", "At 47", "At 54", "At 61", "At 68"]
    assert [chart.name for chart in section.charts] == ["forest-plot", "modifier"]


def test_responses_are_shown_as_shares_means_and_rates():
    frame = load_example("gbsg2")
    own = frame[(frame.horTh == "yes") & (frame.menostat == "Pre")]
    binary = samples.trial(**RESPONSE, response="cens", estimand="odds-ratio")
    assert table(binary.analysis)["Pre"]["cens, n (%)"] == "22 (37.3)"
    assert "← Lower with treated" in forest_texts(binary.analysis)
    mean = samples.trial(**RESPONSE, response="tsize", estimand="mean-difference", margin=5).analysis
    assert table(mean)["Pre"]["Mean (SD)"] == f"{own.tsize.mean():.1f} ({own.tsize.std():.1f})"
    rate = samples.trial(
        **RESPONSE, response="pnodes", exposure="time", estimand="rate-ratio", time_unit="days"
    ).analysis
    assert table(rate)["Pre"]["Rate"] == f"{1000 * own.pnodes.sum() / own.time.sum():.2f}"
    assert "per 1,000 patient-days" in arms.note(rate)


def test_the_time_of_one_of_a_few_patients_is_not_shown_as_a_median():
    frame = load_example("gbsg2").astype({"tgrade": object})
    frame.loc[:2, ["tgrade", "horTh", "cens", "time"]] = "rare", "yes", 1, 777
    analysis = samples.trial(frame, subgroup="tgrade", min_events=5).analysis
    assert analysis["tgrade"].levels[-1].treated.median is None
    assert list(table(analysis)["rare (not tested)"].values())[1:4] == ["3", "3", "–"]
    assert "777" not in repr([forest_texts(analysis), [row.get("treated_median") for row in effect_records(analysis)]])


def test_a_median_without_meaning_is_left_out_and_not_called_not_reached():
    frame = load_example("gbsg2").assign(weight=lambda rows: 1 + rows.index % 3)
    assert not any("Median" in header for header in table(samples.trial(frame, weights="weight").analysis)["Pre"])


@pytest.mark.parametrize(("hypothesis", "method"), [("between", "folded"), ("between", "tost"), ("joint", "folded")])
def test_the_comparison_that_is_drawn_is_the_one_that_decides(hypothesis, method):
    random = np.random.default_rng(0)
    ratios, spreads = np.exp(random.normal(0, 0.2, 24)), np.exp(random.uniform(0.1, 0.9, 24))
    forest = {"variable": np.repeat(list("abcd"), 6), "level": list("uvwxyz") * 4, "patients": 100}
    forest |= {"hr": ratios, "lower": ratios / spreads, "upper": ratios * spreads}
    analysis = subequiv.analyze_published(table=pd.DataFrame(forest), margin_hr=2, hypothesis=hypothesis, method=method)
    for variable, (comparison,) in consistency.deciding_contrasts(analysis).items():
        assert abs(comparison.contrast.estimate) == pytest.approx(analysis[variable].headline.statistic)
    assert {len(each) for each in consistency.all_contrasts(analysis).values()} == {
        15 if hypothesis == "between" else 6
    }
    assert table(analysis)["u"]["Patients"] == "100"


def test_patients_who_lack_a_variable_are_listed_in_one_warning():
    frame = load_example("gbsg2").astype({"menostat": object, "tgrade": object})
    frame.loc[:1, "menostat"], frame.loc[5:7, "tgrade"] = None, None
    analysis = samples.trial(frame, subgroup=["menostat", "tgrade"], label={"tgrade": "Grade"}).analysis
    (warning,) = [each for each in warning_words.warnings(analysis) if "lack" in each]
    assert warning.startswith("menostat (2 patients) and Grade (3 patients): ")
