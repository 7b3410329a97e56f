"""What an analysis uses that goes beyond the paper. A report says this once, at the end of its methods."""

from collections.abc import Collection

from subequiv.analysis.results import Analysis
from subequiv.hypotheses.hypothesis import AUTHORS
from subequiv.report.trial.methods import combining
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed

PAPER = "Testing for subgroup treatment effect consistency in the Cox model"


def _of_estimation(analysis: Analysis) -> dict[str, object]:
    reading, estimand = analysis.reading, words.estimand(analysis)
    return {
        f"the {estimand.effect} as the effect": not estimand.in_paper,
        "covariates": analysis.adjust,
        "strata": analysis.strata,
        "grouped times": analysis.ties == "grouped",
        "entry times": reading and reading.entry,
        "clusters": reading and reading.cluster,
        "weights": reading and reading.weights,
        "robust variances": reading and analysis.variance != "model",
        "a model for each level": analysis.by_level,
        "periods": analysis.periods,
        "a continuous variable": any(not each.levels for each in analysis.subgroups),
        "the combination of trials": combining.trial_names(analysis),
        "multiple imputation": combining.copies(analysis),
        "degrees of freedom": combining.has_df(analysis),
        "shrinkage": analysis.shrink,
    }


def _of_testing(analysis: Analysis) -> dict[str, object]:
    hypothesis, tested = words.hypothesis(analysis), analysis.verdict != "no margin"
    return {
        "more than two levels": any(len(each.tested_levels) > 2 for each in analysis.subgroups),
        "several variables": len(analysis.subgroups) > 1,
        "one-sided hypotheses": hypothesis.one_sided,
        "the test of a ratio of effects": hypothesis.own_scale and not hypothesis.one_sided,
        "calibration": tested and analysis.method == "calibrated",
        "the corrections": analysis.correction,
        "the reverse test": tested,
        "signals": analysis.expected_signals,
        "the checks by safer analyses": any(each.checks for each in analysis.subgroups),
    }


def source(analyses: Collection[Analysis]) -> str:
    """Name the software and the paper, and all that these endpoints use beyond the paper."""
    used = [
        name for part in (_of_estimation, _of_testing) for each in analyses for name, on in part(each).items() if on
    ]
    if len(analyses) > 1:
        used.append("several endpoints")
    version = next(iter(analyses)).subequiv_version
    text = f"Analyses used subequiv {version}, which implements the tests of {AUTHORS}, “{PAPER}”."
    if not used:
        return text
    return f"{text} These extensions of the software go beyond that paper: {listed(dict.fromkeys(used))}."
