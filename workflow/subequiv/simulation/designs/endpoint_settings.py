"""The settings for other endpoints, dependent or weighted patients, and a continuous modifier (our extension)."""

from typing import Annotated, Literal

from pydantic import Field

from subequiv.simulation.designs.four_cell_settings import FEWEST, Amount, AmountOrZero, Ratio
from subequiv.simulation.designs.level_settings import MOST_LEVELS, LevelSettings
from subequiv.support.options import Count, Help, Listed, Number

_ONE_OR_EACH = Field(min_length=1, max_length=MOST_LEVELS)
_Means = Annotated[tuple[Annotated[Number, Field(ge=-1e9, le=1e9)], ...], _ONE_OR_EACH, Listed]
_Spreads = Annotated[tuple[Amount, ...], _ONE_OR_EACH, Listed]
_ENDPOINT = "Other endpoints: one value, or one for each level"
_SAMPLING = "Late entry, clusters and weights"
_MODIFIER = "A continuous modifier, from 0 to 100"


class EndpointSettings(LevelSettings):
    LISTS = (*LevelSettings.LISTS, "control_means", "treated_means", "control_sds", "treated_sds")
    LISTS += ("dispersion", "competing_rate")

    endpoint: Annotated[
        Literal["binary", "measurement", "count", "recurrent"] | None,
        Help(_ENDPOINT, "KIND", "The endpoint, if it is not the time to a first event."),
    ] = None
    control_means: Annotated[
        _Means | None, Help(_ENDPOINT, "M[,M...]", "The chance of a response, the mean, or the count per patient-year.")
    ] = None
    treated_means: Annotated[_Means | None, Help(_ENDPOINT, "M[,M...]", "The same under treatment.")] = None
    control_sds: Annotated[
        _Spreads | None, Help(_ENDPOINT, "S[,S...]", "The SD of a measurement under control; 1 by default.")
    ] = None
    treated_sds: Annotated[
        _Spreads | None, Help(_ENDPOINT, "S[,S...]", "Its SD under treatment; the control's by default.")
    ] = None
    dispersion: Annotated[
        Annotated[tuple[Annotated[Number, Field(ge=0, le=20)], ...], _ONE_OR_EACH, Listed] | None,
        Help(_ENDPOINT, "D[,D...]", "For counts or recurrent events: the variance of a gamma frailty."),
    ] = None
    covariate_slope: Annotated[
        Annotated[Number, Field(ge=-1e9, le=1e9)] | None,
        Help(_ENDPOINT, "B", "What one SD of a covariate adds to the log odds, the mean or the log rate."),
    ] = None
    competing_rate: Annotated[
        Annotated[tuple[AmountOrZero, ...], _ONE_OR_EACH, Listed] | None,
        Help(_ENDPOINT, "R[,R...]", "Competing events per patient-year."),
    ] = None

    late_entry: Annotated[Amount | None, Help(_SAMPLING, "T", "Patients join up to this long after their time 0.")] = (
        None
    )
    clusters: Annotated[
        Annotated[Count, Field(ge=FEWEST)] | None, Help(_SAMPLING, "N", "Clusters, each in one level and one arm.")
    ] = None
    cluster_correlation: Annotated[
        Annotated[Number, Field(ge=0, lt=1)] | None,
        Help(_SAMPLING, "R", "The correlation of two patients in one cluster."),
    ] = None
    weight_sd: Annotated[
        Annotated[Number, Field(gt=0, le=3)] | None, Help(_SAMPLING, "S", "Log-normal weights, with this log SD.")
    ] = None

    modifier_shape: Annotated[
        Literal["straight", "u-shaped", "threshold"] | None,
        Help(_MODIFIER, "SHAPE", "How the log hazard ratio changes along the modifier."),
    ] = None
    modifier_ratio: Annotated[
        Ratio | None, Help(_MODIFIER, "R", "The hazard ratio at 100 over that at the other extreme; 1 by default.")
    ] = None
    modifier_threshold: Annotated[
        Annotated[Number, Field(gt=0, lt=100)] | None,
        Help(_MODIFIER, "V", "Where the shape threshold changes; 50 by default."),
    ] = None

    def each_level(self, values: tuple[float, ...] | None, default: float = 0.0) -> tuple[float, ...]:
        values = values or (default,)
        return tuple(values) * (self.levels // len(values))

    @property
    def outcome(self) -> str:
        """The kind of outcome is named as in `Estimand.outcome`."""
        return "time" if self.endpoint in (None, "recurrent") else str(self.endpoint)

    @property
    def censors(self) -> bool:
        """Whether a patient without the event counts as censored."""
        return self.endpoint is None and self.competing_rate is None

    @property
    def has_covariate(self) -> bool:
        return super().has_covariate or self.covariate_slope is not None

    @property
    def endpoint_settings(self) -> list[str]:
        """List this class's settings that are given. The compiled generator and power formulas know none of them."""
        return [name for name in _OWN if getattr(self, name) is not None]


_OWN = [name for name in EndpointSettings.model_fields if name not in LevelSettings.model_fields]
