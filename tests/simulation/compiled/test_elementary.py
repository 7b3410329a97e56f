import numpy as np
import pytest

from subequiv.simulation.compiled import elementary

VALUES = np.concatenate([np.exp(np.random.default_rng(1).uniform(-40, 40, 100_000)), 2.0 ** np.arange(-9, 33, 0.5)])


def test_logarithms_equal_numpys():
    values = VALUES.copy()
    elementary.log(values)
    np.testing.assert_allclose(values, np.log(VALUES), rtol=1e-15, atol=0)


@pytest.mark.parametrize(("factor", "exponent"), [(500, 1 / 1.2), (1e-9, 10), (1e40, 0.1)])
def test_powers_equal_numpys(factor, exponent):
    values = VALUES.copy()
    elementary.power(values, factor, exponent)
    np.testing.assert_allclose(values, (factor * VALUES) ** exponent, rtol=1e-12)
