"""A trial design as users state it: its settings checked against each other, and what they come to."""

import hashlib
import json
import math
from itertools import pairwise
from typing import Any, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from subequiv.errors import InputError
from subequiv.simulation.designs.endpoint_rules import DesignSettings, check_endpoint, unused_settings
from subequiv.simulation.designs.endpoint_settings import EndpointSettings
from subequiv.simulation.designs.four_cell_settings import FEWEST, MOST_PATIENTS

__all__ = ["DAYS", "FEWEST", "MOST_PATIENTS", "Design"]

DAYS = {"days": 1.0, "months": 30.4375, "years": 365.25}


class Design(DesignSettings):
    """docs/planning.md explains each setting. A new one must default to `None`, or every cache key would change."""

    def _at_most_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} cannot be combined; keep one", options=given)

    @model_validator(mode="after")
    def _one_endpoint(self) -> Self:
        check_endpoint(self)
        return self

    @model_validator(mode="after")
    def _one_hazard(self) -> Self:
        if self.delay and self.late_hrs:
            raise ValueError("delay and late_hrs cannot be combined; a delay is treatment_hrs of 1 until change_time")
        self._at_most_one("weibull_scale", "median", "yearly_rate", "level_medians")
        self._at_most_one("weibull_shape", "yearly_rate", "level_shapes")
        self._at_most_one("level_hrs", "level_medians")
        changes = self.rate_changes or ()
        if len(self.yearly_rate or [0]) != len(changes) + 1:
            raise ValueError("a piecewise hazard needs one more yearly_rate than rate_changes, the times between them")
        if any(earlier >= later for earlier, later in pairwise(changes)):
            raise ValueError("rate_changes are times since entry and must increase")
        return self

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        self._at_most_one("censoring", "dropout_rate", "yearly_dropout")
        self._at_most_one("censoring", "events")
        self._at_most_one("study_end", "events")
        self._at_most_one("accrual_rates", "follow_up_beta")
        if len(self.accrual or [0]) != len(self.accrual_rates or [0]):
            raise ValueError("piecewise accrual needs a length in accrual and a rate in accrual_rates for each period")
        if self.accrual_rates and not all(self.accrual_periods):
            raise ValueError("with accrual_rates, each period in accrual must be longer than 0")
        accrual = sum(self.accrual_periods)
        if self.events is None and self.end < accrual * (1 - 1e-12):
            raise ValueError(
                f"study_end ({self.end:g} {self.time_unit}) comes before accrual ends ({accrual:g} {self.time_unit}). "
                "Both count from the first patient's entry; set both"
            )
        if self.events is not None and self.events > self.patients:
            raise ValueError(f"{self.patients:,} patients cannot have {self.events:,} events; lower events")
        if any(start and start >= sum(self.accrual_periods) for start in self.level_starts or ()):
            raise ValueError(
                f"each of level_starts must come before accrual ends, at {sum(self.accrual_periods):g} {self.time_unit}"
            )
        if self.subgroup_sizes == "fixed" and not self.four_cells and min(self.level_shares) * self.patients < 1:
            raise ValueError(f"with fixed sizes, {self.patients:,} patients leave a level empty; add patients")
        if self.events is None and (self.visit_interval or 0) > self.end:
            raise ValueError(f"the study ends at {self.end:g} {self.time_unit}, before any visit; lower visit_interval")
        return self

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        for name, (replacement, implied) in self._replaced.items():
            if name not in self.model_fields_set or math.isclose(getattr(self, name), implied, rel_tol=1e-6):
                continue
            if getattr(self, replacement) is None:
                raise ValueError(f"{name} is for two levels, but there are {self.levels}; give {replacement} instead")
            raise ValueError(f"{name} contradicts {replacement}; keep one")
        return self

    @model_serializer(mode="wrap")
    def _without_replaced(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Their defaults would contradict the lists when the design is read again."""
        replaced = self._replaced
        return {name: value for name, value in dump(self).items() if name not in replaced}

    @property
    def _replaced(self) -> dict[str, tuple[str, float]]:
        """The settings that a list stands in for, each with that list and the value, if any, that it implies."""
        shares, effects, hazards, two = self.level_shares, self.level_effects, self.level_hazards, self.levels == 2
        replaced = {}
        if self.shares or not two:
            replaced["prevalence"] = "shares", shares[1] if two else math.nan
        if self.treatment_hrs:
            replaced["treatment_hr"] = "treatment_hrs", effects[0] if two or len(set(effects)) == 1 else math.nan
        if self.treatment_hrs or not two:
            ratio = effects[1] / effects[0] if two or len(set(effects)) == 1 else math.nan
            replaced["hr_ratio"] = "treatment_hrs", ratio
        if self.level_hrs or self.level_medians or not two:
            ratio = hazards[1] / hazards[0] if two or len(set(hazards)) == 1 else math.nan
            replaced["subgroup_hr"] = "level_medians" if self.level_medians else "level_hrs", ratio
        return replaced

    @property
    def four_cells(self) -> bool:
        """Whether it uses only `FourCellSettings`."""
        return all(getattr(self, name) is None for name in EndpointSettings.model_fields)

    @property
    def level_effects(self) -> tuple[float, ...]:
        """The hazard ratios of treated to control."""
        if self.treatment_hrs:
            return self.treatment_hrs
        if self.levels == 2:
            return self.treatment_hr, self.treatment_hr * self.hr_ratio
        return (self.treatment_hr,) * self.levels

    @property
    def level_hazards(self) -> tuple[float, ...]:
        """The control hazards are relative to the baseline. With `level_shapes` they are cumulative, at its median."""
        if self.modifier_shape:
            return (1.0,) * self.levels
        if medians := self.level_medians:
            shapes = self.level_shapes or (self.shape,) * self.levels
            return tuple((medians[0] / median) ** shape for median, shape in zip(medians, shapes, strict=True))
        return self.level_hrs or ((1.0, self.subgroup_hr) if self.levels == 2 else (1.0,) * self.levels)

    @property
    def baseline_median(self) -> float | None:
        """The baseline's median is `None` unless it is stated."""
        return self.level_medians[0] if self.level_medians else self.median

    @property
    def target_size(self) -> int:
        return self.target_patients or self.patients

    @property
    def days(self) -> float:
        """One unit of time has this many days."""
        return DAYS[self.time_unit]

    @property
    def accrual_periods(self) -> tuple[float, ...]:
        return self.accrual or (365 / self.days,)

    @property
    def end(self) -> float:
        return self.study_end or 730 / self.days

    @property
    def shape(self) -> float:
        """This is the shape of the Weibull hazard. A median alone means an exponential one."""
        if self.level_shapes:
            return self.level_shapes[0]
        return self.weibull_shape or (1.0 if self.baseline_median else 1.2)

    @property
    def scale(self) -> float:
        """The cumulative hazard at time 1, unless a median is given."""
        return self.weibull_scale or 0.002 * self.days**self.shape

    def settings(self) -> dict[str, Any]:
        """The defaults are spelt out, so that stating a default and leaving it out are the same design."""
        filled = self.model_dump() | {"accrual": self.accrual_periods, "dropout_rate": self.dropout_rate or None}
        filled |= {"yearly_dropout": self.yearly_dropout or None, "study_end": None if self.events else self.end}
        if self.yearly_rate is None:
            filled["weibull_shape"] = None if self.level_shapes else self.shape
            filled["weibull_scale"] = None if self.baseline_median else self.scale
        unused = unused_settings(self)
        return {name: value for name, value in filled.items() if value is not None and name not in unused}

    def digest(self, *context: Any) -> bytes:
        return hashlib.sha256(json.dumps([self.settings(), *context], sort_keys=True).encode()).digest()
