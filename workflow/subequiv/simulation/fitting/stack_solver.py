"""The compiled sums over risk sets that the models ask for when they fit a stack."""

from dataclasses import dataclass

import numpy as np

from subequiv.models.stacks import CellSummaries, CoxSolutions
from subequiv.support.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class CompiledSolver:
    """It implements `StackSolver`. numba is loaded only if a model asks for one of these."""

    times_are_tied: bool

    def cox(
        self,
        starts: Integers,
        time: Floats,
        event: Booleans,
        stratum: Integers,
        design: Floats,
        effects: int,
        probes: int = 0,
    ) -> CoxSolutions:
        from subequiv.simulation.fitting.stack_cox import cox_fits

        trials, terms = len(starts) - 1, design.shape[1] - probes
        out = CoxSolutions(
            found=np.zeros(trials, dtype=bool),
            coefficients=np.zeros((trials, terms)),
            covariance=np.zeros((trials, terms, terms)),
            influence=np.zeros((effects, len(time))),
            trend_score=np.zeros((trials, terms)),
            trend_information=np.zeros((trials, 2 * terms, 2 * terms)),
            probe_score=np.zeros((trials, probes)),
            probe_information=np.zeros((trials, terms + probes, terms + probes)),
        )
        cox_fits(starts, time, event, stratum, np.ascontiguousarray(design.T), out)
        return out._replace(influence=out.influence.T)

    def curves(
        self, starts: Integers, time: Floats, event: Booleans, cell: Integers, cells: int, horizon: float, area: bool
    ) -> CellSummaries:
        from subequiv.simulation.fitting.stack_curves import curve_summaries

        shape = (len(starts) - 1, cells)
        out = CellSummaries(np.zeros(shape), np.zeros(shape), np.zeros(len(time)))
        curve_summaries(starts, time, event, cell, float(horizon), area, out)
        return out
