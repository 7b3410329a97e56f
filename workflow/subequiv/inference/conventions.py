"""Rules by which consistency is commonly claimed today. None controls the rate of false claims."""

import numpy as np
from scipy.special import chdtrc

from subequiv.inference.estimates import Estimates, between_levels, population_effect
from subequiv.support.arrays import Booleans, Floats


def interaction_p_value(estimates: Estimates) -> Floats:
    """The classical Wald test that all effects are equal."""
    if estimates.levels == 2:
        between = between_levels(estimates)
        return chdtrc(1, (between.estimate / between.se)[..., 0] ** 2)
    weights = between_levels(estimates).weights[: estimates.levels - 1]
    differences = estimates.effects @ weights.T
    solved = np.linalg.solve(weights @ estimates.effect_covariance @ weights.T, differences[..., None])[..., 0]
    return chdtrc(estimates.levels - 1, (differences * solved).sum(axis=-1))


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
