import numpy as np
import pytest

from subequiv.simulation.drawing.seeding import seeds_of


@pytest.mark.parametrize("entropy", [0, 7, 2**128 - 1, 2**128, 3**140, 3**161])
@pytest.mark.parametrize("replicates", [[0, 1, 999, 2**32 - 1], [5, 2**32]])
@pytest.mark.parametrize("more", [(), (1,)])
def test_each_seed_is_the_one_that_numpy_would_give(entropy, replicates, more):
    for replicate, ours in zip(replicates, seeds_of(entropy, np.array(replicates), *more), strict=True):
        theirs = np.random.SeedSequence(entropy, spawn_key=(replicate, *more))
        assert ours.tolist() == theirs.generate_state(4, np.uint64).tolist()
