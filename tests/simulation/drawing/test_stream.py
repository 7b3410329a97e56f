import numpy as np
import pytest

from subequiv.simulation.drawing.stream import fill, stream_at


@pytest.mark.parametrize(("seed", "position"), [(0, 0), (2026, 1), (2**255 + 7, 10**13)])
def test_the_words_are_those_of_numpys_pcg64(seed, position):
    stream, words = stream_at(seed, position), np.empty(100_000, np.uint64)
    fill(stream, words[:6])
    fill(stream, words[6:])
    np.testing.assert_array_equal(words, np.random.PCG64(seed).advance(position).random_raw(len(words)))
