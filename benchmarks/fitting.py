"""CPU time of a whole analysis, as ratios: against lifelines' fit alone on the same patients, and between sizes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter

import subequiv

SIZES = (10_000, 100_000, 1_000_000)
MOST_FOR_LIFELINES = 100_000
MODELS: dict[str, dict[str, Any]] = {"plain": {}, "adjusted, stratified": {"adjust": ["age"], "strata": ["site"]}}


def _trial(patients: int) -> pd.DataFrame:
    """Times are whole days, so they are tied as in real trials."""
    rng = np.random.default_rng(0)
    arm, group, age = rng.integers(2, size=patients), rng.integers(2, size=patients), rng.standard_normal(patients)
    survival = rng.exponential(800, patients) / np.exp(-0.3 * arm + 0.1 * arm * group + 0.2 * age)
    end = rng.uniform(365, 730, patients)
    outcome = {"days": np.ceil(np.minimum(survival, end)), "died": survival <= end}
    return pd.DataFrame(outcome | {"arm": arm, "group": group, "age": age, "site": rng.integers(8, size=patients)})


def _ours(trial: pd.DataFrame, model: dict[str, Any]) -> float | None:
    analysis = subequiv.analyze(
        trial, time="days", event="died", treatment="arm", control=0, subgroup="group", margin_hr=1.6, **model
    )
    return analysis["group"].interaction.estimate


def _lifelines(trial: pd.DataFrame, model: dict[str, Any]) -> float:
    columns = ["days", "died", "arm", "group", *model.get("adjust", []), *model.get("strata", [])]
    frame = trial[columns].assign(product=trial.arm * trial.group)
    return CoxPHFitter().fit(frame, "days", "died", strata=model.get("strata")).params_["product"]


def _timed(run: Callable[[], Any]) -> tuple[float, float]:
    """The fastest of three runs, which leaves out imports, and the estimate."""
    seconds = []
    for _ in range(3):
        start, estimate = time.process_time(), run()
        seconds.append(time.process_time() - start)
    return min(seconds), estimate


def main() -> None:
    print("| Model | Patients | Seconds | Times the size above | lifelines / subequiv | Difference in the estimate |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, model in MODELS.items():
        previous = None
        for patients in SIZES:
            trial = _trial(patients)
            seconds, estimate = _timed(partial(_ours, trial, model))
            growth, comparison = f"{seconds / previous:.1f}" if previous else "–", "– | –"
            if patients <= MOST_FOR_LIFELINES:
                theirs, their_estimate = _timed(partial(_lifelines, trial, model))
                comparison = f"{theirs / seconds:.1f} | {abs(estimate - their_estimate):.0e}"
            print(f"| {name} | {patients:,} | {seconds:.2f} | {growth} | {comparison} |", flush=True)
            previous = seconds


if __name__ == "__main__":
    main()
