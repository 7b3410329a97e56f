from dataclasses import replace

import docx

from report import report_samples as samples
from report.report_reading import Page, word_tables, word_text
from subequiv.report.finished import Printed
from subequiv.report.sections import build_section
from subequiv.report.word import write_word


def test_plan_gives_the_size_and_three_curves(plan_section):
    assert "For 80% power it needs 9,876 patients and 1,234 events." in plan_section.summary
    assert [chart.name for chart in plan_section.charts] == [
        f"power-by-{x}" for x in ("patients", "hr-ratio", "margin-hr")
    ]
    assert Page(plan_section.html).rows["answers"][2][:2] == ["Between levels", "Folded normal"]


def test_plan_explains_a_target_out_of_reach():
    text = Page(build_section(samples.plan(reachable=False)).html).text
    assert "No trial size reaches 80% power" in text
    assert "The true difference is not inside the margin." in text
    assert "nan" not in text.split()


def test_a_plans_blocks_serve_word_as_well_as_the_page(plan_section, tmp_path):
    printed = Printed(finding=plan_section.blocks, exhibits=[], methods=[], missing_data=[])
    write_word([replace(plan_section, printed=printed)], tmp_path / "plan.docx", title="A plan")
    document = docx.Document(tmp_path / "plan.docx")
    assert plan_section.summary in word_text(document)
    assert (
        word_tables(document)["Power and sample size of each test"][2:] == Page(plan_section.html).rows["answers"][2:]
    )
