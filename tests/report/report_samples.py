"""Content for reports: real analyses of the example trials, and grids whose rates follow a normal approximation."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.crosscheck import cross_check
from subequiv.analysis.curves import survival_curves
from subequiv.analysis.published.from_flags import conclude_published
from subequiv.analysis.published.options import PublishedOptions
from subequiv.analysis.steps import run_steps
from subequiv.findings.planning import truth_outside_margin
from subequiv.report.content import PlanContent, SimulationContent, TrialContent
from subequiv.trials.examples import load_example

GBSG2 = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "subgroup": "menostat"}
HOSTILE = [
    "<65",
    "</script><script>window.hacked=1</script>",
    "=1+1",
    "a.b[0]",
    "__proto__",
    "日本人の患者",
    "Ελλάδα & 'Κύπρος' \"x\" \\ {{7*7}}",
    "<img src=x onerror=window.hacked=1>",
    "A level whose name goes on and on, far beyond anything that a column of a chart could ever hold on one line",
]
CLAIMS = [("between", ""), ("subgroup", "0"), ("subgroup", "1"), ("joint", "")]
TESTS = [(*claim, method) for claim in CLAIMS for method in ("tost", "folded")]
RULES = [
    ("", "interaction_not_significant"),
    *((level, "half_of_overall_effect") for level in "01"),
    ("", "same_direction"),
]
PAPER_GRID = {
    "patients": [200, 800, 5000],
    "prevalence": [0.5, 0.25],
    "censoring": [0.2, 0.5, 0.8],
    "hr_ratio": [2.5, 2.25, 2, 1.75, 1.5, 1.25],
}
SIX_SETTINGS = {
    "patients": [200, 800],
    "prevalence": [0.5, 0.25],
    "censoring": [0.2, 0.8],
    "hr_ratio": [2, 1.25],
    "subgroup_sizes": ["fixed", "random"],
    "accrual": [100, 365],
}


def trial(frame=None, *, name="GBSG2", checked=False, **options):
    margin = {} if "margin" in options else {"margin_hr": 2}
    settings = AnalysisOptions(**{**GBSG2, **margin, **options})
    data, fit, analysis = run_steps(load_example("gbsg2") if frame is None else frame, settings, None, None)
    return TrialContent(
        name=name,
        description=None,
        analysis=analysis,
        curves=survival_curves(data),
        crosscheck=cross_check(data, fit, settings) if checked else None,
        command="subequiv analyze 'my <trial>.csv'",
    )


def hostile_trial():
    frame = load_example("gbsg2")
    frame["</title>=x.y[0]"] = np.resize(HOSTILE, len(frame))
    return trial(frame, name="<b>試験</b>", subgroup="</title>=x.y[0]")


def trial_without_estimate(**options):
    frame = load_example("gbsg2")
    frame.loc[(frame.menostat == "Pre") & (frame.horTh == "yes"), "cens"] = 0
    return trial(frame, **options)


def published(**options):
    analysis = conclude_published(PublishedOptions(margin_hr=1.6, **options))
    return TrialContent(
        name="Published", description=None, analysis=analysis, curves=None, crosscheck=None, command="subequiv test"
    )


def _power(method, effect, se, margin):
    sizes = np.linspace(0, margin + se, 400)
    level = ndtr((sizes - margin) / se) - ndtr((-sizes - margin) / se)
    critical = max(margin - 1.645 * se, 0) if method == "tost" else np.interp(0.05, level, sizes)
    return float(ndtr((critical - effect) / se) - ndtr((-critical - effect) / se))


def _truth(effect, margin):
    return "boundary" if math.isclose(effect, margin) else "inside" if effect < margin else "outside"


def simulation(grid, *, name="grid", replicates=5000):
    random, margin, summary, scenarios = np.random.default_rng(1), math.log(2), [], []
    for values in product(*grid.values()):
        own = dict(zip(grid, values, strict=True))
        design = {"patients": 800, "prevalence": 0.5, "censoring": 0.5, "hr_ratio": 1.25} | own
        events, effect = design["patients"] * (1 - design["censoring"]), math.log(design["hr_ratio"])
        se = 2 / math.sqrt(events * design["prevalence"] * (1 - design["prevalence"]))
        chances = {test: _power(test[2], effect, se, margin) for test in TESTS}
        chances |= {("convention", *rule): ndtr(1.96 - index / 2 - effect / se) for index, rule in enumerate(RULES)}
        for (hypothesis, level, method), chance in chances.items():
            rate = random.binomial(replicates, chance) / replicates
            row = {"hypothesis": hypothesis, "level": level, "method": method, "rate": rate}
            row |= {"mcse": math.sqrt(rate * (1 - rate) / replicates), "not_estimable": 0.0, "replicates": replicates}
            summary.append(own | row | {"truth": _truth(effect, margin)})
        measures = {"achieved_censoring": design["censoring"], "mean_events": events, "not_estimable": 0.0}
        measures |= {"bias": random.normal(0, se / 70), "empirical_se": se, "model_se": se, "coverage": 0.95}
        errors = {f"{key}_mcse": abs(value) / 300 for key, value in measures.items()}
        scenarios.append(own | measures | errors | {"true_interaction": effect, "scenario": f"key{len(scenarios)}"})
    return SimulationContent(
        name=name,
        description=None,
        seed=2026,
        replicates=replicates,
        alpha=0.05,
        margin=margin,
        scale_margin=True,
        design={"Control hazard": "Weibull", "Allocation": "1:1"},
        grid=grid,
        summary=pd.DataFrame(summary),
        scenarios=pd.DataFrame(scenarios),
        comparison=None,
    )


def compared(content, differences):
    """Adds published rates for the tests between levels; the first few differ from ours by `differences`."""
    rows = content.summary[content.summary.hypothesis == "between"].reset_index(drop=True)
    rows = rows[[*content.grid, "hypothesis", "level", "method", "rate", "mcse"]]
    difference = np.append(differences, np.zeros(len(rows) - len(differences)))
    rows = rows.assign(published=rows.rate - difference, difference=difference, difference_se=0.01, z=difference / 0.01)
    return replace(content, comparison=rows)


def plan(*, reachable=True):
    margin, planned = math.log(1.6), {"patients": 5500, "hr_ratio": 1.1, "margin_hr": 1.6}

    def power(method, patients, hr_ratio, margin_hr):
        return _power(method, math.log(hr_ratio), 15 / math.sqrt(patients), math.log(margin_hr))

    ranges = {"patients": (1000, 30000), "hr_ratio": (1, 1.8), "margin_hr": (1.1, 2.5)}
    curves = [
        (axis, value, *test, power(test[2], **planned | {axis: value}))
        for axis, ends in ranges.items()
        for value in np.linspace(*ends, 25)
        for test in TESTS
    ]
    needed = (9876, 1234) if reachable else (math.nan, math.nan)
    answers = [(*test, power(test[2], **planned), 0.62, *needed) for test in TESTS]
    keys = ["hypothesis", "level", "method"]
    return PlanContent(
        name="plan",
        description=None,
        alpha=0.05,
        margin=margin,
        target_power=0.8,
        patients=5500,
        hr_ratio=1.1,
        design={"Allocation": "1:1"},
        answers=pd.DataFrame(answers, columns=[*keys, "power", "smallest_margin", "patients", "events"]),
        curves=pd.DataFrame(curves, columns=["axis", "value", *keys, "power"]),
        findings=[] if reachable else [truth_outside_margin()],
    )
