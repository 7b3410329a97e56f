"""A trial that stacks several trials or imputed copies, taken apart and put together."""

from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from subequiv.tables.column import Mask
from subequiv.trials.trial import Trial

_NUMBERED = ("patient", "cluster")
"""These arrays number their units from 0 without gaps."""
_MANY_NEARLY_ALIKE = 0.05
"""If more than this share of patients differ in just one copy, then many imputed ones will differ in none."""


class Part(NamedTuple):
    """A part is one trial in one copy. A name is `None` if the file does not stack those."""

    trial: str | None
    copy: str | None
    patients: Trial


def _by_row(trial: Trial) -> dict[str, Any]:
    """Return the fields that have an entry for each row."""
    values = {field.name: getattr(trial, field.name) for field in fields(trial)}
    return {name: each for name, each in values.items() if isinstance(each, np.ndarray | pd.Series | pd.DataFrame)}


def _of_rows(trial: Trial, rows: Mask) -> Trial:
    taken = {}
    for name, values in _by_row(trial).items():
        if name in _NUMBERED:
            taken[name] = pd.factorize(values[rows])[0].astype(np.intp)
        else:
            taken[name] = values[rows] if isinstance(values, np.ndarray) else values[rows].reset_index(drop=True)
    return replace(trial, **taken)


def _varying(frame: pd.DataFrame) -> pd.DataFrame:
    """A covariate or stratum that is constant within a trial has no place in that trial's model."""
    return frame[[name for name in frame if frame[name].nunique() > 1]]


def _one_trial(stacked: Trial, rows: Mask) -> Trial:
    own = _of_rows(stacked, rows)
    study = None
    if own.study is not None and own.study.nunique() > 1:
        study = own.study.cat.remove_unused_categories()
    covariates, strata = _varying(own.covariates), _varying(own.strata)
    return replace(own, covariates=covariates, strata=strata, study=study, trials=None, left_out={})


def copies_of(trial: Trial) -> list[Part]:
    """Return each imputed copy with all its trials, or the trial itself if it has no copies."""
    if trial.copies is None:
        return [Part(None, None, trial)]
    codes, plain = trial.copies.cat.codes.to_numpy(), replace(trial, copies=None)
    return [Part(None, name, _of_rows(plain, codes == code)) for code, name in enumerate(trial.copies.cat.categories)]


def parts_of(trial: Trial) -> list[Part]:
    """A part keeps all levels of the subgroup variables, whether or not it has patients in them."""
    parts = []
    for copy in copies_of(trial):
        trials = copy.patients.trials
        if trials is None:
            parts.append(copy)
            continue
        for name in trials.cat.categories:
            parts.append(Part(name, copy.copy, _one_trial(copy.patients, (trials == name).to_numpy())))
    return parts


class Imputed(NamedTuple):
    patients: Mask
    """It marks, by `same_patient`, those whose outcome or level was imputed."""
    may_lack_many: bool
    """The same yes or no may be drawn in every copy. Without the original, that looks like an observed value."""


def imputed_patients(trial: Trial, variable: str) -> Imputed | None:
    """They lack a value in the data before imputation, or have one that differs between the copies."""
    if trial.copies is None or trial.same_patient is None:
        return None
    shape = len(trial.copies.cat.categories), trial.same_patient.max() + 1
    places = np.ravel_multi_index((trial.copies.cat.codes.to_numpy(), trial.same_patient), shape)
    departs = np.zeros(shape, dtype=bool)
    for values in (trial.time, trial.event, trial.response, trial.subgroups[variable].cat.codes.to_numpy()):
        if values is not None:
            # A patient may have several rows, whose sum then stands for them.
            totals = np.bincount(places, values, np.prod(shape)).reshape(shape)
            departs |= ~np.isclose(totals, np.median(totals, axis=0), rtol=1e-12, atol=0)
    imputed = np.asarray(departs.any(axis=0))
    if trial.observed is None:
        return Imputed(imputed, may_lack_many=np.mean(departs.sum(axis=0) == 1) > _MANY_NEARLY_ALIKE)
    imputed[trial.same_patient[~trial.observed[variable].to_numpy()]] = True
    return Imputed(imputed, may_lack_many=False)


def _joined(columns: list[pd.Series]) -> pd.Series:
    if isinstance(columns[0].dtype, pd.CategoricalDtype):
        return pd.Series(union_categoricals(columns), name=columns[0].name)
    return pd.concat(columns, ignore_index=True)


def stacked_copies(copies: dict[str, Trial], column: str) -> Trial:
    """Put the copies, which must have the same fields, under one another. The first gives all that is not by row."""
    trials = list(copies.values())
    sizes = [len(each.time) for each in trials]
    stacked: dict[str, Any] = {}
    for name, first in _by_row(trials[0]).items():
        each = [getattr(trial, name) for trial in trials]
        if name in _NUMBERED:
            starts = np.cumsum([0, *(numbers.max() + 1 for numbers in each[:-1])])
            stacked[name] = np.concatenate([numbers + start for numbers, start in zip(each, starts, strict=True)])
        elif isinstance(first, pd.DataFrame):
            columns = {label: _joined([frame[label] for frame in each]) for label in first}
            stacked[name] = pd.DataFrame(columns, index=pd.RangeIndex(sum(sizes)))
        else:
            stacked[name] = _joined(each) if isinstance(first, pd.Series) else np.concatenate(each)
    numbers = pd.Categorical.from_codes(np.repeat(np.arange(len(sizes)), sizes), pd.Index(list(copies), dtype=object))
    return replace(trials[0], **stacked, copies=pd.Series(numbers, name=column))


def layout_of(trial: Trial) -> dict[str, Any]:
    """Return what copies must share to be stacked: their fields, their columns' kinds, and their subgroups' levels."""
    layout: dict[str, Any] = {f"the column for {name}": True for name in _by_row(trial)}
    for frame in (trial.covariates, trial.strata, trial.target_covariates):
        layout |= {f"the kind of {name}": isinstance(frame[name].dtype, pd.CategoricalDtype) for name in frame}
    return layout | {f"the levels of {name}": set(trial.subgroups[name].cat.categories) for name in trial.subgroups}
