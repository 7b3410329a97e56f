"""The result of an analysis. Its JSON holds exactly these fields; a number that does not exist is `None`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from subequiv.findings.finding import EARLIER_RELEASE, Finding
from subequiv.inference.student import DegreesOfFreedom
from subequiv.inference.verdicts import Verdict
from subequiv.models.proportional_hazards import HazardsCheck
from subequiv.support.records import from_json
from subequiv.trials.trial import Reading

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

    from subequiv.analysis.curves import SurvivalCurves

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Arm:
    """`events` are the responders of a binary response, the sum of a count, and the patients of a measurement."""

    patients: int
    events: int
    median: float | None = None
    """The median of the Kaplan-Meier curve, with its 95% interval; `None` where it is not reached or has no meaning."""
    median_lower: float | None = None
    median_upper: float | None = None
    mean: float | None = None
    """This is unadjusted: the share of responders, the mean measurement, or the count for each unit of exposure."""
    mean_se: float | None = None
    sd: float | None = None
    exposure: float | None = None
    competing: int | None = None


@dataclass(frozen=True, kw_only=True)
class Level:
    """`effect` is treated against control: a log hazard ratio, or a difference for the other estimands.

    Published numbers have no counts but `patients`, the rounded share of the total if that was given, and no
    `effect` when only the interaction was given.
    """

    level: str
    patients: int | None = None
    events: int | None = None
    control: Arm | None = None
    treated: Arm | None = None
    effect: float | None = None
    se: float | None = None
    prevalence: float | None = None
    prevalence_se: float | None = None
    tested: bool = True
    """False for a level that --min-events keeps out of the model and the tests. Its effect is only for show."""
    shrunken_effect: float | None = None
    shrunken_se: float | None = None
    retained: float | None = None
    """Its share of the population's benefit. This and the next exist only where that benefit is shown."""
    retained_at_least: float | None = None
    """The largest share that it is shown to retain, which may be negative."""
    deviation: float | None = None
    """Its effect minus the population's, in standard errors. With `df` it is the normal deviate that is as rare."""
    df: float | None = None
    """The degrees of freedom of its effect, whose interval is then Student's."""
    missing_information: float | None = None
    """The fraction of missing information, if the effect comes from imputed copies."""


@dataclass(frozen=True, kw_only=True)
class Interaction:
    """The classical test of equal effects. `estimate` is the second level minus the first, for two levels only."""

    estimate: float | None = None
    se: float | None = None
    p_value: float | None = None
    df: int
    holm_p_value: float | None = None
    """The p-value after Holm's adjustment for all variables."""
    denominator_df: float | None = None
    """If the estimates have degrees of freedom, this is an F test."""


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """`level` minus `against`, or minus the population effect when that is `None`, with its 1 - 2 alpha interval.

    TOST passes it when the interval lies within the margin, the folded test when |estimate| < `critical_value`.
    """

    level: str
    against: str | None
    estimate: float
    se: float
    lower: float
    upper: float
    critical_value: float | None
    df: float | None = None
    missing_information: float | None = None


@dataclass(frozen=True, kw_only=True)
class TestResult:
    __test__ = False  # or pytest would collect it from users' test files

    hypothesis: str
    level: str | None
    method: str
    margin: float | None
    """This is the share to retain, for `retention`."""
    statistic: float | None = None
    critical_value: float | None = None
    p_value: float | None = None
    consistent: bool = False
    smallest_margin: float | None = None
    best_case_power: float | None = None
    little_information: bool = False
    reverse_p_value: float | None = None
    verdict: Verdict = "not estimable"


@dataclass(frozen=True, kw_only=True)
class Check:
    """The headline test in a safer analysis, which was run because of `sign`. `option` selects that analysis."""

    sign: str
    analysis: str
    option: str
    p_value: float | None
    supports: bool
    reason: str | None = None
    """Why there is no p-value."""
    by_estimate: bool = False
    """It supports the verdict unless it estimates a difference beyond the margin, whatever its p-value."""
    kind: str = EARLIER_RELEASE
    facts: dict[str, Any] = field(default_factory=dict)
    """The kind and the numbers of the sign, as a `Finding` has them."""


@dataclass(frozen=True, kw_only=True)
class Line:
    """Estimates along a curve: a level's effects, or the differences of `level` from `against` or the population."""

    level: str | None
    against: str | None = None
    estimates: list[float]
    se: list[float]


@dataclass(frozen=True, kw_only=True)
class Curve:
    """The estimates behind a claim about every value of a modifier, every period, or every time.

    `at` holds those values or times, or the ends of the periods, of which the last has none.
    """

    kind: Literal["modifier", "periods", "times"]
    at: list[float]
    effects: list[Line]
    difference: Line
    """The contrast that decides the verdict; for a modifier, each value against the population."""
    deciding: list[int]
    """The places along the curve at which it is decided: two for `between` with a modifier, else one."""
    knots: list[float] = field(default_factory=list)
    consistent_ranges: list[list[float]] = field(default_factory=list)
    """The stretches of a modifier in which each value, on its own, is consistent with the population."""
    bin_edges: list[float] = field(default_factory=list)
    bin_patients: list[int] = field(default_factory=list)
    """A histogram of the modifier, with no bin of fewer than five patients."""
    against_deciding: Line | None = None
    """Each value of a modifier against the first deciding one, for `between`. It includes the worst pair."""


@dataclass(frozen=True, kw_only=True)
class TrialResult:
    """What one of several trials gives for a variable: its differences between levels, or the `reason` why none."""

    trial: str
    patients: int | None
    weight: float | None
    """Its share of the information on the differences."""
    contrasts: list[Contrast]
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Heterogeneity:
    """Cochran's test that the differences between levels are the same in all trials."""

    q: float
    df: int
    p_value: float


@dataclass(frozen=True, kw_only=True)
class SubgroupResult:
    variable: str
    patients: int | None
    events: int | None
    estimable: bool
    reason: str | None
    warnings: list[str]
    verdict: Verdict
    """The verdict of the headline test, as if this were the only variable."""
    holm_p_value: float | None
    holm_reverse_p_value: float | None
    holm_verdict: Verdict
    """The verdict, adjusted for all variables of the analysis."""
    headline: TestResult
    levels: list[Level]
    population_effect: float | None
    interaction: Interaction
    contrasts: list[Contrast]
    tests: list[TestResult]
    proportional_hazards: list[HazardsCheck]
    covariance: list[list[float]] | None
    """The covariance of the tested levels' effects, then their prevalences."""
    confirmed: bool | None = None
    """Whether every check supports a "consistent"; `None` for the other verdicts."""
    holm_confirmed: bool | None = None
    """The same for `holm_verdict`, with the checks' p-values adjusted as well."""
    checks: list[Check] = field(default_factory=list)
    step: float = 0.0
    """If the effects move in steps, as proportions do: half of the largest."""
    allowed_difference: float | None = None
    """The difference between levels that a margin from the population admits, at these prevalences."""
    label: str | None = None
    """The name to show, if it is not `variable`."""
    post_hoc: bool = False
    coverage: float | None = None
    """The share of the variable's patients who are in tested levels, if some level is not."""
    curve: Curve | None = None
    population_coverage: float | None = None
    """The same as `coverage`, in the population of known, transported or weighted prevalences."""
    findings: list[Finding] = field(default_factory=list)
    """The `warnings` as data."""
    recorded: float | None = None
    """The share of the trial's analysed patients who have this variable, if some lack it."""
    signal: bool | None = None
    """Whether the interaction test or a sign of harm gives a reason to look. Earlier releases did not say."""
    harmed_levels: list[str] = field(default_factory=list)
    """The levels whose 95% interval lies wholly on the side of harm, if the overall one does not."""
    rationale: str | None = None
    degrees_of_freedom: DegreesOfFreedom | None = None
    """With `covariance`, this gives the degrees of freedom of any contrast."""
    trials: list[TrialResult] = field(default_factory=list)
    heterogeneity: Heterogeneity | None = None

    @property
    def tested_levels(self) -> list[Level]:
        return [level for level in self.levels if level.tested]

    @property
    def interval_test(self) -> TestResult:
        """The headline claim's test by a confidence interval, whose smallest margin the data leave possible."""
        claim = self.headline.hypothesis, self.headline.level
        by_tost = (test for test in self.tests if (test.hypothesis, test.level) == claim and test.method == "tost")
        return next(by_tost, self.headline)

    def to_frame(self) -> pd.DataFrame:
        """One row for each test. Only the headline test is checked, so only its row can have `confirmed`."""
        import pandas as pd

        return pd.DataFrame(
            {"variable": self.variable, **asdict(test), "confirmed": self.confirmed if test == self.headline else None}
            for test in self.tests
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis:
    format_version: int = FORMAT_VERSION
    subequiv_version: str
    verdict: Verdict
    """The verdict on the claim that every variable is consistent, by the test chosen in advance."""
    p_value: float | None
    hypothesis: str
    method: str
    level: str | None
    alpha: float
    margin: float | None
    estimand: str
    horizon: float | None
    ties: str
    variance: str
    adjust: list[str]
    strata: list[str]
    prevalence_source: str
    """"trial", "known", "outcome-model", "ipsw", or "none" for published numbers without a prevalence."""
    target_covariates: list[str]
    reference: str | None
    ratio_margin: float | None
    ratio_centre: float
    bootstrap: int | None
    seed: int
    warnings: list[str]
    """The warnings that concern every variable, the reading's included."""
    reading: Reading | None
    overall: Level | None
    """The whole trial, from the same model without a subgroup."""
    subgroups: list[SubgroupResult]
    confirmed: bool | None = None
    """Whether every variable's checks support a "consistent" for all; `None` for the other verdicts."""
    correction: list[str] = field(default_factory=list)
    smallest_margin: float | None = None
    """The smallest margin at which the claim for all variables would pass."""
    min_events: int | None = None
    shrink: float | None = None
    benefit: str | None = None
    """ "lower" or "higher" if the user said which effects favour the treatment."""
    periods: list[float] = field(default_factory=list)
    best_case_power: float | None = None
    """A lower bound on the power of a claim for all variables that is calibrated as one."""
    findings: list[Finding] = field(default_factory=list)
    """The `warnings` as data."""
    retain: float | None = None
    non_inferiority: float | None = None
    """The effect from which benefit is counted, as it is shown: a ratio is not on the log scale here."""
    expected_signals: float | None = None
    """The number of signals that these variables would give on average, if the effect were the same in all levels."""
    deviation_limit: float | None = None
    """The size that the largest `Level.deviation` would exceed in 5% of such trials."""
    admitted_effects: list[float] = field(default_factory=list)
    """The lowest and the highest effect that the margin admits in a level, around the observed overall effect."""
    by_level: bool = False
    arm_baselines: bool = False

    _survival_curves: ClassVar[SurvivalCurves | None] = None
    """`subequiv.analyze` sets this on its result, for `charts`. As no field, it is neither stored nor compared."""

    def __getitem__(self, variable: str) -> SubgroupResult:
        """A variable's result by its name, or by VARIABLE:LEVEL where several of its levels are claimed."""
        by_level = {f"{each.variable}:{each.headline.level}": each for each in self.subgroups if each.headline.level}
        return (by_level | {subgroup.variable: subgroup for subgroup in reversed(self.subgroups)})[variable]

    def to_frame(self) -> pd.DataFrame:
        """One row for each test of each variable."""
        import pandas as pd

        return pd.concat([subgroup.to_frame() for subgroup in self.subgroups], ignore_index=True)

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=2, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> Analysis:
        return from_json(cls, text, FORMAT_VERSION)

    def to_text(self, details: bool = False) -> str:
        """The result as the command prints it. With several variables, `details` adds each one's effects and tests."""
        from subequiv.report.terminal.analysis_text import analysis_text

        return analysis_text(self, details)

    def __repr__(self) -> str:
        return self.to_text()

    def charts(self) -> Mapping[str, alt.LayerChart]:
        """Give the report's charts as Altair objects, by the names of their files, such as "forest-plot"."""
        from subequiv.report.notebook import charts

        return charts(self, self._survival_curves)

    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Give the report's tables as data frames, by the names of their files, such as "effects"."""
        from subequiv.report.notebook import tables

        return tables(self, self._survival_curves)

    def _repr_html_(self) -> str:
        from subequiv.report.notebook import first_screen

        return first_screen(self)
