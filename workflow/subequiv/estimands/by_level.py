"""The fits of single levels, joined into one estimate (our extension)."""

from collections.abc import Callable, Iterator

import numpy as np

from subequiv.estimands.model_data import ModelData
from subequiv.findings.finding import unique
from subequiv.models.fit import Estimate
from subequiv.models.robust import by_unit
from subequiv.models.stacks import SetAsideError
from subequiv.support.arrays import Floats


def each_level(data: ModelData) -> Iterator[ModelData]:
    """Yield the data of each level alone. A covariate that is constant there has nothing to add, and is left out."""
    data.cells.require_patients()
    for own in np.eye(len(data.cells.levels), dtype=bool):
        level = data.of_levels(own)
        yield level if level.cells.stack else level.without_constant_covariates()


def _shared_through_units(data: ModelData, variances: Floats, influence: Floats) -> Floats:
    """A cluster with patients in several levels makes their effects correlated."""
    summed = by_unit(influence, data.cells.unit)
    scaled = summed * np.sqrt(variances) / np.linalg.norm(summed, axis=0)
    return scaled.T @ scaled


def joined(data: ModelData, levels: list[Estimate]) -> Estimate:
    """`levels` are the estimates from `each_level`."""
    influence = np.zeros((len(data.cells.level), len(levels)))
    for index, level in enumerate(levels):
        influence[data.cells.level == index, index] = level.influence[:, 0]
    variances = np.concatenate([level.covariance[..., 0] for level in levels], axis=-1)
    if data.cells.unit is None:
        covariance = variances[..., None] * np.eye(len(levels))
    else:
        covariance = _shared_through_units(data, variances, influence)
    values = np.concatenate([level.values for level in levels], axis=-1)
    return Estimate(values, covariance, influence, unique(each for level in levels for each in level.findings))


def _in_even_stacks(level: ModelData, estimate: Callable[[ModelData], Estimate]) -> Estimate:
    """A level's size differs from trial to trial, and a regression takes only trials of one size together."""
    stack = level.cells.stack
    if stack is None:
        return estimate(level)
    count = len(stack.sizes)
    values, covariance, influence = np.empty((count, 1)), np.empty((count, 1, 1)), np.empty((stack.starts[-1], 1))
    for size in np.unique(stack.sizes):
        trials = np.flatnonzero(stack.sizes == size)
        try:
            own = estimate(level.of_trials(trials))
        except SetAsideError as error:
            raise SetAsideError(np.isin(np.arange(count), trials[error.trials]), error.without_estimate) from None
        values[trials], covariance[trials], influence[stack.rows_of(trials)] = own.values, own.covariance, own.influence
    return Estimate(values, covariance, influence)


def estimate_apart(data: ModelData, estimate: Callable[[ModelData], Estimate]) -> Estimate:
    """Apply an estimator to each level alone, in one trial or in a stack."""
    return joined(data, [_in_even_stacks(level, estimate) for level in each_level(data)])
