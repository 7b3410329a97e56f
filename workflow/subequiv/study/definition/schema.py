"""What a study file may say."""

import re
from collections.abc import Collection
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.errors import quoted, suggestion
from subequiv.planning.questions import PlanOptions
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import trial_columns
from subequiv.support.margins import MarginOptions
from subequiv.support.options import Count, Options, Text, Texts
from subequiv.tables.values import fold
from subequiv.trials.examples import EXAMPLES

FORMAT_VERSION = 1
MOST_REPLICATES = 10_000_000


def _usable_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w.-]{0,58}\w)?", name):
        raise ValueError("a name becomes a folder's, so use up to 60 letters and digits, with _ . or - between them")
    return name


def _check_distinct(names: Collection[str]) -> None:
    folded = [fold(name) for name in names]
    if twins := [name for name in names if folded.count(fold(name)) > 1]:
        raise ValueError(f"the names {quoted(twins)} would share a folder on some systems; rename one")


Name = Annotated[Text, AfterValidator(_usable_name)]
MayBeEmpty = BeforeValidator(lambda value: {} if value is None else value)


def _distinct(named: dict[str, Any]) -> dict[str, Any]:
    _check_distinct(named)
    return named


Overrides = Annotated[dict[Name, Annotated[dict[str, Any], MayBeEmpty]], MayBeEmpty, AfterValidator(_distinct)]
"""These are named sets of settings. Each is checked once it lies over the settings that it changes."""


class ReportedEntry(Options):
    """Every analysis has these settings, whatever it is made from."""

    description: Text | None = None
    endpoints: None = None
    """An entry that has them is an `EndpointsEntry`."""
    template: Text | None = None
    table_title: Text | None = None
    table_footnotes: Texts = ()
    figure_title: Text | None = None
    figure_footnotes: Texts = ()
    sensitivity: Overrides = Field(default_factory=dict)


class TableEntry(ReportedEntry, PublishedOptions):
    """This analysis is made from estimates, as `subequiv test --table` takes them."""

    table: Text
    covariance: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_patients(cls, values: Any) -> Any:
        given = values if isinstance(values, dict) else {}
        if foreign := [key for key in given if key in TrialEntry.model_fields and key not in cls.model_fields]:
            raise ValueError(f"a table holds estimates and no patients, so remove {quoted(foreign)}")
        return values

    @model_validator(mode="after")
    def _numbers_in_table(self) -> Self:
        self.check_numbers(table=True)
        return self


class TrialEntry(ReportedEntry, AnalysisOptions):
    """With a `design`, `seed` also seeds the simulated trial."""

    data: Text | None = None
    example: Text | None = None
    design: Design | None = None
    join: Text | None = None
    target: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _simulated_columns(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("design"):
            return trial_columns(values) | values
        return values

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.data, self.example, self.design)) != 1:
            raise ValueError(
                "give exactly one of data (a file), example (a bundled trial) and design (to simulate), or else a "
                "table of estimates"
            )
        if self.example is not None and self.example not in EXAMPLES:
            near = suggestion(self.example, EXAMPLES)
            raise ValueError(f"there is no example {self.example!r}; the examples are {quoted(EXAMPLES)}.{near}")
        self.check_target(self.target is not None)
        return self


class EndpointsEntry(Options):
    """This trial has endpoints. Its other settings need not be whole, so they are checked with each endpoint's."""

    model_config = ConfigDict(extra="allow")

    description: Text | None = None
    endpoints: Overrides
    template: Text | None = None

    @field_validator("endpoints")
    @classmethod
    def _some(cls, endpoints: dict[str, Any]) -> dict[str, Any]:
        if not endpoints:
            raise ValueError("name at least one endpoint, as in `survival: {where: PARAMCD=OS}`, or remove this line")
        if with_own := [name for name, own in endpoints.items() if "template" in own]:
            raise ValueError(
                f"all endpoints share one Word file, so move the template of {quoted(with_own)} to the trial"
            )
        return endpoints

    @property
    def shared(self) -> dict[str, Any]:
        return self.model_extra or {}


AnalysisEntry = TrialEntry | TableEntry


def entry_type(values: Any) -> type[AnalysisEntry]:
    return TableEntry if isinstance(values, dict) and "table" in values else TrialEntry


def _trial(values: Any) -> AnalysisEntry | EndpointsEntry:
    kind = EndpointsEntry if isinstance(values, dict) and "endpoints" in values else entry_type(values)
    return kind.model_validate(values)


AnyTrial = Annotated[AnalysisEntry | EndpointsEntry, PlainValidator(_trial)]


class SimulationEntry(MarginOptions):
    """`design`, `grid` and `analysis` are checked together, scenario by scenario."""

    description: Text | None = None
    seed: Annotated[Count, Field(ge=0)] = 0
    replicates: Annotated[Count, Field(ge=1, le=MOST_REPLICATES)] = 5000
    scale_margin: bool = False
    design: Annotated[dict[str, Any], MayBeEmpty] = Field(default_factory=dict)
    grid: Annotated[dict[str, Any], MayBeEmpty] = Field(default_factory=dict)
    published: Text | None = None
    analysis: Annotated[dict[str, Any] | None, MayBeEmpty] = None

    @property
    def needs_margin(self) -> bool:
        """If there are analysis options, they decide whether one is needed."""
        return self.analysis is None

    @model_validator(mode="before")
    @classmethod
    def _margin_in_either_place(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(values.get("analysis"), dict):
            return values
        analysis = values["analysis"]
        margins = {key: value for key, value in analysis.items() if key in MarginOptions.model_fields}
        if twice := margins.keys() & values.keys():
            raise ValueError(f"{quoted(sorted(twice))} is set under analysis too. Keep one of the two")
        return values | margins | {"analysis": {key: analysis[key] for key in analysis if key not in margins}}


class PlanEntry(PlanOptions):
    description: Text | None = None


class StudySettings(Options):
    format_version: Annotated[Count, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    title: Text = "Consistency across subgroups"
    description: Text | None = None
    trials: Annotated[dict[Name, AnyTrial], MayBeEmpty] = Field(default_factory=dict)
    simulations: Annotated[dict[Name, SimulationEntry], MayBeEmpty] = Field(default_factory=dict)
    plans: Annotated[dict[Name, PlanEntry], MayBeEmpty] = Field(default_factory=dict)
    template: Text | None = None
    """This serves each trial that names none."""

    def template_of(self, trial: str) -> str | None:
        return self.trials[trial].template or self.template

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.trials or self.simulations or self.plans):
            raise ValueError("there is nothing to do; add an entry under trials, simulations or plans")
        for section in (self.trials, self.simulations, self.plans):
            _check_distinct(section)
        return self
