"""A validated trial, and the record of how it was read."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypedDict

from subequiv.findings.finding import Finding
from subequiv.tables.file_options import Role
from subequiv.tables.values import fold, match

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Source:
    """A source is one input. `name` is the file's name without its folder; a data frame has no checksum."""

    role: Role
    name: str
    format: str
    rows: int
    sha256: str | None


@dataclass(frozen=True)
class Reading:
    """A reading records how rows became patients. It goes into reports and archives, so it holds no identifier.

    rows_read = rows_filtered + rows_other_arms + rows_missing + rows_used. A patient whom `absent` gives a response
    uses one row: one of another visit, or that of the joined file, which then counts among the rows read.
    """

    sources: list[Source]
    rows_read: int
    rows_filtered: int
    rows_other_arms: int
    rows_missing: int
    rows_used: int
    missing: dict[str, int]
    """Rows that were left out are counted by the column whose value they lack. A row may count under several."""
    time: str
    event_rule: str
    """The rule is in words, such as "CNSR = 0 is an event; 1, 2 are censored"."""
    treatment: str
    control: str
    treated: list[str]
    filters: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Each note is a decision that was taken for the user, in whole sentences."""
    warnings: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    """A variable or column is shown by this text. The keys are the names that results give them."""
    endpoint: str | None = None
    """This is the endpoint's name in words, such as "Overall survival"."""
    time_unit: str | None = None
    """The unit is a word such as "days"."""
    entry: str | None = None
    cluster: str | None = None
    weights: str | None = None
    response: str | None = None
    """These name their columns. With a response, `time` is the exposure's or empty, and `event_rule` is about it."""
    modifier: str | None = None
    other_statuses: list[str] = field(default_factory=list)
    """These values of the status count as censored, although they seem to be other kinds of event."""
    findings: list[Finding] = field(default_factory=list)
    """These are the notes and warnings as data."""
    imputation: str | None = None
    by_trial: str | None = None
    """These name their columns. With imputed copies, rows are counted in one copy, but a source's in the whole file."""
    copies: int | None = None
    trials: list[str] = field(default_factory=list)


class LeftOut(TypedDict):
    """This counts the patients of each arm who are not among a trial's rows."""

    control: int
    treated: int


@dataclass(frozen=True)
class Trial:
    """A trial has an entry for each row. Frames have a default index; a column is float64 or categorical text.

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
    """Each labelled subgroup variable or target covariate has its codes here, with the level that each means."""
    entry: NDArray[np.float64] | None = None
    """A row is at risk on (entry, time]."""
    patient: NDArray[np.intp] | None = None
    """This is `None` unless some patient has several rows. Like `cluster`, it counts from 0 and is no one's key."""
    cluster: NDArray[np.intp] | None = None
    weights: NDArray[np.float64] | None = None
    competing: NDArray[np.bool_] | None = None
    response: NDArray[np.float64] | None = None
    """A response replaces the event time: `time` is then the exposure, or 1, and `event` is `response > 0`."""
    modifier: NDArray[np.float64] | None = None
    """The modifier is NaN where it is missing."""
    pooled: dict[str, dict[str, str]] = field(default_factory=dict)
    """Each pooled target covariate has the file's values here, with the level that each went into."""
    study: pd.Series | None = None
    """If the rows come from several studies, this categorical has each row's, whether or not an option names it.

    Its `name` is its column's, such as STUDYID, which is also its name in `strata` or `covariates` if it is there.
    It has no missing values: rows without a study have a level of their own.
    """
    left_out: dict[str, dict[str, LeftOut]] = field(default_factory=dict)
    """By subgroup variable and level, this counts the patients who were left out for a missing value.

    That may be of the outcome or of a covariate, or they have no row at the visit. It is empty if there are none.
    A level in which nobody was left out has no entry. One in which everybody was has one, though `subgroups` lacks it.
    """
    trials: pd.Series | None = None
    """With --by-trial, this categorical has each row's trial. `study` is then `None` unless it varies within one."""
    copies: pd.Series | None = None
    """With --imputation, the rows are those of all copies, and this categorical has each row's."""
    same_patient: NDArray[np.intp] | None = None
    """A patient has one number here in all imputed copies, unless they cannot be matched. It is no one's key."""
    observed: pd.DataFrame | None = None
    """For each variable, it marks the rows whose outcome and level are in the copy of the data before imputation."""

    @property
    def is_stacked(self) -> bool:
        return self.trials is not None or self.copies is not None

    @property
    def unit(self) -> NDArray[np.intp] | None:
        """Return a number that dependent rows share, or `None` if no rows are dependent."""
        return self.patient if self.cluster is None else self.cluster


@dataclass(frozen=True)
class TargetSample:
    """A target sample holds complete rows, with the columns and types of `Trial.target_covariates`.

    A categorical column has the trial's levels first, then any level that only the target has.
    """

    covariates: pd.DataFrame
    source: Source
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def find_level(trial: Trial, variable: str, typed: str) -> str | None:
    """Return the level of a subgroup variable that `typed` names, by text in any case, number, code or label."""
    columns = [str(column) for column in trial.subgroups.columns]
    column = variable if variable in columns else next((c for c in columns if fold(c) == fold(variable)), None)
    if column is None:
        return None
    return match(typed, list(trial.subgroups[column].cat.categories), trial.level_names.get(column, {}))
