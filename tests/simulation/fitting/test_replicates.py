import numpy as np
import pytest

import subequiv
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import SIMULATOR_VERSION, simulate
from subequiv.simulation.scenario import scenario_of

GUARDED = [
    {"patients": 200, "censoring": 0.5, "hr_ratio": 2, "subgroup_sizes": "fixed"},
    {"patients": 300, "prevalence": 0.3, "allocation": 2, "median": 300, "follow_up_beta": [1, 1.5], "delay": 50},
    {"patients": 300, "yearly_rate": [1, 2], "rate_changes": 99, "events": 150, "yearly_dropout": 0.1}
    | {"accrual": [100, 200], "accrual_rates": [1, 2]},
]
RECORDED = {
    1: [
        ("95ff9dbbcfcd7aef74607983", [-4.15573999, 16.2612094, 8.34226208, 10.0, 0.00020554152, 4000.0, 2012.0]),
        ("e0b4706dfb3384f9dd7ddf82", [-3.13115488, 0.126129543, 7.03928333, 5.9, -8.70087252e-05, 6000.0, 3705.0]),
        (
            "2dbd034fd0869d5641122eb0",
            [-3.79282318, -1.09734778, 6.65057074, 10.1766667, -0.000152430322, 6000.0, 3000.0],
        ),
    ],
}


def test_the_simulators_version_stands_for_its_numbers():
    """If this fails, cached scenarios no longer match the code: raise SIMULATOR_VERSION and record the new values."""
    for settings, (key, sums) in zip(GUARDED, RECORDED[SIMULATOR_VERSION], strict=True):
        design = Design(**settings)
        assert scenario_of(design, 1).key == key
        assert [values.sum() for values in simulate(design, 1, 0, 20).values()] == pytest.approx(sums, rel=1e-7)


@pytest.mark.parametrize("settings", GUARDED)
def test_a_replicate_does_not_depend_on_how_the_work_is_cut(settings):
    design = Design(**settings)
    whole = simulate(design, 4, 0, 500)
    parts = [simulate(design, 4, start, stop) for start, stop in ((0, 1), (1, 277), (277, 500))]
    for name, values in whole.items():
        np.testing.assert_array_equal(values, np.concatenate([part[name] for part in parts]))


def test_seeds_and_scenarios_have_independent_streams():
    first, reseeded, other = (
        simulate(Design(patients=100, hr_ratio=ratio), seed, 0, 4000)["interaction"]
        for ratio, seed in ((1, 1), (1, 2), (1.01, 1))
    )
    for second in (reseeded, other, np.roll(first, 1)):
        assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(4000)


def test_a_misspelt_setting_gets_a_suggestion():
    with pytest.raises(subequiv.InputError, match="Did you mean 'prevalence'"):
        subequiv.simulate_trial(seed=1, patients=100, prevalance=0.2)
