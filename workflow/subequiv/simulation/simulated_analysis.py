"""How each simulated trial is analysed: the options of `analyze`, on the columns that the simulator gives."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from subequiv.analysis.analysis_options import AnalysisOptions, PrevalenceOptions, TestOptions
from subequiv.errors import InputError, quoted
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.simulation.designs.columns import COMPETING, COVARIATE, COVARIATE_HALVES, MODIFIER, SUBGROUP, TOP
from subequiv.simulation.designs.design import Design
from subequiv.support.options import Text, Texts, as_list
from subequiv.support.terminal_text import listed
from subequiv.support.validation import validated
from subequiv.trials.data_options import DataOptions

_CELLS = {"treatment": "treatment", "control": "0", "subgroup": SUBGROUP}
SIMULATED_COLUMNS = {"time": "time", "event": "event"} | _CELLS
_RESPONSE_COLUMNS = {"response": "response"} | _CELLS
_USABLE = {
    "adjust": [COVARIATE],
    "strata": [SUBGROUP, COVARIATE_HALVES],
    "target_covariate": [COVARIATE],
    "modifier": [MODIFIER],
}


def column_options(design: Design, estimand: str = "hr") -> dict[str, str]:
    """The options of `analyze` that name the columns of this design's exported trials."""
    options = dict(SIMULATED_COLUMNS if design.outcome == "time" else _RESPONSE_COLUMNS)
    if design.endpoint == "count":
        options["exposure"] = "exposure"
    if design.endpoint == "recurrent":
        options |= {"entry": "start", "id": "patient", "cluster": "patient"}
    if design.competing_rate:
        options["event"] = "event=1"
        options |= {"competing": str(COMPETING)} if "competing" in ESTIMANDS[estimand].takes else {}
    others = {"late_entry": {"entry": "start"}, "clusters": {"cluster": "cluster"}, "weight_sd": {"weights": "weight"}}
    for setting, option in others.items():
        options |= option if getattr(design, setting) else {}
    return options


def trial_columns(entry: dict[str, Any]) -> dict[str, str]:
    """For a study's trial with a design, before it is validated. That will report any fault, at its place."""
    try:
        return column_options(Design.model_validate(entry["design"]), entry.get("estimand", "hr"))
    except (ValueError, KeyError, TypeError):
        return SIMULATED_COLUMNS


class FitSettings(ModelOptions, PrevalenceOptions):
    """All that decides a trial's estimates. The tests' options can change without simulating again."""

    adjust: Annotated[Texts, DataOptions.model_fields["adjust"]] = ()
    strata: Annotated[Texts, DataOptions.model_fields["strata"]] = ()
    modifier: Text | None = None
    """Tested in place of the subgroup."""

    @property
    def changes(self) -> dict[str, Any]:
        """From the defaults, so that a new option leaves cache keys as they are."""
        return self.only(FitSettings).model_dump(exclude_defaults=True)

    def for_design(self, design: Design) -> Self:
        """With the robust variance that `analyze` takes for clusters and weights."""
        robust = self.variance == "model" and column_options(design).keys() & {"cluster", "weights"}
        return self.model_copy(update={"variance": "robust"}) if robust else self

    def transports(self, design: Design) -> bool:
        return design.has_target and not self.prevalence


class SimulatedAnalysis(FitSettings, TestOptions):
    target_covariate: Texts = ()
    """A design's target sample is used whether or not this is given, since there is only one covariate."""

    @property
    def needs_margin(self) -> bool:
        return not HYPOTHESES[self.hypothesis].own_scale and self.retain is None

    @model_validator(mode="after")
    def _as_in_analyze(self) -> Self:
        for name, usable in _USABLE.items():
            if wrong := [each for each in as_list(getattr(self, name)) if each not in (*usable, None)]:
                choices = listed(map(repr, usable), "or")
                raise ValueError(f"in a simulated trial, {name} can only be {choices}, not {quoted(wrong)}")
        if self.seed and not self.bootstrap:
            raise ValueError(
                "this seed is only the bootstrap's; that of the trials stands beside analysis, not under it"
            )
        if self.modifier and (self.min_events or self.prevalence or self.correction):
            raise ValueError(
                "a modifier is tested in place of the levels: remove min_events, prevalence and correction"
            )
        columns = SIMULATED_COLUMNS if ESTIMANDS[self.estimand].outcome == "time" else _RESPONSE_COLUMNS
        validated(AnalysisOptions, columns | dict(self))
        return self

    def for_analyze(self, design: Design) -> dict[str, Any]:
        """The options that give this analysis of an exported trial, all but the target sample's file."""
        target = {"target_covariate": (COVARIATE,)} if self.transports(design) else {}
        columns = column_options(design, self.estimand)
        if self.modifier:
            del columns["subgroup"]
        return columns | self.model_dump(exclude_defaults=True) | target

    def _check_outcome(self, design: Design) -> None:
        needed = column_options(design).keys() & {"entry", "cluster", "weights"}
        fitting = [name for name, each in ESTIMANDS.items() if each.outcome == design.outcome and needed <= each.takes]
        if self.estimand not in fitting:
            raise InputError(
                f"The estimand {self.estimand} does not suit this design's trials. Choose {listed(fitting, 'or')}, or "
                "change the design."
            )
        if self.modifier and not design.modifier_shape:
            raise InputError("The design has no modifier. Give it a modifier_shape.")
        if self.modifier and design.has_target:
            raise InputError("A modifier is compared with the trial's own patients. Remove the target sample.")
        if self.range and not 0 < self.range[0] < self.range[1] < TOP:
            raise InputError(f"The modifier runs from 0 to {TOP:g}, and range must lie within its data, as 5,95 does.")

    def _check_follow_up(self, design: Design) -> None:
        """Every level must have patients who can be followed for as long as the effect needs."""
        unit, starts = design.time_unit, design.level_starts or (0.0,)
        if self.horizon and self.horizon > design.end:
            raise InputError(f"The horizon {self.horizon:g} lies beyond study_end, {design.end:g} {unit}.")
        longest = design.end - max(starts)
        late = f"Level {starts.index(max(starts))} opens at {max(starts):g} and so" if max(starts) else "The trial"
        limit = f"{late} has under {longest:g} {unit} of follow-up by study_end"
        if self.horizon and self.horizon >= longest and any(design.accrual_periods):
            raise InputError(
                f"{limit}, so no trial would have an estimate at the horizon {self.horizon:g}. Choose an earlier "
                "horizon or a later study_end."
            )
        if self.periods and max(self.periods) >= longest and not design.late_entry:
            raise InputError(
                f"{limit}, so no trial would have an estimate for the period from {max(self.periods):g}. Choose "
                "earlier periods or a later study_end."
            )

    def check(self, design: Design) -> None:
        """Raises `InputError` if this analysis cannot be made of that design's trials."""
        self._check_outcome(design)
        if (self.adjust or COVARIATE_HALVES in self.strata) and not design.has_covariate:
            effect = "covariate_hr" if design.outcome == "time" else "covariate_slope"
            raise InputError(f"The design has no covariate to adjust for. Give it {effect}.")
        if (self.target_covariate or self.target_method != "outcome-model") and not self.transports(design):
            raise InputError("To carry prevalences over, give the design a target_shift and no known prevalence.")
        if design.events is None and design.outcome == "time":
            self._check_follow_up(design)
        if wrong := {*self.level, self.reference} - {None, *design.level_names}:
            raise InputError(f"There is no level {quoted(sorted(map(str, wrong)))}: they are 0 to {design.levels - 1}.")
        if self.horizon and self.horizon < (design.visit_interval or 0):
            raise InputError(f"The horizon {self.horizon:g} comes before the first visit, so no event could count.")
        if self.method == "calibrated":
            from subequiv.inference.calibration import refuse_too_many

            refuse_too_many(design.levels)
        if self.prevalence:
            from subequiv.simulation.fitting.as_trial import known_prevalences

            known_prevalences(design, self)
