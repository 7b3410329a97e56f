"""A design in words."""

from collections.abc import Collection, Iterable

from subequiv.simulation.designs.design import Design
from subequiv.support.options import as_list

_HAZARD = ("weibull_scale", "weibull_shape", "median", "yearly_rate", "rate_changes", "time_unit")
_ENDPOINTS = {"binary": "yes or no", "measurement": "normal", "count": "a count", "recurrent": "recurrent events"}
Line = tuple[str, str, Collection[str]]
"""A label, its value, and the settings that this depends on."""


def _listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:.4g}" if abs(value) < 1000 else f"{value:,.0f}" for value in values)


def _exponential(rate: float, design: Design) -> str:
    return f"exponential, rate {rate:.4g} per {design.time_unit.removesuffix('s')}"


def _hazard(design: Design) -> str:
    if design.yearly_rate:
        changes = f", changing at {_listed(design.rate_changes)} {design.time_unit}" if design.rate_changes else ""
        return f"{_listed(design.yearly_rate)} events per patient-year{changes}"
    family = "exponential" if design.shape == 1 else f"Weibull of shape {design.shape:g}"
    if design.baseline_median:
        return f"{family}, median {design.baseline_median:g} {design.time_unit}"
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


def _shares(design: Design) -> Line:
    if design.levels == 2 and not design.shares:
        return "Share of subgroup 1", f"{100 * design.prevalence:g}%", ["prevalence"]
    return "Shares of the levels", ", ".join(f"{100 * share:.4g}%" for share in design.level_shares), ["shares"]


def _effects(design: Design) -> list[Line]:
    if design.levels > 2 or design.treatment_hrs:
        return [("Treatment hazard ratios", _listed(design.level_effects), ["treatment_hrs", "treatment_hr"])]
    return [
        ("Treatment hazard ratio in subgroup 0", f"{design.treatment_hr:.4g}", ["treatment_hr"]),
        ("Ratio of hazard ratios, subgroup 1 to 0", f"{design.hr_ratio:.4g}", ["hr_ratio"]),
    ]


def _hazards(design: Design) -> list[Line]:
    baseline = (_hazard(design), (*_HAZARD, "level_medians", "level_shapes"))
    if design.level_medians:
        medians = f"{_listed(design.level_medians)} {design.time_unit}"
        lines: list[Line] = [("Medians under control", medians, ["level_medians", "time_unit"])]
    elif design.levels > 2 or design.level_hrs:
        lines = [("Relative hazards under control", _listed(design.level_hazards), ["level_hrs"])]
    else:
        lines = [("Hazard ratio of subgroup 1 under control", f"{design.subgroup_hr:.4g}", ["subgroup_hr"])]
    lines.append(("Control hazard in subgroup 0" if design.level_hazards[0] == 1 else "Baseline hazard", *baseline))
    if design.level_shapes:
        lines.append(("Weibull shapes of the levels", _listed(design.level_shapes), ["level_shapes"]))
    return lines


def _events(design: Design) -> list[Line]:
    if not design.modifier_shape:
        return [*_effects(design), *_hazards(design)]
    ratio, step = f"{design.modifier_ratio or 1:.4g} times", design.modifier_threshold or 50
    course = {
        "straight": f"straight on the log scale, from 0 to {ratio} that at 100",
        "u-shaped": f"a parabola on the log scale, from 50 to {ratio} that at both ends",
        "threshold": f"constant below {step:g}, and {ratio} that from there on",
    }[design.modifier_shape]
    return [
        ("Modifier", "uniform from 0 to 100; the levels are cuts of it", []),
        ("Treatment hazard ratio", f"{design.treatment_hr:.4g}", ["treatment_hr"]),
        ("Its course along the modifier", course, ["modifier_shape", "modifier_ratio", "modifier_threshold"]),
        ("Control hazard", _hazard(design), _HAZARD),
    ]


def _responses(design: Design) -> list[Line]:
    means = {"binary": "Chances of a response", "measurement": "Means", "count": "Events per patient-year"}
    lines: list[Line] = []
    for arm, words in (("control", "under control"), ("treated", "under treatment")):
        label, values = f"{means[design.outcome]} {words}", design.each_level(getattr(design, f"{arm}_means"))
        lines.append((label, _listed(values), [f"{arm}_means"]))
        if design.endpoint == "measurement":
            setting = f"{arm}_sds" if design.treated_sds else "control_sds"
            lines.append((f"SDs {words}", _listed(design.each_level(getattr(design, setting), 1)), [setting]))
    return lines


def _schedule(design: Design) -> list[Line]:
    end = f"at {design.events:,} events" if design.events else f"{design.end:.5g} {design.time_unit} after first entry"
    return [
        ("Accrual", _accrual(design), ["accrual", "accrual_rates", "follow_up_beta", "time_unit"]),
        ("Analysis", end, ["study_end", "events", "time_unit"]),
        ("Dropout", _dropout(design), ["censoring", "dropout_rate", "yearly_dropout", "time_unit"]),
    ]


def _endpoint(design: Design) -> list[Line]:
    """Each setting that is given takes the place of the braces."""
    unit, lines = design.time_unit, list[Line]()
    for setting, label, text in (
        ("change_time", "The effects change", f"after {{}} {unit}"),
        ("late_hrs", "Treatment hazard ratios after that", "{}"),
        ("dispersion", "Dispersion", "{}, the variance of a gamma frailty"),
        ("covariate_slope", "Slope of the covariate", "{} per SD"),
        ("competing_rate", "Competing events", "{} per patient-year"),
        ("late_entry", "Late entry", f"uniform over {{}} {unit} after time 0"),
        ("clusters", "Clusters", "{}, each in one level and one arm"),
        ("cluster_correlation", "Latent correlation in a cluster", "{}"),
        ("weight_sd", "Weights", "log-normal, with a log SD of {}"),
    ):
        value = getattr(design, setting)
        if value is not None:
            settings = [setting, "time_unit"] if unit in text else [setting]
            lines.append((label, text.format(_listed(as_list(value))), settings))
    return lines


def _extras(design: Design) -> list[Line]:
    unit, lines = design.time_unit, list[Line]()
    if design.delay:
        lines.append(("Treatment effect starts", f"after {design.delay:g} {unit}", ["delay", "time_unit"]))
    if starts := design.level_starts:
        lines.append(("The levels open at", f"{_listed(starts)} {unit}", ["level_starts", "time_unit"]))
    if design.visit_interval:
        lines.append(("Visits", f"every {design.visit_interval:g} {unit}", ["visit_interval", "time_unit"]))
    if design.covariate_hr:
        lines.append(("Hazard ratio of the covariate", f"{design.covariate_hr:.4g} per SD", ["covariate_hr"]))
    if design.covariate_means:
        lines.append(("Its means in the levels", f"{_listed(design.covariate_means)} SD", ["covariate_means"]))
    if design.has_target:
        size = f"{design.target_patients:,} people" if design.target_patients else "as large as the trial"
        target = f"{size}, with the covariate shifted by {design.target_shift or 0:g} SD"
        lines.append(("Target sample", target, ["target_shift", "target_patients"]))
    return lines


def describe(design: Design, without: Collection[str] = ()) -> dict[str, str]:
    """Return labels and values. A line that depends on a setting in `without` is left out."""
    randomisation = "exactly so in each level" if design.arm_sizes == "fixed" else "simple randomisation"
    lines: list[Line] = [
        ("Patients", f"{design.patients:,}", ["patients"]),
        _shares(design),
        ("Subgroup sizes", design.subgroup_sizes, ["subgroup_sizes"]),
        ("Allocation", f"{design.allocation:.4g}:1 (treated to control), {randomisation}", ["allocation", "arm_sizes"]),
    ]
    if design.endpoint:
        lines.append(("Endpoint", _ENDPOINTS[design.endpoint], ["endpoint"]))
    lines += _events(design) if design.outcome == "time" else _responses(design)
    if design.outcome in ("time", "count"):
        lines += _schedule(design)
    lines += _endpoint(design) + _extras(design)
    return {label: text for label, text, settings in lines if not any(name in without for name in settings)}
