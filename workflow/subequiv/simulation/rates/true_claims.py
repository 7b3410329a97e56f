"""Where a design's true effects lie, for the claims that an analysis makes."""

from dataclasses import dataclass, replace

import numpy as np

from subequiv.analysis.chosen_tests import LevelsClaim, needed_margin
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import Row
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.estimates import Estimates
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.truth import DesignTruth
from subequiv.simulation.rates.four_cells import true_weight
from subequiv.simulation.rates.rates import position
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support.arrays import Floats, Integers


@dataclass(frozen=True)
class TrueClaims:
    analysis: SimulatedAnalysis
    effects: Floats
    """These have a row for each period or time that the claim is about."""
    overall: Floats
    """These are the effects over the whole follow-up, or at the horizon."""
    shares: Floats
    scaled: bool
    """This is as in `Criteria`."""

    @classmethod
    def of(cls, design: Design, analysis: SimulatedAnalysis, scaled: bool = False) -> "TrueClaims":
        truth, estimand = DesignTruth(design), ESTIMANDS[analysis.estimand]
        effects, shares = np.atleast_2d(estimand.true_effects(truth, analysis)), truth.shares()
        overall = (
            estimand.true_effects(truth, analysis.model_copy(update={"periods": ()})) if analysis.periods else effects
        )
        if analysis.prevalence:
            from subequiv.simulation.fitting.as_trial import known_prevalences

            shares = known_prevalences(design, analysis)
        return cls(analysis, effects, overall[-1], shares, scaled)

    def margin(self, row: Row) -> float:
        margin = needed_margin(row, self.analysis)
        return margin * true_weight(row, self.shares[1]) if self.scaled else margin

    def position(self, row: Row, levels: Integers) -> str:
        """Where the truth lies when only these levels are in the model. The row's level is a place among them."""
        effects, shares = self.effects[:, levels], self.shares[levels] / self.shares[levels].sum()
        exact = np.zeros((len(effects), 2 * len(levels), 2 * len(levels)))
        truth = Estimates(effects, np.broadcast_to(shares, effects.shape), exact)
        claim = LevelsClaim.of(row, Comparisons(truth), list(map(str, levels)), self.analysis)
        return position(float(replace(claim, margin=self.margin(row)).reach().max()))

    @property
    def widest_pair(self) -> tuple[int, int]:
        """The two levels whose effects differ most; the first and the last if that does not tell."""
        order = np.argsort(self.overall, kind="stable")
        return int(min(order[0], order[-1])), int(max(order[0], order[-1]))
