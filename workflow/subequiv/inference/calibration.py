"""From the largest folded p-value to the largest chance of one so small on the null hypothesis (our extension)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from subequiv.errors import InputError
from subequiv.inference.estimates import Estimates, against_population, between_levels, delta_method_se
from subequiv.inference.least_favourable import others_pass
from subequiv.inference.normal import critical_values
from subequiv.inference.regions import Triangles, square_root
from subequiv.support.arrays import Floats, Integers

MOST_LEVELS = 20
_NODES = np.concatenate([np.arange(-6, -3, 0.2), np.arange(-3, 2, 0.08), np.arange(2.1, 5.2, 0.3)])
"""The folded p-values that are calibrated, as normal quantiles. On that scale the curve is nearly straight."""


def refuse_too_many(levels: int) -> None:
    if levels > MOST_LEVELS:
        raise InputError(
            f"The calibrated test takes at most {MOST_LEVELS} levels, not {levels}. "
            "Pool levels, or use the folded method."
        )


def rounded(values: Floats) -> list[float]:
    """Keys for sorting, with so few digits that rounding errors do not decide an order."""
    return [float(f"{value:.8e}") for value in values]


def level_order(estimates: Estimates) -> Integers:
    """An order that does not depend on the given one. The fixed points would give each order its own small error."""
    covariance = estimates.effect_covariance
    own = np.transpose([np.diag(covariance), estimates.prevalences, estimates.effects])
    keys = [rounded(np.concatenate([own[k, :1], np.sort(row), own[k, 1:]])) for k, row in enumerate(covariance)]
    return np.array(sorted(range(estimates.levels), key=keys.__getitem__, reverse=True))


def reordered(estimates: Estimates, order: Integers) -> Estimates:
    both = np.concatenate([order, order + estimates.levels])
    df = None if estimates.freedom is None else estimates.freedom.reordered(order)
    return Estimates(
        estimates.effects[order], estimates.prevalences[order], estimates.covariance[np.ix_(both, both)], df
    )


def _weights(estimates: Estimates, to_population: bool) -> Floats:
    if not to_population:
        return between_levels(estimates).weights
    weights = against_population(estimates).weights
    # Of two levels, the smaller is always the further from the population.
    return weights[[estimates.prevalences.argmin()]] if estimates.levels == 2 else weights


def _prevalence_se(estimates: Estimates, to_population: bool) -> Floats:
    """What the prevalences add to each contrast's standard error on its boundary, for a margin of 1."""
    weights = _weights(estimates, to_population)
    if not to_population:
        return np.zeros(len(weights))
    pull = weights @ estimates.effect_covariance
    effects = pull / (pull * weights).sum(axis=-1, keepdims=True)
    of_prevalences = estimates.covariance[estimates.levels :, estimates.levels :]
    return np.nan_to_num(delta_method_se(effects - effects @ estimates.prevalences[:, None], of_prevalences))


class Calibration:
    """Calibrates one trial's variables, given the covariance of all their effects. The effects play no part.

    Each level is compared with the population if `to_population` is set, and otherwise with each other level.
    """

    def __init__(self, variables: Sequence[Estimates], covariance: Floats, to_population: bool) -> None:
        from scipy.linalg import block_diag

        weights = block_diag(*(_weights(each, to_population) for each in variables))
        self._loadings = weights @ square_root(covariance)
        # The ridge leaves only those dependences among contrasts that hold for every truth.
        own = [each.effect_covariance for each in variables]
        ridged = [each + 1e-10 * np.trace(each) * np.eye(len(each)) for each in own]
        self._apart = weights @ block_diag(*map(square_root, ridged))
        self._prevalence_se = np.concatenate([_prevalence_se(each, to_population) for each in variables])
        self._known: dict[tuple[float, int], float] = {}

    @classmethod
    def of(cls, estimates: Estimates, to_population: bool) -> "Calibration":
        estimates = replace(estimates, effects=np.zeros(estimates.levels))
        estimates = reordered(estimates, level_order(estimates))
        return cls([estimates], estimates.effect_covariance, to_population)

    @cached_property
    def _faces(self) -> Triangles:
        return Triangles.of(self._loadings, self._apart, range(len(self._loadings)))

    def _at_node(self, margin: float, node: int) -> float:
        """The calibrated p-value, as a normal quantile."""
        if (margin, node) not in self._known:
            folded, se = float(ndtr(_NODES[node])), np.linalg.norm(self._loadings, axis=1)
            # An error in the prevalences moves all of a variable's contrasts alike. It widens the one on the margin
            # and changes every limit, but given that contrast the others vary as they would without it.
            on_boundary = np.hypot(se, margin * self._prevalence_se)
            limits = critical_values("folded", on_boundary, margin, folded)
            share = others_pass(self._faces, limits / se, margin / se, on_boundary / se)
            self._known[margin, node] = float(ndtri(folded * max(share, 1e-200)))
        return self._known[margin, node]

    def p_value(self, folded: Floats, margin: float) -> Floats:
        """Below the first node the ratio to `folded` is held, and above the last it is 1. Both err on the safe side."""
        z = np.clip(ndtri(folded), _NODES[0], _NODES[-1])
        above = np.clip(np.searchsorted(_NODES, z), 1, len(_NODES) - 1)
        needed = np.union1d(above - 1, above)
        inside = ndtr(np.interp(z, _NODES[needed], [self._at_node(margin, int(node)) for node in needed]))
        return np.where(z < _NODES[-1], folded * np.minimum(1, inside / ndtr(z)), folded)

    def _first_node(self, margin: float, z: float) -> int:
        """The first node at which the calibrated p-value reaches `z`.

        The curve is nearly straight, so secants beat halving.
        """
        low, high = int(np.searchsorted(_NODES, z)), len(_NODES)
        node, last, slope = low, low, 1.0
        while low < high:
            value = self._at_node(margin, node)
            low, high = (node + 1, high) if value < z else (low, node)
            if node != last:
                slope = max(0.1, (value - self._at_node(margin, last)) / (_NODES[node] - _NODES[last]))
            aim = np.searchsorted(_NODES, _NODES[node] + (z - value) / slope)
            node, last = int(np.clip(aim, low, high - 1)), node
        return low

    def nominal_level(self, margin: float, alpha: float) -> float:
        """The folded p-value at which the calibrated one is `alpha`."""
        z = float(ndtri(alpha))
        above = self._first_node(margin, z)
        if above == 0:
            return alpha * float(ndtr(_NODES[0]) / ndtr(self._at_node(margin, 0)))
        if above == len(_NODES):
            return float(ndtr(_NODES[-1]))
        ends = [self._at_node(margin, node) for node in (above - 1, above)]
        return max(alpha, float(ndtr(np.interp(z, ends, _NODES[above - 1 : above + 1]))))
