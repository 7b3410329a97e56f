"""The estimands that exist."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field

from subequiv.estimands.fit_options import FitOptions
from subequiv.support.options import Count, Help, Listed, Number
from subequiv.support.registry import Registry

if TYPE_CHECKING:
    from subequiv.estimands.estimand import Estimand

ESTIMANDS: "Registry[Estimand]" = Registry(
    "subequiv.estimands",
    {
        "hr": "hazard_ratio.HazardRatio",
        "rmst": "rmst.RestrictedMean",
        "milestone": "milestone.Milestone",
        "survival-curve": "survival_curve.SurvivalCurve",
        "incidence": "incidence.Incidence",
        "odds-ratio": "odds_ratio.OddsRatio",
        "risk-ratio": "risk_ratio.RiskRatio",
        "risk-difference": "risk_difference.RiskDifference",
        "mean-difference": "mean_difference.MeanDifference",
        "rate-ratio": "rate_ratio.RateRatio",
    },
)

if TYPE_CHECKING:
    Name = str
else:
    Name = Literal[*ESTIMANDS.names]


class ModelOptions(FitOptions):
    estimand: Annotated[Name, Help("Model", "NAME", "The effect.")] = "hr"
    min_events: Annotated[
        Annotated[Count, Field(ge=1)] | None,
        Help("Subgroups", "N", "Show a level with fewer events than this, but keep it out of the model and the tests."),
    ] = None
    range: Annotated[
        Annotated[tuple[Number, Number], Listed] | None,
        Help("Subgroups", "LOW,HIGH", "The values of --modifier that the claim is about, fixed in advance."),
    ] = None
    knots: Annotated[
        Literal[0, 3, 4, 5],
        BeforeValidator(lambda value: int(value) if str(value).isdecimal() else value),
        Help("Subgroups", "N", "The number of knots in the spline of --modifier; 0 is a straight line."),
    ] = 3
