"""Sums of products and inverses for the compiled fits, whose matrices are too small to be worth a library call."""

from subequiv.simulation.compiled.compiling import compiled, vectorised
from subequiv.support.arrays import Floats

_LEAST_INFORMATION = 1e-4
"""It is counted in events. The models decide what to make of less."""
SPARE_ROWS = 3
"""A table has this many rows beyond its last, so that its rows can be taken in fours."""


@vectorised
def row_sum(values: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += values[i]
    return total


@vectorised
def row_products(values: Floats, table: Floats, rows: int, length: int, out: Floats) -> None:
    """Sum the products of the values with each of the table's first rows, four at a time to spare loads."""
    for first in range(0, rows, 4):
        a = b = c = d = 0.0
        for i in range(length):
            value = values[i]
            a += value * table[first, i]
            b += value * table[first + 1, i]
            c += value * table[first + 2, i]
            d += value * table[first + 3, i]
        out[first], out[first + 1], out[first + 2], out[first + 3] = a, b, c, d


@compiled
def invert(matrix: Floats) -> bool:
    """Invert the matrix in place. The answer is false unless it is clearly positive definite."""
    size = len(matrix)
    for k in range(size):
        if not matrix[k, k] > _LEAST_INFORMATION:
            return False
        pivot, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(size):
            matrix[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return True
