"""Notices why a target cannot be reached, and when the formula should not be trusted."""

import math
from collections.abc import Mapping, Sequence

from subequiv.analysis.margins import margin_cautions, translation_cautions
from subequiv.findings import planning
from subequiv.findings.finding import Finding, kind_of, unique
from subequiv.findings.verdicts import no_overall_benefit, overall_harm
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.planning.questions import PowerRequest, Question
from subequiv.planning.results import PowerRow, ShareRow, SizeRow
from subequiv.planning.simulated_power import SimulatedPower
from subequiv.planning.targets import is_inside, true_difference
from subequiv.simulation.designs.design import MOST_PATIENTS, Design
from subequiv.simulation.designs.process import most_events, resolve
from subequiv.simulation.simulated_analysis import SimulatedAnalysis

RELIABLE_EVENTS = 50
"""With this many events expected in each arm of each subgroup, the formula errs by up to 0.02 (validation/power.py)."""


def false_claim(options: SimulatedAnalysis) -> Finding:
    """Say that a claim is false in the design, without the true difference."""
    return planning.truth_outside_margin() if options.retain is None else planning.share_not_retained(options.retain)


def of_margin(question: Question) -> list[Finding]:
    """Give the warnings that an analysis would get for its margin, if it found just the assumed effect."""
    options = question.options
    if options.retain is not None and question.given_margin is not None:
        return [planning.given_margin_not_used()]
    if not question.uses_margin:
        return []
    found = margin_cautions(options)
    if not math.isnan(question.assumed_effect):
        translated = translation_cautions((question.assumed_effect, 0.0), options)
        # Those warnings are about an interval, which an assumed effect does not have.
        of_intervals = kind_of(no_overall_benefit), kind_of(overall_harm)
        found += [finding for finding in translated if finding.kind not in of_intervals]
    return found


def truth_outside(row: Row, question: Question) -> Finding | None:
    """Give the reason why no trial should pass, if the row's claim is false in this design."""
    if is_inside(row, question.design, question):
        return None
    if HYPOTHESES[row.hypothesis].own_scale:
        return false_claim(question.options)
    return planning.truth_outside_margin(true_difference(row, question), question.effect_margin)


def why_no_size(row: Row, question: Question) -> Finding:
    return truth_outside(row, question) or planning.no_size_gives_power(
        MOST_PATIENTS, simulated=False, retain=question.options.retain
    )


def by_test(findings: Sequence[tuple[planning.TestName, Finding | None]]) -> list[Finding]:
    """Give each finding once, opened by the tests that it concerns. `findings` has an entry for every test."""
    # Findings whose numbers differ only in digits that are not shown count as one.
    alike: dict[str, tuple[Finding, list[planning.TestName]]] = {}
    for test, finding in findings:
        if finding is not None:
            _, tests = alike.setdefault(finding.text, (finding, []))
            tests.append(test)
    methods = len({method for (_, _, method), _ in findings})
    return [planning.for_tests(finding, tests, methods) for finding, tests in alike.values()]


def reasons(tests: Sequence[PowerRow | SizeRow | ShareRow]) -> list[Finding]:
    """Say why tests cannot reach the target power."""
    return by_test([((test.hypothesis, test.level, test.method), next(iter(test.findings), None)) for test in tests])


def _fewest_events(design: Design, request: PowerRequest) -> float:
    return float(request.information(design).events.min() * design.patients)


def few_events(request: PowerRequest) -> list[Finding]:
    fewest = _fewest_events(request.design, request)
    if fewest >= RELIABLE_EVENTS:
        return []
    return [planning.few_events_as_planned(request.design.patients, fewest, simulated=bool(request.simulate))]


def few_events_at(designs: Mapping[Row, Design | None], request: PowerRequest, sought: str = "size") -> list[Finding]:
    """`designs` has the trial that was found for each test, if any."""
    finding = planning.few_events_as_found(sought, RELIABLE_EVENTS, simulated=bool(request.simulate))
    sparse = {row for row, design in designs.items() if design and _fewest_events(design, request) < RELIABLE_EVENTS}
    return by_test([(row, finding if row in sparse else None) for row in designs])


def of_simulations(request: PowerRequest, simulated: Sequence[SimulatedPower]) -> list[Finding]:
    if request.as_in_paper:
        return [planning.delayed_effect_has_no_formula()] if request.design.delay else []
    found = []
    if any("undefined" in each.truth.values() for each in simulated):
        found.append(planning.design_has_no_true_effect())
    for each in simulated:
        if each.levels_left_out:
            found.append(planning.simulated_trials_left_a_level_out(each.levels_left_out))
    return unique(found)


def may_never_end(design: Design) -> bool:
    """Tell whether the events asked for lie within two standard deviations of all that the patients can give."""
    if design.events is None:
        return False
    share = min(most_events(design), 1)
    deviation = math.sqrt(design.patients * share * (1 - share))
    return design.events > design.patients * share - 2 * deviation - 0.5


def schedule(design: Design) -> list[Finding]:
    """Warn of what an analysis at a number of events may bring that its planner did not intend."""
    if design.events is None:
        return []
    found = []
    process = resolve(design)
    enrolled = float(process.shares @ process.enrolled)
    if enrolled < 0.995:
        found.append(planning.analysis_before_accrual_ends(enrolled))
    if may_never_end(design):
        most = design.patients * most_events(design)
        found.append(planning.events_may_never_come(design.patients, most, design.events))
    return found
