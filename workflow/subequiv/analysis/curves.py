"""Curves for the report: survival by cell, and p-values against the margin."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.analysis.chosen_tests import LevelsClaim
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.analysis.testing import estimates_of, named_rows, proportions_of
from subequiv.estimands.model_data import ModelData
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.inference.comparisons import Comparisons
from subequiv.models.cells import FEWEST_SHOWN, Cells
from subequiv.support.arrays import Floats
from subequiv.trials.trial import Trial

STEPS = 200
Kind = Literal["survival", "incidence", "events"]


@dataclass(frozen=True)
class SurvivalSteps:
    """The steps are read at even times, so that no patient's own time is disclosed. Too few patients have none."""

    variable: str
    level: str
    treated: bool
    times: list[float]
    survival: list[float]
    at_risk: list[int]
    """Patients are counted at `SurvivalCurves.ticks`, whatever their weights. Too few have no numbers."""


@dataclass(frozen=True)
class SurvivalCurves:
    end: float
    ticks: list[float]
    curves: list[SurvivalSteps]
    kind: Kind = "survival"
    """The curves are of survival, of the cumulative incidence beside competing events, or of the mean event count."""
    start: float = 0.0
    """It is later than 0 if nobody enters for long, as when the time is an age."""


def _round_down(time: float, span: float) -> float:
    unit = 10 ** np.floor(np.log10(span) - 1)
    return float(f"{np.floor(time / unit + 1e-9) * unit:.12g}")


def _ticks(start: float, end: float) -> Floats:
    rough = (end - start) / 6
    step = min(s for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10]) if s >= rough)
    return np.arange(np.ceil(start / step - 1e-9), np.floor(end / step + 1e-9) + 1) * step


def _grid(start: float, end: float) -> Floats:
    """A step of about 1 would give whole days away. Shorter spans are in coarse units, which many patients share."""
    steps = min(STEPS, int(end - start) // 2) if end - start >= 100 else STEPS
    return np.linspace(start, end, steps + 1)


def _curve(cells: Cells, kind: Kind, grid: Floats) -> Floats:
    """In one cell's curve, each time's hazard of the event counts for the share who can still have one.

    That is Aalen-Johansen's curve, which is one minus Kaplan-Meier's if nothing competes. For recurrent events it is
    Ghosh and Lin's, which is then Nelson-Aalen's.
    """
    weights = np.ones(len(cells.time)) if cells.weights is None else cells.weights
    times, place = np.unique(cells.time, return_inverse=True)

    def from_each_time_on(last: Floats) -> Floats:
        passed = np.searchsorted(times, last, "right")
        return np.cumsum(np.bincount(passed, weights, len(times) + 1)[::-1], dtype=np.float64)[::-1][1:]

    at_risk = from_each_time_on(cells.time) - (0 if cells.entry is None else from_each_time_on(cells.entry))
    final = cells.ended & ~cells.event if kind == "events" else cells.ended
    hazard, leaving = (np.bincount(place, weights * rows) / np.maximum(at_risk, 1e-12) for rows in (cells.event, final))
    cumulative = np.cumsum(np.append(1, np.cumprod(1 - leaving))[:-1] * hazard)
    values = np.append(0, cumulative)[np.searchsorted(times, grid, "right")]
    return 1 - values if kind == "survival" else values


def _steps(cells: Cells, kind: Kind, grid: Floats) -> tuple[list[float], list[float]]:
    """The corners, from the cell's first entry to the end of its follow-up."""
    first = 0 if cells.entry is None else max(int(np.searchsorted(grid, cells.entry.min(), "right")) - 1, 0)
    times = grid[first : np.searchsorted(grid, cells.time.max()) + 1]
    values = _curve(cells, kind, times).round(4)
    corners = np.append(np.diff(values, prepend=np.nan)[:-1] != 0, True)
    return times[corners].tolist(), values[corners].tolist()


def _at_risk(cells: Cells, ticks: Floats) -> list[int]:
    """Those who enter at a time count from just after it, except at the start."""
    entered = True if cells.entry is None else (cells.entry < ticks[:, None]) | (cells.entry == 0)
    return ((cells.time >= ticks[:, None]) & entered).sum(axis=1).tolist()


def has_curves(patients: Iterable[float]) -> bool:
    """Tell from its arms' sizes if a level is drawn. One arm's curve and an RMST difference give the other's area."""
    return not any(0 < count < FEWEST_SHOWN for count in patients)


def survival_curves(trial: Trial) -> SurvivalCurves | None:
    """The curves are weighted if the trial is. A response has no times, and so no curves."""
    if trial.response is not None:
        return None
    first, last = 0.0 if trial.entry is None else float(trial.entry.min()), float(trial.time.max()) or 1.0
    first = first if first > last / 4 else 0.0
    start, end = _round_down(first, last - first), -_round_down(-last, last - first)
    kind: Kind = "survival" if trial.competing is None else "incidence"
    if trial.entry is not None and ModelData.of(trial, None).cells.recurrent:
        kind = "events"
    grid, ticks, curves = _grid(start, end), _ticks(start, end), []
    for variable in trial.subgroups.columns:
        cells = ModelData.of(trial, variable).cells
        for cell in np.flatnonzero(cells.patients):
            own, level = cells.take(cells.index == cell), cells.levels[cell // 2]
            shown = has_curves(cells.patients.reshape(-1, 2)[cell // 2])
            times, values = _steps(own, kind, grid) if shown else ([], [])
            at_risk = _at_risk(own, ticks) if shown else []
            curves.append(SurvivalSteps(variable, level, bool(cell % 2), times, values, at_risk))
    return SurvivalCurves(end, ticks.tolist(), curves, kind, start)


def p_value_curves(
    analysis: Analysis, subgroup: SubgroupResult, margins: Floats, only: tuple[str, str | None] | None = None
) -> dict[tuple[str, str | None, str], Floats]:
    """Return p-values at these margins by (hypothesis, level, method), for `only` one hypothesis and level if given.

    The calibrated test and a claim along a curve are not given. A hypothesis that is one-sided or has a scale of its
    own is given alone, and the margins are then its own.
    """
    if subgroup.covariance is None or subgroup.curve is not None:
        return {}
    levels = subgroup.tested_levels
    estimates = estimates_of(levels, subgroup.covariance, subgroup.interaction.estimate, subgroup.degrees_of_freedom)
    chosen = HYPOTHESES[analysis.hypothesis]
    alone = chosen.one_sided or chosen.own_scale
    settings = ["estimand", "margin", "bootstrap", "seed", "correction"]
    if alone:
        settings += ["hypothesis", "benefit", "retain", "non_inferiority", "reference", "ratio_margin", "ratio_centre"]
    options = TestOptions.model_construct(**{name: getattr(analysis, name) for name in settings})
    names, comparisons, curves = [level.level for level in levels], Comparisons(estimates), {}
    proportions = proportions_of(levels, analysis.estimand)
    for row in named_rows(levels, options):
        key = str(row.hypothesis), None if row.level is None else names[row.level], str(row.method)
        if only in (None, key[:2]) and (row.hypothesis == chosen.name or not alone):
            test = LevelsClaim.of(row, comparisons, names, options, subgroup.step, proportions=proportions).test
            curves[key] = np.array([test.p_value(margin) for margin in margins])
    return curves
