"""The first stage: a trial to the treatment effects in each variable's levels."""

from dataclasses import dataclass, field, replace

import numpy as np

from subequiv.analysis.modifier_fit import ModifierFit, fit_modifier
from subequiv.analysis.results import Arm, Level
from subequiv.errors import InputError
from subequiv.estimands.model_data import ModelData, in_trial
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.estimands.signs import doubts_of
from subequiv.estimands.sparse import FEW
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, with_findings
from subequiv.findings.sparse_data import effects_from_usable_levels
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NotEstimableError, Slices
from subequiv.models.kaplan_meier import BeyondFollowUpError
from subequiv.models.proportional_hazards import HazardsCheck
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial


@dataclass(frozen=True)
class SaferFit:
    """The fit that a doubt calls for. It has effects, or the `reason` why not, unless the doubt has no such fit."""

    doubt: Doubt
    effects: list[float] | None = None
    covariance: list[list[float]] | None = None
    reason: str | None = None
    slices: Slices | None = None


@dataclass(frozen=True)
class VariableFit:
    """`reason` is set, and `covariance` is not, when some level has no finite effect."""

    variable: str
    levels: list[Level]
    covariance: list[list[float]] | None = None
    reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    proportional_hazards: list[HazardsCheck] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    step: float = 0.0
    safer: list[SaferFit] = field(default_factory=list)
    slices: Slices | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def tested(self) -> list[Level]:
        return [level for level in self.levels if level.tested]


@dataclass(frozen=True)
class TrialFit:
    overall: Level
    variables: list[VariableFit]
    modifier: ModifierFit | None = None


def _levels(cells: Cells, options: ModelOptions, estimate: Estimate | None = None) -> list[Level]:
    events, levels = ESTIMANDS[options.estimand].events(cells), []
    for index, name in enumerate(cells.levels):
        control, treated = (
            Arm(patients=int(cells.patients[cell]), events=int(events[cell])) for cell in (2 * index, 2 * index + 1)
        )
        levels.append(
            Level(
                level=name,
                patients=control.patients + treated.patients,
                events=control.events + treated.events,
                control=control,
                treated=treated,
                effect=float(estimate.values[index]) if estimate else None,
                se=float(np.sqrt(estimate.covariance[index, index])) if estimate else None,
            )
        )
    return levels


def _described(levels: list[Level], cells: Cells, options: ModelOptions) -> list[Level]:
    def arm(counts: Arm | None, cell: int) -> Arm | None:
        if counts is None or counts.patients < 2:  # One patient's mean or median is that patient's own value.
            return counts
        return replace(counts, **ESTIMANDS[options.estimand].describe(cells.take(cells.index == cell)))

    return [
        replace(level, control=arm(level.control, 2 * index), treated=arm(level.treated, 2 * index + 1))
        for index, level in enumerate(levels)
    ]


def described_levels(trial: Trial, variable: str, options: ModelOptions) -> list[Level]:
    """Return the levels with the counts and descriptions of their arms, and without effects."""
    cells = ModelData.of(trial, variable).cells
    return _described(_levels(cells, options), cells, options)


def _levels_if_estimable(data: ModelData, options: ModelOptions) -> list[Level]:
    try:
        plain = options.model_copy(update={"periods": ()})
        return _levels(data.cells, options, ESTIMANDS[options.estimand].planned_estimate(data, plain))
    except NotEstimableError:
        return _levels(data.cells, options)


def _for_show(trial: Trial, fit: VariableFit, cells: Cells, options: ModelOptions) -> VariableFit:
    """Levels without a test can still have an effect in the forest plot, from a fit to all levels that allow one."""
    usable = [
        name
        for name, fine in zip(cells.levels, ESTIMANDS[options.estimand].usable(cells, options), strict=True)
        if fine
    ]
    if not any(level.effect is None and level.level in usable for level in fit.levels):
        return fit
    fitted = {each.level: each for each in _levels_if_estimable(ModelData.of(trial, fit.variable, usable), options)}
    if fitted[usable[0]].effect is None:
        return fit
    levels = [
        replace(fitted[level.level], tested=level.tested) if level.effect is None and level.level in fitted else level
        for level in fit.levels
    ]
    findings = list(fit.findings)
    if fit.reason and len(usable) < len(levels):
        findings.append(effects_from_usable_levels().about(fit.variable))
    return with_findings(replace(fit, levels=levels), findings)


def _small_level_advice(cells: Cells, options: ModelOptions) -> str:
    estimand = ESTIMANDS[options.estimand]
    usable, events = estimand.usable(cells, options), estimand.events(cells).reshape(-1, 2)
    fine = usable & (events.min(axis=1) >= FEW)
    if fine.all() or not usable.any():
        return ""
    if len(fine) == 2:
        return (
            " Pooling (--pool) or a minimum of events (--min-events) in the plan helps only with more than two levels."
        )
    totals = events.sum(axis=1)
    if fine.any() and totals[~fine].max() >= np.median(totals[fine]):
        return " Pool that level with another (--pool). This belongs in the analysis plan, before the data are seen."
    return (
        " Pool small levels (--pool), or keep them out of the tests (--min-events). Either belongs in the analysis "
        "plan, before the data are seen."
    )


def _fit_variable(data: ModelData, options: ModelOptions, explained: bool) -> tuple[VariableFit, Floats]:
    """Return the fit, and the patients' influences on its effects and then on those of each safer fit that has any."""
    estimand = ESTIMANDS[options.estimand]
    fitted = estimand.planned_fit(data, options)
    effects, safer = fitted.effects, []
    influences = [effects.influence]
    for doubt in doubts_of(fitted.signs):
        if not doubt.analysis:
            safer.append(SaferFit(doubt))
            continue
        try:
            other = estimand.safer_estimate(data, options, doubt)
        except NotEstimableError as error:
            safer.append(SaferFit(doubt, reason=str(error)))
        else:
            safer.append(SaferFit(doubt, other.values.tolist(), other.covariance.tolist(), slices=other.slices))
            influences.append(other.influence)
    fit = VariableFit(
        variable=str(data.cells.variable),
        levels=_levels(data.cells, options, effects),
        covariance=effects.covariance.tolist(),
        proportional_hazards=fitted.hazards(),
        step=float(fitted.step),
        safer=safer,
        slices=effects.slices,
    )
    if explained:
        fit = with_findings(fit, [finding.about(fit.variable) for finding in fitted.findings()])
    return fit, np.stack(influences)


def fit_tested(
    trial: Trial, variable: str, options: ModelOptions, explained: bool = True
) -> tuple[VariableFit, Floats | None]:
    """Return all that the tests need. The influences have a row for each of the trial's independent units.

    A simulated trial need not be `explained`, which spares making its warnings and notes.
    """
    data = ModelData.of(trial, variable)
    least = options.min_events or 0
    levels = [replace(level, tested=(level.events or 0) >= least) for level in _levels(data.cells, options)]
    tested = [level.level for level in levels if level.tested]
    if len(tested) < 2:
        reason = f"Fewer than two levels have the {least:,} events that --min-events asks for."
        return VariableFit(variable, [replace(level, tested=True) for level in levels], reason=reason), None
    if len(tested) < len(levels):
        data = ModelData.of(trial, variable, tested)
    try:
        fit, influences = _fit_variable(data, options, explained)
    except NotEstimableError as error:
        return VariableFit(variable, levels, reason=f"{error}{_small_level_advice(data.cells, options)}"), None
    fitted = {level.level: level for level in fit.levels}
    influences = np.stack([in_trial(trial, data.rows, each) for each in influences])
    return replace(fit, levels=[fitted.get(level.level, level) for level in levels]), influences


def _refuse_late_horizon(trial: Trial, fits: list[VariableFit], options: ModelOptions) -> None:
    """When it leaves no variable standing, the horizon is the likelier mistake."""
    if options.horizon is None or any(fit.reason is None for fit in fits):
        return
    each = (ModelData.of(trial, fit.variable, [level.level for level in fit.tested]).cells for fit in fits)
    if short := [cells for cells in each if cells.patients.all() and cells.last_time.min() < options.horizon]:
        cells = min(short, key=lambda cells: cells.last_time.min())
        raise InputError(f"{BeyondFollowUpError(cells, options.horizon)}{_small_level_advice(cells, options)}")


def fit_trial(trial: Trial, options: ModelOptions) -> tuple[TrialFit, dict[str, Floats]]:
    """The fit, and the influences of each estimable variable."""
    if trial.entry is not None and "entry" not in ESTIMANDS[options.estimand].takes:
        raise InputError(
            f"Some patients enter late, as {trial.reading.entry} records, and --estimand {options.estimand} cannot "
            f"allow for that. Use the hazard ratio, or keep the others with --where {trial.reading.entry}=0."
        )
    fits, influences = [], {}
    for variable in trial.subgroups.columns:
        fit, found = fit_tested(trial, variable, options)
        if found is not None:
            influences[variable] = found
        cells = ModelData.of(trial, variable).cells
        fit = _for_show(trial, fit, cells, options)
        fits.append(replace(fit, levels=_described(fit.levels, cells, options)))
    _refuse_late_horizon(trial, fits, options)
    whole = ModelData.of(trial, None)
    overall = _described(_levels_if_estimable(whole, options), whole.cells, options)[0]
    return TrialFit(overall, fits, None if trial.modifier is None else fit_modifier(trial, options)), influences
