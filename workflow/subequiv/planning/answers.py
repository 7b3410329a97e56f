"""Answers a request for power or for a sample size."""

import math
from collections.abc import Sequence
from typing import Any

from subequiv.findings import planning
from subequiv.findings.finding import Finding, with_findings
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.planning import cautions
from subequiv.planning.assumed_effect import margin_meaning
from subequiv.planning.questions import PowerRequest
from subequiv.planning.results import Power, PowerRow, SampleSize, SizeRow
from subequiv.planning.simulated_power import Simulator
from subequiv.planning.simulated_size import simulated_design
from subequiv.planning.targets import planned_power, smallest_design, smallest_margin
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import check_feasible, resolve
from subequiv.version import __version__


def row_fields(row: Row, reason: Finding | None = None) -> dict[str, Any]:
    """Give the fields that name a test in a result, and say why it cannot reach the target power."""
    return {
        "hypothesis": row.hypothesis,
        "level": None if row.level is None else str(row.level),
        "method": row.method,
        "reason": reason.text if reason else None,
        "findings": [reason] if reason else [],
    }


def request_fields(request: PowerRequest) -> dict[str, Any]:
    """Give the fields in which every result repeats its request."""
    return {
        "subequiv_version": __version__,
        "alpha": request.alpha,
        "margin": request.given_margin,
        "target_power": request.power,
        "replicates": request.simulate,
        "seed": request.seed if request.simulate else None,
        "analysis": request.changed_options,
        "margin_meaning": margin_meaning(request.assumed_effect, request.options) if request.uses_margin else None,
    }


def _events(design: Design, simulator: Simulator) -> int:
    request = simulator.request
    if request.as_in_paper or not request.without_formula:
        return request.information(design).total_events
    return design.events or math.ceil(simulator(design).events)


def _power_row(row: Row, simulator: Simulator) -> PowerRow:
    request = simulator.request
    if request.without_formula:
        reason = cautions.false_claim(request.options) if simulator(request.design).is_false(row) else None
        return PowerRow(**row_fields(row, reason), power=None, smallest_margin=None)
    margin = None
    reason = cautions.truth_outside(row, request)
    if not HYPOTHESES[row.hypothesis].own_scale:
        margin = smallest_margin(row, request)
        if reason is None and margin is None:
            reason = planning.no_margin_gives_power()
    power = planned_power(row, request.design, request)
    return PowerRow(**row_fields(row, reason), power=power, smallest_margin=margin)


def _analysis_time(design: Design) -> float | None:
    if design.outcome != "time" or cautions.may_never_end(design):
        return None
    return resolve(design).end


def power_answer(simulator: Simulator, earlier: Sequence[Finding] = ()) -> Power:
    """`earlier` holds what was noticed while the request was read."""
    request, design = simulator.request, simulator.request.design
    check_feasible(design)
    simulator.refuse_too_long([design])
    events = _events(design, simulator)
    tests = [_power_row(row, simulator) for row in request.rows]
    conventions = []
    findings = [*earlier, *cautions.schedule(design)]
    if not request.without_formula:
        findings += cautions.few_events(request)
    if request.simulate:
        simulated = simulator(design)
        tests = [simulated.added_to(test) for test in tests]
        conventions = simulated.conventions
        findings += cautions.of_simulations(request, [simulated])
    findings += cautions.of_margin(request)
    answer = Power(
        **request_fields(request),
        design=design.settings(),
        tests=tests,
        warnings=[],
        patients=design.patients,
        events=events,
        analysis_time=_analysis_time(design),
        se=None if request.without_formula else float(request.information().se(design.patients)),
        conventions=conventions,
    )
    return with_findings(answer, findings)


def _size_row(row: Row, found: Design | Finding, simulator: Simulator) -> SizeRow:
    """`found` is the smallest trial with the target power, or the reason why there is none."""
    request = simulator.request
    if isinstance(found, Finding):
        return SizeRow(**row_fields(row, found), power=None, patients=None, events=None)
    power = None if request.without_formula else planned_power(row, found, request)
    test = SizeRow(**row_fields(row), power=power, patients=found.patients, events=_events(found, simulator))
    return simulator(found).added_to(test) if request.simulate else test


def sample_size_answer(simulator: Simulator, earlier: Sequence[Finding] = ()) -> SampleSize:
    request, design = simulator.request, simulator.request.design
    if request.without_formula:
        found = {row: simulated_design(row, simulator) for row in request.rows}
    else:
        request.information()  # an impossible design is refused even if no test has a target to reach
        found = {row: smallest_design(row, request) or cautions.why_no_size(row, request) for row in request.rows}
    designs = {row: each if isinstance(each, Design) else None for row, each in found.items()}
    trials = sorted({each for each in designs.values() if each}, key=lambda each: each.patients)
    findings = list(earlier)
    if trials:
        findings += cautions.schedule(trials[0])
    if not request.without_formula:
        findings += cautions.few_events_at(designs, request)
        simulator.refuse_too_long(trials)
    if request.simulate:
        findings += cautions.of_simulations(request, [simulator(each) for each in trials])
    findings += cautions.of_margin(request)
    settings = design.settings()
    if not design.events:  # the number of patients is then the answer, and no setting
        del settings["patients"]
    tests = [_size_row(row, each, simulator) for row, each in found.items()]
    return with_findings(SampleSize(**request_fields(request), design=settings, tests=tests, warnings=[]), findings)
