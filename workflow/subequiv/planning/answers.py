"""A request for power or a sample size to its answer."""

import math
from collections.abc import Iterable
from typing import Any

from subequiv.hypotheses.registry import Row
from subequiv.planning import cautions
from subequiv.planning.confirmation import Confirmation, Simulator
from subequiv.planning.questions import PowerRequest
from subequiv.planning.results import Power, PowerRow, SampleSize, SizeRow
from subequiv.planning.simulated_size import simulated_design
from subequiv.planning.targets import planned_power, smallest_design, smallest_margin
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import check_feasible, resolve
from subequiv.version import __version__

_DELAYED = "A delayed effect breaks proportional hazards, so there is no power formula: it is simulation only."


def named(row: Row) -> dict[str, Any]:
    return row._asdict() | {"level": None if row.level is None else str(row.level)}


def shared_fields(request: PowerRequest) -> dict[str, Any]:
    return {
        "subequiv_version": __version__,
        "alpha": request.alpha,
        "margin": request.effect_margin,
        "target_power": request.power,
        "replicates": request.simulate,
        "seed": request.seed if request.simulate else None,
        "analysis": request.changed_options,
    }


def simulation_warnings(request: PowerRequest, simulated: Iterable[Confirmation]) -> list[str]:
    if request.as_in_paper:
        return [_DELAYED] * bool(request.design.delay)
    found = [cautions.NO_TRUTH for each in simulated if "undefined" in each.truth.values()]
    found += [cautions.left_out(each.levels_left_out) for each in simulated if each.levels_left_out]
    return list(dict.fromkeys(found))


def _events(design: Design, simulator: Simulator) -> int:
    request = simulator.request
    if request.as_in_paper or not request.without_formula:
        return request.information(design).total_events
    return design.events or math.ceil(simulator(design).events)


def _power_row(row: Row, simulator: Simulator) -> PowerRow:
    request = simulator.request
    if request.without_formula:
        reason = cautions.NOT_INSIDE if simulator(request.design).is_false(row) else None
        return PowerRow(**named(row), power=None, smallest_margin=None, reason=reason)
    margin = smallest_margin(row, request)
    reason = cautions.outside(row, request) or (None if margin else cautions.NO_MARGIN)
    power = planned_power(row, request.design, request)
    return PowerRow(**named(row), power=power, smallest_margin=margin, reason=reason)


def power_answer(simulator: Simulator, warnings: list[str]) -> Power:
    request, design = simulator.request, simulator.request.design
    check_feasible(design)
    simulator.refuse_too_long([design])
    events, tests, conventions = _events(design, simulator), [_power_row(row, simulator) for row in request.rows], []
    warnings = [
        *warnings,
        *cautions.schedule(design),
        *([] if request.without_formula else cautions.few_events(request)),
    ]
    if request.simulate:
        simulated = simulator(design)
        tests, conventions = [simulated.added_to(test) for test in tests], simulated.conventions
        warnings += simulation_warnings(request, [simulated])
    return Power(
        **shared_fields(request),
        design=design.settings(),
        tests=tests,
        warnings=warnings,
        patients=design.patients,
        events=events,
        analysis_time=None if design.outcome != "time" or cautions.may_never_end(design) else resolve(design).end,
        se=None if request.without_formula else float(request.information().se(design.patients)),
        conventions=conventions,
    )


def _size_row(row: Row, design: Design | str, simulator: Simulator) -> SizeRow:
    request = simulator.request
    if isinstance(design, str):
        return SizeRow(**named(row), power=None, patients=None, events=None, reason=design)
    power = None if request.without_formula else planned_power(row, design, request)
    test = SizeRow(**named(row), power=power, patients=design.patients, events=_events(design, simulator))
    return simulator(design).added_to(test) if request.simulate else test


def sample_size_answer(simulator: Simulator, warnings: list[str]) -> SampleSize:
    request, design = simulator.request, simulator.request.design
    if request.without_formula:
        found = {row: simulated_design(row, simulator) for row in request.rows}
    else:
        request.information()  # an impossible design is refused even if no test has a target to reach
        found = {row: smallest_design(row, request) or cautions.unreachable(row, request) for row in request.rows}
    designs = {row: None if isinstance(each, str) else each for row, each in found.items()}
    trials = sorted(set(filter(None, designs.values())), key=lambda each: each.patients)
    warnings = [*warnings, *(cautions.schedule(trials[0]) if trials else [])]
    if not request.without_formula:
        warnings += cautions.few_events_at(designs, request)
        simulator.refuse_too_long(trials)
    if request.simulate:
        warnings += simulation_warnings(request, [simulator(each) for each in trials])
    return SampleSize(
        **shared_fields(request),
        design={name: value for name, value in design.settings().items() if name != "patients" or design.events},
        tests=[_size_row(row, each, simulator) for row, each in found.items()],
        warnings=warnings,
    )
