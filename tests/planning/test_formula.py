import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import subequiv
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.hypotheses.registry import Row, rows
from subequiv.planning.formula import power_of
from subequiv.planning.information import Information
from subequiv.planning.root_finding import reaching
from subequiv.simulation.designs.design import Design

ROWS = rows(2)
UNEVEN = {"prevalence": 0.3, "allocation": 2, "treatment_hr": 0.6, "subgroup_hr": 1.4, "hr_ratio": 1.3}


def powers(design, margin, alpha=0.05):
    options = ClaimOptions(margin=1, alpha=alpha)
    return {row: float(power_of(row, Information.of(design), design.patients, margin, options)) for row in ROWS}


def test_the_papers_design():
    answer = subequiv.power(patients=800, prevalence=0.5, censoring=0.5, hr_ratio=1.25, margin_hr=2)
    assert answer.se == pytest.approx(0.2002, abs=5e-5)
    assert answer.tests[1].power == pytest.approx(0.757, abs=5e-4)
    assert (answer.events, [each.kind for each in answer.findings]) == (400, ["margin-admits-harm"])


def test_without_effects_the_variance_is_schoenfelds():
    design = Design(patients=1000, events=400, prevalence=0.2, allocation=3, treatment_hr=1, subgroup_hr=1)
    assert Information.of(design).se(1000) ** 2 == pytest.approx(1 / (400 * 0.2 * 0.8 * 0.75 * 0.25))


def test_the_information_is_the_integral_of_the_covariates_variance():
    covariates = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
    ratios, shares = np.exp(covariates @ np.log([0.6, 1.4, 1.3])), np.array([0.7 / 3, 1.4 / 3, 0.1, 0.2])

    def integrand(time):
        staying = np.exp(-ratios * 0.002 * time**1.2 - 0.001 * time) * min(1, (730 - time) / 365)
        rates = shares * staying * ratios * 0.002 * 1.2 * time**0.2
        return rates.sum() * np.cov(covariates.T, aweights=rates, bias=True)

    variance = np.linalg.inv(integrate.quad_vec(integrand, 0, 730, points=[365])[0])[2, 2]
    assert Information.of(Design(patients=10, dropout_rate=0.001, **UNEVEN)).se(1) ** 2 == pytest.approx(variance)


@pytest.mark.parametrize("patients", [30, 300, 3000])
@pytest.mark.parametrize("alpha", [0.025, 0.1])
def test_between_matches_the_normal_and_folded_normal_distributions(patients, alpha):
    design = Design(patients=patients, **UNEVEN)
    se, found = Information.of(design).se(patients), powers(design, 0.4, alpha)
    size = stats.foldnorm(math.log(1.3) / se, scale=se)
    limits = {"tost": 0.4 - stats.norm.isf(alpha) * se, "folded": stats.foldnorm(0.4 / se, scale=se).ppf(alpha)}
    shares = np.array([0.7, 0.7, 0.3, 0.3])
    estimable = stats.binom.sf(0, np.rint(patients * shares), Information.of(design).events / shares).prod()
    for method, limit in limits.items():
        assert found[Row("between", None, method)] == pytest.approx(estimable * size.cdf(limit), abs=1e-8)


def test_a_weighted_test_matches_a_sum_over_binomial_subgroup_sizes():
    design, members = Design(patients=1500, **UNEVEN | {"prevalence": 0.49}), np.arange(635, 836)
    shares, z = members / 1500, stats.norm.isf(0.05)
    se = Information.of(design).se_given(np.array(1500), shares)

    def limit(share, spread):
        weight, variance = max(share, 1 - share), share * (1 - share) / 1500
        return optimize.brentq(
            lambda b: weight * b + z * math.sqrt((weight * spread) ** 2 + b**2 * variance) - 0.25, 0, 1
        )

    given = stats.foldnorm.cdf(np.vectorize(limit)(shares, se), math.log(1.3) / se, scale=se)
    expected = stats.binom.pmf(members, 1500, 0.49) @ given
    assert powers(design, 0.25)[Row("joint", None, "tost")] == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    ("hypothesis", "level", "weight"),
    [("between", None, 1), ("subgroup", 0, 0.3), ("subgroup", 1, 0.7), ("joint", None, 0.7)],
)
def test_on_the_null_boundary_power_is_alpha(hypothesis, level, weight):
    found = powers(Design(patients=100_000, **UNEVEN), weight * math.log(1.3))
    assert [found[Row(hypothesis, level, method)] for method in ("tost", "folded")] == pytest.approx(
        [0.05] * 2, abs=1e-3
    )


def test_naming_the_other_subgroup_1_swaps_only_the_subgroup_rows():
    first = powers(Design(patients=900, prevalence=0.3, treatment_hr=0.5, subgroup_hr=1, hr_ratio=1.25), 0.35)
    second = powers(Design(patients=900, prevalence=0.7, treatment_hr=0.625, subgroup_hr=1, hr_ratio=0.8), 0.35)
    for row, power in first.items():
        assert second[row._replace(level={0: 1, 1: 0}.get(row.level))] == pytest.approx(power, abs=1e-7)


@pytest.mark.parametrize(
    "settings",
    [
        {"prevalence": 0.5, "hr_ratio": 1.75, "censoring": 0.2, "margin": math.log(2) / 2},
        {"prevalence": 0.5, "hr_ratio": 1.75, "censoring": 0.2, "margin": math.log(2) / 2, "subgroup_sizes": "fixed"},
        {**UNEVEN, "events": 500, "median": 40, "margin": 0.5, "subgroup_sizes": "fixed"},
    ],
)
def test_the_formula_agrees_with_simulation(settings):
    answer = subequiv.power(patients=800, simulate=10_000, **settings)
    assert sum(0.1 < test.power < 0.9 for test in answer.tests) >= 6
    for test in answer.tests:
        assert test.power == pytest.approx(test.simulated_power, abs={"folded": 0.02, "tost": 0.03}[test.method])


def test_a_rare_subgroup_without_events_costs_the_large_one_its_power():
    test = subequiv.power(patients=200, prevalence=0.03, censoring=0.5, margin_hr=2, simulate=5000).tests[3]
    assert (test.level, test.not_estimable > 0.3) == ("0", True)
    assert test.power == pytest.approx(test.simulated_power, abs=0.05)


def test_the_search_finds_quantiles_from_poor_guesses_and_stops_at_its_limits():
    shapes = np.array([0.001, 0.5, 3, 40, 500])
    found = reaching(stats.gamma(shapes).cdf, 0.8, np.full(5, 10.0), 0.1, (0.01, 100), 1e-10)
    assert found == pytest.approx(np.clip(stats.gamma(shapes).ppf(0.8), 0.01, 100), rel=1e-8)
