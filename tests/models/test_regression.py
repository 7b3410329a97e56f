import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import nbinom

from subequiv.models.cells import Cells
from subequiv.models.regression import fit_regression


@pytest.mark.parametrize(("mean", "dispersion", "seed"), [(2, 0.5, 0), (50, 2, 1), *((500, 6, s) for s in range(4))])
def test_the_negative_binomial_fit_is_the_maximum_of_scipys_likelihood(mean, dispersion, seed):
    """With the largest dispersion, reweighted least squares often fails to converge."""
    rng, cell = np.random.default_rng(seed), np.arange(40) % 4
    covariate, exposure = rng.standard_normal(40), rng.uniform(0.5, 2, 40)
    counts = 1.0 * rng.poisson(mean * exposure * np.exp(1.5 * covariate) * rng.gamma(1 / dispersion, dispersion, 40))
    cells = Cells("group", ["a", "b"], cell // 2, cell % 2 == 1, exposure, counts > 0, response=counts)
    fit = fit_regression(cells, pd.DataFrame({"x": covariate}), "negative binomial")

    def loss(point):
        size, means = np.exp(-point[-1]), exposure * np.exp(point[:-1] @ fit.design)
        return -nbinom.logpmf(counts, size, size / (size + means)).sum()

    ours = np.append(fit.coefficients, np.log(fit.dispersion))
    theirs = minimize(loss, ours + 0.3, jac="3-point")
    assert ours == pytest.approx(theirs.x, abs=1e-3)
    assert loss(ours) <= theirs.fun + 1e-7
