"""100 imputed copies of 2,000 patients by 10 variables, beside one copy alone. It fails if they take a minute."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

PATIENTS, COPIES, VARIABLES = 2000, 100, 10
MOST_SECONDS = 60
OUTCOMES = {
    "Adjusted mean difference": "--response y --estimand mean-difference --adjust base --margin 0.5",
    "Hazard ratio": "--time time --event event --margin-hr 1.6",
}


def stacked() -> pd.DataFrame:
    """A fifth of the outcomes, and of the first variable, differ between the copies."""
    random = np.random.default_rng(0)

    def drawn(arm: np.ndarray) -> pd.DataFrame:
        time = random.exponential(np.exp(0.3 * arm))
        columns = {"y": random.normal(-0.3 * arm), "time": np.minimum(time, 1.5), "event": (time < 1.5).astype(int)}
        return pd.DataFrame(columns | {"v0": random.integers(2, size=PATIENTS)}).round(4)

    arm, missing = random.integers(2, size=PATIENTS), random.random(PATIENTS) < 0.2
    fixed = {f"v{number}": random.integers(2 + number % 3, size=PATIENTS) for number in range(1, VARIABLES)}
    fixed |= {"USUBJID": np.arange(PATIENTS), "arm": arm, "base": random.normal(size=PATIENTS).round(2)}
    observed = drawn(arm)
    copies = [
        observed.mask(pd.Series(missing), drawn(arm), axis=0).assign(**fixed, _Imputation_=copy + 1)
        for copy in range(COPIES)
    ]
    return pd.concat(copies)


def cost(file: Path, flags: str) -> tuple[float, float]:
    """Return the command's CPU seconds and its peak megabytes."""
    variables = " ".join(f"--subgroup v{number}" for number in range(VARIABLES))
    options = f"--treatment arm --control 0 {variables} {flags}".split()
    command = [sys.executable, "-m", "subequiv", "analyze", str(file), *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The analysis failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> bool:
    print("| Analysis | One copy, CPU s | 100 copies, CPU s | Ratio | Peak MB |\n|---|--:|--:|--:|--:|")
    frame, slowest = stacked(), 0.0
    with tempfile.TemporaryDirectory() as folder:
        one, every = Path(folder, "one.csv"), Path(folder, "every.csv")
        frame.head(PATIENTS).drop(columns="_Imputation_").to_csv(one, index=False)
        frame.to_csv(every, index=False)
        for name, flags in OUTCOMES.items():
            alone, _ = cost(one, flags)
            seconds, megabytes = cost(every, f"{flags} --imputation _Imputation_")
            print(f"| {name} | {alone:.1f} | {seconds:.1f} | {seconds / alone:.0f} | {megabytes:.0f} |", flush=True)
            slowest = max(slowest, seconds)
    return slowest < MOST_SECONDS


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
