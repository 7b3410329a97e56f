"""Logistic regression with an intercept, for two or more classes."""

from dataclasses import dataclass

import numpy as np

from subequiv.models.newton import Evaluation, maximize
from subequiv.support.arrays import Floats, Integers


def class_probabilities(design: Floats, coefficients: Floats) -> Floats:
    return np.exp(_log_probabilities(design, coefficients))


def _log_probabilities(design: Floats, coefficients: Floats) -> Floats:
    predictors = np.vstack([np.zeros(len(design)), coefficients.reshape(-1, design.shape[1]) @ design.T])
    predictors -= predictors.max(axis=0)
    return (predictors - np.log(np.exp(predictors).sum(axis=0))).T


def probability_slopes(probabilities: Floats, of_class: int) -> Floats:
    """Return each row's derivative of one class's probability in the predictors of classes 1, 2, ..."""
    own = np.arange(1, probabilities.shape[1]) == of_class
    return probabilities[:, of_class, None] * (own - probabilities[:, 1:])


@dataclass(frozen=True)
class LogisticFit:
    """Coefficients run class by class, without the first class."""

    design: Floats
    coefficients: Floats
    information: Floats
    residuals: Floats

    def influence_on(self, gradient: Floats) -> Floats:
        """Each row's influence on quantities whose gradients in the coefficients are the columns of `gradient`."""
        solved = np.linalg.solve(self.information, gradient).reshape(-1, self.design.shape[1], gradient.shape[1])
        parts = zip(self.residuals.T, solved, strict=True)
        return sum((residual[:, None] * (self.design @ part) for residual, part in parts), np.zeros(1))


def fit_logistic(design: Floats, outcome: Integers, classes: int) -> LogisticFit:
    """Raises `DivergenceError` under separation."""
    observed = (outcome == np.arange(classes)[:, None]).T

    def evaluate(coefficients: Floats) -> Evaluation:
        logs = _log_probabilities(design, coefficients)
        fitted = np.exp(logs)
        blocks = [
            [(design.T * slope) @ design for slope in probability_slopes(fitted, row).T] for row in range(1, classes)
        ]
        return Evaluation(
            float((logs * observed).sum()), ((observed - fitted)[:, 1:].T @ design).ravel(), np.block(blocks)
        )

    coefficients, best = maximize(evaluate, evaluate(np.zeros((classes - 1) * design.shape[1])))
    residuals = (observed - class_probabilities(design, coefficients))[:, 1:]
    return LogisticFit(design, coefficients, best.information, residuals)
