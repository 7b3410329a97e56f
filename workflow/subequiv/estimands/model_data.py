"""What one variable's model sees of a trial."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.cox import merge_near_times
from subequiv.models.robust import by_unit
from subequiv.models.stacks import Stack
from subequiv.models.terms import categorical, own_in_each_level, with_stratum
from subequiv.support.arrays import Booleans, Floats, Integers
from subequiv.trials.trial import Trial

if TYPE_CHECKING:
    import pandas as pd


def first_rows(trial: Trial, rows: Booleans) -> Booleans:
    """Mark one of `rows` for each patient."""
    if trial.patient is None:
        return rows
    first = np.zeros(len(rows), dtype=bool)
    first[np.flatnonzero(rows)[np.unique(trial.patient[rows], return_index=True)[1]]] = True
    return first


def _with_near_times_merged(cells: Cells) -> Cells:
    if cells.entry is None:
        return replace(cells, time=merge_near_times(cells.time))
    entry, time = np.split(merge_near_times(np.append(cells.entry, cells.time)), 2)
    return replace(cells, time=time, entry=np.minimum(entry, np.nextafter(time, -np.inf)))


@dataclass(frozen=True)
class ModelData:
    rows: Booleans
    """It marks these patients in the trial."""
    cells: Cells
    covariates: pd.DataFrame
    strata: pd.DataFrame
    other_statuses: tuple[str, ...] = ()
    is_adjusted: bool = False
    """The analysis has covariates, even if the only one is this variable and `covariates` is therefore empty."""
    left_out: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """This is the variable's part of `Trial.left_out`."""
    study: pd.Series | None = None
    """It is that of `Trial`, whether or not the model has it."""
    by_trial: str | None = None
    """This column names trials that are fitted together only to look for signs, and then get a model each."""

    @classmethod
    def of(
        cls, trial: Trial, variable: str | None, only: list[str] | None = None, stack: Stack | None = None
    ) -> ModelData:
        """No `variable` means the whole trial, and `only` names the levels to keep.

        With a `stack`, `trial` holds the rows of many simulated trials.
        """
        if variable is None:
            return cls.of_rows(trial, np.ones(len(trial.time), dtype=bool), None, stack)
        values = categorical(trial.subgroups[variable])
        values = values if only is None else values.set_categories(only)
        codes, label = values.codes.astype(np.intp), trial.reading.labels.get(variable)
        whole = cls.of_rows(trial, codes >= 0, variable, stack)
        whole = replace(whole, left_out=trial.left_out.get(variable, {}))
        levels, level = values.categories.tolist(), codes if whole.rows.all() else codes[whole.rows]
        return replace(whole, cells=replace(whole.cells, variable=variable, levels=levels, level=level, label=label))

    @classmethod
    def of_rows(cls, trial: Trial, rows: Booleans, own_term: str | None, stack: Stack | None = None) -> ModelData:
        """The rows make one level. A covariate that the model has its `own_term` for is left out."""
        weights = None if trial.weights is None else trial.weights / trial.weights[rows].mean()
        level, first = np.zeros(len(rows), dtype=np.intp), first_rows(trial, rows)
        cells = Cells(
            None,
            ["Overall"],
            level,
            trial.treated,
            trial.time,
            trial.event,
            entry=trial.entry,
            weights=weights,
            unit=trial.unit,
            first=None if trial.patient is None else first,
            competing=trial.competing,
            response=trial.response,
            recurrent=trial.patient is not None and np.bincount(trial.patient, trial.event).max() > 1,
            stack=stack,
        )
        if not rows.all():
            cells = cells.take(rows)
        if trial.response is None and stack is None:  # Simulated times are exact.
            cells = _with_near_times_merged(cells)
        covariates = trial.covariates.drop(columns=[own_term]) if own_term in trial.covariates else trial.covariates
        covariates, strata = (frame if rows.all() else frame[rows] for frame in (covariates, trial.strata))
        statuses, is_adjusted = tuple(trial.reading.other_statuses), not trial.covariates.columns.empty
        study = None if trial.study is None else trial.study[rows]
        by_trial = None if trial.trials is None else str(trial.trials.name)
        return cls(rows, cells, covariates, strata, statuses, is_adjusted, study=study, by_trial=by_trial)

    def stratified(self) -> ModelData:
        """Return the data with a baseline hazard for each level."""
        cells = self.cells
        return replace(self, strata=with_stratum(self.strata, str(cells.variable), cells.level, len(cells.levels)))

    def with_study(self, as_stratum: bool) -> ModelData:
        """Return the data with the study among the strata, or else among the covariates."""
        if self.study is None:
            return self
        column = {str(self.study.name): self.study.array}
        if as_stratum:
            return replace(self, strata=self.strata.assign(**column))
        return replace(self, covariates=self.covariates.assign(**column))

    def with_own_slopes(self) -> ModelData:
        """Return the data with each covariate as one for each level."""
        return replace(self, covariates=own_in_each_level(self.covariates, self.cells))

    def without_constant_covariates(self) -> ModelData:
        varying = [name for name, values in self.covariates.items() if values.nunique() > 1]
        return replace(self, covariates=self.covariates[varying])

    def _with_rows(self, cells: Cells, rows: Integers) -> ModelData:
        covariates, strata = self.covariates.take(rows), self.strata.take(rows)
        study = None if self.study is None else self.study.take(rows)
        every_row = np.ones(len(rows), dtype=bool)
        return replace(self, rows=every_row, cells=cells, covariates=covariates, strata=strata, study=study)

    def of_trials(self, trials: Integers) -> ModelData:
        """Return these trials of a stack, which must be in rising order, as a stack of their own."""
        assert self.cells.stack is not None
        if len(trials) == len(self.cells.stack.sizes):
            return self
        return self._with_rows(self.cells.of_trials(trials), self.cells.stack.rows_of(trials))

    def of_levels(self, kept: Booleans) -> ModelData:
        """Return the data without the patients of the other levels."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept[self.cells.level])
        cells = self.cells.take(rows)
        names = [name for name, is_kept in zip(cells.levels, kept, strict=True) if is_kept]
        return self._with_rows(replace(cells, levels=names, level=(np.cumsum(kept) - 1)[cells.level]), rows)


def in_trial(trial: Trial, rows: Booleans, influence: Floats) -> Floats:
    """Return the influences of these rows with a row for each of the trial's independent units."""
    spread = np.zeros((len(rows), influence.shape[1]))
    spread[rows] = influence
    return by_unit(spread, trial.unit)
