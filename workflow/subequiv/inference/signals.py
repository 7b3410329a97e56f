"""What chance alone does to subgroups (our extension): how often it gives a signal, and how far levels stray."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, ndtri

from subequiv.inference.best_case import centred_draws
from subequiv.inference.estimates import delta_method_se
from subequiv.support.arrays import Floats

SIGNAL_LEVEL = 0.05
Z_SIGNAL = -float(ndtri(SIGNAL_LEVEL / 2))
_DRAWS = 10_000


def precision_weights(covariance: Floats) -> Floats:
    """The weights of the best estimate of an effect that is common to all levels."""
    weights = np.linalg.pinv(covariance, hermitian=True).sum(axis=1)
    return weights / weights.sum()


def chance_of_signal(covariance: Floats, benefit: float | None) -> float:
    """For a variable whose levels have equal effects, given that the overall benefit is estimated as it was.

    `benefit` is `None` if a level's harm can be no signal: its side is unknown, or the whole trial shows harm.
    """
    if benefit is None:
        return SIGNAL_LEVEL
    errors = centred_draws(covariance, _DRAWS)
    errors -= (errors @ precision_weights(covariance))[:, None]
    wald = ((errors @ np.linalg.pinv(covariance, hermitian=True)) * errors).sum(axis=1)
    harm = (benefit + errors < -Z_SIGNAL * np.sqrt(np.diag(covariance))).any(axis=1)
    return SIGNAL_LEVEL + float(np.mean(harm & (wald < chdtri(len(covariance) - 1, SIGNAL_LEVEL))))


def sidak_limit(deviations: int) -> float:
    """The 95% point of the largest of so many independent deviations. For dependent ones it errs on the wide side."""
    return -float(ndtri((1 - (1 - SIGNAL_LEVEL) ** (1 / deviations)) / 2))


def joint_limit(shares: Sequence[Floats], covariance: Floats) -> float:
    """The 95% point of the largest deviation of any level from its population, in standard errors.

    `shares` has each variable's prevalences, and `covariance` is that of all their effects in the same order.
    """
    weights, start = np.eye(len(covariance)), 0
    for own in shares:
        block = slice(start, start + len(own))
        weights[block, block] -= own
        start = block.stop
    deviations = centred_draws(covariance, _DRAWS) @ weights.T / delta_method_se(weights, covariance)
    return float(np.quantile(np.nanmax(np.abs(deviations), axis=1), 1 - SIGNAL_LEVEL))
