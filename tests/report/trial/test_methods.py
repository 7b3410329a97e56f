"""The methods text says what was run, and nothing that was not."""

from dataclasses import replace

import pandas as pd
import pytest

import subequiv
from analysis.trial_frames import analysed, generated
from report.report_samples import published
from subequiv.report.trial.methods.extensions import PAPER
from subequiv.report.trial.methods.text import methods_text

FRAME = generated(400, effects=(-0.5, -0.3, -0.4))
FRAME = FRAME.assign(
    w=FRAME.age / 60,
    entry=FRAME.time * (FRAME.index % 3) / 4,
    centre=FRAME.index % 50,
    status=FRAME.cens * (1 + (FRAME.index % 3 == 0)),
    rare=FRAME.group.mask(FRAME.index < 8, "z"),
    gaps=FRAME.sex.mask(FRAME.index < 8),
)
AGE = {"subgroup": (), "modifier": "age", "range": (50, 75)}
RESPONSE = {"time": None, "event": None, "response": "cens"}
TWO = {"subgroup": "sex"}
CASES = [
    (TWO, ["400 patients", "Efron", "model-based", "a factor of 1.60 (0.470"], ["Holm", "Bonferroni", "covariates"]),
    ({"method": "tost", "alpha": 0.025}, ["95% confidence interval with", "every comparison", "Bonferroni"], []),
    ({"ties": "grouped", "adjust": "age", "strata": "site"}, ["log–log", "covariates, strata, grouped times"], []),
    ({"entry": "entry"}, ["left truncation"], ["Andersen"]),
    ({"weights": "w"}, ["weighted by w", "robust", "from the trial, with the weights"], ["Median"]),
    ({"cluster": "centre", "variance": "small-sample"}, ["the same centre", "Kish"], []),
    ({"event": "status=1", "competing": 2}, ["cause-specific"], ["Median", "another status"]),
    (
        {"event": "status=1", "competing": 2, "estimand": "incidence", "horizon": 400, "margin": 0.2},
        ["Aalen–Johansen", "that paper: the incidence difference"],
        ["cause-specific", "Proportional hazards"],
    ),
    ({"event": "status=1", "estimand": "rmst", "horizon": 400, "margin": 50}, ["counted as censored"], ["log scale)"]),
    (RESPONSE | {"estimand": "odds-ratio"}, ["logistic", "one patient can change"], ["Cox", "Median"]),
    (RESPONSE | {"estimand": "rate-ratio", "exposure": "time"}, ["negative binomial", "exposure was time"], []),
    (TWO | {"hypothesis": "joint"}, ["Algorithm 3, computed by numerical integration"], ["bootstrap"]),
    (TWO | {"hypothesis": "joint", "bootstrap": 1000, "seed": 3}, ["1,000 draws (seed 3)"], ["numerical"]),
    ({"hypothesis": "joint", "bootstrap": 1000}, ["The population effect"], ["bootstrap", "Algorithm 3"]),
    (
        {"hypothesis": "joint", "correction": "boundary"},
        ["on the null boundary"],
        ["standard error taken at the margin"],
    ),
    ({"correction": "steps"}, [], ["one patient can change"]),
    (TWO | {"hypothesis": "ratio", "reference": "F", "ratio_margin": 0.5}, ["within 0.5 of 1", "Fieller"], []),
    (TWO | {"prevalence": "F=0.4"}, ["taken as known"], ["sampling error"]),
    ({"subgroup": ["group", "sex"], "method": "calibrated"}, ["was calibrated", "covariance between variables"], []),
    (
        {"hypothesis": "subgroup", "level": ["group:a", "sex:F"], "subgroup": (), "method": "calibrated"},
        ["(group = a and sex = F)", "both subgroups, which may overlap,", "required each to pass", "null boundary"],
        ["quasi-random", "every comparison"],
    ),
    (
        {"subgroup": ["group", "gaps"], "post_hoc": "gaps"},
        ["by gaps was post hoc", "Holm", "without a value of gaps were left out"],
        [],
    ),
    ({"subgroup": "rare", "min_events": 10}, ["fewer than 10 events", "(rare = z)"], []),
    ({"shrink": 0.25}, ["half-normal prior of scale 0.25"], []),
    ({"periods": 300, "time_unit": "days"}, ["up to 300 days and after 300 days", "in every period"], []),
    (TWO | {"estimand": "survival-curve", "horizon": 100, "margin": 0.2}, ["at every event time"], ["Cox"]),
    (
        AGE | {"adjust": ["age", "sex"]},
        [f"90th percentiles: {FRAME.age.quantile(0.1):.6g},", "from 50 to 75", "adjusted for sex,", "Scheffé"],
        ["levels"],
    ),
    (AGE | TWO | {"knots": 0, "hypothesis": "joint"}, ["linear term", "same margin", "both variables"], ["spline"]),
]


def check(text, present, absent):
    text = text.replace(PAPER, "")
    assert [phrase for phrase in present if phrase not in text] == []
    assert [phrase for phrase in [*absent, "None", "  ", " ,"] if phrase in text] == []


@pytest.mark.parametrize(("given", "present", "absent"), CASES, ids=[" ".join(given) for given, *_ in CASES])
def test_each_option(given, present, absent):
    check(methods_text(analysed(FRAME, **given)), present, absent)


def test_recurrent_events_count_patients():
    rows = pd.concat([FRAME.assign(entry=0, time=FRAME.time / 2), FRAME.assign(entry=FRAME.time / 2)])
    analysis = analysed(rows.assign(id=rows.index), entry="entry", cluster="id")
    check(methods_text(analysis), ["400 patients", "Andersen and Gill"], ["left truncation", "without a value"])


def test_a_modifier_without_an_estimate_is_still_described():
    analysis = analysed(FRAME.assign(cens=FRAME.cens * FRAME.arm), **AGE | TWO, knots=4)
    check(methods_text(analysis), ["4 knots", "a range of age", "not estimable"], ["evenly spaced"])


def test_a_check_by_estimates_is_told_apart():
    analysis = analysed(FRAME, **TWO, hypothesis="subgroup", level="F")
    (subgroup,) = analysis.subgroups
    checks = [replace(subgroup.checks[-1], by_estimate=True)]
    text = methods_text(replace(analysis, subgroups=[replace(subgroup, checks=checks)]))
    check(text, ["estimated every difference within the margin"], ["it was repeated"])


def test_published_numbers(tmp_path):
    check(methods_text(published(estimate=0.1, se=0.2).analysis), ["interaction and its"], ["Cox", "prevalence"])
    rows = [f"{variable},{level},0.8,0.6,1.07,300" for variable in ("Sex", "Age") for level in "ab"]
    (table := tmp_path / "forest.csv").write_text("\n".join(["variable,level,hr,lower,upper,patients", *rows]))
    text = methods_text(subequiv.analyze_published(table=table, margin_hr=1.6))
    check(text, ["intervals’ widths on the log scale", "published numbers of patients", "Holm"], ["Cox"])
