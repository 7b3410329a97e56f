"""Power with two levels: the chance that the interaction's estimate falls where a test says "consistent".

This serves the paper's hypotheses, whose tests see only the size of the interaction and the observed share.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from subequiv.hypotheses.registry import HYPOTHESES, Row, plain_claim
from subequiv.inference.estimates import Estimates
from subequiv.inference.normal import folded_cdf
from subequiv.inference.weighted import normal_rule
from subequiv.planning.information import Information
from subequiv.planning.root_finding import reaching
from subequiv.support.arrays import Floats

_REACH = 5.5
_NODES = 14


def _observed_shares(information: Information, enrolled: Floats) -> tuple[Floats, Floats]:
    """Give the shares of subgroup 1 that a trial may turn out to have, along the last axis, and their probabilities.

    These leave out the chance of an empty subgroup, which passes no test.
    """
    planned, least = information.shares[1], np.minimum(0.5 / enrolled, 0.5)
    # Fixed sizes still vary among those who have entered, if the analysis comes before accrual ends.
    varying = 1 - information.enrolled if information.design.subgroup_sizes == "fixed" else 1
    if not varying:
        return np.clip(planned, least, 1 - least), np.where(min(planned, 1 - planned) >= least, 1.0, 0.0)
    spread = np.sqrt(varying * planned * (1 - planned) / enrolled)
    shares = np.clip(np.sort([0, planned, 0.5, 1]), least, 1 - least)  # the joint weight has a kink at 1/2
    edges = np.clip((shares - planned) / spread, -_REACH, _REACH)
    z, mass = (part.reshape(*enrolled.shape[:-1], -1) for part in normal_rule(edges[..., :-1], edges[..., 1:], _NODES))
    return np.clip(planned + spread * z, least, 1 - least), mass


def _largest_passing(row: Row, se: Floats, share: Floats, enrolled: Floats, alpha: float) -> Floats:
    """Find the size of estimate at which the test's own p-value reaches alpha, in units of the margin."""
    hypothesis = HYPOTHESES[row.hypothesis]
    share_se = np.sqrt(share * (1 - share) / enrolled)

    def p_value(size: Floats) -> Floats:
        estimates = Estimates.from_interaction(size, se, share, share_se)
        return hypothesis.test(plain_claim(row, estimates)).p_value(1)

    boundary = 1 / np.vectorize(lambda each: hypothesis.two_level_weight(row.level, each))(share)
    return reaching(p_value, alpha, np.maximum(boundary + ndtri(alpha) * se, alpha * se), se / 8, (0, np.inf), 1e-10)


def two_level_power(row: Row, information: Information, patients: ArrayLike, margin: ArrayLike, alpha: float) -> Floats:
    """`patients` and `margin` broadcast against each other."""
    size, unit = (np.asarray(each, dtype=float)[..., None] for each in np.broadcast_arrays(patients, margin))
    enrolled = information.enrolled * size
    if not HYPOTHESES[row.hypothesis].against_population:  # the test does not use the observed shares
        share, mass = np.full(size.shape, information.shares[1]), np.ones(size.shape)
        se = information.se(size) / unit
    else:
        share, mass = _observed_shares(information, enrolled)
        se = information.se_given(size, share) / unit
    limit = _largest_passing(row, se, share, enrolled, alpha)
    passing = folded_cdf(limit, np.diff(information.effects) / unit, se)
    return np.clip((mass * information.estimable_given(size, share) * passing).sum(axis=-1), 0, 1)
