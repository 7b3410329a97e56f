"""Published numbers as options: an interaction with its standard error, or two hazard ratios with intervals."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from subequiv.analysis.analysis_options import DisplayOptions, TestOptions, check_scale
from subequiv.errors import InputError
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.registry import ESTIMANDS, Name
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.support.margins import Positive, Share
from subequiv.support.options import Count, Help, Number
from subequiv.tables.file_options import FileOptions

Ratio = tuple[Positive, Positive, Positive]
WITHOUT_HORIZON = FitOptions()


class PublishedOptions(TestOptions, DisplayOptions, FileOptions):
    """The numbers are left out when a table gives them."""

    estimand: Annotated[Name, Help("Numbers", "NAME", "What the published effects are.")] = "hr"
    estimate: Annotated[
        Number | None,
        Help(
            "Numbers", "B", "In place of --hr0 and --hr1: the log hazard ratio in subgroup 1 minus that in subgroup 0."
        ),
    ] = None
    se: Annotated[
        Annotated[Number, Field(gt=1e-100, lt=1e100)] | None, Help("Numbers", "SE", "Its standard error.")
    ] = None
    hr0: Annotated[
        Ratio | None,
        Help("Numbers", "HR LOWER UPPER", "In place of a table: one level's ratio and interval (subgroup 0)."),
    ] = None
    hr1: Annotated[Ratio | None, Help("Numbers", "HR LOWER UPPER", "The other level's (subgroup 1).")] = None
    confidence: Annotated[
        Number, Field(ge=0.5, lt=1), Help("Numbers", "C", "The confidence level of the intervals.")
    ] = 0.95
    prevalence: Annotated[Share | None, Help("Numbers", "P", "The share of subgroup 1.")] = None
    patients: Annotated[
        Annotated[Count, Field(ge=4)] | None,
        Help("Numbers", "N", "The trial's size. Without it, --prevalence counts as known."),
    ] = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        estimand = ESTIMANDS[self.estimand]
        if estimand.over_time:
            raise InputError(
                f"--estimand {estimand.name} needs whole curves, which published numbers do not give",
                options=("estimand",),
            )
        check_scale(estimand, self)
        if self.given_margin is not None and (fault := estimand.margin_fault(self.given_margin, WITHOUT_HORIZON)):
            raise InputError(
                f"for --estimand {estimand.name}, --margin must be {fault}", options=("estimand", "margin")
            )
        if not estimand.ratio and (self.hr0 or self.hr1):
            raise InputError(
                "--hr0 and --hr1 take ratios; for a difference, give --estimate and --se, or --table",
                options=("hr0", "hr1", "estimate", "se", "table"),
            )
        return self

    def check_numbers(self, table: bool) -> None:
        given = [value is not None for value in (self.estimate, self.se, self.hr0, self.hr1)]
        if table:
            if any(given) or self.prevalence or self.patients:
                raise InputError("--table holds all the numbers, the patients too. Remove those given as options.")
            return
        if self.only(FileOptions) != FileOptions():
            raise InputError("The options for reading a file belong to --table.")
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise InputError("Give either --estimate and --se, or --hr0 and --hr1, each as HR LOWER UPPER, or --table.")
        if self.prevalence is None and (self.patients or HYPOTHESES[self.hypothesis].against_population):
            raise InputError("Please add --prevalence, the share of subgroup 1, to compare with the population effect.")
        if {*self.level, self.reference} - {None, "0", "1"}:
            raise InputError("--level and --reference must be 0 or 1 here.")
        if self.reference is not None and self.hr0 is None:
            raise InputError("The ratio hypothesis needs each subgroup's effect: give --hr0 and --hr1.")
        if (self.retain is not None or self.non_inferiority is not None) and self.hr0 is None:
            raise InputError("A claim about benefit needs each subgroup's effect: give --hr0 and --hr1, or --table.")
