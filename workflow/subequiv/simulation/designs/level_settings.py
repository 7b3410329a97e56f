"""The settings for any number of levels, a covariate, visits and a target sample (our extension)."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from subequiv.simulation.designs.four_cell_settings import FEWEST, MOST_PATIENTS, Amount, AmountOrZero, Ratio
from subequiv.support.options import Count, Help, Listed, Number, Options

MOST_LEVELS = 60
"""The simulator keeps a patient's cell in seven bits."""
SHARES_ROUNDING = 0.0011
"""Three shares of 0.333 will do."""

_EACH = Field(min_length=2, max_length=MOST_LEVELS)
_Deviations = Annotated[Number, Field(ge=-5, le=5)]
_LEVELS = "Any number of levels: an entry for each"
_MORE = "Covariate, visits and target"


class LevelSettings(Options):
    LISTS: ClassVar[tuple[str, ...]] = ("shares", "treatment_hrs", "level_hrs", "level_medians", "level_shapes")
    LISTS += ("level_starts", "late_hrs", "covariate_means")
    """The settings with an entry for each level."""

    shares: Annotated[
        Annotated[tuple[Annotated[Number, Field(ge=0.0001, le=0.9999)], ...], _EACH, Listed] | None,
        Help(_LEVELS, "P,P...", "With any number of levels: their shares, which sum to 1."),
    ] = None
    treatment_hrs: Annotated[
        Annotated[tuple[Ratio, ...], _EACH, Listed] | None,
        Help(_LEVELS, "HR,HR...", "The hazard ratios of treatment to control."),
    ] = None
    level_hrs: Annotated[
        Annotated[tuple[Ratio, ...], _EACH, Listed] | None, Help(_LEVELS, "HR,HR...", "Relative hazards under control.")
    ] = None
    level_medians: Annotated[
        Annotated[tuple[Amount, ...], _EACH, Listed] | None,
        Help(_LEVELS, "T,T...", "In place of --level-hrs: median times under control."),
    ] = None
    level_shapes: Annotated[
        Annotated[tuple[Annotated[Number, Field(ge=0.1, le=10)], ...], _EACH, Listed] | None,
        Help(_LEVELS, "K,K...", "Weibull shapes."),
    ] = None
    level_starts: Annotated[
        Annotated[tuple[AmountOrZero, ...], _EACH, Listed] | None, Help(_LEVELS, "T,T...", "When accrual opens.")
    ] = None
    late_hrs: Annotated[
        Annotated[tuple[Ratio, ...], _EACH, Listed] | None,
        Help(_LEVELS, "HR,HR...", "Treated against control from --change-time on."),
    ] = None
    change_time: Annotated[Amount | None, Help(_LEVELS, "T", "Time from entry at which the effects change.")] = None
    arm_sizes: Annotated[
        Literal["random", "fixed"] | None,
        Help("Patients", "KIND", "Whether the arms' sizes in a level vary by chance."),
    ] = None

    covariate_hr: Annotated[
        Annotated[Number, Field(ge=0.1, le=10)] | None,
        Help(_MORE, "HR", "The hazard ratio for each SD of a normal covariate."),
    ] = None
    covariate_means: Annotated[
        Annotated[tuple[_Deviations, ...], _EACH, Listed] | None,
        Help(_MORE, "M,M...", "Its mean in each level, in SD."),
    ] = None
    visit_interval: Annotated[Amount | None, Help(_MORE, "T", "Events are seen only at visits this far apart.")] = None
    target_shift: Annotated[
        _Deviations | None, Help(_MORE, "S", "A target sample whose covariate is this many SD higher in each level.")
    ] = None
    target_patients: Annotated[
        Annotated[Count, Field(ge=FEWEST, le=MOST_PATIENTS)] | None,
        Help(_MORE, "N", "Its size; the trial's by default."),
    ] = None

    @property
    def _lengths(self) -> dict[str, int]:
        return {name: len(value) for name in self.LISTS if (value := getattr(self, name)) and len(value) > 1}

    @model_validator(mode="after")
    def _possible_levels(self) -> Self:
        if len(set(self._lengths.values())) > 1:
            lengths = ", ".join(f"{name} has {length}" for name, length in self._lengths.items())
            raise ValueError(f"each list needs one entry for each level, but {lengths}")
        if self.shares and abs(sum(self.shares) - 1) > SHARES_ROUNDING:
            raise ValueError(f"shares must sum to 1, not to {sum(self.shares):.6g}")
        if (self.late_hrs is None) != (self.change_time is None):
            raise ValueError(
                "late_hrs and change_time go together: the hazard ratios, and the time from which they hold"
            )
        if self.level_starts and min(self.level_starts) > 0:
            raise ValueError("level_starts count from the start of accrual, so the earliest must be 0")
        return self

    @property
    def levels(self) -> int:
        return max(self._lengths.values(), default=2)

    @property
    def level_names(self) -> list[str]:
        return [str(level) for level in range(self.levels)]

    @property
    def has_target(self) -> bool:
        return self.target_shift is not None or self.target_patients is not None

    @property
    def has_covariate(self) -> bool:
        return self.covariate_hr is not None or self.covariate_means is not None or self.has_target
