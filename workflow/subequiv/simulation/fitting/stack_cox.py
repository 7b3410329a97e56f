"""The maximum of Cox's partial likelihood in each trial of a stack, compiled, for any columns and strata.

No event times may be tied. Tests hold it equal to `models/cox.py`, which is left every trial that is at all unusual.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subequiv.models.stacks import CoxSolutions
from subequiv.simulation.compiled.compiling import compiled, entry_point, vectorised
from subequiv.simulation.compiled.elementary import exp
from subequiv.simulation.compiled.small_matrices import SPARE_ROWS, invert, row_products, row_sum
from subequiv.simulation.compiled.sorting import order_by_time, space_for
from subequiv.support.arrays import Booleans, Floats, Integers

MOST_STEPS = 30
BOLD_STEPS = 5
"""So many of Newton's steps are taken whole, if they are not very long. Later ones are cut to a safe length."""
Places = NDArray[np.uint32]
"""Indices without a sign spare numba's check for negative ones."""


class Work(NamedTuple):
    """Room for one trial. Its rows are held by stratum and falling time, so that every risk set is a running sum."""

    row: Places
    """The place of each row in the trial as it was given."""
    columns: Floats
    """After the model's comes one of ones, whose running sum is the total risk."""
    risk: Floats
    event_place: Places
    time_scale: Floats
    """The function of each event's time in which the check of proportional hazards looks for trends."""
    inverse_total: Floats
    """One over the summed risk at each event."""
    means: Floats
    """The risk-weighted mean of each column at each event."""
    per_row: Floats
    per_event: Floats
    weighted: Floats
    products: Floats
    running: Floats
    """These five are scratch space."""


class Sizes(NamedTuple):
    terms: int
    rows: int
    events: int
    strata: Integers
    """The first row of each stratum, and then the number of rows."""


@compiled
def _work_for(terms: int, rows: int) -> Work:
    tall = terms + 1 + SPARE_ROWS
    columns = np.zeros((tall, rows))
    return Work(
        np.zeros(rows, np.uint32),
        columns,
        np.zeros(rows),
        np.zeros(rows + 1, np.uint32),
        np.zeros(rows + 1),
        np.zeros(rows),
        np.zeros((tall, rows)),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros((2, tall)),
        np.zeros((rows, 4)),
    )


@compiled
def _arrange(rising: Places, event: Booleans, stratum: Integers, terms: int, work: Work) -> Sizes:
    """Put the rows in their order, and list the events with one minus the Kaplan-Meier curve just before each."""
    rows, survival, scale_of_row = len(rising), 1.0, work.per_row
    ends = np.zeros(stratum.max() + 2, np.intp)
    if len(ends) == 2:
        ends[1] = rows
        work.row[:rows] = rising[::-1]
    else:
        for own in stratum:
            ends[own + 1] += 1
        ends = np.cumsum(ends)
        free = ends[1:].copy()
        for row in rising:
            free[stratum[row]] -= 1
            work.row[free[stratum[row]]] = row
    for place, row in enumerate(rising):
        scale_of_row[row] = 1 - survival
        survival *= 1 - event[row] / (rows - place)
    events = np.uint64(0)
    for place in range(rows):
        # Every row is written and only an event is kept, because a branch here would often be mispredicted.
        work.event_place[events], work.time_scale[events] = place, scale_of_row[work.row[place]]
        events += np.uint64(event[work.row[place]])
    work.time_scale[:events] -= work.time_scale[:events].mean()
    return Sizes(terms, rows, int(np.int64(events)), ends)


@vectorised
def _set_means(work: Work, sizes: Sizes) -> None:
    """The columns are summed four at a time, because each running sum has to wait for its own last addition."""
    columns, risk, running, places = work.columns, work.risk, work.running, work.event_place
    means, inverse_total = work.means, work.inverse_total
    for first in range(0, sizes.terms + 1, 4):
        for stratum in range(len(sizes.strata) - 1):
            a = b = c = d = 0.0
            for row in range(np.uint64(sizes.strata[stratum]), np.uint64(sizes.strata[stratum + 1])):
                a += columns[first, row] * risk[row]
                b += columns[first + 1, row] * risk[row]
                c += columns[first + 2, row] * risk[row]
                d += columns[first + 3, row] * risk[row]
                running[row, 0], running[row, 1], running[row, 2], running[row, 3] = a, b, c, d
        for event in range(sizes.events):
            place = places[event]
            for column in range(4):
                means[first + column, event] = running[place, column]
    for event in range(sizes.events):
        inverse_total[event] = 1 / means[sizes.terms, event]
    for term in range(sizes.terms):
        for event in range(sizes.events):
            means[term, event] *= inverse_total[event]


@compiled
def _set_information(work: Work, sizes: Sizes, power: int, out: Floats) -> None:
    """Each event counts with this power of its time scale."""
    factor, expected, weighted = work.per_event, work.per_row, work.weighted
    factor[: sizes.events] = 1
    for _ in range(power):
        for event in range(sizes.events):
            factor[event] *= work.time_scale[event]
    expected[: sizes.rows] = 0
    for event in range(sizes.events):
        expected[work.event_place[event]] = factor[event] * work.inverse_total[event]
    for stratum in range(len(sizes.strata) - 1):
        hazard = 0.0
        for place in range(sizes.strata[stratum + 1] - 1, sizes.strata[stratum] - 1, -1):
            hazard += expected[np.uint64(place)]
            expected[np.uint64(place)] = hazard * work.risk[np.uint64(place)]
    for term in range(sizes.terms):
        for row in range(sizes.rows):
            weighted[row] = expected[row] * work.columns[term, row]
        row_products(weighted, work.columns, term + 1, sizes.rows, work.products[0])
        for event in range(sizes.events):
            weighted[event] = factor[event] * work.means[term, event]
        row_products(weighted, work.means, term + 1, sizes.events, work.products[1])
        for other in range(term + 1):
            out[term, other] = out[other, term] = work.products[0, other] - work.products[1, other]


@vectorised
def _combine(table: Floats, weights: Floats, out: Floats) -> None:
    """Sum the first rows of the table with these weights."""
    out[:] = 0
    for term in range(len(weights)):
        weight = weights[term]
        for place in range(len(out)):
            out[place] += weight * table[term, place]


@compiled
def _maximise(work: Work, sizes: Sizes, coefficients: Floats, information: Floats, covariance: Floats) -> bool:
    """Climb by Newton's method. The answer is false if there is no clear maximum."""
    terms, risk = sizes.terms, work.risk[: sizes.rows]
    observed, score, step = np.zeros(terms), np.zeros(terms), np.zeros(terms)
    for term in range(terms):
        for event in range(sizes.events):
            observed[term] += work.columns[term, work.event_place[event]]
    risk[:] = 1
    for count in range(MOST_STEPS):
        _set_means(work, sizes)
        _set_information(work, sizes, 0, information)
        covariance[:] = information
        if not invert(covariance):
            return False
        for term in range(terms):
            score[term] = observed[term] - row_sum(work.means[term], sizes.events)
        _combine(covariance, score, step)
        size = np.abs(step).sum()
        # The curvature changes by at most about exp(size) along a step, so the shorter length raises the likelihood.
        is_whole = size < 0.1 or (size < 4 and count < BOLD_STEPS)
        coefficients += step if is_whole else step * np.log1p(size) / size
        if size < 1e-8:
            return True
        _combine(work.columns, coefficients, risk)
        exp(risk)
    return False


@vectorised
def _to_schoenfeld_residuals(work: Work, sizes: Sizes, trend_score: Floats) -> None:
    """The residuals take the place of the means."""
    for term in range(sizes.terms):
        residuals, column, total = work.means[term], work.columns[term], 0.0
        for event in range(sizes.events):
            residuals[event] = column[work.event_place[event]] - residuals[event]
        for event in range(sizes.events):
            total += work.time_scale[event] * residuals[event]
        trend_score[term] = total


@compiled
def _probe(work: Work, sizes: Sizes, probes: Floats, score: Floats, information: Floats) -> None:
    """Evaluate the likelihood with further columns at the maximum. They stand in the place of the ones meanwhile."""
    wider = Sizes(sizes.terms + len(probes), sizes.rows, sizes.events, sizes.strata)
    for index in range(len(probes)):
        given, column = probes[index], work.columns[sizes.terms + index]
        for place in range(sizes.rows):
            column[place] = given[work.row[place]]
    work.columns[wider.terms] = 1
    _set_means(work, wider)
    _set_information(work, wider, 0, information)
    for index in range(len(probes)):
        column, observed = work.columns[sizes.terms + index], 0.0
        for event in range(sizes.events):
            observed += column[work.event_place[event]]
        score[index] = observed - row_sum(work.means[sizes.terms + index], sizes.events)
    work.columns[sizes.terms] = 1


@entry_point
def cox_fits(
    starts: Integers, time: Floats, event: Booleans, stratum: Integers, design: Floats, out: CoxSolutions
) -> None:
    """`design` and `out.influence` have the rows along their last axis. `out` must be filled with zeros."""
    terms, most = out.coefficients.shape[1], np.diff(starts).max()
    space, work, information = space_for(most), _work_for(len(design), most), np.empty((terms, terms))
    work.columns[terms] = 1
    for trial in range(len(starts) - 1):
        first, stop = starts[trial], starts[trial + 1]
        rising = order_by_time(time[first:stop], event[first:stop], space)
        sizes = _arrange(rising, event[first:stop], stratum[first:stop], terms, work)
        for term in range(terms):
            given, column = design[term, first:stop], work.columns[term]
            for place in range(sizes.rows):
                column[place] = given[work.row[place]]
        out.found[trial] = _maximise(work, sizes, out.coefficients[trial], information, out.covariance[trial])
        if not out.found[trial]:
            continue
        blocks = out.trend_information[trial]
        blocks[:terms, :terms] = information
        _set_information(work, sizes, 1, information)
        blocks[terms:, :terms] = blocks[:terms, terms:] = information
        _set_information(work, sizes, 2, information)
        blocks[terms:, terms:] = information
        _to_schoenfeld_residuals(work, sizes, out.trend_score[trial])
        at_events = work.per_event[: sizes.events]
        for effect in range(len(out.influence)):
            _combine(work.means, out.covariance[trial, terms - len(out.influence) + effect], at_events)
            influence = out.influence[effect, first:stop]
            for index in range(sizes.events):
                influence[work.row[work.event_place[index]]] = at_events[index]
        if len(design) > terms:
            _probe(work, sizes, design[terms:, first:stop], out.probe_score[trial], out.probe_information[trial])
