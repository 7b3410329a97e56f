"""The Cox model whose level and treatment terms differ from period to period (our extension)."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subequiv.models.cells import Cells
from subequiv.models.cox import Ties
from subequiv.models.fit import NotEstimableError, Slices
from subequiv.models.hazard_ratios import CoxFit, fit_columns
from subequiv.models.robust import Variance
from subequiv.models.stacks import has_no_estimate
from subequiv.models.terms import effect_weights, interaction_columns, with_stratum
from subequiv.support.arrays import Integers

if TYPE_CHECKING:
    import pandas as pd


class PeriodsFit(NamedTuple):
    slices: Slices
    cells: Cells
    """They have a row for each period in which a patient is at risk."""
    period: Integers
    fit: CoxFit


def period_names(ends: list[float], unit: str = "") -> list[str]:
    inner = [f"{start:,g} to {end:,g}" for start, end in pairwise(ends)]
    return [f"{name} {unit}".strip() for name in (f"up to {ends[0]:,g}", *inner, f"after {ends[-1]:,g}")]


def _split(cells: Cells, ends: list[float]) -> tuple[Cells, Integers, Integers]:
    """A period includes its end."""
    edges = np.array([-1.0, *ends, np.inf])
    entry = np.full(len(cells.time), -1.0) if cells.entry is None else cells.entry
    row, period = np.nonzero((cells.time[:, None] > edges[:-1]) & (entry[:, None] < edges[1:]))
    split = replace(
        cells.take(row),
        time=np.minimum(cells.time[row], edges[period + 1]),
        event=cells.event[row] & (cells.time[row] <= edges[period + 1]),
        entry=np.maximum(entry[row], edges[period]),
        unit=row if cells.unit is None else cells.unit[row],
        period=period,
    )
    return split, row, period


def fit_periods(
    cells: Cells, covariates: pd.DataFrame, strata: pd.DataFrame, ends: list[float], ties: Ties, variance: Variance
) -> PeriodsFit:
    split, row, period = _split(cells, ends)
    names, levels = period_names(ends), len(cells.levels)
    for index, name in enumerate(names):
        events = split.count(split.event & (period == index))
        if has_no_estimate(~events.all(axis=-1)):
            raise NotEstimableError(
                f"In the period {name}, there are no events in {cells.names(events == 0)}, so its hazard ratio has no "
                "finite estimate. Plan fewer or longer periods (--periods)."
            )
    covariates, strata = covariates.take(row), strata.take(row)
    if split.stack is not None:
        # A stack has no late entry. All its rows enter when their period starts, so strata give the same risk sets.
        split, strata = replace(split, entry=None, unit=None), with_stratum(strata, "period", period, len(names))
    whole = interaction_columns(split, covariates)
    columns = [column for column in whole if column.role == "covariate"]
    for index, name in enumerate(names):
        for column in whole:
            if column.role != "covariate":
                columns.append(column._replace(name=f"{column.name}, {name}", values=column.values * (period == index)))
    columns.sort(key=lambda column: ("subgroup", "covariate", "effect").index(column.role))
    fit = fit_columns(split, columns, covariates, strata, ties, variance)
    # Nothing needs the influences on the periods' effects, which are the largest array here.
    fit = fit._replace(effects=replace(fit.effects, influence=np.empty((0, levels * len(names)))))
    effects = fit.effects.combined(effect_weights(levels, len(names)))
    blocks = effects.covariance.reshape(*cells.trials, len(names), levels, len(names), levels)
    slices = Slices(
        kind="periods",
        ends=list(ends),
        effects=effects.values.reshape(*cells.trials, -1, levels).tolist(),
        covariances=np.einsum("...pipj->...pij", blocks).tolist(),
        joint_covariance=effects.covariance.tolist(),
    )
    return PeriodsFit(slices, split, period, fit._replace(effects=effects))
