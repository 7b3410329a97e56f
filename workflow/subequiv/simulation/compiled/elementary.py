"""Logarithms, powers and exponentials of arrays, in place.

NumPy vectorises these only on processors with AVX-512. Elsewhere they would take half of the simulator's time.
"""

import math

import numpy as np
from numba import njit

from subequiv.support.arrays import Floats

_compiled = njit(nogil=True, error_model="numpy", fastmath={"contract"})
_LOG_2 = math.log(2)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ONE = int(np.float64(1).view(np.int64))
_WHOLE = 2.0**52
"""In numbers of this size the lowest bits count units, which converts between integers and floats by a mere cast."""
_WHOLE_BITS = int(np.float64(_WHOLE).view(np.int64))
_FRACTION_BITS = 52
_FRACTION_MASK = 2**_FRACTION_BITS - 1
_EXPONENT_MASK = 2047
_EXPONENT_BIAS = 1023
"""A float's bits are a sign, the exponent plus this bias, and the fraction."""
_ATANH = tuple(2 / odd for odd in range(19, 0, -2))
_EXP = tuple(_LOG_2**order / math.factorial(order) for order in range(12, -1, -1))


@_compiled
def log(values: Floats) -> None:
    """With x = m 2^k and m near 1, log x = k log 2 + 2 atanh((m - 1) / (m + 1))."""
    for i in range(len(values)):
        shifted = np.float64(values[i]).view(np.int64) + (_ONE - _ROOT_HALF)
        exponent = (shifted >> _FRACTION_BITS) & _EXPONENT_MASK
        k = np.int64(exponent | _WHOLE_BITS).view(np.float64) - (_WHOLE + _EXPONENT_BIAS)
        m = np.int64((shifted & _FRACTION_MASK) + _ROOT_HALF).view(np.float64)
        s = (m - 1) / (m + 1)
        series = 0.0
        for coefficient in _ATANH:
            series = series * (s * s) + coefficient
        values[i] = k * _LOG_2 + s * series


@_compiled
def _powers_of_two(values: Floats, slope: float, offset: float) -> None:
    """Each x becomes 2^(slope x + offset), which is 2^k times a Taylor series, within 2^-1000 and 2^1000."""
    for i in range(len(values)):
        y = min(max(slope * values[i] + offset, -1000.0), 1000.0)
        rounded = y + (_WHOLE + _EXPONENT_BIAS)
        fraction = y - (rounded - (_WHOLE + _EXPONENT_BIAS))
        series = 0.0
        for coefficient in _EXP:
            series = series * fraction + coefficient
        values[i] = series * np.int64(np.float64(rounded).view(np.int64) << _FRACTION_BITS).view(np.float64)


@_compiled
def power(values: Floats, factor: float, exponent: float) -> None:
    """Each x becomes (factor x)^exponent."""
    log(values)
    _powers_of_two(values, exponent / _LOG_2, exponent * math.log2(factor))


@_compiled
def exp(values: Floats) -> None:
    _powers_of_two(values, 1 / _LOG_2, 0.0)
