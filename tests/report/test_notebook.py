"""A result in a notebook: its first screen, and its charts and tables as objects."""

import base64
import io
import re
import subprocess
import sys
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

import subequiv
from report import report_samples
from report.report_samples import GBSG2, HOSTILE
from subequiv.report.sections import build_section

FRAME = subequiv.load_example("gbsg2").assign(site=lambda frame: np.resize(list("ABC"), len(frame)))
MEANS = {"time": None, "event": None, "response": "tsize", "estimand": "mean-difference", "margin_hr": None}
TABLE = pd.DataFrame({"variable": "Sex", "level": ["F", "M"], "hr": 0.7, "lower": [0.5, 0.6], "upper": [0.98, 0.82]})


def analyzed(frame=FRAME, **options):
    return subequiv.analyze(frame, **{**GBSG2, "margin_hr": 2, **options})


def images(result):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', result._repr_html_())
    return [base64.b64decode(each).decode() for each in found]


@pytest.fixture(scope="module")
def result():
    return analyzed()


def test_the_first_screen_has_the_reports_answer_and_forest_plot(result, gbsg2_section):
    page = result._repr_html_()
    assert re.search(r'<div class="answer.*?class="note">.*?</div>', gbsg2_section.html, re.DOTALL)[0] in page
    assert images(result) == [chart.svg for chart in gbsg2_section.charts if chart.name == "forest-plot"]


def test_the_first_screen_keeps_to_itself(result):
    page = result._repr_html_()
    rules = re.search(r"<style>(.*)</style>", page, re.DOTALL)[1].strip().splitlines()
    assert all(re.match(r"(div)?\.subequiv-result [^{]*\{[^{}]*\}$", rule) for rule in rules if rule)
    assert any(".consistent { --tone:" in rule for rule in rules)
    assert not re.search(r" id=|<script|https?:", page)


def test_labels_stay_text():
    result = analyzed(FRAME.assign(**{"<i>": np.resize(HOSTILE, len(FRAME))}), subgroup="<i>")
    page = result._repr_html_()
    assert "&lt;i&gt;" in page
    assert not re.search("<i>|<script|<img src=x", page)
    assert "<65" in ElementTree.fromstring(images(result)[0]).itertext()
    assert {"<65", "=1+1", "__proto__"} <= set(result.charts()["forest-plot"].data.text)
    assert set(HOSTILE) <= set(result.tables()["effects"].level)


def test_names_and_numbers_are_those_of_the_reports_files():
    options = {"subgroup": ["menostat", "tgrade"]}
    result, section = analyzed(**options), build_section(report_samples.trial(**options), only="page")
    assert list(result.charts()) == [chart.name for chart in section.charts]
    tables = result.tables()
    assert list(tables) == [table.name for table in section.tables]
    for table in section.tables:
        numbers = pd.read_csv(io.StringIO(table.csv)).select_dtypes("number")
        if table.name != "subgroup-table":
            with_values = numbers.dropna(axis="columns", how="all")
            pd.testing.assert_frame_equal(tables[table.name][with_values.columns], with_values)


def test_the_forest_plot_holds_hazard_ratios(result):
    data = result.charts()["forest-plot"].data
    effects = [level.effect for level in (result.overall, *result["menostat"].levels)]
    assert data.x[(data.kind == "symbol") & (data["plot"] == 1)].tolist() == pytest.approx(np.exp(effects))


def test_the_curves_are_those_of_lifelines(result):
    data = result.charts()["kaplan-meier"].data
    treated = data[(data["plot"] == 1) & (data.colour == "#0072b2")].drop_duplicates("x", keep="last")
    patients = FRAME[(FRAME.menostat == "Post") & (FRAME.horTh == "yes")]
    expected = KaplanMeierFitter().fit(patients.time, patients.cens).predict(treated.x.to_numpy())
    assert treated.y.tolist() == pytest.approx(expected.tolist(), abs=1e-4)


def test_a_stored_result_lacks_only_what_needs_the_patients(result):
    stored = subequiv.Analysis.from_json(result.to_json())
    assert asdict(stored) == asdict(result)
    assert stored._repr_html_() == result._repr_html_()
    assert set(result.charts()) - set(stored.charts()) == {"kaplan-meier"}
    assert set(result.tables()) - set(stored.tables()) == {"numbers-at-risk"}
    with pytest.raises(KeyError, match="It has: forest-plot"):
        stored.charts()["kaplan-meier"]


def test_a_small_arms_mean_is_withheld_as_in_the_reports():
    frame = FRAME.copy()
    frame.loc[[*frame.index[frame.horTh == "yes"][:2], *frame.index[frame.horTh == "no"][:30]], "site"] = "D"
    result = analyzed(frame, **MEANS, margin=5, subgroup="site")
    assert result["site"].levels[-1].treated.mean is not None
    means = result.tables()["effects"].set_index("level").treated_mean
    assert np.isnan(means["D"])
    assert not np.isnan(means["Overall"])


KINDS = {
    "not estimable": (lambda: report_samples.trial_without_estimate().analysis, "forest-plot"),
    "published interaction": (lambda: subequiv.analyze_published(estimate=0.1, se=0.2, margin_hr=2), "p-values"),
    "published table": (lambda: subequiv.analyze_published(table=TABLE, margin_hr=2), "forest-plot"),
    "no margin": (lambda: analyzed(margin_hr=None, subgroup="tgrade"), "deviations"),
    "retention": (lambda: analyzed(margin_hr=None, hypothesis="retention", retain=0.5), "consistency-plot"),
    "modifier": (lambda: analyzed(subgroup=(), modifier="age", range=(35, 70)), "modifier"),
    "periods": (lambda: analyzed(periods=[700]), "periods"),
    "means": (lambda: analyzed(**MEANS, margin=5), "means"),
    "several trials": (lambda: analyzed(by_trial="site"), "trials-plot"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_shows_itself(kind):
    make, name = KINDS[kind]
    result = make()
    charts = result.charts()
    assert name in charts
    assert len(images(result)) == ("forest-plot" in charts)
    assert all(len(chart.data) for chart in charts.values())
    assert all(len(table) for table in result.tables().values())


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_chart_is_valid_and_can_be_saved(kind, tmp_path):
    for chart in KINDS[kind][0]().charts().values():
        chart.properties(width=500, title="Figure 1").save(tmp_path / "chart.svg")
        drawn = set(ElementTree.parse(tmp_path / "chart.svg").getroot().itertext())
        assert {"Figure 1", *chart.data.text.dropna()} <= drawn


@pytest.mark.slow
def test_altair_is_imported_only_for_a_chart():
    program = (
        "import sys, subequiv; result = subequiv.analyze_published(estimate=0.1, se=0.2, margin_hr=2); "
        "result._repr_html_(); dict(result.tables()); list(result.charts()); print('altair' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
