"""Analytic against simulated power, as the tables in docs/power-formula.md.

Exits with 1 if the two differ by more than the tolerance in one of the paper's scenarios with 800 or more patients, or
in one of the other kinds of design. The `sparse` parts promise nothing: they measure the error that answers warn of.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from subequiv.hypotheses.power import nominal_level, rejects_at_level
from subequiv.hypotheses.registry import Row, build_tests
from subequiv.inference.estimates import Estimates
from subequiv.planning.cautions import RELIABLE_EVENTS
from subequiv.planning.formula import power_of
from subequiv.planning.questions import Question
from subequiv.planning.targets import smallest_margin
from subequiv.planning.variations import resized
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import PRESPECIFIED, estimates_in, joined
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.rates.four_cells import Criteria, estimates_of
from subequiv.simulation.running import simulate_fits
from subequiv.support.settings_file import read_settings

ALPHA = 0.05
SEED = 0
TOLERANCE = 0.03
TWO_LEVELS_FOLDED = 0.02
HYPOTHESES = ("between", "subgroup", "joint")
Margins = Callable[[Row, Question], list[float]]
Group = tuple[str, list[Question]]

BASE = {"patients": 1000, "prevalence": 0.3, "hr_ratio": 1.2, "time_unit": "months", "accrual": 18}
DATED = {"median": 24, "study_end": 36}
KINDS: dict[str, dict[str, Any]] = {
    "Exponential by median": DATED,
    "Exponential by yearly rate": {"yearly_rate": 0.2, "study_end": 36},
    "Weibull with a falling hazard": DATED | {"weibull_shape": 0.6},
    "Piecewise hazard": {"yearly_rate": [0.6, 0.1, 0.3], "rate_changes": [3, 12], "study_end": 36},
    "Piecewise accrual": DATED | {"accrual": [6, 6, 18], "accrual_rates": [1, 3, 5]},
    "Analysis at 400 events": {"median": 24, "events": 400},
    "The same, before accrual ends": {"median": 6, "events": 400, "subgroup_sizes": "fixed"},
    "Dropout of 15% a year": DATED | {"yearly_dropout": 0.15},
    "Allocation 3:1": DATED | {"allocation": 3},
    "Strong effects": DATED | {"treatment_hr": 0.4, "subgroup_hr": 3, "hr_ratio": 0.6},
    "A subgroup of 5%": DATED | {"patients": 4000, "prevalence": 0.05},
}
REGIONS = {"patients": 3000, "time_unit": "months", "accrual": 18, "study_end": 36, "median": 18}
FOUR = {"shares": [0.35, 0.3, 0.25, 0.1]}
LEVELS: dict[str, dict[str, Any]] = {
    "3 equal levels": {"patients": 900, "treatment_hrs": [0.8] * 3},
    "5 equal levels": {"patients": 1500, "treatment_hrs": [0.7] * 5},
    "12 equal levels": {"patients": 3600, "treatment_hrs": [0.8] * 12},
    "Shares 85, 10, 3, 2%": {"patients": 12_000, "shares": [0.85, 0.1, 0.03, 0.02]},
    "A small level opens late": FOUR | {"level_starts": [0, 0, 3, 12]},
    "The same, analysed before accrual ends": FOUR | {"patients": 16_000, "level_starts": [0, 0, 3, 9], "events": 3000},
    "Unequal effects and hazards": FOUR | {"treatment_hrs": [0.6, 0.7, 0.9, 0.75], "level_hrs": [1, 2, 0.5, 1.5]},
    "Very unequal effects, 2:1, fixed sizes": {"treatment_hrs": [0.4, 0.7, 1.1], "allocation": 2}
    | {"subgroup_sizes": "fixed", "arm_sizes": "fixed"},
    "Unequal shapes, stratified": FOUR | {"level_shapes": [0.6, 1, 1.5, 2]},
    "2 levels, one opens late": {"patients": 1500, "shares": [0.8, 0.2], "level_starts": [0, 12], "hr_ratio": 1.2},
}


def plain(design: Design) -> Question:
    return Question(design=design, margin=1)


def calibrated(settings: dict[str, Any]) -> Question:
    strata = {"strata": "subgroup"} if "level_shapes" in settings else {}
    design = REGIONS | settings | ({"study_end": None} if "events" in settings else {})
    return Question(design=Design(**design), margin=1, analysis={"method": "calibrated"} | strata)


def papers_margins(row: Row, question: Question) -> list[float]:
    """That of Table 1, and that of Table 2, which puts every test's null boundary at a ratio of 2."""
    return [Criteria(math.log(2), ALPHA, scaled).margin_of(row, question.design) for scaled in (False, True)]


def telling_margins(row: Row, question: Question) -> list[float]:
    """Those at which the formula gives 20, 50, 80 and 90% power; near 0 or 100% any formula would pass."""
    found = (smallest_margin(row, question.model_copy(update={"power": each})) for each in (0.2, 0.5, 0.8, 0.9))
    return [margin for margin in found if margin]


def paper() -> Iterator[Group]:
    for patients, sizes in product((800, 5000), ("fixed", "random")):
        grid = product((0.5, 0.25), (0.2, 0.5, 0.8), (2.5, 2.25, 2, 1.75, 1.5, 1.25))
        yield (
            f"{patients:,} patients, {sizes} subgroup sizes",
            [
                plain(Design(patients=patients, subgroup_sizes=sizes, prevalence=p, censoring=c, hr_ratio=r))
                for p, c, r in grid
            ],
        )


def kinds() -> Iterator[Group]:
    for name, settings in KINDS.items():
        yield name, [plain(Design(**BASE | settings))]
    example = read_settings(Path(__file__).parents[1] / "config" / "planning.yaml")
    yield "The worked example", [plain(Design(**example.values["plans"]["cantos"]["design"]))]


def levels() -> Iterator[Group]:
    for name, settings in LEVELS.items():
        yield name, [calibrated(settings)]
    plan = read_settings(Path(__file__).parents[1] / "config" / "regions.yaml").values["plans"]["regions"]
    yield "The regional example", [Question(design=plan["design"], margin=1, analysis=plan["analysis"])]


def with_few_events(shapes: list[Question]) -> Iterator[Group]:
    for events in (10, 25, RELIABLE_EVENTS):
        designs = [resized(each.design, math.ceil(events / each.information().events.min())) for each in shapes]
        yield str(events), [each.model_copy(update={"design": at}) for each, at in zip(shapes, designs, strict=True)]


def sparse() -> Iterator[Group]:
    grid = product((0.5, 0.25, 0.1), (0.2, 0.8), (1, 1.5), (1, 2))
    shapes = [Design(patients=100, prevalence=p, censoring=c, hr_ratio=r, allocation=a) for p, c, r, a in grid]
    return with_few_events(list(map(plain, shapes)))


def sparse_levels() -> Iterator[Group]:
    shapes: list[dict[str, Any]] = [{"shares": [0.2] * 5}, FOUR | {"treatment_hrs": [0.6, 0.7, 0.9, 0.75]}]
    return with_few_events([calibrated(each | {"median": median}) for each in shapes for median in (9, 60)])


def simulated_estimates(question: Question, replicates: int) -> Estimates:
    """Of the trials that have any."""
    if question.as_in_paper:
        return estimates_of(simulate(question.design, SEED, 0, replicates))
    fits = joined(list(simulate_fits(question.design, question.options, replicates, SEED)))
    usable = (fits["purpose"] == PRESPECIFIED) & np.isfinite(fits["effects"]).all(axis=1)
    return estimates_in(fits, np.flatnonzero(usable), np.arange(question.design.levels))


def differences(question: Question, margins: Margins, replicates: int) -> Iterator[tuple[Row, float]]:
    found, design = simulated_estimates(question, replicates), question.design
    tests = build_tests(found, methods=list({row.method for row in question.rows}))
    for row in question.rows:
        for margin in margins(row, question):
            level = ALPHA
            if row.method == "calibrated":  # once, as a simulation does, and not at the formula's covariance
                typical = Estimates(
                    *(each.mean(axis=0) for each in (found.effects, found.prevalences, found.covariance))
                )
                level = nominal_level(typical, row, margin, ALPHA)
            formula = power_of(row, question.information(), design.patients, margin, question.options)
            yield row, float(formula - rejects_at_level(tests[row], margin, level).sum() / replicates)


PARTS: dict[str, tuple[str, Callable[[], Iterator[Group]], Margins]] = {
    "paper": ("The paper's scenarios", paper, papers_margins),
    "kinds": ("Design", kinds, telling_margins),
    "sparse": ("Events in the smallest cell", sparse, telling_margins),
    "levels": ("Design", levels, telling_margins),
    "sparse-levels": ("Events in the smallest cell", sparse_levels, telling_margins),
}


def print_part(part: str, replicates: int) -> bool:
    """Each cell is the difference, formula minus simulation, that is largest in size. True if all that count pass."""
    title, groups, margins = PARTS[part]
    methods = ("folded", "tost", "calibrated") if part.endswith("levels") else ("folded", "tost")
    columns = list(product(HYPOTHESES, methods))
    print(f"\n| {title} | {' | '.join(' '.join(column) for column in columns)} |\n|---|{'--:|' * len(columns)}")
    passed = True
    for name, questions in groups():
        worst = dict.fromkeys(columns, 0.0)
        for question in questions:
            for row, difference in differences(question, margins, replicates):
                worst[row.hypothesis, row.method] = max(worst[row.hypothesis, row.method], difference, key=abs)
                tolerance = TWO_LEVELS_FOLDED if question.as_in_paper and row.method == "folded" else TOLERANCE
                passed &= part.startswith("sparse") or abs(difference) <= tolerance
        print(f"| {name} | {' | '.join(f'{each:+.3f}' for each in worst.values())} |", flush=True)
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="all by default; repeatable")
    parser.add_argument("--replicates", type=int, default=20_000)
    arguments = parser.parse_args()
    passed = [print_part(part, arguments.replicates) for part in arguments.part or PARTS]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
