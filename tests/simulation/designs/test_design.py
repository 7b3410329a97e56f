import numpy as np
import pytest
from scipy import integrate, stats

from subequiv.errors import InputError
from subequiv.simulation.designs.description import describe
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import resolve
from subequiv.support.validation import validated

EXPONENTIAL = {"prevalence": 0.3, "allocation": 2, "treatment_hr": 0.6, "subgroup_hr": 1.4, "hr_ratio": 1.2}
SHARES = np.array([0.7 / 3, 1.4 / 3, 0.1, 0.2])
RATIOS = np.array([1, 0.6, 1.4, 0.6 * 1.4 * 1.2])


def design_of(**settings):
    return validated(Design, {"patients": 1000} | settings)


def lachin_foulkes(rate, dropout, accrual, end):
    """The chance of an event with exponential times and uniform entry."""
    total = rate + dropout
    return rate / total * (1 - (np.exp(-total * (end - accrual)) - np.exp(-total * end)) / (total * accrual))


@pytest.mark.parametrize(("median", "dropout"), [(300, 0), (300, 0.002), (1e6, 0), (0.5, 0), (300, 5)])
def test_expected_events_match_the_closed_form(median, dropout):
    process = resolve(design_of(**EXPONENTIAL, median=median, dropout_rate=dropout, accrual=400, study_end=900))
    expected = SHARES * lachin_foulkes(RATIOS * np.log(2) / median, dropout, 400, 900)
    assert process.event_shares() == pytest.approx(expected, rel=1e-8)


def test_expected_events_with_piecewise_accrual():
    design = design_of(**EXPONENTIAL, median=300, accrual=[100, 300], accrual_rates=[1, 3], study_end=900)
    rate = RATIOS * np.log(2) / 300
    chance = 0.1 * lachin_foulkes(rate, 0, 100, 900) + 0.9 * lachin_foulkes(rate, 0, 300, 800)
    assert resolve(design).event_shares() == pytest.approx(SHARES * chance, rel=1e-8)


def test_expected_events_with_a_piecewise_hazard_and_a_delay():
    settings = {"yearly_rate": [0.5, 0.1], "rate_changes": 1, "delay": 0.4, "accrual": 0, "study_end": 3}
    exposure = RATIOS[[0, 0, 2, 2]] * 0.5 * 0.4 + RATIOS * (0.5 * 0.6 + 0.1 * 2)
    process = resolve(design_of(**EXPONENTIAL, **settings, time_unit="years"))
    assert process.event_shares() == pytest.approx(SHARES * -np.expm1(-exposure), rel=1e-8)


def test_expected_events_with_beta_follow_up():
    design = design_of(**EXPONENTIAL, median=3000, accrual=1000, study_end=2000, follow_up_beta=[1, 1.5])
    follow_up = stats.beta(1, 1.5, loc=1000, scale=1000)
    chance = integrate.quad_vec(lambda t: follow_up.pdf(t) * (1 - 2 ** (-RATIOS * t / 3000)), 1000, 2000, epsrel=1e-7)
    assert resolve(design).event_shares() == pytest.approx(SHARES * chance[0], rel=1e-5)


def test_dropout_is_solved_for_a_share_censored():
    rate = resolve(design_of(**EXPONENTIAL, median=200, censoring=0.6)).dropout_rate
    assert SHARES @ lachin_foulkes(RATIOS * np.log(2) / 200, rate, 365, 730) == pytest.approx(0.4)


def test_the_date_is_solved_for_a_number_of_events():
    end = resolve(design_of(**EXPONENTIAL, median=400, dropout_rate=0.0005, events=550)).end
    assert SHARES @ lachin_foulkes(RATIOS * np.log(2) / 400, 0.0005, 365, end) == pytest.approx(0.55)


@pytest.mark.parametrize(("unit", "days"), [("months", 30.4375), ("years", 365.25)])
def test_the_unit_of_time_changes_nothing(unit, days):
    for times in ({}, {"median": 500, "accrual": 200, "study_end": 900, "delay": 90}):
        converted = {name: value / days for name, value in times.items()}
        expected = resolve(design_of(**times, yearly_dropout=0.1)).event_shares()
        assert resolve(design_of(**converted, yearly_dropout=0.1, time_unit=unit)).event_shares() == pytest.approx(
            expected
        )


def test_stating_a_default_gives_the_same_design():
    stated = design_of(weibull_shape="1.2", weibull_scale="0.002", accrual="365", study_end=730, dropout_rate=0)
    assert stated.digest(1) == design_of().digest(1)
    assert stated.digest(1) not in (design_of().digest(2), design_of(hr_ratio=1.1).digest(1))


@pytest.mark.parametrize("settings", [{}, {"events": 300, "median": 9}, {"yearly_rate": "1, 2", "rate_changes": 30}])
def test_the_settings_in_force_state_the_same_design(settings):
    design = design_of(**settings)
    assert design_of(**design.settings()).digest() == design.digest()


@pytest.mark.parametrize("periods", ["100, 200", ["100", "200"], (100, 200), np.array([100, 200])])
def test_lists_may_be_written_in_several_ways(periods):
    assert design_of(accrual=periods, accrual_rates=[1, 2]).accrual == (100, 200)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"patients": 3}, "--patients: must be greater than or equal to 4"),
        ({"patients": True}, "not true or false"),
        ({"prevalence": 25}, "--prevalence: must be less than"),
        ({"hr_ratio": -0.2}, "--hr-ratio: must be greater"),
        ({"median": "nan"}, "finite"),
        ({"time_unit": "month"}, "Did you mean 'months'"),
        ({"medain": 5}, "Did you mean 'median'"),
        ({"median": 5, "yearly_rate": 1}, "edian and yearly_rate cannot be combined"),
        ({"weibull_shape": 2, "yearly_rate": 1}, "cannot be combined"),
        ({"yearly_rate": [1, 2]}, "one more yearly_rate than rate_changes"),
        ({"rate_changes": 5}, "one more yearly_rate than rate_changes"),
        ({"yearly_rate": [1, 2, 3], "rate_changes": [5, 5]}, "must increase"),
        ({"accrual": [5, 5]}, "a rate in accrual_rates for each period"),
        ({"accrual": [0, 5], "accrual_rates": [1, 1]}, "longer than 0"),
        ({"accrual": 800}, "comes before accrual ends"),
        ({"events": 100, "study_end": 800}, "cannot be combined"),
        ({"events": 100, "censoring": 0.5}, "cannot be combined"),
        ({"yearly_dropout": 0.1, "censoring": 0.5}, "cannot be combined"),
        ({"events": 1001}, "cannot have 1,001 events"),
        ({"median": 5000, "censoring": 0.5}, "The feasible range is 0.9"),
        ({"median": 365, "yearly_dropout": 0.5, "events": 600}, "600 events cannot be expected"),
    ],
)
def test_a_bad_design_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        resolve(design_of(**settings))


def test_a_design_in_words():
    design = design_of(time_unit="months", yearly_rate=[0.3, 0.1], rate_changes=6, events=200, delay=3, accrual=18)
    words = describe(design, without=["patients"])
    assert words["Control hazard in subgroup 0"] == "0.3, 0.1 events per patient-year, changing at 6 months"
    assert (words["Accrual"], words["Analysis"]) == ("uniform over 18 months", "at 200 events")
    assert words["Treatment effect starts"] == "after 3 months"
    assert "Patients" not in words
