"""The tests from published numbers: an interaction with its standard error, or two hazard ratios with intervals."""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtri

from subequiv.analysis.conclusions import assemble
from subequiv.analysis.options import ModelOptions, TestOptions
from subequiv.analysis.results import Analysis, Level
from subequiv.analysis.testing import conclude_variable, estimates_of
from subequiv.errors import InputError
from subequiv.inference.estimates import Estimates
from subequiv.margins import Positive, Share
from subequiv.options import Count, Number

LOPSIDED = 0.2
DIVERGED_SE = 10.0
"""On the log scale. One event in each cell gives about 2; a fit that ran off to infinity reports hundreds."""
Ratio = tuple[Positive, Positive, Positive]


class PublishedOptions(TestOptions):
    estimate: Number | None = None
    se: Annotated[Number, Field(gt=1e-100, lt=1e100)] | None = None
    hr0: Ratio | None = None
    hr1: Ratio | None = None
    confidence: Annotated[Number, Field(ge=0.5, lt=1)] = 0.95
    prevalence: Share | None = None
    patients: Annotated[Count, Field(ge=4)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = [value is not None for value in (self.estimate, self.se, self.hr0, self.hr1)]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either --estimate and --se, or --hr0 and --hr1, each as HR LOWER UPPER")
        if self.prevalence is None and (self.patients or self.hypothesis in ("subgroup", "joint")):
            raise ValueError("add --prevalence, the share of subgroup 1, to compare with the population effect")
        if {self.level, self.reference} - {None, "0", "1"}:
            raise ValueError("--level and --reference must be 0 or 1 here")
        if self.reference is not None and self.hr0 is None:
            raise ValueError("the ratio hypothesis needs each subgroup's effect: give --hr0 and --hr1")
        return self


def _from_interval(name: str, numbers: Ratio, confidence: float) -> tuple[Level, list[str]]:
    effect, lower, upper = map(math.log, numbers)
    if not lower < effect < upper:
        raise InputError(f"--hr{name} takes HR LOWER UPPER with LOWER < HR < UPPER, not {numbers}. Check the order.")
    warnings = []
    if abs(upper + lower - 2 * effect) > LOPSIDED * (upper - lower):
        warnings.append(
            f"The interval of --hr{name} is far from symmetric on the log scale, so its standard error is doubtful. "
            "Check the numbers, and that it is a Wald interval."
        )
    return Level(level=name, effect=effect, se=(upper - lower) / (2 * float(ndtri(0.5 + confidence / 2)))), warnings


def _divergence(se: float, margin: float) -> str | None:
    if se <= DIVERGED_SE * max(1, margin):
        return None
    return (
        f"A standard error of {se:.4g} for the interaction is what software reports when there is no finite estimate, "
        "as when one arm of a subgroup has no events. Check the fit that gave it."
    )


def conclude_published(options: PublishedOptions) -> Analysis:
    """Effects and prevalence count as uncorrelated, as they are in large trials."""
    levels, warnings = [Level(level="0"), Level(level="1")], []
    share = options.prevalence or 0.5
    share_se = math.sqrt(share * (1 - share) / options.patients) if options.patients else 0.0
    covariance = Estimates.from_interaction(0, options.se or 1, share, share_se).covariance
    if options.hr0 and options.hr1:
        for index, numbers in enumerate((options.hr0, options.hr1)):
            levels[index], doubts = _from_interval(str(index), numbers, options.confidence)
            covariance[index, index] = np.square(levels[index].se or 0)
            warnings += doubts
    if options.prevalence:
        shares = zip(levels, (1 - share, share), strict=True)
        levels = [replace(level, prevalence=p, prevalence_se=share_se) for level, p in shares]
    if options.patients:
        second = round(share * options.patients)
        levels = [replace(levels[0], patients=options.patients - second), replace(levels[1], patients=second)]
    reason = _divergence(math.sqrt(covariance[0, 0] + covariance[1, 1]), options.effect_margin)
    estimates = None if reason else estimates_of(levels, covariance.tolist(), options.estimate)
    return assemble(
        [conclude_variable("subgroup", levels, estimates, reason, options)],
        ModelOptions(),
        options,
        warnings,
        adjust=[],
        strata=[],
        prevalence_source="none" if options.prevalence is None else "trial" if options.patients else "known",
        target_covariates=[],
        reading=None,
        overall=None,
    )
