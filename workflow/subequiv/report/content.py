"""What a report is made from. Nothing here holds a patient's row or identifier."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from subequiv.analysis.small_arms import discreet

if TYPE_CHECKING:
    import pandas as pd

    from subequiv.analysis.crosscheck import CrossCheck
    from subequiv.analysis.curves import SurvivalCurves
    from subequiv.analysis.results import Analysis
    from subequiv.findings.finding import Finding
    from subequiv.planning.results import MarginMeaning, RegionalShare
    from subequiv.simulation.simulated_analysis import SimulatedAnalysis


@dataclass(frozen=True)
class OwnWords:
    """The title and the footnotes that the user gives a table or a figure."""

    title: str | None = None
    footnotes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SensitivityContent:
    """A sensitivity analysis has no section of its own, and is shown beside its main analysis."""

    name: str
    description: str | None
    analysis: Analysis
    crosscheck: CrossCheck | None
    command: str
    changed_settings: list[str]
    """These are the keys in which its entry differs from that of the main analysis."""


@dataclass(frozen=True, kw_only=True)
class TrialContent:
    """Published numbers have no curves and no cross-check."""

    name: str
    description: str | None
    analysis: Analysis
    curves: SurvivalCurves | None
    crosscheck: CrossCheck | None
    command: str
    """The shell command that repeats the analysis."""
    design: dict[str, str] | None = None
    """The settings of a simulated trial, each as a label and a value in words."""
    endpoint: str | None = None
    """The endpoint's key in the study file, if the trial `name` has several."""
    main_table: OwnWords = OwnWords()
    main_figure: OwnWords = OwnWords()
    sensitivity: list[SensitivityContent] = field(default_factory=list)

    def __post_init__(self) -> None:
        # No part of a report can then show what a small arm must withhold.
        object.__setattr__(self, "analysis", discreet(self.analysis))
        object.__setattr__(self, "sensitivity", discreet(self.sensitivity))


@dataclass(frozen=True, kw_only=True)
class SimulationContent:
    """Each frame starts with the grid's columns, whose values are numbers or text."""

    name: str
    description: str | None
    seed: int
    replicates: int
    alpha: float
    margin: float | None
    """The margin is on the scale of the effect, which is the log scale for ratios. Retention needs none."""
    scale_margin: bool
    """Whether each weighted hypothesis had its margin multiplied by its true weight, as in the paper's Table 2."""
    design: dict[str, str]
    """The settings that all scenarios share, each as a label and a value in words."""
    grid: dict[str, list[float | int | str]]
    """The grid is empty for one scenario, and a setting may have a single value."""
    summary: pd.DataFrame
    """The columns are hypothesis, level, method, rate, mcse, not_estimable, replicates, truth.

    With an analysis, also confirmed_rate and different_rate, each followed by its error, and the number of levels.
    `level` is "0", "1" and so on, or "". Rules in use today have the hypothesis "convention" and one of the methods
    "interaction_not_significant", "half_of_overall_effect" (for each level) and "same_direction".
    `truth` says where the true effects lie: "inside" the margin (the rate is power), on its "boundary" or "outside"
    (the rate is Type I error), "undefined" when hazards are not proportional, or "mixed" when that depends on the
    levels that a trial leaves out. Conventions take that of `between`, or without a margin that of the planned claim.
    """
    scenarios: pd.DataFrame
    """The columns are achieved_censoring, mean_events, not_estimable, bias, empirical_se, model_se and coverage (of the
    95% interval), each followed by its `_mcse`; then true_interaction and scenario (the cache key). Undefined values
    are NaN.
    """
    comparison: pd.DataFrame | None
    """The columns are hypothesis, level, method, rate, mcse, published, difference, difference_se, z."""
    analysis: SimulatedAnalysis | None = None
    """This is `None` for the paper's simulation: two levels in the plain Cox model, without the checks."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class PlanContent:
    name: str
    description: str | None
    alpha: float
    margin: float | None
    """The margin is on the scale of the effect, which is the log scale for ratios. Retention needs none."""
    target_power: float
    patients: int
    hr_ratio: float
    """The true hazard ratio of `varied_level` over that of the others."""
    design: dict[str, str]
    answers: pd.DataFrame
    """For each test: hypothesis, level, method; power and smallest_margin (log scale) at `patients`; patients and
    events for `target_power`. What cannot be reached is NaN, and `findings` say why. With `replicates`: also
    simulated_power, mcse, confirmed_power and confirmed_mcse. With `regional`: also share, largest_share, best_share.
    """
    curves: pd.DataFrame
    """The columns are axis ("patients", "hr_ratio", "margin_hr" or "share"), value, hypothesis, level, method and
    power.
    """
    findings: list[Finding]
    levels: int = 2
    varied_level: int = 1
    analysis: dict[str, Any] | None = None
    """The options that differ from their defaults."""
    by_formula: bool = True
    """Whether there is a formula. Otherwise every power is simulated."""
    replicates: int | None = None
    seed: int = 0
    regional: RegionalShare | None = None
    criteria: pd.DataFrame | None = None
    """The Japanese criteria against the region's share: share, name, scale, condition, chance."""
    margin_meaning: MarginMeaning | None = None


Content = TrialContent | SimulationContent | PlanContent
