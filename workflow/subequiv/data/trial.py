"""A validated trial, and the record of how it was read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

Role = Literal["data", "join", "target"]


@dataclass(frozen=True)
class Source:
    """One input. `name` is the file's name without its folder; a data frame has no checksum."""

    role: Role
    name: str
    format: str
    rows: int
    sha256: str | None


@dataclass(frozen=True)
class Reading:
    """How rows became patients. It goes into reports and archives, so it never holds a patient's identifier.

    rows_read = rows_filtered + rows_other_arms + rows_missing + rows_used.
    """

    sources: list[Source]
    rows_read: int
    rows_filtered: int
    rows_other_arms: int
    rows_missing: int
    rows_used: int
    missing: dict[str, int]
    """Rows left out, by the column whose value they lack; a row may count under several."""
    time: str
    event_rule: str
    """In words, such as "CNSR = 0 is an event; 1, 2 are censored"."""
    treatment: str
    control: str
    treated: list[str]
    filters: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Decisions taken for the user, as whole sentences."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Trial:
    """One entry for each patient. Frames have a default index; a column is float64 or categorical with text levels.

    Only `subgroups` may hold missing values: such a patient is left out of that variable's analysis alone.
    """

    time: NDArray[np.float64]
    event: NDArray[np.bool_]
    treated: NDArray[np.bool_]
    subgroups: pd.DataFrame
    covariates: pd.DataFrame
    strata: pd.DataFrame
    target_covariates: pd.DataFrame
    reading: Reading
    level_names: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each labelled subgroup variable or target covariate, its codes and the level that each means."""


@dataclass(frozen=True)
class TargetSample:
    """Complete rows of the target population, with the columns and types of `Trial.target_covariates`.

    A categorical column has the trial's levels first, then any level that only the target has.
    """

    covariates: pd.DataFrame
    source: Source
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
