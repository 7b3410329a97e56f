"""One simulated trial from Python."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trial_frame
from subequiv.support.options import Count
from subequiv.support.validation import validated

if TYPE_CHECKING:
    import pandas as pd


class _Draw(Design):
    seed: Annotated[Count, Field(ge=0)]
    replicate: Annotated[Count, Field(ge=0)]


def simulate_trial(*, seed: int, replicate: int = 0, **design: Any) -> pd.DataFrame:
    """The patients of one trial, with the columns patient, treatment, subgroup, entry, time and event.

    A design with a covariate adds the column covariate.

    `design` takes the design settings of a study file. The trial is the one that a simulation with this design and
    seed has as that replicate.
    """
    draw = validated(_Draw, design | {"seed": seed, "replicate": replicate})
    return trial_frame(validated(Design, design), draw.seed, draw.replicate)
