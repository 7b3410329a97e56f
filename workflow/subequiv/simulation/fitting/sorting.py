"""Sorting a trial's times, in a fraction of the time that a comparison sort takes."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from subequiv.support.arrays import Floats

Keys = NDArray[np.int64]
_compiled = njit(nogil=True, error_model="numpy")


class Space(NamedTuple):
    keys: Keys
    buckets: NDArray[np.uint32]
    starts: NDArray[np.uint32]


@_compiled
def space_for(size: int) -> Space:
    return Space(np.empty(size, np.int64), np.empty(size, np.uint32), np.empty(3 * size // 2, np.uint32))


@_compiled
def _sweep(keys: Keys) -> None:
    """Four passes of bubble sort at once. It has no branch to mispredict, and sorts any bucket of up to five."""
    a = b = c = d = -1
    for i in range(len(keys)):
        key = keys[i]
        key, a = min(key, a), max(key, a)
        key, b = min(key, b), max(key, b)
        key, c = min(key, c), max(key, c)
        key, d = min(key, d), max(key, d)
        keys[np.uint64(max(i - 4, 0))] = key
    keys[-4], keys[-3], keys[-2], keys[-1] = d, c, b, a


@_compiled
def sort(time: Floats, code: NDArray[np.uint8], space: Space, mask: int = 15) -> Keys:
    """The times' bit patterns in rising order, the lowest bits, those of `mask`, replaced by the code's.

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
        keys[place] = patterns[i] & ~mask | code[i] & mask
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
