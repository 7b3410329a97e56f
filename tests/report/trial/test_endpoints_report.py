"""Several endpoints: their grid, their place on the page and in Word, and every number in long form."""

import csv
import io
import json
from dataclasses import replace

import docx
import pandas as pd
import pytest

from report import report_samples as samples
from report.report_reading import Page, word_tables, word_text
from subequiv.report.page import write_page
from subequiv.report.results_csv import results_csv
from subequiv.report.sections import build_section, endpoints_section
from subequiv.report.trial.endpoints import _grid_records
from subequiv.report.trial.tables import tests_sheet as sheet_of_tests
from subequiv.report.trial.tables import verdicts_sheet
from subequiv.report.word import write_word
from subequiv.study.running.closing import _endpoint_row


@pytest.fixture(scope="module")
def analyses(gbsg2):
    rmst = samples.trial(subgroup=["tgrade", "menostat"], estimand="rmst", horizon=1095, margin=60, post_hoc="tgrade")
    return {"relapse": gbsg2.analysis, "=time": rmst.analysis}


def test_the_grid_has_each_endpoints_own_variables_margin_and_effect(analyses):
    section = endpoints_section("Main", None, analyses)
    page, rmst = Page(section.html), analyses["=time"]
    header, together, menostat, tgrade = page.rows["endpoints-by-variables"]
    assert header == ["Variable", "relapse", "=time"]
    assert together[1:] == ["Consistent\np = 0.005", f"Inconclusive\np = {rmst.p_value:.3f}; tgrade post hoc"]
    assert menostat[2] == f"Inconclusive\np = {rmst['menostat'].holm_p_value:.3f}; too little information"
    assert (tgrade[1], tgrade[2].split("; ")[-1]) == ("", "post hoc")
    assert [row[3].split("; ")[1] for row in page.rows["endpoints"][1:]] == [
        "margin: a factor of 2.00",
        "margin: 60 units of time",
    ]
    assert "Nothing is adjusted across endpoints" in page.text
    assert section.verdict == "Not shown for all endpoints together"
    assert f"(p = {rmst.p_value:.3f})" in section.summary


@pytest.mark.parametrize(
    ("change", "verdict", "text"),
    [
        ({"p_value": 0.04}, "Consistent", "(p = 0.040)"),
        ({"confirmed": False}, "Not confirmed", "does not confirm it for b"),
        ({"verdict": "not estimable", "p_value": None}, "Not shown", "cannot be tested for b"),
        ({"verdict": "inconclusive", "p_value": 0.03, "alpha": 0.025}, "Not shown", "at once. Endpoint"),
    ],
)
def test_the_claim_for_all_endpoints_needs_each_to_pass_and_be_confirmed(gbsg2, change, verdict, text):
    section = endpoints_section("Main", None, {"a": gbsg2.analysis, "b": replace(gbsg2.analysis, **change)})
    assert section.verdict.startswith(verdict)
    assert text in section.summary


def _changed(analysis, **changes):
    return replace(analysis, subgroups=[replace(analysis.subgroups[0], **changes)])


def test_a_limited_claim_says_so_wherever_it_stands(gbsg2, analyses):
    women = replace(gbsg2.analysis.subgroups[0].headline, level="F")
    limited = _changed(gbsg2.analysis, label="Sex", headline=women, coverage=0.9, post_hoc=True)
    limits = "for Sex = F only; some levels of Sex untested; Sex post hoc"
    assert _endpoint_row("a", limited)[1] == f"CONSISTENT ({limits})"
    for other in analyses.values():
        section = endpoints_section("Main", None, {"a": limited, "b": other})
        assert f"a ({limits})" in section.summary
        assert "across all variables" not in section.summary
        assert Page(section.html).rows["endpoints-by-variables"][1][1].endswith(f"; {limits}")
    both = endpoints_section("Main", None, {"a": limited, "b": limited})
    assert both.summary.count(limits) == 1
    assert Page(both.html).text.count(f"Every endpoint’s claim is limited: {limits}.") == 3  # with both tables


def test_two_cuts_of_one_column_have_two_names(gbsg2):
    cuts = {"a": ("AGE>=60", "AGE"), "b": ("AGE>=75", "Age in years")}
    own = {key: _changed(gbsg2.analysis, variable=cut, label=label) for key, (cut, label) in cuts.items()}
    rows = Page(endpoints_section("Main", None, own).html).rows["endpoints-by-variables"]
    assert [row[0] for row in rows[2:]] == ["AGE>=60", "Age in years (>=75)"]


def test_csv_files_do_not_hide_a_pass_that_is_not_confirmed(gbsg2):
    doubted = replace(_changed(gbsg2.analysis, confirmed=False, holm_confirmed=False), confirmed=False)
    assert verdicts_sheet(doubted).records[0]["shown_verdict"] == "Not confirmed"
    tests = sheet_of_tests(doubted.subgroups[0], doubted).records
    assert [row["shown_verdict"] for row in tests if row["headline"]] == ["Not confirmed"]
    grid = _grid_records({"a": gbsg2.analysis, "b": doubted})
    assert [row["shown_verdict"] for row in grid] == ["Consistent", "Not confirmed"] * 2
    rows = csv.DictReader(results_csv({"a": gbsg2.analysis, "b": doubted}).decode().splitlines())
    found = [(row["variable"], row["value"]) for row in rows if row["statistic"] == "consistent_and_confirmed"]
    assert found == [("", "1"), ("menostat", "1"), ("", "0"), ("menostat", "0")]


def test_many_endpoints_are_split_into_grids_that_fit_a_page(gbsg2):
    section = endpoints_section("Main", None, dict.fromkeys("abcdefghij", gbsg2.analysis))
    grids = [block.grid for block in section.blocks if block.kind == "table"][1:]
    assert ["".join(span.text for span in grid.headers[0][1:]) for grid in grids] == ["abcde", "fghij"]


def test_the_endpoints_are_one_trial_on_the_page_and_one_file_for_word(plan_section, tmp_path):
    content = replace(samples.published(estimate=0.1, se=0.2), name="Main")
    own = [build_section(replace(content, endpoint=key)) for key in ("死亡", "再発")]
    sections = [endpoints_section("Main", None, {each.endpoint: content.analysis for each in own}), *own]
    write_page([*sections, plan_section], tmp_path / "index.html", title="Study")
    html = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert Page(html[html.index('<ul class="overview">') : html.index("</header>")]).text.count("Main") == 1
    anchors = [attributes["id"] for _, attributes in Page(html).tags if "id" in attributes]
    assert len(anchors) == len(set(anchors))
    write_word(sections, tmp_path / "report.docx", title="Study")
    document = docx.Document(tmp_path / "report.docx")
    headings = [each.text for each in document.paragraphs if each.style.name == "Heading 1"]
    assert headings[:4] == ["Summary", "死亡", "再発", "Methods"]
    assert document.sections[-1].header.paragraphs[0].text == "Study"
    assert word_tables(document)["Verdicts by endpoint and variable"][0] == ["Variable", "死亡", "再発"]
    assert "Table 4. All tests – 再発; published results" in word_text(document)


def _numbers(value):
    if isinstance(value, dict):  # The facts of warnings and notes are no results.
        return _numbers([each for key, each in value.items() if key not in ("findings", "facts")])
    if isinstance(value, list):
        return [number for each in value for number in _numbers(each)]
    return [float(value)] if isinstance(value, int | float) else []


def test_every_number_of_the_json_has_one_row_that_no_other_shares(analyses):
    overlapping = {"hypothesis": "subgroup", "level": ["tgrade:II", "tgrade:III"]}
    every = analyses | {
        "periods": samples.trial(subgroup="tgrade", periods=730, **overlapping).analysis,
        "modifier": samples.trial(modifier="age", range=(40, 68), shrink=0.2).analysis,
    }
    frame = pd.read_csv(io.BytesIO(results_csv(every)), float_precision="round_trip", dtype={"level": str})
    assert list(frame.columns[:5]) == ["endpoint", "variable", "level", "statistic", "value"]
    assert not frame.drop(columns="value").duplicated().any()
    assert list(frame.endpoint.unique()) == ["relapse", "'=time", "periods", "modifier"]
    frame = frame.query("statistic != 'consistent_and_confirmed'")
    for (_, rows), analysis in zip(frame.groupby("endpoint", sort=False), every.values(), strict=True):
        assert sorted(rows.value) == sorted(_numbers(json.loads(analysis.to_json())))
    own = frame.query("endpoint == 'relapse' and level == 'Pre'")
    assert own.query("statistic == 'effect'").value.tolist() == [analyses["relapse"]["menostat"].levels[1].effect]
    assert own.query("statistic == 'events' and arm == 'treated'").value.tolist() == [22]
    curve = frame.query("endpoint == 'modifier' and part == 'curve.effects' and statistic == 'estimates'")
    assert curve["at"].tolist() == every["modifier"]["age"].curve.at
