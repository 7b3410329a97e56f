from dataclasses import replace

import pytest

from report import report_samples as samples
from report.report_reading import Page, chart_data, chart_texts, csv_rows
from subequiv.report.sections import build_section


def _selectors(section, chart):
    figure = section.html.split(f'data-name="{chart}"')[1].split("</figure>")[0]
    return [attributes["name"] for tag, attributes in Page(figure).tags if tag == "select"]


def test_rates_are_in_the_layout_of_the_papers_tables(paper, paper_section):
    sizes, shares, sources, *rows = Page(paper_section.html).rows["rates-between"]
    assert sizes == ["", "200 patients", "800 patients", "5,000 patients"]
    assert shares[1:] == ["prevalence 0.5", "prevalence 0.25"] * 3
    assert sources == ["Censoring", "True ratio", *["Ours", "Paper"] * 6]
    assert len(rows) == 18
    cell = "hypothesis == 'between' and patients == 800 and prevalence == 0.25 and censoring == 0.5 and hr_ratio == 1.5"
    tost, folded = paper.summary.query(cell).rate
    assert [rows[6][0], rows[10][1], rows[10][8]] == ["50%", "1.5", f"{folded:.3f}\n({tost:.3f})"]
    assert [row["hr_ratio"] for row in csv_rows(paper_section, "rates-between") if row["null_boundary"] == "True"] == [
        "2.0"
    ] * 3


def test_distant_rates_are_counted_starred_and_listed(paper_section):
    assert (paper_section.agreement.rates, paper_section.agreement.close) == (216, 214)
    assert paper_section.agreement.mean_absolute_difference == pytest.approx(0.124 / 216)
    page = Page(paper_section.html)
    assert "214 of 216 rates are within 3.5 standard errors" in page.text
    assert [row[-2] for row in page.rows["distant-rates"][1:]] == ["−5.0", "4.0"]
    assert str(page.rows["rates-between"]).count("*") == 2


def test_type_one_error_has_every_boundary_scenario_and_its_band(paper, paper_section):
    data = chart_data(paper_section, "type-1-error")
    boundary = paper.summary.query("truth == 'boundary' and hypothesis != 'convention'")
    assert sorted(mark["value"] for mark in data["marks"]) == sorted(boundary.rate)
    assert data["band"] == [pytest.approx({"from": 0.04396, "to": 0.05604}, abs=1e-5)]
    above = sum(int(row["above_band"]) for row in csv_rows(paper_section, "type-1-error-by-test"))
    assert above == (boundary.rate > 0.05604).sum()


def test_gain_is_folded_minus_tost_where_effects_are_consistent(paper, paper_section):
    inside = paper.summary.query("truth == 'inside'")
    gains = inside.query("method == 'folded'").rate.to_numpy() - inside.query("method == 'tost'").rate.to_numpy()
    drawn = [mark["value"] for mark in chart_data(paper_section, "power-gain")["marks"]]
    assert sorted(drawn) == pytest.approx(sorted(100 * gains))


def test_rules_in_use_today_stand_beside_the_tests(paper, paper_section):
    rules = {row["rule"]: row for row in csv_rows(paper_section, "rules")}
    assert list(rules)[:3] == ["Folded normal", "TOST", "Interaction test not significant"]
    rates = paper.summary.query("truth == 'boundary' and method == 'interaction_not_significant'").rate
    assert float(rules["Interaction test not significant"]["wrong_passes_highest"]) == rates.max()
    assert len(rules) == 6


def test_one_scenario_needs_no_selector():
    section = build_section(samples.simulation({"patients": [300]}))
    page = Page(section.html)
    assert [chart.name for chart in section.charts] == ["rates"]
    assert "select" not in dict(page.tags)
    assert "Patients 300" in page.text
    assert page.rows["diagnostics"][1][1] == "150.0 (0.5)"


def test_each_of_six_settings_gets_an_axis_a_panel_or_a_selector():
    section = build_section(samples.simulation(samples.SIX_SETTINGS))
    texts = chart_texts(section, "power-curves")
    assert {"True ratio of hazard ratios (log scale)", "800 patients, prevalence 0.25"} <= set(texts)
    assert "All levels against the population; censoring 20%; subgroup sizes fixed; accrual 100" in texts
    assert _selectors(section, "power-curves") == ["claim", "s2", "s4", "s5"]
    assert _selectors(section, "type-1-error") == ["s1", "s2", "s4", "s5"]


def test_a_grid_that_misses_the_boundary_says_so():
    section = build_section(samples.simulation({"hr_ratio": [2.5, 3]}))
    assert "they understate the largest Type I error" in Page(section.html).text
    assert section.summary.startswith("Beyond the margin")


def test_rates_without_a_truth_are_not_called_power_or_error():
    content = samples.simulation({"delay": ["nan", "<b>", 90]})
    section = build_section(replace(content, summary=content.summary.assign(truth="undefined")))
    assert section.summary.startswith("Where hazards are not proportional")
    assert {"delay nan", "delay <b>", "delay 90"} <= set(chart_texts(section, "rates"))


def test_a_very_long_table_is_cut_short_on_the_page_and_whole_in_its_file(monkeypatch):
    monkeypatch.setattr("subequiv.report.composer.MOST_ROWS", 2)
    section = build_section(samples.simulation({"kind": list("abcde")}))
    page = Page(section.html)
    assert [row[0] for row in page.rows["diagnostics"]] == ["Kind", "a", "b"]
    assert "3 more rows are in the file diagnostics.csv." in page.text
    assert len(csv_rows(section, "diagnostics")) == 5
