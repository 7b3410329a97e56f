"""The first stage for a continuous modifier: the treatment effect along its range (our extension)."""

from dataclasses import dataclass, field, replace

import numpy as np

from subequiv.analysis.modifier import Modifier, SplineEffects, points
from subequiv.analysis.modifier_doubts import SKEWED, SaferSpline, safer_splines
from subequiv.errors import InputError
from subequiv.estimands import cox_doubts, shared_doubts, sparse
from subequiv.estimands.registry import ModelOptions
from subequiv.findings import modifier_fits
from subequiv.findings.finding import Finding, with_findings
from subequiv.models.fit import NotEstimableError
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.proportional_hazards import HazardsCheck, Trends, check_hazards
from subequiv.support.arrays import Floats
from subequiv.tables.values import show
from subequiv.trials.trial import Trial

FEWEST_IN_A_BIN = 5


@dataclass(frozen=True)
class ModifierFit:
    variable: str
    patients: int
    events: int
    at: list[float]
    knots: list[float]
    bin_edges: list[float]
    bin_patients: list[int]
    effects: SplineEffects | None = None
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    proportional_hazards: list[HazardsCheck] = field(default_factory=list)
    safer: list[SaferSpline] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def histogram(values: Floats) -> tuple[list[float], list[int]]:
    """The edges are round, and sparse bins are joined to their neighbours so that no single patient shows."""
    rough = (np.ptp(np.quantile(values, [0.005, 0.995])) or np.ptp(values)) / 20
    width = min(step for step in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if step >= rough)
    places, counts = np.unique(np.floor(values / width + 1e-9), return_counts=True)
    edges, joined, waiting = [places[0] * width], list[int](), 0
    for place, count in zip(places, counts.tolist(), strict=True):
        waiting += count
        if waiting >= FEWEST_IN_A_BIN:
            edges.append((place + 1) * width)
            joined.append(waiting)
            waiting = 0
    if waiting and joined:
        edges[-1], joined[-1] = (places[-1] + 1) * width, joined[-1] + waiting
    return [float(f"{edge:.12g}") for edge in edges], joined


def _check_range(modifier: Modifier, options: ModelOptions) -> list[Finding]:
    assert options.range is not None
    (low, high), name, values = options.range, modifier.name, modifier.of_patients
    if modifier.knots(options.knots) is None:
        raise InputError(
            f"--modifier {name} has too few different values ({len(np.unique(values))}) for --knots "
            f"{options.knots}. Use fewer knots, or make it a --subgroup."
        )
    if low < values.min() or high > values.max():
        raise InputError(
            f"--range {show(low)},{show(high)} reaches beyond the data: {name} runs from {show(values.min())} to "
            f"{show(values.max())}. The trial says nothing about other values, so narrow the range."
        )
    warnings = []
    if modifier.tied(options.knots):
        warnings.append(modifier_fits.knots_coincide(name))
    if modifier.skewness > SKEWED[options.knots]:
        lowest, highest, median = (float(f"{value:.4g}") for value in (values.min(), values.max(), np.median(values)))
        warnings.append(modifier_fits.modifier_skewed(name, lowest, highest, median))
    thin_ends = [end for end, beyond in ((low, values <= low), (high, values >= high)) if beyond.mean() < 0.01]
    if thin_ends:
        warnings.append(modifier_fits.range_ends_among_few(name, thin_ends))
    inside = float(np.mean((values >= low) & (values <= high)))
    if inside < 0.5:
        warnings.append(modifier_fits.range_holds_few(inside))
    return warnings


def _require_both_arms(modifier: Modifier, options: ModelOptions) -> None:
    """Where one arm has no patients, the effect is only the model's guess."""
    assert options.range is not None
    (low, high), values, treated = options.range, modifier.values, modifier.data.cells.treated
    inside = (values >= low) & (values <= high)
    for arm, word in ((treated, "treated"), (~treated, "control")):
        own = values[arm]
        if not (arm & inside).any():
            raise NotEstimableError(f"No {word} patient has {modifier.name} within the range. Check the range.")
        if (inside & ((values < own.min()) | (values > own.max()))).sum() > max(20, 0.05 * len(values)):
            raise NotEstimableError(
                f"In the {word} arm, {modifier.name} runs only from {own.min():,.4g} to {own.max():,.4g}, so part of "
                "the range has one arm alone. Check that it was measured before treatment, or narrow the range."
            )


def _fit_warnings(modifier: Modifier, fit: CoxFit, trends: Trends, options: ModelOptions) -> list[Finding]:
    cells, terms = modifier.data.cells, len(fit.effects.values)
    warnings = fit.effects.findings + cox_doubts.ties_warnings(cells, options.ties)
    if cells.events.min() < sparse.FEW * terms:
        warnings.append(modifier_fits.few_events_for_curve(int(cells.events.min()), terms, sparse.FEW))
    if cox_doubts.fails(fit, trends, "effect"):
        warnings.append(modifier_fits.curve_averages_over_time())
    thirds = modifier.in_thirds()
    warnings += cox_doubts.waning_warnings(thirds, trends) + shared_doubts.allocation_warnings(thirds)
    return warnings + shared_doubts.of_studies(modifier.data, "strata").warnings


def fit_modifier(trial: Trial, options: ModelOptions) -> ModifierFit:
    modifier = Modifier.of(trial)
    cells, warnings = modifier.data.cells, _check_range(modifier, options)
    knots = np.asarray(modifier.knots(options.knots)).tolist() if options.knots else []
    counts = int(cells.patients.sum()), int(cells.events.sum())
    found = ModifierFit(modifier.name, *counts, points(options).tolist(), knots, *histogram(modifier.of_patients))
    try:
        fit = modifier.cox(options, tests_slopes=True)
        _require_both_arms(modifier, options)
    except NotEstimableError as error:
        found = replace(found, reason=str(error))
    else:
        trends, slopes = check_hazards(fit, cells), fit.slopes()
        warnings += _fit_warnings(modifier, fit, trends, options)
        warnings += shared_doubts.slope_warnings(slopes, along_modifier=True)
        found = replace(
            found,
            effects=modifier.effects(fit, options),
            proportional_hazards=trends.checks,
            safer=safer_splines(modifier, fit, trends, slopes, options),
        )
    return with_findings(found, [finding.about(modifier.name) for finding in warnings])
