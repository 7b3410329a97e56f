"""The compiled four-cell fit against the general Cox fit, on the same patients."""

import numpy as np
import pytest

import subequiv
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting import kernel
from subequiv.simulation.fitting.kernel import COLUMNS, scratch_for
from subequiv.simulation.fitting.replicates import simulate

DESIGNS = {
    "paper": {"patients": 800, "censoring": 0.5, "hr_ratio": 1.5, "subgroup_sizes": "fixed"},
    "near ties": {"patients": 20_000, "prevalence": 0.25},
    "all censored at once": {"patients": 3000, "accrual": 0, "study_end": 30},
    "no effects": {"patients": 500, "treatment_hr": 1, "subgroup_hr": 1, "allocation": 2},
    "extreme effects": {"patients": 400, "treatment_hr": 0.05, "subgroup_hr": 10, "hr_ratio": 30},
    "steep hazard": {"patients": 600, "weibull_shape": 0.5, "median": 20},
    "event-driven": {"patients": 900, "events": 150, "median": 400, "accrual": [200, 600], "accrual_rates": [1, 3]},
    "delayed": {"patients": 500, "yearly_rate": [0.3, 1], "rate_changes": 200, "delay": 90, "yearly_dropout": 0.1},
    "years": {"patients": 500, "time_unit": "years", "follow_up_beta": [1, 1.5]},
}


def general_fit(frame):
    columns = {"time": "time", "event": "event", "treatment": "treatment", "subgroup": "subgroup"}
    return subequiv.analyze(frame, control=0, margin_hr=2, **columns).subgroups[0]


@pytest.mark.parametrize("settings", DESIGNS.values(), ids=DESIGNS)
def test_an_exported_replicate_gives_the_kernels_estimates(settings):
    fast = simulate(Design(**settings), 3, 0, 4)
    for replicate in (0, 3):
        fit = general_fit(subequiv.simulate_trial(seed=3, replicate=replicate, **settings))
        general = {
            "effect": fit.levels[0].effect,
            "interaction": fit.interaction.estimate,
            "se": fit.interaction.se,
            "prevalence": fit.levels[1].prevalence,
            "covariance": fit.covariance[1][3] - fit.covariance[0][3],
            "patients": fit.patients,
            "events": fit.events,
        }
        assert {name: values[replicate] for name, values in fast.items()} == pytest.approx(general, rel=1e-8, abs=1e-10)


def test_both_fits_agree_on_which_tiny_trials_have_an_estimate():
    settings = {"patients": 24, "censoring": 0.5, "subgroup_sizes": "fixed", "subgroup_hr": 5}
    fast = simulate(Design(**settings), 1, 0, 120)
    fits = [general_fit(subequiv.simulate_trial(seed=1, replicate=index, **settings)) for index in range(120)]
    estimates = [fit.interaction.estimate if fit.estimable else np.nan for fit in fits]
    np.testing.assert_allclose(fast["interaction"], estimates, atol=1e-7)
    assert {"monotone" in fit.reason for fit in fits if not fit.estimable} == {True, False}
    assert np.isfinite(fast["se"]).sum() > 30


def fitted(times, codes):
    row = np.empty(len(COLUMNS))
    kernel.fit(np.array(times, dtype=float), np.array(codes, dtype=np.uint8), scratch_for(len(times)), row)
    return dict(zip(COLUMNS, row, strict=True))


def test_a_cell_whose_follow_up_ends_first_has_no_estimate():
    assert np.isnan(fitted([1, 2, 3, 4, 5, 6, 7, 8], [3, 3, 0, 1, 2, 0, 1, 2])["interaction"])
    assert np.isfinite(fitted([1, 2, 3, 4, 5, 6, 7, 8], [3, 0, 3, 1, 2, 0, 1, 2])["interaction"])


def test_the_fit_depends_on_the_order_of_times_alone():
    random = np.random.default_rng(5)
    codes, ranks = random.integers(0, 8, 2000), random.permutation(2000)
    assert fitted(np.exp(ranks / 10), codes) == fitted(ranks + 1, codes)
