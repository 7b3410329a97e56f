"""Trials for the statistical tests, as data frames with the columns `time`, `cens` (1 is an event) and `arm`."""

import numpy as np
import pandas as pd

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.steps import run_steps
from subequiv.qualification.inputs import table
from subequiv.support.validation import validated


def example(name):
    return table(name)


def generated(patients=600, effects=(-0.5, -0.3), seed=1):
    """`group` has the levels a, b, ... with the given log hazard ratios; `age`, `site` and `sex` have no effect."""
    rng = np.random.default_rng(seed)
    arm, level = rng.integers(2, size=patients), rng.integers(len(effects), size=patients)
    survival = rng.exponential(500, patients) / np.exp(np.take(effects, level) * arm)
    end = rng.uniform(300, 1200, patients)
    return pd.DataFrame(
        {
            "time": np.ceil(np.minimum(survival, end)),
            "cens": (survival <= end).astype(int),
            "arm": arm,
            "group": np.take(list("abcdef"), level),
            "age": rng.normal(60, 10, patients) + 4 * level,
            "site": rng.choice(["north", "south", "west"], patients),
            "sex": rng.choice(["F", "M"], patients),
        }
    )


def options(**given):
    defaults = {"time": "time", "event": "cens", "treatment": "arm", "control": 0, "subgroup": "group"}
    return validated(AnalysisOptions, defaults | ({} if "margin" in given else {"margin_hr": 1.6}) | given)


def analysed(frame, target=None, **given):
    return run_steps(frame, options(**given), None, target).analysis


def first(frame, target=None, **given):
    return analysed(frame, target, **given).subgroups[0]
