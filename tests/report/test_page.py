import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import altair as alt

from report import report_samples as samples
from report.report_reading import Page, csv_rows
from subequiv.report import rendering
from subequiv.report.export import export_section
from subequiv.report.page import Beside, write_page, write_report
from subequiv.report.sections import Section, build_section, endpoints_section
from subequiv.support.records import from_json, to_json


def test_a_section_survives_json(hostile_section, paper_section):
    for section in (hostile_section, paper_section):
        assert from_json(Section, to_json(section)) == section


def test_every_kind_of_chart_is_valid_vega_lite(paper_section, plan_section):
    for chart in [*paper_section.charts, *plan_section.charts]:
        spec = json.loads(chart.spec)
        assert any(spec["datasets"].values())
        alt.Root.validate({**spec, "datasets": {name: rows[:1] for name, rows in spec["datasets"].items()}})


def test_threads_and_the_callers_theme_change_nothing(gbsg2, gbsg2_section, plan_section):
    with alt.theme.enable("dark"), ThreadPoolExecutor(3) as pool:
        built = list(pool.map(build_section, [gbsg2, samples.plan(), gbsg2]))
    assert built == [gbsg2_section, plan_section, gbsg2_section]


def test_several_sections_get_an_overview_and_links_that_all_lead_somewhere(tmp_path, gbsg2_section, paper_section):
    other = replace(paper_section, anchor="other", headings=[], html="")
    for name in ("a.html", "b.html"):
        write_page([gbsg2_section, paper_section, other], tmp_path / name, title="A <study>", description="Why & how")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    page = Page((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert "A <study> Why & how Trial" in page.text
    assert "428 of 432 rates" in page.text
    assert f"altair {alt.__version__}" in page.text
    anchors = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(anchors) == len(set(anchors))
    links = {attributes[key] for _, attributes in page.tags for key in ("href", "src") if key in attributes}
    assert links - {f"#{anchor}" for anchor in anchors} == {"data:,"}


def test_the_overview_has_each_endpoint_and_says_what_is_simulated_or_warned_of(tmp_path, plan_section):
    labelled = samples.trial(label="cens=Recurrence <early>", margin_hr=1.3)
    contents = {"first": labelled, "second": replace(labelled, design={"Patients": "686"})}
    sections = [
        endpoints_section("GBSG2", None, {key: content.analysis for key, content in contents.items()}),
        *(build_section(replace(content, endpoint=key), only="page") for key, content in contents.items()),
        plan_section,
    ]
    beside = [Beside("trials/a#1", "trials/a#1/report.docx")] * 3 + [Beside("plans/plan")]
    write_page(sections, tmp_path / "index.html", title="Study", beside=beside)
    html = (tmp_path / "index.html").read_text(encoding="utf-8")
    overview = html.partition('<ul class="overview">')[2].partition("</ul>")[0]
    trial, first, second, plan = (Page(row).text for row in overview.split("</li>")[:-1])
    assert "Endpoint Recurrence <early> (first) Has a warning" in first
    assert ["Simulated patients" in row for row in (trial, first, second, plan)] == [True, False, True, False]
    assert "warning" not in plan
    links = [attributes["href"] for tag, attributes in Page(html).tags if tag == "a"]
    assert links.count("trials/a%231/report.docx") == 3
    grid = html.partition('data-name="endpoints-by-variables"')[2].partition("</table>")[0]
    assert all(f'href="#{endpoint.anchor}"' in grid for endpoint in sections[1:3])


def test_every_table_has_a_csv_and_the_subgroup_tables_equals_it(gbsg2_section, paper_section, plan_section):
    for section in (gbsg2_section, paper_section, plan_section):
        shown = {name for name, rows in Page(section.html).rows.items() if rows}
        assert shown <= {table.name for table in section.tables}
    rows = csv_rows(gbsg2_section, "subgroup-table")
    assert [list(row.values()) for row in rows] == Page(gbsg2_section.html).rows["subgroup-table"][2:]
    assert rows[0]["Control (horTh = no): Events"] == "205"


def test_a_trials_page_is_small_and_needs_no_vega(tmp_path, gbsg2, monkeypatch):
    for name in ("vegalite_to_svg", "javascript_bundle"):
        monkeypatch.delattr(f"vl_convert.{name}")
    write_page([build_section(gbsg2, only="page")], tmp_path / "page.html", title="Trial")
    assert (tmp_path / "page.html").stat().st_size < 200_000


def test_a_report_has_each_chart_as_svg_and_pdf_and_each_table_as_csv(tmp_path):
    write_report(samples.published(estimate=0.146, se=0.2135), tmp_path / "new" / "my.report.html")
    files = {path.name: path.read_bytes() for path in (tmp_path / "new" / "my.report_files").iterdir()}
    charts = {f"{name}.{kind}" for name in ("consistency-plot", "p-values") for kind in ("svg", "pdf")}
    assert set(files) == charts | {"contents.csv", "contrasts.csv", "tests.csv", "verdicts.csv"}
    assert files["p-values.pdf"].startswith(b"%PDF")
    assert b"/FontFile" in files["p-values.pdf"]
    assert files["tests.csv"].decode("utf-8-sig").startswith("variable,hypothesis")
    assert "Inconclusive" in (tmp_path / "new" / "my.report.html").read_text(encoding="utf-8")


def test_the_charts_script_is_bundled_once_for_all_runs(monkeypatch):
    script = rendering.vega_script()
    rendering.vega_script.cache_clear()
    monkeypatch.delattr("vl_convert.javascript_bundle")
    assert rendering.vega_script() == script
    assert "</script" not in script


def test_exporting_again_removes_stale_results_and_nothing_else(tmp_path, plan_section):
    export_section(replace(plan_section, charts=plan_section.charts[:1]), tmp_path)
    (tmp_path / "mine.csv").touch()
    export_section(replace(plan_section, charts=[], tables=plan_section.tables[:1]), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"answers.csv", "contents.csv", "mine.csv"}
