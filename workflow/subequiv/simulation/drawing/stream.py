"""NumPy's PCG64 stream, continued in compiled code, so that a run of trials never needs the interpreter."""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

Words = NDArray[np.uint64]
MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_compiled = njit(nogil=True)


def stream_at(seed: int, position: int) -> Words:
    """Return the next two states, and the multiplier and increment of a double step, each as a high and a low word.

    Two states that leapfrog keep the processor twice as busy as one.
    """
    source = np.random.PCG64(seed).advance(position + 1).state["state"]
    state, increment = source["state"], source["inc"]
    numbers = (state, state * MULTIPLIER + increment, MULTIPLIER**2, (MULTIPLIER + 1) * increment)
    return np.array([word for number in numbers for word in divmod(number % 2**128, 2**64)], dtype=np.uint64)


@intrinsic
def _high_product(_: Any, first: Any, second: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, words: Any) -> Any:
        wide = type(words[0].type)(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        return builder.trunc(builder.lshr(product, wide(64)), words[0].type)

    return types.uint64(types.uint64, types.uint64), generate


@_compiled
def step(high: Any, low: Any, by: tuple[Any, Any, Any, Any]) -> tuple[Any, Any]:
    times_high, times_low, plus_high, plus_low = by
    new_low = low * times_low + plus_low
    carry = np.uint64(new_low < plus_low)
    overflow: Any = _high_product(low, times_low)  # type: ignore[call-arg]
    return high * times_low + low * times_high + overflow + plus_high + carry, new_low


@_compiled
def output(high: Any, low: Any) -> Any:
    """PCG64's output is the exclusive or of the state's halves, rotated right by the state's top six bits."""
    mixed, turn = high ^ low, high >> np.uint64(58)
    return (mixed >> turn) | (mixed << ((np.uint64(64) - turn) & np.uint64(63)))


@_compiled
def fill(stream: Words, words: Words) -> None:
    """Fill `words` with the stream's next ones, of which there must be an even number."""
    a, b, c, d, by = stream[0], stream[1], stream[2], stream[3], (stream[4], stream[5], stream[6], stream[7])
    for pair in range(len(words) // 2):
        words[2 * pair], words[2 * pair + 1] = output(a, b), output(c, d)
        (a, b), (c, d) = step(a, b, by), step(c, d, by)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, d
