"""Plans for no-worse and retention, and what a margin means at the assumed effect."""

import math

import pytest
from scipy.stats import norm

import subequiv
from report.report_reading import Page
from subequiv.report.finished import Section
from subequiv.study.definition.schema import PlanEntry
from subequiv.study.stages.reports import power_curves
from subequiv.support.records import from_json

DESIGN = {"patients": 2000, "censoring": 0.55, "prevalence": 0.25, "treatment_hr": 0.64}
RETENTION = {"hypothesis": "retention"}
MEASURED = {"endpoint": "measurement", "control_means": 0, "treated_means": 0.5, "estimand": "mean-difference"}


def kinds(answer):
    return [finding.kind for finding in answer.findings]


def test_no_worse_has_the_power_of_one_z_test():
    """The level of 25% lies 0.75 of the interaction from the population."""
    answer = subequiv.power(**DESIGN, hypothesis="no-worse", level=1, margin_hr=1.25)
    (test,), se = answer.tests, 0.75 * answer.se
    assert (test.level, test.method) == ("1", "one-sided")
    assert test.power == pytest.approx(norm.cdf(math.log(1.25) / se - 1.645), abs=0.01)
    assert test.smallest_margin == pytest.approx((1.645 + 0.842) * se, rel=0.02)


def test_non_inferiority_in_a_level_has_schoenfelds_size():
    asked = {"treatment_hr": 1, "strata": "subgroup", "non_inferiority": 1.3, "level": 0, "subgroup_hr": 1}
    (test,) = subequiv.sample_size(**RETENTION, retain=0, **asked).tests
    events_in_level = 4 * ((1.645 + 0.842) / math.log(1.3)) ** 2
    assert test.events == pytest.approx(2 * events_in_level, rel=0.01)


@pytest.mark.parametrize("claim", [{"hypothesis": "no-worse", "margin_hr": 1.4}, RETENTION | {"retain": 0.3}])
def test_the_formula_agrees_with_simulation(claim):
    design = {"patients": 900, "shares": [0.4, 0.3, 0.3], "treatment_hrs": [1.7, 1.5, 1.6]}
    answer = subequiv.power(**design, **claim, benefit="higher", simulate=2000)
    assert [test.level for test in answer.tests] == [None, "0", "1", "2"]
    for test in answer.tests:
        assert test.power == pytest.approx(test.simulated_power, abs=0.03)


def test_share_has_one_retain_for_the_test_and_for_method_1(tmp_path):
    stored = tmp_path / "design.yaml"
    stored.write_text("design: {patients: 3000, treatment_hr: 0.6}\nanalysis: {hypothesis: retention, retain: 0.3}\n")
    for given, retain in ({"design": stored}, 0.3), ({"design": stored, "retain": 0.5}, 0.5), (DESIGN | RETENTION, 0.5):
        answer = subequiv.share(**given, level=1)
        assert (answer.retain, answer.analysis["retain"], answer.margin) == (retain, retain, None)
    found = subequiv.power(**DESIGN | {"prevalence": answer.tests[0].share}, **RETENTION, retain=0.5, level=1)
    assert 0.8 <= found.tests[0].power < 0.802
    assert subequiv.share(**DESIGN, retain=0.3, margin_hr=2).analysis is None


def test_the_japanese_criteria_count_from_a_non_inferiority_limit():
    """A hazard ratio of 1 beside a limit of 1.05 is as much of a benefit as one of 1 / 1.05."""
    asked = {"patients": 40_000, "prevalence": 0.1, "hypothesis": "between", "margin_hr": 2}
    limited = subequiv.share(**asked, treatment_hr=1, non_inferiority=1.05)
    plain = subequiv.share(**asked, treatment_hr=1 / 1.05)
    assert [each.chance for each in limited.criteria] == pytest.approx([c.chance for c in plain.criteria], abs=0.005)


def test_a_level_that_does_not_retain_the_share_is_explained():
    whole, first, second = subequiv.sample_size(**RETENTION, retain=0.5, treatment_hrs=[0.5, 0.9]).tests
    assert first.patients
    assert (whole.patients, kinds(whole), kinds(second)) == (None, ["share-not-retained"], ["share-not-retained"])


@pytest.mark.parametrize(
    ("given", "retained", "warnings"),
    [
        ({"margin_hr": 1.25}, 0.5, []),
        ({"margin_hr": 1.25, "treatment_hr": 1, "non_inferiority": 1.25**4}, 0.75, []),
        ({"margin_hr": 1.25**3}, -0.5, ["margin-admits-harm"]),
        ({"margin_hr": 1.25, "benefit": "higher"}, None, ["margin-admits-harm"]),
        ({"margin": 1.25, "treatment_hr": math.exp(-1.5)}, 1 / 6, ["margin-looks-like-a-ratio"]),
    ],
)
def test_a_margin_is_translated_at_the_assumed_effect(given, retained, warnings):
    answer = subequiv.power(**DESIGN | {"patients": 5000} | given, hypothesis="between")
    assert answer.margin_meaning.retained == pytest.approx(retained)
    assert kinds(answer) == warnings
    assert "assumed overall hazard ratio" in " ".join(str(answer).split())


def test_a_difference_is_translated_and_simulated():
    answer = subequiv.power(**MEASURED, patients=400, margin=0.2, hypothesis="no-worse", benefit="higher", simulate=400)
    assert (answer.margin_meaning.admitted_effect, answer.margin_meaning.retained) == pytest.approx((0.3, 0.6))
    assert answer.tests[1].simulated_power == pytest.approx(norm.cdf(0.2 / 0.1 - 1.645), abs=0.07)


def test_a_margin_beside_retention_is_not_passed_over_in_silence():
    answer = subequiv.power(**DESIGN, **RETENTION, retain=0.5, margin_hr=2)
    assert (kinds(answer), answer.margin_meaning) == (["given-margin-not-used"], None)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (RETENTION, "needs --retain"),
        ({"retain": 0.5}, "belongs to --hypothesis retention"),
        ({"hypothesis": "no-worse"}, "exactly one margin"),
        (RETENTION | {"retain": 0.5, "treatment_hr": 1}, "none to retain"),
        (RETENTION | {"retain": 0.5, "benefit": "higher"}, "none to retain"),
        (RETENTION | MEASURED | {"retain": 0.5, "simulate": 100}, "--benefit"),
        (RETENTION | MEASURED | {"retain": 0.5, "simulate": 100, "benefit": "lower"}, "none to retain"),
    ],
)
def test_what_makes_no_sense_is_refused(given, named):
    with pytest.raises(subequiv.InputError, match=named):
        subequiv.power(patients=500, **given)


def test_a_study_may_state_the_share_in_either_place():
    for stated in {"retain": 0.3, **RETENTION}, {"analysis": RETENTION | {"retain": "0.30"}}:
        entry = PlanEntry(design=DESIGN, **stated)
        assert entry.retain == entry.options.retain == PlanEntry(**entry.model_dump()).options.retain == 0.3
    with pytest.raises(ValueError, match="under analysis too"):
        PlanEntry(design=DESIGN, retain=0.4, analysis=RETENTION | {"retain": 0.3})


def page_of(folder, monkeypatch, **settings):
    monkeypatch.setattr("subequiv.report.export.export_section", lambda section, figures: figures.mkdir())
    files = {name.partition(".")[0]: folder / name for name in ("answers.csv", "curves.csv", "section.json", "figures")}
    power_curves(name="plan", settings={"design": DESIGN, "level": 1, **settings}, **files)
    return from_json(Section, files["section"].read_text("utf-8"))


def test_the_page_of_retention_speaks_of_no_margin(tmp_path, monkeypatch):
    section = page_of(tmp_path, monkeypatch, **RETENTION, retain=0.5)
    assert "level 1 retains more than 50% of the benefit" in section.summary
    assert "margin" not in Page(section.html).text


def test_the_page_says_what_the_margin_retains(tmp_path, monkeypatch):
    section = page_of(tmp_path, monkeypatch, hypothesis="no-worse", margin_hr=1.25)
    assert "has 0.80, and retains 50% of the benefit" in Page(section.html).text
