"""The options of an analysis, grouped by the stage that they affect."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from subequiv.data.options import DataOptions
from subequiv.errors import InputError
from subequiv.margins import MarginOptions, Positive
from subequiv.options import Count, Number, Options, Text, Texts

Estimand = Literal["hr", "rmst", "milestone"]


class ModelOptions(Options):
    estimand: Estimand = "hr"
    horizon: Positive | None = None
    ties: Literal["efron", "breslow"] = "efron"
    variance: Literal["model", "robust"] = "model"


def _as_assignments(value: Any) -> Any:
    """{LEVEL: P} and {VARIABLE: {LEVEL: P}} mean the same as LEVEL=P and VARIABLE:LEVEL=P."""
    if not isinstance(value, Mapping):
        return value
    return [
        text
        for key, share in value.items()
        for text in (
            [f"{key}:{inner}" for inner in _as_assignments(share)] if isinstance(share, Mapping) else [f"{key}={share}"]
        )
    ]


class PrevalenceOptions(Options):
    prevalence: Annotated[Texts, BeforeValidator(_as_assignments)] = ()
    target_method: Literal["outcome-model", "ipsw"] = "outcome-model"


class TestOptions(MarginOptions):
    hypothesis: Literal["between", "subgroup", "joint", "ratio"] = "between"
    method: Literal["folded", "tost"] = "folded"
    level: Text | None = None
    reference: Text | None = None
    ratio_margin: Positive | None = None
    ratio_centre: Number = 0.0
    bootstrap: Annotated[Count, Field(ge=1000, le=1_000_000)] | None = None
    seed: Annotated[Count, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _complete_headline(self) -> Self:
        if (self.hypothesis == "subgroup") != (self.level is not None):
            raise ValueError("--hypothesis subgroup and --level go together: name the level that decides the verdict")
        if (self.reference is None) != (self.ratio_margin is None):
            raise ValueError("the ratio hypothesis needs both --ratio-margin and --reference, the level to divide by")
        if self.ratio_margin is None and (self.hypothesis == "ratio" or self.ratio_centre):
            raise ValueError("the ratio hypothesis needs --ratio-margin and --reference, the level to divide by")
        return self


class AnalysisOptions(DataOptions, ModelOptions, PrevalenceOptions, TestOptions):
    @model_validator(mode="after")
    def _compatible(self) -> Self:
        if len(self.subgroup) > 1 and (self.level is not None or self.reference is not None):
            raise ValueError("--level and --reference name a level of one variable; analyse that variable on its own")
        if self.estimand == "hr":
            if self.horizon is not None:
                raise ValueError("--horizon belongs to --estimand rmst or milestone; add one of them or remove it")
            return self
        if self.horizon is None:
            raise ValueError(f"--estimand {self.estimand} needs --horizon, in the unit of the follow-up time")
        if self.margin is None:
            raise ValueError(f"--estimand {self.estimand} is a difference: give --margin, not --margin-hr")
        if self.adjust or self.strata or self.variance == "robust":
            raise ValueError(
                f"--estimand {self.estimand} comes from plain Kaplan-Meier curves; remove --adjust, --strata and "
                "--variance, or use --estimand hr"
            )
        if self.margin >= (limit := 1 if self.estimand == "milestone" else self.horizon):
            unit = "a share (0.1 for 10 points)" if self.estimand == "milestone" else "in the unit of the time"
            raise ValueError(f"--margin must be below {limit:g}: for --estimand {self.estimand} it is {unit}")
        return self

    def check_target(self, given: bool) -> None:
        if given and self.prevalence:
            raise InputError("Give either --prevalence or --target, not both.")
        if given and not self.target_covariate:
            raise InputError("--target needs at least one --target-covariate that both files hold.")
        if not given and (self.target_covariate or self.target_method != "outcome-model"):
            raise InputError("--target-covariate and --target-method need --target, the target sample's file.")
