"""Reports in headless Chromium. Every test also fails on a console message or a request for anything but the file."""

import csv
import math
import os
import shutil
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest

from report import report_samples as samples
from subequiv.report.page import write_page
from subequiv.report.sections import build_section, endpoints_section
from subequiv.trials.examples import load_example

pytestmark = pytest.mark.browser
LAPTOP, TABLET, PHONE = 1280, 768, 390
at_every_width = pytest.mark.parametrize("width", [LAPTOP, TABLET, PHONE])
LONG_NAME = "Investigational product in modified-release tablets"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert program, "These tests need Chromium on the PATH."
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=program, chromium_sandbox=os.geteuid() != 0, args=["--disable-background-networking"]
        )


@pytest.fixture
def show(browser, tmp_path):
    path, problems, contexts = tmp_path / "report.html", [], []

    def show(*sections, width=LAPTOP, **options):
        write_page(list(sections), path, title="</title><script>window.hacked=1</script>")
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on(
            "request", lambda request: request.url.startswith((path.as_uri(), "blob:")) or problems.append(request.url)
        )
        page.goto(path.as_uri())
        return page

    yield show
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture(scope="module")
def every_kind(gbsg2_section, hostile_section, paper_section, plan_section):
    contents = [
        samples.trial_without_estimate(subgroup=["menostat", "tgrade"]),
        samples.trial(estimand="milestone", horizon=1095, margin=0.15, hypothesis="joint"),
        samples.published(estimate=0.146, se=0.2135),
        samples.simulation({}),
        samples.simulation(samples.SIX_SETTINGS),
        samples.simulation({"kind": samples.HOSTILE, "hr_ratio": [1, 2]}),
    ]
    others = [build_section(replace(content, name=f"other {index}")) for index, content in enumerate(contents)]
    return [gbsg2_section, hostile_section, paper_section, plan_section, *others]


@pytest.fixture(scope="module")
def with_endpoints():
    frame = load_example("gbsg2").replace({"horTh": {"yes": f"{LONG_NAME} 20 mg", "no": f"{LONG_NAME} 5 mg"}})
    options = {"control": f"{LONG_NAME} 5 mg", "subgroup": ["menostat", "tgrade"]}
    contents = {
        "first": samples.trial(frame, **options, label="cens=Recurrence"),
        "second": samples.trial(frame, **options, hypothesis="retention", retain=0.5, margin_hr=None),
    }
    grid = endpoints_section("GBSG2", None, {key: content.analysis for key, content in contents.items()})
    return [grid, *(build_section(replace(content, endpoint=key), only="page") for key, content in contents.items())]


def live(page, name):
    figure = page.locator(f"figure.chart[data-name='{name}']").first
    figure.scroll_into_view_if_needed()
    figure.and_(page.locator("[data-layout]")).wait_for()
    return figure


def wait_for_text(figure, text):
    figure.locator("svg:visible text", has_text=text).first.wait_for()


def saved(page, holder):
    with page.expect_download() as download:
        holder.locator("button.download").click()
    return download.value.suggested_filename, download.value.path().read_bytes()


@at_every_width
def test_every_chart_draws_and_fits_with_text_that_can_be_read(show, every_kind, with_endpoints, width):
    sections = [*every_kind, *with_endpoints]
    page = show(*sections, width=width)
    page.locator("main details").evaluate_all("all => all.forEach(details => details.open = true)")
    figures = page.locator("figure.chart").all()
    assert len(figures) == sum(len(section.charts) for section in sections)
    for figure in figures:
        figure.scroll_into_view_if_needed()
        figure.and_(page.locator("[data-layout]")).wait_for()
        drawing, name = figure.locator("svg:visible"), figure.get_attribute("data-name")
        assert drawing.locator(".mark-symbol.role-mark path, .mark-line path, g[fill=none] > path").count() > 0, name
        assert not any(word in drawing.inner_html() for word in ("NaN", "nan", "undefined", "null")), name
        assert 12 * drawing.bounding_box()["width"] / float(drawing.get_attribute("width")) >= 10, name
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("window.hacked") is None


@at_every_width
def test_the_contents_are_at_hand_and_endpoints_are_links(show, with_endpoints, width):
    page, (_, first, second) = show(*with_endpoints, width=width), with_endpoints
    page.locator("figure[data-name=endpoints-by-variables] thead a").last.click()
    assert 0 <= page.locator(f"#{second.anchor}").bounding_box()["y"] < 60
    if width < LAPTOP:
        assert page.locator("nav").bounding_box()["y"] == 0
        page.get_by_text("Contents", exact=True).click()
    page.get_by_role("navigation").get_by_role("link", name=first.endpoint).click()
    heading = page.locator(f"#{first.anchor} h2").bounding_box()
    covered = page.locator("nav").bounding_box()["height"] if width < LAPTOP else 0
    assert covered <= heading["y"] < 100


@at_every_width
def test_a_page_that_is_sent_alone_gives_its_charts_and_tables(show, gbsg2_section, width):
    page = show(gbsg2_section, width=width)
    name, svg = saved(page, live(page, "forest-plot"))
    (chart,) = [chart for chart in gbsg2_section.charts if chart.name == "forest-plot"]
    assert name == "trial-gbsg2-forest-plot.svg"
    assert ElementTree.canonicalize(svg.decode()) == ElementTree.canonicalize(chart.svg)

    table = page.locator("figure[data-name=subgroup-table]")
    _, *rows = csv.reader(saved(page, table)[1].decode("utf-8-sig").splitlines())
    assert rows == [row.locator("th, td").all_text_contents() for row in table.locator("tbody tr").all()]

    page.get_by_text("Charts and tables as files").click()
    (effects,) = [table for table in gbsg2_section.tables if table.name == "effects"]
    assert saved(page, page.locator("[data-table=effects]"))[1] == effects.csv.encode("utf-8-sig")


def test_a_live_chart_is_saved_with_its_selection(show, plan_section):
    page = show(plan_section)
    figure = live(page, "power-by-patients")
    figure.get_by_role("combobox").select_option(label="Level 1 against the population")
    wait_for_text(figure, "Level 1 against the population")
    assert "Level 1 against the population" in ElementTree.fromstring(saved(page, figure)[1]).itertext()


@at_every_width
def test_the_sides_of_the_forest_plot_are_named_in_full(show, with_endpoints, width):
    drawing = live(show(*with_endpoints, width=width), "forest-plot").locator("svg:visible")
    shown = " ".join(drawing.locator("text").all_text_contents())
    assert f"← Favours {LONG_NAME} 20 mg Favours {LONG_NAME} 5 mg →" in shown
    for box in (text.bounding_box() for text in drawing.locator("text").all()):
        assert 0 <= box["x"] < box["x"] + box["width"] <= width


@pytest.mark.parametrize("width", [TABLET, PHONE])
def test_a_wide_table_keeps_its_row_names_in_view(show, gbsg2_section, paper_section, width):
    page = show(gbsg2_section, paper_section, width=width)
    page.locator("main details").evaluate_all("all => all.forEach(details => details.open = true)")
    for name, naming_columns in {"subgroup-table": 1, "tests": 2, "diagnostics": 2}.items():
        scroll = page.locator(f"figure[data-name={name}] .scroll")
        scroll.scroll_into_view_if_needed()
        names = scroll.locator("tbody tr").last.locator("th, td").all()[:naming_columns]
        before = [cell.bounding_box()["x"] for cell in names]
        assert scroll.evaluate("scroll => (scroll.scrollLeft = 5000) && scroll.scrollLeft") > 0 or width == TABLET
        assert [cell.bounding_box()["x"] for cell in names] == pytest.approx(before, abs=1), name


@at_every_width
def test_a_marks_numbers_open_by_touch_by_keyboard_and_in_the_middle_of_a_hollow_mark(show, paper_section, width):
    page = show(paper_section, width=width, has_touch=True)
    figure, tooltip = live(page, "power-curves"), page.locator(".tooltip:visible")
    hollow = figure.locator(".mark-symbol.role-mark path[fill=white]").first
    hollow.hover(force=True)
    numbers = tooltip.inner_text()
    assert "200 patients" in numbers
    page.mouse.move(0, 400)
    assert tooltip.count() == 0
    hollow.tap(force=True)
    assert tooltip.inner_text() == numbers
    figure.locator(".canvas").press("ArrowRight")
    assert tooltip.inner_text() != numbers
    figure.locator(".canvas").press("ArrowLeft")
    assert tooltip.inner_text() == numbers
    box = tooltip.bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= width


@at_every_width
def test_the_slider_of_a_ratio_moves_its_own_margin_and_speaks_it(show, width):
    numbers = {"hr0": (0.6, 0.5, 0.72), "hr1": (0.7, 0.5, 0.98), "hypothesis": "ratio", "reference": "0"}
    content = samples.published(ratio_margin=0.8, **numbers)
    figure = live(show(build_section(content), width=width), "p-values")
    slider = figure.get_by_role("slider", name="Margin", exact=True)
    assert slider.get_attribute("aria-valuetext") == "0.8 (prespecified)"
    wait_for_text(figure, f"{content.analysis.p_value:.3f}")
    slider.press("ArrowRight")
    margin, kind = slider.get_attribute("aria-valuetext").split()
    assert (kind, math.isclose(float(margin), 0.8, abs_tol=0.05)) == ("(exploratory)", True)
    wait_for_text(figure, f"{samples.published(ratio_margin=float(margin), **numbers).analysis.p_value:.3f}")


def test_the_slider_reads_off_other_margins_and_calls_them_exploratory(show, gbsg2_section):
    figure = live(show(gbsg2_section), "p-values")
    assert figure.locator("output").inner_text() == "2.00 (prespecified)"
    figure.locator("input").press("Home")
    wait_for_text(figure, "1.02 (exploratory)")
    assert figure.locator("output").inner_text() == "1.02 (exploratory)"
    expected = samples.trial(margin_hr=1.02).analysis.p_value
    assert f"Folded normal:{expected:.3f}" in figure.locator("svg:visible").text_content()


def test_selectors_change_the_curves_and_tooltips_give_the_rate(show, paper, paper_section):
    page = show(paper_section)
    figure = live(page, "power-curves")
    figure.get_by_role("combobox", name="Hypothesis").select_option(label="Level 1 against the population")
    figure.get_by_role("combobox", name="Censoring").select_option(label="80%")
    wait_for_text(figure, "Level 1 against the population; censoring 80%")
    figure.locator(".mark-symbol.role-mark").first.locator("path").nth(5).hover(force=True)
    chosen = "level == '1' and method == 'folded' and patients == 200 and prevalence == 0.5 and censoring == 0.8"
    (rate,) = paper.summary.query(f"{chosen} and hr_ratio == 1.25").rate
    assert f"Folded normal: {rate:.3f}" in page.locator(".tooltip:visible").inner_text()


def test_a_selector_thins_out_a_strip_plot(show, paper_section):
    figure = live(show(paper_section), "type-1-error")
    marks = figure.locator(".mark-symbol.role-mark path")
    assert marks.count() == 144
    figure.get_by_role("combobox", name="Censoring").select_option(label="50%")
    wait_for_text(figure, "Only censoring 50%")
    assert marks.count() == 48


def test_labels_stay_text_in_live_charts_and_tooltips(show, hostile_section):
    label = "<img src=x onerror=window.hacked=1>"
    page = show(hostile_section, build_section(samples.simulation({"kind": [label, "b"]})))
    drawn = live(page, "forest-plot").locator("svg:visible text").all_text_contents()
    assert {"<65", "=1+1", "a.b[0]", "__proto__", "日本人の患者"} <= set(drawn)
    live(page, "rates").locator(".mark-symbol.role-mark path").first.hover(force=True)
    assert label in page.locator(".tooltip:visible").inner_text()
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("font", ["DejaVu Sans", "monospace", "serif"])
def test_the_forest_plots_texts_stay_apart_without_an_arial_like_font(show, gbsg2_section, font):
    page = show(gbsg2_section)
    page.add_style_tag(content=f"svg text {{ font-family: {font} !important }}")
    boxes = [text.bounding_box() for text in live(page, "forest-plot").locator("svg:visible text").all()]
    for left, right in combinations(sorted(boxes, key=lambda box: box["x"]), 2):
        assert abs(left["y"] - right["y"]) > 10 or left["x"] + left["width"] < right["x"]


def test_each_of_several_variables_has_its_p_values(show):
    content = samples.trial(subgroup=["menostat", "tgrade"])
    page = show(build_section(content))
    page.get_by_text("Other margins (exploratory)").click()
    shown = live(page, "p-values").locator("svg:visible").text_content()
    assert all(f"Folded normal:{each.headline.p_value:.3f}" in shown for each in content.analysis.subgroups)


def test_the_methods_can_be_copied(show, gbsg2_section):
    page = show(gbsg2_section, permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").first.click()
    page.get_by_role("button", name="Copied").wait_for()
    assert "Hazard ratios in the levels of menostat were" in page.evaluate("navigator.clipboard.readText()")


def test_charts_show_without_scripts(show, gbsg2_section):
    page = show(gbsg2_section, java_script_enabled=False)
    page.get_by_text("All comparisons", exact=True).click()
    assert page.locator("figure.chart svg:visible").count() == len(gbsg2_section.charts)
    assert page.locator("input:visible").count() == 0


def test_printing_unfolds_the_details_and_fits_the_paper(show, gbsg2_section, paper_section):
    page = show(gbsg2_section, paper_section, width=688)  # A4 less its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("figure[data-name=cross-check]").is_visible()
    assert page.locator("select:visible, nav:visible, button:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
