"""The sample size by simulation, where there is no formula."""

import math

from subequiv.findings import planning
from subequiv.findings.finding import Finding
from subequiv.hypotheses.registry import Row
from subequiv.planning.cautions import false_claim
from subequiv.planning.root_finding import narrowed
from subequiv.planning.simulated_power import MOST_SIMULATED_PATIENTS, Simulator
from subequiv.planning.variations import resized
from subequiv.simulation.designs.design import FEWEST, Design
from subequiv.simulation.rates.rates import name_of, rate_mcse

FIRST_PATIENTS = 1000
MOST_PATIENTS = 100_000
CLOSE = 1.05
"""The search ends when a size that falls short is within this factor, or power is within its error of the target."""


def _size(design: Design) -> int:
    return design.events or design.patients


def simulated_design(row: Row, simulator: Simulator) -> Design | Finding:
    """Find the smallest trial tried whose simulated power reaches the target, or why there is none.

    Every simulation serves all tests, so later rows start from the sizes that earlier ones tried.
    """
    design, target, options = simulator.request.design, simulator.request.power, simulator.request.options
    most_patients = min(MOST_PATIENTS, MOST_SIMULATED_PATIENTS // simulator.replicates)
    size_per_patient = _size(design) / design.patients
    least = max(FEWEST, design.clusters or 0, math.ceil(size_per_patient * FEWEST / min(design.level_shares)))
    most = max(least, int(size_per_patient * most_patients))

    def power(size: int) -> float:
        return simulator(resized(design, size)).power(row)

    def settled(short: int, enough: int) -> bool:
        return enough <= CLOSE * short or power(enough) <= target + rate_mcse(target, simulator.replicates)

    tried = sorted(map(_size, simulator.done)) or [min(max(round(size_per_patient * FIRST_PATIENTS), least), most)]
    while True:
        largest = simulator(resized(design, tried[-1]))
        if largest.is_false(row):
            return false_claim(options)
        if max(map(power, tried)) >= target:
            break
        # Without a true value to go by, trials that find a relevant difference show that no size would help.
        if largest.different.get(name_of(*row), 0) > 0.5:
            return planning.large_trials_find_a_difference()
        if tried[-1] >= most:
            return planning.no_size_gives_power(most_patients, simulated=True, retain=options.retain)
        tried.append(min(most, tried[-1] * (2 if power(tried[-1]) > 0.3 else 4)))
    while power(tried[0]) >= target and tried[0] > least:
        tried.insert(0, max(least, tried[0] // 2))
    first = next(place for place, size in enumerate(tried) if power(size) >= target)
    return resized(design, narrowed(power, target, tried[max(first - 1, 0)], tried[first], settled))
