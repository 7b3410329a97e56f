"""Which settings each kind of endpoint takes. One that would change nothing is refused, not ignored."""

from subequiv.simulation.designs.endpoint_settings import EndpointSettings
from subequiv.simulation.designs.four_cell_settings import FourCellSettings
from subequiv.support.terminal_text import listed

_OF_LEVELS = {"hr_ratio", "subgroup_hr", "treatment_hrs", "level_hrs", "level_medians", "level_shapes"}
_OVER_TIME = {"delay", "late_hrs", "change_time"}
_HAZARD = {"treatment_hr", "weibull_scale", "weibull_shape", "median", "yearly_rate", "rate_changes", "covariate_hr"}
_MODIFIER = {"modifier_shape", "modifier_ratio", "modifier_threshold"}
_FOLLOW_UP = {"time_unit", "accrual", "accrual_rates", "follow_up_beta", "level_starts", "study_end"}
_FOLLOW_UP |= {"dropout_rate", "yearly_dropout"}
_PLAIN = {"events", "censoring", "visit_interval"}
_TIMES = _OF_LEVELS | _OVER_TIME | _HAZARD | _MODIFIER | _FOLLOW_UP
_MEANS = {"control_means", "treated_means", "covariate_slope"}
_TAKES = {
    None: _TIMES | _PLAIN | {"competing_rate", "late_entry", "weight_sd"},
    "recurrent": _TIMES | {"dispersion", "weight_sd"},
    "binary": _MEANS,
    "measurement": _MEANS | {"control_sds", "treated_sds"},
    "count": _MEANS | _FOLLOW_UP | {"dispersion"},
}
_UNUSED = {kind: set().union(*_TAKES.values()) - takes for kind, takes in _TAKES.items()}
MOST_SLOPE = 2.3
"""The limit is on a log scale, as for `covariate_hr`."""


class DesignSettings(EndpointSettings, FourCellSettings):
    """These are all the settings of a design. `Design` checks them against each other."""

    @property
    def level_shares(self) -> tuple[float, ...]:
        if self.shares:
            return tuple(share / sum(self.shares) for share in self.shares)
        return (1 - self.prevalence, self.prevalence) if self.levels == 2 else (1 / self.levels,) * self.levels


def unused_settings(design: DesignSettings) -> set[str]:
    return _UNUSED[design.endpoint]


def _given(design: DesignSettings, names: set[str]) -> list[str]:
    fields = type(design).model_fields
    return [name for name in sorted(names & design.model_fields_set) if getattr(design, name) != fields[name].default]


def _check_means(design: DesignSettings) -> None:
    if not (design.control_means and design.treated_means):
        raise ValueError(f"endpoint {design.endpoint} needs control_means and treated_means")
    means = (*design.control_means, *design.treated_means)
    if design.endpoint == "binary" and not 0 < min(means) <= max(means) < 1:
        raise ValueError("the means of a binary endpoint are chances of a response, between 0 and 1 (0.3 for 30%)")
    if design.endpoint == "count" and not 0 < min(means) <= max(means) <= 1e6:
        raise ValueError("the means of a count are events per patient-year, above 0 and up to a million")
    if design.endpoint != "measurement" and abs(design.covariate_slope or 0) > MOST_SLOPE:
        raise ValueError(f"covariate_slope is on a log scale here, and must lie within ±{MOST_SLOPE}")


def _check_clusters(design: DesignSettings) -> None:
    if (design.clusters is None) != (design.cluster_correlation is None):
        raise ValueError("clusters and cluster_correlation go together")
    if (design.clusters or 0) > design.patients:
        raise ValueError(f"{design.patients:,} patients cannot fill {design.clusters:,} clusters")
    if design.clusters and design.subgroup_sizes == "fixed" and min(design.level_shares) * design.clusters < 1:
        raise ValueError(f"with fixed sizes, {design.clusters:,} clusters leave a level empty; add clusters")
    if design.cluster_correlation and design.endpoint in ("count", "recurrent") and not any(design.dispersion or ()):
        raise ValueError("counts and recurrent events are correlated through their frailties, so give a dispersion")


def _check_modifier(design: DesignSettings) -> None:
    if design.modifier_shape is None:
        if given := _given(design, _MODIFIER):
            raise ValueError(f"{given[0]} needs a modifier_shape: straight, u-shaped or threshold")
    elif given := _given(design, _OF_LEVELS | _OVER_TIME):
        raise ValueError(f"with a modifier, the levels are only cuts of it; remove {listed(given)}")
    elif design.modifier_threshold is not None and design.modifier_shape != "threshold":
        raise ValueError("modifier_threshold belongs to the modifier_shape threshold")


def check_endpoint(design: DesignSettings) -> None:
    """Raise `ValueError` if the settings do not suit the endpoint."""
    if given := _given(design, unused_settings(design)):
        if design.endpoint:
            raise ValueError(f"endpoint {design.endpoint} has no use for {listed(given)}; remove that")
        kinds = [str(kind) for kind, takes in _TAKES.items() if given[0] in takes]
        raise ValueError(f"{given[0]} needs an endpoint: {listed(kinds, 'or')}")
    if design.endpoint_settings and (given := _given(design, _PLAIN)):
        raise ValueError(f"{given[0]} is for a plain first event, and cannot go with {design.endpoint_settings[0]}")
    if design.outcome != "time":
        _check_means(design)
    _check_clusters(design)
    _check_modifier(design)
