import numpy as np
import pytest

from subequiv.simulation.drawing.seeding import generators_of


@pytest.mark.parametrize("entropy", [0, 7, 2**128 - 1, 2**128, 3**140, 3**161])
@pytest.mark.parametrize("replicates", [[0, 1, 999, 2**32 - 1], [5, 2**32]])
@pytest.mark.parametrize("more", [(), (1,)])
def test_each_generator_is_the_one_that_numpy_would_seed(entropy, replicates, more):
    for replicate, ours in zip(replicates, generators_of(entropy, np.array(replicates), *more), strict=True):
        theirs = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(replicate, *more)))
        assert ours.bit_generator.state == theirs.bit_generator.state
