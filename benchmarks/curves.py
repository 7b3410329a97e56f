"""CPU time and peak memory of claims about every time or period, with 12 levels and 20,000 patients.

Each is a whole command, in a process of its own, beside the same command for one hazard ratio in each level. This exits
with 1 if any takes 10 CPU-seconds or 500 megabytes.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

PATIENTS, LEVELS = 20_000, 12
MOST_SECONDS, MOST_MEGABYTES = 10, 500
COLUMNS = "--time time --event event --treatment arm --control 0 --subgroup group"
CLAIMS = {
    "One hazard ratio": "--margin-hr 3",
    "The survival curve": "--estimand survival-curve --horizon 900 --margin 0.2",
    "Ten periods": "--periods 50,100,160,230,300,400,500,630,800 --margin-hr 10",
}


def write_trial(path: Path) -> None:
    """No two times are equal, which gives a curve the most steps."""
    rng = np.random.default_rng(0)
    arm, group = rng.integers(2, size=PATIENTS), rng.integers(LEVELS, size=PATIENTS)
    survival, end = rng.exponential(600, PATIENTS) / 0.8**arm, rng.uniform(900, 1200, PATIENTS)
    columns = {"time": np.minimum(survival, end), "event": (survival <= end).astype(int), "arm": arm, "group": group}
    pd.DataFrame(columns).to_csv(path, index=False)


def measured(path: Path, claim: str) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes."""
    command = [sys.executable, "-m", "subequiv", "analyze", str(path), *COLUMNS.split(), *claim.split()]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=one_thread) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The analysis with {claim} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> int:
    print("| Claim | CPU seconds | Times the first | Peak megabytes |")
    print("|---|--:|--:|--:|")
    found = []
    with TemporaryDirectory() as folder:
        write_trial(Path(folder, "trial.csv"))
        for name, claim in CLAIMS.items():
            found.append(measured(Path(folder, "trial.csv"), claim))
            seconds, megabytes = found[-1]
            print(f"| {name} | {seconds:.1f} | {seconds / found[0][0]:.1f} | {megabytes:.0f} |", flush=True)
    return int(any(seconds >= MOST_SECONDS or megabytes >= MOST_MEGABYTES for seconds, megabytes in found))


if __name__ == "__main__":
    sys.exit(main())
