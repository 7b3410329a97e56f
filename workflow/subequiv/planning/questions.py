"""What a plan asks: a design, its analysis, a margin and a target power.

The commands' help is made from these classes, so the formulas are imported only where they are used.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from subequiv.errors import quoted
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import HYPOTHESES, Row, all_rows
from subequiv.simulation.designs.design import FEWEST, MOST_PATIENTS, Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support import number_text as numbers
from subequiv.support.margins import Alpha, MarginOptions
from subequiv.support.options import Count, Help, Listed, Number
from subequiv.support.terminal_text import listed
from subequiv.support.validation import as_flag, validated

if TYPE_CHECKING:
    from subequiv.planning.information import Information

MOST_REPLICATES = 1_000_000
MARGINS = (1e-6, 100.0)
"""These limits are on the log scale. They hold any real margin, and keep the formulas within floating point."""
ANALYSIS_KEYWORDS = {
    f"analysis_{name}" if name in (*Design.model_fields, "seed") else name: name
    for name in SimulatedAnalysis.model_fields
    if name not in MarginOptions.model_fields
}
"""The analysis options as they are named beside a design's settings, some of which have the same name."""


def flag_of(option: str) -> str:
    return as_flag((next((key for key, name in ANALYSIS_KEYWORDS.items() if name == option), option),))


def _same_number(first: Any, second: Any) -> bool:
    """Compare values that are not yet validated. Those from a file or a flag are still text."""
    try:
        return float(first) == float(second)
    except (TypeError, ValueError):
        return False


class Question(MarginOptions):
    """What every plan states, whichever answer it asks for."""

    design: Design
    power: Annotated[Number, Field(gt=0, le=0.9999), Help("Plan", "P", "The target power.")] = 0.8
    analysis: dict[str, Any] | None = None

    @model_validator(mode="before")
    @classmethod
    def _options_in_either_place(cls, values: Any) -> Any:
        """Move analysis options under `analysis`, and margins out from under it."""
        if not isinstance(values, dict):
            return values
        under = values.get("analysis") or {}
        if not isinstance(under, dict):
            return values
        moved = [key for key in values if key in ANALYSIS_KEYWORDS and key not in cls.model_fields]
        options = {ANALYSIS_KEYWORDS[key]: values[key] for key in moved}
        margins = {key: value for key, value in under.items() if key in MarginOptions.model_fields}
        twice = (options.keys() & under.keys()) | (margins.keys() & values.keys())
        if twice:
            raise ValueError(f"{quoted(sorted(twice))} is set under analysis too. Keep one of the two")
        if not options and not margins:
            return values
        analysis = {key: value for key, value in under.items() if key not in margins} | options
        return {key: values[key] for key in values if key not in moved} | margins | {"analysis": analysis}

    @model_validator(mode="after")
    def _answerable(self) -> Self:
        from subequiv.planning.assumed_effect import NO_EFFECT

        if self.power <= self.alpha:
            raise ValueError(f"the target power ({self.power:g}) must exceed alpha ({self.alpha:g}); 0.8 is usual")
        if self.on_log_scale and self.given_margin and not MARGINS[0] <= self.given_margin <= MARGINS[1]:
            raise ValueError(f"the margin must lie between {MARGINS[0]:g} and {MARGINS[1]:g} on the log scale")
        self.options.check(self.design)
        if self.options.retain and self.assumed_benefit <= NO_EFFECT:
            raise ValueError(self._nothing_to_retain())
        return self

    def _nothing_to_retain(self) -> str:
        effect = numbers.ratio(self.assumed_effect) if self.on_log_scale else f"{round(self.assumed_effect, 9):z.3g}"
        return (
            f"the design's overall {ESTIMANDS[self.options.estimand].effect} of {effect} is no benefit, so there is "
            f"none to retain: correct its effects, {self._option('benefit')} or {self._option('non_inferiority')}"
        )

    @property
    def needs_margin(self) -> bool:
        """If there are analysis options, they decide whether one is needed."""
        return self.analysis is None

    @property
    def uses_margin(self) -> bool:
        return not HYPOTHESES[self.options.hypothesis].own_scale

    @cached_property
    def assumed_effect(self) -> float:
        from subequiv.planning.assumed_effect import assumed_effect

        return assumed_effect(self.design, self.options)

    @property
    def assumed_benefit(self) -> float:
        """This is NaN if the effect has no single true value, or if the side of benefit is unknown."""
        return (self.options.side_of_benefit or math.nan) * (self.assumed_effect - self.options.no_benefit)

    @cached_property
    def options(self) -> SimulatedAnalysis:
        values = self.model_dump(include=set(MarginOptions.model_fields)) | (self.analysis or {})
        return validated(SimulatedAnalysis, values, lambda place: self._option(str(place[0])) if place else "")

    def _option(self, name: str) -> str:
        return flag_of(name)

    @property
    def on_log_scale(self) -> bool:
        return ESTIMANDS[self.options.estimand].ratio

    @property
    def as_in_paper(self) -> bool:
        return self.analysis is None and self.design.four_cells

    @property
    def changed_options(self) -> dict[str, Any] | None:
        """These are the options that differ from their defaults, or `None` for the paper's design and analysis."""
        changed = self.options.model_dump(mode="json", exclude_defaults=True, exclude=set(MarginOptions.model_fields))
        return None if self.as_in_paper else changed

    @cached_property
    def without_formula(self) -> str:
        """This names the flags for which there is no formula, and is empty if there is one."""
        from subequiv.planning.formula import uncovered

        return listed(map(flag_of, uncovered(self.design, self.options)))

    @cached_property
    def rows(self) -> list[Row]:
        """The tests to answer for are those of every hypothesis, unless one is named."""
        options, found = self.options, all_rows(self.design.levels, self.options)
        if options.modifier:
            from subequiv.analysis.modifier_tests import ROWS

            found = list(ROWS)
        if "hypothesis" not in options.model_fields_set:
            return found
        found = [row for row in found if row.hypothesis == options.hypothesis]
        if not options.level:
            return found
        return [row for row in found if str(row.level) in options.level]

    def information(self, design: Design | None = None) -> "Information":
        from subequiv.planning.information import Information

        return Information.of(design or self.design, bool(self.options.strata))


class PowerRequest(Question):
    """A call of `power`."""

    SEARCHES: ClassVar[bool] = False

    simulate: Annotated[
        Annotated[Count, Field(ge=100, le=MOST_REPLICATES)] | None,
        Help("Plan", "R", "Confirm with R simulated trials, 100 to 1000000, or answer by them where no formula can."),
    ] = None
    seed: Annotated[Count, Field(ge=0, lt=2**63), Help("Plan", "N", "The seed of --simulate.")] = 0

    def for_search(self) -> Self:
        """A search by simulation needs the reverse tests, which the paper's simulator does not make."""
        return self.model_copy(update={"analysis": self.analysis or {}}) if self.without_formula else self

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        if self.SEARCHES and self.options.min_events:
            raise ValueError(
                f"{self._option('min_events')} cannot go with a search for a size or a share, which would gain power "
                "by leaving a level untested. Remove it and plan for the levels that must be tested, pooling or "
                "leaving out the others; `subequiv power` shows the rule's effect on one trial"
            )
        if self.without_formula and not self.simulate:
            raise ValueError(f"there is no power formula for {self.without_formula}, so add --simulate 2000")
        return self


class TrialsRequest(PowerRequest):
    """A call of `power`, which may be about several trials that are analysed together."""

    other_trials: Annotated[
        tuple[Annotated[Count, Field(ge=FEWEST, le=MOST_PATIENTS)], ...],
        Listed,
        Help("Plan", "N[,N...]", "The patients of further trials of this design, combined with it by --by-trial."),
    ] = ()

    @model_validator(mode="after")
    def _can_be_combined(self) -> Self:
        if self.other_trials and (
            self.options.modifier or self.options.periods or ESTIMANDS[self.options.estimand].over_time
        ):
            raise ValueError("--other-trials combines one effect for each level, and no claim along a curve")
        if self.design.patients + sum(self.other_trials) > MOST_PATIENTS:
            raise ValueError(f"all trials together may have at most {MOST_PATIENTS:,} patients")
        return self

    def with_patients(self, patients: int) -> Self:
        """Return the request for one trial of this size. Any events that end it keep their proportion."""
        events = self.design.events and max(1, round(self.design.events * patients / self.design.patients))
        return self.model_copy(
            update={"design": self.design.model_copy(update={"patients": patients, "events": events})}
        )


class SizeRequest(PowerRequest):
    """A call of `sample-size`."""

    SEARCHES = True


class ShareRequest(SizeRequest):
    """A call of `share`."""

    region: Annotated[
        Annotated[Count, Field(ge=0)] | None,
        Help("Region", "K", "The level whose share is sought, counted from 0; the smallest by default."),
    ] = None
    retain: Annotated[
        Number,
        Field(ge=0, lt=1),
        Help(
            "Region",
            "PI",
            "The share of the overall effect that the region must keep, in the Japanese Method 1 and in --hypothesis "
            "retention.",
        ),
    ] = 0.5
    overall_alpha: Annotated[Alpha, Help("Region", "A", "One-sided level of the test of the overall effect.")] = 0.025

    @model_validator(mode="before")
    @classmethod
    def _one_share_to_retain(cls, values: Any) -> Any:
        """Method 1 and the hypothesis of retention keep the same share, in whichever place it is stated."""
        if not isinstance(values, dict) or not isinstance(values.get("analysis") or {}, dict):
            return values
        under = values.get("analysis") or {}
        hypothesis = HYPOTHESES.get(str(values.get("hypothesis", under.get("hypothesis"))))
        if hypothesis is None or "retain" not in hypothesis.formula_options:
            return values
        stated = [place["retain"] for place in (values, under) if place.get("retain") is not None]
        if len(stated) == 2 and not _same_number(*stated):
            raise ValueError("'retain' is set under analysis too. Keep one of the two")
        if not stated and not cls._is_regional(values.get("region")):
            return values
        retain = stated[0] if stated else cls.model_fields["retain"].default
        return values | {"retain": retain, "analysis": under | {"retain": retain}}

    @model_validator(mode="after")
    def _known_region(self) -> Self:
        if (self.region or 0) >= self.design.levels:
            raise ValueError(f"there is no region {self.region}: the levels are 0 to {self.design.levels - 1}")
        if self.options.modifier and self._is_regional(self.region):
            raise ValueError("a modifier is tested in place of the levels, so it has no region; remove one of the two")
        return self

    @classmethod
    def _is_regional(cls, region: int | None) -> bool:
        return True

    @property
    def level(self) -> int:
        """The region, or else the last of the smallest levels."""
        shares = self.design.level_shares
        return min(reversed(range(len(shares))), key=shares.__getitem__) if self.region is None else self.region


class PlanOptions(ShareRequest):
    """A plan in a study file. It asks the regional question only if it names a region."""

    def _option(self, name: str) -> str:
        return f"analysis.{name}"

    @classmethod
    def _is_regional(cls, region: int | None) -> bool:
        return region is not None

    @model_validator(mode="after")
    def _region_named(self) -> Self:
        fields = type(self).model_fields
        regional = ("retain", "overall_alpha") if self.options.retain is None else ("overall_alpha",)
        changed = [name for name in regional if getattr(self, name) != fields[name].default]
        if changed and self.region is None:
            raise ValueError(f"{changed[0]} belongs to the regional question; name its region too")
        return self
