"""The answers of the planning commands. Their JSON holds these fields; a number that does not exist is `None`."""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from subequiv.findings.finding import Finding
from subequiv.support.records import to_json

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class PlannedTest:
    """One test's row of an answer. `level` is "0", "1" and so on if the claim is about one level.

    `reason` says why the target power is out of reach, and `findings` holds the same as data.
    """

    hypothesis: str
    level: str | None
    method: str
    power: float | None
    simulated_power: float | None = None
    mcse: float | None = None
    not_estimable: float | None = None
    """The share of simulated trials without a finite estimate; they count as failures."""
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class PowerRow(PlannedTest):
    smallest_margin: float | None
    """The margin at which this trial has the target power, on the log scale."""
    confirmed_power: float | None = None
    """The share of simulated trials that are consistent and confirmed."""
    confirmed_mcse: float | None = None
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class SizeRow(PlannedTest):
    patients: int | None
    events: int | None
    confirmed_power: float | None = None
    confirmed_mcse: float | None = None
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """The chance of a significant overall effect, or of meeting a Japanese criterion."""

    name: str
    """One of "overall", "method_1" and "method_2"."""
    scale: str | None
    """Method 1's scale is "reduction" (1 - HR), "log", or "difference" for an effect that is no ratio."""
    condition: str
    """One of "alone", "and_significant" and "given_significant"."""
    chance: float | None
    simulated_chance: float | None = None
    mcse: float | None = None
    share: float | None = None
    """In the answer's own `criteria`: the region's smallest share at which this chance reaches the target power."""


@dataclass(frozen=True, kw_only=True)
class ShareRow(PlannedTest):
    """The powers, `patients` and `criteria` are those at `share`, or at `best_share` if there is none."""

    planned_power: float
    """The power at the planned share, which is simulated if there is no formula."""
    share: float | None
    """The smallest share that gives the target power."""
    largest_share: float | None
    """Beyond this, the other levels are too small."""
    best_share: float | None
    """The share with the most power, if none gives the target."""
    patients: int
    """The number of patients in the region."""
    criteria: list[Criterion]
    confirmed_power: float | None = None
    confirmed_mcse: float | None = None
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Convention:
    """How often simulated trials pass a rule that is in use today."""

    method: str
    level: str | None
    rate: float
    mcse: float


@dataclass(frozen=True, kw_only=True)
class MarginMeaning:
    """What the margin admits at the assumed effects. The effects of ratios are on the log scale."""

    assumed_effect: float
    """The effect in the whole population."""
    admitted_effect: float
    """The effect in a level that is worse than that by the margin."""
    retained: float | None
    """That level's share of the assumed benefit. It is negative for harm, and `None` if no benefit is assumed."""


TestRow = TypeVar("TestRow", PowerRow, SizeRow, ShareRow)


@dataclass(frozen=True, kw_only=True, repr=False)
class PlanningResult(Generic[TestRow]):
    """What the results of `power`, `sample_size` and `share` have in common."""

    subequiv_version: str
    alpha: float
    margin: float | None
    """The margin is on the scale of the effect, which is the log scale for ratios. Retention needs none."""
    target_power: float
    design: dict[str, Any]
    """Every setting in force, defaults included."""
    replicates: int | None
    seed: int | None
    tests: list[TestRow]
    warnings: list[str]

    def to_frame(self) -> pd.DataFrame:
        """Make a table with one row for each test."""
        import pandas as pd

        return pd.DataFrame([asdict(test) for test in self.tests]).drop(columns="findings")

    def to_json(self) -> str:
        return to_json(self).rstrip()

    def _repr_html_(self) -> str:
        # Jupyter's style sheet can give preformatted text a proportional font, which would spoil the columns.
        return f'<pre style="font-family: monospace">{html.escape(repr(self))}</pre>'


@dataclass(frozen=True, kw_only=True, repr=False)
class Power(PlanningResult[PowerRow]):
    """The power of each test in one trial, and the smallest margin at which it has the target power."""

    patients: int
    events: int
    analysis_time: float | None
    """The time counts from the first patient's entry, and is an expectation if a number of events sets it."""
    se: float | None
    """The expected standard error of the interaction; with more levels, the largest of any pair."""
    conventions: list[Convention]
    analysis: dict[str, Any] | None = None
    """The options that differ from their defaults. `None` for the paper's design and analysis."""
    findings: list[Finding] = field(default_factory=list)
    margin_meaning: MarginMeaning | None = None

    def __repr__(self) -> str:
        from subequiv.report.terminal.plan_text import power_text

        return power_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class SampleSize(PlanningResult[SizeRow]):
    """For each test, the smallest trial that has the target power."""

    analysis: dict[str, Any] | None = None
    findings: list[Finding] = field(default_factory=list)
    margin_meaning: MarginMeaning | None = None

    def __repr__(self) -> str:
        from subequiv.report.terminal.plan_text import sample_size_text

        return sample_size_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class RegionalShare(PlanningResult[ShareRow]):
    """For each test, the share that one region needs for the target power; and the Japanese criteria."""

    analysis: dict[str, Any] | None
    region: str
    planned_share: float
    retain: float
    overall_alpha: float
    benefit: str
    """Whether a "lower" or a "higher" effect counts as one: as stated, or else the side of the true overall effect."""
    criteria: list[Criterion]
    """The criteria at the planned share."""
    findings: list[Finding] = field(default_factory=list)
    margin_meaning: MarginMeaning | None = None

    def __repr__(self) -> str:
        from subequiv.report.terminal.share_text import share_text

        return share_text(self)
