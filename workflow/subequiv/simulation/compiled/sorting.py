"""Sorting a trial's times, in a fraction of the time that a comparison sort takes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subequiv.simulation.compiled.compiling import compiled
from subequiv.support.arrays import Booleans, Floats

Keys = NDArray[np.int64]
"""The bits of a positive float, read as an integer, sort as the float does. Its lowest bits can carry a code."""
CODE_BITS = 0b1111
"""These are the bits of a key that carry the code, unless others are asked for."""


class Space(NamedTuple):
    keys: Keys
    buckets: NDArray[np.uint32]
    starts: NDArray[np.uint32]


@compiled
def space_for(size: int) -> Space:
    return Space(np.empty(size, np.int64), np.empty(size, np.uint32), np.empty(3 * size // 2, np.uint32))


@compiled
def _sweep(keys: Keys) -> None:
    """Four passes of bubble sort at once have no branch to mispredict, and sort any bucket of up to five."""
    a = b = c = d = -1
    for i in range(len(keys)):
        key = keys[i]
        key, a = min(key, a), max(key, a)
        key, b = min(key, b), max(key, b)
        key, c = min(key, c), max(key, c)
        key, d = min(key, d), max(key, d)
        keys[np.uint64(max(i - 4, 0))] = key
    keys[-4], keys[-3], keys[-2], keys[-1] = d, c, b, a


@compiled
def sort(time: Floats, code: NDArray[Any], space: Space, mask: int = CODE_BITS) -> Keys:
    """Return the keys of at least four times in rising order. The bits of `mask` are taken from each one's code.

    A counting sort by time leaves each key near its place; Shell's sort finishes, and copes with crowded buckets.
    """
    size, patterns = len(time), time.view(np.int64)
    keys, buckets, starts = space.keys[:size], space.buckets, space.starts
    longest = 0
    for i in range(size):
        longest = max(longest, patterns[i])
    keys[0] = longest
    scale = (len(starts) - 2) / max(keys.view(np.float64)[0], 1e-300)
    for i in range(size):
        buckets[i] = np.int32(time[i] * scale)
    starts[:] = 0
    for i in range(size):
        starts[buckets[i]] += 1
    total = fullest = 0
    for bucket in range(len(starts)):
        count = starts[bucket]
        fullest = max(fullest, count)
        starts[bucket] = total
        total += count
    for i in range(size):
        place = starts[buckets[i]]
        starts[buckets[i]] = place + 1
        keys[place] = (patterns[i] & ~mask) | (code[i] & mask)
    _sweep(keys)
    gap = 1  # unsigned indices below spare numba's check for negative ones
    while gap < fullest // 24:
        gap = 3 * gap + 1
    while gap:
        step = np.uint64(gap)
        for index in range(gap, size):
            place = np.uint64(index)
            key = keys[place]
            while place >= step and keys[place - step] > key:
                keys[place] = keys[place - step]
                place -= step
            keys[place] = key
        gap //= 3
    return keys


@compiled
def order_by_time(time: Floats, event: Booleans, space: Space) -> NDArray[np.uint32]:
    """Return the rows in the order of rising time. Of rows with one time, those with an event come first."""
    size, censored = len(time), 1
    while censored < size:  # The code is the row's number, with this flag above it.
        censored *= 2
    code = np.empty(size, np.int64)
    for row in range(size):
        code[row] = row + (0 if event[row] else censored)
    keys, order = sort(time, code, space, 2 * censored - 1), space.buckets[:size]
    # The code took the place of the times' last digits, so an insertion sort settles the rare rows that differ there.
    for index in range(size):
        own, place = np.uint32(keys[index] & (censored - 1)), index
        while place > 0 and time[order[np.uint64(place - 1)]] > time[own]:
            order[place] = order[place - 1]
            place -= 1
        order[np.uint64(place)] = own
    return order
