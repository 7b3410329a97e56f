"""Simulated columns as the `Trial` that reading their exported file would give, at a small part of the cost."""

from collections import defaultdict
from functools import cache, lru_cache
from typing import Any, Protocol

import numpy as np
import pandas as pd

from subequiv.analysis.levels import known_shares
from subequiv.models.terms import with_stratum
from subequiv.simulation.designs.columns import COMPETING, COVARIATE, COVARIATE_HALVES, MODIFIER, SUBGROUP
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.endpoint_generator import Columns
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Reading, Trial

_NOT_READ = Reading([], 0, 0, 0, 0, 0, {}, "time", "", "treatment", "0", ["1"], modifier=MODIFIER)


class ColumnChoices(Protocol):
    """The part of `FitSettings` that decides which columns a trial needs. That class checks itself with this file."""

    @property
    def adjust(self) -> tuple[str, ...]: ...
    @property
    def strata(self) -> tuple[str, ...]: ...
    @property
    def modifier(self) -> str | None: ...
    @property
    def prevalence(self) -> tuple[str, ...]: ...
    def transports(self, design: Design) -> bool: ...


@lru_cache(maxsize=32)
def _no_columns(patients: int) -> pd.DataFrame:
    return pd.DataFrame(index=pd.RangeIndex(patients))


@cache
def _levels_type(names: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(names))


@cache
def _header(name: str) -> pd.Index:
    return pd.Index([name])


def _frame(name: str, values: Any) -> pd.DataFrame:
    """pandas would take longer to make the indexes anew than a fit takes for an iteration."""
    return pd.DataFrame(values, _no_columns(len(values)).index, _header(name), copy=False)


def _outcome(columns: Columns, design: Design) -> dict[str, Any]:
    """Return the outcome as fields of a `Trial`."""
    fields = {"entry": columns.get("start"), "weights": columns.get("weight")}
    if design.clusters:
        fields["cluster"] = columns["cluster"] - 1
    if design.endpoint == "recurrent":
        fields = {"patient": columns["patient"] - 1, "cluster": columns["patient"] - 1} | fields
    if design.competing_rate:
        fields["competing"] = columns["event"] == COMPETING
    if design.outcome == "time":
        return fields | {"time": columns["time"], "event": columns["event"] == 1}
    response = columns["response"].astype(float, copy=False)
    time = columns["exposure"] if "exposure" in columns else np.ones(len(response))
    return fields | {"time": time, "event": response > 0, "response": response}


def as_trial(columns: Columns, design: Design, settings: ColumnChoices) -> Trial:
    """The columns may also be those of a stack of trials."""
    codes = columns[SUBGROUP].astype(np.int8)
    levels = pd.Categorical.from_codes(codes, dtype=_levels_type(tuple(design.level_names)), validate=False)
    subgroups, nothing = _frame(SUBGROUP, levels), _no_columns(len(levels))
    covariate = _frame(COVARIATE, columns[COVARIATE]) if settings.adjust or settings.transports(design) else nothing
    strata = subgroups if SUBGROUP in settings.strata else nothing
    if COVARIATE_HALVES in settings.strata:
        strata = with_stratum(strata, COVARIATE_HALVES, (columns[COVARIATE] >= 0).astype(np.intp), 2)
    return Trial(
        treated=columns["treatment"].astype(bool, copy=False),
        subgroups=subgroups,
        covariates=covariate if settings.adjust else nothing,
        strata=strata,
        target_covariates=covariate if settings.transports(design) else nothing,
        reading=_NOT_READ,
        modifier=columns[MODIFIER] if settings.modifier else None,
        **_outcome(columns, design),
    )


def known_prevalences(design: Design, settings: ColumnChoices) -> Floats:
    nobody = defaultdict[str, Any](lambda: np.zeros(0, dtype=int))
    return known_shares(as_trial(nobody, design, settings), settings.prevalence)[SUBGROUP]
