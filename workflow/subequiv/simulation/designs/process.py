"""A design resolved into the process that generates patients, and what to expect of it, by integration."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from subequiv.errors import InputError
from subequiv.simulation.designs.covariate import Covariate
from subequiv.simulation.designs.design import DAYS, Design
from subequiv.simulation.designs.distributions import Enrolment, Hazard, control_hazard
from subequiv.support.arrays import Floats, Integers

_POINTS, _MASSES = np.polynomial.legendre.leggauss(8)
_NOBODY_LEFT = 40.0
"""A cumulative hazard past which survival is below rounding error."""
_MOST_VISITS = 500
MOST_RECURRENCES = 2_000_000
LOG_2 = math.log(2)
VISIT_ROUNDING = 1e-9
"""A visit that is due at the very end of follow-up takes place, although 3 x 0.1 exceeds 0.3."""


class ExpectedRiskSets(NamedTuple):
    """The risk sets have a row for each cell, and a column for each quadrature node of the cumulative hazard."""

    step: Floats
    at_risk: Floats
    """The share of all planned patients."""
    relative_hazard: Floats
    """This is the mean among those still at risk, whatever their covariate."""


@dataclass(frozen=True)
class Process:
    """Cells are numbered 2 x level + treated. A function of time gives a row for each cell."""

    shares: Floats
    treated_share: float
    relative_hazard: Floats
    """Each cell's hazard is this many times `hazard`."""
    delay: float
    early_hazard: Floats
    """It stands in for `relative_hazard` until `delay`."""
    hazard: Hazard
    powers: Floats
    """Each level's Weibull shape over that of `hazard`."""
    covariate: Covariate
    entry: Enrolment
    starts: Floats
    """A level's patients enter as `entry` says, but only from its own start."""
    dropout_rate: float
    visit_interval: float
    """It is 0 if events are seen at once."""
    end: float
    """The date of the analysis. If a number of events sets it, this is when that number is expected."""

    @property
    def cell_shares(self) -> Floats:
        return np.outer(self.shares, [1 - self.treated_share, self.treated_share]).ravel()

    @property
    def onsets(self) -> Floats:
        """Each cell has this cumulative hazard, in its level's shape, at the end of the delay."""
        return self._shaped(self.hazard.cumulative([self.delay]))[:, 0]

    @property
    def enrolled(self) -> Floats:
        """The share of each level's patients who have entered by the analysis."""
        return self.entered(np.array([self.end]))[::2, 0]

    def entered(self, date: Floats) -> Floats:
        missed = np.repeat(self.missed_accrual, 2)[:, None]
        return np.maximum(self.entry.share_by(date) - missed, 0) / (1 - missed)

    @property
    def missed_accrual(self) -> Floats:
        """This share of `entry` comes before each level's start."""
        return np.where(self.starts > 0, self.entry.share_by(self.starts), 0)

    def _seen_at(self, time: Floats) -> Floats:
        if not self.visit_interval:
            return time
        return np.ceil(time / self.visit_interval) * self.visit_interval * (1 - VISIT_ROUNDING)

    def followed(self, time: Floats) -> Floats:
        """The chance that an event at this time after entry would be seen."""
        seen = self._seen_at(time)
        return np.exp(-self.dropout_rate * seen) * self.entered(self.end - seen)

    def survival(self, time: Floats) -> Floats:
        return self._survival_and_hazard(self.hazard.cumulative(time))[0]

    def cumulative_hazard(self, cell: Integers, time: Floats) -> Floats:
        """Return the cumulative hazard of patients in these cells, each at their own time and with a covariate of 0."""
        shaped = LOG_2 * (self.hazard.cumulative(time) / LOG_2) ** self.powers[cell // 2]
        before = np.minimum(shaped, self.onsets[cell])
        return self.early_hazard[cell] * before + self.relative_hazard[cell] * (shaped - before)

    def time_at(self, cell: Integers, cumulative: Floats) -> Floats:
        """The inverse of `cumulative_hazard`."""
        before = np.minimum(cumulative / self.early_hazard[cell], self.onsets[cell])
        shaped = before + np.maximum(cumulative - before * self.early_hazard[cell], 0) / self.relative_hazard[cell]
        with np.errstate(over="ignore"):
            return self.hazard.time_at(LOG_2 * (shaped / LOG_2) ** (1 / self.powers[cell // 2]))

    def _shaped(self, baseline: Floats) -> Floats:
        """All shapes agree at the baseline's median."""
        powers = np.repeat(self.powers, 2)[:, None]
        return np.where(powers == 1, baseline, LOG_2 * (baseline / LOG_2) ** powers)

    def _survival_and_hazard(self, baseline: Floats) -> tuple[Floats, Floats]:
        """Return both at these values of the baseline's cumulative hazard, to which the hazard is relative."""
        shaped, onsets = self._shaped(baseline), self.onsets[:, None]
        before, early, late = np.minimum(shaped, onsets), self.early_hazard[:, None], self.relative_hazard[:, None]
        survival, frailty = self.covariate.averaged(early * before + late * (shaped - before))
        slope = np.repeat(self.powers, 2)[:, None] * shaped / np.maximum(baseline, 1e-300)
        return survival, np.where(shaped < onsets, early, late) * slope * frailty

    def quadrature(self, until: float, kinks: Floats) -> tuple[Floats, Floats]:
        """Return nodes and steps over the baseline's cumulative hazard, up to a time. `kinks` are times as well."""
        onset = float(self.hazard.cumulative(self.delay))
        emptied = self.onsets + _NOBODY_LEFT / self.relative_hazard / self.covariate.least_hazard
        with np.errstate(over="ignore"):
            latest = LOG_2 * (emptied / LOG_2) ** np.repeat(1 / self.powers, 2)
        last = min(float(self.hazard.cumulative(until)), latest.max(), 1e300)
        visits = self.visit_interval * np.arange(_MOST_VISITS if self.visit_interval else 0)
        kinks = self.hazard.cumulative(np.maximum([*self.hazard.changes, *kinks, *visits], 0))
        # Panels halve toward 0 and the onset, to follow fast dropout, large hazard ratios and any Weibull shape.
        halves = last * 0.5 ** np.arange(48 if np.ptp(self.powers) == 0 else 480)
        edges = np.unique(np.minimum([0, onset, *kinks, *halves, *(onset + halves)], last))
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (_POINTS + 1)).ravel(), (half * _MASSES).ravel()

    def _whole_trial(self) -> tuple[Floats, Floats]:
        knots = np.append(self.entry.times[:: 1 + len(self.entry.times) // 128], self.starts)
        return self.quadrature(self.end, self.end - knots)

    def risk_sets(self) -> ExpectedRiskSets:
        nodes, step = self._whole_trial()
        survival, relative_hazard = self._survival_and_hazard(nodes)
        at_risk = self.cell_shares[:, None] * survival * self.followed(self.hazard.time_at(nodes))
        return ExpectedRiskSets(step, at_risk, relative_hazard)

    def event_shares(self) -> Floats:
        """Return the expected events in each cell, for each planned patient."""
        step, at_risk, relative_hazard = self.risk_sets()
        return (at_risk * relative_hazard) @ step

    def event_share_by_dropout(self) -> Callable[[float], float]:
        """The share of patients with an event as a function of the dropout rate, with the rest integrated once."""
        step, at_risk, relative_hazard = replace(self, dropout_rate=0.0).risk_sets()
        events = (at_risk * relative_hazard).sum(axis=0) * step
        seen = self._seen_at(self.hazard.time_at(self._whole_trial()[0]))
        return lambda rate: float(events @ np.exp(-rate * seen))


def _root(excess: Callable[[float], float], start: float, direction: int) -> float:
    """Find the positive root of a function that rises (1) or falls (-1), rounded to be the same on any machine."""
    # Bisection ends at an edge if the target is met only in the limit, and spares the slow import of SciPy's solvers.
    root = np.log(start)
    for step in 60 * 0.5 ** np.arange(1, 48):
        root += direction * (step if excess(np.exp(root)) < 0 else -step)
    return float(f"{np.exp(root):.8g}")


def _as_stated(design: Design) -> Process:
    hazards = np.array(design.level_hazards)
    relative_hazard = np.column_stack([hazards, hazards * design.level_effects]).ravel()
    if design.four_cells:  # in this order, to the last bit
        relative_hazard[3] = design.treatment_hr * design.subgroup_hr * design.hr_ratio
    early_hazard = np.repeat(hazards, 2)
    if design.late_hrs:
        early_hazard, relative_hazard = relative_hazard, np.column_stack([hazards, hazards * design.late_hrs]).ravel()
    yearly = -np.log1p(-(design.yearly_dropout or 0)) * design.days / DAYS["years"]
    return Process(
        shares=np.array(design.level_shares),
        treated_share=design.allocation / (1 + design.allocation),
        relative_hazard=relative_hazard,
        delay=design.change_time or design.delay,
        early_hazard=early_hazard,
        hazard=control_hazard(design),
        powers=np.array(design.level_shapes or [design.shape] * design.levels) / design.shape,
        covariate=Covariate.of(design),
        entry=Enrolment.of(design),
        starts=np.array(design.level_starts or [0.0] * design.levels),
        dropout_rate=design.dropout_rate or float(yearly),
        visit_interval=design.visit_interval or 0.0,
        end=np.inf if design.events else design.end,
    )


def most_events(design: Design) -> float:
    """The share of patients with an event, before `censoring` adds dropout or `events` ends the trial."""
    return float(_as_stated(design).event_shares().sum())


def _check_rows(design: Design) -> None:
    """Refuse a design that could have too many recurrent events if everybody were followed to the end."""
    process = _as_stated(design)
    cells = np.arange(2 * design.levels)
    each = process.cumulative_hazard(cells, np.full(len(cells), process.end)) * max(design.modifier_ratio or 1, 1)
    covariate = process.covariate
    risk = np.exp(covariate.log_hazard_ratio * covariate.means[cells // 2] + covariate.log_hazard_ratio**2 / 2)
    events = design.patients * float(process.cell_shares @ (each * risk))
    if events > MOST_RECURRENCES:
        raise InputError(
            f"A trial could have {events:.3g} recurrent events, but the limit is {MOST_RECURRENCES:,}. Check the "
            "hazard and time_unit, or use endpoint: count."
        )


def check_feasible(design: Design) -> None:
    if design.endpoint == "recurrent":
        _check_rows(design)
    if design.censoring is None and design.events is None:
        return
    most = most_events(design)
    if design.censoring is not None and design.censoring < 1 - most - 1e-9:
        least = np.ceil((1 - most) * 1e4) / 1e4
        raise InputError(
            f"A censoring share of {design.censoring:g} cannot be reached: the end of the study alone censors "
            f"{least:g}. The feasible range is {least:g} to below 1; a later study_end or a higher hazard widens it."
        )
    if design.events is not None and design.events > most * design.patients * (1 + 1e-9):
        raise InputError(
            f"{design.events:,} events cannot be expected: after dropout, {design.patients:,} patients give at most "
            f"{int(most * design.patients):,}. Lower events or dropout, or add patients."
        )


@cache
def resolve(design: Design) -> Process:
    check_feasible(design)
    process = _as_stated(design)
    if design.censoring is not None:
        share_at, wanted = process.event_share_by_dropout(), 1 - design.censoring
        return replace(process, dropout_rate=_root(lambda rate: share_at(rate) - wanted, 1 / design.end, -1))
    if design.events is not None:
        typical = process.entry.duration + process.hazard.time_at(np.ones(1))[0]
        wanted = design.events / design.patients
        end = _root(lambda date: replace(process, end=date).event_shares().sum() - wanted, typical, 1)
        return replace(process, end=end)
    return process
