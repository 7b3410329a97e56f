"""The estimands that exist."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, Field

from subequiv.estimands.estimand import Estimand
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.hazard_ratio import HazardRatio
from subequiv.estimands.incidence import Incidence
from subequiv.estimands.mean_difference import MeanDifference
from subequiv.estimands.milestone import Milestone
from subequiv.estimands.odds_ratio import OddsRatio
from subequiv.estimands.rate_ratio import RateRatio
from subequiv.estimands.risk_difference import RiskDifference
from subequiv.estimands.risk_ratio import RiskRatio
from subequiv.estimands.rmst import RestrictedMean
from subequiv.estimands.survival_curve import SurvivalCurve
from subequiv.support.options import Count, Help, Listed, Number

_ALL: list[Estimand] = [
    HazardRatio(),
    RestrictedMean(),
    Milestone(),
    SurvivalCurve(),
    Incidence(),
    OddsRatio(),
    RiskRatio(),
    RiskDifference(),
    MeanDifference(),
    RateRatio(),
]
ESTIMANDS = {estimand.name: estimand for estimand in _ALL}

if TYPE_CHECKING:
    Name = str
else:
    Name = Literal[*ESTIMANDS]


class ModelOptions(FitOptions):
    estimand: Annotated[Name, Help("Model", "NAME", "The effect.")] = HazardRatio.name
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
