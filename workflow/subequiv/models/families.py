"""The likelihoods of the linear, logistic and negative binomial models, and their maxima (our extension).

Everything here takes one trial or a stack of trials of one size. Rows run along the last axis.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from subequiv.models.fit import NotEstimableError
from subequiv.models.newton import Evaluation, maximize, solve
from subequiv.models.stacks import is_unusual
from subequiv.support.arrays import Booleans, Floats

Family = Literal["logistic", "linear", "negative binomial"]
DISPERSIONS = (1e-6, 1e6)
MOST_TURNS = 50
MOST_ROOT_STEPS = 60


class Observations(NamedTuple):
    design: Floats
    """Its last two axes run over the model's columns and over the rows."""
    response: Floats
    exposure: Floats
    gram: Floats
    """The sums of products of the columns."""

    def predictor(self, coefficients: Floats) -> Floats:
        return (coefficients[..., None, :] @ self.design)[..., 0, :]

    def sums(self, values: Floats) -> Floats:
        """The sum of each column times the values."""
        return (self.design @ values[..., None])[..., 0]

    def products(self, weights: Floats) -> Floats:
        return (self.design * weights[..., None, :]) @ self.design.mT


class Maximum(NamedTuple):
    coefficients: Floats
    slopes: Floats
    """Each row's derivative of the log-likelihood in its predictor."""
    information: Floats
    """The expected information, for a residual variance of 1."""
    dispersion: Floats
    """It is 0 except for counts that vary more than Poisson's."""


def risks_of(log_odds: Floats) -> Floats:
    """This is SciPy's `expit` in a third of the time."""
    return 1 / (1 + np.exp(np.minimum(-log_odds, 700)))


def _linear(data: Observations, start: Floats) -> Maximum:
    """Solving for the residuals of a close start keeps the digits of responses that lie far from 0."""
    residuals = data.response - data.predictor(start)
    step = solve(data.gram, data.sums(residuals))
    residuals -= data.predictor(step)
    return Maximum(start + step, residuals, data.gram, np.zeros(start.shape[:-1]))


def _logistic(data: Observations, start: Floats) -> Maximum:
    signs = 2 * data.response - 1

    def evaluate(coefficients: Floats) -> Evaluation:
        odds_against = np.exp(-signs * data.predictor(coefficients))
        likelihoods = 1 / (1 + odds_against)
        misses = odds_against * likelihoods
        return Evaluation(
            np.log(likelihoods).sum(axis=-1), data.sums(signs * misses), data.products(misses * likelihoods)
        )

    coefficients, best = maximize(evaluate, evaluate(start), start)
    slopes = data.response - risks_of(data.predictor(coefficients))
    return Maximum(coefficients, slopes, best.information, np.zeros(start.shape[:-1]))


class _DispersionEquation:
    """The slope of the counts' log-likelihood in the logarithm of the dispersion."""

    def __init__(self, counts: Floats) -> None:
        self._counts = counts
        # The gamma functions are slow, so they are taken once for each different count of a trial.
        ordered = np.sort(counts, axis=-1)
        is_first = np.ones(counts.shape, dtype=bool)
        is_first[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
        firsts = np.flatnonzero(is_first)
        self._values = ordered.ravel()[firsts]
        self._frequencies = np.diff(firsts, append=counts.size)
        self._trial = firsts // counts.shape[-1]

    def _gamma_sums(self, size: Floats) -> tuple[Floats, Floats]:
        sizes = np.ravel(size)
        shifted = self._values + sizes[self._trial]
        first = digamma(shifted) - digamma(sizes)[self._trial]
        second = zeta(2, shifted) - zeta(2, sizes)[self._trial]
        return self._by_trial(first).reshape(np.shape(size)), self._by_trial(second).reshape(np.shape(size))

    def _by_trial(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._trial, self._frequencies * values), dtype=float)

    def at(self, log_dispersion: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Return the slope times the dispersion, and the derivative of that product."""
        size = np.exp(-log_dispersion)
        first, second = self._gamma_sums(size)
        inverse = 1 / (size[..., None] + means)
        surplus = (means - self._counts) * inverse
        slope = np.log1p(means / size[..., None]).sum(axis=-1) - surplus.sum(axis=-1) - first
        return slope, size * (second - np.vecdot(surplus, inverse)) + np.vecdot(means, inverse)

    def root(self, means: Floats, previous: Floats) -> Floats:
        """Return the dispersion that is likeliest given the means, or 0 if counts vary no more than Poisson's."""
        deviations = self._counts - means
        excess = np.vecdot(deviations, deviations) - self._counts.sum(axis=-1)
        low, high = (np.full(np.shape(excess), np.log(end)) for end in DISPERSIONS)
        at_boundary = (excess <= 0) | (self.at(low, means)[0] <= 0)
        by_moments = excess / np.vecdot(means, means)
        point = np.log(np.clip(np.where(previous > 0, previous, by_moments), *DISPERSIONS))
        settled: Booleans = at_boundary
        for _ in range(MOST_ROOT_STEPS):
            if settled.all():
                break
            slope, derivative = self.at(point, means)
            low, high = np.where(slope > 0, point, low), np.where(slope > 0, high, point)
            # Newton's step is taken on the likelihood's own slope, and gives way to bisection if it leaves the bracket.
            with np.errstate(divide="ignore", invalid="ignore"):
                proposed = point + slope / (slope - derivative)
            is_inside = (proposed >= low) & (proposed <= high)
            proposed = np.where(is_inside, proposed, (low + high) / 2)
            is_close = np.abs(proposed - point) < np.where(is_inside, 1e-5, 1e-10)
            point = np.where(settled, point, proposed)
            settled = settled | is_close
        return np.where(at_boundary, 0, np.exp(point))


def _given_dispersion(data: Observations, dispersion: Floats, start: Floats) -> Floats:
    counts, spread = data.response, dispersion[..., None]
    # So small a dispersion gives Poisson's likelihood to the last digit.
    spread = np.maximum(spread, 1e-100)
    inflated_counts, count_sums = 1 + spread * counts, data.sums(counts)

    def evaluate(coefficients: Floats) -> Evaluation:
        means = data.exposure * np.exp(data.predictor(coefficients))
        excess = spread * means
        inflation = 1 + excess
        expected = inflated_counts * means / inflation
        value = np.vecdot(count_sums, coefficients) - np.vecdot(inflated_counts, np.log1p(excess)) / spread[..., 0]
        return Evaluation(value, data.sums(counts - expected), data.products(expected / inflation))

    return maximize(evaluate, evaluate(start), start)[0]


def _negative_binomial(data: Observations, start: Floats) -> Maximum:
    """The coefficients and the dispersion are found in turn, as `glm.nb` does it in R."""
    equation = _DispersionEquation(data.response)
    dispersion = np.zeros(start.shape[:-1])
    coefficients = _given_dispersion(data, dispersion, start)
    settled = np.zeros(start.shape[:-1], dtype=bool)
    for _ in range(MOST_TURNS):
        means = data.exposure * np.exp(data.predictor(coefficients))
        previous = dispersion
        dispersion = np.where(settled, previous, equation.root(means, previous))
        settled = settled | is_same_dispersion(dispersion, previous)
        if settled.all():
            inflation = 1 + dispersion[..., None] * means
            slopes = (data.response - means) / inflation
            return Maximum(coefficients, slopes, data.products(means / inflation), dispersion)
        coefficients = np.where(settled[..., None], coefficients, _given_dispersion(data, dispersion, coefficients))
    is_unusual(~settled)
    raise NotEstimableError(
        "The negative binomial model does not converge. Check the counts and exposures for outliers."
    )


def is_same_dispersion(latest: Floats | float, previous: Floats | float) -> Booleans:
    return np.asarray(np.abs(latest - previous) <= 1e-7 * latest + 1e-9)


def maximum_of(family: Family, data: Observations, start: Floats) -> Maximum:
    """Raises `DivergenceError` under separation."""
    solvers = {"linear": _linear, "logistic": _logistic, "negative binomial": _negative_binomial}
    return solvers[family](data, start)
