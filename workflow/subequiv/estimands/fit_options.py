"""The options of a fit. Each estimand says which of them it takes."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from subequiv.errors import InputError
from subequiv.support.margins import Positive
from subequiv.support.options import Help, Listed, Options


def _increasing(ends: tuple[float, ...]) -> tuple[float, ...]:
    if any(earlier >= later for earlier, later in pairwise(ends)):
        raise ValueError("the ends of the periods must increase")
    return ends


class FitOptions(Options):
    horizon: Annotated[
        Positive | None,
        Help(
            "Model",
            "T",
            "The time up to which, or at which, the effect is measured, as rmst, milestone and incidence need.",
        ),
    ] = None
    ties: Annotated[
        Literal["efron", "breslow", "grouped"],
        Help(
            "Model",
            "RULE",
            "The rule for tied times: efron (as in R), breslow (as in SAS) or grouped (for events that are seen only "
            "at visits).",
        ),
    ] = "efron"
    variance: Annotated[
        Literal["model", "robust", "small-sample"],
        Help(
            "Model",
            "KIND",
            "The variance of the estimates: model (model-based), robust (the sandwich estimator) or small-sample "
            "(robust, and widened for few clusters or extreme weights).",
        ),
    ] = "model"
    periods: Annotated[
        tuple[Positive, ...],
        Listed,
        Field(max_length=12),
        AfterValidator(_increasing),
        Help("Model", "T[,T...]", "Ask for consistency in every period of follow-up; these are their ends."),
    ] = ()
    by_level: Annotated[
        bool, Help("Model", "", "Give each level its own model: baseline hazard, covariate slopes and variance.")
    ] = False
    arm_baselines: Annotated[
        bool, Help("Model", "", "Give each arm its own baseline hazard, for an effect that changes over time.")
    ] = False

    @model_validator(mode="after")
    def _one_allowance_for_time(self) -> Self:
        if self.arm_baselines and self.periods:
            raise InputError(
                "--arm-baselines and --periods each let the effect change over time; keep one",
                options=("arm_baselines", "periods"),
            )
        return self
