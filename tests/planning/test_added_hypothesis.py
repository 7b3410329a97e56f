"""A hypothesis that planning and the pages have never heard of: one-sided, and with a method of its own."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import subequiv
from report import report_samples as samples
from report.report_reading import Page, chart_texts
from subequiv.hypotheses.hypothesis import Hypothesis
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.finished import Section
from subequiv.report.sections import build_section
from subequiv.study.stages.reports import power_curves
from subequiv.support.records import from_json

# The names that options accept are fixed on import, so the new hypothesis borrows one.
NAME = "ratio"
DESIGN = {"patients": 2000, "censoring": 0.5, "prevalence": 0.3}
ASKED = {**DESIGN, "hypothesis": NAME, "margin_hr": 1.3}


class NotHigher(Hypothesis):
    """Level 1's effect exceeds level 0's by less than the margin."""

    name = NAME
    methods = ("one-sided",)
    has_formula = True

    def test(self, claim):
        raise NotImplementedError

    def reach(self, claim, margin):
        return (claim.estimates.effects[..., 1] - claim.estimates.effects[..., 0]) / margin

    def power(self, claim, margin, level):
        room = margin * (1 - self.reach(claim, margin))
        return norm.cdf(room / self.contrasts(claim).se[0] + norm.ppf(level))

    def title(self, level):
        return "Not higher"

    def comparison(self, terms):
        return f"the {terms.effect} in level 1"

    def statement(self, terms):
        return f"{self.comparison(terms)} is not higher by {terms.margin}"


class NotHigherByHalf(NotHigher):
    """The same with a margin of its own, whatever the plan's."""

    own_scale = True

    def margin(self, options):
        return 0.5


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(HYPOTHESES, NAME, NotHigher())


@pytest.mark.parametrize("ratio", [0.6, 1, 1.1])
def test_its_power_and_smallest_margin_are_the_one_sided_ones(ratio):
    answer = subequiv.power(**ASKED, hr_ratio=ratio)
    (test,) = answer.tests
    assert (test.method, test.reason) == ("one-sided", None)
    assert test.power == pytest.approx(norm.cdf(math.log(1.3 / ratio) / answer.se - 1.645), abs=0.005)
    margin = math.log(ratio) + (1.645 + 0.842) * answer.se
    assert test.smallest_margin == pytest.approx(max(margin, 0), abs=0.005)
    assert "is not higher by a factor of 1.30" in " ".join(str(answer).split())


def test_its_size_and_share_are_the_smallest_with_the_power():
    (test,) = subequiv.sample_size(**ASKED, hr_ratio=0.9).tests
    powers = [subequiv.power(**ASKED | {"patients": test.patients - less}, hr_ratio=0.9) for less in (0, 1)]
    assert powers[0].tests[0].power >= 0.8 > powers[1].tests[0].power
    shares = subequiv.share(**ASKED, hr_ratio=0.7, treatment_hr=0.8)
    assert 0.8 <= shares.tests[0].power < 0.81
    assert "one-sided" in str(shares)


def test_a_truth_on_its_wrong_side_is_explained():
    (test,) = subequiv.sample_size(**ASKED, hr_ratio=1.4).tests
    assert (test.patients, test.findings[0].kind) == (None, "truth-outside-margin")


def test_without_a_formula_of_its_own_it_must_be_simulated(monkeypatch):
    monkeypatch.setattr(NotHigher, "has_formula", False)
    with pytest.raises(subequiv.InputError, match="no power formula for --hypothesis"):
        subequiv.power(**ASKED)


def plan_section(folder, monkeypatch, **more):
    monkeypatch.setattr("subequiv.report.export.to_pdf", lambda svg: b"")
    files = {name.partition(".")[0]: folder / name for name in ("answers.csv", "curves.csv", "section.json", "figures")}
    settings = {"design": DESIGN, "margin_hr": 1.3, "analysis": {"hypothesis": NAME}, **more}
    power_curves(name="plan", settings=settings, **files)
    return from_json(Section, files["section"].read_text("utf-8"))


def test_it_reaches_a_plans_page(tmp_path, monkeypatch):
    section = plan_section(tmp_path, monkeypatch, region=1)
    assert "power to show that the hazard ratio in level 1 is not higher by a factor of 1.30" in section.summary
    assert Page(section.html).rows["answers"][2][:2] == ["Not higher", "One-sided"]
    assert "One-sided" in chart_texts(section, "power-by-margin-hr")


def test_a_margin_of_its_own_is_used_and_not_searched_for(tmp_path, monkeypatch):
    monkeypatch.setitem(HYPOTHESES, NAME, NotHigherByHalf())
    answer = subequiv.power(**ASKED)
    (test,) = answer.tests
    assert test.power == pytest.approx(norm.cdf(0.5 / answer.se - 1.645), abs=0.005)
    assert (test.smallest_margin, test.reason) == (None, None)
    section = plan_section(tmp_path, monkeypatch)
    assert [chart.name for chart in section.charts] == ["power-by-patients", "power-by-hr-ratio"]
    assert "margin" not in Page(section.html).text.replace("reaches the margin", "")


def test_it_reaches_a_simulations_page():
    content = samples.simulation({"hr_ratio": [1, 2]})
    summary = content.summary.copy()
    own = (summary.hypothesis == "joint") & (summary.method == "folded")
    summary.loc[own, ["hypothesis", "method"]] = [NAME, "one-sided"]
    summary = summary[summary.hypothesis != "joint"]
    section = build_section(replace(content, summary=summary))
    rates = [float(row[1].lstrip("<>")) for row in Page(section.html).rows[f"rates-{NAME}"][1:]]
    assert rates == pytest.approx(np.array(summary.rate[own]), abs=0.001)
    assert {"Not higher", "One-sided"} <= set(chart_texts(section, "type-1-error"))
    assert "The one-sided test’s power is" in Page(section.html).text
