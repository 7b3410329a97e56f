"""The cases that a reader can work with a pocket calculator. They use nothing but Python's own library."""

from math import log, sqrt
from statistics import NormalDist

from subequiv.qualification.case import Case, Expected

NORMAL = NormalDist()
Z = NORMAL.inv_cdf(0.95)
SMALL_TRIAL = {"time": "time", "event": "cens", "treatment": "arm", "control": 0, "subgroup": "group"}
ALIKE = {"treatment_hr": 1, "subgroup_hr": 1, "censoring": 0.5, "subgroup_sizes": "fixed"}
"""This design has the same hazard in all four cells, and half of its patients have an event."""
TERMS_LEFT_OUT = "The tolerance allows for the terms for small trials, which subequiv adds to this formula."


def _six_patients() -> Case:
    se = sqrt(2 / (6 * sqrt(2) - 8))
    values = {
        "Effect in a": -log(2) / 2,
        "Effect in b": log(2) / 2,
        "Standard error of the interaction": se,
        "p-value of between by tost": 0.5,
        "p-value of between by folded": 0.5 - NORMAL.cdf(-2 * log(2) / se),
    }
    return Case(
        name="A Cox model of six patients",
        chapter="By hand",
        origin="hand calculation",
        source="In level a the partial likelihood of the hazard ratio r is r / (2r + 1) / (r + 1). It peaks at "
        "r = 1/√2, with the information 6√2 − 8. Level b is its mirror image, so the interaction is log 2, just on the "
        "margin. TOST then has p = 0.5, and the folded test 0.5 − Φ(−2 log 2 / SE).",
        inputs={"data": "six_patients"},
        options=SMALL_TRIAL | {"strata": "group", "margin_hr": 2},
        expected=[Expected(quantity, value, relative=1e-6) for quantity, value in values.items()],
    )


def _no_estimate() -> Case:
    return Case(
        name="An arm without events",
        chapter="By hand",
        origin="hand calculation",
        source="Without an event in its treated arm, level b's partial likelihood rises for ever as the hazard ratio "
        "falls. No estimate exists, so there must be no verdict, however wide the margin.",
        inputs={"data": "no_events_in_an_arm"},
        options=SMALL_TRIAL | {"strata": "group", "margin_hr": 10},
        expected=[Expected("Verdict", "not estimable")],
    )


def _planning_case(name: str, source: str, call: str, options: dict[str, object], expected: Expected) -> Case:
    return Case(
        name=name,
        chapter="Planning, by hand",
        origin="hand calculation",
        source=f"{source} {TERMS_LEFT_OUT}",
        call=call,
        options=options,
        expected=[expected],
    )


def _power() -> Case:
    se = sqrt(4 / 1000)
    return _planning_case(
        "Power",
        "With 1000 events in each of four cells, SE² = 4/1000. TOST has the power 2Φ(m / SE − 1.645) − 1.",
        "power",
        {**ALIKE, "patients": 8000, "margin": 0.2},
        Expected("Power of between by tost", 2 * NORMAL.cdf(0.2 / se - Z) - 1, absolute=0.002),
    )


def _one_sided_power() -> Case:
    se = 0.75 * sqrt(2 / 500 + 2 / 1500)
    return _planning_case(
        "Power of a one-sided claim",
        "A level of 25% has 500 events in each arm, and the other level 1500. Its distance from the population has "
        "SE = 0.75 √(2/500 + 2/1500), and the power is Φ(m / SE − 1.645).",
        "power",
        {**ALIKE, "patients": 8000, "prevalence": 0.25, "hypothesis": "no-worse", "level": 1, "margin": 0.15},
        Expected("Power of no-worse by one-sided in 1", NORMAL.cdf(0.15 / se - Z), absolute=0.002),
    )


def _sample_size() -> Case:
    events = 16 * (Z + NORMAL.inv_cdf(0.9)) ** 2 / 0.2**2
    return _planning_case(
        "Sample size",
        "TOST has 80% power when m / SE = 1.645 + 1.282, where SE² = 16 / events. Half of the patients have an event.",
        "sample_size",
        {**ALIKE, "margin": 0.2},
        Expected("Patients for between by tost", 2 * events, relative=0.002),
    )


def _regional_share() -> Case:
    overall = log(1 / 0.95) * sqrt(16000 / 4)
    z = NORMAL.inv_cdf(0.8)
    return _planning_case(
        "A region's share",
        "By the closed form of Ikeda and Bretz (2010), a region keeps half of the log hazard ratio with a chance of "
        "80% at the share z² / (δ²/4 + 0.75 z²). Here z = 0.842, and δ = log(1/0.95) √(16,000 events / 4).",
        "share",
        {**ALIKE, "treatment_hr": 0.95, "patients": 32000, "prevalence": 0.2, "margin": 0.2},
        Expected("Share for Method 1 on the log scale", z**2 / (overall**2 / 4 + 0.75 * z**2), absolute=0.002),
    )


def hand_cases() -> list[Case]:
    return [_six_patients(), _no_estimate(), _power(), _one_sided_power(), _sample_size(), _regional_share()]
