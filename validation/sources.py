"""The Type I error of combined trials and of imputations, for docs/validation.md. The truth is on the margin.

Usage: python validation/sources.py [TRIALS]. It fails if a confirmed rate exceeds alpha by 3 Monte Carlo errors.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

from subequiv.analysis.analysis_options import AnalysisOptions, TestOptions
from subequiv.analysis.checks import confirms, run_checks
from subequiv.analysis.chosen_tests import headline_claim
from subequiv.analysis.combining.evidence import over_copies
from subequiv.analysis.combining.fits import fit_parts, prevalences_of_parts
from subequiv.analysis.combining.stacked import combined_variables
from subequiv.analysis.evidence import Evidence, SaferEvidence
from subequiv.analysis.results import Level
from subequiv.findings.combining import imputation_evens_out
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import critical_values, folded_cdf
from subequiv.trials.load import load_trial

ALPHA = 0.05
Random = np.random.Generator
Design = tuple[int, float, float, float]
"""A trial's patients, its treated share, its share of level 1, and its own treatment effect."""

UNEQUAL: list[Design] = [(1200, 0.5, 0.2, -0.2), (600, 2 / 3, 0.7, -0.7), (200, 0.5, 0.5, -0.4)]
SMALL: list[Design] = [(size, 0.5, 0.5, -0.4) for size in (30, 30, 40, 40, 40, 50, 50, 60)]
SPARSE: list[Design] = [(size, 0.5, 0.4, -0.3) for size in (200, 200, 300, 300, 400, 400, 500, 700)]
MISPLACED: list[Design] = [(1200, 0.5, 0.05, -0.5), (600, 0.5, 0.8, 0.0625)]
"""Level 1 has 60 patients with an effect of -0.5 and 480 with 0.0625, so on the whole it has no benefit."""
AGREEING: list[Design] = [(size, treated, share, -0.25) for size, treated, share, _ in UNEQUAL]
COLUMNS = {"treatment": "arm", "control": "0", "subgroup": "level", "id": "none"}


def trials(random: Random, designs: list[Design], interaction: float) -> pd.DataFrame:
    """Each trial has its own risk as well. All three outcomes have the same effects, each on its own scale."""
    frames = []
    for number, (size, treated, share, effect) in enumerate(designs):
        arm, level = random.random(size) < treated, random.random(size) < share
        score = 0.3 * (number % 3) + arm * (effect + interaction * level)
        time, censoring = random.exponential(np.exp(-score)), random.uniform(0.5, 2, size)
        outcomes = {
            "time": np.minimum(time, censoring),
            "event": (time < censoring).astype(int),
            "y": score + random.normal(size=size),
            "responds": (random.random(size) < expit(logit(0.05) + score)).astype(int),
        }
        frames.append(pd.DataFrame({"trial": number, "arm": arm.astype(int), "level": level.astype(int), **outcomes}))
    return pd.concat(frames, ignore_index=True)


def rare_responses(random: Random, interaction: float) -> pd.DataFrame:
    """The risk is 3%, to which the treatment adds `interaction` in level 1."""
    frame = trials(random, SPARSE, 0)
    risk = 0.03 + interaction * frame["arm"] * frame["level"]
    return frame.assign(responds=(random.random(len(frame)) < risk).astype(int))


def from_patients(frame: pd.DataFrame, options: AnalysisOptions) -> Evidence:
    trial = load_trial(frame, options)
    fit, influences = fit_parts(trial, options)
    return combined_variables(fit, prevalences_of_parts(trial, fit, influences, None, options))[0]


class Imputed(NamedTuple):
    cell: np.ndarray
    seen: np.ndarray
    outcomes: np.ndarray
    """There is a row for each copy."""


def imputed(random: Random, size: int, copies: int, interaction: float, by_level: bool, earlier: float) -> Imputed:
    """A third of the outcomes are missing, and more among the treated. They are drawn from a linear model's posterior.

    That model has the interaction if `by_level`, and an earlier visit whose correlation with the outcome is `earlier`.
    """
    arm, level, visit = random.random(size) < 0.5, random.random(size) < 0.35, random.normal(size=size)
    y = arm * (-0.4 + interaction * level) + earlier * visit + np.sqrt(1 - earlier**2) * random.normal(size=size)
    seen = random.random(size) > np.where(arm, 0.4, 0.25)
    design = np.column_stack([np.ones(size), visit, arm, level, arm & level])[:, : 5 if by_level else 4]
    inverse = np.linalg.inv(design[seen].T @ design[seen])
    fitted = inverse @ design[seen].T @ y[seen]
    squares = np.sum((y[seen] - design[seen] @ fitted) ** 2)
    sd = np.sqrt(squares / random.chisquare(seen.sum() - len(fitted), (copies, 1)))
    coefficients = fitted + sd * random.multivariate_normal(np.zeros(len(fitted)), inverse, copies)
    drawn = coefficients @ design.T + sd * random.normal(size=(copies, size))
    return Imputed(2 * level + arm, seen, np.where(seen, y, drawn))


def linear_model(cell: np.ndarray, y: np.ndarray) -> Estimates:
    """This is worked out directly, which is a hundred times faster than reading and fitting a file of copies."""
    counts, size = np.bincount(cell), len(cell)
    shares, means, covariance = counts.reshape(2, 2).sum(axis=1) / size, np.bincount(cell, y) / counts, np.zeros((4, 4))
    covariance[:2, :2] = np.diag(np.sum((y - means[cell]) ** 2) / (size - 4) * (1 / counts[::2] + 1 / counts[1::2]))
    covariance[2:, 2:] = (np.diag(shares) - np.outer(shares, shares)) / size
    return Estimates(means[1::2] - means[::2], shares, covariance)


def from_copies(cell: np.ndarray, seen: np.ndarray, outcomes: np.ndarray) -> Evidence:
    levels = [Level(level="0"), Level(level="1")]
    observed = SaferEvidence(imputation_evens_out(), linear_model(cell[seen], outcomes[0, seen]))
    shared = Evidence(variable="level", levels=levels, safer=[observed], residual_df=len(cell) - 4)
    return over_copies(
        levels, {str(m): replace(shared, estimates=linear_model(cell, y)) for m, y in enumerate(outcomes)}
    )


def measure(name: str, draw: Callable[[Random], Evidence], options: TestOptions, replicates: int) -> bool:
    random, passed, confirmed = np.random.default_rng(0), 0, 0
    for _ in range(replicates):
        evidence = draw(random)
        if evidence.estimates and headline_claim(evidence.estimates, evidence.names, options, evidence.step).passes():
            passed += 1
            confirmed += confirms(run_checks(evidence, options))
    error = np.sqrt(ALPHA * (1 - ALPHA) / replicates)
    print(f"| {name} | {replicates:,} | {passed / replicates:.1%} | {confirmed / replicates:.1%} |", flush=True)
    return confirmed / replicates <= ALPHA + 3 * error


def of_trials(name: str, designs: list[Design], interaction: float, replicates: int, **given: object) -> bool:
    options = AnalysisOptions.model_validate({**COLUMNS, "by_trial": "trial", "margin": interaction, **given})
    return measure(
        name, lambda random: from_patients(trials(random, designs, interaction), options), options, replicates
    )


def of_rare_responses(name: str, margin: float, replicates: int) -> bool:
    given = {"by_trial": "trial", "margin": margin, "response": "responds", "estimand": "risk-difference"}
    options = AnalysisOptions.model_validate(COLUMNS | given)
    return measure(name, lambda random: from_patients(rare_responses(random, margin), options), options, replicates)


def of_copies(
    name: str,
    size: int,
    copies: int,
    margin: float,
    replicates: int,
    *,
    by_level: bool = True,
    earlier: float = 0,
    is_equal: bool = False,
) -> bool:
    def draw(random: Random) -> Evidence:
        return from_copies(*imputed(random, size, copies, 0 if is_equal else margin, by_level, earlier))

    return measure(f"{copies} imputations, {name}", draw, TestOptions(margin=margin), replicates)


def folded_size(df: int) -> float:
    """Return the folded test's largest rate over all margins, by integrating over the estimated standard error."""
    errors = np.sqrt(stats.chi2(df).ppf((np.arange(400) + 0.5) / 400) / df)
    margins = np.arange(0.2, 5, 0.1)
    return max(folded_cdf(critical_values("folded", errors, m, ALPHA, df), m, np.ones(1)).mean() for m in margins)


def rows_of_trials(replicates: int) -> list[bool]:
    of_times = partial(of_trials, time="time", event="event")
    of_means = partial(of_trials, response="y", estimand="mean-difference")
    of_odds = partial(of_trials, response="responds", estimand="odds-ratio")
    pooled_share = sum(size * share for size, _, share, _ in UNEQUAL) / sum(design[0] for design in UNEQUAL)
    joint = {"hypothesis": "joint", "margin": 0.4 * (1 - pooled_share)}
    benefit = {"hypothesis": "retention", "retain": 0, "benefit": "lower", "margin": None}
    results = [
        of_times("Three unequal trials, hazard ratio", UNEQUAL, np.log(1.5), replicates),
        of_means("The same, mean difference, `joint`", UNEQUAL, 0.4, replicates, **joint),
        of_means("Eight small trials, mean difference", SMALL, 0.8, replicates // 2),
        of_odds("Eight trials with few responders, odds ratio", SPARSE, np.log(2.5), replicates // 2),
        of_rare_responses("The same sizes, risk difference from a risk of 3%", 0.05, replicates // 10),
        of_means("Two unlike trials, benefit in every level", MISPLACED, 0, replicates // 10, **benefit),
    ]
    # This is shown but not judged, since it is power.
    of_means("Three trials that agree, benefit in every level (power)", AGREEING, 0, replicates // 10, **benefit)
    return results


def main(replicates: int) -> bool:
    print("The folded test alone:", ", ".join(f"{folded_size(df):.1%} with {df} df" for df in (10, 20, 100)))
    print("| Setting | Simulations | Consistent | And confirmed |\n|---|--:|--:|--:|")
    results = rows_of_trials(replicates)
    for copies in (5, 50):
        results.append(of_copies("600 patients", 600, copies, 0.7, 2 * replicates))
        results.append(of_copies("140 patients", 140, copies, 1.0, 2 * replicates))
        # These are shown but not judged. The first breaks an assumption, and the second is power.
        of_copies("imputed without the interaction", 600, copies, 0.7, replicates, by_level=False)
        of_copies("equal effects (power)", 600, copies, 0.7, replicates // 2, earlier=0.7, is_equal=True)
    return all(results)


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000) else 1)
