"""All that differs between estimands. Analyses, commands and reports ask this, and never branch on a name."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np

from subequiv.estimands import by_level, shared_doubts
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.signs import Sign, distinct
from subequiv.estimands.truth import Truth
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, unique
from subequiv.findings.model_doubts import calls_for_study
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.models.proportional_hazards import HazardsCheck
from subequiv.models.slopes import SlopeTests
from subequiv.support.arrays import Booleans, Floats, Integers

Outcome = Literal["time", "binary", "measurement", "count"]
Quantities = dict[Literal["effect", "se"], Floats]
ADHERENCE = (
    "Patients took the treatment that they were assigned. Non-adherence pulls the levels’ effects together, which "
    "favours “consistent”. No check can detect this, but a repeat in the per-protocol population can show it."
)


@dataclass(frozen=True)
class Fitted:
    """The fit of one trial or of a stack. The two functions make words, so they are called only for a real trial."""

    effects: Estimate
    findings: Callable[[], list[Finding]] = list
    """It gives all warnings and notes, those of `effects` among them."""
    signs: list[Sign] = field(default_factory=list)
    step: Floats | float = 0.0
    """If the effects move in steps, as proportions do, this is half of the largest."""
    hazards: Callable[[], list[HazardsCheck]] = list
    slopes: SlopeTests | None = None
    """A fit that has tested its covariates' slopes says so here, which spares a regression for that alone."""


@dataclass(frozen=True, kw_only=True)
class Terms:
    """An analysis's settings in the reader's words, for an estimand to make its sentences from."""

    variables: str
    several: bool
    adjust: str
    strata: str
    ties: str
    variance: str
    horizon: str
    """It comes with its unit, such as "730 days"."""
    unit: str
    periods: str = ""
    rows: str = ""
    """This clause follows a comma, and says how rows enter beyond one for each patient."""
    by_level: bool = False
    arm_baselines: bool = False
    of_modifier: bool = False

    @property
    def _own_terms(self) -> str:
        parts = ["a baseline hazard for each arm"] if self.arm_baselines else []
        if self.by_level and not (self.of_modifier or self.arm_baselines):
            parts.append("all terms and the variance estimated in each level alone")
        elif self.by_level and self.adjust:
            parts.append("slopes that vary with the modifier" if self.of_modifier else "each level’s own slopes")
        return f", with {' and '.join(parts)}" if parts else ""

    @property
    def model_extras(self) -> str:
        parts = {"adjusted for": self.adjust, "stratified by": self.strata, "in the periods": self.periods}
        named = "".join(f", {words} {names}" for words, names in parts.items() if names)
        return named + self.rows + self._own_terms

    @property
    def errors(self) -> str:
        small = "robust (sandwich, widened for small samples)"
        return {"model": "model-based", "robust": "robust (sandwich)", "small-sample": small}[self.variance]


class Estimand(ABC):
    name: ClassVar[str]
    """This is what --estimand takes."""
    in_paper: ClassVar[bool] = False
    outcome: ClassVar[Outcome] = "time"
    takes: ClassVar[frozenset[str]]
    """It takes these of the options that only some estimands take."""
    needs: ClassVar[tuple[str, ...]] = ()

    over_time: ClassVar[bool] = False
    """The claim is about every time up to the horizon."""

    ratio: ClassVar[bool] = False
    """Effects and margins are logarithms, and are shown as ratios."""
    lower_is_better: ClassVar[bool | None] = True
    """Unless the user says otherwise, an event is taken to be harmful."""

    risk_scale: ClassVar[Literal["difference", "log ratio"] | None] = None
    """It is set if an effect compares two shares of responders, so that its variance depends on its value."""

    effect: ClassVar[str]
    """Its name within a sentence."""
    counted: ClassVar[str] = "events"
    """This names what `events` counts."""
    columns: ClassVar[tuple[str, ...]] = ()
    """A published table may call it any of these, besides "estimate"."""
    source: ClassVar[str]
    """This completes "it comes from ..."."""
    margin_words: ClassVar[str] = "a factor of {size}"
    with_competing: ClassVar[str] = ""
    """A sentence on what competing events mean for it, if its name does not say."""
    assumptions: ClassVar[tuple[str, ...]] = ()
    """The report lists these assumptions, which no check can cure."""

    @property
    def all_assumptions(self) -> tuple[str, ...]:
        return (*self.assumptions, ADHERENCE)

    def margin_fault(self, margin: float, options: FitOptions) -> str | None:
        """Say why no difference of this estimand could reach the margin."""
        return None

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        """Whether `fit`, `estimate` and `events` take a stack of trials, which makes simulations many times faster."""
        return False

    def events(self, cells: Cells) -> Integers:
        """Return what the tables count in each cell, which is also what --min-events goes by."""
        return cells.events

    def usable(self, cells: Cells, options: FitOptions) -> Booleans:
        """Mark the levels that have what an effect needs in both arms."""
        has_events = cells.count(cells.event & (cells.time <= (options.horizon or np.inf))) > 0
        fine = has_events & (cells.last_time >= (options.horizon or 0))
        return fine[::2] & fine[1::2]

    def describe(self, cells: Cells) -> dict[str, Any]:
        """Return further fields of an `Arm`, from its rows alone."""
        if cells.competing is not None:
            return {"competing": int(cells.competing.sum())}
        if cells.weights is not None or cells.recurrent:
            return {}  # a plain curve would not estimate the median
        median = KaplanMeier.of(cells.time, cells.event, cells.entry).median()
        return dict(zip(("median", "median_lower", "median_upper"), median, strict=True))

    @abstractmethod
    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        """Estimate each level's effect, treated against control. Raises `NotEstimableError`."""

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        """Estimate the effects alone, where that saves work."""
        return self.fit(data, options).effects

    def fits_levels_apart(self, options: FitOptions) -> bool:
        """Whether --by-level is met by giving `fit`, `estimate` and `second_fit` one level at a time.

        An estimand that reads the option itself, or whose levels share nothing anyway, says no.
        """
        return options.by_level

    def _fit_apart(self, data: ModelData, options: FitOptions) -> Fitted:
        data.cells.require_one_trial()
        levels = [self.fit(level, options) for level in by_level.each_level(data)]
        return Fitted(
            effects=by_level.joined(data, [level.effects for level in levels]),
            findings=lambda: unique(finding for level in levels for finding in level.findings()),
            signs=distinct(sign for level in levels for sign in level.signs),
            step=max(float(level.step) for level in levels),
        )

    def planned_fit(self, data: ModelData, options: FitOptions) -> Fitted:
        """This is `fit` as analyses and simulations call it, with --by-level and the checks of all estimands."""
        fitted = self._fit_apart(data, options) if self.fits_levels_apart(options) else self.fit(data, options)
        slopes = fitted.slopes
        if slopes is None:
            slopes = {} if options.by_level else shared_doubts.response_slopes(data, self.outcome)
        studies = shared_doubts.of_studies(data, shared_doubts.study_role(self.takes))

        def findings() -> list[Finding]:
            shared = shared_doubts.slope_warnings(slopes, data.strata.columns) + studies.warnings
            return fitted.findings() + shared + shared_doubts.allocation_warnings(data.cells)

        signs = fitted.signs + shared_doubts.left_out_signs(data)
        signs += shared_doubts.slope_signs(slopes, data.strata.columns) + studies.signs
        return replace(fitted, findings=findings, signs=signs)

    def planned_estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        if self.fits_levels_apart(options):
            return by_level.estimate_apart(data, partial(self.estimate, options=options))
        return self.estimate(data, options)

    def planned_second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        if not self.fits_levels_apart(options):
            return self.second_fit(data, options)
        levels = [self.second_fit(level, options) for level in by_level.each_level(data)]
        software, first = levels[0]
        return software, {name: np.concatenate([found[name] for _, found in levels]) for name in first}

    def safer_estimate(self, data: ModelData, options: FitOptions, doubt: Doubt) -> Estimate:
        """Make the fit that a doubt calls for."""
        if doubt.stratified:  # The levels' baselines take the place of any for the arms.
            data, options = data.stratified(), options.model_copy(update={"arm_baselines": False})
        if calls_for_study(doubt):
            data = data.with_study(as_stratum=shared_doubts.study_role(self.takes) == "strata")
        estimate = self.planned_estimate(data, options.model_copy(update=doubt.options))
        return estimate if doubt.widening == 1 else estimate.widened(doubt.widening)

    @abstractmethod
    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        """Return the same from independent code, and that code's name. Raises `NoSecondFitError`."""

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        """Return the effect in each level of a design, with a row for each period or time that the claim is about.

        NaN where this estimand has no true value.
        """
        return np.full(truth.log_hazard_ratios().shape, np.nan)

    def measure(self, terms: Terms) -> str:
        """For a difference, say what it is a difference in."""
        return ""

    @abstractmethod
    def model_line(self, terms: Terms) -> str:
        """The model in a few words."""

    @abstractmethod
    def methods_text(self, terms: Terms) -> str:
        """The sentences of a methods section that say how the effects were estimated."""
