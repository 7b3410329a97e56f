"""Why a target cannot be reached, and when the formula should not be trusted."""

import math
from collections.abc import Iterable, Mapping

from subequiv.hypotheses.registry import Row
from subequiv.planning.questions import PowerRequest, Question
from subequiv.planning.targets import is_inside, true_difference
from subequiv.simulation.designs.design import MOST_PATIENTS, Design
from subequiv.simulation.designs.process import most_events, resolve
from subequiv.support import number_text as numbers

RELIABLE_EVENTS = 50
"""Expected in each arm of each subgroup. Here the formula's worst error reaches 0.02; see validation/power.py."""
NO_MARGIN = "No margin gives this test the target power, because a subgroup is too small or has too few events."
_NO_SIZE = (
    "Passing would be an error, and no size reaches the target power; that needs a wider margin or a smaller true "
    "difference."
)
NOT_INSIDE = f"The true difference is not inside the margin. {_NO_SIZE}"
MOSTLY_DIFFERENT = "Large trials mostly find a relevant difference, so no size reaches the target power."
NO_TRUTH = (
    "The effect that this analysis estimates has no single true value in this design, as when a hazard ratio changes "
    "over time. The rates are those of a claim of consistency, whether or not it is right."
)


def outside(row: Row, question: Question) -> str | None:
    if is_inside(row, question):
        return None
    return (
        f"The true difference, a ratio of {numbers.ratio(true_difference(row, question.design))}, is not inside the "
        f"margin of {numbers.ratio(question.effect_margin)}. {_NO_SIZE}"
    )


def left_out(share: float) -> str:
    return (
        f"In {numbers.percent(share, 1)} of the trials a level was left out for having too few events. The power is "
        "that of a claim about the tested levels only, and it can fall as the trial grows and small levels are tested."
    )


def too_many(most: int) -> str:
    return (
        f"The target power needs more than {most:,} patients. A wider margin, a smaller true difference or "
        "more events for each patient would help."
    )


def unreachable(row: Row, question: Question) -> str:
    return outside(row, question) or too_many(MOST_PATIENTS)


def _named(rows: Iterable[Row], methods: int) -> str:
    """Such as "between, joint (tost)"."""
    claims: dict[str, list[str]] = {}
    for row in rows:
        claims.setdefault(row.hypothesis + ("" if row.level is None else f" {row.level}"), []).append(row.method)
    return ", ".join(name if len(each) == methods else f"{name} ({', '.join(each)})" for name, each in claims.items())


def by_test(reasons: Mapping[Row, str | None]) -> list[str]:
    """Each reason once, after the tests that it concerns. `reasons` has every test."""
    distinct, methods = dict.fromkeys(filter(None, reasons.values())), len({row.method for row in reasons})
    return [f"For {_named((row for row in reasons if reasons[row] == each), methods)}: {each}" for each in distinct]


def _fewest_events(design: Design, request: PowerRequest) -> float:
    return float(request.information(design).events.min() * design.patients)


def _unreliable(request: PowerRequest) -> str:
    remedy = "Rely on the simulated power." if request.simulate else "Confirm by simulation (--simulate 10000)."
    return f"With so few events the formula is unreliable and tends to overstate power. {remedy}"


def few_events(request: PowerRequest) -> list[str]:
    design = request.design
    if (fewest := _fewest_events(design, request)) >= RELIABLE_EVENTS:
        return []
    expected = f"only {math.floor(fewest)} events" if fewest >= 2 else "fewer than 2 events"
    return [f"With {design.patients:,} patients, one arm of one subgroup expects {expected}. {_unreliable(request)}"]


def few_events_at(designs: Mapping[Row, Design | None], request: PowerRequest, found: str = "size") -> list[str]:
    expected = f"fewer than {RELIABLE_EVENTS} events"
    reason = f"At the {found} found, one arm of one subgroup expects {expected}. {_unreliable(request)}"
    sparse = {row for row, each in designs.items() if each and _fewest_events(each, request) < RELIABLE_EVENTS}
    return by_test({row: reason if row in sparse else None for row in designs})


def may_never_end(design: Design) -> bool:
    """Whether the events asked for lie within two standard deviations of all that the patients can give."""
    if design.events is None:
        return False
    share = min(most_events(design), 1)
    return design.events > design.patients * share - 2 * math.sqrt(design.patients * share * (1 - share)) - 0.5


def schedule(design: Design) -> list[str]:
    """What an analysis at a number of events may bring that its planner did not intend."""
    if design.events is None:
        return []
    process, warnings = resolve(design), []
    if (enrolled := float(process.shares @ process.enrolled)) < 0.995:
        warnings.append(
            f"The events are expected before accrual ends, when {numbers.percent(enrolled)} of the patients have "
            "entered. Only those are analysed."
        )
    if may_never_end(design):
        warnings.append(
            f"{design.patients:,} patients give about {design.patients * most_events(design):,.0f} events at most, so "
            f"a trial may reach {design.events:,} very late or never. Lower events, or add patients."
        )
    return warnings
