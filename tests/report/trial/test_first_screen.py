"""The first screen says what was shown, what needs follow-up and what is unknown."""

import math

import pandas as pd
import pytest

import subequiv
from report.report_reading import Page, csv_rows
from subequiv.report.content import TrialContent
from subequiv.report.sections import build_section, endpoints_section
from subequiv.report.trial import recurrence
from subequiv.report.trial.methods.text import methods_text

FOREST = pd.DataFrame(
    [
        ("Sex", "F", 1.40, 1.05, 1.87, 300),
        ("Sex", "M", 0.60, 0.54, 0.67, 2700),
        ("Age", "young", 0.660, 0.570, 0.764, 1500),
        ("Age", "old", 0.670, 0.580, 0.774, 1500),
        ("Race", "rare", 0.70, 0.30, 1.63, 60),
        ("Race", "common", 0.66, 0.59, 0.74, 2940),
        ("Site", "near", 0.60, 0.52, 0.69, 1500),
        ("Site", "far", 0.73, 0.63, 0.85, 1500),
    ],
    columns=["variable", "level", "hr", "lower", "upper", "patients"],
)


def analysed(table=FOREST, **options):
    return subequiv.analyze_published(table=table, **options)


def section_of(**options):
    analysis = analysed(**options)
    content = TrialContent(name="T", description=None, analysis=analysis, curves=None, crosscheck=None, command="")
    return build_section(content, only="page")


def first_screen(section):
    return Page(section.html.partition("<h3")[0]).text


@pytest.fixture(scope="module")
def with_margin():
    return section_of(margin_hr=1.4, rationale={"Sex": "Women clear the drug slowly.", "Site": "None is expected."})


def test_variables_are_sorted_into_four_groups_with_their_bounds(with_margin):
    text = first_screen(with_margin)
    se = math.hypot(math.log(0.764 / 0.57), math.log(0.774 / 0.58)) / (2 * 1.959964)
    bound = math.ceil(100 * math.exp(math.log(0.67 / 0.66) + 1.644854 * se)) / 100
    assert f"Shown consistent (the answer to the question is yes): Age ({bound:.2f})." in text
    for heading, variable in (("Signal to follow up", "Sex"), ("Too little information", "Race"), ("Open", "Site")):
        assert text.partition(f"{heading} (")[2].partition("): ")[2].startswith(variable)


def test_a_signal_has_its_level_harm_rationale_and_what_chance_would_give(with_margin):
    text = first_screen(with_margin)
    assert "Sex = F does worse than the rest: hazard ratio 1.40 (1.05 to 1.87). Its interval lies wholly" in text
    assert "p < 0.001. Rationale: Women clear the drug slowly. 1 signal among 4 variables; chance alone" in text
    assert "Rationale for Site: None is expected." in text
    assert with_margin.verdict.endswith("with a signal to follow up")


def test_the_margin_is_translated_and_the_hypothesis_named(with_margin):
    text = first_screen(with_margin)
    assert "Hazard ratio that it admits in a level 0.4" in text
    assert "The prespecified hypothesis is “Between levels”" in text
    assert "after seeing the data voids" in text


def test_a_verdict_after_holm_labels_both_p_values(with_margin):
    age = analysed(margin_hr=1.4)["Age"]
    both = f"(Holm-adjusted p = {age.holm_p_value:.3f}; unadjusted p < 0.001)"
    assert both in Page(with_margin.html).text


def test_exported_tables_keep_their_earlier_columns_first(with_margin):
    assert list(csv_rows(with_margin, "effects")[0])[-4:] == ["patients", "retained", "retained_at_least", "deviation"]
    assert list(csv_rows(with_margin, "verdicts")[0]).index("shown_verdict") == 19


def test_without_a_margin_nothing_is_a_verdict():
    section = section_of()
    page = Page(section.html)
    assert section.verdict == "No verdict, with a signal to follow up"
    assert page.rows["subgroup-table"][0][-1] == "May differ by"
    for phrase in ("Shown consistent", "Inconclusive", "None ", "decides the verdict", "had to pass", "Holm’s method"):
        assert phrase not in page.text.replace("None given", "")


def test_retention_gives_each_levels_share_and_its_bound():
    options = {"hypothesis": "retention", "retain": 0.5}
    young = analysed(**options)["Age"].levels[0]
    (row,) = [row for row in Page(section_of(**options).html).rows["subgroup-table"] if row[0] == "young"]
    share = math.log(0.66) / (math.log(0.66 * 0.67) / 2)
    assert row[3] == f"{share:.0%} ({math.floor(100 * young.retained_at_least)}%)"


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"hypothesis": "no-worse", "margin_hr": 1.4}, "could do better by any amount"),
        ({"hypothesis": "no-worse"}, "one-sided 95% bounds"),
        ({"hypothesis": "retention", "retain": 0}, "of benefit in each"),
        ({"hypothesis": "retention", "retain": 0.5, "non_inferiority": 1.3}, "non-inferiority limit of 1.3"),
    ],
)
def test_the_methods_follow_a_one_sided_claim_and_define_signals(options, phrase):
    text = methods_text(analysed(**options))
    assert phrase in text
    assert "called a signal" in text
    assert "exceeded the margin" not in text


def test_several_endpoints_show_whether_a_signal_recurs():
    harmed, quiet = analysed(rationale={"Sex": "Plausible."}), analysed(FOREST[2:])
    swapped = analysed(FOREST.replace({"F": "M", "M": "F"}))
    ((name, text),) = recurrence.signal_variables({"a": harmed, "b": harmed, "c": quiet})
    assert (name, text.partition(" a:")[0]) == ("Sex", "A signal recurs, for 2 of 2 endpoints.")
    assert text.count("Rationale: Plausible.") == 1
    assert "not always in the same level" in recurrence.signal_variables({"a": harmed, "b": swapped})[0][1]
    section = endpoints_section("T", None, {"a": harmed, "c": quiet})
    assert section.verdict == "No verdict, with a signal to follow up"
    assert "1 signal over all 2 endpoints; chance alone would give 0.4" in first_screen(section)
