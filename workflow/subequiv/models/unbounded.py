"""Covariates whose coefficient is infinite, such as that of a centre without events.

The treatment effects then have a finite limit. In it, each event is compared only with the patients who share its
value of that covariate, which is what stratifying by it does.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subequiv.findings.finding import Finding
from subequiv.findings.models import covariate_apart_in_time, covariate_without_events
from subequiv.models.cells import Cells
from subequiv.models.risk_sets import RiskSets
from subequiv.support.arrays import Booleans, Integers

if TYPE_CHECKING:
    import pandas as pd


class Limit(NamedTuple):
    stratum: Integers
    covariates: set[str]
    findings: list[Finding]


def covariate_groups(covariates: pd.DataFrame) -> Iterator[tuple[str, str, Booleans]]:
    """The groups of patients whose hazard a covariate's coefficients can drive to 0 or to infinity."""
    for name, values in covariates.items():
        if values.dtype == "category":
            yield from ((str(name), str(level), (values == level).to_numpy()) for level in values.cat.categories)
        elif values.nunique() == 2:
            yield from ((str(name), f"{end:g}", (values == end).to_numpy()) for end in (values.min(), values.max()))
        else:
            yield str(name), f"above {values.min():g}", (values > values.min()).to_numpy()
            yield str(name), f"below {values.max():g}", (values < values.max()).to_numpy()


def _comes_last(group: Booleans, sets: RiskSets) -> bool:
    """Whether the group is at risk at the others' events, while no other patient is at risk at any of its own."""
    inside = group[sets.order]
    own, others = (sets.total(members.astype(float))[sets.tie] > 0.5 for members in (inside, ~inside))
    return bool(own[~inside[sets.events]].any() and not others[inside[sets.events]].any())


def _candidates(cells: Cells, covariates: pd.DataFrame) -> list[tuple[str, str, Booleans]]:
    """Groups without events come first, as the plainest cause. Of a quantity, only such a group can be set apart."""
    groups = [
        (name, level, group)
        for name, level, group in covariate_groups(covariates)
        if not cells.event[group].any() or covariates[name].dtype == "category" or covariates[name].nunique() == 2
    ]
    return sorted(groups, key=lambda each: cells.event[each[2]].any())


def limit_of(cells: Cells, covariates: pd.DataFrame, stratum: Integers) -> Limit:
    """Setting one group apart can leave another unbounded, so the search goes on until it finds none."""
    found: dict[tuple[str, bool], list[str]] = {}
    candidates, searching = _candidates(cells, covariates), True
    sets = RiskSets(cells.time, cells.event, stratum, cells.entry)
    while searching:
        searching = False
        for name, level, group in candidates:
            if _comes_last(group, sets) or _comes_last(~group, sets):
                found.setdefault((name, not cells.event[group].any()), []).append(level)
                stratum = np.unique(2 * stratum + group, return_inverse=True)[1]
                sets, searching = RiskSets(cells.time, cells.event, stratum, cells.entry), True
    findings = []
    for (name, eventless), levels in found.items():
        kind = covariate_without_events if eventless else covariate_apart_in_time
        findings.append(kind(name, levels))
    return Limit(stratum, {name for name, _ in found}, findings)
