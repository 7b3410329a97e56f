"""The margin and the significance level, which analyses, simulations and plans share."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from subequiv.errors import InputError
from subequiv.support.options import Help, Number, Options

Alpha = Annotated[Number, Field(gt=0, lt=0.5)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Positive = Annotated[Number, Field(gt=0)]
_WAYS = (
    "--margin-hr as a ratio of hazard ratios (such as 1.6), --margin-ratio for other ratios, or --margin on the scale "
    "of the effect"
)


def _above_one(ratio: float) -> float:
    if 0 < ratio < 1:
        raise ValueError(
            f"a margin bounds the ratio in both directions, and is given as the factor above 1: for ratios from "
            f"{ratio:g} to {1 / ratio:.4g}, give {1 / ratio:.4g}"
        )
    if ratio <= 1:
        raise ValueError("a margin on a ratio must be greater than 1, such as 1.25")
    return ratio


Factor = Annotated[Number, AfterValidator(_above_one)]


class MarginOptions(Options):
    margin_hr: Annotated[
        Factor | None,
        Help(
            "Margin",
            "R",
            "The margin: the largest ratio between hazard ratios that would not matter, such as 1.6. Fix it in "
            "advance.",
        ),
    ] = None
    margin_ratio: Annotated[
        Factor | None, Help("Margin", "R", "The margin for any ratio, as --margin-hr is for hazard ratios.")
    ] = None
    margin: Annotated[
        Positive | None,
        Help(
            "Margin",
            "M",
            "The margin for a difference, in its units. For a ratio, this is the logarithm of the margin.",
        ),
    ] = None
    alpha: Annotated[Alpha, Help("Margin", "A", "The significance level.")] = 0.05

    @model_validator(mode="after")
    def _one_margin(self) -> Self:
        if [self.margin, self.margin_hr, self.margin_ratio].count(None) < 2:
            raise InputError(f"give only one margin: {_WAYS}", options=("margin_hr", "margin_ratio", "margin"))
        if self.given_margin is None and self.needs_margin:
            raise InputError(
                f"give exactly one margin: {_WAYS}. There is no default, because the margin is a clinical judgement",
                options=("margin_hr", "margin_ratio", "margin"),
            )
        return self

    @property
    def needs_margin(self) -> bool:
        return True

    @property
    def given_margin(self) -> float | None:
        """This is the margin on the scale of the effect, in whichever way it was given, or `None` if it was not."""
        ratio = self.margin_hr or self.margin_ratio
        return self.margin if ratio is None else math.log(ratio)

    @property
    def effect_margin(self) -> float:
        """This is the same, for code that runs only when there is a margin."""
        assert self.given_margin is not None
        return self.given_margin
