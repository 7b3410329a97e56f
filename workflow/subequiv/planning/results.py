"""The answers of the planning commands. Their JSON holds these fields; a number that does not exist is `None`."""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from subequiv.support.records import to_json

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class PlannedTest:
    """`level` is "0", "1" and so on for `subgroup`. `reason` says why the target power is out of reach."""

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
    """On the log scale: the margin at which this trial has the target power."""
    confirmed_power: float | None = None
    """The share of simulated trials that are consistent and confirmed."""
    confirmed_mcse: float | None = None


@dataclass(frozen=True, kw_only=True)
class SizeRow(PlannedTest):
    patients: int | None
    events: int | None
    confirmed_power: float | None = None
    confirmed_mcse: float | None = None


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """The chance of a significant overall effect, or of meeting a Japanese criterion."""

    name: str
    """One of "overall", "method_1" and "method_2"."""
    scale: str | None
    """Of Method 1: "reduction" (1 - HR), "log", or "difference" for an effect that is no ratio."""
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
    """At the planned share; simulated if there is no formula."""
    share: float | None
    """The smallest that gives the target power."""
    largest_share: float | None
    """Beyond this, the other levels are too small."""
    best_share: float | None
    """Only if no share gives the target power."""
    patients: int
    """In the region."""
    criteria: list[Criterion]
    confirmed_power: float | None = None
    confirmed_mcse: float | None = None


@dataclass(frozen=True, kw_only=True)
class Convention:
    """How often simulated trials pass a rule that is in use today."""

    method: str
    level: str | None
    rate: float
    mcse: float


Test = TypeVar("Test", PowerRow, SizeRow, ShareRow)


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(Generic[Test]):
    subequiv_version: str
    alpha: float
    margin: float
    """On the scale of the effect, which is the log scale for ratios."""
    target_power: float
    design: dict[str, Any]
    """Every setting in force, defaults included."""
    replicates: int | None
    seed: int | None
    tests: list[Test]
    warnings: list[str]

    def to_frame(self) -> pd.DataFrame:
        """One row for each test."""
        import pandas as pd

        return pd.DataFrame([asdict(test) for test in self.tests])

    def to_json(self) -> str:
        return to_json(self).rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Power(Answer[PowerRow]):
    """The power of each test in one trial, and the smallest margin at which it has the target power."""

    patients: int
    events: int
    analysis_time: float | None
    """From the first patient's entry; an expectation if a number of events sets it."""
    se: float | None
    """The expected standard error of the interaction; with more levels, the largest of any pair."""
    conventions: list[Convention]
    analysis: dict[str, Any] | None = None
    """The options that differ from their defaults. `None` for the paper's design and analysis."""

    def __repr__(self) -> str:
        from subequiv.report.terminal.plan_text import power_text

        return power_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class SampleSize(Answer[SizeRow]):
    """For each test, the smallest trial that has the target power."""

    analysis: dict[str, Any] | None = None

    def __repr__(self) -> str:
        from subequiv.report.terminal.plan_text import sample_size_text

        return sample_size_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class RegionalShare(Answer[ShareRow]):
    """For each test, the share that one region needs for the target power; and the Japanese criteria."""

    analysis: dict[str, Any] | None
    region: str
    planned_share: float
    retain: float
    overall_alpha: float
    benefit: str
    """Whether a "lower" or a "higher" effect counts as one: the side of the true overall effect."""
    criteria: list[Criterion]
    """At the planned share."""

    def __repr__(self) -> str:
        from subequiv.report.terminal.share_text import share_text

        return share_text(self)
