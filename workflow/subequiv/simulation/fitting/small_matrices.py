"""Sums of products and inverses for the compiled fits, whose matrices are too small to be worth a library call."""

import numpy as np
from numba import njit

from subequiv.support.arrays import Floats

_LEAST_INFORMATION = 1e-4
"""In events. The estimands decide what to make of less."""
_compiled = njit(nogil=True, error_model="numpy")
_vectorised = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


@_vectorised
def row_sum(table: Floats, row: int, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += table[row, i]
    return total


@_vectorised
def row_products(left: Floats, right: Floats, row: int, rows: int, length: int, out: Floats) -> None:
    """Of one row of `left` with the first rows of `right`, four at a time to spare loads. Rows must come in fours."""
    for first in range(0, rows, 4):
        a = b = c = d = 0.0
        for i in range(length):
            value = left[row, i]
            a += value * right[first, i]
            b += value * right[first + 1, i]
            c += value * right[first + 2, i]
            d += value * right[first + 3, i]
        out[row, first], out[row, first + 1], out[row, first + 2], out[row, first + 3] = a, b, c, d


@_compiled
def invert(matrix: Floats, first: int, stop: int) -> bool:
    """The block of rows and columns `first` to `stop` - 1, in place. False unless it is clearly positive definite."""
    for k in range(first, stop):
        if not matrix[k, k] > _LEAST_INFORMATION:
            return False
        pivot, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(first, stop):
            matrix[k, np.uint64(j)] *= pivot
        for i in range(first, stop):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(first, stop):
                    matrix[np.uint64(i), np.uint64(j)] -= factor * matrix[np.uint64(k), np.uint64(j)]
    return True


@_compiled
def chi_squares(score: Floats, information: Floats, first: int) -> Floats:
    """For each k, the score test of the terms `first` to k together; NaN from where it is not clearly defined."""
    size, score, matrix, total = len(score), score.copy(), information.copy(), 0.0
    statistics = np.full(size, np.nan)
    for k in range(first, size):
        if not matrix[k, k] > _LEAST_INFORMATION:
            break
        statistics[k] = total = total + score[k] ** 2 / matrix[k, k]
        for i in range(k + 1, size):
            factor = matrix[i, k] / matrix[k, k]
            score[i] -= factor * score[k]
            for j in range(k + 1, i + 1):
                matrix[i, j] -= factor * matrix[j, k]
    return statistics
