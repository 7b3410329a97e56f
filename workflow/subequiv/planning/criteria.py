"""The two criteria of Japan's "Basic Principles on Global Clinical Trials" (MHLW, 2007).

Method 1: the region keeps a fraction of the overall effect. Method 2: every region's estimate shows a benefit. The
overall effect is the levels' inverse-variance mean, which is what a model with one common effect estimates.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from subequiv.inference.estimates import Estimates
from subequiv.inference.regions import chance_within, square_root
from subequiv.inference.weighted import normal_rule
from subequiv.simulation.fitting.fits import PRESPECIFIED, Fits, by_levels, estimates_in
from subequiv.support.arrays import Floats

_REACH = 8.0
"""Standard deviations that stand for infinity."""
_NODES = 96


class Key(NamedTuple):
    """Names a criterion by the fields of `results.Criterion`."""

    name: str
    scale: str | None
    condition: str


OVERALL = Key("overall", None, "alone")


def overall_weights(covariance: Floats) -> Floats:
    precision = np.linalg.inv(covariance).sum(axis=-1)
    return np.asarray(precision / precision.sum(axis=-1, keepdims=True), dtype=float)


def with_conditional(chances: Mapping[Key, float]) -> dict[Key, float]:
    """Add each chance given a significant overall effect, which is NaN if there is practically never one."""
    found, significant = {}, chances[OVERALL]
    for key, chance in chances.items():
        found[key] = chance
        if key.condition == "and_significant":
            given = min(chance / significant, 1.0) if significant > 1e-9 else np.nan
            found[key._replace(condition="given_significant")] = given
    return found


@dataclass(frozen=True)
class JapaneseCriteria:
    region: int
    retain: float
    alpha: float
    """The one-sided level of the test of the overall effect."""
    ratio: bool
    """Whether the effects are logarithms of ratios."""
    no_benefit: float = 0.0
    """Effects are counted from this one, which is the limit of a non-inferiority trial."""

    @property
    def _scales(self) -> tuple[str, ...]:
        return ("reduction", "log") if self.ratio else ("difference",)

    def _least(self, overall: Floats, scale: str) -> Floats:
        """Give the regional effect that keeps just the fraction."""
        return np.log1p(self.retain * np.expm1(overall)) if scale == "reduction" else self.retain * overall

    def chances(self, truth: Estimates, sign: int, estimable: float = 1.0) -> dict[Key, float]:
        """Give each criterion's chance for normal estimates around `truth`. `sign` is that of a benefit."""
        covariance, effects = truth.effect_covariance, sign * (truth.effects - self.no_benefit)
        weights = overall_weights(covariance)
        mean, se = weights @ effects, np.sqrt(weights @ covariance @ weights)
        critical = float(np.clip(-ndtri(self.alpha) - mean / se, -_REACH, _REACH))
        found = {OVERALL: float(ndtr(-critical))}
        # An efficient mean is independent of each level's distance from it.
        apart = np.sqrt(max(covariance[self.region, self.region] - se**2, 1e-12 * se**2))
        z, mass = normal_rule(np.array([-_REACH, critical]), np.array([critical, _REACH]), _NODES)
        for scale in self._scales:
            least = sign * self._least(sign * (mean + se * z), scale)
            failing, significant = (mass * ndtr((effects[self.region] + se * z - least) / apart)).sum(axis=-1)
            found[Key("method_1", scale, "alone")] = failing + significant
            found[Key("method_1", scale, "and_significant")] = significant
        root = square_root(covariance)
        means, loadings = np.append(effects, -critical * se), np.vstack([root, weights @ root])
        found[Key("method_2", None, "alone")] = _all_positive(effects, root)
        found[Key("method_2", None, "and_significant")] = min(_all_positive(means, loadings), found[OVERALL])
        return with_conditional({key: estimable * min(float(each), 1.0) for key, each in found.items()})

    def counts(self, fits: Fits, sign: int) -> Counter[Key]:
        """Count the simulated trials that meet each criterion. A trial fails those that need an estimate it lacks."""
        keys = [Key("method_1", scale, "alone") for scale in self._scales] + [Key("method_2", None, "alone")]
        both = [each for key in keys for each in (key, key._replace(condition="and_significant"))]
        found = Counter(dict.fromkeys([OVERALL, *both], 0))
        for chosen, levels in by_levels(fits):
            chosen = chosen[fits["purpose"][chosen] == PRESPECIFIED]
            covariance = estimates_in(fits, chosen, levels).effect_covariance
            effects = fits["effects"][chosen] - self.no_benefit
            weights = overall_weights(covariance + 1e-12 * np.eye(len(levels)))
            overall = (weights * effects[:, levels]).sum(axis=-1)
            se = np.sqrt(np.einsum("tk,tkl,tl->t", weights, covariance, weights))
            significant = sign * overall > -ndtri(self.alpha) * se
            met = [sign * (effects[:, self.region] - self._least(overall, scale)) > 0 for scale in self._scales]
            found[OVERALL] += int(significant.sum())
            for key, passed in zip(keys, [*met, (sign * effects > 0).all(axis=-1)], strict=True):
                found[key] += int(passed.sum())
                found[key._replace(condition="and_significant")] += int((passed & significant).sum())
        return found


def _all_positive(means: Floats, loadings: Floats) -> float:
    """Give the chance that all variables are positive, that is, between 0 and a limit far beyond their mean."""
    half = np.maximum(means, 0) + _REACH * np.linalg.norm(loadings, axis=1)
    return chance_within(means - half, loadings, half)
