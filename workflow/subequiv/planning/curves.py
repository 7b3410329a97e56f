"""A plan of a study as tables: its answers, and power against size, true ratio, margin and a region's share."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from subequiv.analysis.chosen_tests import needed_margin
from subequiv.errors import InputError
from subequiv.findings import planning
from subequiv.findings.finding import Finding, unique
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.planning import cautions
from subequiv.planning.answers import power_answer, sample_size_answer
from subequiv.planning.criteria import Key
from subequiv.planning.formula import CurvePoint, power_curve
from subequiv.planning.questions import PlanOptions
from subequiv.planning.regional import Region
from subequiv.planning.results import MarginMeaning, Power, RegionalShare, SampleSize
from subequiv.planning.share_search import WHOLE, scanned
from subequiv.planning.simulated_power import Simulator
from subequiv.planning.variations import ratio_to_others, resized, with_ratio
from subequiv.simulation.designs.design import FEWEST, MOST_PATIENTS
from subequiv.simulation.rates.rates import name_of

_NAME = ["hypothesis", "level", "method"]
_SIMULATED = ["simulated_power", "mcse", "confirmed_power", "confirmed_mcse"]
Curve = tuple[str, Row, Sequence[float], Sequence[float]]
"""The axis, the test, the values on that axis and the power at each."""


_SHARES_BETWEEN = (5, 20, 45, 80, 130, 200, 300, 420, 570, 720, 880)
"""These shares, in thousandths, are added to those that the search scans, for smoother curves."""
_LEAST_SPAN = math.log(1.25)
_LEAST_WEIGHT = 0.4
"""A tiny level would have to be vastly better to make the others worse, so the axis of ratios stops short of that."""


class PlanTables(NamedTuple):
    """The parts of a plan that `report.content.PlanContent` describes. `level` is "0", "1" and so on, or ""."""

    answers: pd.DataFrame
    curves: pd.DataFrame
    findings: list[Finding]
    regional: RegionalShare | None = None
    criteria: pd.DataFrame | None = None
    margin_meaning: MarginMeaning | None = None


def varied_level(options: PlanOptions) -> int:
    """Choose the level whose hazard ratio moves along the axis of true ratios."""
    return 1 if options.design.levels == 2 else options.level


def _point_count(options: PlanOptions) -> int:
    """More levels have more tests, each of which costs more."""
    return 41 if options.design.levels == 2 else 21


def _along(axis: str, points: dict[float, CurvePoint], planned: float, options: PlanOptions) -> Iterator[Curve]:
    values = list(points)
    for row in options.rows:
        own = list(points.values())
        if axis != "margin_hr":  # each test keeps its own margin, and the points have none
            own = [point._replace(margin=needed_margin(row, options.options)) for point in own]
        elif HYPOTHESES[row.hypothesis].own_scale:  # margins on the scale of the effect mean nothing to it
            continue
        yield axis, row, values, power_curve(row, own, values.index(planned), options.options).tolist()


def _against_size(options: PlanOptions, needed: list[int]) -> Iterator[Curve]:
    planned = options.design.patients
    # A test that needs vastly more than was planned would squeeze the useful part of the axis.
    covered = [1.6 * planned, *(size for size in needed if size <= 20 * planned)]
    last = min(1.25 * max(covered), MOST_PATIENTS)
    sizes = np.union1d(np.maximum(np.linspace(0, last, _point_count(options) + 1)[1:].round(), FEWEST), [planned])
    points = {size: CurvePoint(options.information(), size, math.nan) for size in sizes}
    return _along("patients", points, planned, options)


def _widest_boundary(options: PlanOptions) -> float:
    """Give a log ratio between the varied level and the others by which the claims have turned false."""
    if options.options.retain is not None or options.given_margin is None:
        # A level retains nothing once it has lost the others' benefit.
        others = np.delete(np.log(options.design.level_effects), varied_level(options))
        return max(float(np.abs(others - options.options.no_benefit).max()), _LEAST_SPAN)
    share = options.design.level_shares[varied_level(options)]
    if HYPOTHESES[options.options.hypothesis].one_sided:  # a level is worse on one side, and the others on the other
        return options.given_margin / max(min(share, 1 - share), _LEAST_WEIGHT)
    return options.given_margin / max(share, 1 - share)


def _against_ratio(options: PlanOptions) -> Iterator[Curve]:
    """Other settings stay as stated, so a ratio at which the stated censoring or events cannot be met is left out."""
    design, level = options.design, varied_level(options)
    planned = ratio_to_others(design, level)
    last = min(1.15 * max(_widest_boundary(options), abs(math.log(planned))), math.log(1000))
    points = {}
    for ratio in np.union1d(np.exp(last * np.linspace(-1, 1, _point_count(options))), [planned]).tolist():
        try:
            information = options.information(with_ratio(design, level, ratio))
        except InputError:
            continue
        points[ratio] = CurvePoint(information, design.patients, math.nan)
    return _along("hr_ratio", points, planned, options)


def _against_margin(options: PlanOptions, needed: list[float]) -> Iterator[Curve]:
    planned = options.effect_margin
    last = 1.25 * max([planned, *(margin for margin in needed if margin <= math.log(20))])
    margins = np.union1d(np.linspace(0, last, _point_count(options) + 1)[1:], [planned])
    points = {math.exp(each): CurvePoint(options.information(), options.design.patients, each) for each in margins}
    return _along("margin_hr", points, math.exp(planned), options)


def _as_simulated(simulator: Simulator) -> Iterator[Curve]:
    """Give the power at the sizes that the search tried."""
    tried = {design.patients: found for design, found in simulator.done.items()}
    for row in simulator.request.rows:
        yield "patients", row, sorted(tried), [tried[size].power(row) for size in sorted(tried)]


def _curve_frame(curves: Sequence[Curve]) -> pd.DataFrame:
    points = [(axis, x, *name_of(*row), y) for axis, row, xs, ys in curves for x, y in zip(xs, ys, strict=True)]
    return pd.DataFrame(points, columns=["axis", "value", *_NAME, "power"]).astype({"value": float})


def _answers(options: PlanOptions, power: Power, size: SampleSize) -> pd.DataFrame:
    planned, needed = power.to_frame(), size.to_frame()
    if options.without_formula:
        planned["power"] = planned.simulated_power
    numbers = [planned[["power", "smallest_margin"]], needed[["patients", "events"]]]
    if options.simulate:
        numbers.append(planned[_SIMULATED])
    names = pd.DataFrame([name_of(*row) for row in options.rows], columns=_NAME)
    return pd.concat([names, *(each.astype(float) for each in numbers)], axis=1)


def _unconfirmed(options: PlanOptions) -> PlanOptions:
    """A plan's tables have no place for the simulated power at each size that a formula finds."""
    return options.model_copy(update={"simulate": None})


def _findings(options: PlanOptions, power: Power, size: SampleSize) -> list[Finding]:
    findings = cautions.reasons(size.tests)
    if options.without_formula:
        return [*findings, *power.findings, *size.findings]
    no_margin, designs = [], {}
    for row, planned, needed in zip(options.rows, power.tests, size.tests, strict=True):
        none_found = planned.smallest_margin is None and not HYPOTHESES[row.hypothesis].own_scale
        no_margin.append((row, planning.no_margin_gives_power() if none_found else None))
        needed_size = needed.events if options.design.events else needed.patients
        designs[row] = resized(options.design, needed_size) if needed_size else None
    findings += cautions.by_test(no_margin)
    findings += power.findings
    findings += cautions.few_events_at(designs, _unconfirmed(options))
    return findings


def _with_region(tables: PlanTables, options: PlanOptions, cores: int | None) -> PlanTables:
    region = Region(options, cores)
    answer = region.answer()
    thousandths = scanned(region.limits)
    if not options.without_formula:
        low, high = region.limits
        thousandths += [share for share in _SHARES_BETWEEN if low <= share <= high]
    shares = sorted({region.planned, *(share / WHOLE for share in thousandths)})
    curves = _curve_frame([("share", row, shares, [region.power(row, each) for each in shares]) for row in region.rows])
    by_name = answer.to_frame().fillna({"level": ""}).set_index(_NAME)
    found = by_name[["share", "largest_share", "best_share"]].astype(float)
    chances = [(share, *key, chance) for share in shares for key, chance in region.chances(share).items()]
    return PlanTables(
        answers=tables.answers.join(found, on=_NAME),
        curves=pd.concat([tables.curves, curves], ignore_index=True),
        findings=[*tables.findings, *answer.findings],
        regional=answer,
        criteria=pd.DataFrame(chances, columns=["share", *Key._fields, "chance"]),
    )


def plan_tables(options: PlanOptions, cores: int | None = None) -> PlanTables:
    simulator = Simulator(options, cores)
    power = power_answer(simulator)
    if options.without_formula:
        size = sample_size_answer(simulator)
        curves = list(_as_simulated(simulator))
    else:
        size = sample_size_answer(Simulator(_unconfirmed(options)))
        curves = [
            *_against_size(options, [test.patients for test in size.tests if test.patients]),
            *_against_ratio(options),
        ]
        if options.uses_margin:
            curves += _against_margin(options, [test.smallest_margin for test in power.tests if test.smallest_margin])
    tables = PlanTables(_answers(options, power, size), _curve_frame(curves), _findings(options, power, size))
    if options.region is not None:
        tables = _with_region(tables, options, cores)
    return tables._replace(findings=unique(tables.findings), margin_meaning=power.margin_meaning)
