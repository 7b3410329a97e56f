"""The Japanese criteria by formula against simulated patients, as the table in docs/regions.md.

The trials are analysed as a report to a regulator would be, by code that shares nothing with the formula: a Cox model
for each region alone, and one with a common effect, stratified by region. Exits with 1 beyond the tolerance.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, ndtri

from subequiv.planning.criteria import OVERALL, Key, with_conditional
from subequiv.planning.questions import ShareRequest
from subequiv.planning.regional import Region
from subequiv.simulation.designs.design import Design
from subequiv.simulation.drawing.trials import trials_of
from subequiv.support.arrays import Floats
from subequiv.support.settings_file import read_settings

TOLERANCE = 0.03
EXAMPLE = read_settings(Path(__file__).parents[1] / "config" / "regions.yaml").values["plans"]["regions"]["design"]
DESIGNS: dict[str, dict[str, Any]] = {
    "The example": {},
    "1,200 patients": {"patients": 1200},
    "The same, with a share of 4%": {"patients": 1200, "shares": [0.36, 0.3, 0.3, 0.04]},
    "600 patients, hazard ratios 0.5, 0.6, 0.7, 0.8": {"patients": 600, "treatment_hrs": [0.5, 0.6, 0.7, 0.8]},
}


def at_events(time: Floats, event: Floats, treated: Floats) -> Floats:
    """For each event: whether it is a treated patient's, and the log odds of being treated among those at risk."""
    order = np.argsort(-time)
    arm, seen = treated[order], event[order] == 1
    with np.errstate(divide="ignore"):
        return np.array([arm, np.log(np.cumsum(arm)) - np.log(np.cumsum(1 - arm))])[:, seen]


def cox(events: Floats) -> tuple[float, float]:
    """The log hazard ratio and its information. An infinite estimate comes out large."""
    estimate = information = 0.0
    for _ in range(8):
        chance = expit(events[1] + estimate)
        information = float(chance @ (1 - chance)) + 1e-9
        estimate += np.clip((events[0] - chance).sum() / information, -1, 1)
    return estimate, information


def simulated(request: ShareRequest, replicates: int) -> dict[Key, float]:
    design, found = request.design, []
    for trial in trials_of(design, 0, 0, replicates):
        columns = np.array([trial["time"], trial["event"], trial["treatment"]], dtype=float)
        regions = [at_events(*columns[:, trial["subgroup"] == level]) for level in range(design.levels)]
        found.append([*cox(np.hstack(regions)), *(cox(each)[0] for each in regions)])
    overall, information, *effects = np.transpose(found)
    significant, own = overall * np.sqrt(information) < ndtri(request.overall_alpha), effects[request.level]
    met = {
        ("method_1", "reduction"): 1 - np.exp(own) > request.retain * (1 - np.exp(overall)),
        ("method_1", "log"): own < request.retain * overall,
        ("method_2", None): np.max(effects, axis=0) < 0,
    }
    rates = {OVERALL: significant.mean()}
    for name, each in met.items():
        rates |= {Key(*name, "alone"): each.mean(), Key(*name, "and_significant"): (each & significant).mean()}
    return with_conditional(rates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10_000)
    replicates, passed = parser.parse_args().replicates, True
    print("| Design | Fewest events in a cell | Overall | Method 1, 1 - HR | Method 1, log HR | Method 2 |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, settings in DESIGNS.items():
        request = ShareRequest(design=Design(**EXAMPLE | settings), margin=1, analysis={"strata": "subgroup"})
        region, rates, worst = Region(request), simulated(request, replicates), dict[tuple[str, str | None], float]()
        for key, chance in region.chances(region.planned).items():
            worst[key[:2]] = max(worst.get(key[:2], 0), chance - rates[key], key=abs)
        passed &= max(map(abs, worst.values())) <= TOLERANCE
        fewest = request.information().events.min() * request.design.patients
        print(f"| {name} | {fewest:.0f} | {' | '.join(f'{each:+.3f}' for each in worst.values())} |", flush=True)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
