import numpy as np
from numpy.testing import assert_array_equal

from subequiv.simulation.drawing.draws import Draws


def ours_and_numpys(trials):
    sequences = np.random.SeedSequence(18).spawn(trials)
    seeds = np.array([sequence.generate_state(4, np.uint64) for sequence in sequences])
    return Draws(seeds), [np.random.default_rng(sequence) for sequence in sequences]


def test_a_million_normal_values_are_numpys_to_the_last_bit():
    ours, generators = ours_and_numpys(50)
    values = ours.normal(20_000)
    assert_array_equal(values, [generator.standard_normal(20_000) for generator in generators])
    assert set(np.sign(values[np.abs(values) > 3.7])) == {-1, 1}, "The tails are drawn in another way. Try both."


def test_every_kind_of_draw_leaves_each_stream_where_numpy_would():
    ours, generators = ours_and_numpys(3)
    means, counts = np.arange(1.0, 31).reshape(3, 10), np.array([4, 0, 7])
    first, _, last = generators
    assert_array_equal(ours.random(5), [each.random(5) for each in generators])
    assert_array_equal(ours.exponential(5), [each.standard_exponential(5) for each in generators])
    assert_array_equal(ours.normal(5), [each.standard_normal(5) for each in generators])
    assert_array_equal(ours.gamma(means, counts > 0), [first.standard_gamma(means[0]), last.standard_gamma(means[2])])
    assert_array_equal(ours.poisson(means), [each.poisson(row) for each, row in zip(generators, means, strict=True)])
    assert_array_equal(ours.random_of_sizes(counts), [*first.random(4), *last.random(7)])
    assert_array_equal(ours.lognormal(0.5, 5), [each.lognormal(0, 0.5, 5) for each in generators])
    chances = np.array([0.2, 0.5, 0.3])
    assert_array_equal(ours.choice(chances, 20), [each.choice(3, 20, p=chances) for each in generators])
