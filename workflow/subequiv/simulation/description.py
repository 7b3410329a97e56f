"""A design in words."""

from collections.abc import Collection, Iterable

from subequiv.simulation.design import Design

_HAZARD = ("weibull_scale", "weibull_shape", "median", "yearly_rate", "rate_changes", "time_unit")


def _listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.4g}" if value < 1000 else f"{value:,.0f}" for value in values)


def _exponential(rate: float, design: Design) -> str:
    return f"exponential, rate {rate:.4g} per {design.time_unit.removesuffix('s')}"


def _hazard(design: Design) -> str:
    if design.yearly_rate:
        changes = f", changing at {_listed(design.rate_changes)} {design.time_unit}" if design.rate_changes else ""
        return f"{_listed(design.yearly_rate)} events per patient-year{changes}"
    family = "exponential" if design.shape == 1 else f"Weibull of shape {design.shape:g}"
    if design.median:
        return f"{family}, median {design.median:g} {design.time_unit}"
    if design.shape == 1:
        return _exponential(design.scale, design)
    return f"{family}, cumulative hazard {design.scale:.4g} t^{design.shape:g} in {design.time_unit}"


def _accrual(design: Design) -> str:
    periods = f"{_listed(design.accrual_periods)} {design.time_unit}"
    if design.follow_up_beta:
        return f"over {periods}, so that follow-up is Beta({_listed(design.follow_up_beta)}) over its range"
    if design.accrual_rates:
        return f"periods of {periods} at the relative rates {_listed(design.accrual_rates)}"
    return f"uniform over {periods}"


def _dropout(design: Design) -> str:
    if design.censoring:
        return f"exponential, so that {100 * design.censoring:g}% are censored in all"
    if design.yearly_dropout:
        return f"exponential, {100 * design.yearly_dropout:g}% a year"
    return _exponential(design.dropout_rate, design) if design.dropout_rate else "none"


def describe(design: Design, without: Collection[str] = ()) -> dict[str, str]:
    """Labels and values; a line that depends on a setting in `without` is left out."""
    end = f"at {design.events:,} events" if design.events else f"{design.end:.5g} {design.time_unit} after first entry"
    lines = [
        ("Patients", f"{design.patients:,}", ["patients"]),
        ("Share of subgroup 1", f"{100 * design.prevalence:g}%", ["prevalence"]),
        ("Subgroup sizes", design.subgroup_sizes, ["subgroup_sizes"]),
        ("Allocation", f"{design.allocation:.4g}:1 (treated to control), simple randomisation", ["allocation"]),
        ("Treatment hazard ratio in subgroup 0", f"{design.treatment_hr:.4g}", ["treatment_hr"]),
        ("Ratio of hazard ratios, subgroup 1 to 0", f"{design.hr_ratio:.4g}", ["hr_ratio"]),
        ("Hazard ratio of subgroup 1 under control", f"{design.subgroup_hr:.4g}", ["subgroup_hr"]),
        ("Control hazard in subgroup 0", _hazard(design), _HAZARD),
        ("Accrual", _accrual(design), ["accrual", "accrual_rates", "follow_up_beta", "time_unit"]),
        ("Analysis", end, ["study_end", "events", "time_unit"]),
        ("Dropout", _dropout(design), ["censoring", "dropout_rate", "yearly_dropout", "time_unit"]),
    ]
    if design.delay:
        lines.append(("Treatment effect starts", f"after {design.delay:g} {design.time_unit}", ["delay", "time_unit"]))
    return {label: text for label, text, settings in lines if not any(name in without for name in settings)}
