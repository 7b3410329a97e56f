"""Rules by which consistency is commonly claimed today. None controls the rate of false claims."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from subequiv.inference.estimates import Estimates, between_levels, population_effect
from subequiv.support.arrays import Booleans, Floats


def interaction_p_value(estimates: Estimates) -> Floats:
    """The classical Wald test that all effects are equal. With degrees of freedom it is an F test, on the fewest of
    any pair of levels.
    """
    between, count = between_levels(estimates), estimates.levels - 1
    if count == 1:
        wald = (between.estimate / between.se)[..., 0] ** 2
    else:
        weights = between.weights[:count]
        differences = estimates.effects @ weights.T
        solved = np.linalg.solve(weights @ estimates.effect_covariance @ weights.T, differences[..., None])[..., 0]
        wald = (differences * solved).sum(axis=-1)
    if between.df is None:
        return chdtrc(count, wald)
    return fdtrc(count, between.df.min(axis=-1), wald / count)


def conventional_rules(estimates: Estimates, alpha: float) -> dict[tuple[int | None, str], Booleans]:
    """Whether each rule passes, keyed by (level, rule). A trial without an estimate passes none."""
    effects, overall = estimates.effects, population_effect(estimates)
    passes: dict[tuple[int | None, str], Booleans] = {
        (None, "interaction_not_significant"): interaction_p_value(estimates) >= alpha
    }
    for level in range(estimates.levels):
        passes[level, "half_of_overall_effect"] = effects[..., level] * overall >= overall**2 / 2
    passes[None, "same_direction"] = np.abs(np.sign(effects).sum(axis=-1)) == estimates.levels
    return passes
