"""Simulated patients against distributions written down from the manual, without the simulator's own classes."""

import numpy as np
import pytest
from scipy import integrate, stats

from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.simulation.drawing.trials import trial_frame
from subequiv.simulation.fitting.replicates import simulate

LEVEL = 1e-4
"""Of each goodness-of-fit test. With 10,000 patients a scale that is 8% off fails it."""
EFFECTS = {"treatment_hr": 0.5, "subgroup_hr": 1.7, "hr_ratio": 1.5}
CELLS = {(0, 0): 1, (0, 1): 0.5, (1, 0): 1.7, (1, 1): 0.5 * 1.7 * 1.5}
UNCENSORED = {"study_end": 1e6}
NO_EVENTS = {"median": 1e9, "weibull_shape": 3}


def trial(patients=40_000, replicate=0, **settings):
    return trial_frame(Design(patients=patients, **settings), 0, replicate)


def assert_follows(sample, cdf):
    assert len(sample) > 5000
    assert stats.kstest(sample, cdf).pvalue > LEVEL


def assert_share(flags, chance):
    assert stats.binomtest(int(flags.sum()), len(flags), chance).pvalue > LEVEL


def piecewise_survival(months):
    years = np.asarray(months) / 12
    return np.exp(-0.8 * np.minimum(years, 0.5) - 0.1 * np.clip(years - 0.5, 0, 1.5) - 2 * np.maximum(years - 2, 0))


@pytest.mark.parametrize(
    ("settings", "survival"),
    [
        ({}, stats.weibull_min(1.2, scale=0.002 ** (-1 / 1.2)).sf),
        ({"time_unit": "years"}, stats.weibull_min(1.2, scale=0.002 ** (-1 / 1.2) / 365.25).sf),
        ({"weibull_scale": 0.04, "weibull_shape": 2}, stats.weibull_min(2, scale=5).sf),
        ({"median": 14}, stats.expon(scale=14 / np.log(2)).sf),
        ({"median": 14, "weibull_shape": 0.7}, stats.weibull_min(0.7, scale=14 / np.log(2) ** (1 / 0.7)).sf),
        ({"yearly_rate": 0.25}, stats.expon(scale=4 * 365.25).sf),
        ({"yearly_rate": 0.25, "time_unit": "months"}, stats.expon(scale=48).sf),
        ({"yearly_rate": [0.8, 0.1, 2], "rate_changes": [6, 24], "time_unit": "months"}, piecewise_survival),
    ],
)
def test_event_times_in_each_cell(settings, survival):
    patients = trial(**EFFECTS, **UNCENSORED, **settings)
    assert patients.event.all()
    for cell, members in patients.groupby(["subgroup", "treatment"]):
        assert_follows(members.time, lambda time, cell=cell: 1 - survival(time) ** CELLS[cell])


def test_a_delayed_effect_starts_at_the_delay():
    rate = np.log(2) / 100
    for (subgroup, treated), members in trial(**EFFECTS, **UNCENSORED, median=100, delay=60).groupby(
        ["subgroup", "treatment"]
    ):
        early, late = rate * CELLS[subgroup, 0], rate * CELLS[subgroup, treated]
        exposure = early * np.minimum(members.time, 60) + late * np.maximum(members.time - 60, 0)
        assert_follows(exposure, stats.expon.cdf)


@pytest.mark.parametrize(
    ("settings", "entry"),
    [
        ({}, stats.uniform(0, 365)),
        ({"time_unit": "months"}, stats.uniform(0, 365 * 12 / 365.25)),
        ({"accrual": 500}, stats.uniform(0, 500)),
        (
            {"accrual": [100, 50, 300], "accrual_rates": [1, 6, 2]},
            stats.rv_histogram(([1, 6, 2], [0, 100, 150, 450]), density=True),
        ),
    ],
)
def test_entry_times(settings, entry):
    assert_follows(trial(**settings).entry, entry.cdf)


def test_everyone_may_enter_at_once():
    patients = trial(500, accrual=0, study_end=50, **NO_EVENTS)
    assert (patients.entry == 0).all()
    assert patients.time.to_numpy() == pytest.approx(50)


@pytest.mark.parametrize("shape", [(1, 1.5), (0.5, 3)])
def test_follow_up_may_be_beta(shape):
    patients = trial(accrual=1000, study_end=2000, follow_up_beta=shape, **NO_EVENTS)
    assert_follows(patients.time, stats.beta(*shape, loc=1000, scale=1000).cdf)


@pytest.mark.parametrize(
    ("settings", "mean"),
    [
        ({"dropout_rate": 0.01}, 100),
        ({"yearly_dropout": 0.2}, -365.25 / np.log(0.8)),
        ({"yearly_dropout": 0.2, "time_unit": "months"}, -12 / np.log(0.8)),
    ],
)
def test_dropout_times(settings, mean):
    patients = trial(**NO_EVENTS, **UNCENSORED, **settings)
    assert not patients.event.any()
    assert_follows(patients.time, stats.expon(scale=mean).cdf)


def test_events_dropout_and_the_end_of_the_study_compete_independently():
    patients = trial(treatment_hr=1, subgroup_hr=1, median=400, dropout_rate=0.001)
    event, dropout, end = stats.expon(scale=400 / np.log(2)), stats.expon(scale=1000), stats.uniform(365, 365)
    assert_follows(patients.time, lambda time: 1 - event.sf(time) * dropout.sf(time) * end.sf(time))
    chance = integrate.quad(lambda time: event.pdf(time) * dropout.sf(time) * end.sf(time), 0, 730, points=[365])[0]
    assert_share(patients.event, chance)
    assert (patients.entry + patients.time).max() == pytest.approx(730, rel=1e-3)


@pytest.mark.parametrize("censoring", [0.2, 0.5, 0.8])
def test_the_share_censored_meets_its_target(censoring):
    assert_share(1 - trial(censoring=censoring, prevalence=0.25, hr_ratio=2).event, censoring)


@pytest.mark.parametrize("sizes", ["random", "fixed"])
def test_allocation_is_the_same_in_both_subgroups_and_over_time(sizes):
    patients = trial(allocation=3, prevalence=0.3, subgroup_sizes=sizes)
    assert_share(patients.subgroup, 0.3)
    for _, members in patients.groupby("subgroup"):
        assert_share(members.treatment, 0.75)
        assert_follows(members.entry, stats.uniform(0, 365).cdf)


def test_subgroup_sizes_are_fixed_or_binomial():
    fixed, random = (
        np.rint(20 * simulate(Design(patients=20, prevalence=0.3, subgroup_sizes=sizes), 0, 0, 5000)["prevalence"])
        for sizes in ("fixed", "random")
    )
    assert (fixed == 6).all()
    observed = np.bincount(np.clip(random.astype(int), 2, 11))[2:]
    expected = np.diff([0, *stats.binom(20, 0.3).cdf(range(2, 11)), 1])
    assert stats.chisquare(observed, 5000 * expected).pvalue > LEVEL


def test_the_date_of_an_event_driven_analysis_is_an_order_statistic():
    settings = {"treatment_hr": 1, "subgroup_hr": 1, "median": 100, "accrual": 0, "events": 12}
    trials = [trial(30, replicate, **settings) for replicate in range(300)]
    assert {patients.event.sum() for patients in trials} == {12}
    reached = stats.expon(scale=100 / np.log(2)).cdf([patients.time.max() for patients in trials])
    assert stats.kstest(reached, stats.beta(12, 19).cdf).pvalue > LEVEL


def test_an_analysis_during_accrual_leaves_out_later_patients():
    design = Design(patients=20_000, events=3000, median=50)
    patients = trial_frame(design, 0, 0)
    end = (patients.entry + patients.time)[patients.event == 1].max()
    assert patients.event.sum() == 3000
    assert end == pytest.approx(resolve(design).end, rel=0.05)
    assert_share(np.arange(20_000) < len(patients), end / 365)
    assert_follows(patients.entry, stats.uniform(0, end).cdf)
