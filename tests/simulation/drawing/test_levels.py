import numpy as np
import pytest
from scipy import integrate, stats

import subequiv
from subequiv.errors import InputError
from subequiv.simulation.designs.description import describe
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.simulation.designs.truth import DesignTruth
from subequiv.simulation.drawing.trials import target_of, trial_frame, trials_of
from subequiv.support.validation import validated

THREE = {"shares": [0.5, 0.3, 0.2], "treatment_hrs": [0.5, 0.8, 1.25], "time_unit": "years"}
SHARES = np.repeat(THREE["shares"], 2) / 2
EFFECTS = np.array([1, 0.5, 1, 0.8, 1, 1.25])
MANY = 60_000
KINDS = {
    "shapes": {"level_medians": [0.6, 2, 1], "level_shapes": [1.5, 0.8, 1], "delay": 0.3},
    "late": {"level_starts": [0, 0.2, 0.8], "accrual": [0.5, 0.5], "accrual_rates": [1, 3], "yearly_dropout": 0.2},
    "covariate": {"median": 1, "covariate_hr": 2, "covariate_means": [0, 1, -1], "level_hrs": [2, 1, 0.5]},
    "visits": {"visit_interval": 0.4, "censoring": 0.6},
    "visits to the end": {"visit_interval": 0.1, "accrual": 0, "study_end": 0.3, "subgroup_sizes": "fixed"},
    "events": {"events": 9000, "level_starts": [0, 0, 0.5], "visit_interval": 0.05},
}


def design_of(**settings):
    return validated(Design, {"patients": MANY} | settings)


def cell_of(frame):
    return 2 * frame["subgroup"] + frame["treatment"]


@pytest.mark.parametrize("settings", KINDS.values(), ids=KINDS)
def test_simulated_events_are_those_expected(settings):
    design = design_of(**THREE, **settings)
    frame, expected = trial_frame(design, 1, 0), MANY * resolve(design).event_shares()
    assert np.abs((np.bincount(cell_of(frame), frame["event"]) - expected) / np.sqrt(expected)).max() < 4
    enrolled = MANY * resolve(design).enrolled * THREE["shares"]
    assert np.abs((np.bincount(frame["subgroup"]) - enrolled) / np.sqrt(enrolled)).max() < 4


def test_each_level_has_its_own_weibull_distribution():
    design = design_of(**THREE, level_medians=[0.6, 2, 1], level_shapes=[1.5, 0.8, 1], accrual=0, study_end=1e4)
    frame, truth = trial_frame(design, 1, 0), DesignTruth(design)
    for cell, (median, shape) in enumerate(np.repeat([(0.6, 1.5), (2, 0.8), (1, 1)], 2, axis=0)):
        own = stats.weibull_min(shape, scale=median / (np.log(2) * EFFECTS[cell]) ** (1 / shape))
        assert stats.kstest(frame["time"][cell_of(frame) == cell], own.cdf).pvalue > 1e-3
        assert truth.survival(1.3)[cell] == pytest.approx(own.sf(1.3))
        assert truth.restricted_means(1.3)[cell] == pytest.approx(integrate.quad(own.sf, 0, 1.3)[0])


def test_a_late_level_enters_evenly_from_its_start():
    frame = trial_frame(design_of(**THREE, accrual=1, level_starts=[0, 0, 0.6]), 1, 0)
    assert stats.kstest(frame["entry"][frame["subgroup"] == 2], stats.uniform(0.6, 0.4).cdf).pvalue > 1e-3


def test_the_covariate_is_prognostic_and_predicts_the_level():
    design = design_of(**THREE, **KINDS["covariate"], accrual=0, study_end=1e6)
    frame = trial_frame(design, 1, 0)
    deviations = frame["covariate"] - np.array([0, 1, -1])[frame["subgroup"]]
    assert stats.kstest(deviations, "norm").pvalue > 1e-3
    hazard = np.log(2) * (np.repeat([2, 1, 0.5], 2) * EFFECTS)[cell_of(frame)] * 2 ** frame["covariate"]
    assert stats.kstest(frame["time"] * hazard, "expon").pvalue > 1e-3
    averaged = stats.norm(1).expect(lambda x: 2 ** -(0.8 * 2**x), lb=-9, ub=11)
    assert DesignTruth(design).survival(1)[3] == pytest.approx(averaged)


def test_the_target_has_the_shares_that_the_trials_patients_predict():
    design = design_of(**THREE, covariate_means=[0, 1, -1], target_shift=0.7)
    covariate = target_of(design, 1, 0)["covariate"]
    odds = THREE["shares"] * stats.norm.pdf(covariate[:, None], [0, 1, -1])
    assert DesignTruth(design).shares() == pytest.approx((odds.T / odds.sum(axis=1)).mean(axis=1), abs=0.004)
    assert covariate[0] != target_of(design, 1, 1)["covariate"][0]


def test_visits_tie_the_times_and_make_survival_a_staircase():
    design = design_of(**THREE, median=1, visit_interval=0.1, accrual=0, study_end=0.3)
    assert np.unique(trial_frame(design, 1, 0)["time"]) == pytest.approx([0.1, 0.2, 0.3])
    truth, step = DesignTruth(design), 2 ** (-0.1 * EFFECTS)
    assert truth.survival(0.29) == pytest.approx(step**2)
    assert truth.survival(0.3) == pytest.approx(step**3)
    assert truth.restricted_means(0.25) == pytest.approx(0.1 + 0.1 * step + 0.05 * step**2)


def test_fixed_sizes_are_exact():
    frame = subequiv.simulate_trial(
        seed=1, patients=120, **THREE, subgroup_sizes="fixed", arm_sizes="fixed", allocation=2
    )
    assert np.bincount(cell_of(frame)).tolist() == [20, 40, 12, 24, 8, 16]


def test_a_trial_does_not_depend_on_those_drawn_with_it():
    design = design_of(**THREE, **KINDS["covariate"], patients=25_000)
    *_, last = trials_of(design, 3, 1, 6)
    assert all(np.array_equal(values, last[name]) for name, values in trial_frame(design, 3, 5).items())


@pytest.mark.parametrize("settings", [*KINDS.values(), {"level_shapes": [1, 2, 3]}], ids=[*KINDS, "shapes alone"])
def test_a_design_survives_being_written_down(settings):
    design = design_of(**THREE, **settings)
    assert design_of(**design.settings()).digest() == design_of(**design.model_dump()).digest() == design.digest()


def test_old_settings_may_agree_with_the_lists_or_fill_their_gaps():
    assert design_of(shares=[0.7, 0.3], prevalence=0.3).digest() == design_of(shares=[0.7, 0.3]).digest()
    assert design_of(shares=[0.7, 0.3], treatment_hr=0.5, hr_ratio=2).level_effects == (0.5, 1)
    assert design_of(shares=[0.333] * 3, treatment_hr=0.5).level_effects == (0.5,) * 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shares": [0.5, 0.4]}, "must sum to 1, not to 0.9"),
        ({"shares": [1]}, "--shares"),
        ({"shares": [0.5, 0.5], "level_hrs": [1, 2, 3]}, "shares has 2, level_hrs has 3"),
        ({"shares": [0.7, 0.3], "prevalence": 0.5}, "revalence contradicts shares"),
        ({"level_hrs": [1, 2, 3], "prevalence": 0.5}, "for two levels, but there are 3; give shares"),
        ({"level_hrs": [1, 2, 3], "hr_ratio": 2}, "give treatment_hrs"),
        ({"treatment_hrs": [1, 2], "hr_ratio": 1}, "ratio contradicts treatment_hrs"),
        ({"treatment_hrs": [1, 2, 3], "treatment_hr": 1}, "hr contradicts treatment_hrs"),
        ({"level_medians": [1, 2], "subgroup_hr": 2}, "contradicts level_medians"),
        ({"level_medians": [1, 2], "median": 2}, "cannot be combined"),
        ({"level_medians": [1, 2], "level_hrs": [1, 2]}, "cannot be combined"),
        ({"level_shapes": [1, 2], "yearly_rate": 2}, "cannot be combined"),
        ({"level_starts": [0, 365]}, "before accrual ends"),
        ({"level_starts": [5, 9]}, "earliest must be 0"),
        ({"visit_interval": 800}, "before any visit"),
        ({"shares": [0.999, 0.001], "patients": 100, "subgroup_sizes": "fixed"}, "leave a level empty"),
    ],
)
def test_an_impossible_design_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        design_of(**settings)


def test_levels_in_words():
    words = describe(design_of(**THREE, **KINDS["shapes"], target_shift=1), without=["treatment_hrs"])
    assert words["Shares of the levels"] == "50%, 30%, 20%"
    assert words["Medians under control"] == "0.6, 2, 1 years"
    assert not any("Treatment hazard" in label or "subgroup 1" in label for label in words)
