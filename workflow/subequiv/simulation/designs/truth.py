"""What a design says about its population, for the estimands' true effects."""

import math
from collections.abc import Sequence

import numpy as np

from subequiv.simulation.designs.design import DAYS, Design
from subequiv.simulation.designs.process import VISIT_ROUNDING, resolve
from subequiv.simulation.designs.responses import cell_means
from subequiv.support.arrays import Floats

_POINTS, _MASSES = np.polynomial.legendre.leggauss(8)
_MOST_VISITS = 100_000


class DesignTruth:
    """It implements `estimands.truth.Truth`. Survival is that of the trial's patients, whatever their covariate."""

    def __init__(self, design: Design) -> None:
        self._design, self._process = design, resolve(design)
        # A level that is a cut of a modifier mixes hazard ratios, and has none of its own.
        self._unless_mixed = 1.0 if design.modifier_ratio in (None, 1) else math.nan

    def shares(self) -> Floats:
        """Return the levels' shares of the population, which is the target if the design has one."""
        return self._process.covariate.target_shares(self._process.shares)

    def log_hazard_ratios(self, ends: Sequence[float] = ()) -> Floats:
        process = self._process
        early, late = (np.diff(np.log(each))[::2] for each in (process.early_hazard, process.relative_hazard))
        across = np.where(np.isclose(early, late, rtol=0, atol=1e-12), late, np.nan)
        periods = zip((0, *ends), (*ends, math.inf), strict=True)
        rows = [late if start >= process.delay else early if end <= process.delay else across for start, end in periods]
        return np.array(rows) * self._unless_mixed

    def survival(self, time: float) -> Floats:
        if interval := self._process.visit_interval:
            time = math.floor(time / interval * (1 + VISIT_ROUNDING)) * interval
        return self._process.survival(np.array([time]))[:, 0] * self._unless_mixed

    def restricted_means(self, horizon: float) -> Floats:
        return self._area(horizon, np.zeros(1))

    def incidences(self, horizon: float) -> Floats:
        """The incidence is what is neither event-free nor lost to the competing hazard."""
        yearly = np.repeat(self._design.each_level(self._design.competing_rate), 2)
        rates = yearly * self._design.days / DAYS["years"]
        return 1 - self.survival(horizon) * np.exp(-rates * horizon) - rates * self._area(horizon, rates)

    def _area(self, horizon: float, competing: Floats) -> Floats:
        """Return the area under the curve of those who are free of both kinds of event."""
        process = self._process
        if process.visit_interval * _MOST_VISITS > horizon:
            visits = np.arange(0, horizon, process.visit_interval)
            return process.survival(visits) @ np.diff(visits, append=horizon)
        # Panels halve toward 0 and toward each change of the hazard, after which survival may fall steeply.
        kinks = np.array([0, process.delay, *process.hazard.changes])
        steps = horizon * np.concatenate([[0], 0.5 ** np.arange(40), np.arange(1, 32) / 32])
        edges = np.unique(np.minimum(kinks[:, None] + steps, horizon))
        half = np.diff(edges)[:, None] / 2
        times = (edges[:-1, None] + half * (_POINTS + 1)).ravel()
        free = process.survival(times) * np.exp(-competing[:, None] * times)
        return free @ (half * _MASSES).ravel() * self._unless_mixed

    def means_given_covariate(self) -> Floats:
        return cell_means(self._design, np.arange(2 * self._design.levels), 0.0)

    def means(self) -> Floats:
        values, masses = self._process.covariate.nodes()
        return cell_means(self._design, np.arange(len(values))[:, None], values) @ masses
