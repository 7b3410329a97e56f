"""Cox's partial likelihood for any design matrix, with strata and Efron's or Breslow's rule for ties."""

from typing import Literal, NamedTuple

import numpy as np

from subequiv.models.newton import Evaluation
from subequiv.models.risk_sets import RiskSets
from subequiv.support.arrays import Booleans, Floats, Integers

Ties = Literal["efron", "breslow", "grouped"]
ROUNDING = float(np.sqrt(np.finfo(float).eps))


def rounding_tolerance(distinct_times: Floats) -> float:
    """R's tolerance is relative to the mean time, or absolute if that is larger.

    The absolute part is capped, or times in a very large unit would all merge into one.
    """
    mean = float(distinct_times.mean())
    return ROUNDING * min(max(1, mean), 1000 * mean)


def merge_near_times(time: Floats) -> Floats:
    """Make times equal that differ only by rounding, as `aeqSurv` does in R."""
    distinct = np.unique(time)
    starts = np.append(True, np.diff(distinct) > rounding_tolerance(distinct))
    return time if starts.all() else distinct[starts][np.cumsum(starts) - 1][np.searchsorted(distinct, time)]


class _Denominators(NamedTuple):
    risk: Floats
    """Each row's relative hazard, times its weight."""
    total: Floats
    """Each event has this summed risk in its denominator."""
    mean: Floats
    """Each event has this risk-weighted mean of the columns."""


class PartialLikelihood:
    """Efron's rule gives the k-th of d tied events a denominator from which k / d of the tied rows' risk is removed."""

    def __init__(
        self,
        time: Floats,
        event: Booleans,
        design: Floats,
        strata: Integers,
        ties: Ties,
        entry: Floats | None = None,
        weights: Floats | None = None,
    ) -> None:
        self.sets = sets = RiskSets(time, event, strata, entry)
        self.design = np.asfortranarray(design[sets.order], dtype=float)
        for stratum in sets.strata:  # so that a column that is constant in each stratum has no information at all
            self.design[stratum] -= self.design[stratum].mean(axis=0)
        self.weights = np.ones(len(time)) if weights is None else weights[sets.order]
        self._event_weights = self.weights[sets.events]
        self._shared_weights = (sets.tied(self._event_weights) / sets.tie_sizes)[sets.tie]
        self._removed = sets.rank / sets.tie_sizes[sets.tie] if ties == "efron" and sets.rank.any() else None

    def keep_columns(self, columns: list[int]) -> None:
        self.design = np.asfortranarray(self.design[:, columns])

    def _relative_hazards(self, coefficients: Floats) -> Floats:
        predictor = self.design @ coefficients
        return np.exp(predictor - (predictor.max() + predictor.min()) / 2)

    def _moments(self, mass: Floats) -> Floats:
        """Return `mass`, and then each column times it."""
        moments = np.empty((1 + self.design.shape[1], len(mass)))
        moments[0] = mass
        np.multiply(self.design.T, mass, out=moments[1:])
        return moments

    def _denominators(self, coefficients: Floats) -> _Denominators:
        sets, risk = self.sets, self._relative_hazards(coefficients) * self.weights
        moments = self._moments(risk)
        sums = sets.total(moments).take(sets.tie, axis=1)
        if self._removed is not None:
            sums -= sets.tied(moments.take(sets.events, axis=1)).take(sets.tie, axis=1) * self._removed
        return _Denominators(risk, sums[0], (sums[1:] / sums[0]).T)

    def _exposure(self, per_event: Floats) -> Floats:
        """Return each row's sum of `per_event` over the denominators that the row is part of."""
        sets, per_event = self.sets, per_event * self._shared_weights
        total = sets.exposure(sets.tied(per_event))
        if self._removed is not None:
            total[sets.events] -= sets.tied(per_event * self._removed)[sets.tie]
        return total

    def _information(self, below: _Denominators, factor: Floats | float) -> Floats:
        expected = below.risk * self._exposure(factor / below.total)
        return (self.design.T * expected) @ self.design - (below.mean.T * (factor * self._shared_weights)) @ below.mean

    def evaluate(self, coefficients: Floats) -> Evaluation:
        below, events, own = self._denominators(coefficients), self.sets.events, self._event_weights
        log_likelihood = float(own @ np.log(below.risk[events] / own) - self._shared_weights @ np.log(below.total))
        score = (self.design.T.take(events, axis=1) * own - below.mean.T * self._shared_weights).sum(axis=1)
        return Evaluation(log_likelihood, score, self._information(below, 1.0))

    def _schoenfeld(self, below: _Denominators) -> Floats:
        sets = self.sets
        mean = (sets.tied(below.mean.T) / sets.tie_sizes).T[sets.tie]
        return (self.design[sets.events] - mean) * self._event_weights[:, None]

    def residuals(self, coefficients: Floats, kind: Literal["schoenfeld", "score"]) -> Floats:
        """Return the weighted residuals in the order given. A censored row's Schoenfeld residual is 0."""
        below = self._denominators(coefficients)
        residuals = np.zeros_like(self.design)
        residuals[self.sets.events] = self._schoenfeld(below)
        if kind == "score":
            hazard = self._exposure(1 / below.total)
            for index, (column, mean) in enumerate(zip(self.design.T, below.mean.T, strict=True)):
                residuals[:, index] -= below.risk * (column * hazard - self._exposure(mean / below.total))
        return self.sets.restored(residuals)

    def influence(self, coefficients: Floats, kind: Literal["schoenfeld", "score"], spread: Floats) -> Floats:
        """`spread` holds the columns of the inverse information whose influences are wanted."""
        return self.residuals(coefficients, kind) @ spread

    def time_trend(self, coefficients: Floats, transformed: Floats) -> tuple[Floats, Floats]:
        """Return the score for adding each column times g(t), and the information of the columns and these products.

        `transformed` is g at each event's time.
        """
        below = self._denominators(coefficients)
        plain, mixed, squared = (self._information(below, transformed**power) for power in range(3))
        return transformed @ self._schoenfeld(below), np.block([[plain, mixed], [mixed, squared]])


class RiskBlock(NamedTuple):
    rows: Integers
    columns: Integers
    likelihood: PartialLikelihood
    """It has these rows and columns alone."""


class BlockedLikelihood:
    """The product of the likelihoods of blocks of rows that share no risk set, such as periods.

    Most columns are zero outside one block, so holding each block's own columns spares most of the memory and time.
    """

    def __init__(self, blocks: list[RiskBlock]) -> None:
        self._blocks = blocks

    def keep_columns(self, columns: list[int]) -> None:
        for index, block in enumerate(self._blocks):
            is_kept = np.isin(block.columns, columns)
            block.likelihood.keep_columns(np.flatnonzero(is_kept).tolist())
            self._blocks[index] = block._replace(columns=np.searchsorted(columns, block.columns[is_kept]))

    def evaluate(self, coefficients: Floats) -> Evaluation:
        size = len(coefficients)
        log_likelihood, score, information = 0.0, np.zeros(size), np.zeros((size, size))
        for _, columns, likelihood in self._blocks:
            own = likelihood.evaluate(coefficients[columns])
            log_likelihood += own.log_likelihood
            score[columns] += own.score
            information[np.ix_(columns, columns)] += own.information
        return Evaluation(log_likelihood, score, information)

    def influence(self, coefficients: Floats, kind: Literal["schoenfeld", "score"], spread: Floats) -> Floats:
        influence = np.empty((sum(len(block.rows) for block in self._blocks), spread.shape[1]))
        for rows, columns, likelihood in self._blocks:
            influence[rows] = likelihood.influence(coefficients[columns], kind, spread[columns])
        return influence
