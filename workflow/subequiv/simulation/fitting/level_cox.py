"""Trial after trial to its hazard ratios and to the safer fits of `cox_doubts`, compiled."""

import math

import numpy as np
from numba import njit

from subequiv.simulation.drawing.level_generator import NOT_ENROLLED, Cohorts
from subequiv.simulation.fitting.cell_cox import (
    CellModel,
    copy_events,
    copy_level,
    fill_risk_table,
    maximise,
    model_for,
    residuals_by_level,
)
from subequiv.simulation.fitting.cell_trends import set_time_scale, trend_statistics, trends
from subequiv.simulation.fitting.level_results import EARLY, LATE, MAIN, STRATIFIED, Results, keep_levels
from subequiv.simulation.fitting.sorting import sort, space_for
from subequiv.support.arrays import Floats, Integers

_compiled = njit(nogil=True, error_model="numpy")


@_compiled
def _all_have_events(event_cell: Integers, cells: int) -> bool:
    seen = np.zeros(cells, np.bool_)
    for cell in event_cell:
        seen[cell] = True
    return bool(seen.all())


@_compiled
def _shared_baseline(model: CellModel, events: int, kept: Integers, effects: Floats, covariance: Floats) -> bool:
    if not maximise(model, 2 * len(kept), events):
        return False
    inverse = model.covariance
    for place, level in enumerate(kept):
        control, treated = 2 * place, 2 * place + 1
        effects[level] = model.log_hazards[treated] - model.log_hazards[control]
        for other in range(len(kept)):
            with_treated = inverse[treated, 2 * other + 1] - inverse[control, 2 * other + 1]
            covariance[level, kept[other]] = with_treated - inverse[treated, 2 * other] + inverse[control, 2 * other]
    return True


@_compiled
def _covariance_with_counts(model: CellModel, events: int, kept: Integers, covariance: Floats) -> None:
    """It is 0 in a stratified fit, where each level's residuals sum to 0."""
    residuals = residuals_by_level(model, len(kept), events)
    for place, level in enumerate(kept):
        for cell in range(2 * len(kept)):
            pull = model.covariance[2 * place + 1, cell] - model.covariance[2 * place, cell]
            for other in range(len(kept)):
                covariance[level, len(covariance) + kept[other]] += pull * residuals[other, cell]


@_compiled
def _own_baselines(
    whole: CellModel, span: tuple[int, int], kept: Integers, part: CellModel, room: Floats, out: tuple[Floats, Floats]
) -> tuple[bool, Floats, Floats]:
    """A fit for each level, to a span of the events. Returns whether all worked, and their `trends`."""
    (effects, covariance), cells = out, 2 * len(kept)
    score, information = np.zeros(cells), np.zeros((cells, cells))
    for place, level in enumerate(kept):
        events, treated = copy_level(whole, span[0], span[1], place, part), 2 * place + 1
        if not maximise(part, 2, events):
            return False, score, information
        effects[level], covariance[level, level] = part.log_hazards[1], part.covariance[1, 1]
        own_score, own_information = trends(part, 2, events, room)
        score[treated], information[treated, treated] = own_score[1], own_information[1, 1]
    return True, score, information


@_compiled
def _late_events(times: Floats) -> int:
    """Those after the end that `period_doubts` chooses: the median event time, rounded. `times` fall."""
    count = len(times)
    early = (count + 1) // 2
    half = times[count - early]
    for digits in range(2, 15):
        unit = 10.0 ** (math.floor(math.log10(half)) + 1 - digits)
        late = int(np.count_nonzero(times > np.rint(half / unit) * unit))
        if late and abs((count - late) / count - early / count) < 0.05:
            return late
    return 0


@_compiled
def _checked_fit(
    model: CellModel,
    part: CellModel,
    room: Floats,
    events: int,
    kept: Integers,
    stratified: bool,
    critical: Floats,
    out: Results,
    trial: int,
) -> bool:
    """False if the trial is unusual."""
    cells, effects, covariance, made = 2 * len(kept), out.effects[trial], out.covariance[trial], out.made[trial]
    set_time_scale(model, cells, events)
    if stratified:
        fine, score, information = _own_baselines(
            model, (0, events), kept, part, room, (effects[MAIN], covariance[MAIN])
        )
    else:
        fine = _shared_baseline(model, events, kept, effects[MAIN], covariance[MAIN])
        _covariance_with_counts(model, events, kept, covariance[MAIN])
        score, information = trends(model, cells, events, room)
    own, interaction, added = trend_statistics(score, information, stratified)
    fine &= math.isfinite(own + interaction + added)
    if fine and own > critical[0]:
        made[STRATIFIED] = True
        fine = _own_baselines(model, (0, events), kept, part, room, (effects[STRATIFIED], covariance[STRATIFIED]))[0]
    if not fine or (interaction <= critical[1] and added <= critical[2]):
        return fine
    late = _late_events(model.event_time[:events])
    made[EARLY] = True
    if not (
        _all_have_events(model.event_cell[:late], cells) and _all_have_events(model.event_cell[late:events], cells)
    ):
        return late > 0
    made[LATE] = True
    for slot, first, stop in ((EARLY, late, events), (LATE, 0, late)):
        if stratified:
            fine &= _own_baselines(model, (first, stop), kept, part, room, (effects[slot], covariance[slot]))[0]
        else:
            fine &= _shared_baseline(
                part, copy_events(model, first, stop, cells, part), kept, effects[slot], covariance[slot]
            )
    return fine


@_compiled
def cox_fits(cohorts: Cohorts, min_events: int, stratified: bool, critical: Floats, out: Results, first: int) -> None:
    """`critical` has a row for each number of levels: a chi-square for each of the `trend_statistics`."""
    size, most = cohorts.time.shape[1], out.events.shape[1]
    space, model, part = space_for(size), model_for(most, size), model_for(most, size)
    room = np.zeros_like(model.chances)
    for row in range(len(cohorts.time)):
        trial, code = first + row, cohorts.code[row]
        kept = keep_levels(code, min_events, out.patients[trial], out.events[trial])
        if len(kept) < 2 or min(out.events[trial][2 * kept].min(), out.events[trial][2 * kept + 1].min()) == 0:
            continue
        events = fill_risk_table(sort(cohorts.time[row], code, space, NOT_ENROLLED), 2 * len(kept), model)
        out.made[trial, MAIN] = _checked_fit(
            model, part, room, events, kept, stratified, critical[len(kept)], out, trial
        )
