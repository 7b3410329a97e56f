"""The cases whose values others have published: results of SAS, and those of the paper."""

from typing import Any

from subequiv.qualification.case import Case, Expected

CAMIS = "https://psiaims.github.io/CAMIS"
PAPER = "Koletzko, Dette, Bornkamp, Bretz and Lange"


def printed(quantity: str, digits: str) -> Expected:
    """A printed number is met by any value that rounds to it."""
    decimals = len(digits.partition(".")[2])
    return Expected(quantity, float(digits), absolute=0.5 * 10**-decimals)


def _sas_case(name: str, source: str, data: str, options: dict[str, Any], expected: list[Expected]) -> Case:
    return Case(
        name=name,
        chapter="Against SAS, as CAMIS publishes it",
        origin="SAS",
        source=source,
        inputs={"data": data},
        options=options,
        expected=expected,
    )


def _recurrent_events(model: str, data: str, digits: tuple[str, str, str, str], **options: Any) -> Case:
    """SAS's models have no subgroup, so each is compared with our fit of the whole trial."""
    quantities = (
        "Overall ratio",
        "Overall standard error",
        "Overall ratio's lower limit",
        "Overall ratio's upper limit",
    )
    shared = {"treatment": "rx", "control": 1, "event": "event", "adjust": ["size", "number"], "ties": "breslow"}
    return _sas_case(
        f"Recurrent events: {model}",
        f"SAS PROC PHREG, in {CAMIS}/Comp/r-sas_recurrent_events.html.",
        data,
        shared | {"subgroup": "number>=2", "margin_hr": 2} | options,
        [printed(quantity, value) for quantity, value in zip(quantities, digits, strict=True)],
    )


def sas_cases() -> list[Case]:
    intervals = {"entry": "start", "time": "stop"}
    by_event = {"cluster": "id", "strata": "enum"}
    return [
        _recurrent_events(
            "Lin, Wei, Yang and Ying",
            "bladder_intervals",
            ("0.631", "0.258", "0.381", "1.047"),
            **intervals,
            cluster="id",
        ),
        _recurrent_events(
            "Andersen and Gill, with each row as a unit",
            "bladder_intervals",
            ("0.631", "0.229", "0.403", "0.989"),
            **intervals,
            variance="robust",
            id="none",
        ),
        _recurrent_events(
            "Prentice, Williams and Peterson, by total time",
            "bladder_intervals",
            ("0.716", "0.197", "0.486", "1.053"),
            **intervals | by_event,
        ),
        _recurrent_events(
            "Prentice, Williams and Peterson, by gap time",
            "bladder_intervals",
            ("0.764", "0.208", "0.508", "1.148"),
            **by_event,
            time="gap",
            id="none",
        ),
        _recurrent_events(
            "Wei, Lin and Weissfeld",
            "bladder_events",
            ("0.560", "0.303", "0.309", "1.015"),
            **by_event,
            time="stop",
            id="none",
        ),
        _sas_case(
            "Logistic regression",
            f"SAS PROC LOGISTIC, in {CAMIS}/SAS/logistic-regr.html.",
            "lung_complete",
            {
                "treatment": "arm",
                "control": "Active",
                "response": "gain",
                "estimand": "odds-ratio",
                "adjust": ["age", "sex", "ph.ecog", "meal.cal"],
                "subgroup": "age>=65",
                "margin_ratio": 2,
            },
            [
                printed("Overall effect", "0.3888"),
                printed("Overall standard error", "0.3782"),
                printed("Overall ratio's lower limit", "0.703"),
                printed("Overall ratio's upper limit", "3.095"),
            ],
        ),
        _sas_case(
            "Restricted mean survival time",
            f"SAS PROC LIFETEST, in {CAMIS}/SAS/rmst.html (method 3). The standard error is the half-width of the "
            "interval there, −54.3971 to 4.9243, over 1.96.",
            "lung",
            {
                "treatment": "arm",
                "control": "Placebo",
                "time": "time",
                "event": "status",
                "estimand": "rmst",
                "horizon": 350,
                "subgroup": "sex",
                "margin": 60,
            },
            [printed("Overall effect", "-24.7364"), printed("Overall standard error", "15.1330")],
        ),
        _sas_case(
            "Analysis of covariance",
            f"SAS PROC GLM, in {CAMIS}/Comp/r-sas_ancova.html: the least-squares mean of drug F, 10.161102, minus that "
            "of drug A, 6.714963. A covariate keeps drug D apart from A. Each mean is rounded, so the tolerance is "
            "twice that of one.",
            "drug_test",
            {
                "treatment": "drug",
                "control": ["A", "D"],
                "response": "after",
                "estimand": "mean-difference",
                "adjust": ["before", "drug_d"],
                "subgroup": "before>=12",
                "margin": 5,
            },
            [Expected("Overall effect", 10.161102 - 6.714963, absolute=1e-6)],
        ),
    ]


def _case_study(hypothesis: str, alpha: float, digits: tuple[str, str, str], verdict: str) -> Case:
    quantities = ("Test statistic", "Critical value", f"p-value of {hypothesis} by folded")
    numbers = {"estimate": 0.146, "se": 0.2135, "prevalence": 0.254, "patients": 5500}
    return Case(
        name=f"The case study: {hypothesis}, at alpha {alpha}",
        chapter="Against the paper",
        origin="the paper",
        source=f"{PAPER}, the CANTOS-like case study. The paper does not print these inputs to so many digits, so they "
        "were chosen to match it. The four cases show that one set of inputs gives all its printed results.",
        call="analyze_published",
        options=numbers | {"margin_hr": 1.6, "hypothesis": hypothesis, "alpha": alpha},
        expected=[*map(printed, quantities, digits), Expected("Verdict", verdict)],
    )


def _table_1() -> Case:
    rates = {"folded": 0.751, "tost": 0.747}
    design = {"patients": 800, "prevalence": 0.5, "censoring": 0.5, "hr_ratio": 1.25, "subgroup_sizes": "fixed"}
    return Case(
        name="Table 1: power by the formula and by simulation",
        chapter="Against the paper",
        origin="the paper",
        source=f"{PAPER}, Table 1, from 5000 simulated trials. The tolerance is 3.5 standard errors of the difference "
        "between two simulations of that size.",
        call="power",
        options=design | {"margin_hr": 2, "simulate": 5000},
        expected=[
            Expected(f"{kind} of between by {method}", rate, absolute=0.03)
            for kind in ("Power", "Simulated power")
            for method, rate in rates.items()
        ],
    )


def paper_cases() -> list[Case]:
    return [
        _case_study("between", 0.05, ("0.15", "0.12", "0.06"), "inconclusive"),
        _case_study("between", 0.1, ("0.15", "0.20", "0.06"), "consistent"),
        _case_study("joint", 0.05, ("0.11", "0.21", "0.01"), "consistent"),
        _case_study("joint", 0.1, ("0.11", "0.27", "0.01"), "consistent"),
        _table_1(),
    ]
