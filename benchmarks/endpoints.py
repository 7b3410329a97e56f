"""A study of up to ten endpoints by 20 variables on 20,000 patients, from ADTTE and ADSL to the page and Word.

CPU time is that of all its processes. Run this on an idle machine.
"""

import argparse
import re
import subprocess
import sys
import time
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

PATIENTS, VARIABLES, ENDPOINTS = 20_000, 20, 10
LEVELS = (2, 2, 2, 3, 4)
MOST_MEGABYTES = 10
"""This is the target for the page with ten endpoints, so that it can be sent by mail."""


def write_data(folder: Path) -> None:
    random = np.random.default_rng(1)
    treated = random.random(PATIENTS) < 0.5
    keys = {"USUBJID": [f"P-{number:05}" for number in range(PATIENTS)]}
    variables = {
        f"V{number}": random.choice(list("ABCD")[: LEVELS[number % len(LEVELS)]], PATIENTS)
        for number in range(VARIABLES)
    }
    adsl = pd.DataFrame(keys | {"TRTP": np.where(treated, "Drug", "Placebo"), "ITTFL": "Y"} | variables)
    adsl.to_csv(folder / "adsl.csv", index=False)
    endpoints = []
    for number in range(ENDPOINTS):
        event, censoring = random.exponential(np.where(treated, 2500, 2000)), random.uniform(300, 1500, PATIENTS)
        outcome = {"AVAL": np.ceil(np.minimum(event, censoring)), "CNSR": (censoring < event).astype(int)}
        endpoints.append(pd.DataFrame(keys | {"PARAMCD": f"E{number}"} | outcome))
    pd.concat(endpoints).to_csv(folder / "adtte.csv", index=False)


def write_study(folder: Path, count: int, last_margin: float = 1.5) -> None:
    endpoints: dict[str, dict[str, object]] = {f"e{n}": {"where": f"PARAMCD=E{n}"} for n in range(count)}
    endpoints[f"e{count - 1}"]["margin_hr"] = last_margin
    trial = {"data": "adtte.csv", "join": "adsl.csv", "where": "ITTFL=Y", "treatment": "TRTP", "control": "Placebo"}
    plan = {"subgroup": [f"V{number}" for number in range(VARIABLES)], "margin_hr": 1.5, "endpoints": endpoints}
    (folder / "study.yaml").write_text(yaml.safe_dump({"trials": {"main": trial | plan}}))


def timed(label: str, folder: Path, directory: Path, cores: int) -> None:
    command = [sys.executable, "-m", "subequiv", "run", str(folder / "study.yaml"), "--directory", str(directory)]
    started, before = time.perf_counter(), getrusage(RUSAGE_CHILDREN)
    subprocess.run([*command, "--cores", str(cores)], stdout=subprocess.DEVNULL, check=True)
    wall, after = time.perf_counter() - started, getrusage(RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{label}: {wall:.1f} s, {cpu:.1f} CPU seconds, {cpu / wall:.2f} cores busy", flush=True)


def seconds_by_rule(directory: Path) -> str:
    seconds: dict[str, float] = {}
    for log in directory.glob("logs/**/*.log"):
        if done := re.search(r"Done in ([\d.]+) s", log.read_text("utf-8")):
            rule = log.stem.partition("-")[0]
            seconds[rule] = seconds.get(rule, 0) + float(done[1])
    return ", ".join(f"{rule} {total:.1f}" for rule, total in sorted(seconds.items(), key=lambda pair: -pair[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--endpoints", type=int, nargs="+", default=[2, 5, 10], choices=range(1, ENDPOINTS + 1))
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_data(folder)
        for count in options.endpoints:
            directory = folder / str(count)
            write_study(folder, count)
            timed(f"{count} endpoints", folder, directory, options.cores)
            print(f"  Seconds by rule: {seconds_by_rule(directory)}")
        files = (directory / "reports" / file for file in ("index.html", "trials/main/report.docx"))
        page, word = (path.stat().st_size / 1e6 for path in files)
        print(f"  Megabytes: the page {page:.2f} (the target is under {MOST_MEGABYTES}), the Word file {word:.1f}")
        timed("Nothing to do", folder, directory, options.cores)
        write_study(folder, count, last_margin=1.6)
        timed("One endpoint's margin changed", folder, directory, options.cores)


if __name__ == "__main__":
    main()
