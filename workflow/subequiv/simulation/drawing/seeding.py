"""The seeds of many replicates, as NumPy's `SeedSequence` would give them one at a time.

That is a large part of what a simulated linear model costs, so its last steps are made here on arrays. A test holds
the two equal.
"""

import math

import numpy as np
from numpy.typing import NDArray

from subequiv.support.arrays import Integers

Words = NDArray[np.uint32]
_POOL_SIZE = 4
_ENTERING = (0x43B0D7E5, 0x931E8875)
_LEAVING = (0x8B51F9DD, 0x58F38DED)
"""A word is hashed as it enters or leaves the pool, with a constant that has this start and this factor."""
_OLD_WEIGHT, _NEW_WEIGHT = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)


def _folded(words: Words) -> Words:
    """Each word's upper half is mixed into its lower half."""
    return words ^ (words >> np.uint32(16))


def _hashed(words: Words, constants: tuple[int, int], earlier: int) -> Words:
    """Each column is hashed with the next constant, after so many `earlier` ones."""
    start, factor = constants
    steps = range(earlier, earlier + words.shape[1] + 1)
    each = np.array([start * pow(factor, step, 2**32) % 2**32 for step in steps], dtype=np.uint32)
    return _folded((words ^ each[:-1]) * each[1:])


def seeds_of(entropy: int, replicates: Integers, *more: int) -> NDArray[np.uint64]:
    """Return the four words that `PCG64` takes from `SeedSequence(entropy, spawn_key=(replicate, *more))`, for each."""
    if replicates.max() >= 2**32:  # Such a number takes several words.
        keys = [(replicate, *more) for replicate in replicates.tolist()]
        return np.array([np.random.SeedSequence(entropy, spawn_key=key).generate_state(4, np.uint64) for key in keys])
    pool = np.tile(np.random.SeedSequence(entropy).pool, (len(replicates), 1))
    entropy_words = max(_POOL_SIZE, math.ceil(entropy.bit_length() / 32))
    for place, key in enumerate([replicates[:, None], *more], start=entropy_words):
        entering = _hashed(np.full(pool.shape, key, dtype=np.uint32), _ENTERING, earlier=_POOL_SIZE * place)
        pool = _folded(_OLD_WEIGHT * pool - _NEW_WEIGHT * entering)
    leaving = _hashed(np.tile(pool, 2), _LEAVING, earlier=0)
    return leaving.astype("<u4").view("<u8").astype(np.uint64)
